"""What the family of the prior decides: each column's chance of the slab, and the law of α.

P(Sₕ = 1) is τₕ under an exchangeable family, and 1 − πₕ = Πₗ≤ₕ (1 − νₗ) under sticks νₗ. Sticks are
updated through the categorical zₕ of Legramanti, Durante and Dunson (2020). A column's "weight" is
its prior probability of spike or slab, and its "fit" is its density there.
"""

import math

from numpy.random import Generator

from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.variates import exponential, uniform
from cusp_core.model.state import SLAB, SPIKE, Columns, Family, State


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
def _log_beta_function(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@step
def log_alpha_density(family: Family, columns: Columns, alpha: float) -> float:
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
