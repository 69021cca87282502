# Every study, of whatever kind, runs through the same rules:
#
#   record ─ sample ─ optimum (a job per chunk) ─ join ─┬─ summary ─ pivot, convergence, figures ─┬─ report
#                                                       ├─ effects, comparisons ──────────────────┤
#                                                       └─ paper_tables ─ paper_figure ───────────┘
#
# A record is a small file that says what results are made from, and is named for a digest of that:
#
#   results/{study}/work/config/{digest}.json   a study's config, the user's files, the code that it runs
#   results/{study}/work/tables/{digest}.json   the layout of its `tables`
#   results/.records/drawing/{digest}.json      the code that draws tables and figures, and the style
#   results/.records/contents/{digest}.json     the studies that the report shows
#
# Jobs have records as inputs. An edit changes a digest, so Snakemake finds an input missing, writes the
# new record and redoes what depends on it. This needs nothing from .snakemake/.
#
# `experiment` is the checked config, and its methods are the rules' input functions. Each job calls `main` in
# one of workflow/scripts/, through `shell`, since `script` would redo everything after a reinstall.

from obsinv.research.reporting.contents import TABLES, TABLE_FORMATS
from obsinv.research.running.experiment import Experiment, more_each_try, one_of
from obsinv.research.running.screen import say_where_results_are

experiment = Experiment(workflow, config)
STUDIES = list(experiment.studies)
STUDY_TABLES = [(name, table) for name in STUDIES for table in experiment.tables(name)]
PIVOTS = [(name, table) for name in STUDIES for table in experiment.pivots(name)]
FIGURES = [f"results/{name}/{figure}" for name in STUDIES for figure in experiment.figures(name)]
PAPER_TABLES = [f"table{number}" for number in range(1, 7)]
PAPER_FILES = [table + format for table in PAPER_TABLES for format in TABLE_FORMATS]
PAPER_FILES += ["comparison.csv", "comparison.pdf"]
ENVIRONMENT = "workflow/envs/obsinv.yaml"


wildcard_constraints:
    study=one_of(STUDIES),
    start=r"\d+",
    stop=r"\d+",


onsuccess:
    say_where_results_are(experiment.studies, experiment.has_paper)


rule all:
    input:
        "results/report.html",
        expand("results/{study}/results.parquet", study=STUDIES),
        [
            f"results/{name}/{table}{format}"
            for name, table in STUDY_TABLES + PIVOTS
            for format in TABLE_FORMATS
        ],
        expand("{figure}.pdf", figure=FIGURES),
        expand("results/paper/{file}", file=PAPER_FILES) if experiment.has_paper else [],
    localrule: True


rule record:
    input:
        draft=experiment.draft,
    output:
        local(experiment.record_pattern),
    log:
        "logs/records/{folder}/{digest}.log",
    wildcard_constraints:
        folder=one_of(experiment.records),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=experiment.script("record.py"),
    shell:
        "{params.script} --draft {input.draft:q} --output {output:q} 2> {log:q}"


rule sample:
    input:
        config=experiment.config,
        item_table=experiment.item_table,
    output:
        instances="results/{study}/work/instances.parquet",
    log:
        "logs/{study}/sample.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=more_each_try(1000),
        runtime=more_each_try(60),
    params:
        script=experiment.script("sample.py"),
    shell:
        "{params.script} --config {input.config:q} --item-table {input.item_table:q}"
        " --output {output:q} 2> {log:q}"


# Solves one chunk of the instances, and costs each of the policies on them.
rule optimum:
    input:
        config=experiment.config,
        instances=rules.sample.output.instances,
    output:
        chunk="results/{study}/work/optimum/{start}-{stop}.parquet",
    log:
        "logs/{study}/optimum/{start}-{stop}.log",
    benchmark:
        "results/{study}/work/benchmarks/{start}-{stop}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=more_each_try(1500),
        runtime=more_each_try(60),
    params:
        start="{start}",
        stop="{stop}",
        script=experiment.script("optimum.py"),
    shell:
        "{params.script} --config {input.config:q} --instances {input.instances:q}"
        " --start {params.start} --stop {params.stop} --output {output:q} 2> {log:q}"


rule join:
    input:
        config=experiment.config,
        chunks=lambda wildcards: expand(
            "results/{study}/work/optimum/{span}.parquet",
            study=wildcards.study,
            span=experiment.spans(wildcards.study),
        ),
    output:
        results="results/{study}/results.parquet",
        source=directory("results/{study}/source"),
    log:
        "logs/{study}/join.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=more_each_try(1500),
        runtime=more_each_try(60),
    params:
        instances=lambda wildcards: experiment.size(wildcards.study).instances,
        script=experiment.script("join.py"),
    shell:
        # The chunks go through a pipe, since they may be too many for a command line.
        "printf '%s\\n' {input.chunks:q} | {params.script} --config {input.config:q}"
        " --instances {params.instances} --output {output:q} 2> {log:q}"


rule summary:
    input:
        config=experiment.config,
        drawing=experiment.drawing,
        results=rules.join.output.results,
    output:
        csv=report("results/{study}/summary.csv", category="{study}"),
        markdown="results/{study}/summary.md",
        latex="results/{study}/summary.tex",
        html="results/{study}/work/summary.html",
        frame="results/{study}/work/summary.parquet",
    log:
        "logs/{study}/summary.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=more_each_try(1000),
        runtime=more_each_try(30),
    params:
        script=experiment.script("summary.py"),
    shell:
        "{params.script} --config {input.config:q} --results {input.results:q}"
        " --output {output:q} 2> {log:q}"


