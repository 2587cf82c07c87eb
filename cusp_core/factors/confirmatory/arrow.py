"""The information of several groups that share some parameters, inverted group by group.

The whole matrix is an arrow: a block for each group, and a border for what they share. Its Schur
complement takes time in proportion to the groups, where a dense inverse takes their cube.
"""

import numpy as np

from cusp_core.arrays import Array

_RIDGE = 1e-10  # a parameter that the data cannot identify then stays where it is


def _inverse(blocks: Array, mask: Array) -> Array:
    """Invert each block within the rows and columns that its mask selects; the others are 0."""
    used = np.flatnonzero(mask.any(axis=0))
    indices, mask = np.ix_(np.arange(len(blocks)), used, used), mask[:, used]
    pair_mask, diagonal = mask[:, :, None] & mask[:, None, :], np.arange(len(used))
    part, inverse = blocks[indices] * pair_mask, np.zeros_like(blocks)
    part[:, diagonal, diagonal] += _RIDGE * (np.abs(part[:, diagonal, diagonal]) + 1) + ~mask
    inverse[indices] = np.linalg.inv(part) * pair_mask
    return inverse


class Arrow:
    """The inverse of a block-arrow matrix A.

    `blocks` (groups, P, P) has each group's information; the masks `shared` (P,) and `free`
    (groups, P) say which parameters are common to all groups and which are free in each. Gradients
    and blocks hold each group's contribution to a shared parameter, and solutions repeat its value.
    """

    def __init__(self, blocks: Array, shared: Array, free: Array) -> None:
        self._within = _inverse(blocks, free)
        # (groups, P, shared): how each group's optimum moves with the shared parameters.
        self.sensitivity = np.eye(len(shared))[:, shared] - self._within @ blocks[:, :, shared]
        pooled = self._pooled(blocks)[None]
        self._between = _inverse(pooled, np.ones(pooled.shape[:2], bool))[0]

    def _pooled(self, blocks: Array) -> Array:
        return np.sum(self.sensitivity.swapaxes(1, 2) @ blocks @ self.sensitivity, axis=0)

    def solve(self, gradients: Array) -> Array:
        shared = self._between @ np.einsum("gps,gp->s", self.sensitivity, gradients)
        return np.einsum("gpq,gq->gp", self._within, gradients) + self.sensitivity @ shared

    def trace(self, blocks: Array) -> float:
        """tr(A⁻¹B), where A is this matrix and B is put together from `blocks` in the same way."""
        return float(np.sum(self._within * blocks) + np.sum(self._between * self._pooled(blocks)))

    def sandwich(self, blocks: Array) -> Array:
        """Each group's block of A⁻¹BA⁻¹."""
        within, influence = self._within, self._between @ self.sensitivity.swapaxes(1, 2)
        cross = within @ blocks @ self.sensitivity @ influence
        shared = influence.swapaxes(1, 2) @ self._pooled(blocks) @ influence
        return within @ blocks @ within + cross + cross.swapaxes(1, 2) + shared
