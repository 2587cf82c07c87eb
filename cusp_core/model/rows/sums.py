"""The complete rows, reduced to the sums through which a normal model sees them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array

_BLOCK_ROWS = 65_536  # rows are summed in blocks, so that no second copy of them is made


def steady(values: Array) -> Array:
    """Round to seven digits, so that a change of units or of BLAS does not change the draws."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(mantissa.astype(np.float32).astype(float), exponent, order="C")


def _matrix_root(scatter: Array, most_rows: int) -> Array:
    """R with RᵀR = scatter, cut to the `most_rows` rows that have the largest eigenvalues."""
    spread = np.sqrt(np.diag(scatter))
    spread[spread == 0] = 1
    eigenvalues, eigenvectors = np.linalg.eigh(scatter / np.outer(spread, spread))
    root = np.sqrt(np.maximum(eigenvalues, 0))[:, None] * eigenvectors.T * spread
    return root[::-1][:most_rows]


@dataclass(frozen=True, eq=False)
class Sums:
    """Of rows that are centred at `location` and divided by `scale`."""

    values: Array  # (n, m) with NaN for a missing cell, or the (m, m) covariances of n rows
    n_rows: int
    location: Array
    scale: Array
    is_matrix: bool = False

    @classmethod
    def of_rows(cls, rows: Array) -> "Sums":
        return cls(rows, len(rows), np.nanmean(rows, axis=0), np.ones(rows.shape[1]))

    @classmethod
    def of_matrix(cls, covariance: Array, n_rows: int) -> "Sums":
        return cls(covariance, n_rows, np.zeros(len(covariance)), np.ones(len(covariance)), True)

    def _centred(self, rows: Array) -> Array:
        return np.ascontiguousarray((self.values[rows] - self.location) / self.scale)

    @cached_property
    def _is_incomplete(self) -> Array:
        return np.isnan(self.values).sum(axis=1) > 0

    @cached_property
    def incomplete_rows(self) -> Array:
        return steady(self._centred(self._is_incomplete))

    @cached_property
    def complete_mean(self) -> Array:
        """The mean of the complete rows after centring, which gives all rows together mean 0."""
        complete = max(self.n_rows - len(self.incomplete_rows), 1)
        return -np.nansum(self.incomplete_rows, axis=0) / complete

    @cached_property
    def complete_root(self) -> Array:
        """R with RᵀR = the scatter matrix of the complete rows about their mean.

        R has m columns and at most m rows. It is upper triangular with its rows reversed, so that
        the last row is the full one.
        """
        root = np.asarray(np.linalg.qr(self._any_complete_root(), mode="r"))
        return steady((root * np.where(np.diag(root) < 0, -1, 1)[:, None])[::-1])

    def _any_complete_root(self) -> Array:
        if self.is_matrix:
            degrees = self.n_rows - 1
            return _matrix_root(degrees * self.values / np.outer(self.scale, self.scale), degrees)
        complete = np.flatnonzero(~self._is_incomplete)
        if len(complete) < 2:
            return np.empty((0, len(self.scale)))
        if len(complete) <= len(self.scale):
            # A Householder reflection moves the mean into the first row, which is left out.
            rows = self._centred(complete) - self.complete_mean
            return rows[1:] - rows[0] / (np.sqrt(len(rows)) + 1)
        scatter = np.zeros((len(self.scale), len(self.scale)))
        for first in range(0, len(complete), _BLOCK_ROWS):
            block = self._centred(complete[first : first + _BLOCK_ROWS]) - self.complete_mean
            scatter += block.T @ block
        return _matrix_root(scatter, len(complete) - 1)
