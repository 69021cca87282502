"""Options and profiles that name a rule which does not exist. Snakemake ignores most of them in silence."""

from typing import Any

from obsinv.errors import unknown

# The first release had these rules.
RENAMED = {"solve": "optimum"}
MERGED_INTO_FIGURES = ("example", "figure")


def notes_on_rule_names(workflow: Any) -> list[str]:
    resources, graph, groups = workflow.resource_settings, workflow.dag_settings, workflow.group_settings
    named = {
        "--set-resources": resources.overwrite_resources,
        "--set-threads": resources.overwrite_threads,
        "--groups": groups.overwrite_groups if groups else (),
        "--consider-ancient": workflow.workflow_settings.consider_ancient,
        "--allowed-rules": graph.allowed_rules,
        "--until": graph.until,
        "--omit-from": graph.omit_from,
        "--forcerun": graph.forcerun,
        "the target": graph.targets,
    }
    if workflow.scheduling_settings:  # which only a run has
        named["--prioritize"] = workflow.scheduling_settings.prioritytargets
        named["--preemptible-rules"] = workflow.remote_execution_settings.preemptible_rules.rules
    rules = [rule.name for rule in workflow.rules]
    return [
        f"{option}: {_explain(name, rules)}"
        for option, names in named.items()
        for name in sorted(map(str, names or ()))
        if name not in rules and "/" not in name  # some of the options take files too
    ]


def _explain(name: str, rules: list[str]) -> str:
    if name in RENAMED:
        return f"the rule {name!r} is gone; name {RENAMED[name]!r}, which does its work now"
    if name in MERGED_INTO_FIGURES:
        today = ", ".join(rule for rule in rules if rule.startswith("figures_")) or "this run has none"
        return f"the rule {name!r} is gone; the figures_* rules do its work now ({today})"
    return unknown("rule", name, rules)
