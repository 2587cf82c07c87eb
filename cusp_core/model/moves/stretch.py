"""Multiplying one column of β by √g, with the factors integrated out.

Let W = (Ω − βₕβₕᵀ)⁻¹, a = βₕᵀWβₕ and b = βₕᵀW YᵀY Wβₕ. The likelihood of g is
(1 + g a)^(−n/2) exp(g b / (2 (1 + g a))). With l = L eₕ, the probe, lᵀl = 1/(1 + a), and the
scores lᵀ L βᵀΣ⁻¹Rᵀ have squared length b/(1 + a)².

L is the root with LᵀL = (I + βᵀΣ⁻¹β)⁻¹, eₕ is unit vector h, and R is the data's root.
"""

import math

from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.model.densities import draw_f, log_f_density
from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.matrices import add_outer, row_b
from cusp_core.model.engine.variates import accepts, gamma, uniform
from cusp_core.model.moves import schedule
from cusp_core.model.moves.schedule import Move
from cusp_core.model.state import SLAB, Columns, Hyper, Matrices, State

_LARGEST_STRETCH = 1e4  # beyond it, a tiny column's a has too few digits left

FROM_LIKELIHOOD = Move(schedule.SPIKE_STRETCH)
FROM_PRIOR = Move(schedule.PRIOR_STRETCH)


@step
def load_probe(work: Matrices, h: int) -> None:
    for j in range(len(work.root_v)):
        work.probe[0, j] = work.root_v[j, h]


@step
def _squared_length(row: Array) -> float:
    total = 0.0
    for i in range(row.shape[1]):
        total += row[0, i] ** 2
    return total


@step
def evidence(work: Matrices) -> tuple[float, float]:
    """(a, b) of the column whose probe is loaded. It also sets `work.scores` for that column."""
    row_b(work.probe, work.whitened, work.scores)
    length = _squared_length(work.probe)
    return max(1 / length - 1, 0.0), _squared_length(work.scores) / length**2


@step
def log_likelihood_gain(degrees: int, a: float, b: float, g: float) -> float:
    return (b * (g / (1 + g * a) - 1 / (1 + a)) - degrees * math.log((1 + g * a) / (1 + a))) / 2


@step
def stretch_column(state: State, work: Matrices, h: int, g: float, a: float) -> None:
    """βₕ ← √g βₕ. A rank-one step updates L and the projected data, with no new Cholesky root."""
    stretch = math.sqrt(g)
    update_weight = (1 - math.sqrt(g * (1 + a) / (1 + g * a))) * (1 + a)
    row_b(work.probe, work.root_v, work.covariances)
    add_outer(-update_weight, work.probe, work.covariances, work.root_v)
    add_outer(-update_weight, work.probe, work.scores, work.whitened)
    for j in range(len(work.root_v)):
        work.root_v[j, h] *= 1 / stretch
    for i in range(len(state.noise)):
        state.loadings[h, i] *= stretch


@step
def stretch_spike_columns(
    rng: Generator, degrees: int, hyper: Hyper, state: State, work: Matrices, columns: Columns
) -> None:
    """Move (βₕ, θₕ) to (√g βₕ, g θₕ), proposing g from its likelihood: 1 + g a = (b/a)/χ²ₙ₋₂."""
    for position in range((len(state.theta) + 1) // 2):
        h = columns.order[position]
        if state.active[h] or degrees < 3:
            continue
        load_probe(work, h)
        a, b = evidence(work)
        g = (b / a / (2 * gamma(rng, degrees / 2 - 1)) - 1) / a
        x = state.theta[h] / state.nu0[0]
        if g > 0 and accepts(
            rng, log_f_density(hyper, g * x) - log_f_density(hyper, x) - math.log(g)
        ):
            stretch_column(state, work, h, g, a)
            state.theta[h] *= g


@step
def stretch_from_prior(
    rng: Generator, degrees: int, hyper: Hyper, state: State, work: Matrices, columns: Columns
) -> None:
    """The same move, proposing (Sₕ, θₕ) from the prior: for columns that the data hardly see."""
    for h in range(len(state.theta)):
        active = uniform(rng) < math.exp(columns.log_weight[SLAB, h])
        g = draw_f(rng, hyper) * (1.0 if active else state.nu0[0]) / state.theta[h]
        if not 1 / _LARGEST_STRETCH < g < _LARGEST_STRETCH:
            continue
        load_probe(work, h)
        a, b = evidence(work)
        if accepts(rng, log_likelihood_gain(degrees, a, b, g)):
            stretch_column(state, work, h, g, a)
            state.theta[h] *= g
            state.active[h] = active
