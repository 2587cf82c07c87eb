"""How a new active column is proposed, and the density of that proposal.

The active columns that exist already are its k partners. With the data scaled by Σ^(−½), the new
factor x is orthogonal to them, and lies near the residuals' leading eigenvector. It takes
its variance from the noise, so that diag Ω stays: σ²ᵢ becomes ρᵢσ²ᵢ and its loadings are ρᵢσᵢxᵢ,
where ρᵢ + ρᵢ²xᵢ² = 1. Then comes its variance ψ = κθ, and last a unit vector e of length k + 1, by
which it is rotated into its partners.

With `draw`, each `propose_` step draws a value and returns its log-density. Without, it returns
that of the value which a death has left in the workspace, as the reverse move needs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.matrices import a_b, a_bt, eigendecompose
from cusp_core.model.engine.variates import gamma, uniform
from cusp_core.model.moves.bingham import propose_direction, to_precisions
from cusp_core.model.state import Hyper, Observations, State, cache_aligned

# A spike column settles on a direction of the data, with eigenvalue 1 + d, once nκν₀d > 1. The
# residuals of the active factors have d near 1/3, so the data do not see a spike with nκν₀ < 3.
_UNSEEN = 3.0
_LEAST_SHAPE = 2.0  # of the gamma law of xᵀx, where the data show no further factor
_WIDENING = 1.4  # of that law's variance
_LOGISTIC_SCALE = 0.7  # of log ψ, in standard deviations
_EM_STEPS = 3  # that centre the proposal of ψ, with e as the missing data


class Nursery(NamedTuple):
    """The workspace of births and deaths. With s = max(m, H) + 2:"""

    unseen: float  # nκν₀ under which the data do not see an idle column
    members: Array  # (H,) positions of the active columns, the newborn's last
    idle: Array  # (H,) marks the columns that a crossing between modes changes
    was_active: Array  # (H,) S before the crossing
    scaled: Array  # (H, m) the members' loadings over σ
    basis: Array  # (m, m) orthonormal rows: k that span the partners, then their complement
    residuals: Array  # (m, r) the data's root in that complement
    matrix: Array  # (s, s) a symmetric matrix, then its eigenvectors
    values: Array  # (s,) its eigenvalues, rising
    factor: Array  # (m,) x
    axis: Array  # (H,) e
    vectors: Array  # (4, s) scratch
    lapack: Array  # (4s,)
    saved: Array  # (H + 2, s) β, σ² and θ before the attempt


def nursery(columns: int, variables: int, rows: int) -> Nursery:
    size = max(columns, variables) + 2
    arrays = Nursery(
        unseen=_UNSEEN,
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
    return Nursery(arrays.unseen, *map(cache_aligned, arrays[1:]))


@step
def _scale_members(state: State, nursery: Nursery, count: int) -> None:
    weights = nursery.vectors[0]
    for i in range(len(state.noise)):
        weights[i] = 1 / math.sqrt(state.noise[i])
    for j in range(count):
        for i in range(len(state.noise)):
            nursery.scaled[j, i] = state.loadings[nursery.members[j], i] * weights[i]


@step
def _principal_axes(rows: Array, nursery: Nursery) -> None:
    """The eigenvectors and eigenvalues of the Gram matrix of these rows."""
    matrix = nursery.matrix[: len(rows), : len(rows)]
    if len(rows):
        a_bt(rows, rows, matrix)
        eigendecompose(matrix, nursery.values, nursery.lapack)


@step
def members_axes(state: State, nursery: Nursery, count: int) -> None:
    _scale_members(state, nursery, count)
    _principal_axes(nursery.scaled[:count], nursery)


@step
def _complete_basis(nursery: Nursery, partners: int) -> float:
    """Fill `nursery.basis` by Householder reflections. Returns the partners' log volume."""
    basis, normal, image = nursery.basis, nursery.vectors[0], nursery.vectors[1]
    variables, log_volume = len(basis), 0.0
    for row in range(variables):
        for i in range(variables):
            basis[row, i] = 1.0 if row == i else 0.0
    for j in range(partners):
        length = 0.0
        for row in range(j, variables):
            total = 0.0
            for i in range(variables):
                total += basis[row, i] * nursery.scaled[j, i]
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
def _likeliest_size(hyper: Hyper, kappa: float, strength: float, n_loadings: int) -> float:
    """The ψ at the mode of log ψ in the slab, given `n_loadings` loadings of this strength."""
    knee = kappa * hyper.c_theta / hyper.a_theta
    scaled_strength, decay = strength / (2 * knee), hyper.c_theta + n_loadings / 2
    linear = hyper.a_theta - n_loadings / 2 + scaled_strength
    root = math.sqrt(linear**2 + 4 * decay * scaled_strength)
    return knee * (
        (linear + root) / (2 * decay) if linear > 0 else 2 * scaled_strength / (root - linear)
    )


