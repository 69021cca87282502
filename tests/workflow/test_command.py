"""`obsinv run` itself: its words, its output, and what it takes to be current."""

import re
import shutil

import pandas as pd
import pytest
from small_study import RULES, TARGET
from snakemake.cli import get_argument_parser
from support import ROOT, call, on_a_terminal

from obsinv.commands.run import split_words

pytestmark = pytest.mark.slow

SLURM = str(ROOT / "profiles/slurm")


def run(folder, *words, **options):
    return call(folder, "obsinv", "run", "mine.yaml", *words, **options).stdout


@pytest.mark.parametrize(
    ("words", "configs", "rest"),
    [
        ("a.yaml -np b.yml", ["a.yaml", "b.yml"], "-np"),
        ("--profile slurm --profile site a.yaml", ["a.yaml"], f"--profile {SLURM} --profile site"),
        ("--profile=slurm", [], f"--profile={SLURM}"),
        ("--report-metadata m.yaml a.yaml", ["a.yaml"], "--report-metadata m.yaml"),
        ("--slurm-partition-config p.yaml", [], "--slurm-partition-config p.yaml"),
        ("results/paper/table1.csv --executor slurm", [], "results/paper/table1.csv --executor slurm"),
    ],
)
def test_snakemake_s_parser_tells_configs_from_the_values_of_options(words, configs, rest):
    found, left = split_words(get_argument_parser(), words.split())
    assert (found, " ".join(left)) == (configs, rest)


def test_two_profiles_both_hold_and_a_dry_run_shows_snakemake_s_own_output(folder):
    (folder / "site").mkdir()
    (folder / "site/config.yaml").write_text("set-resources: {optimum: {mem_mb: 4321}}")
    printed = run(folder, "--profile", "slurm", "--profile", "site", "-np")
    memory = dict(re.findall(r"^rule (\w+):.*?mem_mb=(\d+)", printed, re.M | re.S))
    assert (memory["optimum"], memory["join"]) == ("4321", "1500")
    assert "paper_figure" not in printed and not (folder / "results").exists()


def test_setting_one_rule_s_resources_leaves_the_others_growing_by_attempt(folder):
    (folder / "rules.py").write_text("import sys\nassert 'optimum' not in sys.argv[0]\n" + RULES)
    printed = run(
        folder, TARGET, "--verbose", "--retries", "1", "--set-resources", "sample:mem_mb=4000", check=False
    )
    memory = re.findall(r"^localrule (\w+):\n(?: .*\n)*? .*mem_mb=(\d+)", printed, re.M)
    assert memory == [("sample", "4000"), ("optimum", "1500"), ("optimum", "3000")]


def test_results_carry_their_stamp_and_follow_the_user_s_code(first_run, finished):
    folder, printed = finished, first_run[1]

    def costs():
        return list(pd.read_parquet(folder / TARGET).once_cost)

    before = costs()
    assert len(printed.splitlines()) <= 30 and "rule optimum" not in printed and "report.html" in printed
    assert "rule optimum" in next(folder.glob(".snakemake/log/*")).read_text()

    shutil.rmtree(folder / ".snakemake")
    assert "Nothing to be done" in run(folder, "--dry-run")
    shutil.rmtree(folder / ".snakemake")
    (folder / "rules.py").write_text(RULES.replace("[0]", "[0, 0.5]"))
    run(folder, TARGET)
    assert costs() != before
    shutil.rmtree(folder / ".snakemake")
    run(folder, TARGET, "--config", "seed=1")
    assert len(set(costs()) & set(before)) == 0 and "rule summary" in run(folder, "-n", "--config", "seed=1")


def test_a_terminal_gets_one_bar(folder):
    shown = on_a_terminal(folder, "obsinv", "run", "mine.yaml", "results/mine/work/instances.parquet")
    assert "Running" in shown and "steps" not in shown and "localrule" not in shown


def test_only_a_real_run_is_quiet(finished):
    folder = finished
    assert "join.py --config" in run(folder, TARGET, "-p", "--forcerun", "join")
    assert TARGET in run(folder, TARGET, "--summary")
    assert "Report created" in run(folder, TARGET, "--report", "snakemake.html")
    assert "Unlocked" in run(folder, "--unlock")
    assert f"Deleting {TARGET}" in run(folder, "--delete-all-output")
    assert "optimum" in run(folder, "--list-rules")


