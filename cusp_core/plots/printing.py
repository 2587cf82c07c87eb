"""Any of our figures as PDF, SVG or PNG, by Matplotlib. Plotly would need a browser for that."""

import io
import threading
import warnings
from itertools import pairwise
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure as Sheet
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from cusp_core.errors import InputError
from cusp_core.plots.printed_traces import DRAWERS, ROOM, words
from cusp_core.plots.style import Figure

FORMATS = ("pdf", "svg", "png")
PAGE_INCHES = 6.2
_PIXELS_PER_INCH, _SMALLEST_TYPE = 115, 4.5
_STYLE: Any = {
    "font.size": 8,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.fonttype": "none",  # so that text stays text
    "text.usetex": False,
}
_drawing = threading.Lock()  # Matplotlib's settings and its TeX parser are global


def _ticks(axis: Axis, spec: dict[str, Any]) -> None:
    if spec.get("type") == "log":
        axis.set_minor_locator(NullLocator())
    if "tickvals" in spec:
        texts = spec.get("ticktext", [f"{value:g}" for value in spec["tickvals"]])
        axis.set_ticks(spec["tickvals"], [words(text) for text in texts])
    elif spec.get("type") == "date":
        axis.set_major_formatter(ConciseDateFormatter(axis.get_major_locator()))
    elif "dtick" in spec and spec.get("type") != "log":
        axis.set_major_locator(
            MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
        )
    if spec.get("tickformat", "").endswith("%"):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    if spec.get("showticklabels") is False:
        axis.set_ticks([])


def _arrange(axes: Axes, side: str, spec: dict[str, Any]) -> None:
    axis, is_log = axes.xaxis if side == "x" else axes.yaxis, spec.get("type") == "log"
    if is_log:
        axes.set(**{f"{side}scale": "log"})
    low, high = axis.get_view_interval()
    if "range" in spec:
        low, high = 10.0 ** np.array(spec["range"]) if is_log else spec["range"]
    elif spec.get("rangemode") == "tozero":
        low = 0
    _ticks(axis, spec)
    axes.set(**{f"{side}lim": (high, low) if spec.get("autorange") == "reversed" else (low, high)})
    axis.set_label_text(words(spec.get("title", {}).get("text", "")))
    if spec.get("side") == "top":
        axes.xaxis.tick_top()
    if spec.get("visible") is False:
        axis.set_visible(False)
        axes.spines[["left", "bottom"]].set_visible(False)


def _grid(sheet: Sheet, drawn: Figure) -> dict[tuple[str, str], Axes]:
    """The axes for each pair of plotly's, in the rows and columns of their domains."""
    pairs = list(dict.fromkeys((t.get("xaxis", "x"), t.get("yaxis", "y")) for t in drawn["data"]))
    corners = [[_spec(drawn, name).get("domain", [0])[0] for name in pair] for pair in pairs]
    lefts, bottoms = (sorted(set(side)) for side in zip(*corners, strict=True))
    shares_x = len({x for x, _ in pairs}) == 1
    grid = sheet.subplots(len(bottoms), len(lefts), sharex=shares_x, squeeze=False)[::-1]
    return {
        pair: grid[bottoms.index(bottom), lefts.index(left)]
        for pair, (left, bottom) in zip(pairs, corners, strict=True)
    }


def _spec(drawn: Figure, name: str) -> dict[str, Any]:
    return drawn["layout"].get(f"{name[0]}axis{name[1:]}", {})


def _annotate(grid: dict[tuple[str, str], Axes], note: dict[str, Any]) -> None:
    name, _, relative = note.get("yref", "y").partition(" ")
    axes = next(axes for (_, y), axes in grid.items() if y == name)
    if relative:
        room = f"{ROOM}{np.ptp(axes.get_xlim())}"
        axes.text(0, 1.03, words(note["text"]), transform=axes.transAxes, size=7, label=room)
    else:
        axes.text(note["x"], note["y"], words(note["text"]), ha=note["xanchor"], va="top")


def _add_legend(sheet: Sheet, keys: dict[str, Any]) -> None:
    """In as few rows as the width allows."""
    for abreast in range(len(keys), 0, -1):
        style: Any = {"frameon": False, "columnspacing": 1.2, "handlelength": 1.8, "ncols": abreast}
        legend = sheet.legend(keys.values(), keys, loc="outside upper center", **style)
        if abreast == 1 or legend.get_window_extent().width <= sheet.bbox.width:
            return
        legend.remove()


def _keep_apart(axes: Axes) -> None:
    """Turn names that would overprint, and shrink or hide a text that overflows its place."""
    names = [text for text in axes.get_xticklabels() if text.get_text()]
    boxes = [text.get_window_extent().padded(2) for text in names]
    if axes.xaxis.get_visible() and any(one.overlaps(other) for one, other in pairwise(boxes)):
        room = axes.bbox.width / len(names) * 72 / axes.figure.dpi
        for text in names:
            lines = text.get_text().count("\n") + 1
            text.set(rotation=90, size=np.clip(room / (1.25 * lines), _SMALLEST_TYPE, 8))
    unit = abs(axes.bbox.width / np.ptp(axes.get_xlim()))
    for text in (text for text in axes.texts if str(text.get_label()).startswith(ROOM)):
        room = 0.95 * unit * float(str(text.get_label()).removeprefix(ROOM))
        size = min(7, 7 * room / max(text.get_window_extent().width, 1))
        text.set(size=max(size, 1), visible=size >= _SMALLEST_TYPE - 1)


def _sheet(drawn: Figure, width: float, most_height: float) -> Sheet:
    layout, keys = drawn["layout"], {}
    height = layout.get("height", 320) / _PIXELS_PER_INCH
    if layout.get("height", 320) <= 320:  # a taller one has a row for each of many things
        height *= np.clip(width / PAGE_INCHES, 0.85, 2)
    sheet = Sheet((width, min(height, most_height)), layout="constrained")
    FigureCanvasAgg(sheet)
    grid = _grid(sheet, drawn)
    bars = [trace for trace in drawn["data"] if trace["type"] == "bar"]
    for trace in drawn["data"]:
        if trace["type"] not in DRAWERS:
            raise InputError(f"A {trace['type']} trace cannot be printed: use plotly's own export.")
        axes = grid[trace.get("xaxis", "x"), trace.get("yaxis", "y")]
        key = DRAWERS[trace["type"]](axes, trace, bars, layout.get("barmode", "group"))
        if key and trace.get("name") and trace.get("showlegend", True):
            keys[words(trace["name"])] = key
    for (x, y), axes in grid.items():
        _arrange(axes, "x", _spec(drawn, x))
        _arrange(axes, "y", _spec(drawn, y))
        if len(axes.get_shared_x_axes().get_siblings(axes)) > 1:
            axes.label_outer()
    for note in layout.get("annotations", ()):
        _annotate(grid, note)
    if layout.get("showlegend") and keys:
        _add_legend(sheet, keys)
    sheet.draw_without_rendering()
    for axes in grid.values():
        _keep_apart(axes)
    return sheet


def picture(
    drawn: Figure, kind: str, width: float = PAGE_INCHES, most_height: float = np.inf
) -> bytes:
    """`kind` is one of FORMATS, and sizes are in inches."""
    with _drawing, mpl.rc_context(_STYLE), warnings.catch_warnings():
        if kind == "svg":  # its reader's fonts draw the letters
            warnings.filterwarnings("ignore", "Glyph")
        _sheet(drawn, width, most_height).savefig(buffer := io.BytesIO(), format=kind, dpi=300)
    return buffer.getvalue()
