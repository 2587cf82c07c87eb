"""The two matrices of a sandwich, from rows y with weights w.

A is the observed information of the normal likelihood, and B = Σ w² s sᵀ the variability of the
rows' scores s. They are equal for normal rows of equal weight. Below, K is the inverse covariance
of the cells that a row has, with 0 for the others, and z = K(y − mean).
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.confirmatory.model import Jacobian
from cusp_core.factors.correlations.full_information import Normal

_BATCH_ENTRIES = 2_000_000  # bounds the memory of a batch of rows


def _batches(rows: int, entries_each: int) -> Iterator[slice]:
    size = max(_BATCH_ENTRIES // entries_each, 1)
    return (slice(first, first + size) for first in range(0, rows, size))


def _precisions(covariance: Array, observed: Array) -> Array:
    """(rows, p, p) K for each row of the mask `observed`."""
    both_observed = observed[:, :, None] & observed[:, None, :]
    return (
        np.linalg.inv(np.where(both_observed, covariance, np.eye(len(covariance)))) * both_observed
    )


def filled(values: Array, law: Normal) -> Array:
    """The rows, with each gap drawn from its normal law given the row's observed cells."""
    values, precision = values - law.mean, np.linalg.inv(law.covariance)
    rng = np.random.default_rng(0)
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        gaps = np.isnan(values[row])
        block = precision[np.ix_(gaps, gaps)]
        noise = np.linalg.cholesky(block) @ rng.standard_normal(len(block))
        given = precision[gaps] @ np.nan_to_num(values[row])
        values[row, gaps] = np.linalg.solve(block, noise - given)
    return values + law.mean


class _Rows:
    def __init__(self, values: Array, weights: Array) -> None:
        self._values, self._weights = values, weights

    @cached_property
    def independent(self) -> Normal:
        """The maximum-likelihood estimate under uncorrelated items."""
        weights = self._weights[:, None] * ~np.isnan(self._values)
        mean = np.average(np.nan_to_num(self._values), 0, weights)
        return Normal(
            mean, np.diag(np.average(np.nan_to_num(self._values - mean) ** 2, 0, weights))
        )

    @cached_property
    def independent_trace(self) -> float:
        """tr(A⁻¹B) of the independence model."""
        squares = (self._values - self.independent.mean) ** 2 / np.diag(self.independent.covariance)
        totals = self._weights @ ~np.isnan(squares)
        return float(np.sum(self._weights**2 @ np.nan_to_num(squares**2 + 1) / (2 * totals)))


class CompleteRows(_Rows):
    """Rows without gaps. If cells were imputed, `share` is the observed part of the information."""

    def __init__(self, values: Array, weights: Array, share: float = 1.0) -> None:
        super().__init__(values, weights)
        self._observed_share = share

    @cached_property
    def saturated_trace(self) -> float:
        """tr(A⁻¹B) of the saturated model, which is half of Mardia's kurtosis plus p/2."""
        weights = self._weights
        centred = self._values - np.average(self._values, 0, weights)
        precision = np.linalg.inv((centred.T * weights) @ centred / weights.sum())
        distances = np.sum(centred @ precision * centred, axis=1)
        return float(weights**2 @ (distances**2 + len(precision)) / (2 * weights.sum()))

    def information(self, law: Normal, jacobian: Jacobian) -> tuple[Array, Array]:
        """(P, P) A and B of a model; A lacks the term in the moments' second derivatives."""
        (u, v, w), weights, precision = jacobian, self._weights, np.linalg.inv(law.covariance)
        z, constant = (self._values - law.mean) @ precision, np.sum(u * (precision @ v), axis=0)
        variability = np.zeros((len(constant),) * 2)
        for batch in _batches(len(z), len(constant)):
            scores = weights[batch, None] * (
                (z[batch] @ u) * (z[batch] @ v) - constant + z[batch] @ w
            )
            variability += scores.T @ scores
        excess, total = (z.T * weights) @ z - weights.sum() * precision / 2, weights @ z
        ku, kv, eu, ev = precision @ u, precision @ v, excess @ u, excess @ v
        half = (u.T @ ku) * (v.T @ ev) / 2 + (v.T @ kv) * (u.T @ eu) / 2 + (u.T @ kv) * (v.T @ eu)
        half += w.T @ (ku * (total @ v) + kv * (total @ u) + weights.sum() * precision @ w / 2)
        return self._observed_share * (half + half.T), self._observed_share * variability


