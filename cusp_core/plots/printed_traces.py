"""Each kind of plotly trace, drawn on Matplotlib's axes. Pixels become points."""

import html
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.patches import Patch

from cusp_core.arrays import Array

Trace = dict[str, Any]
POINTS = 0.5  # in a pixel
ROOM = "room "  # a text labelled so, and with a width along x, must fit into that
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-.", "longdash": (0, (8, 3))}
_MARKERS = {"square": "s", "diamond": "D", "triangle-up": "^", "triangle-right": ">", "cross": "P"}
_MARKED = "<i>.*?</i>|<su[bp]>.*?</su[bp]>"
_TEX = {"<sub>": "{}_{", "<sup>": "{}^{", "</sub>": "}", "</sup>": "}", "*": "^*", " ": r"\ "}
_VISIBLE = 0.2  # of a colour scale's reach; from there, a negative cell is marked for grey print


def words(text: object) -> str:
    """Our few tags become Matplotlib's TeX. Users' text arrives escaped, and stays text."""

    def tex(run: str) -> str:
        run = re.sub("</?i>", "", run)
        for tag, command in _TEX.items():
            run = run.replace(tag, command)
        return "$" + re.sub(r"(?<=.)\{\}", "", run) + "$"

    parts = re.split(rf"((?:{_MARKED})(?:\*|{_MARKED})*)", re.sub("</?b>", "", str(text)))
    return "".join(
        tex(part) if at % 2 else html.unescape(part.replace("<br>", "\n")).replace("$", r"\$")
        for at, part in enumerate(parts)
    )


def _colour(text: str, opacity: float = 1) -> tuple[float, float, float, float]:
    if not text.startswith("rgba"):
        return to_rgba(text, opacity)
    red, green, blue, alpha = map(float, re.findall(r"[\d.]+", text))
    return red / 255, green / 255, blue / 255, alpha * opacity


def _numbers(values: Any) -> Array:
    array = np.asarray(values)
    is_date = len(array) and isinstance(array[0], str)
    return array.astype("datetime64[s]" if is_date else float)


def _fill(axes: Axes, trace: Trace, x: Array, y: Array) -> None:
    style: Any = {"color": _colour(trace["fillcolor"]), "linewidth": 0}
    if trace["fill"] == "tozeroy":
        axes.fill_between(x, y, **style)
        return
    for outline in np.ma.clump_unmasked(np.ma.masked_invalid(y)):
        axes.fill(x[outline], y[outline], **style)


def _scatter(axes: Axes, trace: Trace, bars: Sequence[Trace], barmode: str) -> Any:
    x, y, mode = _numbers(trace["x"]), _numbers(trace["y"]), trace.get("mode", "lines")
    stroke, marker, opacity = (
        trace.get("line", {}),
        trace.get("marker", {}),
        trace.get("opacity", 1),
    )
    if "fill" in trace:
        _fill(axes, trace, x, y)
    if mode == "text":
        for place in zip(x, y, map(words, trace["text"]), strict=True):
            axes.text(*place, ha="center", va="center", size=7)
    if mode in ("text", "none") or stroke.get("width") == 0:
        return None
    colour = _colour(marker.get("color", stroke.get("color", "black")), opacity)
    if error := trace.get("error_y"):
        ends = [error["arrayminus"], error["array"]]
        axes.errorbar(x, y, ends, fmt="none", ecolor=_colour(error["color"]), lw=0.8, capsize=2)
    shape = marker.get("symbol", "circle")
    return axes.plot(
        x,
        y,
        color=colour,
        linestyle=_DASHES.get(stroke.get("dash"), "-") if "lines" in mode else "none",
        linewidth=POINTS * stroke.get("width", 2),
        marker=_MARKERS.get(shape.removesuffix("-open"), "o") if "markers" in mode else "",
        markersize=POINTS * marker.get("size", 6),
        markerfacecolor="none" if shape.endswith("-open") else colour,
    )[0]


