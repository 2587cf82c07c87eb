"""The model of Bhattacharya and Dunson (2011): loadings N(0, θₕ / φᵢₕ), where 1/θₕ = δ₁ … δₕ and
φᵢₕ ~ Gamma(ν/2, rate ν/2), with δ₁ ~ Gamma(a₁, 1) and later δₕ ~ Gamma(a₂, 1).

φ is drawn afresh before each use, so it is no part of the state. A column is active while one of
its standardised loadings reaches the threshold. A saved run holds constants as α, ν₀ and κ.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.model.engine.compiler import EntryPoint, step
from cusp_core.model.engine.interface import Model, StartingSizes, from_values
from cusp_core.model.engine.matrices import a_b
from cusp_core.model.engine.recording import record_draw
from cusp_core.model.engine.variates import accepts, exponential, fill_normals, gamma
from cusp_core.model.moves.schedule import RESCALING, Move, Schedule, attempts_due
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.settings import Settings
from cusp_core.model.state import Matrices, Observations, Record, Span, State, cache_aligned
from cusp_core.model.steps import draw_factors, factor_covariance, project_data

_LANES = 64  # variables whose precision matrices are factored side by side
_SMALLEST, _LARGEST = 1e-200, 1e200  # bounds on θ, against underflow and overflow


class Hyper(NamedTuple):
    mgp_a1: float
    mgp_a2: float
    mgp_nu: float
    mgp_threshold: float
    c_sigma: float
    b_sigma: float


class Rows(NamedTuple):
    """The workspace for drawing the rows of β. A lane is one variable of a batch."""

    local: Array  # (H, m) φ
    squares: Array  # (H,) Σᵢ φᵢₕ β²ᵢₕ
    roots: Array  # (H, H, lanes) Cholesky factors, with the diagonal inverted
    solved: Array  # (H, lanes) right-hand sides, solved in place


@step
def draw_local(rng: Generator, hyper: Hyper, state: State, rows: Rows) -> None:
    """φᵢₕ ~ Gamma((ν + 1)/2, rate (ν + β²ᵢₕ/θₕ)/2)."""
    columns, variables = state.loadings.shape
    shape = (hyper.mgp_nu + 1) / 2
    for h in range(columns):
        rows.squares[h] = 0
        for i in range(variables):
            square = state.loadings[h, i] ** 2
            drawn = exponential(rng) + exponential(rng) if shape == 2 else gamma(rng, shape)
            rows.local[h, i] = 2 * drawn / (hyper.mgp_nu + square / state.theta[h])
            rows.squares[h] += rows.local[h, i] * square


@step
def draw_multipliers(rng: Generator, hyper: Hyper, state: State, rows: Rows) -> None:
    """Draw each δₕ in turn from its gamma conditional. It divides θₕ and every later θ."""
    columns, variables = state.loadings.shape
    for h in range(columns):
        old_delta, later_squares = (state.theta[h - 1] if h else 1.0) / state.theta[h], 0.0
        for k in range(h, columns):
            later_squares += rows.squares[k] / state.theta[k]
        shape = (hyper.mgp_a2 if h else hyper.mgp_a1) + variables * (columns - h) / 2
        ratio = (old_delta + later_squares / 2) / gamma(rng, shape)
        for k in range(h, columns):
            state.theta[k] = min(max(state.theta[k] * ratio, _SMALLEST), _LARGEST)


@step
def rescale_columns(rng: Generator, degrees: int, state: State, work: Matrices, rows: Rows) -> None:
    """βₕ times √s and its factor over √s, with s proposed from the factor's prior. The loadings are
    drawn next, so only the factor's sums change."""
    columns, variables = state.loadings.shape
    for h in range(columns):
        s = work.ftf[h, h] / (2 * gamma(rng, degrees / 2))
        if accepts(rng, (variables * math.log(s) - (s - 1) * rows.squares[h] / state.theta[h]) / 2):
            shrink = 1 / math.sqrt(s)
            for k in range(columns):
                work.ftf[h, k] *= shrink
                work.ftf[k, h] *= shrink
            for i in range(variables):
                work.fty[h, i] *= shrink


