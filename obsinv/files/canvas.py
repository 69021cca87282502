"""What all figures share: the style, the escaping of a user's text, and saving."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.rcsetup import cycler

from obsinv.errors import InputError, gathered, unknown
from obsinv.files.atomic import replacing
from obsinv.files.output import cell_text

# Okabe and Ito's colours, which readers with any colour vision can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
GREY = "#777777"
# For scripts that the bundled font lacks, where the machine has one of these.
FALLBACK_FONTS = [
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "WenQuanYi Zen Hei",
    "Arial Unicode MS",
    "Noto Sans",
]
# No style changes these, since the layout and the escaping of text rely on them.
FIXED = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "text.usetex": False,
    "text.parse_math": True,
}


@contextmanager
def canvas(
    *paths: str | Path, width: float = 7, height: float = 4.4, style: Mapping[str, Any] | None = None
) -> Iterator[Figure]:
    """Yield a figure, and save it to each path. With a `style` it has that width exactly, and no title."""
    installed = set(fontManager.get_font_names())
    ours = {
        "font.family": ["sans-serif", *(font for font in FALLBACK_FONTS if font in installed)],
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
        "figure.dpi": 130,
        "figure.figsize": (width, height),
        "figure.labelsize": "medium",
        "figure.titlesize": "medium",
        "legend.frameon": False,
        "lines.markersize": 4,
        "pdf.fonttype": 42,  # journals refuse the default, Type 3
    }
    settings: Any = {**ours, **(style or {}), **FIXED}
    with mpl.rc_context(settings):
        layout = ConstrainedLayoutEngine()
        figure = Figure(layout=layout)
        yield figure
        if style is not None and figure.get_suptitle():
            figure.suptitle("", in_layout=False)
        # The layout is worked out once, and holds for every format.
        if figure.axes:
            layout.execute(figure)
        box = figure.get_tightbbox().padded(0.1) if style is None else figure.bbox_inches
        figure.set_layout_engine(None)
        for path in paths:
            kind = Path(path).suffix[1:].lower()
            with replacing(path) as draft:
                metadata = {"CreationDate": None} if kind == "pdf" else None  # reruns give the same bytes
                figure.savefig(draft, format=kind, bbox_inches=box, metadata=metadata)


def read_style(path: str | None) -> dict[str, Any] | None:
    """The settings in a Matplotlib style file. Matplotlib's own reader skips a bad line with a warning."""
    if path is None:
        return None
    style: Any = mpl.RcParams()
    problems = []
    for number, line in enumerate(Path(path).read_text("utf-8-sig", "replace").splitlines(), 1):
        without_comment = re.sub(r'("[^"]*")|#.*', r"\1", line)
        key, _, value = map(str.strip, without_comment.partition(":"))
        try:
            if key and key not in mpl.rcParams:
                raise InputError(unknown("setting", key, mpl.rcParams, "Matplotlib's, each as `key: value`"))
            if key and key != "backend":
                style[key] = value.removeprefix('"').removesuffix('"')
        except ValueError as error:
            problems.append(f"{Path(path).name}, line {number}: {error}")
    if problems:
        raise gathered(problems)
    return dict(style)


def literal(text: str) -> str:
    """A user's text, with no dollar sign left to start a formula."""
    return cell_text(text).replace("$", r"\$")


def em() -> float:
    """The size of the type, in inches."""
    return float(mpl.rcParams["font.size"] / 72)


def legend(figure: Figure, entries: list[tuple[Any, str]]) -> int:
    """Put a legend below the axes, in as many columns as fit, and return the number of its lines."""
    handles, labels = zip(*entries, strict=True)
    fitting = max(1, int(figure.get_figwidth() / em() / (4.5 + 0.55 * max(map(len, labels)))))
    figure.legend(handles, labels, loc="outside lower center", ncols=fitting)
    return math.ceil(len(entries) / fitting)
