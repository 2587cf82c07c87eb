"""R-hat, effective sample size and Monte Carlo error, for arrays of shape (chain, draw)."""

import math
from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.posterior.convergence import (
    halves,
    independent_draws,
    normal_scores,
    scale_reduction,
)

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


def effective_size(draws: Array) -> float:
    """A quantity that never moves has no Monte Carlo error, so all its draws count."""
    if draws.min() == draws.max():
        return float(draws.size)
    return independent_draws(halves(draws))


def diagnose(draws: Array) -> Diagnostic:
    if draws.min() == draws.max():
        return Diagnostic(float(draws.flat[0]), float(draws.size), 1.0)
    chains = halves(draws)
    with np.errstate(divide="ignore", invalid="ignore"):
        # Ranks of a count are nearly all ties, and folding them can leave a constant.
        if draws.dtype.kind == "i":
            rhat = scale_reduction(chains)
        else:
            folded = normal_scores(np.abs(chains - np.median(chains)))
            chains = normal_scores(chains)
            rhat = max(scale_reduction(chains), scale_reduction(folded))
    return Diagnostic(float(draws.mean()), independent_draws(chains), rhat)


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
    return bool(np.mean(counts >= math.ceil(_NEAR_LIMIT * max_count)) >= _PRESSING_SHARE)
