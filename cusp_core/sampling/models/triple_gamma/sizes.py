"""The column variances θ, the deflator ν₀ and the global scale κ.

As in Frühwirth-Schnatter (2023), the F law of θ is written as a mixture: θₕ ~ IG(c, ν₀^(1 − Sₕ)
b^θₕ) with b^θₕ ~ G(a, rate a/c). `use_t` selects Algorithm 2, which classifies a column by the t
law of βₕ given b^θₕ. Algorithm 1 uses the F law of θₕ.
"""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.models.triple_gamma.numbers import Hyper
from cusp_core.sampling.steps.indicators import SLAB, SPIKE
from cusp_core.sampling.steps.variates import accepts_and_tunes, gamma, normal, split_log_add
from cusp_core.sampling.structures import BOOST_STEP, NU0_STEP, Columns, Matrices, State


@step
def log_f_tail(hyper: Hyper, x: float) -> float:
    """When x ~ F(2a, 2c), the log-density of log x is a log x plus this, plus a constant.

    Callers deal with a log x themselves, because most of it cancels.
    """
    return -(hyper.a_theta + hyper.c_theta) * math.log(1 + x * (hyper.a_theta / hyper.c_theta))


@step
def log_f_density(hyper: Hyper, x: float) -> float:
    """The log-density of log x for x ~ F(2a, 2c), up to a constant."""
    return hyper.a_theta * math.log(x) + log_f_tail(hyper, x)


@step
def draw_f(rng: Generator, hyper: Hyper) -> float:
    """From F(2a, 2c), the slab's law of θ."""
    return hyper.c_theta / hyper.a_theta * gamma(rng, hyper.a_theta) / gamma(rng, hyper.c_theta)


@step
def _log_fit(
    hyper: Hyper, state: State, columns: Columns, h: int, scale: float, use_t: bool
) -> float:
    """The log-density of θₕ (or, with `use_t`, of βₕ) under the slab's law times `scale`.

    A power of `scale`, the same for all columns, is left to the caller.
    """
    if not use_t:
        return log_f_tail(hyper, state.theta[h] / scale)
    spread = scale * columns.b_theta[h] + columns.strength[h] / (2 * state.kappa[0])
    return -(hyper.c_theta + len(state.noise) / 2) * math.log(spread)


@step
def walk_nu0(
    rng: Generator,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    use_t: bool,
    tuning: float,
) -> None:
    """A random walk on log ν₀ with S summed out. It sets `columns.log_fit` for the draw of S."""
    log_step, current = state.log_step[NU0_STEP:], state.nu0[0]
    change = math.exp(log_step[0]) * normal(rng)
    proposal = current * math.exp(change)
    power = hyper.c_theta if use_t else -hyper.a_theta
    offset, proposed_offset = power * math.log(current), power * math.log(proposal)
    weight, fit, proposed_fit = columns.log_weight, columns.log_fit, work.scratch[0]
    log_ratio, product = hyper.c_nu * (change - (proposal - current) / hyper.E_nu), 1.0
    for h in range(len(state.theta)):
        fit[SLAB, h] = _log_fit(hyper, state, columns, h, 1.0, use_t)
        fit[SPIKE, h] = _log_fit(hyper, state, columns, h, current, use_t) + offset
        proposed_fit[h] = _log_fit(hyper, state, columns, h, proposal, use_t) + proposed_offset
        slab = weight[SLAB, h] + fit[SLAB, h]
        new, new_multiplier = split_log_add(slab, weight[SPIKE, h] + proposed_fit[h])
        old, old_multiplier = split_log_add(slab, weight[SPIKE, h] + fit[SPIKE, h])
        log_ratio, product = log_ratio + (new - old), product * new_multiplier / old_multiplier
    if accepts_and_tunes(rng, log_ratio + math.log(product), log_step, tuning):
        state.nu0[0] = proposal
        for h in range(len(state.theta)):
            fit[SPIKE, h] = proposed_fit[h]


@step
def draw_b_theta(rng: Generator, hyper: Hyper, state: State, columns: Columns) -> None:
    a, c = hyper.a_theta, hyper.c_theta
    for h in range(len(state.theta)):
        scale = 1.0 if state.active[h] else state.nu0[0]
        columns.b_theta[h] = gamma(rng, a + c) / (a / c + scale / state.theta[h])


@step
def draw_theta_and_kappa(rng: Generator, hyper: Hyper, state: State, columns: Columns) -> None:
    n_factors, variables = state.loadings.shape
    kappa_scale = hyper.b_kappa
    for h in range(n_factors):
        scale = columns.b_theta[h] * (1.0 if state.active[h] else state.nu0[0])
        scale += columns.strength[h] / (2 * state.kappa[0])
        state.theta[h] = scale / gamma(rng, hyper.c_theta + variables / 2)
        kappa_scale += columns.strength[h] / (2 * state.theta[h])
    state.kappa[0] = kappa_scale / gamma(rng, hyper.c_kappa + variables * n_factors / 2)


@step
def boost_kappa(
    rng: Generator, hyper: Hyper, state: State, columns: Columns, given_s: bool, tuning: float
) -> None:
    """A random walk on log κ that holds each κθₕ fixed: the paper's boosting step.

    b^θ is integrated out, and so is S unless `given_s`.
    """
    log_step, weight = state.log_step[BOOST_STEP:], columns.log_weight
    change = math.exp(log_step[0]) * normal(rng)
    shrink = math.exp(-change)
    log_ratio = -hyper.c_kappa * change - hyper.b_kappa * (shrink - 1) / state.kappa[0]
    log_ratio -= len(state.theta) * hyper.a_theta * change
    offset, product = -hyper.a_theta * math.log(state.nu0[0]), 1.0
    for h in range(len(state.theta)):
        for sign, theta in ((1.0, state.theta[h] * shrink), (-1.0, state.theta[h])):
            slab, spike = log_f_tail(hyper, theta), log_f_tail(hyper, theta / state.nu0[0]) + offset
            if given_s:
                log_ratio += sign * (slab if state.active[h] else spike)
            else:
                larger, multiplier = split_log_add(weight[SLAB, h] + slab, weight[SPIKE, h] + spike)
                log_ratio, product = (
                    log_ratio + sign * larger,
                    product * multiplier if sign > 0 else product / multiplier,
                )
    if accepts_and_tunes(rng, log_ratio + math.log(product), log_step, tuning):
        state.kappa[0] /= shrink
        for h in range(len(state.theta)):
            state.theta[h] *= shrink
