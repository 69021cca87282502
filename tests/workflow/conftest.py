import compileall
import shutil

import pytest
from small_study import OBSINV, write_study
from support import ROOT, call


@pytest.fixture(scope="session", autouse=True)
def bytecode():
    """Compile the package once. Under PYTHONDONTWRITEBYTECODE, every job would do so again."""
    compileall.compile_dir(ROOT / "obsinv", quiet=2)


@pytest.fixture
def folder(tmp_path):
    """The small study, not yet run."""
    return write_study(tmp_path)


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    """The small study's folder after a whole run, which no test may change, and what the run printed."""
    folder = write_study(tmp_path_factory.mktemp("first run"))
    return folder, call(folder, *OBSINV).stdout


@pytest.fixture
def finished(first_run, tmp_path):
    """A copy of that folder."""
    return shutil.copytree(first_run[0], tmp_path / "finished")
