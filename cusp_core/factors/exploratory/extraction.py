"""Unrotated loadings from a correlation matrix."""

import numpy as np
import scipy

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations

LEAST_UNIQUENESS = 0.005  # the bound of R's `factanal`, against Heywood cases
_SPARE_AXES, _SEARCH_STEPS = 3, 60  # later axes to try as starts, and EM steps from each start
_MOST_TO_POLISH = 300  # variables; each step of the search decomposes the matrix
_SAME_FIT = 0.02  # two optima are the same if no communality differs by more


def principal_axes(correlations: Correlations, most: int) -> Array:
    """(m, most), strongest first, so that any number of leading columns is a rough solution."""
    correlation, identity = correlations.positive, np.eye(len(correlations))
    # Few rows inflate the multiple correlations.
    ridge = min(len(correlations) / correlations.effective_rows, 1) / 2
    multiple = 1 - 1 / np.diag(np.linalg.inv(correlation + ridge * identity))
    communality = np.clip(multiple, np.max((correlation - identity) ** 2, axis=1), 0.95)
    values, vectors = np.linalg.eigh(correlation - np.diag(1 - communality))
    return (vectors * np.sqrt(np.maximum(values, 0.01)))[:, ::-1][:, :most]


def likeliest(
    correlation: Array, factors: int, uniqueness: Array | None = None
) -> tuple[float, Array]:
    """Maximum-likelihood factor analysis: the least discrepancy, and its loadings.

    The loadings are profiled out, and the search runs over log Ψ from `uniqueness`, if given. The
    discrepancy is Σ(e − log e − 1) over the eigenvalues e of Ψ^−½ R Ψ^−½ that no factor fits. A
    factor needs e ≥ 1, so there may be fewer columns than `factors`.
    """

    def spectrum(log_uniqueness: Array) -> tuple[Array, Array, Array]:
        scale = np.exp(-log_uniqueness / 2)
        values, vectors = np.linalg.eigh(correlation * np.outer(scale, scale))
        return values, vectors, (np.arange(len(values)) < len(values) - factors) | (values < 1)

    def value_and_gradient(log_uniqueness: Array) -> tuple[float, Array]:
        values, vectors, unfitted = spectrum(log_uniqueness)
        unfitted_values = values[unfitted]
        return float(np.sum(unfitted_values - np.log(unfitted_values) - 1)), vectors[
            :, unfitted
        ] ** 2 @ (1 - unfitted_values)

    start = (1 - factors / (2 * len(correlation))) / np.diag(np.linalg.inv(correlation))
    bounds = scipy.optimize.Bounds(np.log(LEAST_UNIQUENESS), 0)
    first = np.log(np.clip(start if uniqueness is None else uniqueness, LEAST_UNIQUENESS, 1))
    best = scipy.optimize.minimize(value_and_gradient, first, jac=True, bounds=bounds)
    values, vectors, unfitted = spectrum(best.x)
    return best.fun, np.exp(best.x / 2)[:, None] * vectors[:, ~unfitted] * np.sqrt(
        values[~unfitted] - 1
    )


def towards_likeliest(correlations: Array, loadings: Array, most_steps: int) -> Array:
    """EM steps from these loadings, for a stack of resampled matrices, which may be singular.

    `likeliest` would take an eigendecomposition of each at every step. But EM more often ends in a
    poorer optimum, so no test of fit rests on it.
    """
    identity = np.eye(loadings.shape[-1])
    uniqueness = np.maximum(1 - np.sum(loadings**2, axis=-1, keepdims=True), 0.05)
    for _ in range(most_steps):
        weighted = loadings / uniqueness
        factor_covariance = np.linalg.inv(identity + loadings.mT @ weighted)
        cross = correlations @ (weights := weighted @ factor_covariance)
        # Absorbing the factors' covariance in the loadings converges far sooner than plain EM.
        root = np.linalg.cholesky(factor_covariance + weights.mT @ cross)
        previous, loadings = loadings, cross @ np.linalg.inv(root).mT
        common = np.sum(loadings**2, axis=-1, keepdims=True)
        uniqueness = np.maximum(1 - common, LEAST_UNIQUENESS)
        if np.abs(loadings - previous).max() < 1e-6:
            break
    return loadings / np.sqrt(uniqueness + common)


def discrepancies(correlations: Array, fits: Array) -> Array:
    """log|Ω| + tr(Ω⁻¹R), (matrices, fits), for stacks of R and of standardised loadings."""
    columns = []
    for loadings in fits:
        uniqueness = np.maximum(1 - np.sum(loadings**2, axis=1), LEAST_UNIQUENESS)
        weighted = loadings / uniqueness[:, None]
        inner = np.eye(loadings.shape[1]) + loadings.T @ weighted
        explained = np.sum(correlations @ weighted * (weighted @ np.linalg.inv(inner)), axis=(1, 2))
        log_det = np.sum(np.log(uniqueness)) + np.linalg.slogdet(inner)[1]
        columns.append(log_det + np.einsum("dii->di", correlations) @ (1 / uniqueness) - explained)
    return np.transpose(columns)


def canonical(loadings: Array) -> Array:
    """Turned so that ΛᵀΨ⁻¹Λ is diagonal, largest first, as other programs leave them."""
    common = np.sum(loadings**2, axis=1, keepdims=True)
    loadings = loadings * np.sqrt((1 - LEAST_UNIQUENESS) / np.maximum(common, 1 - LEAST_UNIQUENESS))
    inner = loadings.T @ (loadings / np.maximum(1 - common, LEAST_UNIQUENESS))
    return loadings @ np.linalg.eigh(inner)[1][:, ::-1]


def local_optima(correlation: Array, factors: int) -> list[Array]:
    """The maximum-likelihood loadings that several starts reach, best first.

    The starts are the leading principal axes, and these with a weak one exchanged for a later one.
    """
    axes = principal_axes(Correlations(correlation, 10**9), factors + _SPARE_AXES)
    leading = list(range(factors))
    choices = [leading, *([*leading[:-1], spare] for spare in range(factors, axes.shape[1]))]
    if 1 < factors < axes.shape[1]:
        choices.append([*leading[:-2], factors - 1, factors])
    starts = np.array([axes[:, choice] for choice in choices])
    fits = list(towards_likeliest(correlation, starts, _SEARCH_STEPS))
    if len(correlation) <= _MOST_TO_POLISH and np.linalg.eigvalsh(correlation)[0] > 1e-6:
        uniquenesses = [None, *(1 - np.sum(fit**2, axis=1) for fit in fits)]
        polished = (likeliest(correlation, factors, start)[1] for start in uniquenesses)
        fits = [fit for fit in polished if fit.shape[1] == factors] or fits
    optima: list[Array] = []
    for index in np.argsort(discrepancies(correlation[None], np.array(fits))[0], kind="stable"):
        gaps = (np.abs(np.sum(fits[index] ** 2 - other**2, axis=1)).max() for other in optima)
        if all(gap > _SAME_FIT for gap in gaps):
            optima.append(canonical(fits[index]))
    return optima
