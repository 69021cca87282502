"""The cache of compiled code, tried on a small kernel in a copy of the package."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT

pytestmark = pytest.mark.slow

KERNEL = """
from obsinv.constant import FACTOR
from obsinv.models.jit import kernel

@kernel
def scaled(x):
    return FACTOR * x
"""


@pytest.fixture
def package(tmp_path):
    shutil.copytree(ROOT / "obsinv", tmp_path / "obsinv", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "obsinv/constant.py").write_text("FACTOR = 2\n")
    (tmp_path / "obsinv/tiny.py").write_text(KERNEL)
    return tmp_path / "obsinv"


def start(package, before="", **options):
    script = f"{before}\nfrom obsinv.tiny import scaled; print(scaled(3))"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-B", "-c", script], cwd=package.parent, **pipes, **options)


def answer(process):
    """What it printed, and whether it said that it was compiling."""
    printed, said = process.communicate()
    assert process.returncode == 0, said
    return int(printed), "compiling" in said


def test_one_process_compiles_for_all_until_the_cache_is_damaged_or_a_constant_changes(package):
    assert sorted(map(answer, [start(package), start(package)])) == [(6, False), (6, True)]
    (stored,) = package.glob("__pycache__/*.nbc")
    content = stored.read_bytes()
    for damaged in (b"", content[:900] + bytes(200) + content[1100:]):
        stored.write_bytes(damaged)
        assert answer(start(package)) == (6, True)
    (package / "constant.py").write_text("FACTOR = 5\n")
    assert answer(start(package)) == (15, True)


def test_a_full_disk_does_not_stop_a_solve(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert answer(start(package, full)) == (6, True)


def test_the_user_s_cache_serves_where_the_package_cannot_be_written(package, tmp_path):
    (package / "__pycache__").write_text("a file in the folder's place stops even root")
    home = {"XDG_CACHE_HOME": str(tmp_path / "cache"), "HOME": str(tmp_path)}
    assert answer(start(package, env=home)) == (6, True)
    assert list(tmp_path.glob("cache/numba/**/tiny.scaled*.nbc"))
