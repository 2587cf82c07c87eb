"""The reliability of a sum of items. Matrices may be stacked: (…, items, items)."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.exploratory.extraction import towards_likeliest

_EM_STEPS = 300


def _diagonal(matrices: Array) -> Array:
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def alpha(covariance: Array) -> Array:
    """Cronbach's (1951) α; NaN for one item."""
    items = covariance.shape[-1]
    share = _diagonal(covariance).sum(axis=-1) / covariance.sum(axis=(-2, -1))
    return items / (items - 1) * (1 - share) if items > 1 else share * np.nan


def item_rest(covariance: Array) -> Array:
    """Each item's correlation with the sum of the others."""
    variance, with_all = _diagonal(covariance), covariance.sum(axis=-1)
    rest_variance = with_all.sum(axis=-1, keepdims=True) - 2 * with_all + variance
    return (with_all - variance) / np.sqrt(variance * np.maximum(rest_variance, 1e-300))


def alpha_if_dropped(covariance: Array) -> Array:
    items = np.arange(len(covariance))
    return np.array([alpha(covariance[np.ix_(*[items != i] * 2)]) for i in items])


def one_factor(correlation: Array) -> Array:
    """Maximum-likelihood loadings. Two items get equal ones."""
    values, vectors = np.linalg.eigh(correlation)
    start = 0.9 * vectors[..., -1:] * np.sqrt(values[..., None, -1:])
    return towards_likeliest(correlation, start, _EM_STEPS)[..., 0]


def omega(correlation: Array) -> Array:
    """McDonald's (1999) ω of the standardised items: (Σλ)² / ((Σλ)² + Σ(1 − λ²))."""
    loadings = one_factor(correlation)
    common = loadings.sum(axis=-1) ** 2
    return common / (common + np.sum(1 - loadings**2, axis=-1))


def general_factor(patterns: Array, phis: Array) -> tuple[Array, Array]:
    """ω hierarchical and the explained common variance, after Schmid and Leiman (1957)."""
    general = (patterns @ one_factor(phis)[..., None])[..., 0]
    keyed = patterns * np.sign(general)[..., None]
    communality, sums = np.sum(patterns * (patterns @ phis), axis=-1), keyed.sum(axis=-2)
    total = np.einsum("...a,...ab,...b->...", sums, phis, sums) + np.sum(1 - communality, axis=-1)
    return np.abs(general).sum(axis=-1) ** 2 / total, np.sum(general**2, axis=-1) / communality.sum(
        axis=-1
    )