def test_a_rule_of_the_first_release_still_chooses_jobs(folder):
    printed = run(folder, "-n", "--until", "solve")
    assert set(re.findall(r"rule (\w+):", printed)) == {"record", "sample", "optimum"}
    assert "'solve' is now 'optimum'" in printed


@pytest.mark.parametrize("program", [("obsinv", "run"), ("snakemake", "-s", ROOT / "Snakefile")])
def test_an_old_or_unknown_rule_is_named(folder, program):
    (folder / "site").mkdir()
    (folder / "site/config.yaml").write_text(
        "set-resources: {solve: {mem_mb: 9}, optimum: {mem_mb: 9}}\nset-threads: {figure: 2}"
    )
    words = "-n --configfile mine.yaml --profile site --groups sumary=a --omit-from example"
    notes = re.findall(r"^note: (.*)", call(folder, *program, *words.split()).stdout, re.M)
    expected = [
        "--set-resources: .*'solve'.*'optimum'",
        "--set-threads: .*'figure'.*figures_convergence_shortcuts_stock",
        "--groups: unknown rule 'sumary'. Did you mean 'summary'",
        "--omit-from: .*'example'.*figures_",
    ]
    assert len(notes) == len(expected) and all(map(re.match, expected, notes)), notes


@pytest.mark.parametrize(
    ("words", "profile"),
    [
        ("--default-resources slurm_account=012345", "cores: 1"),
        ("--set-resources sample:slurm_account=012345", "cores: 1"),
        ("", "default-resources: {slurm_account: 012345}"),
        ("", "default-resources: [slurm_account=012345]"),
    ],
)
def test_an_account_keeps_its_leading_zero(folder, words, profile):
    (folder / "site").mkdir()
    (folder / "site/config.yaml").write_text(profile)
    printed = run(folder, "-n", "--profile", "site", *words.split())
    assert set(re.findall(r"slurm_account=(\w+)", printed)) == {"012345"}


def test_a_job_s_numerical_libraries_get_one_thread(folder):
    note = "import os, sys\nif 'optimum' in sys.argv[0]:\n    os.mkdir(os.environ['OPENBLAS_NUM_THREADS'])\n"
    (folder / "rules.py").write_text(note + RULES)
    run(folder, "results/mine/work/optimum/0-4.parquet", env={"OPENBLAS_NUM_THREADS": "8"})
    assert (folder / "1").is_dir()


def test_braces_in_the_folder_s_name_are_named_as_the_cause(tmp_path):
    (tmp_path / "a {b}").mkdir()
    done = call(tmp_path / "a {b}", "obsinv", "run", check=False)
    assert done.returncode == 2 and "braces" in done.stdout and "Traceback" not in done.stdout


@pytest.mark.parametrize("name", ["default", "profiles/default"])
def test_a_folder_named_default_is_no_profile(folder, name):
    (folder / name).mkdir(parents=True)
    assert f"profile {ROOT / 'profiles/default'}" in run(folder, "-n")


def test_the_user_s_own_default_profile_holds(folder):
    (folder / "profiles/default").mkdir(parents=True)
    (folder / "profiles/default/config.yaml").write_text("set-resources: {optimum: {mem_mb: 4321}}")
    assert "mem_mb=4321" in run(folder, "-n")


def test_a_home_that_cannot_be_written_does_no_harm(folder):
    home = {
        "HOME": str(folder / "rules.py/home"),
        "XDG_CACHE_HOME": "",
    }  # under a file, which stops even root
    run(folder, "results/mine/work/instances.parquet", env=home)
    assert (folder / "results/mine/work/instances.parquet").exists()


def test_another_workflow_imports_ours_as_the_docs_show(folder):
    page = (ROOT / "docs/studies.md").read_text(encoding="utf-8")
    (folder / "Snakefile").write_text(re.search(r"```snakemake\n(.*?)```", page, re.S)[1])
    call(folder, "snakemake", "--cores", "2")
    assert set(pd.read_csv(folder / "stock/results/wear/summary.csv").instances) == {5}
    assert (folder / "stock/results/report.html").exists() and not (folder / "results").exists()
