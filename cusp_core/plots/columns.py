"""Figures along the factors h = 1 … H: spike probabilities πₕ, sizes θₕ and strengths.

πₕ is the probability that θₕ comes from the spike, so that factor h is switched off
(Frühwirth-Schnatter, 2023). Arrays of quantiles have shape (5, H), with rows at BOX_LEVELS: 5%,
25%, 50%, 75% and 95%.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.plots.style import (
    BLUE,
    COLOURS,
    COLUMN,
    GREY,
    ORANGE,
    PI,
    PINK,
    THETA,
    Figure,
    axis,
    figure,
    ghost,
    guide,
    label,
    line,
    log_axis,
    prior_line,
    translucent,
    true_count,
    whole_number_axis,
)

NO_GAP = (
    "The prior's order is by the chance of being active, which mixes active and idle factors near "
    "the count. Sorted by size, a gap shows where the factors end, if the data have one."
)
_UNIT = {"range": [-0.02, 1.02]}


def _by_column(traces: list[dict[str, Any]], y: dict[str, Any], **layout: Any) -> Figure:
    last = max(int(np.max(trace["x"]) + 0.45) for trace in traces)
    return figure(traces, whole_number_axis(COLUMN, 1, last), y, **layout)


def _index(values: Array) -> Array:
    return np.arange(1, values.shape[-1] + 1)


def boxes_of(quantiles: Array, colour: str = BLUE) -> dict[str, Any]:
    parts = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True))
    width = min(45 / quantiles.shape[1], 1.5)  # or many boxes would run into one blot
    style = {"line": {"color": colour, "width": width}, "fillcolor": translucent(colour, 0.35)}
    return {"type": "box", "name": "", "x": _index(quantiles), "width": 0.5} | parts | style


def _band(name: str, low: Array, high: Array, colour: str, opacity: float) -> dict[str, Any]:
    x = _index(low)
    outline = line(name, np.r_[x, x[::-1]], np.r_[low, high[::-1]], hoverinfo="skip")
    fill = {"fill": "toself", "fillcolor": translucent(colour, opacity)}
    return outline | fill | {"line": {"width": 0}, "showlegend": False}


def pi_boxes(quantiles: Array) -> Figure:
    return _by_column([boxes_of(quantiles)], axis(PI, **_UNIT))


def theta_boxes(quantiles: Array, log: bool = True) -> Figure:
    return _by_column([boxes_of(quantiles)], log_axis(THETA) if log else axis(THETA))


def by_size(theta: Array) -> Array:
    """Each draw's sizes (draws, H), largest first. Those of dropped columns stay last."""
    return -np.sort(-theta, axis=1)


def sorted_by_size(drawn: Figure) -> Figure:
    """With the titles of sizes that stand in their own order."""
    layout = drawn["layout"]
    titles = {"xaxis": "Factor, largest first", "yaxis": "Size, <i>θ</i>"}
    axes = {k: layout[k] | {"title": layout[k]["title"] | {"text": v}} for k, v in titles.items()}
    return drawn | {"layout": layout | axes}


def steady_theta_boxes(quantiles: Array, *behind: Array) -> Figure:
    """On an axis of whole decades, so that it seldom changes while a slider moves.

    The axis also covers the quantiles `behind`, which the caller draws.
    """
    all_quantiles = np.concatenate([quantiles, *behind], axis=None)
    low, high = np.log10(all_quantiles.min()), np.log10(all_quantiles.max())
    decades = [min(2 * np.floor(low / 2), -4) - 0.2, max(2 * np.ceil(high / 2), 2) + 0.2]
    return _by_column([boxes_of(quantiles)], log_axis(THETA, range=decades))


def with_ghost(drawn: Figure, quantiles: Array) -> Figure:
    """Adds the median and the 90% band of a pinned setting."""
    band = _band("Pinned 90%", quantiles[0], quantiles[4], PINK, 0.15)
    current = [{"showlegend": drawn["layout"]["showlegend"]} | trace for trace in drawn["data"]]
    traces = [band, *current, ghost(_index(quantiles), quantiles[2])]
    return _by_column(traces, drawn["layout"]["yaxis"], showlegend=True)


def over_prior(
    boxes: Figure, prior: Array, truth: int | None = None, pinned: Array | None = None
) -> Figure:
    """Posterior boxes, with the prior's median and 90% band behind them."""
    y = boxes["layout"]["yaxis"]
    traces = [
        _band("Prior 90%", prior[0], prior[4], GREY, 0.18),
        prior_line(_index(prior), prior[2]),
        boxes["data"][0] | {"name": "Posterior"},
    ]
    if pinned is not None:
        traces.append(ghost(_index(pinned), pinned[2], showlegend=False))
    if truth is not None:
        ends = np.array(y["range"])
        traces.append(true_count([truth + 0.5] * 2, 10**ends if y.get("type") == "log" else ends))
    return _by_column(traces, y, showlegend=True)