@step
def _less_product(out: Array, left: Array, right: Array, lanes: int) -> None:
    for i in range(lanes):
        out[i] -= left[i] * right[i]


@step
def _less_products(out: Array, left: Array, right: Array, terms: int, lanes: int) -> None:
    """out −= Σₖ left[k] right[k], lane by lane. Four terms at a time spare most stores."""
    for k in range(0, terms - 3, 4):
        for i in range(lanes):
            out[i] -= (
                left[k, i] * right[k, i]
                + left[k + 1, i] * right[k + 1, i]
                + left[k + 2, i] * right[k + 2, i]
                + left[k + 3, i] * right[k + 3, i]
            )
    for k in range(terms - terms % 4, terms):
        _less_product(out, left[k], right[k], lanes)


@step
def _factor_precisions(state: State, work: Matrices, rows: Rows, first: int, lanes: int) -> None:
    """Cholesky factors of FᵀF + σ²ᵢ diag(φᵢₕ / θₕ), for `lanes` variables from `first` on.

    That matrix is σ²ᵢ times the posterior precision of variable i's loadings.
    """
    roots, noise = rows.roots, state.noise[first:]
    for h in range(len(state.theta)):
        for k in range(h + 1):
            entry, value = roots[h, k], work.ftf[h, k]
            for i in range(lanes):
                entry[i] = value
            _less_products(entry, roots[h], roots[k], k, lanes)
            if k < h:
                for i in range(lanes):
                    entry[i] *= roots[k, k, i]
        local, precision, diagonal = rows.local[h, first:], 1 / state.theta[h], roots[h, h]
        for i in range(lanes):
            diagonal[i] = 1 / math.sqrt(max(diagonal[i], 0.0) + noise[i] * local[i] * precision)


@step
def draw_rows(rng: Generator, state: State, work: Matrices, rows: Rows) -> None:
    """βᵢ = L⁻ᵀ(L⁻¹Fᵀyᵢ + σᵢz), for L from `_factor_precisions` and standard normal z."""
    columns, variables = state.loadings.shape
    roots, x, normals, spread = rows.roots, rows.solved, work.scratch[0], work.scratch[1]
    for first in range(0, variables, x.shape[1]):
        lanes = min(x.shape[1], variables - first)
        _factor_precisions(state, work, rows, first, lanes)
        for i in range(lanes):
            spread[i] = math.sqrt(state.noise[first + i])
        for h in range(columns):
            for i in range(lanes):
                x[h, i] = work.fty[h, first + i]
            _less_products(x[h], roots[h], x, h, lanes)
            for i in range(lanes):
                x[h, i] *= roots[h, h, i]
        for h in range(columns - 1, -1, -1):
            fill_normals(rng, normals, lanes)
            for i in range(lanes):
                x[h, i] = (x[h, i] + spread[i] * normals[i]) * roots[h, h, i]
                state.loadings[h, first + i] = x[h, i]
            for k in range(h):
                _less_product(x[k], roots[h, k], x[h], lanes)


@step
def draw_noise_and_count(
    rng: Generator, data: Observations, hyper: Hyper, state: State, work: Matrices
) -> None:
    columns, variables = state.loadings.shape
    residual, variance = work.scratch[0], work.scratch[1]
    a_b(work.ftf, state.loadings, work.wide)
    for i in range(variables):
        residual[i], variance[i] = data.squares[i], 0.0
    for h in range(columns):
        for i in range(variables):
            residual[i] += state.loadings[h, i] * (work.wide[h, i] - 2 * work.fty[h, i])
            variance[i] += state.loadings[h, i] ** 2
    for i in range(variables):
        scale = hyper.b_sigma + max(residual[i], 0.0) / 2
        state.noise[i] = scale / gamma(rng, hyper.c_sigma + data.degrees / 2)
        variance[i] = (variance[i] + state.noise[i]) * hyper.mgp_threshold**2
    for h in range(columns):
        reached = 0
        for i in range(variables):
            reached += state.loadings[h, i] ** 2 >= variance[i]
        state.active[h] = reached > 0


