"""The column variances under a Dirac spike and an inverse-gamma slab."""

import math

from numpy.random import Generator

from cusp_core.sampling.compiler import step
from cusp_core.sampling.steps.indicators import SLAB, SPIKE
from cusp_core.sampling.steps.variates import gamma
from cusp_core.sampling.structures import Columns, Hyper, State


@step
def fit_dirac_mixture(hyper: Hyper, state: State, columns: Columns) -> None:
    """The density of βₕ: normal in the spike, multivariate t in the slab."""
    size, variables = state.loadings.shape
    shape, scale, theta_inf = hyper.c_theta, hyper.b_theta, hyper.E_nu
    half = variables / 2
    constant = math.lgamma(shape + half) - math.lgamma(shape) + shape * math.log(scale)
    for h in range(size):
        squares = 0.0
        for i in range(variables):
            squares += state.loadings[h, i] ** 2
        columns.strength[h] = squares
        columns.log_fit[SPIKE, h] = -half * math.log(theta_inf) - squares / (2 * theta_inf)
        columns.log_fit[SLAB, h] = constant - (shape + half) * math.log(scale + squares / 2)


@step
def draw_dirac_theta(rng: Generator, hyper: Hyper, state: State, columns: Columns) -> None:
    shape = hyper.c_theta + len(state.noise) / 2
    for h in range(len(state.theta)):
        if state.active[h]:
            state.theta[h] = (hyper.b_theta + columns.strength[h] / 2) / gamma(rng, shape)
        else:
            state.theta[h] = hyper.E_nu
