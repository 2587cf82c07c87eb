"""Densities: spike and slab on a log axis, and single quantities before and after the data."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy

from cusp_core.arrays import Array
from cusp_core.model.priors.spike_slab import Law
from cusp_core.plots.chains import TRACE_TITLES
from cusp_core.plots.style import (
    BLUE,
    COLOURS,
    GREY,
    ORANGE,
    Figure,
    axis,
    figure,
    ghost,
    guide,
    line,
    log_axis,
    prior_line,
    translucent,
)

_LEAST_BANDWIDTH = 0.7  # in steps of the grid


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


def spike_and_slab(law: Law, pinned: Law | None = None, crossing: bool = True) -> Figure:
    theta = _grid(law, pinned or law)
    spike, slab = _curves(law, theta)
    traces = [
        line("Spike", *spike, 1, fill="tozeroy", fillcolor=translucent(ORANGE, 0.2)),
        line("Slab", *slab, 0, fill="tozeroy", fillcolor=translucent(BLUE, 0.2)),
    ]
    if crossing and (point := law.crossing_point()):
        traces.append(guide("Crossing", [point] * 2, [0, slab[1].max()]) | {"showlegend": False})
    if pinned:
        traces.append(ghost(*_joined(pinned, theta)))
    return _with_room(traces)


def _with_room(traces: list[dict[str, Any]]) -> Figure:
    """Rounds the density axis up, since it stands still while a slider is dragged."""
    drawn = _density_figure(traces)
    highest = max(np.nanmax(trace["y"]) for trace in traces)
    drawn["layout"]["yaxis"]["range"] = [0, 0.75 * np.ceil(highest / 0.7)]
    return drawn


def _smoothed(draws: Array, grid: Array) -> Array:
    """A binned Gaussian kernel density on an even grid.

    The bandwidth is Scott's (1992), sd × n^(−1/5) for n draws, with a floor set by the grid.
    """
    step = grid[1] - grid[0]
    counts = np.histogram(draws, np.r_[grid - step / 2, grid[-1] + step / 2])[0]
    bandwidth = max(np.std(draws) * len(draws) ** -0.2 / step, _LEAST_BANDWIDTH)
    return scipy.ndimage.gaussian_filter1d(counts / (len(draws) * step), bandwidth)


def sizes_found(law: Law, theta: Array, active: Array) -> Figure:
    """The posterior sizes of the switched-off and of the active factors, over spike and slab."""
    grid, is_finite = _grid(law), np.isfinite(theta)
    traces = [prior_line(*_joined(law, grid))]
    for name, index, sizes in (
        ("Switched off", 1, theta[is_finite & ~active]),
        ("Active", 0, theta[active]),
    ):
        if len(sizes):
            fill = {"fill": "tozeroy", "fillcolor": translucent(COLOURS[index], 0.2)}
            traces.append(line(name, grid, _smoothed(np.log(sizes), np.log(grid)), index, **fill))
    return _with_room(traces)


def scalar_before_and_after(name: str, prior: Any, draws: Array) -> Figure:
    """`prior` is a frozen distribution of SciPy."""
    ends = np.r_[prior.ppf([0.002, 0.98]), np.quantile(draws, [0.001, 0.995])]
    grid = np.linspace(ends.min(), ends.max(), 200)
    fill = {"fill": "tozeroy", "fillcolor": translucent(BLUE, 0.2)}
    traces = [
        prior_line(grid, prior.pdf(grid), fill="tozeroy", fillcolor=translucent(GREY, 0.15)),
        line("Posterior", grid, _smoothed(draws, grid)) | fill,
    ]
    y = axis("Density", rangemode="tozero", showticklabels=False)
    return figure(traces, axis(TRACE_TITLES[name]), y, height=240)


def overlaid_densities(laws: Mapping[str, Law | None]) -> Figure:
    theta, traces = _grid(*filter(None, laws.values())), []
    for index, (name, law) in enumerate(laws.items()):
        if law:
            traces.append(line(name, *_joined(law, theta), index))
    return _density_figure(traces, showlegend=True)
