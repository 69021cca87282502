"""Print Zipkin's table beside the published figures, after `obsinv run config/examples/lost_sales.yaml`."""

import pandas as pd


def long_run_costs(summary: pd.DataFrame) -> pd.Series:
    """What one more period adds to the cost, by the name of each case, which has the published figure."""
    costs = summary.groupby("published", sort=False).mean_cost
    return (costs.last() - costs.first()).rename("obsinv")


if __name__ == "__main__":
    print(long_run_costs(pd.read_csv("results/zipkin/summary.csv")).to_frame().round(3).to_string())