def _bar(axes: Axes, trace: Trace, bars: Sequence[Trace], barmode: str) -> Any:
    x, y, width = _numbers(trace["x"]), _numbers(trace["y"]), trace.get("width", 0.8)
    colours = [_colour(c, trace.get("opacity", 1)) for c in np.ravel(trace["marker"]["color"])]
    if trace.get("orientation") == "h":
        drawn = axes.barh(y, x, width, trace["base"], color=colours)
        for bar, row, text in zip(drawn, y, trace["text"], strict=True):
            name = axes.text(
                bar.get_center()[0], row, words(text), ha="center", va="center", size=7
            )
            name.set(in_layout=False, label=f"{ROOM}{bar.get_width()}")
        return None
    place = next(at for at, other in enumerate(bars) if other is trace)
    if barmode == "group":
        width /= len(bars)
        x = x + (place - (len(bars) - 1) / 2) * width
    base = sum(_numbers(other["y"]) for other in bars[:place]) if barmode == "stack" else 0
    axes.bar(x, y, width, base, color=colours)
    return Patch(color=colours[0], linewidth=0)


def _box(axes: Axes, trace: Trace, bars: Sequence[Trace], barmode: str) -> Any:
    names = {
        "whislo": "lowerfence",
        "q1": "q1",
        "med": "median",
        "q3": "q3",
        "whishi": "upperfence",
    }
    boxes = [{k: trace[v][at] for k, v in names.items()} for at in range(len(trace["x"]))]
    opacity = trace.get("opacity", 1)
    colour, fill = _colour(trace["line"]["color"], opacity), _colour(trace["fillcolor"], opacity)
    stroke = {"color": colour, "linewidth": POINTS * trace["line"]["width"]}
    face = {"edgecolor": colour, "facecolor": fill, "linewidth": stroke["linewidth"]}
    axes.bxp(
        boxes,
        list(trace["x"]),
        widths=trace["width"],
        patch_artist=True,
        showfliers=False,
        manage_ticks=False,
        boxprops=face,
        whiskerprops=stroke,
        capprops=stroke,
        medianprops=stroke | {"color": "black"},
    )
    return Patch(**face)


def _on_white(text: str) -> Array:
    *channels, alpha = _colour(text)
    return 1 - alpha * (1 - np.array(channels))


def _heatmap(axes: Axes, trace: Trace, bars: Sequence[Trace], barmode: str) -> Any:
    x, y, z = (np.asarray(trace[name], float) for name in "xyz")
    stops = [(place, tuple(_on_white(colour))) for place, colour in trace["colorscale"]]
    scale = LinearSegmentedColormap.from_list("scale", stops, 2048)
    edges = (np.r_[side - 0.5, side[-1] + 0.5] for side in (x, y))
    mesh = axes.pcolormesh(*edges, z, cmap=scale, vmin=trace["zmin"], vmax=trace["zmax"])
    if "texttemplate" in trace:
        for row, column in np.argwhere(np.isfinite(z)):
            text = words(trace["text"][row][column]).replace("-", "−")
            axes.text(x[column], y[row], text, ha="center", va="center", size=7, label=f"{ROOM}1")
    elif trace["zmin"] < 0:
        rows, columns = np.nonzero(z < _VISIBLE * trace["zmin"])
        size = min(60 / len(x), 4)
        axes.plot(x[columns], y[rows], "_", color="black", markersize=size, markeredgewidth=0.5)
    if trace.get("showscale", True) and "texttemplate" not in trace:
        key = axes.figure.colorbar(mesh, ax=axes, aspect=30, pad=0.02)
        key.set_label(words(trace["colorbar"]["title"]["text"]))


# Each returns its key in a legend, if it has one.
DRAWERS: dict[str, Callable[[Axes, Trace, Sequence[Trace], str], Any]] = {
    "scatter": _scatter,
    "bar": _bar,
    "box": _box,
    "heatmap": _heatmap,
}
