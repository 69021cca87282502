"""What all figures share: the style, the escaping of a user's text, and saving."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.rcsetup import cycler

from obsinv.files.atomic import replacing
from obsinv.files.output import cell_text

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
BLUE, RED, GREY = COLOURS[0], COLOURS[1], "#777777"
# For scripts that the bundled font lacks, where the machine has one of these.
FALLBACK_FONTS = [
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
    "Noto Sans",
]


@contextmanager
def canvas(*paths: str | Path, width: float = 7, height: float = 4.4) -> Iterator[Figure]:
    installed = set(fontManager.get_font_names())
    style: Any = {
        "font.family": ["DejaVu Sans", *(font for font in FALLBACK_FONTS if font in installed)],
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        "legend.frameon": False,
        "pdf.fonttype": 42,  # journals refuse the default, Type 3
        "text.usetex": False,
        "text.parse_math": True,
    }
    with mpl.rc_context(style):
        layout = ConstrainedLayoutEngine()
        figure = Figure(figsize=(width, height), dpi=130, layout=layout)
        yield figure
        # The layout is worked out once, and holds for every format.
        layout.execute(figure)
        box = figure.get_tightbbox().padded(0.1)
        figure.set_layout_engine(None)
        for path in paths:
            kind = Path(path).suffix[1:].lower()
            with replacing(path) as draft:
                metadata = {"CreationDate": None} if kind == "pdf" else None  # reruns give the same bytes
                figure.savefig(draft, format=kind, dpi=130, bbox_inches=box, metadata=metadata)


def literal(text: str) -> str:
    """A user's text, with no dollar sign left to start a formula."""
    return cell_text(text).replace("$", r"\$")


def legend(figure: Figure, entries: list[tuple[Any, str]]) -> None:
    handles, labels = zip(*entries, strict=True)
    fitting = max(1, int(11 * figure.get_figwidth()) // (6 + max(map(len, labels))))
    figure.legend(handles, labels, loc="outside lower center", ncols=fitting)


def remark(axes: Axes, text: str) -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)
