"""The cumulative shrinkage model of Legramanti, Durante and Dunson (2020).

βᵢₕ ~ N(0, θₕ), where θₕ is the constant θ∞ in the spike and inverse gamma in the slab. The strength
of a column is here Σᵢ β²ᵢₕ, without σ². A saved run holds θ∞ as `nu0`, and 1 as `kappa`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.model import steps
from cusp_core.model.engine.compiler import EntryPoint, step
from cusp_core.model.engine.interface import SpikeModel, StartingSizes, from_values
from cusp_core.model.engine.matrices import a_b, at_b, eigendecompose
from cusp_core.model.engine.recording import record_draw
from cusp_core.model.engine.variates import gamma, normal, tuning_rate
from cusp_core.model.family import set_weights, tally_outcomes
from cusp_core.model.moves import ordering
from cusp_core.model.moves.ordering import shuffle_columns, swap_columns
from cusp_core.model.moves.schedule import SWAP, Schedule, attempts_due
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.settings import Settings
from cusp_core.model.state import (
    SLAB,
    SPIKE,
    Columns,
    Family,
    Matrices,
    Observations,
    Record,
    Span,
    State,
)


class Hyper(NamedTuple):
    theta_inf: float
    slab_shape: float
    slab_scale: float
    c_sigma: float
    b_sigma: float


@step
def fit_dirac_mixture(hyper: Hyper, state: State, columns: Columns) -> None:
    """Set `columns.log_fit` to the log-density of βₕ: normal in the spike, t in the slab."""
    n_factors, variables = state.loadings.shape
    shape, scale, theta_inf = hyper.slab_shape, hyper.slab_scale, hyper.theta_inf
    half = variables / 2
    constant = math.lgamma(shape + half) - math.lgamma(shape) + shape * math.log(scale)
    for h in range(n_factors):
        squares = 0.0
        for i in range(variables):
            squares += state.loadings[h, i] ** 2
        columns.strength[h] = squares
        columns.log_fit[SPIKE, h] = -half * math.log(theta_inf) - squares / (2 * theta_inf)
        columns.log_fit[SLAB, h] = constant - (shape + half) * math.log(scale + squares / 2)


@step
def draw_dirac_theta(rng: Generator, hyper: Hyper, state: State, columns: Columns) -> None:
    shape = hyper.slab_shape + len(state.noise) / 2
    for h in range(len(state.theta)):
        if state.active[h]:
            state.theta[h] = (hyper.slab_scale + columns.strength[h] / 2) / gamma(rng, shape)
        else:
            state.theta[h] = hyper.theta_inf


@step
def draw_unscaled_loadings(
    rng: Generator, data: Observations, hyper: Hyper, state: State, work: Matrices
) -> None:
    """β given σ², then σ² given β, under βᵢₕ ~ N(0, θₕ).

    The variables' precisions differ, but with Θ^½ FᵀF Θ^½ = Q Λ Qᵀ all are diagonal in the
    basis Θ^½ Q: there βᵢ has precision 1 + λ/σ²ᵢ.
    """
    columns, variables = state.loadings.shape
    basis, x, eigenvalues = work.ftf, work.wide, work.scratch[0]
    for h in range(columns):
        for k in range(columns):
            basis[h, k] *= math.sqrt(state.theta[h] * state.theta[k])
    eigendecompose(basis, eigenvalues, work.scratch[1])
    for h in range(columns):
        for k in range(columns):
            basis[h, k] *= math.sqrt(state.theta[k])
    a_b(basis, work.fty, x)
    for i in range(variables):
        residual = data.squares[i]
        for h in range(columns):
            variance = 1 / (1 + eigenvalues[h] / state.noise[i])
            drawn = variance * x[h, i] / state.noise[i] + math.sqrt(variance) * normal(rng)
            residual += drawn * (eigenvalues[h] * drawn - 2 * x[h, i])
            x[h, i] = drawn
        scale = hyper.b_sigma + max(residual, 0.0) / 2
        state.noise[i] = scale / gamma(rng, hyper.c_sigma + data.degrees / 2)
    at_b(basis, x, state.loadings)


@EntryPoint
def sweeps(
    rng: Generator,
    data: Observations,
    prior: tuple[Family, Hyper],
    schedule: Schedule,
    state: State,
    workspace: tuple[Matrices, Columns],
    nursery: None,
    record: Record,
    span: Span,
) -> None:
    """The Gibbs sampler of Legramanti, Durante and Dunson, for any family."""
    family, hyper = prior
    work, columns = workspace
    steps.factor_covariance(state, work)
    for sweep in range(span.first, span.stop):
        tuning = tuning_rate(sweep, span.warmup)
        steps.project_data(data, work)
        steps.draw_factors(rng, data, work)
        draw_unscaled_loadings(rng, data, hyper, state, work)

        set_weights(family, state, columns, not family.sticks)
        if attempts_due(schedule, SWAP, sweep):
            shuffle_columns(rng, columns)
            swap_columns(rng, state, columns)
        fit_dirac_mixture(hyper, state, columns)
        steps.draw_indicators(rng, state, columns)
        tally_outcomes(rng, family, state, columns)
        if family.marginal_alpha:
            steps.draw_alpha(rng, family, state, columns, tuning)
        if family.sticks or not family.marginal_alpha or sweep >= span.warmup:
            steps.draw_tau(rng, family, state, columns)
        if not family.marginal_alpha:
            steps.draw_alpha(rng, family, state, columns, tuning)
        draw_dirac_theta(rng, hyper, state, columns)

        steps.factor_covariance(state, work)
        if sweep >= span.warmup:
            record_draw(data, state, work, record, sweep - span.warmup, span.stride)


class DiracModel(SpikeModel):
    sweeps = sweeps
    sampled_scalars = ("H_star", "alpha", "log_det_omega")
    hyper: Hyper

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        if settings.algorithm == 2:
            raise InputError("The Dirac spike has a sampler of its own: leave the algorithm at 1.")
        super().__init__(prior, settings)
        self.adaptive = prior.values.get("adaptive", False)
        self.hyper = from_values(Hyper, prior)
        self.moves = () if settings.as_written or self.adaptive else (ordering.SWAP,)

    def starting_sizes(self) -> StartingSizes:
        return StartingSizes(self.hyper.theta_inf, 1.0, self.columns)

    def sweep_seconds(self, rows: int, variables: int) -> float:
        """The eigendecomposition of FᵀF weighs most."""
        columns = self.columns
        products = columns * (variables + 8 * columns) * (rows + 2 * columns)
        return 1.2e-10 * products + 6e-9 * columns * (rows + variables) + 1e-6 * columns + 5e-6

    def rescaling_gain(self, state: State, variables: Array, ratio: Array) -> Array:
        squares = (1 / state.theta) @ state.loadings[:, variables] ** 2
        return (len(state.theta) * np.log(ratio) - (ratio - 1) * squares) / 2

    def adapt(self, rng: Generator, state: State) -> State:
        """Keep the active columns and one new spike column; if none is spare, add one."""
        columns, variables = state.loadings.shape
        keep = np.flatnonzero(state.active)
        if len(keep) >= columns - 1:
            if columns == self.columns:
                return state
            keep = np.arange(columns)
        theta_inf = self.hyper.theta_inf
        # A stick that was the last, and so equal to 1, is drawn from its prior.
        log_breaks = np.diff(state.log_tau, prepend=0.0)
        log_breaks[-1] = -rng.standard_exponential() / state.alpha[0]
        new_column = np.sqrt(theta_inf) * rng.standard_normal(variables)
        return state._replace(
            loadings=np.vstack([state.loadings[keep], new_column]),
            theta=np.append(state.theta[keep], theta_inf),
            active=np.append(state.active[keep], False),
            log_tau=np.append(np.cumsum(log_breaks[keep]), -np.inf),
        )
