"""The examples in the docs run, and their links lead somewhere."""

import doctest
import re
import shlex
import shutil
import subprocess
import tomllib

import pytest
import yaml
from support import ROOT, call, load, on_a_terminal, results_of

from obsinv.planner.inputs.settings import read_settings
from obsinv.research.reporting.words import in_words
from obsinv.research.studies import config
from obsinv.research.studies.summary import comparisons, convergence, effects, summarize

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FINDINGS = ROOT / "docs/open-questions.md"


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def pages_with(*languages):
    pages = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("python")
def test_python_examples_print_what_is_shown(page):
    outcome = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert outcome.attempted and not outcome.failed


@pytest.mark.slow
@pages_with("yaml", "sh", "console")
def test_configs_and_commands_work(page, tmp_path):
    for name in ("config", "profiles", "workflow"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    for text in blocks(page, "py") + blocks(page, "yaml") + blocks(page, "ini"):
        if named := re.match(r"# (\S+)\n", text):
            (tmp_path / named[1]).write_text(text, encoding="utf-8")
    for text in blocks(page, "yaml"):
        if text.startswith("# settings.yaml"):
            assert read_settings(tmp_path / "settings.yaml", []).defaults
        else:
            assert load(tmp_path, text)
    for line in "".join(blocks(page, "sh")).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program != "make" and page.name != FINDINGS.name:  # other tests do the real runs
            call(tmp_path, program, *words, *["--dry-run"] * (program == "snakemake" or words[0] == "run"))
    for text in blocks(page, "console"):
        folder, command, shown = re.fullmatch(r"(?:\$ cd (\S+)\n)?\$ (.*?)\n(.*)", text, re.S).groups("")
        printed = on_a_terminal(tmp_path / folder, *shlex.split(command), stderr=subprocess.PIPE)
        assert (
            re.sub(r"(?m)^(note:|still planning|compiling) .*|\x1b\[[\d;]*m", "", printed).split()
            == shown.split()
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    "section", FINDINGS.read_text(encoding="utf-8").split("\n## ")[1:], ids=lambda text: text[:20]
)
def test_the_findings_are_what_their_configs_give(section):
    path = ROOT / re.search(r"obsinv run (\S+)", section)[1]
    printed = ""
    for study in config.load([ROOT / "config/config.yaml", path]).studies.values():
        if f"results/{study.name}/" not in section:
            continue
        results = results_of(study)
        tables = [summarize(study, [results]), *([effects(study, [results])] if study.factors else [])]
        tables += [comparisons(study, [results])] if len(study.policies) > 1 else []
        tables += [convergence(study, [results], tables[0])] if len(study.n) > 1 else []
        printed += "".join(str(in_words(table, study.factors)) for table in tables)
    figures = re.findall(r"-?[\d.]+%? (?:± [\d.]+%?|\(-?[\d.]+ to -?[\d.]+\))", section)
    assert figures and [figure for figure in figures if figure not in printed] == []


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


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert citation["version"] == project["version"]
