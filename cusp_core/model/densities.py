"""The laws that the steps and moves evaluate. a and c stand for a^θ and c^θ."""

import math

from numpy.random import Generator

from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.variates import gamma
from cusp_core.model.state import Columns, Hyper, State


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
def log_column_fit(
    hyper: Hyper, state: State, columns: Columns, h: int, scale: float, by_loadings: bool
) -> float:
    """The log-density of θₕ (or, with `by_loadings`, of βₕ) under the slab's law times `scale`.

    A power of `scale`, the same for all columns, is left to the caller.
    """
    if not by_loadings:
        return log_f_tail(hyper, state.theta[h] / scale)
    spread = scale * columns.b_theta[h] + columns.strength[h] / (2 * state.kappa[0])
    return -(hyper.c_theta + len(state.noise) / 2) * math.log(spread)
