"""How a new active column is proposed, and the density of that proposal.

The active columns that exist already are its k partners. With the data scaled by Σ^(−½), the new
factor x is orthogonal to them, and lies near the leading eigenvector of what they leave. It takes
its variance from the noise, so that diag Ω stays: σ²ᵢ becomes ρᵢσ²ᵢ and its loadings are ρᵢσᵢxᵢ,
where ρᵢ + ρᵢ²xᵢ² = 1. Then comes its variance ψ = κθ, and last a unit vector e of length k + 1, by
which it is rotated into its partners.

Each `propose_` step draws, or weighs what a death has left in the workspace, by the same lines.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.sampling.compiler import step
from cusp_core.sampling.matrices import a_b, eigendecompose, symmetric_a_bt
from cusp_core.sampling.models.triple_gamma.numbers import Hyper
from cusp_core.sampling.steps.bingham import propose_direction, to_precisions
from cusp_core.sampling.steps.variates import gamma, uniform
from cusp_core.sampling.structures import Observations, State, isolated

_LEAST_SHAPE = 2.0  # of the gamma law of xᵀx, where the data show no further factor
_WIDENING = 1.4  # of that law's variance
_LOGISTIC_SCALE = 0.7  # of log ψ, in standard deviations
_EM_STEPS = 3


class Nursery(NamedTuple):
    """The workspace of births and deaths. With s = max(m, H) + 2:"""

    members: Array  # (H,) positions of the active columns, the newborn's last
    idle: Array  # (H,) those that a crossing between modes changes
    was_active: Array  # (H,) S before it
    scaled: Array  # (H, m) their loadings over σ
    basis: Array  # (m, m) orthonormal rows: k that span the partners, then the rest
    residuals: Array  # (m, r) the data's root in that rest
    matrix: Array  # (s, s) a symmetric matrix, then its eigenvectors
    values: Array  # (s,) its eigenvalues, rising
    factor: Array  # (m,) x
    axis: Array  # (H,) e
    vectors: Array  # (4, s) scratch
    lapack: Array  # (4s,)
    saved: Array  # (H + 2, s) β, σ² and θ before the attempt


def nursery(columns: int, variables: int, rows: int) -> Nursery:
    size = max(columns, variables) + 2
    room = Nursery(
        members=np.zeros(columns, int),
        idle=np.zeros(columns, bool),
        was_active=np.zeros(columns, bool),
        scaled=np.zeros((columns, variables)),
        basis=np.zeros((variables, variables)),
        residuals=np.zeros((variables, rows)),
        matrix=np.zeros((size, size)),
        values=np.zeros(size),
        factor=np.zeros(variables),
        axis=np.zeros(columns),
        vectors=np.zeros((4, size)),
        lapack=np.zeros(4 * size),
        saved=np.zeros((columns + 2, size)),
    )
    return Nursery(*map(isolated, room))


@step
def _scale_members(state: State, room: Nursery, count: int) -> None:
    weights = room.vectors[0]
    for i in range(len(state.noise)):
        weights[i] = 1 / math.sqrt(state.noise[i])
    for j in range(count):
        for i in range(len(state.noise)):
            room.scaled[j, i] = state.loadings[room.members[j], i] * weights[i]


@step
def _principal_axes(rows: Array, room: Nursery) -> None:
    """The eigenvectors and eigenvalues of the Gram matrix of these rows."""
    matrix = room.matrix[: len(rows), : len(rows)]
    if len(rows):
        symmetric_a_bt(rows, rows, matrix)
        eigendecompose(matrix, room.values, room.lapack)


@step
def members_axes(state: State, room: Nursery, count: int) -> None:
    _scale_members(state, room, count)
    _principal_axes(room.scaled[:count], room)


@step
def _complete_basis(room: Nursery, partners: int) -> float:
    """By Householder reflections. Returns the log of the volume that the partners span."""
    basis, normal, image = room.basis, room.vectors[0], room.vectors[1]
    variables, log_volume = len(basis), 0.0
    for row in range(variables):
        for i in range(variables):
            basis[row, i] = 1.0 if row == i else 0.0
    for j in range(partners):
        length = 0.0
        for row in range(j, variables):
            total = 0.0
            for i in range(variables):
                total += basis[row, i] * room.scaled[j, i]
            normal[row], length = total, length + total**2
        length = math.copysign(math.sqrt(length), normal[j])
        normal[j] += length
        for i in range(variables):
            image[i] = 0.0
        for row in range(j, variables):
            for i in range(variables):
                image[i] += normal[row] * basis[row, i]
        for row in range(j, variables):
            share = normal[row] / (length * normal[j])
            for i in range(variables):
                basis[row, i] -= share * image[i]
        log_volume += math.log(abs(length))
    return log_volume


@step
def _likeliest_size(hyper: Hyper, kappa: float, strength: float, loadings: int) -> float:
    """The mode of log ψ in the slab, given the squared length of this many loadings, as ψ."""
    knee = kappa * hyper.c_theta / hyper.a_theta
    pull, decay = strength / (2 * knee), hyper.c_theta + loadings / 2
    linear = hyper.a_theta - loadings / 2 + pull
    root = math.sqrt(linear**2 + 4 * decay * pull)
    return knee * ((linear + root) / (2 * decay) if linear > 0 else 2 * pull / (root - linear))


@step
def propose_factor(
    rng: Generator,
    data: Observations,
    hyper: Hyper,
    state: State,
    room: Nursery,
    partners: int,
    draw: bool,
) -> float:
    """x, given the state without it. Returns its log-density times the partners' volume."""
    variables, n = len(state.noise), data.degrees
    free = variables - partners
    _scale_members(state, room, partners)
    log_volume = _complete_basis(room, partners)
    basis, rotated, direction = room.basis[partners:], room.vectors[1], room.vectors[2]
    weights = room.vectors[0]
    for i in range(variables):
        weights[i] = 1 / math.sqrt(n * state.noise[i])
    for row in range(free):
        for i in range(variables):
            room.matrix[row, i] = basis[row, i] * weights[i]
    a_b(room.matrix[:free, :variables], data.root_t, room.residuals)
    _principal_axes(room.residuals[:free], room)

    # The likelihood alone puts xᵀx at the leading eigenvalue less 1; the slab pulls it down.
    excess = max(room.values[free - 1] - 1, 1 / math.sqrt(n))
    size = _likeliest_size(hyper, state.kappa[0], excess, free)
    usual = max(excess - (1 + excess) ** 2 / (n * size), excess / 3)
    shape = n * (usual / (1 + usual)) ** 2 / (2 * _WIDENING)
    if not shape > _LEAST_SHAPE:  # NaN too, of which a gamma draw would never return
        shape = _LEAST_SHAPE
    if draw:
        length = usual * gamma(rng, shape) / shape
    else:
        length = 0.0
        for row in range(free):
            rotated[row] = 0.0
            for i in range(variables):
                rotated[row] += basis[row, i] * room.factor[i]
            length += rotated[row] ** 2
        for j in range(free):
            direction[j] = 0.0
            for row in range(free):
                direction[j] += room.matrix[j, row] * rotated[row]
    scaled = shape * length / usual
    log_density = shape * math.log(scaled) - scaled - math.lgamma(shape)

    precisions = room.values[:free]
    for j in range(free):
        precisions[j] *= -n * length / (1 + length)
    to_precisions(precisions)
    log_density += propose_direction(rng, precisions, direction, draw, room.vectors[3])
    if draw:
        for i in range(variables):
            room.factor[i] = 0.0
        for row in range(free):
            total = 0.0
            for j in range(free):
                total += room.matrix[j, row] * direction[j]
            for i in range(variables):
                room.factor[i] += math.sqrt(length) * total * basis[row, i]
    return log_density + math.log(2) - free * math.log(length) / 2 + log_volume


