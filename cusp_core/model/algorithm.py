"""Algorithms 1 and 2 of Frühwirth-Schnatter (2023, section 5a), as the code that runs.

    yₜ = βfₜ + εₜ,   fₜ ~ N(0, I),   εₜ ~ N(0, diag σ²),   σ²ᵢ ~ IG(c^σ, b^σ)
    βᵢₕ ~ N(0, κθₕσ²ᵢ),   κ ~ IG(c^κ, b^κ)
    θₕ ~ IG(c^θ, ν₀^(1 − Sₕ) b^θₕ),   b^θₕ ~ G(a^θ, rate a^θ/c^θ),   ν₀ ~ G(c^ν, rate c^ν/E^ν)
    P(Sₕ = 1) = τₕ,   τₕ ~ Beta(α/H, 1) or as another family has it,   α ~ G(a^α, rate b^α)

Sₕ is 1 for an active column (the slab) and 0 for an idle one (the spike), and H* = Σₕ Sₕ.
`steps.py` has each conditional draw, and `draws.py` the law of H* and the CUSP representation.

The cycle is entered at the factors, so that they need not be kept. The boosting step that ends the
paper's cycle holds each κθₕ fixed, so it commutes with step (1), and comes just after that.
"""

from numpy.random import Generator

from cusp_core.model import steps
from cusp_core.model.engine.compiler import EntryPoint
from cusp_core.model.engine.recording import record_draw
from cusp_core.model.engine.variates import tuning_rate
from cusp_core.model.family import set_weights, tally_outcomes
from cusp_core.model.moves import places as ours
from cusp_core.model.moves.levels import Levels
from cusp_core.model.moves.newborn import Nursery
from cusp_core.model.moves.schedule import (
    BOOST,
    OVERRELAXATION,
    ROUND,
    Schedule,
    attempts_due,
    note_attempt,
    note_count,
)
from cusp_core.model.state import (
    Columns,
    Family,
    Hyper,
    Matrices,
    Observations,
    Record,
    Span,
    State,
)


@EntryPoint
def sweeps(
    rng: Generator,
    data: Observations,
    prior: tuple[Family, Hyper],
    schedule: Schedule,
    state: State,
    workspace: tuple[Matrices, Columns, Levels],
    nursery: Nursery | None,  # None leaves the births out of the machine code
    record: Record,
    span: Span,
) -> None:
    family, hyper = prior
    work, columns, levels = workspace
    by_loadings = schedule.algorithm == 2  # t-classification; Algorithm 1 classifies by θ
    steps.factor_covariance(state, work)
    for sweep in range(span.first, span.stop):
        tuning = tuning_rate(sweep, span.warmup)
        keeps_tau = (sweep - span.warmup) % span.stride == 0

        # Step (1): the factors f, then the loadings β and the noise σ²
        steps.project_data(data, work)
        stretched = False
        if nursery is not None:
            stretched = ours.under_a_narrow_spike(
                rng, data, family, hyper, schedule, state, work, columns, nursery, levels, sweep
            )
        ours.before_factors(
            rng, data, family, hyper, schedule, state, work, columns, sweep, stretched
        )
        steps.draw_factors(rng, data, work)
        ours.before_loadings(rng, data, hyper, schedule, state, work, sweep)
        overrelax = attempts_due(schedule, OVERRELAXATION, sweep) > 0
        steps.draw_loadings_and_noise(rng, data, hyper, state, work, overrelax)
        steps.measure_strengths(state, work, columns)

        # Step (2): ν₀, S, α, τ, b^θ, θ and κ. The paper makes it once; we may repeat it.
        repeats = attempts_due(schedule, ROUND, sweep)
        for repeat in range(repeats + 1):
            ours.before_step_2(
                rng, family, hyper, schedule, state, work, columns, levels, sweep, repeat > 0
            )
            if attempts_due(schedule, BOOST, sweep + repeat):
                steps.boost(rng, hyper, state, columns, by_loadings, tuning)
            if by_loadings:
                steps.draw_b_theta(rng, hyper, state, columns)
            steps.draw_nu0(rng, hyper, state, work, columns, by_loadings, tuning)
            if not family.integrate_tau:
                set_weights(family, state, columns, True)  # S is drawn given q, not given τ
            before = steps.count_active(state)
            steps.draw_indicators(rng, state, columns)
            note_attempt(schedule, ROUND, steps.count_active(state) - before)
            tally_outcomes(rng, family, state, columns)
            if family.marginal_alpha:
                steps.draw_alpha(rng, family, state, columns, tuning)
            if family.reads_tau or (keeps_tau and repeat == repeats):
                steps.draw_tau(rng, family, state, columns)
            if not family.marginal_alpha:
                steps.draw_alpha(rng, family, state, columns, tuning)
            if not by_loadings:
                steps.draw_b_theta(rng, hyper, state, columns)
            steps.draw_theta(rng, hyper, state, columns)
            steps.draw_kappa(rng, hyper, state, columns)

        steps.factor_covariance(state, work)
        if sweep < span.warmup:
            note_count(schedule, steps.count_active(state))
        else:
            record_draw(data, state, work, record, sweep - span.warmup, span.stride)
