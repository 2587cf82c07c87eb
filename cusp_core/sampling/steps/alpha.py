"""The strength parameter α, under its gamma prior."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.steps.indicators import beta_shapes
from cusp_core.sampling.steps.variates import accepts_and_tunes, gamma, normal
from cusp_core.sampling.structures import ALPHA_STEP, Columns, Family, State


@step
def _log_beta_function(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@step
def _log_target(family: Family, columns: Columns, alpha: float) -> float:
    """The log-density of log α given the tallies (marginal) or else the beta variables."""
    total = family.alpha_shape * math.log(alpha) - family.alpha_rate * alpha
    if family.marginal_alpha and not family.sticks:  # q^H* (1 − q)^(H − H*), where q = E(τ | α)
        count = 0.0
        for h in range(family.free):
            count += columns.tally[0, h]
        a, b = beta_shapes(family, family.free - 1, alpha)
        return total + count * math.log(a / b) + family.free * math.log(b / (a + b))
    for h in range(family.free):
        a, b = beta_shapes(family, h, alpha)
        if family.marginal_alpha:
            total += _log_beta_function(a + columns.tally[0, h], b + columns.tally[1, h])
        else:
            total += a * columns.log_beta[0, h] + b * columns.log_beta[1, h]
        total -= _log_beta_function(a, b)
    return total


@step
def walk_alpha(
    rng: Generator, family: Family, state: State, columns: Columns, tuning: float
) -> None:
    log_step = state.log_step[ALPHA_STEP:]
    proposal = state.alpha[0] * math.exp(math.exp(log_step[0]) * normal(rng))
    log_ratio = _log_target(family, columns, proposal) - _log_target(
        family, columns, state.alpha[0]
    )
    if accepts_and_tunes(rng, log_ratio, log_step, tuning):
        state.alpha[0] = proposal


@step
def draw_conjugate_alpha(rng: Generator, family: Family, state: State, columns: Columns) -> None:
    """The Gibbs step for variables that are Beta(sα, 1) or Beta(1, sα)."""
    rate = family.alpha_rate
    for h in range(family.free):
        rate -= family.shapes[1, h] * columns.log_beta[0, h]
        rate -= family.shapes[3, h] * columns.log_beta[1, h]
    state.alpha[0] = gamma(rng, family.alpha_shape + family.free) / rate
