"""One chain's rows that have latent cells.

Given these rows the data are complete, so sweeps run on their root, with the means integrated out,
at a cost free of n. Every few sweeps the rows are drawn again: the means, then the cells.

Shapes use q such rows of m variables, and H factors.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from cusp_core.arrays import Array
from cusp_core.model.rows.known import Known
from cusp_core.model.samplers import Model
from cusp_core.model.state import State

_SETTLING_SWEEPS = 100  # the first rows are far too little correlated, so they are redrawn often


class SavedTails(NamedTuple):
    row_weights: Array  # (n,) as last drawn
    weight_sum: Array  # (n,) their conditional means, summed over the recorded redraws
    last_degrees: Array  # (1,) ν as last drawn
    drawn_degrees: Array  # (recorded redraws,) ν


class Latent(NamedTuple):
    """What a snapshot saves of a chain's latent rows."""

    explicit_rows: Array  # (len(Known.saved_rows), m)
    latent_correlation: Array  # (m, m) summed over the redraws; (0, 0) without ordinal columns
    tails: SavedTails | None = None


def factor_scoring(state: State) -> tuple[Array, Array]:
    """L (H, H) with LᵀL = (I + βᵀΣ⁻¹β)⁻¹, and S = Σ⁻¹β Lᵀ (m, H), so that Ω⁻¹ = Σ⁻¹ − SSᵀ."""
    beta = state.loadings
    weighted = beta / state.noise
    root_v = np.linalg.inv(np.linalg.cholesky(np.eye(len(beta)) + weighted @ beta.T))
    return root_v, (root_v @ weighted).T


class LatentRows:
    """Rows with missing cells. Subclasses add ordered answers or Student t weights."""

    def __init__(self, known: Known) -> None:
        self._known, self.data = known, known.observations()
        self.weights = np.ones(len(known.values))  # a row's covariance is Ω over its weight
        self.correlation_sum = np.zeros((known.values.shape[1] * bool(len(self.data.ordinal)),) * 2)

    @cached_property
    def rows(self) -> Array:
        return np.nan_to_num(self._known.values)  # missing cells start at their column's mean

    def start(self, rng: np.random.Generator) -> None:
        self.renew_root()

    def restore(self, saved: Latent) -> None:
        self.rows[self._known.saved_rows] = saved.explicit_rows
        self.correlation_sum[:] = saved.latent_correlation
        self.renew_root()

    def saved(self) -> Latent:
        return Latent(self.rows[self._known.saved_rows], self.correlation_sum.copy())

    def next_redraw(self, sweep: int) -> float:
        """The first sweep, from this one on, before which the rows are drawn again."""
        if not len(self._known.values):
            return np.inf
        if sweep <= _SETTLING_SWEEPS:
            return sweep + sweep % 2
        return sweep + -sweep % self._known.sweeps_per_redraw

    def _drawn_means(self, rng: np.random.Generator, state: State) -> Array:
        """μ ~ N(ȳ, Ω / W), for the weighted mean ȳ and the total weight W, the prior's included."""
        n_factors, weight = len(state.loadings), self._total_weight()
        normals = rng.standard_normal(n_factors + len(state.noise))
        deviation = (
            normals[:n_factors] @ state.loadings + np.sqrt(state.noise) * normals[n_factors:]
        )
        return self._total() / weight + deviation / np.sqrt(weight)

    def redraw(self, rng: np.random.Generator, state: State, model: Model, count: bool) -> None:
        """Draw the means and the latent cells. With `count`, subclasses record this redraw."""
        self._draw_missing(rng, state, self._drawn_means(rng, state))
        self.renew_root()

    def _draw_missing(self, rng: np.random.Generator, state: State, mean: Array) -> None:
        """Each row's factors, then its missing cells given those."""
        (root_v, scoring), missing = factor_scoring(state), self._known.missing_at
        spread = 1 / np.sqrt(self.weights)
        whitened = rng.standard_normal((len(self.rows), len(root_v)))
        whitened *= spread[:, None]
        whitened += self.rows @ scoring
        whitened -= mean @ scoring
        fitted = whitened @ (root_v @ state.loadings)
        fitted += mean
        noise = np.sqrt(state.noise)[missing[1]] * rng.standard_normal(len(missing[1]))
        self.rows[missing] = fitted[missing] + spread[missing[0]] * noise

    def _weighted_rows(self) -> Array:
        """The rows, each times the square root of its weight."""
        return self.rows

    def _total(self) -> Array:
        return self.weights @ self.rows + self._known.complete_rows * self._known.complete_mean

    def _total_weight(self) -> float:
        return self._known.complete_rows + self.weights.sum() + self._known.prior_rows

    def renew_root(self) -> None:
        if not len(self._known.values):
            return
        few_rows = self._known.stacked_rows <= self._known.values.shape[1]
        self._set_root(self._stacked_root() if few_rows else self._triangular_root())

    def _set_root(self, root: Array) -> None:
        self.data.root[:], self.data.root_t[:] = root, root.T
        self.data.squares[:] = np.einsum("ti,ti->i", self.data.root, self.data.root)

    def _triangular_root(self) -> Array:
        rows, total, weight = self._weighted_rows(), self._total(), self._total_weight()
        scatter = rows.T @ rows + self._known.complete_scatter
        root, failed = lapack.dpotrf(scatter - total[:, None] * (total / weight))
        if failed:  # a column is an exact sum of others
            root = np.linalg.qr(self._stacked_root(), mode="r")
        return root[::-1]

    def _stacked_root(self) -> Array:
        """A root of the centred scatter that needs no factorisation.

        A Householder reflection moves the mean into the first row, which is left out.
        """
        known, rows = self._known, self._weighted_rows()
        weights = np.sqrt([known.complete_rows, known.prior_rows, *self.weights])
        stack = np.vstack([weights[0] * known.complete_mean, 0 * rows[0], rows])
        stack, unit = stack[weights > 0], weights[weights > 0] / np.linalg.norm(weights)
        contrasts = stack[1:] - np.outer(unit[1:], (unit @ stack + stack[0]) / (1 + unit[0]))
        return np.vstack([known.complete_root, contrasts])
