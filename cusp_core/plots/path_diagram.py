"""A confirmatory model as ovals, boxes and arrows, read from left to right."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.plots.style import BLUE, GREY, Figure, figure, label, translucent, wrapped_label
from cusp_core.wording.text import bare

MOST_ITEMS = 50  # that one page has room for
_MOST_LABELLED = 4  # factors whose correlations have room on their arcs
# Horizontal positions, from 0 to 1: the ovals' centre and radius, the arrows' bend, and the boxes'
# two edges. Vertically, each item takes one unit.
_OVAL, _RADIUS, _BEND, _BOX = 0.33, 0.11, 0.62, (0.72, 0.995)
_PIXELS = 26  # per item


def _lines(paths: Iterable[Array], colour: str, **style: Any) -> dict[str, Any]:
    points = [point for path in paths for point in (*path.tolist(), (None, None))]
    x, y = map(list, zip(*points, strict=True))
    return {"mode": "lines", "x": x, "y": y, "line": {"color": colour, "width": 1.3}} | style


def _texts(x: Array | float, y: Array, texts: Iterable[str]) -> dict[str, Any]:
    place = {"x": np.broadcast_to(x, len(y)), "y": y}
    return {"mode": "text", "text": list(texts), "textfont": {"size": 12}} | place


def path_diagram(loadings: pd.DataFrame, correlations: pd.DataFrame) -> Figure:
    """`loadings` is (items, factors), with 0 off each item's scale; `correlations` is Φ."""
    scale = np.abs(np.nan_to_num(loadings.to_numpy(), nan=1)).argmax(axis=1)
    order, names = np.argsort(scale, kind="stable"), list(loadings.columns)
    scale, values = scale[order], loadings.to_numpy()[order, scale[order]]
    items, y = list(loadings.index[order]), -(np.arange(len(scale)) + 0.7 * scale)
    middles = np.bincount(scale, y) / np.bincount(scale)
    angle, (left, right) = np.linspace(0, np.pi, 49), _BOX
    ovals = [
        np.c_[_OVAL + _RADIUS * np.cos(2 * angle), level + min(1.1, 0.7 * size) * np.sin(2 * angle)]
        for level, size in zip(middles, np.bincount(scale), strict=True)
    ]
    corners = np.array([[left, -0.4], [right, -0.4], [right, 0.4], [left, 0.4], [left, -0.4]])
    arrows = [
        np.array([[_OVAL + _RADIUS, middles[k]], [_BEND, level], [left, level]])
        for k, level in zip(scale, y, strict=True)
    ]
    arrowhead = {"symbol": "triangle-right", "size": 8, "color": GREY}
    wrapped = (wrapped_label(name, 13, 3) for name in names)
    traces = [
        _lines(arrows, GREY),
        _lines(ovals, BLUE, fill="toself", fillcolor=translucent(BLUE, 0.15)),
        _lines((np.add(corners, (0, level)) for level in y), GREY),
        {"mode": "markers", "x": np.full(len(y), left - 0.006), "y": y, "marker": arrowhead},
        _texts(_OVAL, middles, wrapped),
        _texts((left + right) / 2, y, (label(item, 16) for item in items)),
        _texts((_BEND + left) / 2, y + 0.33, map(bare, values)),
    ]
    if pairs := list(combinations(range(len(names)), 2)):
        first, second = np.transpose(pairs)
        centres, half_spans = ((middles[first] + sign * middles[second]) / 2 for sign in (1, -1))
        depths = 0.17 * (second - first) / max(len(names) - 1, 2)
        arcs = (
            np.c_[_OVAL - _RADIUS - depth * np.sin(angle), centre + half_span * np.cos(angle)]
            for depth, centre, half_span in zip(depths, centres, half_spans, strict=True)
        )
        traces.append(_lines(arcs, GREY))
        if len(names) <= _MOST_LABELLED:
            texts = map(bare, correlations.to_numpy()[first, second])
            traces.append(_texts(_OVAL - _RADIUS - depths - 0.026, centres, texts))
    hidden = {"visible": False, "fixedrange": True}
    return figure(
        [trace | {"type": "scatter", "hoverinfo": "skip"} for trace in traces],
        hidden | {"range": [0, 1]},
        hidden | {"range": [y[-1] - 0.8, 0.8]},
        height=round(_PIXELS * (1.6 - y[-1])) + 8,
        margin=dict.fromkeys("lrtb", 4),
        meta={"item": items, "factor": [names[k] for k in scale], "loading": values},
    )
