"""A jump of (Sₕ, θₕ, βₕ) between spike and slab, with the factors integrated out.

A column in the slab is both longer than one in the spike and more mixed with the other active
columns. So θₕ is multiplied by g, βₕ by g^(γ/2), and the tangent of the angle by which βₕ is
turned towards each active column by g^((1 − γ)/2). Turning leaves Ω as it is. γ is the square of
a uniform, because many rows leave a column's length little freedom.
Going down does the same in reverse order, so each jump undoes the opposite one.
"""

import math
from dataclasses import replace

from numpy.random import Generator

from cusp_core.model.densities import log_f_tail
from cusp_core.model.engine.compiler import inlined_step, step
from cusp_core.model.engine.variates import accepts, normal, split_log_add, uniform
from cusp_core.model.moves import schedule
from cusp_core.model.moves.birth import needs_births
from cusp_core.model.moves.schedule import CostlyMove
from cusp_core.model.moves.stretch import evidence, load_probe, log_likelihood_gain, stretch_column
from cusp_core.model.state import SLAB, SPIKE, Columns, Hyper, Matrices, State

_LEAP, _LEAP_SPREAD = 0.4, 0.3  # mean of |log g| as a share of |log ν₀|; its relative sd
_BORDER = 6.0  # θ/ν₀ near which spike and slab meet, unless √ν₀, their midpoint, is nearer

# A jump classifies by θ, as Algorithm 1 does. Without births it alone crosses the border.
MOVE = CostlyMove(
    schedule.JUMP,
    seconds=lambda task: 5e-7 + 4e-10 * task.columns * task.variables,
    least=0.02,
    trial=0.1,
    most=0.45,
    is_valid=lambda task: task.algorithm == 1 and not needs_births(task),
)
BESIDE_BIRTHS = replace(
    MOVE, most=0.2, is_valid=lambda task: task.algorithm == 1 and needs_births(task)
)


@step
def _appeal(border: float, theta: float) -> float:
    """The weight with which a column is picked: highest between spike and slab."""
    return (border * theta / (border * border + theta * theta)) ** 4


@step
def _pick_column(rng: Generator, border: float, state: State, work: Matrices) -> tuple[int, float]:
    appeals, total = work.scratch[0], 0.0
    for k in range(len(state.theta)):
        appeals[k] = _appeal(border, state.theta[k])
        total += appeals[k]
    h, remaining = 0, uniform(rng) * total - appeals[0]
    while remaining > 0 and h < len(state.theta) - 1:
        h += 1
        remaining -= appeals[h]
    return h, total


@step
def _log_prior(
    hyper: Hyper, state: State, columns: Columns, h: int, theta: float, log_nu0: float
) -> tuple[float, float, float]:
    """The log prior density of log θ with Sₕ summed out, less the term a^θ log θ.

    Returns it as the pair of `split_log_add`, and then P(Sₕ = 1 | θ).
    """
    slab = columns.log_weight[SLAB, h] + log_f_tail(hyper, theta)
    spike = columns.log_weight[SPIKE, h] + log_f_tail(hyper, theta / state.nu0[0])
    larger, multiplier = split_log_add(slab, spike - hyper.a_theta * log_nu0)
    return larger, multiplier, 1 / multiplier if slab == larger else (multiplier - 1) / multiplier


