"""What a budget and an overall target add to the time of a plan."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import Measured, measured, own_tables, plan_words
from benchmarks.inputs import lumpy_catalogue
from benchmarks.timing import same, show

TARGET = 0.95
SETTINGS = f"defaults: {{service_target: {TARGET}}}"


def decisions() -> None:
    with TemporaryDirectory() as name:
        table = Path(name, "lumpy", "items.csv")
        table.parent.mkdir()
        lumpy_catalogue(2000).drop(columns="backlog_cost").to_csv(table, index=False)
        table.with_name("settings.yaml").write_text(SETTINGS)
        for one in (table, *own_tables()):
            _decisions_for(one)


def _decisions_for(table: Path) -> None:
    """The table's settings are taken to give each item a target of 95%."""

    def plan_with(*options: str) -> Measured:
        return measured([*plan_words(table), *options], {}, "plan.csv")

    plain = plan_with()
    cut = plan_with("--budget", str(plain.result.order_value.sum() / 2))
    same(cut.result.order_unlimited.sum(), plain.result.order_now.sum())
    if cut.result.order_now.sum() >= plain.result.order_now.sum():
        raise SystemExit(f"the budget cut nothing from {table}")
    show(f"{table.parent.name}: half the money, over no budget", cut.cpu, plain.cpu)

    overall = plan_with("--overall-service", str(TARGET))
    show("  An overall target, over one for each item", overall.cpu, plain.cpu)
    show("  Their expected costs", overall.result.expected_cost.sum(), plain.result.expected_cost.sum(), "")
