"""R-hat, effective sample size and Monte Carlo error, for arrays of shape (chain, draw)."""

from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from cusp_core.arrays import Array

TARGET_ERROR = 0.02  # for each probability of H*
RHAT_LIMIT = 1.05
FEWEST_DRAWS = 4  # that R-hat and ESS can be computed from
_AXES = {"chain_axis": 0, "draw_axis": 1}


@dataclass(frozen=True)
class Diagnostic:
    mean: float
    ess: float
    rhat: float


def _split_if_single(draws: Array) -> Array:
    half = draws.shape[1] // 2
    return draws[0, : 2 * half].reshape(2, half) if len(draws) == 1 else draws


def effective_size(draws: Array, method: str = "mean") -> float:
    """A quantity that never moves has no Monte Carlo error, so all its draws count."""
    if draws.min() == draws.max():
        return float(draws.size)
    return float(array_stats.ess(draws.astype(float), method=method, **_AXES))


def diagnose(draws: Array) -> Diagnostic:
    if draws.min() == draws.max():
        return Diagnostic(float(draws.flat[0]), float(draws.size), 1.0)
    # Ranks of a count are nearly all ties, and folding them can leave a constant.
    is_count = draws.dtype.kind == "i"
    with np.errstate(divide="ignore", invalid="ignore"):
        method = "split" if is_count else "rank"
        rhat = array_stats.rhat(_split_if_single(draws.astype(float)), method=method, **_AXES)
        ess = effective_size(draws, "mean" if is_count else "bulk")
    return Diagnostic(float(draws.mean()), ess, float(rhat))


def probability_error(counts: Array) -> float:
    """The largest Monte Carlo standard error of any P(H* = k)."""
    errors = [0.0]
    for count, probability in enumerate(np.bincount(counts.ravel()) / counts.size):
        if 0.001 < probability < 0.999:
            with np.errstate(divide="ignore", invalid="ignore"):
                size = effective_size(counts == count)
            errors.append(np.sqrt(probability * (1 - probability) / (size if size > 1 else 1)))
    return float(max(errors))