def pi_paths(quantiles: Array, paths: Array) -> Figure:
    """Single draws of π, `paths` of shape (draws, H), over its median and bands."""
    x, gap = _index(quantiles), np.full((len(paths), 1), np.nan)
    # One trace with gaps draws much faster than a trace for each path.
    drawn = line("Draws", np.tile(np.r_[x, x[-1]], len(paths)), np.hstack([paths, gap]).ravel())
    traces = [
        _band("90%", quantiles[0], quantiles[4], BLUE, 0.16),
        _band("50%", quantiles[1], quantiles[3], BLUE, 0.3),
        drawn | {"line": {"color": ORANGE, "width": 1.5}},
        line("Median", x, quantiles[2]),
    ]
    return _by_column(traces, axis(PI, **_UNIT))


def _overlaid(series: Mapping[str, Array | None], y: dict[str, Any], boxes: bool) -> Figure:
    present = [(i, name, q) for i, (name, q) in enumerate(series.items()) if q is not None]
    if boxes:
        width = 0.8 / len(present)
        traces = [
            boxes_of(q, COLOURS[i % 5])
            | {
                "name": label(name),
                "width": 0.8 * width,
                "x": _index(q) + (slot + 0.5) * width - 0.4,
            }
            for slot, (i, name, q) in enumerate(present)
        ]
        return _by_column(traces, y, showlegend=True)
    bands = [_band(f"{n} 90%", q[0], q[4], COLOURS[i % 5], 0.13) for i, n, q in present]
    medians = [line(name, _index(q), q[2], i) for i, name, q in present]
    return _by_column(bands + medians, y, showlegend=True)


def overlaid_pi(series: Mapping[str, Array | None], boxes: bool = False) -> Figure:
    return _overlaid(series, axis(PI, **_UNIT), boxes)


def overlaid_theta(series: Mapping[str, Array | None], boxes: bool = False) -> Figure:
    return _overlaid(series, log_axis(THETA), boxes)


def with_true_count(drawn: Figure, truth: int) -> Figure:
    """A line just after the last true factor."""
    boxes, y = drawn["data"][0], drawn["layout"]["yaxis"]
    ends = y.get("range", [np.min(boxes["lowerfence"]), np.max(boxes["upperfence"])])
    ends = 10.0 ** np.array(ends) if "range" in y and y.get("type") == "log" else ends
    traces = [boxes | {"showlegend": False}, true_count([truth + 0.5] * 2, ends)]
    return {"data": traces, "layout": drawn["layout"] | {"showlegend": True}}


def unsorted_and_sorted(unsorted: Array, ordered: Array) -> Figure:
    x = _index(ordered)
    drawn = line("As drawn", x, unsorted, 1, mode="markers", marker={"size": 9, "color": ORANGE})
    return _by_column([drawn, line("Sorted", x, ordered)], axis(PI, **_UNIT))


def strengths(quantiles: Array, strong: float, noise: float) -> Figure:
    """Medians and 90% intervals of the factor strengths."""
    x, (low, _, median, _, high) = _index(quantiles), quantiles
    error = {"array": high - median, "arrayminus": median - low, "color": BLUE, "width": 3}
    ends = [0.4, x[-1] + 0.6]
    traces = [
        line("Strength", x, median, mode="lines+markers", marker={"size": 9}, error_y=error),
        line("Strong", ends, [strong] * 2, 1),
        guide("Most that noise can give", ends, [noise] * 2),
    ]
    x_axis = whole_number_axis("Factor, strongest first", 1, int(x[-1]))
    ticks = [m * 10.0**e for e in range(-4, 8) for m in (1, 3)]
    return figure(traces, x_axis, axis("Strength", type="log", tickvals=ticks, tickformat="~g"))


def eigenvalues(observed: Array, noise: Array) -> Figure:
    x = _index(observed)
    traces = [
        line("Eigenvalue", x, observed, mode="lines+markers", marker={"size": 9}),
        line("Noise (parallel analysis)", x, noise, 1),
    ]
    x_axis = whole_number_axis("Component, largest first", 1, len(x))
    return figure(traces, x_axis, axis("Eigenvalue", rangemode="tozero"))
