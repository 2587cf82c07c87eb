"""The birth or death of an active column, with the factors integrated out (Green, 1995).

Under a narrow spike an idle column is too small for the data to see, so it points nowhere, and no
stretch can make a factor of it. A birth puts a column from `newborn.py` in its place. A death
rotates one of the active columns' weakest principal axes into one column, gives its variance back
to the noise, and draws an idle column from the prior.

With G the Gram matrix of the partners and t the newborn's strength, the rotation has the Jacobian
|det(G − tI)|. The columns' order among the active ones is free, and is shuffled with each move.
"""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.models.triple_gamma.newborn import (
    Nursery,
    members_axes,
    propose_factor,
    propose_size_and_axis,
)
from cusp_core.sampling.models.triple_gamma.numbers import Hyper
from cusp_core.sampling.models.triple_gamma.sizes import draw_f, log_f_density
from cusp_core.sampling.steps.factors import factor_covariance, project_data
from cusp_core.sampling.steps.indicators import SLAB, SPIKE
from cusp_core.sampling.steps.ordering import exchange
from cusp_core.sampling.steps.variates import accepts, normal, uniform
from cusp_core.sampling.structures import Columns, Matrices, Observations, State

_NEXT_WEAKEST = 0.25  # the chance that a death passes over an axis


@step
def _log_shrinkage(state: State, h: int) -> float:
    """Minus the log-density of βₕ over σ."""
    size, strength = state.kappa[0] * state.theta[h], 0.0
    for i in range(len(state.noise)):
        strength += state.loadings[h, i] ** 2 / state.noise[i]
    return (strength / size + len(state.noise) * math.log(2 * math.pi * size)) / 2


@step
def log_posterior(data: Observations, hyper: Hyper, state: State, work: Matrices) -> float:
    """Of (β, σ²) given ψ = κθ, up to a constant. It needs the factors' covariance."""
    size, variables = state.loadings.shape
    project_data(data, work)
    total, power = 0.0, hyper.c_sigma + 1 + (data.degrees + size) / 2
    for i in range(variables):
        total -= power * math.log(state.noise[i])
        total -= (hyper.b_sigma + data.squares[i] / 2) * work.precision[i]
    for h in range(size):
        total += data.degrees * math.log(work.root_v[h, h]) - _log_shrinkage(state, h)
        for t in range(len(data.root)):
            total += work.whitened[h, t] ** 2 / 2
    return total


@step
def _log_idle_density(state: State, h: int) -> float:
    total = -_log_shrinkage(state, h)
    for i in range(len(state.noise)):
        total -= math.log(state.noise[i]) / 2
    return total


@step
def _log_slab_density(hyper: Hyper, theta: float) -> float:
    a, c = hyper.a_theta, hyper.c_theta
    constant = a * math.log(a / c) + math.lgamma(a + c) - math.lgamma(a) - math.lgamma(c)
    return log_f_density(hyper, theta) + constant


@step
def _pick_position(rng: Generator, state: State, columns: Columns, birth: bool) -> int:
    """Among the columns on one side, by their prior chance of the other; −1 if there is none."""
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
    """The prior odds of the slab there, times the chance that a death picks it over a birth's."""
    births = deaths = 0.0
    for h in range(len(state.active)):
        if h == position or not state.active[h]:
            births += math.exp(columns.log_weight[SLAB, h])
        if h == position or state.active[h]:
            deaths += math.exp(columns.log_weight[SPIKE, h])
    return math.log(births / deaths)


@step
def _rotate(state: State, room: Nursery, partners: int, sign: float) -> None:
    """The least rotation that makes βe the newborn's column (sign 1), or its inverse (−1)."""
    beta, newborn, rotated = state.loadings, room.members[partners], room.vectors[0]
    variables, cosine = len(state.noise), room.axis[partners]
    for i in range(variables):
        rotated[i] = cosine * beta[newborn, i]
    for k in range(partners):
        for i in range(variables):
            rotated[i] += sign * room.axis[k] * beta[room.members[k], i]
    for k in range(partners):
        share = sign * room.axis[k] / (1 + cosine)
        for i in range(variables):
            beta[room.members[k], i] -= share * (beta[newborn, i] + rotated[i])
    for i in range(variables):
        beta[newborn, i] = rotated[i]


