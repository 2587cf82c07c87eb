"""Rescaling a column against its factor, which speeds the mixing of log det Ω."""

import math

from numpy.random import Generator

from cusp_core.model.densities import log_f_tail
from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.variates import accepts, gamma
from cusp_core.model.moves import schedule
from cusp_core.model.moves.schedule import Move
from cusp_core.model.state import Hyper, Matrices, State

MOVE = Move(schedule.RESCALING)


@step
def rescale_columns(
    rng: Generator, degrees: int, hyper: Hyper, state: State, work: Matrices
) -> None:
    """Move (βₕ, θₕ, fₕ) to (√g βₕ, g θₕ, fₕ/√g), with g = (FᵀF)ₕₕ / χ²ₙ."""
    n_factors, variables = state.loadings.shape
    shrink = work.scratch[0]
    for h in range(n_factors):
        g = work.ftf[h, h] / (2 * gamma(rng, degrees / 2))
        x = state.theta[h] / (1.0 if state.active[h] else state.nu0[0])
        shrink[h] = 1.0
        if accepts(
            rng, hyper.a_theta * math.log(g) + log_f_tail(hyper, g * x) - log_f_tail(hyper, x)
        ):
            state.theta[h] *= g
            shrink[h] = 1 / math.sqrt(g)
    for h in range(n_factors):
        factor = shrink[h]
        for k in range(n_factors):
            work.ftf[h, k] *= factor * shrink[k]
        for i in range(variables):
            work.fty[h, i] *= factor
            state.loadings[h, i] *= 1 / factor
