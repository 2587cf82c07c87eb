"""Normal likelihood of rows with missing cells, and its maximum by EM.

Pairwise correlations are right only if cells are missing completely at random. This estimate is
also right where what is missing depends on what was answered, as under skip logic.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.dataset import Dataset
from cusp_core.structure.correlations import standardised

_BATCH_ENTRIES = 2_000_000
_WORK, _MOST_STEPS, _FEWEST_STEPS = 6e10, 300, 3
_TOLERANCE = 1e-3  # of a deviance


@dataclass(frozen=True, eq=False)
class Normal:
    """On the scale of `Dataset.centred`."""

    mean: Array
    covariance: Array


@dataclass(frozen=True, eq=False)
class _Batch:
    """Rows with equally many gaps. `at` lists a pattern's gaps or, if those are most, its cells."""

    rows: Array
    at: Array  # (patterns, size)
    pattern: Array  # of each row
    lists_gaps: bool
    weights: Array


def _batches(values: Array, weights: Array) -> Iterator[_Batch]:
    gaps, variables = np.isnan(values), values.shape[1]
    counts = gaps.sum(axis=1)
    for count in np.unique(counts):
        lists_gaps, size = bool(2 * count <= variables), int(min(count, variables - count))
        alike, most = (
            np.flatnonzero(counts == count),
            max(_BATCH_ENTRIES // (size**2 + variables), 1),
        )
        for rows in np.split(alike, range(most, len(alike), most)):
            keys = np.packbits(gaps[rows], axis=1)
            _, first, pattern = np.unique(
                keys.view(f"V{keys.shape[1]}").ravel(), return_index=True, return_inverse=True
            )
            at = np.nonzero(gaps[rows[first]] == lists_gaps)[1].reshape(len(first), size)
            yield _Batch(values[rows], at, pattern, lists_gaps, weights[rows])


class Likelihood:
    def __init__(self, data: Dataset) -> None:
        variables, self.rows = len(data.columns), data.effective_rows
        if data.people.weights:
            explicit, weights = data.centred(), data.row_weights
            self._complete, self._complete_mean, root = 0, np.zeros(variables), explicit[:0]
        else:
            explicit, root = data.incomplete_rows, data.complete_root
            weights, self._complete_mean = np.ones(len(explicit)), data.complete_mean
            self._complete = data.n_rows - len(explicit)
        self._scatter, self._batches = root.T @ root, list(_batches(explicit, weights))
        work = 4.0 * variables**3 + sum(
            len(b.rows) * (3 * variables**2 + 100 * b.at.shape[1] ** 2)
            + b.at.size * b.at.shape[1] ** 2
            for b in self._batches
        )
        self.affordable_steps = int(min(_WORK / work, _MOST_STEPS))

    def expected(self, guess: Normal) -> tuple[Normal, float]:
        """The moments of the completed rows, and the guess's deviance less a constant."""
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
            at, each = batch.at, np.arange(len(batch.rows))[:, None]
            block = (precision if batch.lists_gaps else sigma)[at[:, :, None], at[:, None, :]]
            inverse, people = np.linalg.inv(block), np.bincount(batch.pattern, batch.weights)
            deviance += people @ np.linalg.slogdet(block)[1]
            places = (at[:, :, None] * size + at[:, None, :]).ravel()
            weighted = (inverse * people[:, None, None]).ravel()
            inverses[batch.lists_gaps] += np.bincount(places, weighted, size**2)
            filled, own = np.nan_to_num(batch.rows - guess.mean, copy=False), at[batch.pattern]
            given = -(filled @ precision) if batch.lists_gaps else filled
            filled[each, own] = np.einsum("rab,rb->ra", inverse[batch.pattern], given[each, own])
            if batch.lists_gaps:
                deviance += people.sum() * log_det
            else:
                filled, sparse_rows = filled @ sigma, sparse_rows + people.sum()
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

        Every second step is extrapolated (Varadhan and Roland's SQUAREM), where that does no harm.
        It ends when the deviance settles, or no correlation moves by more than `precision`.
        """

        def step(guess: Normal) -> tuple[Normal, Normal, float]:
            moments, deviance = self.expected(guess)
            return Normal(moments.mean, constrain(moments.covariance)), moments, deviance

        guess, last = Normal(start.mean, constrain(start.covariance)), np.inf
        for _ in range(max(self.affordable_steps // _FEWEST_STEPS, 1)):
            first, moments, deviance = step(guess)
            moved = np.abs(standardised(first.covariance) - standardised(guess.covariance)).max()
            if abs(last - deviance) < _TOLERANCE or moved < precision:
                break
            second, moments, between = step(first)
            last, leap, guess = deviance, _extrapolated(guess, first, second), second
            if abs(last - between) > _TOLERANCE and leap is not None:
                further, _, there = step(Normal(leap.mean, constrain(leap.covariance)))
                guess = further if there <= between else second
            deviance = between
        return guess, moments, deviance


def _extrapolated(start: Normal, first: Normal, second: Normal) -> Normal | None:
    before, now, after = (np.vstack([n.mean, n.covariance]) for n in (start, first, second))
    change, bend = now - before, after - 2 * now + before
    reach = float(np.clip(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-300), 1, 20))
    leap = before + 2 * reach * change + reach**2 * bend
    return Normal(leap[0], leap[1:]) if np.linalg.eigvalsh(leap[1:])[0] > 0 else None


def row_log_densities(centred: Array, covariance: Array) -> Array:
    """Of the cells that each row has, under N(0, covariance)."""
    precision, gaps = np.linalg.inv(covariance), np.isnan(centred)
    filled = np.nan_to_num(centred)
    pull = filled @ precision
    deviance = np.sum(filled * pull, axis=1) + np.linalg.slogdet(covariance)[1]
    for row in np.flatnonzero(gaps.any(axis=1)):
        at = np.flatnonzero(gaps[row])
        block, own = precision[np.ix_(at, at)], pull[row, at]
        deviance[row] += np.linalg.slogdet(block)[1] - own @ np.linalg.solve(block, own)
    return -(deviance + np.sum(~gaps, axis=1) * np.log(2 * np.pi)) / 2