@EntryPoint
def sweeps(
    rng: Generator,
    data: Observations,
    prior: tuple[tuple[()], Hyper],
    schedule: Schedule,
    state: State,
    workspace: tuple[Matrices, Rows],
    nursery: None,
    record: Record,
    span: Span,
) -> None:
    hyper = prior[1]
    work, rows = workspace
    factor_covariance(state, work)
    for sweep in range(span.first, span.stop):
        draw_local(rng, hyper, state, rows)
        draw_multipliers(rng, hyper, state, rows)
        project_data(data, work)
        draw_factors(rng, data, work)
        if attempts_due(schedule, RESCALING, sweep):
            rescale_columns(rng, data.degrees, state, work, rows)
        draw_rows(rng, state, work, rows)
        draw_noise_and_count(rng, data, hyper, state, work)

        factor_covariance(state, work)
        if sweep >= span.warmup:
            record_draw(data, state, work, record, sweep - span.warmup, span.stride)


class MultiplicativeGammaModel(Model):
    sweeps = sweeps
    sampled_scalars = ("H_star", "log_det_omega")
    hyper: Hyper

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        if settings.algorithm == 2:
            raise InputError(
                "The multiplicative gamma process has a sampler of its own: leave the algorithm "
                "at 1."
            )
        super().__init__(prior, settings)
        self.adaptive, self.hyper = prior.values["adaptive"], from_values(Hyper, prior)
        self.moves = () if settings.as_written else (Move(RESCALING),)
        self._negligible, self._first_columns = prior.values["mgp_drop"], prior.values["mgp_start"]

    def workspace(self, data: Observations, columns: int) -> tuple[Matrices, Rows]:
        variables = data.root.shape[1]
        lanes = min(_LANES, variables)
        shapes = (columns, variables), columns, (columns, columns, lanes), (columns, lanes)
        return super().workspace(data, columns)[0], Rows(
            *(cache_aligned(np.zeros(s)) for s in shapes)
        )

    def starting_sizes(self) -> StartingSizes:
        return StartingSizes(0.001, 1.0, min(self._first_columns, self.columns))

    def sweep_seconds(self, rows: int, variables: int) -> float:
        columns = self.columns
        products = columns * (variables + columns) * (rows + 2 * columns)
        row_draws = columns * variables * (2e-8 + 6e-10 * columns + 4e-11 * columns**2)
        return 1.2e-10 * products + 6e-9 * columns * rows + row_draws + 5e-6

    def rescaling_gain(self, state: State, variables: Array, ratio: Array) -> Array:
        """With φ integrated out, a loading has a t law."""
        nu = self.hyper.mgp_nu
        squares = state.loadings[:, variables] ** 2 / (nu * state.theta[:, None])
        tails = np.sum(np.log1p(ratio * squares) - np.log1p(squares), axis=0)
        return (len(state.theta) * np.log(ratio) - (nu + 1) * tails) / 2

    def adapt(self, rng: Generator, state: State) -> State:
        """Drop the columns that are negligible throughout; if there is none, add one."""
        columns, variables = state.loadings.shape
        peaks = np.abs(state.loadings).max(axis=1)
        keep = (peaks >= min(self._negligible, peaks.max())) | state.active
        if keep.all() and columns == self.columns:
            return state
        log_steps, loadings = np.diff(np.log(state.theta), prepend=0.0)[keep], state.loadings[keep]
        active = state.active[keep]
        if keep.all():
            log_steps = np.append(log_steps, -np.log(rng.gamma(self.hyper.mgp_a2) + _SMALLEST))
            new_column = np.exp(log_steps.sum() / 2) * rng.standard_t(self.hyper.mgp_nu, variables)
            loadings, active = np.vstack([loadings, new_column]), np.append(active, False)
        theta = np.clip(np.exp(np.cumsum(log_steps)), _SMALLEST, _LARGEST)
        log_tau = self.first_log_tau(active)
        return state._replace(loadings=loadings, theta=theta, active=active, log_tau=log_tau)
