"""The factor model of Frühwirth-Schnatter (2023), under a triple-gamma spike and slab.

    βᵢₕ ~ N(0, κθₕσ²ᵢ)     θₕ = ν₀^(1 − Sₕ) F(2a^θ, 2c^θ)     σ²ᵢ ~ IG(c^σ, b^σ)

Sₕ is 1 for an active column (the slab) and 0 for an idle one (the spike). The global scale is
κ ~ IG(c^κ, b^κ), and the deflator is ν₀ ~ G(c^ν, rate c^ν / E^ν). In this package, a column's
strength is Σᵢ β²ᵢₕ/σ²ᵢ, ψₕ = κθₕ, and a and c alone stand for a^θ and c^θ.

In the sweep, a step that integrates a quantity out is followed by its redraw.
"""

import math
from typing import Any

from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.priors.resolved import ResolvedPrior
from cusp_core.sampling.compiler import EntryPoint, source_digest, step
from cusp_core.sampling.models.base import SpikeModel, Start, StartingSizes, from_values
from cusp_core.sampling.models.triple_gamma.birth import birth_or_death
from cusp_core.sampling.models.triple_gamma.crossing import cross_modes
from cusp_core.sampling.models.triple_gamma.jump import jump_column
from cusp_core.sampling.models.triple_gamma.levels import Levels, levels_workspace, redraw_levels
from cusp_core.sampling.models.triple_gamma.loadings import draw_scaled_loadings
from cusp_core.sampling.models.triple_gamma.moves import (
    measure_strengths,
    rescale_columns,
    rotate_pairs,
)
from cusp_core.sampling.models.triple_gamma.newborn import Nursery, nursery
from cusp_core.sampling.models.triple_gamma.numbers import Hyper, Moves
from cusp_core.sampling.models.triple_gamma.sizes import (
    boost_kappa,
    draw_b_theta,
    draw_theta_and_kappa,
    walk_nu0,
)
from cusp_core.sampling.models.triple_gamma.stretch import stretch_from_prior, stretch_spike_columns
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
_PAPER_ACTIVE_COLUMNS = 3  # at the published sampler's start
_MOST_JUMPS, _MOST_ROUNDS = 12, 8  # per sweep
# Tighter caps: on jumps in warm-up or beside births, and on rounds in each of those cases.
_FEW_JUMPS, _FEW_ROUNDS, _ROUNDS_BESIDE_BIRTHS = 4, 2, 3
# A spike column settles on a direction of the data, with eigenvalue 1 + d, once nκν₀d > 1. The
# residuals of the active factors have d near 1/3, so the data do not see a spike with nκν₀ < 3.
_UNSEEN = 3.0
# E^ν from which jumps alone cross between spike and slab. Births double the time to compile, so a
# prior that has no need of them, such as the default, is spared it.
_WIDE_SPIKE = 0.03
_MOST_VARIABLES_FOR_BIRTHS = 300  # each takes the eigenvectors of an m × m matrix


@step
def _is_due(sweep: int, period: int) -> bool:
    return period > 0 and sweep % period == 0


