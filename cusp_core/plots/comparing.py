"""Side by side: priors by their scores or on many data sets, and groups by their loadings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.plots.columns import boxes_of
from cusp_core.plots.style import (
    BOX_LEVELS,
    COLOURS,
    GREY,
    SYMBOLS,
    Figure,
    axis,
    figure,
    guide,
    label,
    line,
    true_count,
)


def _named_axis(names: Sequence[str], longest: int) -> dict[str, Any]:
    ticks = {"tickangle": 0, "tickvals": list(range(1, len(names) + 1)), "tickfont": {"size": 12}}
    text = [
        label(name, 28) if len(name) <= longest else "<br>".join(map(label, name.split(" ", 1)))
        for name in names
    ]
    return axis("", ticktext=text, range=[0.4, len(names) + 0.6], showgrid=False, **ticks)


def score_differences(table: pd.DataFrame, errors: float) -> Figure:
    """Each prior's score less the highest, with bars of ± `errors` standard errors."""
    traces = [guide("Highest", [0.4, len(table) + 0.6], [0, 0])]
    for index, (name, row) in enumerate(table.iterrows()):
        half_width, colour = np.array([errors * row["standard_error"]]), COLOURS[index % 5]
        style = {
            "marker": {"symbol": SYMBOLS[index % 5], "size": 11, "color": colour},
            "error_y": {"array": half_width, "arrayminus": half_width, "color": GREY, "width": 5},
        }
        difference = np.array([row["difference"]])
        traces.append(line(str(name), [index + 1], difference, index, mode="markers", **style))
    x = _named_axis(list(table.index), 14)
    return figure(traces, x, axis(f"Less the highest, ± {errors:g} errors"), showlegend=False)


def boxes_by_prior(values: Mapping[str, Array], title: str, truth: int | None = None) -> Figure:
    traces = [
        boxes_of(np.quantile(prior_values, BOX_LEVELS)[:, None], COLOURS[index % 5])
        | {"name": label(name), "x": [index + 1]}
        for index, (name, prior_values) in enumerate(values.items())
        if len(prior_values)
    ]
    if truth is not None:
        traces.insert(0, true_count([0.4, len(values) + 0.6], [truth] * 2))
    y = axis(title, rangemode="tozero")
    return figure(traces, _named_axis(list(values), 10), y, showlegend=False)


def loadings_by_group(loadings: pd.DataFrame) -> Figure:
    x, traces = np.arange(1, len(loadings) + 1), []
    for index, (name, values) in enumerate(loadings.items()):
        symbol = SYMBOLS[index % 5] + ("-open" if index >= 5 else "")
        marker = {"symbol": symbol, "size": 9, "color": COLOURS[index % 5]}
        traces.append(line(str(name), x, values.to_numpy(), index, mode="markers", marker=marker))
    ticked = x[:: -(-len(x) // 40)]
    ticks = {"tickvals": ticked, "ticktext": [label(loadings.index[i - 1], 16) for i in ticked]}
    x_axis = axis("Item", **ticks) | {"tickfont": {"size": 12}}
    return figure(traces, x_axis, axis("Loading", rangemode="tozero"), height=360)
