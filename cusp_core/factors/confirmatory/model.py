"""One group's model: mean τ + Λα and covariance ΛΦΛᵀ + Ψ, with one loading in each row of Λ.

Its P parameters are the p loadings λ, intercepts τ and noise variances ψ, the factor means α and
the upper triangle of the factor covariance Φ.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from cusp_core.arrays import Array
from cusp_core.factors.correlations.full_information import Normal
from cusp_core.factors.correlations.matrix import standardised


class Jacobian(NamedTuple):
    """Derivatives of the implied covariance Σ and mean μ by the parameters θ.

    Each derivative of Σ has rank two at most, so it is held in factors: ∂Σ/∂θⱼ = uⱼvⱼᵀ + vⱼuⱼᵀ and
    ∂μ/∂θⱼ = wⱼ, where uⱼ is column j of u.
    """

    u: Array  # (p, P), like the others
    v: Array
    w: Array


class Model:
    """The layout of the parameter vector, and the moments that it implies.

    `scale` (p,) gives each item's factor, and `member` (p, factors) is its indicator matrix.
    `loadings`, `intercepts`, `noise`, `means`, `phi` and `variances` index the parameter vector.
    """

    def __init__(self, scale: Array) -> None:
        self.scale, items, factors = scale, len(scale), int(scale.max()) + 1
        self.pairs, self.member = np.triu_indices(factors), np.eye(factors)[scale]
        ends = np.cumsum([items, items, items, factors, len(self.pairs[0])])
        self.loadings, self.intercepts, self.noise, self.means, self.phi = np.split(
            np.arange(ends[-1]), ends[:-1]
        )
        self.size, self.variances = int(ends[-1]), self.phi[self.pairs[0] == self.pairs[1]]

    def matrices(self, parameters: Array) -> tuple[Array, Array]:
        """Λ and Φ."""
        phi = np.zeros((self.member.shape[1],) * 2)
        phi[self.pairs] = phi.T[self.pairs] = parameters[self.phi]
        return self.member * parameters[self.loadings, None], phi

    def implied(self, parameters: Array) -> Normal:
        pattern, phi = self.matrices(parameters)
        mean = parameters[self.intercepts] + pattern @ parameters[self.means]
        return Normal(mean, pattern @ phi @ pattern.T + np.diag(parameters[self.noise]))

    def jacobian(self, parameters: Array) -> Jacobian:
        (pattern, phi), (a, b) = self.matrices(parameters), self.pairs
        identity, (u, v, w) = np.eye(len(self.scale)), np.zeros((3, len(self.scale), self.size))
        u[:, self.loadings], v[:, self.loadings] = identity, pattern @ phi[:, self.scale]
        u[:, self.noise], v[:, self.noise] = identity, identity / 2
        u[:, self.phi], v[:, self.phi] = pattern[:, a], pattern[:, b] / (1 + (a == b))
        w[:, self.intercepts], w[:, self.means] = identity, pattern
        w[:, self.loadings] = np.diag(parameters[self.means][self.scale])
        return Jacobian(u, v, w)

    def second_derivatives(
        self, parameters: Array, mean_score: Array, covariance_score: Array
    ) -> Array:
        """(P, P) the Hessian of mean_score · μ + tr(covariance_score Σ), with the scores fixed."""
        (pattern, phi), (a, b), member = self.matrices(parameters), self.pairs, self.member
        half, score_pattern = np.zeros((self.size, self.size)), covariance_score @ pattern
        items = len(self.scale)
        half[:items, self.loadings] = covariance_score * phi[np.ix_(self.scale, self.scale)]
        half[:items, self.phi] = (
            2
            * (score_pattern[:, a] * member[:, b] + score_pattern[:, b] * member[:, a])
            / (1 + (a == b))
        )
        half[:items, self.means] = mean_score[:, None] * member
        return half + half.T

    def expected_information(self, parameters: Array) -> Array:
        """(P, P) the Fisher information of one complete normal row."""
        root = np.linalg.cholesky(self.implied(parameters).covariance)
        u, v, w = (linalg.solve_triangular(root, x, lower=True) for x in self.jacobian(parameters))
        return (u.T @ u) * (v.T @ v) + (u.T @ v) * (v.T @ u) + w.T @ w

    def start(self, observed: Normal) -> Array:
        """Starting values from each scale's first principal axis, signed so that its largest
        loadings are positive."""
        spread, matrix = np.sqrt(np.diag(observed.covariance)), standardised(observed.covariance)
        loadings, weights = np.ones(len(spread)), self.member.copy()
        for factor, items in enumerate(self.member.T > 0):
            values, vectors = np.linalg.eigh(matrix[np.ix_(items, items)])
            axis = vectors[:, -1] * (1 if np.sum(vectors[:, -1] ** 3) >= 0 else -1)
            weights[items, factor] = axis
            loadings[items] = axis * np.sqrt(values[-1]) * (0.85 if items.sum() > 1 else 1)
        parameters = np.zeros(self.size)
        parameters[self.loadings] = loadings * spread
        parameters[self.noise] = (1 - loadings**2) * spread**2
        parameters[self.intercepts] = observed.mean
        parameters[self.phi] = standardised(weights.T @ matrix @ weights)[self.pairs]
        return parameters

    def constraints(self, groups: int, equal_intercepts: bool) -> tuple[Array, Array]:
        """(P,) which parameters all groups share, and (groups, P) which are free in each.

        The others are fixed: the first group's factors have mean 0 and variance 1, and the only
        item of a scale has no noise. Without equal intercepts, all factor means are 0.
        """
        shared = np.zeros(self.size, bool)
        shared[self.loadings], shared[self.intercepts] = True, equal_intercepts
        free = np.tile(~shared, (groups, 1))
        free[:, self.noise[self.member.sum(axis=0)[self.scale] == 1]] = False
        free[0, self.variances] = free[0 if equal_intercepts else slice(None), self.means] = False
        return shared, free
