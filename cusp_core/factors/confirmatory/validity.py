"""Standard errors, reliability and validity of a one-group fit, as in lavaan and semTools."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.confirmatory.fitting import Fit
from cusp_core.factors.confirmatory.robust import sandwich
from cusp_core.factors.correlations.matrix import standardised


def standard_errors(fit: Fit) -> tuple[Array, Array]:
    """Of the standardised loadings λ/√(λ² + ψ), by the delta method, and of Φ."""
    model, parameters, covariance = fit.model, fit.parameters[0], sandwich(fit).covariance[0]
    loadings, noise = parameters[model.loadings], parameters[model.noise]
    variances = (
        noise**2 * covariance[model.loadings, model.loadings]
        - noise * loadings * covariance[model.loadings, model.noise]
        + loadings**2 / 4 * covariance[model.noise, model.noise]
    ) / (loadings**2 + noise) ** 3
    with np.errstate(invalid="ignore"):
        return np.sqrt(variances), np.sqrt(model.matrices(np.diag(covariance))[1])


def reliability_and_ave(fit: Fit) -> tuple[Array, Array]:
    """Each scale's composite reliability, (Σ|λ|)² over the variance of its sum with reversed items
    turned, and its average variance extracted, Σλ² over its items' variances (Fornell and Larcker,
    1981). Both are in the units of the answers, and NaN for a lone item."""
    sample, member = fit.samples[0], fit.model.member
    pattern = fit.model.matrices(fit.parameters[0])[0] * sample.unit[:, None]
    observed, signs = (
        sample.saturated.covariance * np.outer(sample.unit, sample.unit),
        np.sign(pattern),
    )
    reliability = np.abs(pattern).sum(axis=0) ** 2 / np.diag(signs.T @ observed @ signs)
    extracted = np.sum(pattern**2, axis=0) / (np.diag(observed) @ member)
    lone = member.sum(axis=0) == 1
    return np.where(lone, np.nan, reliability), np.where(lone, np.nan, extracted)


def heterotrait_monotrait(fit: Fit) -> Array:
    """HTMT: the mean absolute correlation between two scales' items, over the geometric mean of
    those within each (Henseler, Ringle and Sarstedt, 2015)."""
    absolute, member = np.abs(standardised(fit.samples[0].saturated.covariance)), fit.model.member
    off_diagonal = 1 - np.eye(len(absolute))
    with np.errstate(invalid="ignore"):
        means = (member.T @ (absolute * off_diagonal) @ member) / (member.T @ off_diagonal @ member)
        return means / np.sqrt(np.outer(np.diag(means), np.diag(means)))


def residual_correlations(fit: Fit) -> Array:
    observed, implied = fit.samples[0].saturated, fit.implied(0)
    return standardised(observed.covariance) - standardised(implied.covariance)
