"""The law of a column's size θₕ: the spike with probability E(πₕ), and otherwise the slab."""

from collections.abc import Sequence

import numpy as np

from cusp_core.arrays import Array
from cusp_core.priors.spike_slab import Law

# Wide at the ends for the heaviest tails, and fine where θ usually lies.
_LOG_THETA = np.unique(np.r_[np.linspace(-200, 100, 150), np.linspace(-20, 8, 400)])


def mixture_cdf(law: Law, pi_mean: Array, theta: Array) -> Array:
    """Shape (H, len(theta))."""
    pi = pi_mean[:, None]
    return pi * law.spike_cdf(theta) + (1 - pi) * law.slab_cdf(theta)


def mixture_quantiles(law: Law, pi_mean: Array, levels: Sequence[float]) -> Array:
    """Shape (len(levels), H)."""
    # Points on both sides of the spike, where the Dirac law jumps.
    spike = np.log(law.spike_scale)
    grid = np.sort(np.r_[_LOG_THETA, spike - 1e-9, spike + 1e-9])
    at = [np.interp(levels, cdf, grid) for cdf in mixture_cdf(law, pi_mean, np.exp(grid))]
    return np.exp(np.transpose(at))