@step
def _birth_spacing(columns: int, variables: int) -> int:
    """Multiplies the period of births, which cost m³, to keep them to about half of the work."""
    return max(variables // columns - 1, 1)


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
        birth_work: Nursery | None,
        levels: Levels,
        record: Record,
        span: Span,
    ) -> int:
        """Algorithms 1 and 2 of the paper, with the chosen extra moves."""
        use_t = moves.t_classification
        factor_covariance(state, work)
        for sweep in range(span.first, span.stop):
            tuning = tuning_rate(sweep, span.warmup)
            shuffle_columns(rng, columns)
            set_weights(family, state, columns, moves.marginal_weights)

            unseen, limit = False, moves.unseen / data.degrees
            if birth_work is not None:
                spacing = _birth_spacing(*state.loadings.shape)
                if _is_due(sweep, spacing * moves.cross_every):
                    cross_modes(
                        rng, data, family, hyper, state, work, columns, birth_work, levels, limit
                    )
                    shuffle_columns(rng, columns)  # the last order may tell which columns died
                    set_weights(family, state, columns, moves.marginal_weights)
                # Only moves that leave κ and ν₀ alone may depend on this test.
                unseen = state.kappa[0] * state.nu0[0] < limit
                if unseen and _is_due(sweep, spacing * moves.birth_every):
                    birth_or_death(rng, data, hyper, state, work, columns, birth_work)
            project_data(data, work)
            if birth_work is not None and unseen and moves.prior_stretch:
                stretch_from_prior(rng, data.degrees, hyper, state, work, columns)
            elif moves.spike_stretch:
                stretch_spike_columns(rng, data.degrees, hyper, state, work, columns)
            measure_strengths(state, work, columns)
            log_nu0 = math.log(state.nu0[0])
            # A few jumps suffice to leave the start behind, and beside births.
            warming = sweep < span.warmup
            for _ in range(min(moves.jumps, _FEW_JUMPS) if unseen or warming else moves.jumps):
                jump_column(rng, data.degrees, hyper, state, work, columns, log_nu0)
            draw_factors(rng, data, work)
            sum_factors(data, work)
            if moves.column_scale:
                rescale_columns(rng, data.degrees, hyper, state, work)
            overrelax = moves.overrelaxation and sweep % _PLAIN_NOISE_EVERY != 0
            draw_scaled_loadings(rng, data, hyper, state, work, overrelax)

            # The count moves as Ω is shared out anew among the columns. That reads no data,
            # so it is cheap to repeat.
            measure_strengths(state, work, columns)
            if _is_due(sweep, moves.levels_every):
                redraw_levels(rng, family, hyper, state, work, columns, levels)
                set_weights(family, state, columns, moves.marginal_weights)
            rounds = min(moves.rounds, _FEW_ROUNDS) if warming else moves.rounds
            for round_index in range(rounds):
                if round_index:
                    shuffle_columns(rng, columns)
                    set_weights(family, state, columns, moves.marginal_weights)
                if moves.column_swap and family.sticks:
                    swap_columns(rng, state, columns)
                if moves.pair_rotation:
                    rotate_pairs(rng, state, work, columns)
                if _is_due(sweep + round_index, moves.boost_every):
                    boost_kappa(rng, hyper, state, columns, use_t, tuning)

                if use_t:
                    draw_b_theta(rng, hyper, state, columns)
                walk_nu0(rng, hyper, state, work, columns, use_t, tuning)
                if not moves.marginal_weights:
                    set_weights(family, state, columns, not moves.marginal_weights)
                recorded = round_index == rounds - 1 and (sweep - span.warmup) % span.stride == 0
                need_tau = recorded or not moves.marginal_weights
                update_family(rng, family, state, columns, tuning, need_tau)
                if not use_t:
                    draw_b_theta(rng, hyper, state, columns)
                draw_theta_and_kappa(rng, hyper, state, columns)

            factor_covariance(state, work)
            if sweep >= span.warmup:
                record_draw(data, state, work, record, sweep - span.warmup, span.stride)
        return digest

    return sweeps


class TripleGammaModel(SpikeModel):
    sweeps = _compile(source_digest())
    sampled_scalars = SCALARS
    starts = tuple(Start)
    hyper: Hyper

    def __init__(self, prior: ResolvedPrior, settings: Settings) -> None:
        super().__init__(prior, settings)
        extra_moves = not settings.as_written
        self.hyper = from_values(Hyper, prior)
        narrow_spike = extra_moves and self.hyper.E_nu < _WIDE_SPIKE
        rounds = min(max(prior.H // 2, 1), _ROUNDS_BESIDE_BIRTHS if narrow_spike else _MOST_ROUNDS)
        self.moves = Moves(
            t_classification=settings.algorithm == 2,
            boost_every=4 if extra_moves else 1,
            column_scale=extra_moves,
            pair_rotation=extra_moves,
            spike_stretch=extra_moves,
            prior_stretch=extra_moves,
            # Jumps classify by θ, as Algorithm 1 does.
            jumps=min(2 * prior.H, _MOST_JUMPS) if extra_moves and settings.algorithm == 1 else 0,
            rounds=rounds if extra_moves else 1,
            levels_every=max(prior.H // 3, 4) if extra_moves else 0,
            birth_every=2 if extra_moves else 0,
            cross_every=2 * prior.H if extra_moves else 0,
            unseen=_UNSEEN if narrow_spike else 0.0,
            column_swap=extra_moves,
            overrelaxation=extra_moves,
            marginal_weights=extra_moves,
        )

    def _has_births(self, variables: int) -> bool:
        return self.moves.unseen > 0 and variables <= _MOST_VARIABLES_FOR_BIRTHS

    def workspace(self, data: Observations, columns: int) -> tuple[Any, ...]:
        rows, variables = data.root.shape
        birth_work = nursery(columns, variables, rows) if self._has_births(variables) else None
        return *super().workspace(data, columns), birth_work, levels_workspace(columns)

    def starting_sizes(self) -> StartingSizes:
        kappa = self.hyper.b_kappa / self.hyper.c_kappa
        return StartingSizes(self.hyper.E_nu, kappa, _PAPER_ACTIVE_COLUMNS)

    def sweep_seconds(self, rows: int, variables: int) -> float:
        columns = self.columns
        products = columns * (variables + columns) * (rows + 2 * columns)
        jumps = self.moves.jumps * (5e-7 + 2e-9 * columns * variables)
        steps = 6e-9 * columns * (rows + variables) + 1e-6 * columns + 5e-6
        repeats = (self.moves.rounds - 1) * columns * (2e-7 + 5e-10 * variables)
        plain, births = 1.2e-10 * products + steps, 0.0
        if self._has_births(variables):
            birth = 2e-5 + variables**2 * (6e-8 + 8e-10 * variables)
            births = birth / (self.moves.birth_every * _birth_spacing(columns, variables))
        return plain + max(jumps + repeats, births)

    def rescaling_gain(self, state: State, variables: Array, ratio: Array) -> Array:
        return 0 * ratio  # the prior scales with σ²