# The rules effects, comparisons and convergence.
for table in TABLES:

    rule:
        name:
            table
        input:
            config=experiment.config,
            drawing=experiment.drawing,
            results=rules.join.output.results,
            summary=rules.summary.output.frame if table == "convergence" else [],
        output:
            csv=report(f"results/{{study}}/{table}.csv", category="{study}"),
            markdown=f"results/{{study}}/{table}.md",
            latex=f"results/{{study}}/{table}.tex",
            html=f"results/{{study}}/work/{table}.html",
            frame=f"results/{{study}}/work/{table}.parquet",
        log:
            f"logs/{{study}}/{table}.log",
        wildcard_constraints:
            study=one_of(name for name in STUDIES if table in experiment.tables(name)),
        conda:
            ENVIRONMENT
        resources:
            mem_mb=more_each_try(1000),
            runtime=more_each_try(30),
        params:
            script=experiment.script("table.py"),
        shell:
            "{params.script} --config {input.config:q} --results {input.results:q}"
            " --summary {input.summary:q} --output {output:q} 2> {log:q}"


rule pivot:
    input:
        config=experiment.config,
        drawing=experiment.drawing,
        pivots=experiment.pivot_layouts,
        summary=rules.summary.output.frame,
    output:
        csv=report("results/{study}/{table}.csv", category="{study}"),
        markdown="results/{study}/{table}.md",
        latex="results/{study}/{table}.tex",
        html="results/{study}/work/pivots/{table}.html",
    log:
        "logs/{study}/pivots/{table}.log",
    wildcard_constraints:
        study=one_of(name for name, _ in PIVOTS),
        table=one_of(table for _, table in PIVOTS),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=experiment.script("pivot.py"),
    shell:
        "{params.script} --config {input.config:q} --pivots {input.pivots:q}"
        " --summary {input.summary:q} --output {output:q} 2> {log:q}"


# One job draws all of a study's figures, since most of its time goes on starting Matplotlib.
# A rule's outputs are fixed, so each set of figures has a rule, such as figures_convergence_shortcuts_stock.
for figures, names in experiment.studies_by_figures().items():

    rule:
        name:
            "_".join(["figures", *figures])
        input:
            config=experiment.config,
            drawing=experiment.drawing,
            results=rules.join.output.results,
            summary=rules.summary.output.frame,
            effects="results/{study}/work/effects.parquet" if "effects" in figures else [],
        output:
            png=[report(f"results/{{study}}/{figure}.png", category="{study}") for figure in figures],
            pdf=[f"results/{{study}}/{figure}.pdf" for figure in figures],
            shown="results/{study}/work/figures.json",
        log:
            "logs/{study}/figures.log",
        wildcard_constraints:
            study=one_of(names),
        localrule: True
        conda:
            ENVIRONMENT
        params:
            script=experiment.script("figures.py"),
        shell:
            "{params.script} --config {input.config:q} --drawing {input.drawing:q} --results {input.results:q}"
            " --summary {input.summary:q} --effects {input.effects:q} --output {output:q} 2> {log:q}"


if experiment.has_paper:

    rule paper_tables:
        input:
            configs=experiment.paper_configs,
            drawing=experiment.drawing,
            results=["results/example1/results.parquet", "results/example2/results.parquet"],
        output:
            csv=[report(f"results/paper/{table}.csv", category="paper") for table in PAPER_TABLES],
            comparison=report("results/paper/comparison.csv", category="paper"),
            printed=expand("results/paper/{table}{format}", table=PAPER_TABLES, format=[".md", ".tex"]),
            html=expand("results/paper/work/{table}.html", table=[*PAPER_TABLES, "comparison"]),
        log:
            "logs/paper/tables.log",
        conda:
            ENVIRONMENT
        resources:
            mem_mb=more_each_try(1000),
            runtime=more_each_try(30),
        params:
            script=experiment.script("paper_tables.py"),
        shell:
            "{params.script} --configs {input.configs:q} --results {input.results:q}"
            " --output {output:q} 2> {log:q}"

    rule paper_figure:
        input:
            drawing=experiment.drawing,
            comparison="results/paper/comparison.csv",
        output:
            png=report("results/paper/comparison.png", category="paper"),
            pdf="results/paper/comparison.pdf",
        log:
            "logs/paper/figure.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            script=experiment.script("paper_figure.py"),
        shell:
            "{params.script} --drawing {input.drawing:q} --comparison {input.comparison:q}"
            " --output {output:q} 2> {log:q}"


rule report:
    input:
        contents=experiment.report_contents,
        drawing=experiment.drawing,
        results=expand("results/{study}/results.parquet", study=STUDIES),
        shown=[f"results/{name}/work/figures.json" for name in STUDIES if experiment.figures(name)],
        tables=[f"results/{name}/work/{table}.html" for name, table in STUDY_TABLES],
        pivots=[f"results/{name}/work/pivots/{table}.html" for name, table in PIVOTS],
        figures=expand("{figure}.png", figure=FIGURES),
        paper_tables=rules.paper_tables.output.html if experiment.has_paper else [],
        paper_figure=rules.paper_figure.output.png if experiment.has_paper else [],
    output:
        page="results/report.html",
    log:
        "logs/report.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        script=experiment.script("report.py"),
    shell:
        "{params.script} --contents {input.contents:q} --output {output:q} 2> {log:q}"
