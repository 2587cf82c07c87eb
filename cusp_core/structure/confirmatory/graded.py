"""The graded response model of one scale (Samejima, 1969), with the same items in every group.

    P(answer ≤ c | θ) = Φ(threshold_c − slope · θ),    θ ~ N(mean, deviation²) of the row's group.

A straight line through ordered answers is steeper where a group stands near the thresholds, so
groups that differ only in θ seem to differ in their loadings. This model has no such artefact.
"""

from collections.abc import Sequence

import numpy as np
import scipy
from scipy import special

from cusp_core.arrays import Array
from cusp_core.data.likelihood import MOST_CATEGORIES
from cusp_core.structure.confirmatory.differences import Scores
from cusp_core.structure.confirmatory.samples import Sample

_NODES = np.linspace(-6, 6, 49)  # of θ, which has about mean 0 and variance 1 over all groups
_BINS = 7  # for an item with too many values to be a rating
_MOST_SLOPE = 5.0  # a loading of 0.98
_MOST_ROWS = 20_000  # of a group; a random part of a larger one has all the power that is needed
_DRAWS, _FEWEST_DRAWS = 12_000, 1000  # rows for the information: in all, and for each group
_TINY = 1e-300


def _categories(answers: Array) -> tuple[Array, int]:
    """Counted from 0 at the end where most answers lie, −1 where missing; and −1 if that turns
    the item."""
    seen = answers[~np.isnan(answers)]
    if len(levels := np.unique(seen)) > MOST_CATEGORIES:
        levels = np.quantile(seen, np.arange(1, _BINS) / _BINS, method="lower")
        levels = np.unique(np.r_[seen.min(), levels, seen.max()])
    ranks, top = np.searchsorted(levels, answers), len(levels) - 1
    turned = 2 * ranks[~np.isnan(answers)].mean() > top
    return np.where(np.isnan(answers), -1, top - ranks if turned else ranks), 1 - 2 * turned


