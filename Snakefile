# Every study, of whatever kind, runs through the same rules:
#
#   config ─ sample ─┬─ solve (a job per chunk) ───┬─ join ─┬─ summary ─ figure ───────────┬─ report
#                    └─ optimum (a job per chunk) ─┘        └─ paper_tables ─ paper_figure ─┘
#
# The params decide what is redone: `study` is the rule's own study, and `code` a digest of all that
# its script imports.

import re

from obsinv.running.experiment import Experiment

experiment = Experiment.of(workflow)
STUDIES = list(experiment.studies)
FORMATS = [".csv", ".md", ".tex"]
TABLES = [f"table{number}" for number in range(1, 7)]


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)),
    figure="[a-z]+",
    start=r"\d+",
    stop=r"\d+",


localrules:
    all,
    example,
    figure,
    paper_figure,
    report,


onsuccess:
    print(experiment.closing_words())


rule all:
    input:
        "results/report.html",
        expand("results/{study}/results.parquet", study=STUDIES),
        expand("results/{study}/summary{format}", study=STUDIES, format=FORMATS),
        expand("results/paper/{table}{format}", table=TABLES, format=FORMATS) if experiment.has_paper else [],
        ["results/paper/comparison.csv"] if experiment.has_paper else [],


rule sample:
    output:
        "results/{study}/work/instances.parquet",
    log:
        "logs/{study}/sample.log",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        study=experiment.study,
        table=experiment.table_digest,
        code=experiment.code("sample"),
    script:
        "workflow/scripts/sample.py"


rule solve:
    input:
        rules.sample.output,
    output:
        "results/{study}/work/solve/{start}-{stop}.parquet",
    log:
        "logs/{study}/solve/{start}-{stop}.log",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        stage="solve",
        study=experiment.study,
        code=experiment.code("chunk"),
    script:
        "workflow/scripts/chunk.py"


rule optimum:
    input:
        rules.sample.output,
    output:
        "results/{study}/work/optimum/{start}-{stop}.parquet",
    log:
        "logs/{study}/optimum/{start}-{stop}.log",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        stage="optimum",
        study=experiment.study,
        code=experiment.code("chunk"),
    script:
        "workflow/scripts/chunk.py"


rule join:
    input:
        instances=rules.sample.output,
        solved=experiment.chunks("solve"),
        optima=experiment.chunks("optimum"),
    output:
        "results/{study}/results.parquet",
    log:
        "logs/{study}/join.log",
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        study=experiment.study,
        code=experiment.code("join"),
    script:
        "workflow/scripts/join.py"


rule summary:
    input:
        rules.join.output,
    output:
        report("results/{study}/summary.csv", category="{study}"),
        "results/{study}/summary.md",
        "results/{study}/summary.tex",
        "results/{study}/work/summary.html",
        frame="results/{study}/work/summary.parquet",
    log:
        "logs/{study}/summary.log",
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        study=experiment.study,
        code=experiment.code("summary"),
    script:
        "workflow/scripts/summary.py"


rule example:
    input:
        rules.sample.output,
    output:
        "results/{study}/work/example.parquet",
    log:
        "logs/{study}/example.log",
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        study=experiment.study,
        code=experiment.code("example"),
    script:
        "workflow/scripts/example.py"


rule figure:
    input:
        summary=rules.summary.output.frame,
        example=lambda wildcards: rules.example.output if experiment.kind(wildcards.study).example else [],
    output:
        report("results/{study}/{figure}.png", category="{study}"),
    log:
        "logs/{study}/figure-{figure}.log",
    resources:
        mem_mb=500,
        runtime=10,
    params:
        code=experiment.code("figure"),
    script:
        "workflow/scripts/figure.py"


if experiment.has_paper:

    rule paper_tables:
        input:
            example1="results/example1/results.parquet",
            example2="results/example2/results.parquet",
        output:
            [report(f"results/paper/{table}.csv", category="paper") for table in [*TABLES, "comparison"]],
            expand("results/paper/{table}{format}", table=TABLES, format=[".md", ".tex"]),
            html=expand("results/paper/work/{table}.html", table=[*TABLES, "comparison"]),
        log:
            "logs/paper/tables.log",
        resources:
            mem_mb=1000,
            runtime=30,
        params:
            studies=lambda _: [experiment.studies[name].to_json() for name in ("example1", "example2")],
            code=experiment.code("paper_tables"),
        script:
            "workflow/scripts/paper_tables.py"

    rule paper_figure:
        input:
            "results/paper/comparison.csv",
        output:
            report("results/paper/comparison.png", category="paper"),
        log:
            "logs/paper/figure.log",
        resources:
            mem_mb=500,
            runtime=10,
        params:
            code=experiment.code("paper_figure"),
        script:
            "workflow/scripts/paper_figure.py"


rule report:
    input:
        tables=expand("results/{study}/work/summary.html", study=STUDIES),
        figures=[path for name in STUDIES for path in experiment.figures(name)],
        paper=[*rules.paper_tables.output.html, *rules.paper_figure.output] if experiment.has_paper else [],
    output:
        "results/report.html",
    log:
        "logs/report.log",
    resources:
        mem_mb=500,
        runtime=10,
    params:
        studies=lambda _: [study.to_json() for study in experiment.studies.values()],
        code=experiment.code("report"),
    script:
        "workflow/scripts/report.py"
