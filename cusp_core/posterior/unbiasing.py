"""Allowing, in intervals, for the pull of an oblique rotation towards uncorrelated factors.

Noise in the cross-loadings makes the rotation understate the factors' correlations. A refit carries
that noise twice, the sample's and its own, while the estimate carries it once. So the gap from the
mean of the rotated refits to the estimate measures the bias, and they are moved by twice that gap.
"""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.structure.correlations import made_positive

_DOSES = (2, 1.5, 1, 0.5)  # fewer where two would nearly merge some factors
_LEAST_SHARE = 0.25  # of the smallest eigenvalue of the correlations must remain
_MOST_STRETCH, _LEAST_EIGENVALUE = 1.5, 0.02


def _turned(patterns: Array, phis: Array, turn: Array) -> tuple[Array, Array]:
    """The same common parts on other axes."""
    back = np.linalg.inv(turn)
    covariances = back @ phis @ back.T
    spread = np.sqrt(np.einsum("dkk->dk", covariances))
    return patterns @ turn * spread[:, None], covariances / spread[:, None] / spread[:, :, None]


def unbiased(
    patterns: Array, phis: Array, reference: Array, reference_phi: Array
) -> tuple[Array, Array, Array]:
    """The patterns, the correlations that pair with them exactly, and the correlations to report.

    The last are moved directly, and their spread grows as their size does. That covers the truth
    more often; docs/accuracy.md has the figures.
    """
    mean_phi, identity = phis.mean(axis=0), np.eye(phis.shape[1])
    gap = np.linalg.lstsq(patterns.mean(axis=0), reference)[0] - identity
    floor = _LEAST_SHARE * np.linalg.eigvalsh(mean_phi)[0]
    for dose in _DOSES:
        centre, half = mean_phi + dose * (reference_phi - mean_phi), identity + dose / 2 * gap
        if np.linalg.eigvalsh(centre)[0] < floor or np.linalg.cond(half) > 100:
            continue
        turned, paired = _turned(patterns, phis, half @ half)
        if np.linalg.eigvalsh(paired.mean(axis=0))[0] < floor:
            continue
        before, after = mean_phi - identity, centre - identity
        stretch = np.clip(np.sum(before * after) / (np.sum(before**2) + 1e-12), 1, _MOST_STRETCH)
        moved = centre + stretch * (phis - mean_phi)
        for draw in np.flatnonzero(np.linalg.eigvalsh(moved)[:, 0] < _LEAST_EIGENVALUE):
            moved[draw] = made_positive(moved[draw], _LEAST_EIGENVALUE)
        return turned, paired, moved
    return patterns, phis, phis
