"""Colours, axes and traces that all figures share.

Figures are plain dictionaries, which are far quicker to build than plotly's objects.
"""

import html
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.priors.parameters import in_letters

Figure = dict[str, Any]

# Okabe and Ito's colour-blind-safe colours, those that read on white and on black.
COLOURS = ("#2A85C4", "#E69F00", "#009E73", "#CC79A7", "#D55E00")
BLUE, ORANGE, GREEN, PINK, RED = COLOURS
GREY = "#8A8F98"
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross")
# A transparent middle is neutral in both themes. Cells with text need the solid scale.
DIVERGING = [
    [0, "rgba(213,94,0,1)"],
    [0.5, "rgba(213,94,0,0)"],
    [0.5, "rgba(42,133,196,0)"],
    [1, "rgba(42,133,196,1)"],
]
SOLID_DIVERGING = [[0, RED], [0.5, "#F7F7F7"], [1, BLUE]]
BOX_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)

COUNT = "Number of factors, <i>H</i>*"
COLUMN = "Factor, <i>h</i>"
PI = "Spike probability, <i>π<sub>h</sub></i>"
THETA = "Size, <i>θ</i>*<sub><i>h</i></sub>"


def label(text: object, most: int = 28) -> str:
    """Users' text as a label: plotly would otherwise read it as HTML or as a template."""
    line = str(text)
    if len(line) > most:
        line = f"{line[: most - 9]}…{line[-8:]}"
    return html.escape(line, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def wrapped_label(text: str, width: int, lines: int = 2) -> str:
    """A label on several lines. If it is still too long, it loses its middle."""
    parts = textwrap.wrap(text, width) or [""]
    if len(parts) > lines:
        rest = " ".join(parts[lines - 1 :])
        parts[lines - 1 :] = [f"…{rest[1 - width :]}"]
    return "<br>".join(map(label, parts))


def symbol(latex: str) -> str:
    """Simple TeX, such as `b^\\theta_h`, in the few tags that both plotly and a browser know."""
    text = "".join(f"<i>{c}</i>" if c.isalpha() else html.escape(c) for c in in_letters(latex))
    for sign, tag in (("^", "sup"), ("_", "sub")):
        pattern = re.escape(sign) + r"(?:\{(.*?)\}|(<i>.</i>|.))"
        text = re.sub(pattern, rf"<{tag}>\1\2</{tag}>", text)
    return text


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = (int(colour[i : i + 2], 16) for i in (1, 3, 5))
    return f"rgba({red},{green},{blue},{opacity})"


def axis(title: str, **options: Any) -> dict[str, Any]:
    text = {"text": title, "font": {"size": 15}, "standoff": 14}
    return {
        "title": text,
        "tickfont": {"size": 14},
        "automargin": True,
        "zeroline": False,
    } | options


def whole_number_axis(title: str, first: int, last: int) -> dict[str, Any]:
    step = next(s for s in (1, 2, 5, 10, 20, 50, 500) if last - first <= s * (12 if s < 10 else 7))
    return axis(title, range=[first - 0.6, last + 0.6], dtick=step, showgrid=False, tickangle=0)


def log_axis(title: str, **options: Any) -> dict[str, Any]:
    return axis(title, type="log", exponentformat="power", minorloglabels="none", **options)


def figure(
    traces: list[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any
) -> Figure:
    legend_entries = sum("name" in trace and trace.get("showlegend", True) for trace in traces)
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": {"size": 14}}
    base = {
        "xaxis": x,
        "yaxis": y,
        "height": 320,
        "margin": {"l": 8, "r": 8, "t": 30, "b": 8},
        "showlegend": legend_entries > 1,
        "legend": legend | {"traceorder": "normal"},
        "dragmode": False,  # so that a finger on a figure still scrolls the page
    }
    return {"data": traces, "layout": base | layout}


def panel_title(text: str, number: str) -> dict[str, Any]:
    """Above the panel whose y axis has this number; that of the first is empty."""
    place = {"xref": f"x{number} domain", "yref": f"y{number} domain", "x": 0, "y": 1}
    anchors = {"xanchor": "left", "yanchor": "bottom", "showarrow": False}
    return {"text": label(text, 60), "font": {"size": 13}} | place | anchors


def panels(rows: Sequence[Sequence[tuple[str, Figure]]], row_height: int = 260) -> Figure:
    """Figures with their titles, as a grid in one. The legend is that of the first."""
    traces, axes = [], {}
    titles: list[dict[str, Any]] = []
    across, down = 0.13, 78 / (row_height * len(rows))  # the gaps, as shares of the whole
    height = (1 + down) / len(rows)
    for row, cells in enumerate(rows):
        width = (1 + across) / len(cells)
        for column, (title, drawn) in enumerate(cells):
            number = str(len(titles) + 1) if titles else ""
            on_axes = {"xaxis": f"x{number}", "yaxis": f"y{number}"}
            hidden = {"showlegend": False} if titles else {}
            traces += [trace | on_axes | hidden for trace in drawn["data"]]
            x_span = [column * width, min((column + 1) * width - across, 1)]
            y_span = [max(1 - (row + 1) * height + down, 0), 1 - row * height]
            for side, other, span in (("x", "y", x_span), ("y", "x", y_span)):
                place = {"domain": span, "anchor": f"{other}{number}"}
                axes[f"{side}axis{number}"] = drawn["layout"][f"{side}axis"] | place
            titles.append(panel_title(title, number))
    grid = figure(traces, axes.pop("xaxis"), axes.pop("yaxis"), annotations=titles, **axes)
    grid["layout"]["height"] = 50 + row_height * len(rows)
    grid["layout"]["legend"]["y"] = 1 + 24 / (row_height * len(rows))
    return grid


def with_fixed_margins(drawn: Figure) -> Figure:
    """Saves the second drawing with which plotly fits its margins.

    The margins have room for short tick labels and one row of legend.
    """
    layout = drawn["layout"]
    axes = {side: layout[side] | {"automargin": False} for side in ("xaxis", "yaxis")}
    margin = {"l": 68, "r": 8, "t": 28, "b": 54, "autoexpand": False}
    place = {"xref": "container", "x": 1, "xanchor": "right", "y": 1, "font": {"size": 13}}
    legend = {"legend": layout["legend"] | place}
    return drawn | {"layout": layout | axes | legend | {"margin": margin, "height": 300}}


def with_fewer_ticks(drawn: Figure) -> Figure:
    """For a narrow place, where whole numbers of two digits would run together."""
    x = drawn["layout"]["xaxis"]
    if "dtick" not in x or "range" not in x or x["range"][1] < 10:
        return drawn
    step = next(step for step in (2, 5, 10, 20, 50) if x["range"][1] <= 7 * step)
    return drawn | {"layout": drawn["layout"] | {"xaxis": x | {"dtick": step}}}


def line(name: str, x: Any, y: Any, index: int = 0, **options: Any) -> dict[str, Any]:
    """Series number `index` keeps its colour and dash in every figure."""
    stroke = {"color": COLOURS[index % 5], "dash": DASHES[index % 5], "width": 3}
    trace = {"type": "scatter", "mode": "lines", "name": label(name), "x": x, "y": y}
    return trace | {"line": stroke} | options


def ghost(x: Any, y: Any, **options: Any) -> dict[str, Any]:
    """A pinned setting, to compare with."""
    return line("Pinned", x, y, **options) | {"line": {"color": PINK, "dash": "dash", "width": 2.5}}


def prior_line(x: Any, y: Any, **options: Any) -> dict[str, Any]:
    """The prior, behind a posterior."""
    return line("Prior", x, y, **options) | {"line": {"color": GREY, "dash": "dot", "width": 2}}


def true_count(x: Any, y: Any) -> dict[str, Any]:
    return line("True count", x, y) | {"line": {"color": RED, "dash": "dashdot", "width": 2}}


def with_unsettled(drawn: Figure, names: Iterable[str], legend: str = "{} (not settled)") -> Figure:
    """The series of these names are faint, and the legend says why."""
    labels = set(map(label, names))
    traces = [
        trace | {"name": legend.format(trace["name"]), "opacity": 0.45}
        if trace.get("name") in labels
        else trace
        for trace in drawn["data"]
    ]
    return drawn | {"data": traces}


def box_quantiles(draws: Array) -> Array:
    """Quantiles (BOX_LEVELS, H) of `draws` (draws, H), without the columns that are all NaN."""
    quantile = np.nanquantile if np.isnan(draws).any() else np.quantile
    return quantile(draws[:, ~np.isnan(draws).all(axis=0)], BOX_LEVELS, axis=0)


def guide(name: str, x: Any, y: Any) -> dict[str, Any]:
    """A reference line, named in the legend where it cannot cover anything."""
    return line(name, x, y) | {"line": {"color": GREY, "dash": "dot", "width": 2}}
