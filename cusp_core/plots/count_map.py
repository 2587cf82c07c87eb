"""The count over a grid of two settings."""

import numpy as np
import pandas as pd

from cusp_core.model.priors.parameters import Parameter
from cusp_core.plots.style import COLOURS, GREY, RED, Figure, axis, figure, symbol, translucent

Side = tuple[Parameter, list[float], float]  # a setting, its values, the prior's index among them
_FAINTEST, _STRONGEST = 0.04, 0.62  # opacities that keep the number readable in either theme
KEY = (
    "Each cell has its most probable H*, and is stronger where that is surer. “?” has not settled; "
    "“+” presses against H. The ring is the present prior. The count falls where the spike "
    "swallows factors."
)


def _colour(count: int) -> str:
    """Colours repeat, and only tell neighbouring counts apart: each cell prints its count."""
    return COLOURS[(count + 1) % 4] if count else GREY


def _side(parameter: Parameter, values: list[float]) -> dict[str, object]:
    ticks = {"tickvals": list(range(len(values))), "ticktext": [f"{value:g}" for value in values]}
    title = f"{parameter.label}, {symbol(parameter.latex)}"
    return axis(title, range=[-0.5, len(values) - 0.5], showgrid=False, **ticks)


def count_map(cells: pd.DataFrame, x: Side, y: Side) -> Figure:
    """Each count has a band of the colour scale, in which opacity rises with its probability."""
    shape, counts = (len(y[1]), len(x[1])), sorted({0, *cells["H_star"]})
    shade, text, hover = (
        np.full(shape, np.nan),
        np.full(shape, "", object),
        np.full(shape, "", object),
    )
    for cell in cells.itertuples(index=False):
        position = y[1].index(cell[1]), x[1].index(cell[0])
        shade[position] = counts.index(cell.H_star) + 0.01 + 0.98 * cell.probability * cell.settled
        text[position] = f"{cell.H_star}{'?' if not cell.settled else '+' if cell.at_limit else ''}"
        hover[position] = f"{cell.probability:.0%}" if cell.settled else "not settled"
    bands = [
        [(band + end) / len(counts), translucent(_colour(count), opacity)]
        for band, count in enumerate(counts)
        for end, opacity in ((0, _FAINTEST), (1, _STRONGEST))
    ]
    tiles = {
        "type": "heatmap",
        "x": np.arange(shape[1]),
        "y": np.arange(shape[0]),
        "z": shade,
        "zmin": 0,
        "zmax": len(counts),
        "colorscale": bands,
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "text": text.tolist(),
        "texttemplate": "%{text}",
        "textfont": {"size": 16},
        "hovertext": hover.tolist(),
        "hovertemplate": "H* = %{text}: %{hovertext}<extra></extra>",
        "hoverongaps": False,
        "customdata": np.arange(shade.size).reshape(shape),
    }
    ring = {"symbol": "circle-open", "size": 36, "color": RED, "line": {"width": 3}}
    prior_marker = {"type": "scatter", "mode": "markers", "x": [x[2]], "y": [y[2]], "marker": ring}
    table = {name: cells[name].tolist() for name in cells}
    return figure(
        [tiles, prior_marker | {"hoverinfo": "skip"}],
        _side(*x[:2]),
        _side(*y[:2]),
        height=440,
        meta=table,
    )
