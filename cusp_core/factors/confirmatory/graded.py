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
from cusp_core.factors.confirmatory.differences import Scores
from cusp_core.factors.confirmatory.samples import Sample
from cusp_core.reading.likelihood import MOST_CATEGORIES

_NODES = np.linspace(-6, 6, 49)  # of θ, which has about mean 0 and variance 1 over all groups
_BINS = 7  # quantile bins, for an item with too many values to be a rating
_MOST_SLOPE = 5.0  # a loading of 0.98
_MOST_ROWS = 20_000  # of a group; a random part of a larger one has all the power that is needed
_DRAWS, _FEWEST_DRAWS = 12_000, 1000  # rows for the information: in all, and for each group
_TINY = 1e-300  # keeps the log of a probability finite
_MOST_MEAN = 4  # bounds a group's mean of θ
_MOST_LOG_DEVIATION = 1.5  # bounds the log of a group's deviation of θ


def _categories(answers: Array) -> tuple[Array, int]:
    """Category codes, with −1 where missing, and a sign that is −1 if they reverse the item.

    Codes count from 0 at the end of the response scale where most answers lie.
    """
    observed = answers[~np.isnan(answers)]
    if len(levels := np.unique(observed)) > MOST_CATEGORIES:
        levels = np.quantile(observed, np.arange(1, _BINS) / _BINS, method="lower")
        levels = np.unique(np.r_[observed.min(), levels, observed.max()])
    ranks, top = np.searchsorted(levels, answers), len(levels) - 1
    is_reversed = 2 * ranks[~np.isnan(answers)].mean() > top
    return np.where(
        np.isnan(answers), -1, top - ranks if is_reversed else ranks
    ), 1 - 2 * is_reversed


