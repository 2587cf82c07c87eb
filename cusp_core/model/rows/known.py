"""What the data fix: a root of the complete rows, and the rows that have latent cells."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.rows.sums import Sums
from cusp_core.model.state import Observations

_BLOCK = 24  # smaller blocks of zeros are not worth a product of their own
_FEWEST_SWEEPS, _MOST_SWEEPS = 5, 32  # between redraws of the latent rows
_ROWS_PER_SWEEP = 40  # latent rows whose redraw is taken to cost one sweep
_SWEEPS_PER_WEIGHTS = 8  # log det Ω moves with the weights, and its R-hat needs hundreds of draws


class FirstTails(NamedTuple):
    degrees: float
    weights: Array  # (n,)


@dataclass(frozen=True, eq=False)
class Known:
    """What the data fix, shared by all chains of a run. q rows have latent cells."""

    complete_root: Array  # of the scatter of the rows without latent cells, about their mean
    complete_mean: Array
    complete_rows: int
    values: Array  # (q, m) the other rows; NaN where a cell is missing
    categories: Array  # (q, m) from 0; −1 for a cell that is missing or continuous
    cuts: Array  # (m, most categories + 1) padded with infinity
    prior_rows: float  # 0 for a flat prior of the means
    hidden_share: float = 0.0  # of the information that complete measurements would hold
    tails: FirstTails | None = None  # where a chain starts, if the rows are Student t

    @classmethod
    def of(cls, sums: Sums) -> "Known":
        """For normal rows, with or without missing cells."""
        rows, variables = sums.incomplete_rows, len(sums.scale)
        return cls(
            sums.complete_root,
            sums.complete_mean,
            complete_rows=sums.n_rows - len(rows),
            values=rows,
            categories=np.empty((0, variables), np.int16),
            cuts=np.tile([-np.inf, np.inf], (variables, 1)),
            prior_rows=0.0,
            hidden_share=float(np.isnan(rows).sum() / (sums.n_rows * variables)),
        )

    @cached_property
    def missing_at(self) -> tuple[Array, ...]:
        return np.nonzero(np.isnan(self.values))

    @cached_property
    def cut_counts(self) -> Array:
        return np.isfinite(self.cuts).sum(axis=1)

    @cached_property
    def complete_scatter(self) -> Array:
        """Σ yₜyₜᵀ over the complete rows: their scatter about 0, (m, m)."""
        about_mean, mean = self.complete_root.T @ self.complete_root, self.complete_mean
        return about_mean + self.complete_rows * np.outer(mean, mean)

    @cached_property
    def saved_rows(self) -> Array:
        """The positions in `values` of the rows that a chain changes."""
        return np.unique(self.missing_at[0]) if self.tails else np.arange(len(self.values))

    @property
    def degrees(self) -> int:
        return self.complete_rows + len(self.values) - (not self.prior_rows)

    @property
    def stacked_rows(self) -> int:
        """The number of rows in a root that is stacked from the data, without a factorisation."""
        means = bool(self.complete_rows) + bool(self.prior_rows)
        return len(self.complete_root) + len(self.values) + means - 1

    @property
    def root_rows(self) -> int:
        return min(self.stacked_rows, self.values.shape[1])

    @cached_property
    def sweeps_per_redraw(self) -> int:
        """Fewer the more information is hidden, since latent cells then slow the mixing.

        But a redraw of many rows costs many sweeps, so the period is at least the square root of
        that cost, within the limits.
        """
        if self.tails:
            return _SWEEPS_PER_WEIGHTS
        wanted = max(2 / max(self.hidden_share, 1e-9), np.sqrt(len(self.values) / _ROWS_PER_SWEEP))
        return int(np.clip(wanted, _FEWEST_SWEEPS, _MOST_SWEEPS))

    def redraw_seconds(self, columns: int) -> float:
        """A rough cost on one core."""
        rows, variables = self.values.shape
        if self.cut_counts.any():
            return 8e-5 + rows * variables * (6e-9 + 9e-11 * variables) + 3e-10 * variables**3
        per_cell = 5e-9 + 5e-11 * (4 * columns + variables)
        factorising = 3e-11 * variables**3 * (self.stacked_rows > variables)
        cells = rows * (variables * per_cell + 1e-8 * columns) + 3e-8 * len(self.missing_at[0])
        return float(2e-4 + cells + factorising) if rows else 0.0

    def observations(self) -> Observations:
        """The data for one chain. With latent rows the root is 0, until the chain fills it."""
        variables = self.values.shape[1]
        root = np.zeros((self.root_rows, variables)) if len(self.values) else self.complete_root
        # A triangular root has its rows reversed, so products can skip its top left block of zeros.
        is_triangular = not len(self.values) or self.stacked_rows > variables
        zero_columns = _BLOCK * (len(root) // (2 * _BLOCK)) if is_triangular else 0
        return Observations(
            root=root,
            root_t=root.T.copy(),
            zero_rows=len(root) - zero_columns if zero_columns else 0,
            zero_columns=zero_columns,
            squares=np.sum(root**2, axis=0),
            degrees=self.degrees,
            ordinal=np.flatnonzero(self.cut_counts),
        )
