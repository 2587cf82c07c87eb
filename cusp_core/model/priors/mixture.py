"""The law of a column's size θₕ: the spike with probability E(πₕ), and otherwise the slab."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.priors.spike_slab import Law

# Wide at the ends for the heaviest tails, and fine where θ usually lies.
_LOG_THETA = np.unique(np.r_[np.linspace(-200, 100, 150), np.linspace(-20, 8, 400)])


def _mixed(pi_mean: Array, spike: Array, slab: Array) -> Array:
    return np.outer(pi_mean, spike) + np.outer(1 - pi_mean, slab)


def mixture_cdf(law: Law, pi_mean: Array, theta: Array) -> Array:
    """P(θₕ ≤ theta), given E(πₕ) as `pi_mean` (H,); shape (H, len(theta))."""
    return _mixed(pi_mean, law.spike_cdf(theta), law.slab_cdf(theta))


@lru_cache(maxsize=256)
def _tabulated(law: Law) -> tuple[Array, Array, Array]:
    """A grid of log θ, and the spike's and the slab's distribution functions on it."""
    # Points on both sides of the spike, where the Dirac law jumps.
    spike = np.log(law.spike_scale)
    grid = np.sort(np.r_[_LOG_THETA, spike - 1e-9, spike + 1e-9])
    return grid, law.spike_cdf(np.exp(grid)), law.slab_cdf(np.exp(grid))


def mixture_quantiles(law: Law, pi_mean: Array, levels: Sequence[float]) -> Array:
    """Quantiles of θₕ, interpolated on a grid; shape (len(levels), H)."""
    grid, spike, slab = _tabulated(law)
    log_quantiles = [np.interp(levels, cdf, grid) for cdf in _mixed(pi_mean, spike, slab)]
    return np.exp(np.transpose(log_quantiles))
