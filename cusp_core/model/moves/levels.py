"""A global draw of κ and ν₀, which set the levels of slab and spike, given each ψₕ = κθₕ.

The data see only ψ. The same ψ can be many columns in the slab under a small κ, or few under a
large one, and local steps cannot cross between the two. For each count k, with the k largest
columns in the slab, the law of (log κ, log ν₀) is log-concave. The mixture of these H + 1 Laplace
approximations proposes candidates, which compete with the present levels by importance weight.
S and τ are integrated out of the weights.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.model.densities import log_f_tail
from cusp_core.model.engine.compiler import inlined_step, step
from cusp_core.model.engine.variates import accepts, normal, split_log_add, uniform
from cusp_core.model.moves import schedule
from cusp_core.model.moves.birth import needs_births
from cusp_core.model.moves.schedule import CostlyMove, Task
from cusp_core.model.moves.stick_sums import (
    StickSums,
    draw_summed_sticks,
    stick_sums,
    sum_over_sticks,
    tabulate_sticks,
)
from cusp_core.model.state import (
    SLAB,
    SPIKE,
    Columns,
    Family,
    Hyper,
    Matrices,
    State,
    cache_aligned,
)
from cusp_core.model.steps import draw_indicators

# Newton's method: the most steps, and the L1 lengths at which a step is capped and is the last.
_NEWTON_STEPS, _LONGEST_STEP, _CLOSE_ENOUGH = 12, 1.5, 0.3
_WIDENING = 1.15  # of the Laplace approximations, whose tails are too light
_CANDIDATES = 4  # in one redraw, the present levels included


def _seconds(task: Task) -> float:
    """Under sticks, the sum over the indicators takes a convolution for each column."""
    convolutions = 1.2e-10 * task.columns**3 if task.has_sticks else 0.0
    return 1.5e-6 + 2e-7 * task.columns + convolutions


# Under a wide spike, jumps move the count further for the same work.
MOVE = CostlyMove(
    schedule.LEVELS,
    _seconds,
    least=0.01,
    trial=0.1,
    most=0.1,
    is_valid=lambda task: not needs_births(task),
)
BESIDE_BIRTHS = replace(MOVE, most=0.25, is_valid=needs_births)


class Levels(NamedTuple):
    # (H + 1, 5) for each count: the means of log κ and log ν₀, 1/sd of log κ given log ν₀, minus
    # its slope on log ν₀, and 1/sd of log ν₀
    laplace: Array
    sums: StickSums


def levels_workspace(columns: int) -> Levels:
    return Levels(cache_aligned(np.zeros((columns + 1, 5))), stick_sums(columns))


@step
def _slope_and_curvature(hyper: Hyper, psis: Array, log_level: float) -> tuple[float, float]:
    """The first and minus the second derivative of log p(ψ) in the log level, where each ψ is the
    level times an F(2a, 2c) variable."""
    knee = math.exp(log_level) * hyper.c_theta / hyper.a_theta
    total = squares = 0.0
    for j in range(len(psis)):
        share = psis[j] / (psis[j] + knee)
        total, squares = total + share, squares + share**2
    shapes = hyper.a_theta + hyper.c_theta
    return shapes * total - hyper.a_theta * len(psis), shapes * (total - squares)


@step
def _fit_each_count(hyper: Hyper, psis: Array, laplace: Array) -> None:
    """Fill `laplace` by Newton's method, each count starting from the mode of the one before.

    `psis` (H,) holds ψ in falling order.
    """
    level = psis[len(psis) // 2]
    nu0 = (hyper.c_nu + hyper.c_kappa) / (hyper.c_nu / hyper.E_nu + hyper.b_kappa / level)
    log_kappa, log_nu0 = math.log(level / nu0), math.log(nu0)
    for count in range(len(laplace)):
        for _ in range(_NEWTON_STEPS):
            slab_slope, slab_curve = _slope_and_curvature(hyper, psis[:count], log_kappa)
            spike_slope, spike_curve = _slope_and_curvature(
                hyper, psis[count:], log_kappa + log_nu0
            )
            kappa_prior_curve = hyper.b_kappa * math.exp(-log_kappa)
            nu0_prior_curve = hyper.c_nu * math.exp(log_nu0) / hyper.E_nu
            kappa_slope = kappa_prior_curve - hyper.c_kappa + slab_slope + spike_slope
            nu0_slope = hyper.c_nu - nu0_prior_curve + spike_slope
            kappa_precision = kappa_prior_curve + slab_curve + spike_curve
            nu0_precision = (
                nu0_prior_curve + spike_curve * (kappa_prior_curve + slab_curve) / kappa_precision
            )
            nu0_step = (nu0_slope - spike_curve * kappa_slope / kappa_precision) / nu0_precision
            kappa_step = (kappa_slope - spike_curve * nu0_step) / kappa_precision
            length = abs(kappa_step) + abs(nu0_step)
            log_kappa += kappa_step / max(length / _LONGEST_STEP, 1.0)
            log_nu0 += nu0_step / max(length / _LONGEST_STEP, 1.0)
            if length < _CLOSE_ENOUGH:
                break
        row = laplace[count]
        row[0], row[1], row[2] = log_kappa, log_nu0, math.sqrt(kappa_precision) / _WIDENING
        row[3], row[4] = spike_curve / kappa_precision, math.sqrt(nu0_precision) / _WIDENING


@step
def fit_levels(family: Family, hyper: Hyper, state: State, work: Matrices, levels: Levels) -> None:
    """Prepare the proposal for the present ψ."""
    n_factors = len(state.theta)
    psis = work.scratch[0, :n_factors]
    for h in range(n_factors):
        slot, psi = h, state.kappa[0] * state.theta[h]
        while slot > 0 and psis[slot - 1] < psi:
            psis[slot] = psis[slot - 1]
            slot -= 1
        psis[slot] = psi
    _fit_each_count(hyper, psis, levels.laplace)
    if family.sticks:
        tabulate_sticks(family, state, levels.sums)


@step
def sum_over_indicators(family: Family, work: Matrices, columns: Columns, levels: Levels) -> float:
    """log Σ P(S) Πₕ fit(Sₕ, h), with τ integrated out."""
    if family.sticks:
        return sum_over_sticks(columns, levels.sums, work.scratch[1])
    weight, fit, total, product = columns.log_weight, columns.log_fit, 0.0, 1.0
    for h in range(len(columns.order)):
        larger, multiplier = split_log_add(
            weight[SLAB, h] + fit[SLAB, h], weight[SPIKE, h] + fit[SPIKE, h]
        )
        total, product = total + larger, product * multiplier
    return total + math.log(product)


@step
def draw_summed_indicators(
    rng: Generator, family: Family, state: State, work: Matrices, columns: Columns, levels: Levels
) -> None:
    """S given the fits and, under sticks, τ with it."""
    if not family.sticks:
        draw_indicators(rng, state, columns)
    elif math.isfinite(sum_over_indicators(family, work, columns, levels)):
        draw_summed_sticks(rng, family, state, columns, levels.sums)


@step
def set_fits(hyper: Hyper, state: State, columns: Columns, kappa: float, nu0: float) -> float:
    """Set `columns.log_fit` to the log-densities of each ψₕ in spike and slab at these levels.

    Returns the terms that spike and slab share, plus the log prior of (log κ, log ν₀).
    """
    offset, shrink = hyper.a_theta * math.log(nu0), state.kappa[0] / kappa
    for h in range(len(state.theta)):
        columns.log_fit[SLAB, h] = log_f_tail(hyper, state.theta[h] * shrink)
        columns.log_fit[SPIKE, h] = log_f_tail(hyper, state.theta[h] * shrink / nu0) - offset
    total = -(hyper.c_kappa + len(state.theta) * hyper.a_theta) * math.log(kappa)
    return total - hyper.b_kappa / kappa + hyper.c_nu * (math.log(nu0) - nu0 / hyper.E_nu)


@step
def draw_levels(rng: Generator, laplace: Array) -> tuple[float, float]:
    """κ and ν₀ from an even mixture of these Laplace approximations."""
    row = laplace[int(uniform(rng) * len(laplace))]
    deviation = normal(rng) / row[4]
    log_kappa = row[0] + normal(rng) / row[2] - row[3] * deviation
    return math.exp(log_kappa), math.exp(row[1] + deviation)


@step
def log_proposal(laplace: Array, kappa: float, nu0: float) -> float:
    """The log-density of (log κ, log ν₀) under `draw_levels`, up to a constant."""
    log_kappa, log_nu0, total = math.log(kappa), math.log(nu0), 1e-200
    for count in range(len(laplace)):
        row = laplace[count]
        nu0_z = row[4] * (log_nu0 - row[1])
        kappa_z = row[2] * (log_kappa - row[0] + row[3] * (log_nu0 - row[1]))
        total += row[2] * row[4] * math.exp(-(kappa_z**2 + nu0_z**2) / 2)
    return math.log(total / len(laplace))


@step
def move_levels(state: State, kappa: float, nu0: float) -> None:
    """Set κ and ν₀, holding each ψₕ fixed."""
    for h in range(len(state.theta)):
        state.theta[h] *= state.kappa[0] / kappa
    state.kappa[0], state.nu0[0] = kappa, nu0


@step
def resample_levels(
    rng: Generator,
    family: Family,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    levels: Levels,
    candidates: int,
    with_present: bool,
) -> float:
    """Move to one of the candidates, picked by importance weight, and leave its fits.

    Returns the log of their mean weight, which estimates the density of ψ.
    """
    kappa, nu0, log_total = state.kappa[0], state.nu0[0], -math.inf
    for candidate in range(candidates):
        new_kappa, new_nu0 = kappa, nu0
        if candidate or not with_present:
            new_kappa, new_nu0 = draw_levels(rng, levels.laplace)
        log_weight = set_fits(hyper, state, columns, new_kappa, new_nu0)
        log_weight += sum_over_indicators(family, work, columns, levels)
        log_weight -= log_proposal(levels.laplace, new_kappa, new_nu0)
        if math.isfinite(log_weight):
            larger, multiplier = split_log_add(log_total, log_weight)
            log_total = larger + math.log(multiplier)
            if accepts(rng, log_weight - log_total):
                kappa, nu0 = new_kappa, new_nu0
    set_fits(hyper, state, columns, kappa, nu0)
    move_levels(state, kappa, nu0)
    return log_total - math.log(candidates)


@inlined_step
def redraw_levels(
    rng: Generator,
    family: Family,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    levels: Levels,
) -> None:
    """Draw κ and ν₀, then S and, under sticks, τ. It needs the weights with τ integrated out."""
    fit_levels(family, hyper, state, work, levels)
    resample_levels(rng, family, hyper, state, work, columns, levels, _CANDIDATES, True)
    draw_summed_indicators(rng, family, state, work, columns, levels)
