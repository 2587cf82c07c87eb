"""The birth or death of an active column, with the factors integrated out (Green, 1995).

Under a narrow spike an idle column is too small for the data to see, so it points nowhere, and no
rescaling can make a factor of it. A birth puts a column from `newborn.py` in its place. A death
rotates one of the active columns' weakest principal axes into one column, gives its variance back
to the noise, and draws an idle column from the prior.

The newborn's partners are the other active columns. With G the Gram matrix of their loadings over
σ, and t the newborn's strength, the rotation has the Jacobian |det(G − tI)|. The columns' order
among the active ones is free, and is shuffled with each move.
"""

import math

from numpy.random import Generator

from cusp_core.model.densities import draw_f, log_f_density
from cusp_core.model.engine.compiler import inlined_step, step
from cusp_core.model.engine.variates import accepts, normal, uniform
from cusp_core.model.moves import schedule
from cusp_core.model.moves.newborn import (
    Nursery,
    members_axes,
    propose_factor,
    propose_size_and_axis,
)
from cusp_core.model.moves.ordering import exchange
from cusp_core.model.moves.schedule import CostlyMove, Task
from cusp_core.model.state import SLAB, SPIKE, Columns, Hyper, Matrices, Observations, State
from cusp_core.model.steps import factor_covariance, project_data

_NEXT_WEAKEST = 0.25  # the chance that a death passes over an axis for the next weakest
# E^ν from which jumps alone cross between spike and slab. Births double the time to compile, so a
# prior that has no need of them, such as the default, is spared it.
WIDE_SPIKE = 0.03
_MOST_VARIABLES = 300  # each birth takes the eigenvectors of an m × m matrix


def needs_births(task: Task) -> bool:
    return task.spike_size < WIDE_SPIKE and task.variables <= _MOST_VARIABLES


def birth_seconds(task: Task) -> float:
    return 2e-5 + task.variables**2 * (6e-8 + 8e-10 * task.variables)


def _seconds(task: Task) -> float:
    """To weigh a birth takes the Cholesky factor of an H × H matrix."""
    return birth_seconds(task) + 9e-11 * task.columns**3


MOVE = CostlyMove(schedule.BIRTH, _seconds, least=0.05, trial=1.6, most=1.6, is_valid=needs_births)


@step
def _log_shrinkage(state: State, h: int) -> float:
    """Minus the log prior density of Σ^(−½) βₕ, which is N(0, κθₕI)."""
    psi, strength = state.kappa[0] * state.theta[h], 0.0
    for i in range(len(state.noise)):
        strength += state.loadings[h, i] ** 2 / state.noise[i]
    return (strength / psi + len(state.noise) * math.log(2 * math.pi * psi)) / 2


@step
def log_posterior(data: Observations, hyper: Hyper, state: State, work: Matrices) -> float:
    """log p(β, σ² | ψ, Y), up to a constant. `factor_covariance` must be up to date."""
    n_factors, variables = state.loadings.shape
    project_data(data, work)
    total, power = 0.0, hyper.c_sigma + 1 + (data.degrees + n_factors) / 2
    for i in range(variables):
        total -= power * math.log(state.noise[i])
        total -= (hyper.b_sigma + data.squares[i] / 2) * work.precision[i]
    for h in range(n_factors):
        total += data.degrees * math.log(work.root_v[h, h]) - _log_shrinkage(state, h)
        for t in range(len(data.root)):
            total += work.whitened[h, t] ** 2 / 2
    return total


@step
def _log_idle_density(state: State, h: int) -> float:
    """The log prior density of βₕ, from which a death draws the idle column."""
    total = -_log_shrinkage(state, h)
    for i in range(len(state.noise)):
        total -= math.log(state.noise[i]) / 2
    return total


