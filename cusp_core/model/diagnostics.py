"""Split R-hat and effective sample size (Vehtari et al., 2021), for arrays of (chain, draw).

    R-hat = √(V / W)        ESS = S / (1 + 2 Σₜ ρₜ)

W is the mean variance within chains, V the estimate of the posterior variance from all chains, S
the number of draws in all, and ρₜ the autocorrelation at lag t ≥ 1.

The tests compare both with ArviZ's, which is not used because importing it takes longer than most
fits.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.arrays import Array

TARGET_ERROR = 0.02  # the Monte Carlo standard error aimed for, in each probability of H*
RHAT_LIMIT = 1.05  # above it, the chains are taken to disagree
FEWEST_DRAWS = 4  # that R-hat and ESS can be computed from
_PRESSING_SHARE = 0.25  # of the draws near the limit, from which H* presses against it
_NEAR_LIMIT = 0.95  # a count is near the limit from this share of the largest possible one


@dataclass(frozen=True)
class Diagnostic:
    mean: float
    ess: float
    rhat: float


def _halves(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]]).astype(float)


def _normal_scores(draws: Array) -> Array:
    """Rank normalisation: Φ⁻¹((rank − 3/8) / (S + 1/4)). Ties share their mean rank."""
    _, position, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[position].reshape(draws.shape)


def _variances(chains: Array) -> tuple[float, float]:
    """W and V."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def _scale_reduction(chains: Array) -> float:
    within, total = _variances(chains)
    return float(np.sqrt(total / within))


def _independent_draws(chains: Array) -> float:
    """The ESS, with the autocorrelations cut off by Geyer's (1992) initial monotone sequence."""
    if chains.min() == chains.max():
        return float(chains.size)
    length, (within, total) = chains.shape[1], _variances(chains)
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), padded)
    power = np.mean(spectrum.real**2 + spectrum.imag**2, axis=0)
    correlation = 1 - (within - np.fft.irfft(power)[:length] / length) / total
    correlation[0] = 1
    pairs = correlation[: 2 * max((length - 1) // 2, 1)].reshape(-1, 2).sum(axis=1)
    end = int(np.argmax(pairs <= 0)) if pairs.min() <= 0 else len(pairs) - 1
    autocorrelation_time = (
        2 * np.minimum.accumulate(pairs[:end]).sum() - 1 + max(correlation[2 * end], 0)
    )
    return float(chains.size / max(autocorrelation_time, 1 / np.log10(chains.size)))


def effective_size(draws: Array) -> float:
    """A quantity that never moves has no Monte Carlo error, so all its draws count."""
    if draws.min() == draws.max():
        return float(draws.size)
    return _independent_draws(_halves(draws))


def diagnose(draws: Array) -> Diagnostic:
    if draws.min() == draws.max():
        return Diagnostic(float(draws.flat[0]), float(draws.size), 1.0)
    chains = _halves(draws)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Ranks of a count are nearly all ties, and folding them can leave a constant.
        if draws.dtype.kind == "i":
            rhat = _scale_reduction(chains)
        else:
            folded = _normal_scores(np.abs(chains - np.median(chains)))
            chains = _normal_scores(chains)
            rhat = max(_scale_reduction(chains), _scale_reduction(folded))
    return Diagnostic(float(draws.mean()), _independent_draws(chains), rhat)


def probability_error(counts: Array) -> float:
    """The largest Monte Carlo standard error of any P(H* = k)."""
    errors = [0.0]
    for count, probability in enumerate(np.bincount(counts.ravel()) / counts.size):
        if 0.001 < probability < 0.999:
            with np.errstate(divide="ignore", invalid="ignore"):
                size = effective_size(counts == count)
            errors.append(np.sqrt(probability * (1 - probability) / (size if size > 1 else 1)))
    return float(max(errors))


def presses(counts: Array, max_count: int) -> bool:
    """Whether many draws of H* sit in the top twentieth of what H allows."""
    return law_presses(np.bincount(counts.ravel()) / counts.size, max_count)


def law_presses(pmf: Array, max_count: int) -> bool:
    return bool(pmf[math.ceil(_NEAR_LIMIT * max_count) :].sum() >= _PRESSING_SHARE)
