"""Spike and slab on a log axis."""

from collections.abc import Mapping

import numpy as np

from cusp_core.arrays import Array
from cusp_core.plots.style import (
    BLUE,
    ORANGE,
    Figure,
    axis,
    figure,
    guide,
    line,
    log_axis,
    translucent,
)
from cusp_core.priors.spike_slab import Law


def _grid(*laws: Law) -> Array:
    """Whole decades, so that the axis stands still while a slider moves."""
    lowest = np.floor(np.log10(min(law.spike_scale for law in laws))) - 2
    return np.logspace(min(lowest, -5), 2, 160)


def _curves(law: Law, theta: Array) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    return law.spike_curve(theta), (theta, law.slab_density(theta))


def _density_figure(traces: list[dict[str, object]], **layout: object) -> Figure:
    x = log_axis("Column size, <i>θ</i>", dtick=2, tickangle=0)
    return figure(traces, x, axis("Density of log <i>θ</i>", rangemode="tozero"), **layout)


def spike_and_slab(law: Law) -> Figure:
    spike, slab = _curves(law, _grid(law))
    traces = [
        line("Spike", *spike, 1, fill="tozeroy", fillcolor=translucent(ORANGE, 0.2)),
        line("Slab", *slab, 0, fill="tozeroy", fillcolor=translucent(BLUE, 0.2)),
    ]
    if crossing := law.crossing_point():
        traces.append(guide(f"θ = {crossing:.2g}", [crossing] * 2, [0, slab[1].max()]))
    return _density_figure(traces)


def overlaid_densities(laws: Mapping[str, Law | None]) -> Figure:
    theta, traces = _grid(*filter(None, laws.values())), []
    for index, (name, law) in enumerate(laws.items()):
        if law:
            spike, slab = _curves(law, theta)
            x, y = np.r_[spike[0], theta[0], theta], np.r_[spike[1], np.nan, slab[1]]
            traces.append(line(name, x, y, index))
    return _density_figure(traces, showlegend=True)
