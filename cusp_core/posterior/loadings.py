"""From a run's draws to rotated loadings, aligned across the draws."""

from numbers import Integral

import numpy as np
import scipy

from cusp_core.arrays import Array
from cusp_core.errors import InputError, unknown_name
from cusp_core.posterior.inference import Inference, pooled
from cusp_core.posterior.naming import with_names
from cusp_core.posterior.solution import Solution
from cusp_core.posterior.unbiasing import unbiased
from cusp_core.structure.correlations import standardised
from cusp_core.structure.extraction import principal_axes, towards_likeliest
from cusp_core.structure.rotation import ROTATIONS, nearest_rotation, quartimin, varimax
from cusp_core.threads import one_blas_thread

_MOST_DRAWS, _FEWEST_DRAWS = 600, 60
_MOST_ENTRIES = 400_000  # over all draws, so that large models stay quick
_STARTS = 10


def _draws_wanted(factors: int, variables: int) -> int:
    return int(np.clip(_MOST_ENTRIES // (factors * variables), _FEWEST_DRAWS, _MOST_DRAWS))


def _leading_directions(result: Inference, factors: int) -> Array:
    """Each draw's best loadings of that rank, on the scale of correlations; (draws, m, k)."""
    loadings, noise = pooled(result.thinned["loadings"]), pooled(result.thinned["noise"])
    most = _draws_wanted(factors, noise.shape[1])
    at = np.linspace(0, len(noise) - 1, min(most, len(noise))).astype(int)
    beta, noise = loadings[at].astype(float), noise[at]
    vectors = np.linalg.eigh((beta / noise[:, None, :]) @ beta.mT)[1][:, :, : -factors - 1 : -1]
    return beta.mT @ vectors / np.sqrt(noise + np.sum(beta**2, axis=1))[:, :, None]


def _resampled_directions(result: Inference, factors: int) -> Array:
    """For more factors than the run had room for: maximum-likelihood refits; (draws, m, k)."""
    correlations, rng = result.correlations, np.random.default_rng(0)
    centre = towards_likeliest(
        correlations.positive, principal_axes(correlations, factors), most_steps=100
    )
    refits = range(min(_draws_wanted(factors, len(correlations)), 200))
    return np.array(
        [towards_likeliest(correlations.resample(rng), centre, most_steps=15) for _ in refits]
    )


def _turned_to(loadings: Array, target: Array) -> Array:
    return loadings @ nearest_rotation(loadings.mT @ target)


def _reference(centre: Array, rotation: str) -> tuple[Array, Array]:
    """The best rotation of the mean loadings from several starts, and a start that leads to it."""
    size = centre.shape[1]
    turns = nearest_rotation(np.random.default_rng(0).standard_normal((_STARTS, size, size)))
    starts = varimax(centre @ turns, 1e-6)[0]
    if rotation == "oblimin":
        starts[1:] = (centre @ turns)[1:]
        patterns = ROTATIONS[rotation](starts, 1e-5)[0]
        best = patterns[np.argmin(quartimin(patterns)[0])]
        return best, _turned_to(centre, best)
    unit = starts / (np.linalg.norm(starts, axis=2, keepdims=True) + 1e-300)
    start = starts[np.argmax(np.var(unit**2, axis=1).sum(axis=1))]
    return ROTATIONS[rotation](start[None], 1e-6)[0][0], start


def _rearranged(pattern: Array, phi: Array, order: Array, signs: Array) -> tuple[Array, Array]:
    return pattern[..., order] * signs, phi[..., order, :][..., order] * np.outer(signs, signs)


@one_blas_thread()
def solve(result: Inference, factors: int | None = None, rotation: str = "oblimin") -> Solution:
    if rotation not in ROTATIONS:
        raise unknown_name("rotation", rotation, ROTATIONS)
    most = most_factors(result)
    factors = result.answer.mode if factors is None else factors
    if not isinstance(factors, Integral) or not 1 <= factors <= most:
        raise InputError(f"There are no loadings for {factors} factors: ask for 1 to {most}.")
    resampled = factors > _posterior_rank(result)
    draws = (_resampled_directions if resampled else _leading_directions)(result, factors)
    centre = draws[0]
    for _ in range(3):
        centre = _turned_to(draws, centre).mean(axis=0)
    reference, start = _reference(centre, rotation)
    patterns, phis = ROTATIONS[rotation](_turned_to(draws, start), 1e-3)
    for draw, pattern in enumerate(patterns):
        match = reference.T @ pattern
        order = scipy.optimize.linear_sum_assignment(-np.abs(match))[1]
        signs = np.where(match[np.arange(factors), order] < 0, -1, 1)
        patterns[draw], phis[draw] = _rearranged(pattern, phis[draw], order, signs)
    paired = phis
    if rotation != "varimax" and factors > 1:
        axes = np.linalg.lstsq(reference, centre)[0]
        patterns, paired, phis = unbiased(patterns, phis, reference, standardised(axes @ axes.T))

    # Largest factor first, pointing the way of its largest loadings.
    order = np.argsort(-np.sum(patterns * (patterns @ paired), axis=(0, 1)))
    signs = np.where(np.sum(patterns.mean(axis=0) ** 3, axis=0) < 0, -1, 1)[order]
    ordered = (
        *_rearranged(patterns, phis, order, signs),
        _rearranged(patterns, paired, order, signs)[1],
    )
    return with_names(Solution(result.dataset.columns, rotation, *ordered, resampled), result.state)


def solve_if_any(result: Inference, factors: int | None, rotation: str) -> Solution | None:
    """None where no factor was found and none is asked for."""
    return None if factors is None and not result.answer.mode else solve(result, factors, rotation)


def most_factors(result: Inference) -> int:
    return max(_posterior_rank(result), len(result.ladder.levels))


def _posterior_rank(result: Inference) -> int:
    """The rank that every draw has."""
    columns = int(np.isfinite(result.thinned["theta"]).sum(axis=2).min())
    return min(columns, len(result.dataset.columns))
