"""A figure in a sentence, for those who cannot see it."""

import html
import re
from typing import Any

import numpy as np

from cusp_core.plots.style import Figure

_MOST_SERIES = 4
_LEAST_PEAK = 0.2  # share of its range by which a line must rise above both ends to have a peak


def _words(text: str) -> str:
    return html.unescape(re.sub("<[^>]+>", "", text))


def _series(trace: dict[str, Any]) -> str:
    name = _words(trace.get("name", "")) or "the median"
    x, y = np.asarray(trace["x"]), np.asarray(trace.get("median", trace.get("y")))
    if x.dtype.kind not in "fi" or y.dtype.kind not in "fi" or not np.isfinite(y).any():
        return ""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if len(x) == 2 and (x[0] == x[1] or y[0] == y[1]):
        return f"{name} is at {x[0] if x[0] == x[1] else y[0]:.3g}"
    if trace["type"] == "bar" or y.max() > max(y[0], y[-1]) + _LEAST_PEAK * np.ptp(y):
        return f"{name} is highest at {x[y.argmax()]:.3g}, with {y.max():.2g}"
    return f"{name} runs from {y[0]:.2g} to {y[-1]:.2g}"


def description(figure: Figure) -> str:
    traces, layout = figure["data"], figure["layout"]
    if table := layout.get("meta"):
        return f"A diagram. Its Data button gives it as a table of {', '.join(map(str, table))}."
    if traces[0]["type"] == "heatmap":
        cells = np.nan_to_num(np.asarray(traces[0]["z"], float))
        return (
            f"A heat map of {cells.shape[0]} rows and {cells.shape[1]} columns, with values from "
            f"{cells.min():.2f} to {cells.max():.2f}."
        )
    if layout["xaxis"].get("type") == "date":
        names, dates = ", ".join(_words(trace["name"]) for trace in traces), traces[0]["x"]
        return f"A line over time for each of {names}, from {dates[0]} to {dates[-1]}."
    y_title, x_title = (_words(layout[side]["title"]["text"]) for side in ("yaxis", "xaxis"))
    clauses = [_series(trace) for trace in traces if trace.get("fill") != "toself"]
    return f"{y_title}, against {x_title}: {'; '.join([*filter(None, clauses)][:_MOST_SERIES])}."