@step
def _weigh_rotation(
    rng: Generator, hyper: Hyper, state: State, room: Nursery, partners: int, birth: bool
) -> float:
    """With the newborn orthogonal to its partners: its share of the log-ratio of a birth."""
    newborn, strength, total = room.members[partners], 0.0, 0.0
    for i in range(len(state.noise)):
        share = state.loadings[newborn, i] ** 2 / state.noise[i]
        strength += share
        # The Jacobian from (x, σ² without it) to (β, σ²).
        total += math.log(state.noise[i] / ((1 + share) * (1 + 2 * share) ** 2)) / 2
    members_axes(state, room, partners)
    total += math.log((1 - _NEXT_WEAKEST) * (partners + 1))
    for j in range(partners):
        gap = room.values[j] - strength
        total += math.log(gap if gap > 0 else -gap * _NEXT_WEAKEST)
    total -= propose_size_and_axis(rng, hyper, state, room, partners, strength, birth)
    return total + _log_slab_density(hyper, state.theta[newborn])


@step
def _add_factor(state: State, room: Nursery, newborn: int) -> None:
    for i in range(len(state.noise)):
        kept = 2 / (1 + math.sqrt(1 + 4 * room.factor[i] ** 2))
        state.loadings[newborn, i] = kept * math.sqrt(state.noise[i]) * room.factor[i]
        state.noise[i] *= kept


@step
def _remove_factor(rng: Generator, hyper: Hyper, state: State, room: Nursery, dying: int) -> None:
    state.theta[dying] = state.nu0[0] * draw_f(rng, hyper)
    for i in range(len(state.noise)):
        loading, noise = state.loadings[dying, i], state.noise[i]
        state.noise[i] += loading**2
        room.factor[i] = loading * math.sqrt(state.noise[i]) / noise
        spread = math.sqrt(state.kappa[0] * state.theta[dying] * state.noise[i])
        state.loadings[dying, i] = spread * normal(rng)


@step
def _pick_axis(rng: Generator, state: State, room: Nursery, partners: int) -> bool:
    """A weak principal axis e, and a column by the chances e², which takes the last place."""
    rank = 0
    while uniform(rng) < _NEXT_WEAKEST:
        rank += 1
    if rank > partners:
        return False
    members_axes(state, room, partners + 1)
    axis, picked, left = room.matrix[rank], 0, uniform(rng)
    while picked < partners and left >= axis[picked] ** 2:
        left -= axis[picked] ** 2
        picked += 1
    exchange(state, room.members[picked], room.members[partners])
    axis[picked], axis[partners] = axis[partners], axis[picked]
    for k in range(partners + 1):
        room.axis[k] = axis[k] if axis[partners] > 0 else -axis[k]
    return True


@step
def save_or_restore(state: State, room: Nursery, save: bool) -> None:
    size = len(state.theta)
    for row in range(size + 2):
        part = state.loadings[row] if row < size else state.noise if row == size else state.theta
        source, target = (part, room.saved[row]) if save else (room.saved[row], part)
        for i in range(len(part)):
            target[i] = source[i]


@step
def change_side(
    rng: Generator, data: Observations, hyper: Hyper, state: State, room: Nursery, position: int
) -> float:
    """A birth or a death there. Returns the log of its Metropolis ratio, without the terms of
    `log_posterior` and of S; −∞ if it cannot be made."""
    birth, partners = not state.active[position], 0
    for h in range(len(state.active)):
        if state.active[h] and h != position:
            room.members[partners] = h
            partners += 1
    room.members[partners], state.active[position] = position, birth
    if partners >= len(state.noise) or not (birth or _pick_axis(rng, state, room, partners)):
        return -math.inf
    if birth:
        gain = _log_idle_density(state, position)
        gain -= propose_factor(rng, data, hyper, state, room, partners, birth)
        _add_factor(state, room, position)
        gain += _weigh_rotation(rng, hyper, state, room, partners, birth)
        _rotate(state, room, partners, -1.0)
        exchange(state, position, room.members[int(uniform(rng) * (partners + 1))])
        return gain
    _rotate(state, room, partners, 1.0)
    gain = -_weigh_rotation(rng, hyper, state, room, partners, birth)
    _remove_factor(rng, hyper, state, room, position)
    gain += propose_factor(rng, data, hyper, state, room, partners, birth)
    return gain - _log_idle_density(state, position)


@step
def birth_or_death(
    rng: Generator,
    data: Observations,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    room: Nursery,
) -> None:
    """One attempt. It needs the weights and the factors' covariance, and keeps the latter."""
    birth = uniform(rng) < 0.5
    position = _pick_position(rng, state, columns, birth)
    if position < 0:
        return
    save_or_restore(state, room, save=True)
    gain = _log_position_ratio(state, columns, position) * (1 if birth else -1)
    gain -= log_posterior(data, hyper, state, work)
    gain += change_side(rng, data, hyper, state, room, position)
    factor_covariance(state, work)
    if not accepts(rng, gain + log_posterior(data, hyper, state, work)):
        save_or_restore(state, room, save=False)
        state.active[position] = not birth
        factor_covariance(state, work)
