"""Factors over time."""

import numpy as np
import pandas as pd

from cusp_core.plots.style import BLUE, Figure, axis, figure, label, panel_title

_PANEL_HEIGHT, _GAP = 110, 0.24  # in pixels; as a share of a panel


def over_time(scores: pd.DataFrame) -> Figure:
    """A panel for each column of `scores`, whose index has the dates."""
    times, panels = scores.index.to_numpy(), scores.shape[1]
    dates, traces, axes = np.datetime_as_string(times, "auto"), [], {}
    titles = []
    for panel, (name, values) in enumerate(scores.items()):
        axis_suffix = str(panel + 1) if panel else ""
        trace = {
            "type": "scatter",
            "mode": "lines",
            "name": label(name),
            "yaxis": f"y{axis_suffix}",
        }
        traces.append(
            trace | {"x": dates, "y": values.to_numpy(), "line": {"color": BLUE, "width": 1.2}}
        )
        domain = [1 - (panel + 1 - _GAP) / panels, 1 - panel / panels]
        axes[f"yaxis{axis_suffix}"] = axis("", domain=domain, nticks=4)
        titles.append(panel_title(str(name), axis_suffix) | {"xref": "x domain"})
    x = axis("Date", type="date", anchor=traces[-1]["yaxis"])
    height = 70 + _PANEL_HEIGHT * max(panels, 2)
    return figure(
        traces, x, axes.pop("yaxis"), height=height, showlegend=False, annotations=titles, **axes
    )
