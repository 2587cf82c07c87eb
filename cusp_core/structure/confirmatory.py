"""Maximum likelihood for the model in which each item has one factor, in one group or several.

A group's numbers are its loadings λ, intercepts τ, noise variances ψ, factor means and the upper
triangle of the factor covariance Φ. In the first group the factors have mean 0 and variance 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from cusp_core.arrays import Array
from cusp_core.structure.correlations import standardised
from cusp_core.structure.fit import indices_of, root_mean_residual
from cusp_core.structure.full_information import Normal
from cusp_core.structure.samples import Sample
from cusp_core.threads import one_blas_thread

STEPS = ("configural", "metric", "scalar")
_MOST_STEPS, _FRESH_EVERY, _FIRST_FRESH = 400, 30, 3
_TOLERANCE = 1e-7  # of χ²


class _Shape:
    """Where a group's numbers stand in its vector, and what follows from them."""

    def __init__(self, scale: Array) -> None:
        self.scale, size, factors = scale, len(scale), int(scale.max()) + 1
        self.pairs, self.member = np.triu_indices(factors), np.eye(factors)[scale]
        ends = np.cumsum([size, size, size, factors, len(self.pairs[0])])
        self.loadings, self.intercepts, self.noise, self.means, self.phi = np.split(
            np.arange(ends[-1]), ends[:-1]
        )
        self.size, self.variances = int(ends[-1]), self.phi[self.pairs[0] == self.pairs[1]]

    def matrices(self, numbers: Array) -> tuple[Array, Array]:
        phi = np.zeros((self.member.shape[1],) * 2)
        phi[self.pairs] = phi.T[self.pairs] = numbers[self.phi]
        return self.member * numbers[self.loadings, None], phi

    def implied(self, numbers: Array) -> Normal:
        pattern, phi = self.matrices(numbers)
        mean = numbers[self.intercepts] + pattern @ numbers[self.means]
        return Normal(mean, pattern @ phi @ pattern.T + np.diag(numbers[self.noise]))

    def slopes(self, numbers: Array) -> tuple[Array, Array, Array]:
        """Number j moves the covariance by uvᵀ + vuᵀ and the mean by w, with columns j of these."""
        (pattern, phi), identity, (a, b) = (
            self.matrices(numbers),
            np.eye(len(self.scale)),
            self.pairs,
        )
        u, v, w = np.zeros((3, len(self.scale), self.size))
        u[:, self.loadings], v[:, self.loadings] = identity, pattern @ phi[:, self.scale]
        u[:, self.noise], v[:, self.noise] = identity, identity / 2
        u[:, self.phi], v[:, self.phi] = pattern[:, a], pattern[:, b] / (1 + (a == b))
        w[:, self.intercepts], w[:, self.means] = identity, pattern
        w[:, self.loadings] = np.diag(numbers[self.means][self.scale])
        return u, v, w

    def gradient(self, numbers: Array, sample: Sample) -> tuple[float, Array]:
        """χ², and its gradient. It raises where the numbers give no covariance."""
        model = self.implied(numbers)
        np.linalg.cholesky(model.covariance)
        (seen, chi2), precision = sample.under(model), np.linalg.inv(model.covariance)
        pull, (u, v, w) = precision @ (seen.mean - model.mean), self.slopes(numbers)
        misfit = precision - precision @ seen.covariance @ precision - np.outer(pull, pull)
        return chi2, 2 * sample.rows * (np.sum(u * (misfit @ v), axis=0) - pull @ w)

    def curvature(self, numbers: Array, sample: Sample) -> Array:
        """The expected Hessian of χ², were no cell missing."""
        root = np.linalg.cholesky(self.implied(numbers).covariance)
        u, v, w = (linalg.solve_triangular(root, x, lower=True) for x in self.slopes(numbers))
        return 2 * sample.rows * ((u.T @ u) * (v.T @ v) + (u.T @ v) * (v.T @ u) + w.T @ w)

    def start(self, free: Normal) -> Array:
        """Each scale's first principal axis, pointing the way of its largest loadings."""
        spread, matrix = np.sqrt(np.diag(free.covariance)), standardised(free.covariance)
        loadings, weights, numbers = np.ones(len(spread)), self.member.copy(), np.zeros(self.size)
        for factor, own in enumerate(self.member.T > 0):
            values, vectors = np.linalg.eigh(matrix[np.ix_(own, own)])
            axis = vectors[:, -1] * (1 if np.sum(vectors[:, -1] ** 3) >= 0 else -1)
            weights[own, factor] = axis
            loadings[own] = axis * np.sqrt(values[-1]) * (0.85 if own.sum() > 1 else 1)
        numbers[self.loadings], numbers[self.noise] = (
            loadings * spread,
            (1 - loadings**2) * spread**2,
        )
        numbers[self.intercepts] = free.mean
        numbers[self.phi] = standardised(weights.T @ matrix @ weights)[self.pairs]
        return numbers

    def places(self, groups: int, step: str) -> Array:
        """(groups, size) each number's place among the free ones; −1 if it is fixed."""
        places = np.arange(groups * self.size).reshape(groups, -1)
        places[:, self.noise[self.member.sum(axis=0)[self.scale] == 1]] = -1  # a lone item
        places[:, self.loadings] = places[0, self.loadings]
        places[0, self.variances] = places[0 if step == "scalar" else slice(None), self.means] = -1
        if step == "scalar":
            places[:, self.intercepts] = places[0, self.intercepts]
        return np.unique(places, return_inverse=True)[1].reshape(places.shape) - 1


