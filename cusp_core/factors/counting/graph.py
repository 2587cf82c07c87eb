"""Exploratory graph analysis (Golino and Epskamp, 2017): communities of partial correlations.

Written here because igraph's licence is the GPL, and scikit-learn's graphical lasso has no warm
start along a path. The tests hold both parts to R's qgraph and igraph.
"""

from collections.abc import Iterator

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations, standardised

NO_COMMUNITY = -1
_EBIC_GAMMAS = (0.5, 0.25, 0.0)  # lowered while a variable stays unconnected
_LEAST_PENALTY = 0.1  # the lasso path ends at this share of the largest correlation
_ONE_BLOCK_RESOLUTION = 0.9  # of those tried, the one that serves this rule best on real data
_WALK_STEPS = 4  # the default of igraph's walktrap
_RELAXATION = 1.6  # ADMM's over-relaxation; Boyd et al. (2011) suggest 1.5 to 1.8


def modularity(weights: Array, groups: Array) -> float:
    """Newman's (2006): the share of the weight within groups, less what chance would put there."""
    members = np.eye(groups.max() + 1)[groups]
    return _block_modularity(members.T @ weights @ members / max(weights.sum(), 1e-300))


def _block_modularity(shares: Array) -> float:
    return float(np.trace(shares) - np.sum(shares.sum(axis=1) ** 2))


def _lasso_path(correlation: Array, penalties: Array) -> Iterator[Array]:
    """The graphical lasso's precision matrix at each penalty, by ADMM with warm starts."""
    sparse, dual = np.eye(len(correlation)), np.zeros_like(correlation)
    off_diagonal = 1 - sparse
    for penalty in penalties:
        rho = 1.5 * max(penalty, 0.02)
        for _ in range(100):
            values, vectors = np.linalg.eigh(rho * sparse - dual - correlation)
            values = (values + np.sqrt(values**2 + 4 * rho)) / (2 * rho)
            dense = (vectors * values) @ vectors.T
            target = rho * (_RELAXATION * dense + (1 - _RELAXATION) * sparse) + dual
            dual = np.clip(target, -penalty, penalty) * off_diagonal
            previous, sparse = sparse, (target - dual) / rho
            if max(np.abs(dense - sparse).max(), np.abs(sparse - previous).max()) < 1e-3:
                break
        yield sparse


def network(correlation: Array, rows: float) -> Array:
    """Absolute partial correlations, at the lasso penalty with the least extended BIC."""
    variables = len(correlation)
    largest = np.abs(correlation - np.eye(variables)).max()
    steps = 100 if variables <= 40 else 40 if variables <= 100 else 15
    path = list(_lasso_path(correlation, largest * np.geomspace(1, _LEAST_PENALTY, steps)))
    deviance = np.array([np.sum(correlation * k) - np.linalg.slogdet(k)[1] for k in path])
    edges = np.array([np.count_nonzero(np.triu(k, 1)) for k in path])
    for gamma in _EBIC_GAMMAS:
        best = np.argmin(rows * deviance + edges * (np.log(rows) + 4 * gamma * np.log(variables)))
        weights = np.abs(np.triu(standardised(path[best]), 1))
        weights += weights.T
        if weights.any(axis=1).all():
            break
    return weights


def walktrap(weights: Array) -> Array:
    """Pons and Latapy's (2006) communities of a graph in which every node has an edge."""
    looped = weights + np.diag(weights.sum(axis=1) / np.count_nonzero(weights, axis=1))
    degree = looped.sum(axis=1)
    walks = np.linalg.matrix_power(looped / degree[:, None], _WALK_STEPS) / np.sqrt(degree)
    size, shares, groups = np.ones(len(walks)), weights / weights.sum(), np.arange(len(walks))

    def merging_cost(group: int) -> Array:
        ward = np.sum((walks - walks[group]) ** 2, axis=1) / (1 / size + 1 / size[group])
        return np.where((shares[group] > 0) & (np.arange(len(walks)) != group), ward, np.inf)

    cost = np.array([merging_cost(group) for group in range(len(groups))])
    best, highest = groups, -np.inf
    while np.isfinite(cost.min()):
        survivor, absorbed = divmod(int(cost.argmin()), len(cost))
        walks[survivor] = np.average(
            walks[[survivor, absorbed]], axis=0, weights=size[[survivor, absorbed]]
        )
        size[survivor] += size[absorbed]
        for side in (shares, shares.T):
            side[survivor] += side[absorbed]
            side[absorbed] = 0
        cost[survivor] = cost[:, survivor] = merging_cost(survivor)
        cost[absorbed] = cost[:, absorbed] = np.inf
        groups = np.where(groups == absorbed, survivor, groups)
        if (quality := _block_modularity(shares)) > highest:
            best, highest = groups, quality
    return np.unique(best, return_inverse=True)[1]


def _is_one_block(correlation: Array) -> bool:
    """Whether the leading eigenvector finds no split of the plain correlations worth making."""
    weights = np.abs(correlation) - np.eye(len(correlation))
    degree = weights.sum(axis=1)
    excess = weights - _ONE_BLOCK_RESOLUTION * np.outer(degree, degree) / degree.sum()
    side = np.linalg.eigh(weights - np.outer(degree, degree) / degree.sum())[1][:, -1] > 0
    return bool(excess[np.ix_(side, ~side)].sum() >= 0)


def communities(correlations: Correlations) -> Array:
    """Each variable's community, or NO_COMMUNITY."""
    weights = network(correlations.positive, correlations.effective_rows)
    groups, connected = np.full(len(correlations), NO_COMMUNITY), weights.any(axis=1)
    if connected.any():
        is_one_block = _is_one_block(correlations.positive)
        groups[connected] = 0 if is_one_block else walktrap(weights[np.ix_(connected, connected)])
    return groups


def community_count(groups: Array) -> int:
    return int(np.sum(np.bincount(groups[groups != NO_COMMUNITY]) > 1))
