"""The order of the steps. A step that integrates a quantity out is followed by its redraw."""

import math
from typing import NamedTuple

from numpy.random import Generator

from cusp_core.sampling.compiler import EntryPoint, source_digest, step
from cusp_core.sampling.steps.alpha import draw_conjugate_alpha, walk_alpha
from cusp_core.sampling.steps.dirac import draw_dirac_theta, fit_dirac_mixture
from cusp_core.sampling.steps.factors import (
    draw_factors,
    factor_covariance,
    project_data,
    sum_factors,
)
from cusp_core.sampling.steps.indicators import (
    draw_betas,
    draw_indicators,
    set_weights,
    tally_outcomes,
)
from cusp_core.sampling.steps.jump import jump_column
from cusp_core.sampling.steps.loadings import draw_scaled_loadings, draw_unscaled_loadings
from cusp_core.sampling.steps.missing import draw_means, draw_missing_cells
from cusp_core.sampling.steps.moves import (
    measure_strengths,
    rescale_columns,
    rotate_pairs,
    shuffle_columns,
    swap_columns,
)
from cusp_core.sampling.steps.recording import record_draw
from cusp_core.sampling.steps.stretch import stretch_spike_columns
from cusp_core.sampling.steps.triple_gamma import (
    boost_kappa,
    draw_b_theta,
    draw_theta_and_kappa,
    walk_nu0,
)
from cusp_core.sampling.structures import (
    Columns,
    Family,
    Hyper,
    Matrices,
    Moves,
    Observations,
    Record,
    State,
)

# Far out in a tail an overrelaxed move is refused, so now and then σ² gets a plain draw.
_PLAIN_NOISE_EVERY = 8


class Span(NamedTuple):
    """Sweeps first … stop − 1 of a chain."""

    first: int
    stop: int
    warmup: int
    stride: int


@step
def _update_family(
    rng: Generator, family: Family, state: State, columns: Columns, rate: float, need_tau: bool
) -> None:
    """S given the fits, then α and, unless no step or record will read them, the beta variables."""
    draw_indicators(rng, state, columns)
    tally_outcomes(rng, family, state, columns)
    if family.learn_alpha and family.marginal_alpha:
        walk_alpha(rng, family, state, columns, rate)
    if need_tau or family.sticks or not family.marginal_alpha:
        draw_betas(rng, family, state, columns)
    if family.learn_alpha and not family.marginal_alpha:
        if family.conjugate_alpha:
            draw_conjugate_alpha(rng, family, state, columns)
        else:
            walk_alpha(rng, family, state, columns, rate)


@step
def _tuning_rate(sweep: int, warmup: int) -> float:
    return 1 / math.sqrt(sweep + 10) if sweep < warmup else 0.0


def _compile(digest: int) -> tuple[EntryPoint, EntryPoint]:
    @EntryPoint
    def triple_gamma_sweeps(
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
        use_t, incomplete = moves.t_classification, len(data.missing_at) > 0
        factor_covariance(state, work)
        for sweep in range(span.first, span.stop):
            rate = _tuning_rate(sweep, span.warmup)
            shuffle_columns(rng, columns)
            set_weights(family, state, columns, moves.marginal_weights)

            if incomplete:
                draw_means(rng, data, state, work)
            project_data(data, work)
            if moves.spike_stretch:
                stretch_spike_columns(rng, data.degrees, hyper, state, work, columns)
            measure_strengths(state, work, columns)
            for _ in range(moves.jumps):
                jump_column(rng, data.degrees, hyper, state, work, columns)
            draw_factors(rng, data, work)
            if incomplete:
                draw_missing_cells(rng, data, state, work)
            sum_factors(data, work)
            if moves.column_scale:
                rescale_columns(rng, data.degrees, hyper, state, work)
            overrelax = moves.overrelaxation and sweep % _PLAIN_NOISE_EVERY != 0
            draw_scaled_loadings(rng, data, hyper, state, work, overrelax)

            if moves.column_swap and family.sticks:
                swap_columns(rng, state, columns)
            measure_strengths(state, work, columns)
            if moves.pair_rotation:
                rotate_pairs(rng, state, work, columns)
            if moves.boost_every and sweep % moves.boost_every == 0:
                boost_kappa(rng, hyper, state, columns, use_t, rate)

            if use_t:
                draw_b_theta(rng, hyper, state, columns)
            walk_nu0(rng, hyper, state, columns, use_t, rate)
            if not moves.marginal_weights:
                set_weights(family, state, columns, not moves.marginal_weights)
            need_tau = not moves.marginal_weights or (sweep - span.warmup) % span.stride == 0
            _update_family(rng, family, state, columns, rate, need_tau)
            if not use_t:
                draw_b_theta(rng, hyper, state, columns)
            draw_theta_and_kappa(rng, hyper, state, columns)

            factor_covariance(state, work)
            if sweep >= span.warmup:
                record_draw(state, work, record, sweep - span.warmup, span.stride)
        return digest

    @EntryPoint
    def dirac_sweeps(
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
        """The Gibbs sampler of Legramanti, Durante and Dunson, for any family."""
        incomplete = len(data.missing_at) > 0
        factor_covariance(state, work)
        for sweep in range(span.first, span.stop):
            if incomplete:
                draw_means(rng, data, state, work)
            project_data(data, work)
            draw_factors(rng, data, work)
            if incomplete:
                draw_missing_cells(rng, data, state, work)
            sum_factors(data, work)
            draw_unscaled_loadings(rng, data, hyper, state, work)

            set_weights(family, state, columns, not family.sticks)
            if moves.column_swap and family.sticks:
                shuffle_columns(rng, columns)
                swap_columns(rng, state, columns)
            fit_dirac_mixture(hyper, state, columns)
            rate, need_tau = _tuning_rate(sweep, span.warmup), sweep >= span.warmup
            _update_family(rng, family, state, columns, rate, need_tau)
            draw_dirac_theta(rng, hyper, state, columns)

            factor_covariance(state, work)
            if sweep >= span.warmup:
                record_draw(state, work, record, sweep - span.warmup, span.stride)
        return digest

    return triple_gamma_sweeps, dirac_sweeps


triple_gamma_sweeps, dirac_sweeps = _compile(source_digest())