@dataclass(frozen=True, eq=False)
class Fit:
    samples: Sequence[Sample]
    shape: _Shape
    places: Array
    numbers: Array  # (groups, size)
    chi2: float = np.nan
    converged: bool = False

    @property
    def freedom(self) -> int:
        size = len(self.shape.scale)
        return len(self.samples) * size * (size + 3) // 2 - int(self.places.max()) - 1

    def standardised(self, group: int) -> tuple[Array, Array]:
        """Each item's loading, and the factor correlations. NaN where a variance is negative."""
        shape, numbers = self.shape, self.numbers[group]
        phi, variances = shape.matrices(numbers)[1], np.diag(shape.implied(numbers).covariance)
        with np.errstate(invalid="ignore"):
            ratio = np.sqrt(np.diag(phi)[shape.scale] / variances)
            return numbers[shape.loadings] * ratio, standardised(phi)

    def negative_noise(self, group: int) -> Array:
        return np.flatnonzero(self.numbers[group, self.shape.noise] < -1e-9)

    def _gathered(self, gradients: Array) -> Array:
        return np.bincount(self.places.ravel() + 1, gradients.ravel())[1:]

    def _evaluated(self, numbers: Array) -> tuple[float, Array]:
        try:
            parts = list(map(self.shape.gradient, numbers, self.samples))
        except np.linalg.LinAlgError:
            return np.inf, np.empty(0)
        return sum(chi2 for chi2, _ in parts), self._gathered(np.array([g for _, g in parts]))

    def _inverse_curvature(self, numbers: Array) -> Array:
        total = np.zeros((self.places.max() + 2,) * 2)  # the last row takes what is fixed
        for at, own, sample in zip(self.places, numbers, self.samples, strict=True):
            total[np.ix_(at, at)] += self.shape.curvature(own, sample)
        total = total[:-1, :-1]
        return np.linalg.inv(total + 1e-9 * np.diag(np.diag(total) + 1))

    def maximised(self) -> "Fit":
        """Fisher scoring, with BFGS updates between, which mend what a wrong model and missing
        cells do to its steps."""
        numbers, converged = self.numbers, False
        chi2, gradient = self._evaluated(numbers)
        for count in range(_MOST_STEPS if np.isfinite(chi2) else 0):
            if count < _FIRST_FRESH or count % _FRESH_EVERY == 0:
                inverse = self._inverse_curvature(numbers)
            move = -inverse @ gradient
            if converged := -gradient @ move < _TOLERANCE * max(1, chi2 / 1000):
                break
            for _ in range(30):
                moved = numbers + np.append(move, 0)[self.places]
                new_chi2, new_gradient = self._evaluated(moved)
                if new_chi2 <= chi2 + 1e-4 * gradient @ move:
                    break
                move /= 2
            else:
                break
            change, numbers, chi2, gradient = new_gradient - gradient, moved, new_chi2, new_gradient
            if (bend := change @ move) > 0:
                pulled = inverse @ change / bend
                half = np.outer((1 + change @ pulled) / (2 * bend) * move - pulled, move)
                inverse += half + half.T
        return Fit(self.samples, self.shape, self.places, numbers, max(chi2, 0), bool(converged))

    def strain(self) -> Array:
        """(items, 3) score statistics for freeing an item in every group: its loading and its
        intercept together, then each alone."""
        shape, others, size = self.shape, len(self.samples) - 1, len(self.shape.scale)
        own, inverse = (
            np.r_[shape.loadings, shape.intercepts],
            self._inverse_curvature(self.numbers),
        )
        ties, blocks, slopes = np.zeros((len(inverse) + 1, others, 2 * size)), [], []
        for group, sample in enumerate(self.samples[1:], start=1):
            curvature = shape.curvature(self.numbers[group], sample)
            ties[self.places[group], group - 1] = curvature[:, own]
            blocks.append(curvature[np.ix_(own, own)])
            slopes.append(shape.gradient(self.numbers[group], sample)[1][own])
        flat, slope = ties[:-1].reshape(len(inverse), -1), np.concatenate(slopes)
        left = linalg.block_diag(*blocks) - flat.T @ inverse @ flat
        left += 1e-6 * np.diag(np.concatenate([np.diag(block) for block in blocks]))
        at = np.arange(len(slope)).reshape(others, 2, size).T

        def statistic(freed: Array) -> float:
            return slope[freed] @ np.linalg.solve(left[np.ix_(freed, freed)], slope[freed]) / 2

        return np.array([[statistic(both.ravel()), *map(statistic, both)] for both in at])