@step
def propose_factor(
    rng: Generator,
    data: Observations,
    hyper: Hyper,
    state: State,
    nursery: Nursery,
    partners: int,
    draw: bool,
) -> float:
    """Propose x, given the state without it. Returns log(its density × the partners' volume).

    xᵀx is gamma, and the direction of x is nearly Bingham in the partners' complement.
    """
    variables, n = len(state.noise), data.degrees
    dimensions = variables - partners
    _scale_members(state, nursery, partners)
    log_volume = _complete_basis(nursery, partners)
    basis, rotated, direction = nursery.basis[partners:], nursery.vectors[1], nursery.vectors[2]
    weights = nursery.vectors[0]
    for i in range(variables):
        weights[i] = 1 / math.sqrt(n * state.noise[i])
    for row in range(dimensions):
        for i in range(variables):
            nursery.matrix[row, i] = basis[row, i] * weights[i]
    a_b(nursery.matrix[:dimensions, :variables], data.root_t, nursery.residuals)
    _principal_axes(nursery.residuals[:dimensions], nursery)

    # The likelihood alone puts xᵀx at the leading eigenvalue less 1; the slab pulls it down.
    excess = max(nursery.values[dimensions - 1] - 1, 1 / math.sqrt(n))
    psi = _likeliest_size(hyper, state.kappa[0], excess, dimensions)
    mean_square = max(excess - (1 + excess) ** 2 / (n * psi), excess / 3)
    shape = n * (mean_square / (1 + mean_square)) ** 2 / (2 * _WIDENING)
    if not shape > _LEAST_SHAPE:  # NaN too, of which a gamma draw would never return
        shape = _LEAST_SHAPE
    if draw:
        square = mean_square * gamma(rng, shape) / shape
    else:
        square = 0.0
        for row in range(dimensions):
            rotated[row] = 0.0
            for i in range(variables):
                rotated[row] += basis[row, i] * nursery.factor[i]
            square += rotated[row] ** 2
        for j in range(dimensions):
            direction[j] = 0.0
            for row in range(dimensions):
                direction[j] += nursery.matrix[j, row] * rotated[row]
    scaled = shape * square / mean_square
    log_density = shape * math.log(scaled) - scaled - math.lgamma(shape)

    precisions = nursery.values[:dimensions]
    for j in range(dimensions):
        precisions[j] *= -n * square / (1 + square)
    to_precisions(precisions)
    log_density += propose_direction(rng, precisions, direction, draw, nursery.vectors[3])
    if draw:
        for i in range(variables):
            nursery.factor[i] = 0.0
        for row in range(dimensions):
            total = 0.0
            for j in range(dimensions):
                total += nursery.matrix[j, row] * direction[j]
            for i in range(variables):
                nursery.factor[i] += math.sqrt(square) * total * basis[row, i]
    return log_density + math.log(2) - dimensions * math.log(square) / 2 + log_volume


@step
def _axis_precisions(nursery: Nursery, partners: int, strength: float, psi: float) -> None:
    """The Bingham precisions of e in the partners' principal axes, for a newborn of variance ψ.

    A death picks its column with chance e₀², where e₀ is the newborn's entry of e. Writing e₀ as
    the length of three coordinates tilts the law by just that factor.
    """
    precisions, partner_precision = nursery.vectors[0, : partners + 3], nursery.vectors[1]
    for j in range(partners + 3):
        precisions[j] = 0.0
    for j in range(partners):
        precisions[j] = (nursery.values[j] - strength) * (1 / psi - partner_precision[j])
    to_precisions(precisions)


@step
def propose_size_and_axis(
    rng: Generator,
    hyper: Hyper,
    state: State,
    nursery: Nursery,
    partners: int,
    strength: float,
    draw: bool,
) -> float:
    """θ and e, given the factor and its strength. Returns the log-density of (log θ, e), over e₀².

    It needs the partners' principal axes.
    """
    variables, kappa, newborn = len(state.noise), state.kappa[0], nursery.members[partners]
    precisions, direction = nursery.vectors[0, : partners + 3], nursery.vectors[2]
    for j in range(partners):
        nursery.vectors[1, j] = direction[j] = 0.0
        for k in range(partners):
            nursery.vectors[1, j] += nursery.matrix[j, k] ** 2 / (
                kappa * state.theta[nursery.members[k]]
            )
            direction[j] += nursery.matrix[j, k] * nursery.axis[k]
    direction[partners] = nursery.axis[partners]
    direction[partners + 1] = direction[partners + 2] = 0.0

    psi = _likeliest_size(hyper, kappa, strength, variables - partners)
    for _ in range(_EM_STEPS):
        _axis_precisions(nursery, partners, strength, psi)
        expected = 0.0
        for j in range(partners + 3):
            expected += (nursery.values[j] if j < partners else strength) / precisions[j]
        psi = _likeliest_size(hyper, kappa, expected, variables)
    share = psi / (psi + kappa * hyper.c_theta / hyper.a_theta)
    information = (variables - partners) / 2 + (hyper.a_theta + hyper.c_theta) * share * (1 - share)
    scale = _LOGISTIC_SCALE / math.sqrt(information)
    if draw:
        chance = uniform(rng)
        state.theta[newborn] = psi / kappa * (chance / (1 - chance)) ** scale
    z = abs(math.log(kappa * state.theta[newborn] / psi)) / scale
    log_density = -z - 2 * math.log1p(math.exp(-z)) - math.log(scale)

    _axis_precisions(nursery, partners, strength, kappa * state.theta[newborn])
    log_density += propose_direction(rng, precisions, direction, draw, nursery.vectors[3])
    if draw:
        nursery.axis[partners] = math.sqrt(
            direction[partners] ** 2 + direction[partners + 1] ** 2 + direction[partners + 2] ** 2
        )
        for k in range(partners):
            nursery.axis[k] = 0.0
            for j in range(partners):
                nursery.axis[k] += nursery.matrix[j, k] * direction[j]
    return log_density + math.log(4 * math.pi)