@step
def _log_slab_density(hyper: Hyper, theta: float) -> float:
    """The normalised log-density of log θ in the slab."""
    a, c = hyper.a_theta, hyper.c_theta
    constant = a * math.log(a / c) + math.lgamma(a + c) - math.lgamma(a) - math.lgamma(c)
    return log_f_density(hyper, theta) + constant


@step
def _pick_position(rng: Generator, state: State, columns: Columns, birth: bool) -> int:
    """An idle column for a birth, or an active one for a death; −1 if there is none.

    Each is weighted by its prior probability of the side to which it would move.
    """
    total, picked = 0.0, -1
    for h in range(len(state.active)):
        if state.active[h] != birth:
            weight = math.exp(columns.log_weight[SLAB if birth else SPIKE, h])
            total += weight
            if uniform(rng) * total < weight:
                picked = h
    return picked


@step
def _log_position_ratio(state: State, columns: Columns, position: int) -> float:
    """For a birth at this position: log(prior odds of the slab × P(a death picks it) / P(a birth
    picks it))."""
    birth_weight = death_weight = 0.0
    for h in range(len(state.active)):
        if h == position or not state.active[h]:
            birth_weight += math.exp(columns.log_weight[SLAB, h])
        if h == position or state.active[h]:
            death_weight += math.exp(columns.log_weight[SPIKE, h])
    return math.log(birth_weight / death_weight)


@step
def _rotate(state: State, nursery: Nursery, partners: int, sign: float) -> None:
    """The least rotation that makes βe the newborn's column (sign 1), or its inverse (−1)."""
    beta, newborn, rotated = state.loadings, nursery.members[partners], nursery.vectors[0]
    variables, cosine = len(state.noise), nursery.axis[partners]
    for i in range(variables):
        rotated[i] = cosine * beta[newborn, i]
    for k in range(partners):
        for i in range(variables):
            rotated[i] += sign * nursery.axis[k] * beta[nursery.members[k], i]
    for k in range(partners):
        share = sign * nursery.axis[k] / (1 + cosine)
        for i in range(variables):
            beta[nursery.members[k], i] -= share * (beta[newborn, i] + rotated[i])
    for i in range(variables):
        beta[newborn, i] = rotated[i]


@step
def _weigh_rotation(
    rng: Generator, hyper: Hyper, state: State, nursery: Nursery, partners: int, birth: bool
) -> float:
    """The terms of a birth's log Metropolis ratio that come from θ, the axis e and the Jacobians.

    The newborn must be orthogonal to its partners. For a birth, this also draws θ and e.
    """
    newborn, strength, total = nursery.members[partners], 0.0, 0.0
    for i in range(len(state.noise)):
        share = state.loadings[newborn, i] ** 2 / state.noise[i]
        strength += share
        # The Jacobian from (x, σ² without it) to (β, σ²).
        total += math.log(state.noise[i] / ((1 + share) * (1 + 2 * share) ** 2)) / 2
    members_axes(state, nursery, partners)
    total += math.log((1 - _NEXT_WEAKEST) * (partners + 1))
    for j in range(partners):
        gap = nursery.values[j] - strength
        total += math.log(gap if gap > 0 else -gap * _NEXT_WEAKEST)
    total -= propose_size_and_axis(rng, hyper, state, nursery, partners, strength, birth)
    return total + _log_slab_density(hyper, state.theta[newborn])


@step
def _add_factor(state: State, nursery: Nursery, newborn: int) -> None:
    for i in range(len(state.noise)):
        noise_share = 2 / (1 + math.sqrt(1 + 4 * nursery.factor[i] ** 2))
        state.loadings[newborn, i] = noise_share * math.sqrt(state.noise[i]) * nursery.factor[i]
        state.noise[i] *= noise_share


