"""The information of several groups that share some parameters, inverted group by group.

The whole matrix is an arrow: a block for each group, and a border for what they share. Its Schur
complement takes time in proportion to the groups, where a dense inverse takes their cube.
"""

import numpy as np

from cusp_core.arrays import Array

_RIDGE = 1e-10  # a parameter that the data cannot identify then stays where it is


def _inverse(blocks: Array, kept: Array) -> Array:
    """Of each block's kept rows and columns, with 0 in the others."""
    used = np.flatnonzero(kept.any(axis=0))
    at, kept = np.ix_(np.arange(len(blocks)), used, used), kept[:, used]
    both, diagonal = kept[:, :, None] & kept[:, None, :], np.arange(len(used))
    part, inverse = blocks[at] * both, np.zeros_like(blocks)
    part[:, diagonal, diagonal] += _RIDGE * (np.abs(part[:, diagonal, diagonal]) + 1) + ~kept
    inverse[at] = np.linalg.inv(part) * both
    return inverse


class Arrow:
    """`blocks` is (groups, P, P), `shared` (P,) and `free` (groups, P). Arguments and results have
    a row or a block for each group, in which a shared parameter has that group's part."""

    def __init__(self, blocks: Array, shared: Array, free: Array) -> None:
        self._within = _inverse(blocks, free)
        # How a group's parameters follow a change in the shared ones.
        self.following = np.eye(len(shared))[:, shared] - self._within @ blocks[:, :, shared]
        pooled = self._pooled(blocks)[None]
        self._between = _inverse(pooled, np.ones(pooled.shape[:2], bool))[0]

    def _pooled(self, blocks: Array) -> Array:
        return np.sum(self.following.swapaxes(1, 2) @ blocks @ self.following, axis=0)

    def solve(self, gradients: Array) -> Array:
        shared = self._between @ np.einsum("gps,gp->s", self.following, gradients)
        return np.einsum("gpq,gq->gp", self._within, gradients) + self.following @ shared

    def trace(self, blocks: Array) -> float:
        """tr(A⁻¹B), where A is this matrix and B is put together from `blocks` in the same way."""
        return float(np.sum(self._within * blocks) + np.sum(self._between * self._pooled(blocks)))

    def sandwich(self, blocks: Array) -> Array:
        """Each group's block of A⁻¹BA⁻¹."""
        within, back = self._within, self._between @ self.following.swapaxes(1, 2)
        cross = within @ blocks @ self.following @ back
        shared = back.swapaxes(1, 2) @ self._pooled(blocks) @ back
        return within @ blocks @ within + cross + cross.swapaxes(1, 2) + shared
