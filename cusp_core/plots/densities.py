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
    ghost,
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
    x = log_axis("Size, <i>θ</i>", dtick=2, tickangle=0)
    return figure(traces, x, axis("Density of log <i>θ</i>", rangemode="tozero"), **layout)


def _joined(law: Law, theta: Array) -> tuple[Array, Array]:
    """Spike and slab as one line with a gap."""
    spike, slab = _curves(law, theta)
    return np.r_[spike[0], theta[0], theta], np.r_[spike[1], np.nan, slab[1]]


def spike_and_slab(law: Law, pinned: Law | None = None) -> Figure:
    theta = _grid(law, pinned or law)
    spike, slab = _curves(law, theta)
    traces = [
        line("Spike", *spike, 1, fill="tozeroy", fillcolor=translucent(ORANGE, 0.2)),
        line("Slab", *slab, 0, fill="tozeroy", fillcolor=translucent(BLUE, 0.2)),
    ]
    if crossing := law.crossing_point():
        traces.append(guide("Crossing", [crossing] * 2, [0, slab[1].max()]) | {"showlegend": False})
    if pinned:
        traces.append(ghost(*_joined(pinned, theta)))
    drawn = _density_figure(traces)
    # Room to grow, since the axis stands still during a drag.
    highest = max(np.nanmax(trace["y"]) for trace in traces)
    drawn["layout"]["yaxis"]["range"] = [0, 0.75 * np.ceil(highest / 0.7)]
    return drawn


def overlaid_densities(laws: Mapping[str, Law | None]) -> Figure:
    theta, traces = _grid(*filter(None, laws.values())), []
    for index, (name, law) in enumerate(laws.items()):
        if law:
            traces.append(line(name, *_joined(law, theta), index))
    return _density_figure(traces, showlegend=True)
