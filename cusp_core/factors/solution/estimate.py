"""The point estimate of k factors, and its refits to replicates of the matrix.

The k-factor matrix that is nearest the posterior, in expected Kullback–Leibler divergence, is the
maximum-likelihood fit to the posterior mean of Ω. Replicates are refitted and rotated from that
estimate, so that they stay in its basin: an average over basins would be none of the solutions.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.bootstrap import MOST_ROWS
from cusp_core.factors.correlations.matrix import made_positive
from cusp_core.factors.exploratory.extraction import discrepancies, local_optima, towards_likeliest
from cusp_core.factors.exploratory.rotation import (
    OBLIQUE,
    Rotated,
    complexity,
    local_rotations,
    matching,
    rearranged,
    rotated_like,
    turned_to,
)
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.replicates import matrix_to_fit, replicates, source_for
from cusp_core.factors.solution.unbiasing import unbiased
from cusp_core.system.threads import one_blas_thread

_MOST_REFITS, _FEWEST_REFITS = 400, 60
_MOST_ENTRIES, _MOST_WORK = 400_000, 1e10  # over all refits: loadings, and rows × m²
# EM steps in a refit. Above _WIDE variables each factor has many, and EM converges sooner.
_EM_STEPS, _EM_STEPS_IF_WIDE, _WIDE = 30, 8, 300
_OTHER_SOLUTION = 0.2  # a solution counts as another if some loading differs by this much
_NEAR_TIE = 0.1  # the share of replicates in which another solution must be the better one
_LEAST_EIGENVALUE = 0.01  # the floor for replicates that EM could not fit as they were


class Draws(NamedTuple):
    """The rotated refits, corrected for the rotation's bias."""

    patterns: Array  # (refits, m, k)
    paired: Array  # (refits, k, k) correlations that give each refit's common part exactly
    correlations: Array  # (refits, k, k) those for intervals; see unbiasing.py

    def rearranged(self, order: Array, signs: Array) -> "Draws":
        patterns, paired = rearranged(self.patterns, self.paired, order, signs)
        return Draws(
            patterns, paired, rearranged(self.patterns, self.correlations, order, signs)[1]
        )


class Rival(NamedTuple):
    """A solution that nearly ties."""

    share: float  # of the replicates in which it is the better one
    differences: Array  # (m,) each item's largest difference in a loading
    same_fit: bool  # whether it is only another rotation


def rotated_draws(loadings: Array, estimate: Rotated, rotation: str) -> Draws:
    """Rotate loadings (draws, m, k) from the estimate, and correct an oblique rotation's bias."""
    patterns, phis = rotated_like(loadings, estimate, rotation)
    if rotation not in OBLIQUE or patterns.shape[2] == 1:
        return Draws(patterns, phis, phis)
    return Draws(*unbiased(patterns, phis, estimate.pattern, estimate.phi))


class Estimate:
    """Factors stand in order of size, with arbitrary signs. Replicates are made on demand."""

    def __init__(self, result: Inference, factors: int, rotation: str) -> None:
        self._result, self.rotation, self.source = result, rotation, source_for(result, factors)
        self._matrix = matrix_to_fit(result, factors)
        self._loadings, *self._other_fits = local_optima(self._matrix, factors)
        self._best, *self._other_rotations = local_rotations(self._loadings, rotation)
        self.pattern, self.phi = self._best.pattern, self._best.phi

    @cached_property
    def _refits(self) -> tuple[Array, Array]:
        """The refits' unrotated loadings, and how often each other optimum fits better."""
        result, size = self._result, self.pattern.size
        work = min(result.dataset.n_rows, MOST_ROWS) * self._matrix.size
        count = np.clip(min(_MOST_ENTRIES / size, _MOST_WORK / work), _FEWEST_REFITS, _MOST_REFITS)
        fits, refits, misfits = np.array([self._loadings, *self._other_fits]), [], []
        steps = _EM_STEPS if len(self._matrix) <= _WIDE else _EM_STEPS_IF_WIDE
        for batch in replicates(result, self.source, self._matrix, int(count)):
            try:
                refits.append(towards_likeliest(batch, self._loadings, steps))
            except np.linalg.LinAlgError:  # a few huge weights can move a matrix far from positive
                positive = np.array([made_positive(matrix, _LEAST_EIGENVALUE) for matrix in batch])
                refits.append(towards_likeliest(positive, self._loadings, steps))
            misfits.append(discrepancies(batch, fits))
        misfit = np.concatenate(misfits)
        return np.concatenate(refits), np.mean(misfit[:, 1:] < misfit[:, :1], axis=0)

    @cached_property
    @one_blas_thread()
    def draws(self) -> Draws:
        return rotated_draws(self._refits[0], self._best, self.rotation)

    def _differences(self, other: Rotated) -> Array:
        order, signs = matching(other.pattern, self.pattern)
        return np.abs(other.pattern[:, order] * signs - self.pattern).max(axis=1)

    @cached_property
    @one_blas_thread()
    def rival(self) -> Rival | None:
        refits, shares = self._refits
        rivals = [
            Rival(share, self._differences(local_rotations(fit, self.rotation)[0]), False)
            for fit, share in zip(self._other_fits, shares, strict=True)
            if share >= _NEAR_TIE
        ]
        refits = turned_to(refits, self._loadings)
        best_complexity = complexity(refits, self._loadings, self._best, self.rotation)
        for other in self._other_rotations:
            share = np.mean(
                complexity(refits, self._loadings, other, self.rotation) < best_complexity
            )
            if share >= _NEAR_TIE:
                rivals.append(Rival(float(share), self._differences(other), True))
        distinct = (rival for rival in rivals if rival.differences.max() >= _OTHER_SOLUTION)
        return max(distinct, key=lambda rival: rival.share, default=None)
