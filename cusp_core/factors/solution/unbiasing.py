"""Allowing, in intervals, for the pull of an oblique rotation towards uncorrelated factors.

Noise in the cross-loadings makes the rotation understate the factors' correlations. A refit carries
that noise twice, the sample's and its own, while the estimate carries it once. So the gap from the
mean of the rotated refits to the estimate measures the bias, and they are moved by twice that gap.
"""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import made_positive

_MULTIPLES = (2, 1.5, 1, 0.5)  # multiples of the gap, tried in turn until no factors nearly merge
_LEAST_SHARE = 0.25  # of the factor correlations' smallest eigenvalue, which must remain
# Bounds on the reported correlations: the growth of their spread, and their smallest eigenvalue.
_MOST_STRETCH, _LEAST_EIGENVALUE = 1.5, 0.02
_MOST_CONDITION = 100  # a change of axes with a larger condition number counts as singular


def _turned(patterns: Array, phis: Array, turn: Array) -> tuple[Array, Array]:
    """The same common parts ΛΦΛᵀ on the axes Λ @ turn, rescaled to factors of unit variance."""
    inverse = np.linalg.inv(turn)
    covariances = inverse @ phis @ inverse.T
    spread = np.sqrt(np.einsum("dkk->dk", covariances))
    return patterns @ turn * spread[:, None], covariances / spread[:, None] / spread[:, :, None]


def unbiased(
    patterns: Array, phis: Array, reference: Array, reference_phi: Array
) -> tuple[Array, Array, Array]:
    """The patterns, the correlations that pair with them exactly, and the correlations to report.

    `patterns` (refits, m, k) and `phis` (refits, k, k) are the refits; the references are the
    estimate. The correlations to report are shifted directly, and their spread grows as their size
    does. That covers the truth more often; docs/accuracy.md has the figures.
    """
    mean_phi, identity = phis.mean(axis=0), np.eye(phis.shape[1])
    gap = np.linalg.lstsq(patterns.mean(axis=0), reference)[0] - identity
    floor = _LEAST_SHARE * np.linalg.eigvalsh(mean_phi)[0]
    for multiple in _MULTIPLES:
        centre, half_turn = (
            mean_phi + multiple * (reference_phi - mean_phi),
            identity + multiple / 2 * gap,
        )
        if np.linalg.eigvalsh(centre)[0] < floor or np.linalg.cond(half_turn) > _MOST_CONDITION:
            continue
        turned, paired = _turned(patterns, phis, half_turn @ half_turn)
        if np.linalg.eigvalsh(paired.mean(axis=0))[0] < floor:
            continue
        before, after = mean_phi - identity, centre - identity
        stretch = np.clip(np.sum(before * after) / (np.sum(before**2) + 1e-12), 1, _MOST_STRETCH)
        moved = centre + stretch * (phis - mean_phi)
        for draw in np.flatnonzero(np.linalg.eigvalsh(moved)[:, 0] < _LEAST_EIGENVALUE):
            moved[draw] = made_positive(moved[draw], _LEAST_EIGENVALUE)
        return turned, paired, moved
    return patterns, phis, phis
