"""What the excess, the chance of enough and the warning on a large order add to the time of a plan."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.commands import files_beside, own_tables
from benchmarks.inputs import lumpy_catalogue
from benchmarks.timing import say, show
from obsinv.planner import item_plan
from obsinv.planner.catalogue import plan_items
from obsinv.planner.inputs.item_table import Sources
from obsinv.planner.lifetime_demand import LifetimeDemand

ITEMS, MONTHS = 7000, 56


def columns() -> None:
    plan_items(_spares(50), cores=1)  # to compile
    _columns_for(f"{ITEMS:,} spares with their sales", _spares(ITEMS))
    for table in own_tables():
        files = files_beside(table)
        _columns_for(table.parent.name, Sources(table, files.get("settings"), files.get("sales")))


def _spares(count: int) -> Sources:
    """Each has two years of stock and a target of 95%, and learns its demand."""
    items = lumpy_catalogue(count)
    mean, chance = items.demand_mean.to_numpy(), (items.demand_mean / items.demand_sd**2).to_numpy()
    units = np.random.default_rng(0).negative_binomial(mean * chance / (1 - chance), chance, (MONTHS, count))
    sales = pd.DataFrame(units.T, columns=pd.period_range("2020-01", periods=MONTHS, freq="M").astype(str))
    items = items.drop(columns=["demand", "demand_mean", "demand_sd", "backlog_cost"])
    items = items.assign(service_target=0.95, stock=np.ceil(24 * mean), horizon=60)
    return Sources(items, {"period": "month"}, sales.assign(item=items["item"]))


def _columns_for(title: str, sources: Sources) -> None:
    """The parts are timed within one plan, so that a busy machine slows them and the rest alike."""
    spent, running = {"columns": 0.0, "warning": 0.0}, set[str]()

    def timing(part: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            if running:
                return function(*arguments)
            running.add(part)
            start, answer = time.process_time(), function(*arguments)
            spent[running.pop()] += time.process_time() - start
            return answer

        return call

    with ExitStack() as patches:
        for part, owner, name in (
            ("columns", LifetimeDemand, "unused"),
            ("columns", LifetimeDemand, "chance_enough"),
            ("columns", item_plan, "running_down"),
            ("warning", item_plan, "of_a_large_order"),
        ):
            patches.enter_context(patch.object(owner, name, timing(part, getattr(owner, name))))
        start, lines = time.process_time(), plan_items(sources, cores=1).lines
        rest = time.process_time() - start - sum(spent.values())
    show(f"{title}: with those columns, over without", rest + spent["columns"], rest)
    show("  With the warning on a large order, over without", rest + spent["warning"], rest)
    warned = sum(any(text.startswith("The order of") for text in line.warnings) for line in lines)
    say("  Items with that warning", 100 * warned / len(lines), "%")