@step
def _axis_precisions(room: Nursery, partners: int, strength: float, size: float) -> None:
    """Of e in the partners' principal axes, for a newborn of variance `size`.

    A death picks its column with chance e₀², so e₀ stands three times: that tilts the law by e₀².
    """
    precisions, partner_precision = room.vectors[0, : partners + 3], room.vectors[1]
    for j in range(partners + 3):
        precisions[j] = 0.0
    for j in range(partners):
        precisions[j] = (room.values[j] - strength) * (1 / size - partner_precision[j])
    to_precisions(precisions)


@step
def propose_size_and_axis(
    rng: Generator,
    hyper: Hyper,
    state: State,
    room: Nursery,
    partners: int,
    strength: float,
    draw: bool,
) -> float:
    """θ and e, given the factor and its strength. Returns the log-density of (log θ, e), over e₀².

    It needs the partners' principal axes.
    """
    variables, kappa, newborn = len(state.noise), state.kappa[0], room.members[partners]
    precisions, direction = room.vectors[0, : partners + 3], room.vectors[2]
    for j in range(partners):
        room.vectors[1, j] = direction[j] = 0.0
        for k in range(partners):
            room.vectors[1, j] += room.matrix[j, k] ** 2 / (kappa * state.theta[room.members[k]])
            direction[j] += room.matrix[j, k] * room.axis[k]
    direction[partners] = room.axis[partners]
    direction[partners + 1] = direction[partners + 2] = 0.0

    size = _likeliest_size(hyper, kappa, strength, variables - partners)
    for _ in range(_EM_STEPS):
        _axis_precisions(room, partners, strength, size)
        expected = 0.0
        for j in range(partners + 3):
            expected += (room.values[j] if j < partners else strength) / precisions[j]
        size = _likeliest_size(hyper, kappa, expected, variables)
    share = size / (size + kappa * hyper.c_theta / hyper.a_theta)
    information = (variables - partners) / 2 + (hyper.a_theta + hyper.c_theta) * share * (1 - share)
    scale = _LOGISTIC_SCALE / math.sqrt(information)
    if draw:
        chance = uniform(rng)
        state.theta[newborn] = size / kappa * (chance / (1 - chance)) ** scale
    z = abs(math.log(kappa * state.theta[newborn] / size)) / scale
    log_density = -z - 2 * math.log1p(math.exp(-z)) - math.log(scale)

    _axis_precisions(room, partners, strength, kappa * state.theta[newborn])
    log_density += propose_direction(rng, precisions, direction, draw, room.vectors[3])
    if draw:
        room.axis[partners] = math.sqrt(
            direction[partners] ** 2 + direction[partners + 1] ** 2 + direction[partners + 2] ** 2
        )
        for k in range(partners):
            room.axis[k] = 0.0
            for j in range(partners):
                room.axis[k] += room.matrix[j, k] * direction[j]
    return log_density + math.log(4 * math.pi)