def _begun(samples: Sequence[Sample], scale: Array, step: str) -> Fit:
    shape, rows = _Shape(scale), [sample.rows for sample in samples]
    means = np.array([sample.free.mean for sample in samples])
    covariance = np.average([sample.free.covariance for sample in samples], 0, rows)
    numbers = np.tile(shape.start(Normal(np.average(means, 0, rows), covariance)), (len(rows), 1))
    if step != "scalar":
        numbers[:, shape.intercepts] = means
    return Fit(samples, shape, shape.places(len(samples), step), numbers)


@one_blas_thread()
def fit_model(samples: Sequence[Sample], scale: Array, step: str = "configural") -> list[Fit]:
    """`scale` numbers each item's factor. The configural model is a fit for each group."""
    parts = [[sample] for sample in samples] if step == "configural" else [samples]
    return [_begun(part, scale, step).maximised() for part in parts]


def fit_measures(fits: Sequence[Fit]) -> dict[str, float]:
    """As lavaan's, which divide the rows among the groups for the RMSEA."""
    groups = [(fit, group, sample) for fit in fits for group, sample in enumerate(fit.samples)]
    rows, size = [sample.rows for *_, sample in groups], len(fits[0].shape.scale)
    residuals = [
        root_mean_residual(s.free, fit.shape.implied(fit.numbers[g]), len(rows) > 1 or s.has_gaps)
        for fit, g, s in groups
    ]
    explained = [np.mean(fit.standardised(group)[0] ** 2) for fit, group, _ in groups]
    return indices_of(
        sum(fit.chi2 for fit in fits),
        sum(fit.freedom for fit in fits),
        sum(sample.null_chi2 for *_, sample in groups),
        len(rows) * size * (size - 1) / 2,
        float(np.mean(rows)),
    ) | {
        "srmr": float(np.average(residuals, weights=rows)),
        "variance_explained": float(np.average(explained, weights=rows)),
    }