class _Graded:
    """The marginal likelihood of the distinct answer patterns, by quadrature over θ.

    `categories` is (rows, items), and `counts` has each item's number of categories. The parameters
    are the slopes; each item's first threshold and the logs of its later increments; and the
    groups' means and log deviations.
    """

    def __init__(self, categories: Array, counts: Array, group: Array, weights: Array) -> None:
        order = np.lexsort([*categories.T, group])
        table = np.c_[group, categories][order]
        first = np.flatnonzero(np.r_[True, np.any(table[1:] != table[:-1], axis=1)])
        self.group, categories, self.counts = table[first, 0], table[first, 1:], counts
        self.weights, self.missing = np.add.reduceat(weights[order], first), categories < 0
        self.starts = np.searchsorted(self.group, np.arange(self.group[-1] + 1))
        self.item = np.repeat(np.arange(len(counts)), counts)  # of each category
        rank = np.concatenate([np.arange(count) for count in counts])
        self.indicators = (categories[:, self.item] == rank).astype(float)  # (patterns, categories)
        self.below = np.flatnonzero(rank < counts[self.item] - 1)  # each threshold's category
        threshold_item, self.is_first = self.item[self.below], rank[self.below] == 0
        self.cumulator = np.tril(threshold_item[:, None] == threshold_item).astype(float)
        self.ends = np.cumsum([len(counts), len(threshold_item), len(self.starts)])

    def start(self, loadings: Array) -> Array:
        slopes, totals = loadings / np.sqrt(1 - loadings**2), self.weights @ self.indicators
        shares = (totals / np.bincount(self.item, totals)[self.item])[self.below]
        thresholds = (
            special.ndtri(self.cumulator @ shares) * np.hypot(1, slopes)[self.item[self.below]]
        )
        increments = np.diff(thresholds, prepend=0)
        thresholds[~self.is_first] = np.log(increments[~self.is_first])
        return np.r_[slopes, thresholds, np.zeros(2 * len(self.starts))]

    def _split(self, parameters: Array) -> tuple[Array, Array, Array, Array]:
        """The slopes, thresholds, means and deviations."""
        slopes, unconstrained, means, log_deviations = np.split(parameters, self.ends)
        thresholds = self.cumulator @ np.where(self.is_first, unconstrained, np.exp(unconstrained))
        return slopes, thresholds, means, np.exp(log_deviations)

    def _quadrature(self, parameters: Array) -> tuple[float, Array, Array, Array, Array]:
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
        prior_scores = np.array([z / deviations[:, None], z**2])
        prior_scores -= np.sum(prior_scores * np.exp(log_prior), axis=2, keepdims=True)
        joint = self.indicators @ np.log(chances) + log_prior[self.group]
        peak = joint.max(axis=1, keepdims=True)
        posterior = np.exp(joint - peak)
        total = posterior.sum(axis=1, keepdims=True)
        log_likelihood = self.weights @ (peak + np.log(total))[:, 0]
        density = np.exp(-(upper**2) / 2) / np.sqrt(2 * np.pi)
        return log_likelihood, posterior / total, chances, density, prior_scores

    def loss(self, parameters: Array) -> tuple[float, Array]:
        """Minus the log likelihood, and its gradient."""
        log_likelihood, posterior, chances, density, prior_scores = self._quadrature(parameters)
        posterior *= self.weights[:, None]
        ratio, below = self.indicators.T @ posterior / chances, self.below
        by_threshold = density[below] * (ratio[below] - ratio[below + 1])
        by_slope = -np.bincount(self.item[below], by_threshold @ _NODES, self.ends[0])
        unconstrained = parameters[self.ends[0] : self.ends[1]]
        by_unconstrained = (
            by_threshold.sum(axis=1)
            @ self.cumulator
            * np.where(self.is_first, 1, np.exp(unconstrained))
        )
        by_groups = np.sum(prior_scores * np.add.reduceat(posterior, self.starts), axis=2)
        return -log_likelihood, -np.r_[by_slope, by_unconstrained, by_groups.ravel()]

    def maximised(self, start: Array) -> Array:
        """L-BFGS-B, with each parameter in units of its rough standard error: half the steps."""
        rows, totals = np.add.reduceat(self.weights, self.starts), self.weights @ self.indicators
        answers = np.minimum(totals[self.below], totals[self.below + 1])
        standard_error = 1 / np.sqrt(
            np.r_[np.full(self.ends[0], rows.sum() / 4), 2 * answers + 1, rows, 1.5 * rows]
        )
        limits = np.full(len(start), 30.0)
        limits[: self.ends[0]], limits[self.ends[1] : self.ends[2]] = _MOST_SLOPE, _MOST_MEAN
        limits[self.ends[2] :] = _MOST_LOG_DEVIATION

        def scaled(parameters: Array) -> tuple[float, Array]:
            loss, gradient = self.loss(parameters * standard_error)
            return loss, gradient * standard_error

        bounds = scipy.optimize.Bounds(-limits / standard_error, limits / standard_error)
        options = {"gtol": 0.02, "maxiter": 200}
        optimum = scipy.optimize.minimize(
            scaled,
            start / standard_error,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options=options,
        )
        return optimum.x * standard_error

    def scores(self, parameters: Array) -> Array:
        """(patterns, 2 · items + 2) scores of the slopes, the intercepts, and the group's mean and
        log deviation. An intercept shifts all of an item's thresholds."""
        _, posterior, chances, density, prior_scores = self._quadrature(parameters)
        by_shift = (np.roll(density, 1, axis=0) - density) / chances  # a top category has none
        items = np.eye(self.ends[0])[self.item]
        return np.column_stack(
            [
                *(
                    (posterior @ x.T * self.indicators) @ items
                    for x in (by_shift * _NODES, by_shift)
                ),
                *(np.sum(posterior * x[self.group], axis=1) for x in prior_scores),
            ]
        )

    def information(self, parameters: Array) -> Array:
        """Each group's Fisher information per row, from simulated rows with that group's gaps.

        The real rows' scores are too skewed to estimate it: their test rejects five times too
        often.
        """
        slopes, thresholds, means, deviations = self._split(parameters)
        rng, draws_per_group = np.random.default_rng(0), max(_DRAWS // len(means), _FEWEST_DRAWS)
        group = np.repeat(np.arange(len(means)), draws_per_group)
        theta = rng.normal(means[group], deviations[group])
        latent = np.outer(theta, slopes) + rng.standard_normal((len(group), len(slopes)))
        threshold_item = self.item[self.below]
        drawn = (
            (latent[:, threshold_item] > thresholds) @ np.eye(len(slopes))[threshold_item]
        ).astype(int)
        shares = self.weights / np.add.reduceat(self.weights, self.starts)[self.group]
        gap_donor = np.searchsorted(
            np.cumsum(shares), (np.arange(len(group)) + 0.5) / draws_per_group
        )
        drawn[self.missing[gap_donor]] = -1
        rows = _Graded(drawn, self.counts, group, np.full(len(group), 1 / draws_per_group))
        scores = rows.scores(parameters) * np.sqrt(rows.weights)[:, None]
        return np.array([part.T @ part for part in np.split(scores, rows.starts[1:])])


def graded_scores(samples: Sequence[Sample], items: Array, loadings: Array) -> Scores:
    """One scale's scores under the graded model, fitted from its standardised `loadings`.

    Items are sorted by loading and groups by size, so that their given order cannot change the
    random draws.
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