class _Graded:
    """Its parameters are the slopes; for each threshold its place, if it is its item's first, or
    else the log of its step; and the groups' means and log deviations."""

    def __init__(self, categories: Array, counts: Array, group: Array, weights: Array) -> None:
        order = np.lexsort([*categories.T, group])
        table = np.c_[group, categories][order]
        first = np.flatnonzero(np.r_[True, np.any(table[1:] != table[:-1], axis=1)])
        self.group, categories, self.counts = table[first, 0], table[first, 1:], counts
        self.weights, self.missing = np.add.reduceat(weights[order], first), categories < 0
        self.starts = np.searchsorted(self.group, np.arange(self.group[-1] + 1))
        self.item = np.repeat(np.arange(len(counts)), counts)  # of each category
        rank = np.concatenate([np.arange(count) for count in counts])
        self.chosen = (categories[:, self.item] == rank).astype(float)  # (patterns, categories)
        self.below = np.flatnonzero(rank < counts[self.item] - 1)  # each threshold's category
        owner, self.is_first = self.item[self.below], rank[self.below] == 0
        self.summing = np.tril(owner[:, None] == owner).astype(float)
        self.ends = np.cumsum([len(counts), len(owner), len(self.starts)])

    def start(self, loadings: Array) -> Array:
        slopes, totals = loadings / np.sqrt(1 - loadings**2), self.weights @ self.chosen
        shares = (totals / np.bincount(self.item, totals)[self.item])[self.below]
        places = special.ndtri(self.summing @ shares) * np.hypot(1, slopes)[self.item[self.below]]
        steps = np.diff(places, prepend=0)
        places[~self.is_first] = np.log(steps[~self.is_first])
        return np.r_[slopes, places, np.zeros(2 * len(self.starts))]

    def _split(self, parameters: Array) -> tuple[Array, Array, Array, Array]:
        """The slopes, thresholds, means and deviations."""
        slopes, raw, means, log_deviations = np.split(parameters, self.ends)
        thresholds = self.summing @ np.where(self.is_first, raw, np.exp(raw))
        return slopes, thresholds, means, np.exp(log_deviations)

    def _state(self, parameters: Array) -> tuple[float, Array, Array, Array, Array]:
        """The log likelihood; each pattern's posterior over the nodes; (categories, nodes) each
        answer's chance, and the density at its upper threshold; and (2, groups, nodes) the
        derivatives of the log prior by the mean and by the log deviation."""
        slopes, thresholds, means, deviations = self._split(parameters)
        upper = np.full((len(self.item), len(_NODES)), np.inf)
        upper[self.below] = thresholds[:, None] - np.outer(slopes[self.item[self.below]], _NODES)
        lower = np.full(upper.shape, -np.inf)
        lower[self.below + 1] = upper[self.below]
        side = np.where(lower > 0, -1, 1)  # the nearer tail keeps its digits
        chances = side * (special.ndtr(side * upper) - special.ndtr(side * lower)) + _TINY
        z = (_NODES - means[:, None]) / deviations[:, None]
        log_prior = special.log_softmax(-(z**2) / 2, axis=1)
        by_law = np.array([z / deviations[:, None], z**2])
        by_law -= np.sum(by_law * np.exp(log_prior), axis=2, keepdims=True)
        joint = self.chosen @ np.log(chances) + log_prior[self.group]
        peak = joint.max(axis=1, keepdims=True)
        posterior = np.exp(joint - peak)
        total = posterior.sum(axis=1, keepdims=True)
        log_likelihood = self.weights @ (peak + np.log(total))[:, 0]
        density = np.exp(-(upper**2) / 2) / np.sqrt(2 * np.pi)
        return log_likelihood, posterior / total, chances, density, by_law

    def loss(self, parameters: Array) -> tuple[float, Array]:
        """Minus the log likelihood, and its gradient."""
        log_likelihood, posterior, chances, density, by_law = self._state(parameters)
        posterior *= self.weights[:, None]
        ratio, at = self.chosen.T @ posterior / chances, self.below
        by_threshold = density[at] * (ratio[at] - ratio[at + 1])
        by_slope = -np.bincount(self.item[at], by_threshold @ _NODES, self.ends[0])
        raw = parameters[self.ends[0] : self.ends[1]]
        by_raw = by_threshold.sum(axis=1) @ self.summing * np.where(self.is_first, 1, np.exp(raw))
        by_groups = np.sum(by_law * np.add.reduceat(posterior, self.starts), axis=2)
        return -log_likelihood, -np.r_[by_slope, by_raw, by_groups.ravel()]

    def maximised(self, start: Array) -> Array:
        """Each parameter is measured in about its standard error, which halves the steps."""
        rows, totals = np.add.reduceat(self.weights, self.starts), self.weights @ self.chosen
        answers = np.minimum(totals[self.below], totals[self.below + 1])
        error = 1 / np.sqrt(
            np.r_[np.full(self.ends[0], rows.sum() / 4), 2 * answers + 1, rows, 1.5 * rows]
        )
        reach = np.full(len(start), 30.0)
        reach[: self.ends[0]], reach[self.ends[1] : self.ends[2]] = _MOST_SLOPE, 4
        reach[self.ends[2] :] = 1.5

        def scaled(parameters: Array) -> tuple[float, Array]:
            loss, gradient = self.loss(parameters * error)
            return loss, gradient * error

        bounds = scipy.optimize.Bounds(-reach / error, reach / error)
        options = {"gtol": 0.02, "maxiter": 200}
        found = scipy.optimize.minimize(
            scaled, start / error, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        return found.x * error

    def scores(self, parameters: Array) -> Array:
        """Each pattern's, for the slopes, the intercepts, and its group's mean and log deviation.
        An intercept moves all of an item's thresholds."""
        _, posterior, chances, density, by_law = self._state(parameters)
        by_shift = (np.roll(density, 1, axis=0) - density) / chances  # a top category has none
        items = np.eye(self.ends[0])[self.item]
        return np.column_stack(
            [
                *((posterior @ x.T * self.chosen) @ items for x in (by_shift * _NODES, by_shift)),
                *(np.sum(posterior * x[self.group], axis=1) for x in by_law),
            ]
        )

    def information(self, parameters: Array) -> Array:
        """(groups, scores, scores) of one row, from rows drawn with the group's own gaps. The real
        rows' scores are too skewed to estimate it: their test rejects five times too often."""
        slopes, thresholds, means, deviations = self._split(parameters)
        rng, each = np.random.default_rng(0), max(_DRAWS // len(means), _FEWEST_DRAWS)
        group = np.repeat(np.arange(len(means)), each)
        theta = rng.normal(means[group], deviations[group])
        latent = np.outer(theta, slopes) + rng.standard_normal((len(group), len(slopes)))
        owner = self.item[self.below]
        drawn = ((latent[:, owner] > thresholds) @ np.eye(len(slopes))[owner]).astype(int)
        shares = self.weights / np.add.reduceat(self.weights, self.starts)[self.group]
        like = np.searchsorted(np.cumsum(shares), (np.arange(len(group)) + 0.5) / each)
        drawn[self.missing[like]] = -1
        rows = _Graded(drawn, self.counts, group, np.full(len(group), 1 / each))
        scores = rows.scores(parameters) * np.sqrt(rows.weights)[:, None]
        return np.array([part.T @ part for part in np.split(scores, rows.starts[1:])])


def graded_scores(samples: Sequence[Sample], items: Array, loadings: Array) -> Scores:
    """Of the scale with these items, starting from their standardised `loadings`.

    Items and groups are put in an order of the data's own, so that theirs cannot change the draws.
    """
    rng, order = np.random.default_rng(0), np.argsort(-np.abs(loadings))
    parts = [np.c_[sample.data.values[:, items[order]], sample.weights] for sample in samples]
    parts.sort(key=lambda part: (len(part), np.nanvar(part[:, 0])))
    parts = [
        rng.permutation(part)[:_MOST_ROWS] if len(part) > _MOST_ROWS else part for part in parts
    ]
    group = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    *answers, weights = np.vstack(parts).T
    columns, signs = zip(*map(_categories, answers), strict=True)
    categories, loadings = np.column_stack(columns), loadings[order] * signs
    model = _Graded(categories, categories.max(axis=0) + 1, group, weights)
    estimates = model.maximised(model.start(np.copysign(1, loadings[0]) * loadings.clip(-0.9, 0.9)))

    scores = np.add.reduceat(model.scores(estimates) * model.weights[:, None], model.starts)
    rows, squares = (np.bincount(group, w) for w in (weights, weights**2))
    matrices = np.array([rows, squares])[:, :, None, None] * model.information(estimates)
    tested, spread = (
        np.arange(scores.shape[1]) < 2 * len(items),
        np.hypot(1, estimates[: len(items)]),
    )
    net = Scores.net_of(~tested, tested, spread, rows, scores, *matrices)
    return net.of_items(np.argsort(order))
