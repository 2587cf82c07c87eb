"""Figures that only the lessons show. Their axes hold still, so a slider can repaint them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.plots.chains import TRACE_TITLES
from cusp_core.plots.style import (
    BLUE,
    COLUMN,
    GREY,
    ORANGE,
    Figure,
    axis,
    figure,
    guide,
    line,
    log_axis,
    prior_line,
    translucent,
    whole_number_axis,
)

_UNIT = {"range": [0, 1.02]}


def _places(values: Array) -> Array:
    return np.arange(1, len(values) + 1)


def _bars(name: str, heights: Array, colour: str) -> dict[str, Any]:
    trace = {"type": "bar", "name": name, "x": _places(heights), "y": heights}
    return trace | {"marker": {"color": colour}}


def _dots(name: str, values: Array, colour: str, symbol: str = "circle") -> dict[str, Any]:
    marker = {"size": 12, "color": colour, "symbol": symbol, "line": {"width": 2, "color": colour}}
    return line(name, _places(values), values, mode="markers", marker=marker)


def _per_factor(traces: list[dict[str, Any]], y: dict[str, Any], **layout: Any) -> Figure:
    last = max(int(np.max(trace["x"])) for trace in traces)
    return figure(traces, whole_number_axis(COLUMN, 1, last), y, **layout)


def broken_stick(omega: Array, breaks: int) -> Figure:
    """The whole stick after each of the first breaks: what was gone, this piece, and the rest."""
    gone, is_made = np.cumsum(omega), _places(omega) <= breaks
    traces = [
        _bars("Gone", is_made * (gone - omega), BLUE),
        _bars("Piece", is_made * omega, ORANGE),
        _bars("Left", is_made * (1 - gone), translucent(GREY, 0.3)),
    ]
    y = axis("The stick; <i>π<sub>h</sub></i> is gone", **_UNIT)
    return _per_factor(traces, y, barmode="stack")


def shares_and_pieces(nu: Array, omega: Array, breaks: int) -> Figure:
    is_made = _places(nu) <= breaks
    traces = [
        _bars("Share, ν", is_made * nu, translucent(GREY, 0.6)),
        _bars("Piece, ω", is_made * omega, ORANGE),
    ]
    return _per_factor(traces, axis("Size of the break", **_UNIT), barmode="group")


def rising_shrinkage(chances: Array, in_spike: float, in_slab: float) -> Figure:
    ends = [1, len(chances)]
    traces = [
        line("Factor", _places(chances), chances, mode="lines+markers", marker={"size": 8}),
        line("Spike alone", ends, [in_spike] * 2, 1),
        guide("Slab alone", ends, [in_slab] * 2),
    ]
    return _per_factor(traces, axis("P(<i>θ<sub>h</sub></i> ≤ <i>ε</i>)", range=[-0.03, 1.03]))


def implied_sticks(drawn: Array, expected: Array, endless: float) -> Figure:
    traces = [
        _dots("Drawn", drawn, ORANGE),
        line("Mean", _places(expected), expected),
        guide("CUSP", [1, len(drawn)], [endless] * 2),
    ]
    return _per_factor(traces, axis("Share broken off, <i>ν<sub>h</sub></i>", **_UNIT))


def alpha_before_and_after(grid: Array, prior: Array, posterior: Array) -> Figure:
    traces = [
        prior_line(grid, prior, fill="tozeroy", fillcolor=translucent(GREY, 0.15)),
        line("Posterior", grid, posterior, fill="tozeroy", fillcolor=translucent(BLUE, 0.2)),
    ]
    top = 0.5 * np.ceil(2.05 * max(prior.max(), posterior.max()))
    x = axis(TRACE_TITLES["alpha"], range=[0, grid[-1]])
    return figure(traces, x, axis("Density", range=[0, top]))


def sizes_in_a_sweep(theta: Array, active: Array, spike: Array, slab: Array) -> Figure:
    """`spike` and `slab` are the ends of the bands in which those laws have 90%."""
    x, traces = np.array([0.5, len(theta) + 0.5]), []
    for name, ends, colour in (("Spike", spike, ORANGE), ("Slab", slab, BLUE)):
        fill: Any = {"fill": "toself", "fillcolor": translucent(colour, 0.16), "showlegend": False}
        band = line(name, x[[0, 1, 1, 0]], np.repeat(ends, 2), hoverinfo="skip", **fill)
        traces.append(band | {"line": {"width": 0}})
    traces += [
        _dots("In the slab", np.where(active, theta, np.nan), BLUE),
        _dots("In the spike", np.where(active, np.nan, theta), ORANGE, "circle-open"),
    ]
    return _per_factor(traces, log_axis("Size, <i>θ<sub>h</sub></i>", range=[-4, 2], dtick=2))


def switching(active: Array) -> Figure:
    """`active` is (sweeps, H), the latest last. Active cells are filled."""
    sweeps, columns = active.shape
    cells = {
        "type": "heatmap",
        "z": active.T.astype(int),
        "x": np.arange(1 - sweeps, 1),
        "y": np.arange(1, columns + 1),
        "zmin": 0,
        "zmax": 1,
        "colorscale": [[0, translucent(BLUE, 0.06)], [1, translucent(BLUE, 0.9)]],
        "showscale": False,
        "hoverinfo": "skip",
    }
    x = axis("Sweeps, counted from this one", showgrid=False, range=[0.5 - sweeps, 0.5])
    return figure([cells], x, whole_number_axis(COLUMN, 1, columns))


def chances_of_switching(by_rule: Mapping[str, Array]) -> Figure:
    colours = BLUE, ORANGE
    traces = [_bars(*rule, colour) for rule, colour in zip(by_rule.items(), colours, strict=True)]
    x = whole_number_axis("Factor, largest first", 1, len(traces[0]["x"]))
    y = axis("Chance in one sweep", tickformat=".1%", rangemode="tozero")
    return figure(traces, x, y, barmode="group")