class IncompleteRows(_Rows):
    """Rows with gaps. The "moments" are the p means and then the covariance's upper triangle."""

    def __init__(self, values: Array, weights: Array, saturated: Normal) -> None:
        _, pattern = np.unique(np.packbits(np.isnan(values), axis=1), axis=0, return_inverse=True)
        order = np.argsort(pattern.ravel(), kind="stable")
        super().__init__(values[order], weights[order])
        self._pattern, self._saturated = pattern.ravel()[order], saturated
        self._pairs = a, b = np.triu_indices(values.shape[1])
        self._pair_weights = 1 / (1 + (a == b))
        self._pair_index = np.zeros((values.shape[1],) * 2, int)
        self._pair_index[a, b] = self._pair_index[b, a] = np.arange(len(a))

    def moment_jacobian(self, jacobian: Jacobian) -> Array:
        """(moments, P) the Jacobian Δ of the moments by the parameters."""
        (u, v, w), (a, b) = jacobian, self._pairs
        return np.vstack([w, u[a] * v[b] + u[b] * v[a]])

    @property
    def independent_moments(self) -> Array:
        """(moments,) which are free under independence: the means and the variances."""
        return np.r_[np.ones(len(self._pair_index), bool), self._pair_weights < 1]

    def _assembled(self, means: Array, crossed: Array, products: Array) -> Array:
        """A, from the sums of K, of K ⊗ z and of K ⊗ (zzᵀ − K/2), each over upper triangles."""
        (a, b), pair_index, pair_weights = self._pairs, self._pair_index, self._pair_weights
        border = (crossed[pair_index[:, a], b] + crossed[pair_index[:, b], a]) * pair_weights
        both = products + products.T
        ab = pair_index[np.ix_(a, b)]
        body = both[pair_index[np.ix_(a, a)], pair_index[np.ix_(b, b)]] + both[ab, ab.T]
        return np.block(
            [[means[pair_index], border], [border.T, body * np.outer(pair_weights, pair_weights)]]
        )

    def _moment_information(self, law: Normal, delta: Array | None = None) -> tuple[Array, Array]:
        """A in the moments; B in those, or in the parameters of a model with derivatives Δ."""
        (a, b), items = self._pairs, len(law.mean)
        sums: list[Array] = [np.zeros(())] * 4
        for batch in _batches(len(self._values), items**2):
            values, weights = self._values[batch], self._weights[batch, None]
            _, first, pattern = np.unique(
                self._pattern[batch], return_index=True, return_inverse=True
            )
            precisions = _precisions(law.covariance, ~np.isnan(values[first]))
            z = np.einsum("rab,rb->ra", precisions[pattern], np.nan_to_num(values - law.mean))
            k, squares = precisions[:, a, b], z[:, a] * z[:, b]
            scores = weights * np.hstack([z, (squares - k[pattern]) * self._pair_weights])
            scores = scores if delta is None else scores @ delta
            pattern_weights, totals, scatter = (
                np.add.reduceat(weights * x, first) for x in (1, z, squares)
            )
            parts = (
                pattern_weights[:, 0] @ k,
                k.T @ totals,
                k.T @ (scatter - pattern_weights * k / 2),
            )
            sums = [x + y for x, y in zip(sums, (*parts, scores.T @ scores), strict=True)]
        return self._assembled(*sums[:3]), sums[3]

    @cached_property
    def at_saturated(self) -> tuple[Array, Array]:
        """A and B in the moments."""
        return self._moment_information(self._saturated)

    @cached_property
    def saturated_trace(self) -> float:
        return float(np.trace(np.linalg.solve(*self.at_saturated)))

    @cached_property
    def if_complete(self) -> tuple[Array, Array]:
        """The saturated model's A, had no cell been missing; and that times the covariance A⁻¹BA⁻¹
        of its estimates."""
        k = np.linalg.inv(self._saturated.covariance)[self._pairs]
        complete = self._weights.sum() * self._assembled(
            k, np.zeros((len(k), len(self._pair_index))), np.outer(k, k) / 2
        )
        inverse = np.linalg.inv(self.at_saturated[0])
        return complete, complete @ inverse @ self.at_saturated[1] @ inverse

    def information(self, law: Normal, jacobian: Jacobian) -> tuple[Array, Array]:
        """(P, P) A and B of a model; A lacks the term in the moments' second derivatives."""
        delta = self.moment_jacobian(jacobian)
        information, variability = self._moment_information(law, delta)
        return delta.T @ information @ delta, variability
