"""The examples in the docs run, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil

import pytest
from support import ROOT, call, load

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(*languages):
    pages = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("python")
def test_python_examples_print_what_is_shown(page):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pages_with("yaml", "sh", "console")
def test_configs_and_commands_work(page, tmp_path):
    for name in ("config", "profiles", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    for text in blocks(page, "yaml"):
        assert load(tmp_path, text)
        if named := re.match(r"# (\S+\.yaml)", text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program != "make":  # the workflow's own tests do the real runs
            call(tmp_path, program, *words, *["--dry-run"] * (program == "snakemake" or words[0] == "run"))
    for text in blocks(page, "console"):
        command, _, shown = text.removeprefix("$ ").partition("\n")
        assert call(tmp_path, *shlex.split(command)).stdout.split() == shown.split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