@step
def _remove_factor(
    rng: Generator, hyper: Hyper, state: State, nursery: Nursery, dying: int
) -> None:
    state.theta[dying] = state.nu0[0] * draw_f(rng, hyper)
    for i in range(len(state.noise)):
        loading, noise = state.loadings[dying, i], state.noise[i]
        state.noise[i] += loading**2
        nursery.factor[i] = loading * math.sqrt(state.noise[i]) / noise
        spread = math.sqrt(state.kappa[0] * state.theta[dying] * state.noise[i])
        state.loadings[dying, i] = spread * normal(rng)


@step
def _pick_axis(rng: Generator, state: State, nursery: Nursery, partners: int) -> bool:
    """Pick a weak principal axis e of the active columns, and column k with probability eₖ².

    That column is exchanged with the last member, which is to die. False if there is no axis of the
    rank that was drawn.
    """
    rank = 0
    while uniform(rng) < _NEXT_WEAKEST:
        rank += 1
    if rank > partners:
        return False
    members_axes(state, nursery, partners + 1)
    axis, picked, remaining = nursery.matrix[rank], 0, uniform(rng)
    while picked < partners and remaining >= axis[picked] ** 2:
        remaining -= axis[picked] ** 2
        picked += 1
    exchange(state, nursery.members[picked], nursery.members[partners])
    axis[picked], axis[partners] = axis[partners], axis[picked]
    for k in range(partners + 1):
        nursery.axis[k] = axis[k] if axis[partners] > 0 else -axis[k]
    return True


@step
def save_or_restore(state: State, nursery: Nursery, save: bool) -> None:
    size = len(state.theta)
    for row in range(size + 2):
        part = state.loadings[row] if row < size else state.noise if row == size else state.theta
        source, target = (part, nursery.saved[row]) if save else (nursery.saved[row], part)
        for i in range(len(part)):
            target[i] = source[i]


@step
def change_side(
    rng: Generator, data: Observations, hyper: Hyper, state: State, nursery: Nursery, position: int
) -> float:
    """Make a birth or a death at this position, and return the log of its Metropolis ratio.

    The ratio lacks the terms of `log_posterior` and of S. It is −∞ if the move cannot be made.
    """
    birth, partners = not state.active[position], 0
    for h in range(len(state.active)):
        if state.active[h] and h != position:
            nursery.members[partners] = h
            partners += 1
    nursery.members[partners], state.active[position] = position, birth
    if partners >= len(state.noise) or not (birth or _pick_axis(rng, state, nursery, partners)):
        return -math.inf
    if birth:
        log_ratio = _log_idle_density(state, position)
        log_ratio -= propose_factor(rng, data, hyper, state, nursery, partners, birth)
        _add_factor(state, nursery, position)
        log_ratio += _weigh_rotation(rng, hyper, state, nursery, partners, birth)
        _rotate(state, nursery, partners, -1.0)
        exchange(state, position, nursery.members[int(uniform(rng) * (partners + 1))])
        return log_ratio
    _rotate(state, nursery, partners, 1.0)
    log_ratio = -_weigh_rotation(rng, hyper, state, nursery, partners, birth)
    _remove_factor(rng, hyper, state, nursery, position)
    log_ratio += propose_factor(rng, data, hyper, state, nursery, partners, birth)
    return log_ratio - _log_idle_density(state, position)


@inlined_step
def birth_or_death(
    rng: Generator,
    data: Observations,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    nursery: Nursery,
) -> None:
    """One attempt. It needs `set_weights` and `factor_covariance`, and keeps the latter current."""
    birth = uniform(rng) < 0.5
    position = _pick_position(rng, state, columns, birth)
    if position < 0:
        return
    save_or_restore(state, nursery, save=True)
    log_ratio = _log_position_ratio(state, columns, position) * (1 if birth else -1)
    log_ratio -= log_posterior(data, hyper, state, work)
    log_ratio += change_side(rng, data, hyper, state, nursery, position)
    factor_covariance(state, work)
    if not accepts(rng, log_ratio + log_posterior(data, hyper, state, work)):
        save_or_restore(state, nursery, save=False)
        state.active[position] = not birth
        factor_covariance(state, work)
