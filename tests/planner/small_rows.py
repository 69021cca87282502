"""Rows that are small enough to enumerate, and their plans."""

import pandas as pd
from oracles import Enumeration
from scipy import stats

import obsinv

PERIODS = 4
COSTS = ("setup_cost", "unit_cost", "holding_cost", "backlog_cost")
OPTIONS = ("lead_time", "min_order", "pack_size", "capacity", "salvage_value", "lost_sales", "discount")
OPTIONS += ("repair_share", "repair_cost", "last_order")


def plan(rows, **settings):
    table = pd.DataFrame(rows).assign(item=range(len(rows)))
    named = {"columns": {"min_stock": "min_stock"}} if "min_stock" in table else {}
    return obsinv.plan(table, settings=settings | named, cores=1)


def small_row(random):
    """Binomial demand and a uniform life, which can be enumerated."""
    row = {"horizon": PERIODS, "lifetime": "uniform", "demand": "binom"}
    row |= {"demand_n": int(random.integers(2, 5)), "demand_p": round(random.uniform(0.3, 0.8), 2)}
    row |= {"setup_cost": random.choice([0, 3, 25]), "unit_cost": round(random.uniform(1, 6), 2)}
    row |= {"holding_cost": round(random.uniform(0, 1), 2), "backlog_cost": round(random.uniform(8, 40), 2)}
    terms = [
        *({}, {"min_order": 5}, {"pack_size": 3}, {"capacity": 4}, {"price_breaks": "6: 0.9"}),
        *({"lead_time": 1}, {"lead_time": 2, "discount": 0.9}, {"lost_sales": True, "salvage_value": 0.5}),
    ]
    return row | terms[random.integers(len(terms))]


def enumerated(row):
    demand = {
        units: stats.binom.pmf(units, row["demand_n"], row["demand_p"])
        for units in range(row["demand_n"] + 1)
    }
    options = {name: row[name] for name in OPTIONS if name in row}
    options |= {"price_breaks": {6: 0.9}} if "price_breaks" in row else {}
    costs = ([row[name]] * PERIODS for name in COSTS)
    return Enumeration([demand] * PERIODS, [1 / PERIODS] * PERIODS, *costs, **options)
