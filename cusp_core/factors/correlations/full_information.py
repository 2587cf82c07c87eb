"""Normal likelihood of rows with missing cells, and its maximum by EM (Dempster et al., 1977).

Pairwise correlations are right only if cells are missing completely at random. This estimate is
also right where what is missing depends on what was answered, as under skip logic.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import standardised
from cusp_core.factors.correlations.sums import sums_of
from cusp_core.reading.dataset import Dataset

_BATCH_ENTRIES = 2_000_000  # bounds the memory of a batch of rows
_WORK = 6e10  # EM's budget, in arithmetic operations
_MOST_STEPS = 300
_STEPS_PER_CYCLE = 3  # E steps in one cycle of SQUAREM
_TOLERANCE = 1e-3  # EM ends when the deviance changes by less


@dataclass(frozen=True, eq=False)
class Normal:
    """A mean (m,) and a covariance (m, m); `Likelihood` has them in `Dataset.centred` units."""

    mean: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class _Batch:
    """Rows with equally many gaps. `columns` lists a pattern's gaps or, if fewer, its cells."""

    rows: Array
    columns: Array  # (patterns, size)
    pattern: Array  # of each row
    lists_gaps: bool
    weights: Array


def _batches(values: Array, weights: Array) -> Iterator[_Batch]:
    gaps, variables = np.isnan(values), values.shape[1]
    counts = gaps.sum(axis=1)
    for count in np.unique(counts):
        lists_gaps, size = bool(2 * count <= variables), int(min(count, variables - count))
        same_count, batch_rows = (
            np.flatnonzero(counts == count),
            max(_BATCH_ENTRIES // (size**2 + variables), 1),
        )
        for rows in np.split(same_count, range(batch_rows, len(same_count), batch_rows)):
            keys = np.packbits(gaps[rows], axis=1)
            _, first, pattern = np.unique(
                keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True
            )
            columns = np.nonzero(gaps[rows[first]] == lists_gaps)[1].reshape(len(first), size)
            yield _Batch(values[rows], columns, pattern, lists_gaps, weights[rows])


class Likelihood:
    def __init__(self, data: Dataset) -> None:
        variables, self.rows = len(data.columns), data.effective_rows
        if data.people.weights:
            explicit, weights = data.centred(), data.row_weights
            self._complete, self._complete_mean, root = 0, np.zeros(variables), explicit[:0]
        else:
            explicit, root = sums_of(data).incomplete_rows, sums_of(data).complete_root
            weights, self._complete_mean = np.ones(len(explicit)), sums_of(data).complete_mean
            self._complete = data.n_rows - len(explicit)
        self._scatter, self._batches = root.T @ root, list(_batches(explicit, weights))
        work = 4.0 * variables**3 + sum(
            len(b.rows) * (3 * variables**2 + 100 * b.columns.shape[1] ** 2)
            + b.columns.size * b.columns.shape[1] ** 2
            for b in self._batches
        )
        self.affordable_steps = int(min(_WORK / work, _MOST_STEPS))

    def expected(self, guess: Normal) -> tuple[Normal, float]:
        """The E step: the rows' expected moments under the guess, and its deviance less a
        constant."""
        sigma, size = guess.covariance, len(guess.mean)
        precision, log_det = np.linalg.inv(sigma), np.linalg.slogdet(sigma)[1]
        shift = self._complete_mean - guess.mean
        total = self._complete * shift
        scatter = self._scatter + self._complete * np.outer(shift, shift)
        deviance = self._complete * log_det
        inverses = {True: np.zeros(size**2), False: np.zeros(size**2)}
        sparse_rows = 0
        for batch in self._batches:
            # The smaller block is inverted: the gaps' precision, or the cells' covariance.
            columns, row_index = batch.columns, np.arange(len(batch.rows))[:, None]
            block = (precision if batch.lists_gaps else sigma)[
                columns[:, :, None], columns[:, None, :]
            ]
            inverse, pattern_weights = (
                np.linalg.inv(block),
                np.bincount(batch.pattern, batch.weights),
            )
            deviance += pattern_weights @ np.linalg.slogdet(block)[1]
            flat_indices = (columns[:, :, None] * size + columns[:, None, :]).ravel()
            weighted = (inverse * pattern_weights[:, None, None]).ravel()
            inverses[batch.lists_gaps] += np.bincount(flat_indices, weighted, size**2)
            filled, row_columns = (
                np.nan_to_num(batch.rows - guess.mean, copy=False),
                columns[batch.pattern],
            )
            given = -(filled @ precision) if batch.lists_gaps else filled
            filled[row_index, row_columns] = np.einsum(
                "rab,rb->ra", inverse[batch.pattern], given[row_index, row_columns]
            )
            if batch.lists_gaps:
                deviance += pattern_weights.sum() * log_det
            else:
                filled, sparse_rows = filled @ sigma, sparse_rows + pattern_weights.sum()
            total, scatter = (
                total + batch.weights @ filled,
                scatter + (filled.T * batch.weights) @ filled,
            )
        deviance += np.sum(precision * scatter)
        scatter += inverses[True].reshape(size, size)
        if sparse_rows:
            scatter += sparse_rows * sigma - sigma @ inverses[False].reshape(size, size) @ sigma
        shift = total / self.rows
        covariance = (scatter + scatter.T) / (2 * self.rows) - np.outer(shift, shift)
        return Normal(guess.mean + shift, covariance), float(deviance)

    def maximised(
        self,
        start: Normal,
        constrain: Callable[[Array], Array] = lambda covariance: covariance,
        precision: float = 0.0,
    ) -> tuple[Normal, Normal, float]:
        """The estimate, the moments of the rows completed under it, and its deviance.

        Every second step is extrapolated (SQUAREM; Varadhan and Roland, 2008), if that fits better.
        It ends when the deviance settles, or no correlation moves by more than `precision`.
        """

        def step(guess: Normal) -> tuple[Normal, Normal, float]:
            moments, deviance = self.expected(guess)
            return Normal(moments.mean, constrain(moments.covariance)), moments, deviance

        guess, previous_deviance = Normal(start.mean, constrain(start.covariance)), np.inf
        for _ in range(max(self.affordable_steps // _STEPS_PER_CYCLE, 1)):
            first, moments, deviance = step(guess)
            largest_change = np.abs(
                standardised(first.covariance) - standardised(guess.covariance)
            ).max()
            if abs(previous_deviance - deviance) < _TOLERANCE or largest_change < precision:
                break
            second, moments, first_deviance = step(first)
            previous_deviance, leap, guess = deviance, _extrapolated(guess, first, second), second
            if abs(previous_deviance - first_deviance) > _TOLERANCE and leap is not None:
                further, _, leap_deviance = step(Normal(leap.mean, constrain(leap.covariance)))
                guess = further if leap_deviance <= first_deviance else second
            deviance = first_deviance
        return guess, moments, deviance


def _extrapolated(start: Normal, first: Normal, second: Normal) -> Normal | None:
    """SQUAREM's point from three successive EM iterates; None unless positive definite."""
    before, now, after = (np.vstack([n.mean, n.covariance]) for n in (start, first, second))
    first_difference, second_difference = now - before, after - 2 * now + before
    step_length = float(
        np.clip(
            np.linalg.norm(first_difference) / (np.linalg.norm(second_difference) + 1e-300), 1, 20
        )
    )
    leap = before + 2 * step_length * first_difference + step_length**2 * second_difference
    return Normal(leap[0], leap[1:]) if np.linalg.eigvalsh(leap[1:])[0] > 0 else None


def row_log_densities(centred: Array, covariance: Array) -> Array:
    """(n,) the log density of each row's observed cells under N(0, covariance)."""
    precision, gaps = np.linalg.inv(covariance), np.isnan(centred)
    filled = np.nan_to_num(centred)
    precision_weighted = filled @ precision
    deviance = np.sum(filled * precision_weighted, axis=1) + np.linalg.slogdet(covariance)[1]
    for row in np.flatnonzero(gaps.any(axis=1)):
        missing = np.flatnonzero(gaps[row])
        block, at_gaps = precision[np.ix_(missing, missing)], precision_weighted[row, missing]
        deviance[row] += np.linalg.slogdet(block)[1] - at_gaps @ np.linalg.solve(block, at_gaps)
    return -(deviance + np.sum(~gaps, axis=1) * np.log(2 * np.pi)) / 2
