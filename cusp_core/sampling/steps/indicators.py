"""Which columns are active, and the beta variables (τ or sticks) behind their chances.

P(Sₕ = 1) is τₕ under an exchangeable family, and 1 − πₕ = Πₗ≤ₕ (1 − νₗ) under sticks νₗ. Sticks are
updated through the categorical zₕ of Legramanti, Durante and Dunson (2020). A column's "weight" is
its prior probability of spike or slab, and its "fit" is its density there.
"""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.steps.variates import exponential, log_gamma, uniform
from cusp_core.sampling.structures import Columns, Family, State

SPIKE, SLAB = 0, 1


@step
def beta_shapes(family: Family, h: int, alpha: float) -> tuple[float, float]:
    shapes = family.shapes
    return shapes[0, h] + alpha * shapes[1, h], shapes[2, h] + alpha * shapes[3, h]


@step
def set_weights(family: Family, state: State, columns: Columns, marginal: bool) -> None:
    """Set `columns.log_weight`: from E(τ | α) if `marginal` and exchangeable, else from τ."""
    if marginal and not family.sticks:
        a, b = beta_shapes(family, len(state.theta) - 1, state.alpha[0])
        log_spike, log_slab = math.log(b / (a + b)), math.log(a / (a + b))
        for h in range(len(state.theta)):
            columns.log_weight[SPIKE, h], columns.log_weight[SLAB, h] = log_spike, log_slab
    else:
        for h in range(len(state.theta)):
            columns.log_weight[SPIKE, h] = math.log(-math.expm1(state.log_tau[h]))
            columns.log_weight[SLAB, h] = state.log_tau[h]


@step
def draw_indicators(rng: Generator, state: State, columns: Columns) -> None:
    """P(Sₕ = s) ∝ weight × fit."""
    weight, fit = columns.log_weight, columns.log_fit
    for h in range(len(state.active)):
        log_odds = weight[SLAB, h] + fit[SLAB, h] - weight[SPIKE, h] - fit[SPIKE, h]
        state.active[h] = uniform(rng) < 1 / (1 + math.exp(-log_odds))


@step
def tally_outcomes(rng: Generator, family: Family, state: State, columns: Columns) -> None:
    """Successes and failures of each beta variable.

    For τₕ they are Sₕ and 1 − Sₕ. For stick ℓ they are #{zₕ = ℓ} and #{zₕ > ℓ}, where zₕ is
    drawn given Sₕ = [zₕ > h] by inverting P(z > ℓ) = 1 − πₗ.
    """
    n_factors, tally = len(state.active), columns.tally
    for h in range(n_factors):
        tally[0, h] = 0 if family.sticks else int(state.active[h])
        tally[1, h] = 0 if family.sticks else 1 - int(state.active[h])
    if not family.sticks:
        return
    for h in range(n_factors):
        if state.active[h]:
            threshold = state.log_tau[h] - exponential(rng)
        else:
            threshold = math.log1p(uniform(rng) * math.expm1(state.log_tau[h]))
        for stick in range(n_factors):
            if state.log_tau[stick] <= threshold and (stick > h or not state.active[h]):
                tally[0, stick] += 1
                break
            tally[1, stick] += 1


@step
def draw_betas(rng: Generator, family: Family, state: State, columns: Columns) -> None:
    """Each variable ~ Beta(a + successes, b + failures), in logs, and the slab chances."""
    log_stick_left = 0.0
    for h in range(family.free):
        a, b = beta_shapes(family, h, state.alpha[0])
        log_odds = log_gamma(rng, a + columns.tally[0, h]) - log_gamma(rng, b + columns.tally[1, h])
        log_normaliser = math.log1p(math.exp(-abs(log_odds)))
        columns.log_beta[0, h] = min(log_odds, 0.0) - log_normaliser
        columns.log_beta[1, h] = min(-log_odds, 0.0) - log_normaliser
        log_stick_left += columns.log_beta[1, h]
        state.log_tau[h] = log_stick_left if family.sticks else columns.log_beta[0, h]
