"""A correlation matrix, and how noisy its entries are."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array

_LEAST_EIGENVALUE = 1e-3  # the floor to which an indefinite matrix is raised


def white_root(rng: np.random.Generator, rows: int, variables: int) -> Array:
    """A triangular R such that RᵀR is the centred scatter of standard normal rows.

    This is Bartlett's decomposition of the Wishart law, whose cost does not grow with n.
    """
    size = min(rows - 1, variables)
    root = np.triu(rng.standard_normal((size, variables)))
    np.fill_diagonal(root, np.sqrt(rng.chisquare(rows - 1 - np.arange(size))))
    return root


def standardised(covariance: Array) -> Array:
    spread = np.sqrt(np.diag(covariance))
    return covariance / np.outer(spread, spread)


def made_positive(matrix: Array, floor: float) -> Array:
    """A correlation matrix close to this one, with no eigenvalue much under the floor."""
    values, vectors = np.linalg.eigh(matrix)
    return standardised((vectors * np.maximum(values, floor)) @ vectors.T)


@dataclass(frozen=True, eq=False)
class Correlations:
    matrix: Array
    rows: int
    pair_rows: Array | None = None  # the complete rows that each entry is worth, if they differ

    def __len__(self) -> int:
        return len(self.matrix)

    @cached_property
    def effective_rows(self) -> float:
        """The complete rows that would leave as much noise in the matrix as a whole."""
        if self.pair_rows is None:
            return self.rows
        return float(1 / np.mean(1 / self.pair_rows[np.triu_indices(len(self), 1)]))

    @cached_property
    def eigenvalues(self) -> Array:
        return np.linalg.eigvalsh(self.matrix)[::-1]

    @cached_property
    def positive(self) -> Array:
        """The matrix, repaired if it is indefinite, as rounded or latent correlations can be."""
        valid = self.eigenvalues[-1] > -1e-8
        return self.matrix if valid else made_positive(self.matrix, _LEAST_EIGENVALUE)

    def simulate(self, rng: np.random.Generator, root: Array | None = None) -> Array:
        """Sample correlations of normal data as large and as incomplete as these.

        The population covariance is rootᵀroot, or the identity without a `root`.
        """
        rows = white_root(rng, self.rows, len(self))
        rows = rows if root is None else rows @ root
        drawn = standardised(rows.T @ rows)
        if self.pair_rows is None:
            return drawn
        extra = np.triu(rng.standard_normal(drawn.shape), 1)
        extra *= (1 - drawn**2) * np.sqrt(np.maximum(1 / self.pair_rows - 1 / self.rows, 0))
        return np.clip(drawn + extra + extra.T, -1, 1)

    def resample(self, rng: np.random.Generator) -> Array:
        """A parametric bootstrap of the matrix."""
        return self.simulate(rng, self._root)

    @cached_property
    def _root(self) -> Array:
        values, vectors = np.linalg.eigh(self.positive)
        return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
