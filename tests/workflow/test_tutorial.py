"""The tutorial, followed to the letter."""

import re
import shutil
import subprocess

import pytest
from support import ROOT, call

pytestmark = pytest.mark.slow

PAGE = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    for text, name in re.findall(r"^```\w+\n([#%] (\S+)\n.*?)^```", PAGE, re.M | re.S):
        (folder / name).write_text(text, encoding="utf-8")
    call(folder, *re.search(r"```sh\n(.*)", PAGE)[1].split())
    return folder


def test_the_table_is_the_one_shown_and_every_result_that_is_named_exists(followed):
    assert (followed / "results/guess/excess.md").read_text(encoding="utf-8") in PAGE
    assert all((followed / path).exists() for path in re.findall(r"`(results/\S+)`", PAGE))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_and_the_figure_fit_on_one_page(followed):
    command = re.search(r"`(pdflatex .*?)`", PAGE)[1].split()
    done = subprocess.run(command, cwd=followed, input="", capture_output=True, text=True)
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout
    assert "paper.pdf (1 page" in done.stdout and "shortcuts.pdf" in done.stdout.replace("\n", "")
