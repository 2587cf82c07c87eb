"""Matrices of loadings and correlations."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.plots.style import (
    COLUMN,
    DIVERGING,
    SOLID_DIVERGING,
    Figure,
    axis,
    figure,
    label,
    wrapped_label,
)

MOST_ROWS = 150  # of a heat map; more cannot be told apart
_MOST_NAMES = 40
_MOST_ANNOTATED = 12  # with more factors, the cells do not print their loadings


def _side(
    title: str, size: int, names: Sequence[str] | None, most_names: int, longest: int = 20
) -> dict[str, Any]:
    side = axis(title, showgrid=False)
    if names is not None:
        ticked = range(0, size, -(-size // most_names))
        ticks = {
            "tickvals": [i + 1 for i in ticked],
            "ticktext": [label(names[i], longest) for i in ticked],
        }
        side |= ticks | {"tickfont": {"size": 12}}
    return side


def _heatmap(
    values: Array, x: dict[str, Any], y: dict[str, Any], title: str, limit: float, height: int
) -> Figure:
    trace = {
        "type": "heatmap",
        "z": np.round(values, 3),
        "x": np.arange(1, values.shape[1] + 1),
        "y": np.arange(1, len(values) + 1),
        "zmin": -limit,
        "zmax": limit,
        "colorscale": DIVERGING,
        "colorbar": {"thickness": 12, "title": {"text": title, "side": "right"}, "outlinewidth": 0},
        "hovertemplate": "%{z:.2f}<extra></extra>",
        "hoverongaps": False,
    }
    return figure([trace], x, y | {"autorange": "reversed"}, height=height)


def _named(drawn: Figure, rows: Sequence[str], columns: Sequence[str]) -> Figure:
    """Stores the full names for `figure_data`, since the ticks are thinned and shortened."""
    drawn["data"][0]["meta"] = {"y": list(rows), "x": list(columns)}
    return drawn


def correlations(
    values: Array,
    names: Sequence[str] | None = None,
    title: str = "Correlation",
    limit: float = 1,
    key: bool = True,
) -> Figure:
    values = values[:MOST_ROWS, :MOST_ROWS]
    size = len(values)
    x, y = (_side("" if names else "Variable", size, names, most) for most in (14, _MOST_NAMES))
    height = int(np.clip(120 + 16 * size, 320, 720)) if names else 320
    drawn = _heatmap(values, x, y, title, limit, height)
    drawn["data"][0]["showscale"] = key
    return _named(drawn, names[:size], names[:size]) if names else drawn


def drawn_loadings(values: Array, key: bool = True) -> Figure:
    x, y = axis(COLUMN, showgrid=False), axis("Variable", showgrid=False)
    drawn = _heatmap(values, x, y, "Loading", 1, 320)
    drawn["data"][0]["showscale"] = key
    return drawn


def loadings(
    values: Array, variables: Sequence[str], factors: Sequence[str], hide_below: float = 0
) -> Figure:
    values = np.where(np.abs(values) < hide_below, np.nan, values)[:MOST_ROWS]
    names = [wrapped_label(name, 18, 3 if len(factors) < 6 else 2) for name in factors]
    x = _side("", len(factors), factors, len(factors)) | {"side": "top", "ticktext": names}
    y = _side("", len(values), variables, MOST_ROWS, 28)
    drawn = _heatmap(values, x, y, "Loading", 1, max(90 + 21 * len(values), 300))
    if len(factors) <= _MOST_ANNOTATED:
        text = [["" if np.isnan(v) else f"{v:z.2f}" for v in row] for row in values]
        drawn["data"][0] |= {"text": text, "texttemplate": "%{text}", "xgap": 1, "ygap": 1}
        drawn["data"][0] |= {
            "colorscale": SOLID_DIVERGING,
            "textfont": {"color": "black", "size": 12},
        }
    return _named(drawn, variables[:MOST_ROWS], factors)
