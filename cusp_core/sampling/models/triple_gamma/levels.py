"""A global draw of κ and ν₀, which set the levels of slab and spike, given each ψₕ = κθₕ.

The data see only ψ. The same ψ can be many columns in the slab under a small κ, or few under a
large one, and local steps cannot cross between the two. For each count k, with the k largest
columns in the slab, the law of (log κ, log ν₀) is log-concave. The mixture of these H + 1 Laplace
approximations proposes candidates, which compete with the present levels by importance weight.
S and τ are integrated out of the weights.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.sampling.compiler import step
from cusp_core.sampling.models.triple_gamma.numbers import Hyper
from cusp_core.sampling.models.triple_gamma.sizes import log_f_tail
from cusp_core.sampling.steps.indicators import SLAB, SPIKE, draw_indicators
from cusp_core.sampling.steps.stick_sums import (
    StickSums,
    draw_summed_sticks,
    stick_sums,
    sum_over_sticks,
    tabulate_sticks,
)
from cusp_core.sampling.steps.variates import accepts, normal, split_log_add, uniform
from cusp_core.sampling.structures import Columns, Family, Matrices, State, isolated

_NEWTON_STEPS, _LONGEST_STEP, _CLOSE_ENOUGH = 12, 1.5, 0.3
_WIDENING = 1.15  # of the Laplace approximations, whose tails are too light
_CANDIDATES = 4


class Levels(NamedTuple):
    # (H + 1, 5) for each count: the means of log κ and log ν₀, 1/sd of log κ given log ν₀, minus
    # its slope on log ν₀, and 1/sd of log ν₀
    laplace: Array
    sums: StickSums


def levels_workspace(columns: int) -> Levels:
    return Levels(isolated(np.zeros((columns + 1, 5))), stick_sums(columns))


@step
def _slope_and_curvature(hyper: Hyper, sizes: Array, log_level: float) -> tuple[float, float]:
    """Of the log-density of these ψ, in the log of the level by which their F law is scaled."""
    knee = math.exp(log_level) * hyper.c_theta / hyper.a_theta
    total = squares = 0.0
    for j in range(len(sizes)):
        share = sizes[j] / (sizes[j] + knee)
        total, squares = total + share, squares + share**2
    shapes = hyper.a_theta + hyper.c_theta
    return shapes * total - hyper.a_theta * len(sizes), shapes * (total - squares)


@step
def _fit_each_count(hyper: Hyper, sizes: Array, laplace: Array) -> None:
    """By Newton's method, each from the last. `sizes` holds ψ in falling order."""
    level = sizes[len(sizes) // 2]
    nu0 = (hyper.c_nu + hyper.c_kappa) / (hyper.c_nu / hyper.E_nu + hyper.b_kappa / level)
    log_kappa, log_nu0 = math.log(level / nu0), math.log(nu0)
    for count in range(len(laplace)):
        for _ in range(_NEWTON_STEPS):
            slab, slab_curve = _slope_and_curvature(hyper, sizes[:count], log_kappa)
            spike, cross = _slope_and_curvature(hyper, sizes[count:], log_kappa + log_nu0)
            kappa_pull = hyper.b_kappa * math.exp(-log_kappa)
            nu0_pull = hyper.c_nu * math.exp(log_nu0) / hyper.E_nu
            kappa_slope = kappa_pull - hyper.c_kappa + slab + spike
            nu0_slope = hyper.c_nu - nu0_pull + spike
            first = kappa_pull + slab_curve + cross
            second = nu0_pull + cross * (kappa_pull + slab_curve) / first
            nu0_step = (nu0_slope - cross * kappa_slope / first) / second
            kappa_step = (kappa_slope - cross * nu0_step) / first
            length = abs(kappa_step) + abs(nu0_step)
            log_kappa += kappa_step / max(length / _LONGEST_STEP, 1.0)
            log_nu0 += nu0_step / max(length / _LONGEST_STEP, 1.0)
            if length < _CLOSE_ENOUGH:
                break
        row = laplace[count]
        row[0], row[1], row[2] = log_kappa, log_nu0, math.sqrt(first) / _WIDENING
        row[3], row[4] = cross / first, math.sqrt(second) / _WIDENING


@step
def fit_levels(family: Family, hyper: Hyper, state: State, work: Matrices, levels: Levels) -> None:
    """Prepare the proposal for the present ψ."""
    size = len(state.theta)
    sizes = work.scratch[0, :size]
    for h in range(size):
        at, psi = h, state.kappa[0] * state.theta[h]
        while at > 0 and sizes[at - 1] < psi:
            sizes[at] = sizes[at - 1]
            at -= 1
        sizes[at] = psi
    _fit_each_count(hyper, sizes, levels.laplace)
    if family.sticks:
        tabulate_sticks(family, state, levels.sums)


@step
def sum_over_indicators(family: Family, work: Matrices, columns: Columns, levels: Levels) -> float:
    """log Σ P(S) Πₕ fit(Sₕ, h), with τ integrated out."""
    if family.sticks:
        return sum_over_sticks(columns, levels.sums, work.scratch[1])
    weight, fit, total, rest = columns.log_weight, columns.log_fit, 0.0, 1.0
    for h in range(len(columns.order)):
        most, more = split_log_add(weight[SLAB, h] + fit[SLAB, h], weight[SPIKE, h] + fit[SPIKE, h])
        total, rest = total + most, rest * more
    return total + math.log(rest)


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
    """Of each ψₕ to spike and slab at these levels. Returns what they share, times the levels'
    prior, in logs."""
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
    log_kappa, log_nu0, total = math.log(kappa), math.log(nu0), 1e-200
    for count in range(len(laplace)):
        row = laplace[count]
        second = row[4] * (log_nu0 - row[1])
        first = row[2] * (log_kappa - row[0] + row[3] * (log_nu0 - row[1]))
        total += row[2] * row[4] * math.exp(-(first**2 + second**2) / 2)
    return math.log(total / len(laplace))


@step
def move_levels(state: State, kappa: float, nu0: float) -> None:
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
        weight = set_fits(hyper, state, columns, new_kappa, new_nu0)
        weight += sum_over_indicators(family, work, columns, levels)
        weight -= log_proposal(levels.laplace, new_kappa, new_nu0)
        if math.isfinite(weight):
            most, rest = split_log_add(log_total, weight)
            log_total = most + math.log(rest)
            if accepts(rng, weight - log_total):
                kappa, nu0 = new_kappa, new_nu0
    set_fits(hyper, state, columns, kappa, nu0)
    move_levels(state, kappa, nu0)
    return log_total - math.log(candidates)


@step
def redraw_levels(
    rng: Generator,
    family: Family,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    levels: Levels,
) -> None:
    """Then S and, under sticks, τ. It needs the weights with τ integrated out."""
    fit_levels(family, hyper, state, work, levels)
    resample_levels(rng, family, hyper, state, work, columns, levels, _CANDIDATES, True)
    draw_summed_indicators(rng, family, state, work, columns, levels)
