"""Between the correlations of ordered answers and those of the latent values behind them."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations, standardised
from cusp_core.factors.correlations.moments import correlations_of, shared_rows
from cusp_core.factors.correlations.sums import pearson
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.ratings import normal_density
from cusp_core.reading.tails import tails_of, weighed_down

_SERIES_TERMS = 25  # where Mehler's series is cut off
_PAIR_SPREAD = 0.1  # how far one pair's latent correlation may be expected to lie from the model's
_STEP = 1e-3  # of the finite difference in a latent correlation
# The squared gap between a pair's EM and pairwise estimates, times this, is added to its error
# variance.
_SELECTION = 10
# The model fills in what a rare item does not tell, so its correlations get no noisier than this.
_LEAST_EFFICIENCY, _FEWEST_ROWS = 0.3, 10
_MOST_CORRELATION = 0.995  # keeps a pair from being perfectly correlated


def answer_correlations(data: Dataset, latent: Array) -> Array:
    """The answers' Pearson correlations that the (m, m) latent ones imply, by Mehler's series.

        rᵢⱼ = Σₖ aᵢₖ aⱼₖ ρᵢⱼᵏ

    Here ρ is the latent correlation, and aᵢₖ the k-th normalised Hermite coefficient of item i's
    standardised answer as a function of its latent value.
    """
    ratings, expected = data.ratings, np.zeros_like(latent)
    steps, spread = np.zeros_like(ratings.cuts), np.nanstd(data.values, axis=0)
    for i, levels in ratings.levels.items():
        steps[i, 1 : len(levels)] = np.diff(levels) / spread[i]
    cuts = np.nan_to_num(ratings.cuts, posinf=0, neginf=0)
    previous_hermite, hermite = 0 * cuts, steps * normal_density(cuts)
    for order in range(1, _SERIES_TERMS):
        weights = hermite.sum(axis=1) / np.sqrt(order) + ~ratings.is_ordinal * (order == 1)
        expected += np.outer(weights, weights) * latent**order
        previous_hermite, hermite = (
            hermite,
            (cuts * hermite - np.sqrt(order - 1) * previous_hermite) / np.sqrt(order),
        )
    np.fill_diagonal(expected, 1)
    return expected


def latent_correlations(data: Dataset, summed: Array) -> Correlations:
    """Polychoric correlations, steadied by the model where a pair's answers say little.

    The chains' mean latent correlations lean towards the factor model. Each is moved towards the
    value that its pair's answers give alone, as far as their precision warrants.
    """
    sampled, rows = standardised(summed), shared_rows(data)
    expected = answer_correlations(data, sampled)
    slope = (expected - answer_correlations(data, sampled - _STEP)) / _STEP
    precision = rows / (1 - np.minimum(expected**2, 0.99)) ** 2
    observed = correlations_of(data).matrix
    # Only the sampler corrects in full for skipping that depends on the answers, so a pair counts
    # for less where its EM and pairwise estimates differ.
    precision = 1 / (1 / np.maximum(precision, 1e-9) + _SELECTION * (observed - pearson(data)) ** 2)
    shift = precision * slope * (observed - expected) / (precision * slope**2 + _PAIR_SPREAD**-2)
    matrix = np.clip(sampled + shift, -_MOST_CORRELATION, _MOST_CORRELATION)
    np.fill_diagonal(matrix, 1)
    # An answer is worth only a share of a measurement, so a pair is worth fewer rows.
    efficiency = np.maximum(data.ratings.efficiency, _LEAST_EFFICIENCY)
    pair_rows = np.maximum(rows, _FEWEST_ROWS) * np.outer(efficiency, efficiency)
    return Correlations(matrix, data.n_rows, np.maximum(pair_rows, 3))


def first_latent_correlations(data: Dataset) -> Correlations:
    """Latent correlations before there are draws, with principal components as the model.

    A first pass uses the first component, and a second all with an eigenvalue above 1. An easy item
    and a hard one say nothing of each other, and would otherwise start a factor.
    """
    efficiency = np.maximum(data.ratings.efficiency, _LEAST_EFFICIENCY)
    guess = correlations_of(data).matrix / np.sqrt(np.outer(efficiency, efficiency))
    np.fill_diagonal(guess, 1)
    for components in (slice(-1, None), slice(None)):
        values, vectors = np.linalg.eigh(guess)
        loadings = (vectors * np.sqrt(np.maximum(values - 1, 0)))[:, components]
        model = np.clip(loadings @ loadings.T, -0.95, 0.95)
        np.fill_diagonal(model, 1)
        latent = latent_correlations(data, model)
        guess = latent.matrix
    return latent


def first_correlations(data: Dataset) -> Correlations:
    """The correlations that suit the dataset's likelihood, before there are draws."""
    if data.heavy_tails:
        return correlations_of(weighed_down(data, tails_of(data).weights).rows)
    return first_latent_correlations(data) if data.ordinal else correlations_of(data)
