# Every study, of whatever kind, runs through the same rules:
#
#   config ─ sample ─ optimum (a job per chunk) ─ join ─┬─ summary, effects ─ figures ──┬─ report
#                                                       └─ paper_tables ─ paper_figure ─┘
#
# A rule's `task` is a file named for a digest of its study, the user's files and all the code that its
# script imports. The job writes that digest to its stamp, the last output, and is redone if they differ.

import re

from obsinv.running.experiment import Experiment
from obsinv.running.screen import say_goodbye

experiment = Experiment(workflow, config)
STUDIES = list(experiment.studies)
SWEEPS = [name for name, study in experiment.studies.items() if study.factors]
FORMATS = [".csv", ".md", ".tex"]
TABLES = [f"table{number}" for number in range(1, 7)]

RUN = experiment.run_script
FILES = " {params.task:q} {log:q} --inputs {input:q} --outputs {output:q}"


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def stamp(job, folder="{study}"):
    return f"results/{folder}/work/stamps/{job}"


def more_each_try(amount):
    return lambda wildcards, attempt: amount * attempt


wildcard_constraints:
    study=one_of(STUDIES),
    start=r"\d+",
    stop=r"\d+",


if not experiment.is_module:

    onsuccess:
        say_goodbye(experiment.studies, experiment.has_paper)


rule all:
    input:
        "results/report.html",
        expand("results/{study}/results.parquet", study=STUDIES),
        expand("results/{study}/summary{format}", study=STUDIES, format=FORMATS),
        expand("results/{study}/effects{format}", study=SWEEPS, format=FORMATS),
        [f"results/{name}/{figure}.pdf" for name in STUDIES for figure in experiment.figures(name)],
        expand("results/paper/{table}{format}", table=TABLES, format=FORMATS) if experiment.has_paper else [],
        ["results/paper/comparison.csv", "results/paper/comparison.pdf"] if experiment.has_paper else [],
    localrule: True


rule sample:
    input:
        experiment.check("sample", stamp("sample")),
    output:
        instances="results/{study}/work/instances.parquet",
        stamp=stamp("sample"),
    log:
        "logs/{study}/sample.log",
    resources:
        mem_mb=more_each_try(1000),
        runtime=more_each_try(60),
    params:
        task=experiment.job("sample"),
    shell:
        RUN + "/sample.py" + FILES


rule optimum:
    input:
        rules.sample.output.instances,
        experiment.check("optimum", stamp("optimum/{start}-{stop}")),
    output:
        "results/{study}/work/optimum/{start}-{stop}.parquet",
        stamp("optimum/{start}-{stop}"),
    log:
        "logs/{study}/optimum/{start}-{stop}.log",
    resources:
        mem_mb=more_each_try(1500),
        runtime=more_each_try(60),
    params:
        task=experiment.job("optimum"),
    shell:
        RUN + "/optimum.py" + FILES


rule join:
    input:
        experiment.chunks,
        experiment.check("join", stamp("join")),
    output:
        results="results/{study}/results.parquet",
        stamp=stamp("join"),
    log:
        "logs/{study}/join.log",
    resources:
        mem_mb=more_each_try(1500),
        runtime=more_each_try(60),
    params:
        task=experiment.job("join"),
    shell:
        # The chunks may be too many for a command line, so the script finds them beside the first.
        RUN + "/join.py" + FILES.replace("{input:q}", "{input[0]:q}")


rule summary:
    input:
        rules.join.output.results,
        experiment.check("summary", stamp("summary")),
    output:
        report("results/{study}/summary.csv", category="{study}"),
        "results/{study}/summary.md",
        "results/{study}/summary.tex",
        "results/{study}/work/summary.html",
        frame="results/{study}/work/summary.parquet",
        stamp=stamp("summary"),
    log:
        "logs/{study}/summary.log",
    resources:
        mem_mb=more_each_try(1000),
        runtime=more_each_try(30),
    params:
        task=experiment.job("summary"),
    shell:
        RUN + "/summary.py" + FILES


rule effects:
    input:
        rules.join.output.results,
        experiment.check("effects", stamp("effects")),
    output:
        report("results/{study}/effects.csv", category="{study}"),
        "results/{study}/effects.md",
        "results/{study}/effects.tex",
        "results/{study}/work/effects.html",
        "results/{study}/work/effects.parquet",
        stamp("effects"),
    log:
        "logs/{study}/effects.log",
    wildcard_constraints:
        study=one_of(SWEEPS),
    resources:
        mem_mb=more_each_try(1000),
        runtime=more_each_try(30),
    params:
        task=experiment.job("effects"),
    shell:
        RUN + "/effects.py" + FILES


# One job draws all of a study's figures, since most of its time goes on starting Matplotlib.
for figures, names in experiment.by_figures().items():

    rule:
        name:
            "_".join(["figures", *figures])
        input:
            rules.join.output.results,
            rules.summary.output.frame,
            ["results/{study}/work/effects.parquet"] if "effects" in figures else [],
            experiment.check("figures", stamp("figures")),
        output:
            [report(f"results/{{study}}/{figure}.png", category="{study}") for figure in figures],
            [f"results/{{study}}/{figure}.pdf" for figure in figures],
            stamp("figures"),
        log:
            "logs/{study}/figures.log",
        wildcard_constraints:
            study=one_of(names),
        localrule: True
        params:
            task=experiment.job("figures"),
        shell:
            RUN + "/figures.py" + FILES


if experiment.has_paper:

    rule paper_tables:
        input:
            "results/example1/results.parquet",
            "results/example2/results.parquet",
            experiment.check("paper_tables", stamp("tables", "paper")),
        output:
            [report(f"results/paper/{table}.csv", category="paper") for table in [*TABLES, "comparison"]],
            expand("results/paper/{table}{format}", table=TABLES, format=[".md", ".tex"]),
            html=expand("results/paper/work/{table}.html", table=[*TABLES, "comparison"]),
            stamp=stamp("tables", "paper"),
        log:
            "logs/paper/tables.log",
        resources:
            mem_mb=more_each_try(1000),
            runtime=more_each_try(30),
        params:
            task=experiment.job("paper_tables"),
        shell:
            RUN + "/paper_tables.py" + FILES

    rule paper_figure:
        input:
            "results/paper/comparison.csv",
            experiment.check("paper_figure", stamp("figure", "paper")),
        output:
            png=report("results/paper/comparison.png", category="paper"),
            pdf="results/paper/comparison.pdf",
            stamp=stamp("figure", "paper"),
        log:
            "logs/paper/figure.log",
        localrule: True
        params:
            task=experiment.job("paper_figure"),
        shell:
            RUN + "/paper_figure.py" + FILES


rule report:
    input:
        expand("results/{study}/work/summary.html", study=STUDIES),
        expand("results/{study}/work/effects.html", study=SWEEPS),
        [f"results/{name}/{figure}.png" for name in STUDIES for figure in experiment.figures(name)],
        [*rules.paper_tables.output.html, rules.paper_figure.output.png] if experiment.has_paper else [],
        experiment.check("report", "results/.report-stamp"),
    output:
        "results/report.html",
        "results/.report-stamp",
    log:
        "logs/report.log",
    localrule: True
    params:
        task=experiment.job("report"),
    shell:
        RUN + "/report.py" + FILES