@step
def _try_turns(
    state: State, work: Matrices, columns: Columns, h: int, length: float, widen: float, up: bool
) -> tuple[float, float]:
    """Turn a copy of √length βₕ, and the probe if going down, and note the angles.

    Returns the copy's strength, and the log of the Jacobian times the partners' prior ratio.
    """
    n_factors, variables = state.loadings.shape
    precision, trial, stretch = work.precision, work.scratch[0], math.sqrt(length)
    for i in range(variables):
        trial[i] = stretch * state.loadings[h, i]
    strength, jacobian, partner_gain = length * columns.strength[h], 1.0, 0.0
    for position in range(n_factors):
        k = position if up else n_factors - 1 - position
        if k == h or not state.active[k]:
            continue
        overlap = 0.0
        for i in range(variables):
            overlap += trial[i] * state.loadings[k, i] * precision[i]
        # (x, y) points along the pair's angle to its principal axes; the new angle is (x, widen y).
        gap, y = columns.strength[k] - strength, 2 * overlap
        x = gap + math.sqrt(gap * gap + y * y)
        before, after = x * x + y * y, x * x + (widen * y) ** 2
        norm = 1 / math.sqrt(before * after)
        cosine, sine = (x * x + widen * y * y) * norm, (widen - 1) * x * y * norm
        columns.turn[0, k], columns.turn[1, k] = cosine, sine
        jacobian *= widen * before / after
        gained = sine * (sine * gap + cosine * y)
        strength += gained
        partner_gain += gained / state.theta[k]
        for i in range(variables):
            trial[i] = cosine * trial[i] + sine * state.loadings[k, i]
        if not up:
            for j in range(n_factors):
                work.probe[0, j] = cosine * work.probe[0, j] + sine * work.root_v[j, k]
    return strength, math.log(jacobian) + partner_gain / (2 * state.kappa[0])


@step
def _make_turns(state: State, work: Matrices, columns: Columns, h: int, up: bool) -> None:
    n_factors, variables = state.loadings.shape
    beta, root = state.loadings, work.root_v
    for position in range(n_factors):
        k = position if up else n_factors - 1 - position
        if k == h or not state.active[k]:
            continue
        cosine, sine = columns.turn[0, k], columns.turn[1, k]
        strength = 0.0
        for i in range(variables):
            x, y = beta[h, i], beta[k, i]
            beta[h, i], beta[k, i] = cosine * x + sine * y, cosine * y - sine * x
            strength += (cosine * y - sine * x) ** 2 * work.precision[i]
        columns.strength[k] = strength
        for j in range(n_factors):
            x, y = root[j, h], root[j, k]
            root[j, h], root[j, k] = cosine * x + sine * y, cosine * y - sine * x


@inlined_step
def jump_column(
    rng: Generator,
    degrees: int,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    log_nu0: float,
) -> None:
    """One attempt, aimed across the border. It needs the strengths, and keeps them up to date.

    `length` is g^γ and `widen` is g^((1 − γ)/2); the probe, a and b are as in `stretch.py`.
    """
    border = min(_BORDER * state.nu0[0], math.sqrt(state.nu0[0]))
    h, total_appeal = _pick_column(rng, border, state, work)
    z, length_power = normal(rng), uniform(rng) ** 2
    distance = math.log(border / state.theta[h])
    log_g = math.copysign(_LEAP * log_nu0 * (1 + _LEAP_SPREAD * z), distance)
    if abs(log_g) <= abs(distance):  # from the same side, no leap would lead back
        return
    up, length, widen = (
        log_g > 0,
        math.exp(length_power * log_g),
        math.exp((1 - length_power) * log_g / 2),
    )
    theta, new_theta = state.theta[h], state.theta[h] * length * widen**2

    load_probe(work, h)
    strength, log_ratio = _try_turns(state, work, columns, h, length if up else 1.0, widen, up)
    strength *= 1.0 if up else length
    a, b = evidence(work)
    log_ratio += log_likelihood_gain(degrees, a, b, length)
    log_ratio -= (strength / new_theta - columns.strength[h] / theta) / (2 * state.kappa[0])
    log_ratio += (hyper.a_theta - len(state.noise) * (1 - length_power) / 2) * log_g
    old_prior, old_multiplier, slab_share = _log_prior(hyper, state, columns, h, theta, log_nu0)
    new_prior, new_multiplier, new_slab_share = _log_prior(
        hyper, state, columns, h, new_theta, log_nu0
    )
    old_appeal, new_appeal = _appeal(border, theta), _appeal(border, new_theta)
    pick_ratio = new_appeal / old_appeal * total_appeal / (total_appeal - old_appeal + new_appeal)

    if accepts(
        rng,
        log_ratio + new_prior - old_prior + math.log(pick_ratio * new_multiplier / old_multiplier),
    ):
        if up:
            stretch_column(state, work, h, length, a)
        _make_turns(state, work, columns, h, up)
        if not up:
            stretch_column(state, work, h, length, a)
        state.theta[h], columns.strength[h] = new_theta, strength
        slab_share = new_slab_share
    state.active[h] = uniform(rng) < slab_share
