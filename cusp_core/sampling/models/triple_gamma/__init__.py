"""The paper's model: loadings N(0, κθₕσ²ᵢ) under a triple-gamma spike and slab.

In the sweep, a step that integrates a quantity out is followed by its redraw.
"""

import math

from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.priors.resolved import ResolvedPrior
from cusp_core.sampling.compiler import EntryPoint, source_digest
from cusp_core.sampling.models.base import SpikeModel, StartingSizes, from_values
from cusp_core.sampling.models.triple_gamma.jump import jump_column
from cusp_core.sampling.models.triple_gamma.loadings import draw_scaled_loadings
from cusp_core.sampling.models.triple_gamma.moves import (
    measure_strengths,
    rescale_columns,
    rotate_pairs,
)
from cusp_core.sampling.models.triple_gamma.numbers import Hyper, Moves
from cusp_core.sampling.models.triple_gamma.sizes import (
    boost_kappa,
    draw_b_theta,
    draw_theta_and_kappa,
    walk_nu0,
)
from cusp_core.sampling.models.triple_gamma.stretch import stretch_spike_columns
from cusp_core.sampling.settings import Settings
from cusp_core.sampling.steps.factors import (
    draw_factors,
    factor_covariance,
    project_data,
    sum_factors,
)
from cusp_core.sampling.steps.family import tuning_rate, update_family
from cusp_core.sampling.steps.indicators import set_weights
from cusp_core.sampling.steps.ordering import shuffle_columns, swap_columns
from cusp_core.sampling.steps.recording import record_draw
from cusp_core.sampling.structures import (
    SCALARS,
    Columns,
    Family,
    Matrices,
    Observations,
    Record,
    Span,
    State,
)

# Far out in a tail an overrelaxed move is refused, so now and then σ² gets a plain draw.
_PLAIN_NOISE_EVERY = 8
_PAPER_ACTIVE_COLUMNS = 3
_NEAR_SPIKE = 0.02  # E^ν above which columns often change sides
_LEAP = 0.4
_MOST_ROUNDS = 8


def _compile(digest: int) -> EntryPoint:
    @EntryPoint
    def sweeps(
        rng: Generator,
        data: Observations,
        family: Family,
        hyper: Hyper,
        moves: Moves,
        state: State,
        work: Matrices,
        columns: Columns,
        record: Record,
        span: Span,
    ) -> int:
        """Algorithms 1 and 2 of the paper, with the chosen extra moves."""
        use_t = moves.t_classification
        factor_covariance(state, work)
        for sweep in range(span.first, span.stop):
            rate = tuning_rate(sweep, span.warmup)
            shuffle_columns(rng, columns)
            set_weights(family, state, columns, moves.marginal_weights)

            project_data(data, work)
            if moves.spike_stretch:
                stretch_spike_columns(rng, data.degrees, hyper, state, work, columns)
            measure_strengths(state, work, columns)
            log_nu0 = math.log(state.nu0[0])
            # A few jumps suffice to leave the start behind; the rest buy precision.
            for _ in range(moves.jumps if sweep >= span.warmup else min(moves.jumps, 4)):
                jump_column(rng, data.degrees, hyper, state, work, columns, moves.leap, log_nu0)
            draw_factors(rng, data, work)
            sum_factors(data, work)
            if moves.column_scale:
                rescale_columns(rng, data.degrees, hyper, state, work)
            overrelax = moves.overrelaxation and sweep % _PLAIN_NOISE_EVERY != 0
            draw_scaled_loadings(rng, data, hyper, state, work, overrelax)

            # The count moves as Ω is shared out anew among the columns. That reads no data,
            # so it is cheap to repeat.
            measure_strengths(state, work, columns)
            rounds = moves.rounds if sweep >= span.warmup else 1
            for turn in range(rounds):
                if turn:
                    shuffle_columns(rng, columns)
                    set_weights(family, state, columns, moves.marginal_weights)
                if moves.column_swap and family.sticks:
                    swap_columns(rng, state, columns)
                    measure_strengths(state, work, columns)
                if moves.pair_rotation:
                    rotate_pairs(rng, state, work, columns)
                if moves.boost_every and (sweep + turn) % moves.boost_every == 0:
                    boost_kappa(rng, hyper, state, columns, use_t, rate)

                if use_t:
                    draw_b_theta(rng, hyper, state, columns)
                walk_nu0(rng, hyper, state, work, columns, use_t, rate)
                if not moves.marginal_weights:
                    set_weights(family, state, columns, not moves.marginal_weights)
                recorded = turn == rounds - 1 and (sweep - span.warmup) % span.stride == 0
                need_tau = recorded or not moves.marginal_weights
                update_family(rng, family, state, columns, rate, need_tau)
                if not use_t:
                    draw_b_theta(rng, hyper, state, columns)
                draw_theta_and_kappa(rng, hyper, state, columns)

            factor_covariance(state, work)
            if sweep >= span.warmup:
                record_draw(data, state, work, record, sweep - span.warmup, span.stride)
        return digest

    return sweeps


def _jumps(columns: int, near: bool) -> int:
    """Jumps pay most in small models, and where the spike lies near the slab. They classify by θ,
    as Algorithm 1 does."""
    if near:
        return min(2 * columns, 12)
    return 8 if columns <= 6 else 4 if columns <= 15 else 1


class TripleGammaModel(SpikeModel):
    sweeps = _compile(source_digest())
    sampled_scalars = SCALARS
    hyper: Hyper

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        super().__init__(prior, settings)
        ours = not settings.as_written
        self.hyper = from_values(Hyper, prior)
        near = self.hyper.E_nu > _NEAR_SPIKE
        self.moves = Moves(
            t_classification=settings.algorithm == 2,
            boost_every=(2 if near else 4) if ours else 1,
            column_scale=ours,
            pair_rotation=ours,
            spike_stretch=ours,
            jumps=_jumps(prior.H, near) if ours and settings.algorithm == 1 else 0,
            leap=_LEAP if near else 0.0,
            rounds=min(max(prior.H // 2, 1), _MOST_ROUNDS) if ours and near else 1,
            column_swap=ours,
            overrelaxation=ours,
            marginal_weights=ours,
        )

    def starting_sizes(self) -> StartingSizes:
        kappa = self.hyper.b_kappa / self.hyper.c_kappa
        return StartingSizes(self.hyper.E_nu, kappa, _PAPER_ACTIVE_COLUMNS)

    def sweep_seconds(self, rows: int, variables: int) -> float:
        columns = self.columns
        products = columns * (variables + columns) * (rows + 2 * columns)
        jumps = self.moves.jumps * (5e-7 + 2e-9 * columns * variables)
        steps = 6e-9 * columns * (rows + variables) + 1e-6 * columns + 5e-6
        repeats = (self.moves.rounds - 1) * columns * (2e-7 + 5e-10 * variables)
        return 1.2e-10 * products + jumps + steps + repeats

    def rescaling_gain(self, state: State, variables: Array, ratio: Array) -> Array:
        return 0 * ratio  # the prior scales with σ²
