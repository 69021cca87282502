"""Which tables and figures a study has."""

from pathlib import Path

from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import Study

TABLES = ("effects", "comparisons", "convergence")  # beside the summary
FIGURES = ("convergence", "shortcuts", "stock", "levels", "tradeoff", "effects")
TABLE_FORMATS, FIGURE_FORMATS = (".csv", ".md", ".tex"), (".png", ".pdf")


def tables_of(study: Study) -> list[str]:
    has = {
        "effects": bool(set(study.factors) - set(study.policy_factors) and kind_named(study.model).cost),
        "comparisons": len(study.policies) > 1,
        "convergence": len(study.n) > 1,
    }
    return [table for table in TABLES if has[table]]


def figures_of(study: Study) -> tuple[str, ...]:
    return (*kind_named(study.model).figures, *({"effects"} & set(tables_of(study))))


def remove_outdated(study: Study, folder: Path) -> None:
    """Remove what an earlier config left in the study's folder, so that no paper takes it for current.

    All pivots go, since those that the config still has are made from the new summary.
    """
    pivots = list(folder.glob("work/pivots/*.html"))
    tables = {*TABLES, *(path.stem for path in pivots)} - set(tables_of(study))
    names = [table + suffix for table in tables for suffix in TABLE_FORMATS]
    names += [
        figure + suffix for figure in set(FIGURES) - set(figures_of(study)) for suffix in FIGURE_FORMATS
    ]
    for path in (*map(folder.joinpath, names), *pivots):
        path.unlink(missing_ok=True)
