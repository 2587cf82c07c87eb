"""One chain's missing cells, and the latent values behind ordered answers.

Given these rows the data are complete, so sweeps run on their root, with the means integrated out,
at a cost free of n. Every few sweeps the rows are drawn again: means, factors, then cells.
"""

from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.sampling.models import Model
from cusp_core.sampling.observations import Known
from cusp_core.sampling.steps.truncated import draw_ordinal_cells
from cusp_core.sampling.structures import State

_SETTLING_SWEEPS = 100  # the first rows are far too little correlated, so they are redrawn often
_NOISE_RANGE = 1e8  # of a rescaled variance, either way from 1


class Latent(NamedTuple):
    """What is saved of it."""

    explicit_rows: Array  # (q, m)
    latent_correlation: Array  # (m, m) summed over the redraws; (0, 0) without ordinal columns


class LatentRows:
    def __init__(self, known: Known) -> None:
        self._known, self.data = known, known.observations()
        self.rows = np.nan_to_num(known.values)  # missing cells start at their column's mean
        self.correlation_sum = np.zeros((known.values.shape[1] * bool(len(self.data.ordinal)),) * 2)

    def start(self, rng: np.random.Generator) -> None:
        if len(self.data.ordinal):
            spread = np.ones(self.rows.shape[1])
            self._draw_ordinal(rng, np.zeros_like(self.rows), spread)
        self.renew_root()

    def restore(self, saved: Latent) -> None:
        self.rows[:], self.correlation_sum[:] = saved
        self.renew_root()

    def saved(self) -> Latent:
        return Latent(self.rows.copy(), self.correlation_sum.copy())

    def next_redraw(self, sweep: int) -> float:
        """The first sweep, from this one on, before which the rows are drawn again."""
        if not len(self.rows):
            return np.inf
        if sweep <= _SETTLING_SWEEPS:
            return sweep + sweep % 2
        return sweep + -sweep % self._known.sweeps_per_redraw

    def redraw(self, rng: np.random.Generator, state: State, model: Model, count: bool) -> None:
        """It may rescale the state's binary variables. `count` adds to the correlations."""
        beta, spread, known = state.loadings, np.sqrt(state.noise), self._known
        weight = known.complete_rows + len(self.rows) + known.prior_rows
        deviation = rng.standard_normal(len(beta)) @ beta + spread * rng.standard_normal(
            len(spread)
        )
        mean = self._total() / weight + deviation / np.sqrt(weight)

        weighted = beta / state.noise
        root_v = np.linalg.inv(np.linalg.cholesky(np.eye(len(beta)) + weighted @ beta.T))
        scoring = (root_v @ weighted).T
        whitened = rng.standard_normal((len(self.rows), len(beta)))
        whitened += self.rows @ scoring
        whitened -= mean @ scoring
        fitted = whitened @ (root_v @ beta)
        fitted += mean

        at = known.missing_at
        self.rows[at] = fitted[at] + spread[at[1]] * rng.standard_normal(len(at[1]))
        if len(self.data.ordinal):
            self._draw_ordinal(rng, fitted, spread)
            self._rescale_binary(rng, state, model)
        self.renew_root()
        if count and len(self.data.ordinal):
            unit = self.data.root / np.sqrt(self.data.squares)
            self.correlation_sum += unit.T @ unit

    def _draw_ordinal(self, rng: np.random.Generator, fitted: Array, spread: Array) -> None:
        draw_ordinal_cells(rng, self.rows, fitted, spread, self._known.categories, self._known.cuts)

    def _rescale_binary(self, rng: np.random.Generator, state: State, model: Model) -> None:
        """One cut fixes no scale, so σ² is proposed from its prior; β and the cells follow it."""
        if not len(binary := np.flatnonzero(self._known.cut_counts == 1)):
            return
        old = state.noise[binary]
        new = model.hyper.b_sigma / np.maximum(rng.gamma(model.hyper.c_sigma, size=len(old)), 1e-99)
        in_range = np.abs(np.log([old, new])).max(axis=0) < np.log(_NOISE_RANGE)
        gain = model.rescaling_gain(state, binary, new / old)
        accepted = in_range & (gain > -rng.standard_exponential(len(old)))
        stretch = np.ones(len(state.noise))
        stretch[binary[accepted]] = np.sqrt(new / old)[accepted]
        state.noise[:] *= stretch**2
        state.loadings[:] *= stretch
        self.rows *= stretch

    def _total(self) -> Array:
        sums = np.ones(len(self.rows)) @ self.rows
        return sums + self._known.complete_rows * self._known.complete_mean

    def renew_root(self) -> None:
        if not len(self.rows):
            return
        few = self._known.stacked_rows <= self.rows.shape[1]
        root = self._stacked_root() if few else self._triangular_root()
        self.data.root[:], self.data.root_t[:] = root, root.T
        self.data.squares[:] = np.einsum("ti,ti->i", self.data.root, self.data.root)

    def _triangular_root(self) -> Array:
        known, total = self._known, self._total()
        scatter = self.rows.T @ self.rows + known.complete_scatter
        scatter -= np.outer(
            total, total / (known.complete_rows + len(self.rows) + known.prior_rows)
        )
        try:
            return np.linalg.cholesky(scatter).T[::-1]
        except np.linalg.LinAlgError:  # a column is an exact sum of others
            return np.asarray(np.linalg.qr(self._stacked_root(), mode="r"))[::-1]

    def _stacked_root(self) -> Array:
        """A Householder reflection moves the mean into the first row, which is left out."""
        known = self._known
        weights = np.sqrt([known.complete_rows, known.prior_rows, *np.ones(len(self.rows))])
        stack = np.vstack([weights[0] * known.complete_mean, 0 * self.rows[0], self.rows])
        stack, unit = stack[weights > 0], weights[weights > 0] / np.linalg.norm(weights)
        contrasts = stack[1:] - np.outer(unit[1:], (unit @ stack + stack[0]) / (1 + unit[0]))
        return np.vstack([known.complete_root, contrasts])
