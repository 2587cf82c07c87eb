"""Split R-hat and effective sample size (Vehtari et al., 2021), for arrays of (chain, draw).

    R-hat = √(V / W)        ESS = S / (1 + 2 Σₜ ρₜ)

W is the mean variance within chains, V the estimate of the posterior variance from all chains, S
the number of draws in all, and ρₜ the autocorrelation at lag t ≥ 1.

The tests compare both with ArviZ's, which is not used because importing it takes longer than most
fits.
"""

import numpy as np
from scipy import special

from cusp_core.arrays import Array


def halves(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]]).astype(float)


def normal_scores(draws: Array) -> Array:
    """Rank normalisation: Φ⁻¹((rank − 3/8) / (S + 1/4)). Ties share their mean rank."""
    _, position, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (draws.size + 1 / 4))[position].reshape(draws.shape)


def _variances(chains: Array) -> tuple[float, float]:
    """W and V."""
    within = chains.var(axis=1, ddof=1).mean()
    return within, within * (1 - 1 / chains.shape[1]) + chains.mean(axis=1).var(ddof=1)


def scale_reduction(chains: Array) -> float:
    within, total = _variances(chains)
    return float(np.sqrt(total / within))


def independent_draws(chains: Array) -> float:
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
