"""Priors along one axis: their held-out scores, and their results on many data sets."""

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
    ticks = {"tickvals": list(range(1, len(names) + 1)), "tickfont": {"size": 12}}
    text = [
        label(name, 28) if len(name) <= longest else "<br>".join(map(label, name.split(" ", 1)))
        for name in names
    ]
    return axis("", ticktext=text, range=[0.4, len(names) + 0.6], showgrid=False, **ticks)


def score_differences(table: pd.DataFrame, errors: float) -> Figure:
    """Each prior's, with bars of so many standard errors."""
    traces = [guide("Best", [0.4, len(table) + 0.6], [0, 0])]
    for index, (name, row) in enumerate(table.iterrows()):
        reach, colour = np.array([errors * row["standard_error"]]), COLOURS[index % 5]
        style = {
            "marker": {"symbol": SYMBOLS[index % 5], "size": 11, "color": colour},
            "error_y": {"array": reach, "arrayminus": reach, "color": GREY, "width": 5},
        }
        gap = np.array([row["difference"]])
        traces.append(line(str(name), [index + 1], gap, index, mode="markers", **style))
    x = _named_axis(list(table.index), 14)
    return figure(traces, x, axis("Per row, against the best"), showlegend=False)


def boxes_by_prior(values: Mapping[str, Array], title: str, truth: int | None = None) -> Figure:
    traces = [
        boxes_of(np.quantile(own, BOX_LEVELS)[:, None], COLOURS[index % 5])
        | {"name": label(name), "x": [index + 1]}
        for index, (name, own) in enumerate(values.items())
    ]
    if truth is not None:
        traces.insert(0, true_count([0.4, len(values) + 0.6], [truth] * 2))
    y = axis(title, rangemode="tozero")
    return figure(traces, _named_axis(list(values), 10), y, showlegend=False)
