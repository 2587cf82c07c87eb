"""The conditional draws of Algorithms 1 and 2, in the order in which the paper lists them.

`algorithm.py` puts them together. Each changes the state or the workspace in place, and allocates
nothing. a and c stand for a^θ and c^θ, and a column's strength is Σᵢ β²ᵢₕ/σ²ᵢ.
"""

import math

from numpy.random import Generator

from cusp_core.model.densities import log_column_fit, log_f_tail
from cusp_core.model.engine.compiler import step
from cusp_core.model.engine.matrices import a_b, a_bt, add_at_b, at_b, invert_root
from cusp_core.model.engine.variates import (
    REFLECTION,
    accepts_and_tunes,
    fill_normals,
    gamma,
    log_gamma,
    normal,
    overrelaxed_gamma,
    split_log_add,
    uniform,
)
from cusp_core.model.family import beta_shapes, log_alpha_density
from cusp_core.model.state import (
    ALPHA_STEP,
    BOOST_STEP,
    NU0_STEP,
    SLAB,
    SPIKE,
    Columns,
    Family,
    Hyper,
    Matrices,
    Observations,
    State,
)

# Step (1): the factor model


@step
def draw_loadings_and_noise(
    rng: Generator, data: Observations, hyper: Hyper, state: State, work: Matrices, overrelax: bool
) -> None:
    """β and σ² given the factors. All variables share the precision P = FᵀF + diag(1/κθ).

    With KᵀK = P⁻¹, xᵢ = K Fᵀyᵢ and standard normal z,

        σ²ᵢ ~ IG(c^σ + n/2, b^σ + (yᵢᵀyᵢ − xᵢᵀxᵢ)/2)     βᵢ = Kᵀ(xᵢ + σᵢz)

    Overrelaxed (Adler, 1981), z is that of the present βᵢ times ρ < 0, plus √(1 − ρ²) of a new one.
    """
    columns, variables = state.loadings.shape
    root, x = work.ftf, work.wide
    residual, deviation, carried = work.scratch[0], work.scratch[1], work.scratch[2]
    for h in range(columns):
        root[h, h] += 1 / (state.kappa[0] * state.theta[h])
    invert_root(root)
    a_b(root, work.fty, x)
    for i in range(variables):
        residual[i] = data.squares[i]
    for h in range(columns):
        for i in range(variables):
            residual[i] -= x[h, i] ** 2

    shape = hyper.c_sigma + data.degrees / 2
    reflection = REFLECTION if overrelax else 0.0
    for i in range(variables):
        scale, old_noise = hyper.b_sigma + max(residual[i], 0.0) / 2, state.noise[i]
        if overrelax:
            state.noise[i] = scale / overrelaxed_gamma(rng, shape, scale / old_noise)
        else:
            state.noise[i] = scale / gamma(rng, shape)
        work.precision[i] = 1 / state.noise[i]
        deviation[i] = math.sqrt((1 - reflection**2) * state.noise[i])
        carried[i] = reflection * math.sqrt(state.noise[i] / old_noise)

    normals = work.scratch[0]
    for h in range(columns):
        fill_normals(rng, normals, variables)
        for i in range(variables):
            x[h, i] = (1 - carried[i]) * x[h, i] + deviation[i] * normals[i]
            state.loadings[h, i] *= carried[i]
    add_at_b(root, x, state.loadings)


@step
def factor_covariance(state: State, work: Matrices) -> None:
    """V = (I + βᵀΣ⁻¹β)⁻¹ = LᵀL. It sets `root_v`, `scoring` and `precision` in `work`."""
    columns, variables = state.loadings.shape
    precision = work.precision
    for i in range(variables):
        precision[i] = 1 / state.noise[i]
    for h in range(columns):
        for i in range(variables):
            work.wide[h, i] = state.loadings[h, i] * precision[i]
    a_bt(work.wide, state.loadings, work.root_v)
    for h in range(columns):
        work.root_v[h, h] += 1
    invert_root(work.root_v)
    a_b(work.root_v, work.wide, work.scoring)


@step
def project_data(data: Observations, work: Matrices) -> None:
    """Set `work.whitened` to L βᵀΣ⁻¹Rᵀ, skipping the root's block of zeros."""
    zero_rows, zero_columns = data.zero_rows, data.zero_columns
    if zero_rows:
        a_b(
            work.scoring[:, zero_columns:],
            data.root_t[zero_columns:, :zero_rows],
            work.whitened[:, :zero_rows],
        )
    a_b(work.scoring, data.root_t[:, zero_rows:], work.whitened[:, zero_rows:])


@step
def draw_factors(rng: Generator, data: Observations, work: Matrices) -> None:
    """fₜ | β, σ² ~ N(V βᵀΣ⁻¹yₜ, V), drawn only as far as the loadings need them: FᵀF and FᵀY.

    They come from a root R (r, m) of YᵀY, at a cost free of n. With Z (r, H) standard normal,

        G = RΣ⁻¹βV + ZL     FᵀY = GᵀR     FᵀF = GᵀG + Wishart(n − r, V), by a Bartlett root
    """
    columns, rows, normals = len(work.root_v), len(data.root), work.scratch[0]
    wishart_columns = work.whitened.shape[1] - rows
    for h in range(columns):
        row, below = work.whitened[h], min(h, wishart_columns)
        fill_normals(rng, normals, rows + below)
        for t in range(rows):
            row[t] += normals[t]
        for t in range(rows, rows + below):
            row[t] = normals[t]
        if h < wishart_columns:
            row[rows + h] = math.sqrt(2 * gamma(rng, (data.degrees - rows - h) / 2))
    at_b(work.root_v, work.whitened, work.factors)  # moves have left L no longer triangular
    a_bt(work.factors, work.factors, work.ftf)
    zero_rows, zero_columns = data.zero_rows, data.zero_columns
    if zero_rows:
        a_b(
            work.factors[:, zero_rows:],
            data.root[zero_rows:, :zero_columns],
            work.fty[:, :zero_columns],
        )
    a_b(work.factors, data.root[:, zero_columns:], work.fty[:, zero_columns:])


# Step (2): the prior


@step
def measure_strengths(state: State, work: Matrices, columns: Columns) -> None:
    """Set each column's strength, Σᵢ β²ᵢₕ/σ²ᵢ."""
    n_factors, variables = state.loadings.shape
    precision = work.precision
    for h in range(n_factors):
        total = 0.0
        for i in range(variables):
            total += state.loadings[h, i] ** 2 * precision[i]
        columns.strength[h] = total


@step
def draw_nu0(
    rng: Generator,
    hyper: Hyper,
    state: State,
    work: Matrices,
    columns: Columns,
    by_loadings: bool,
    tuning: float,
) -> None:
    """A random walk on log ν₀, under p(ν₀) Πₕ [(1 − τₕ) p_spike + τₕ p_slab].

    p is the F density of θₕ or, `by_loadings`, the t density of βₕ. It is left in
    `columns.log_fit`, for the draw of S.
    """
    log_step, current = state.log_step[NU0_STEP:], state.nu0[0]
    change = math.exp(log_step[0]) * normal(rng)
    proposal = current * math.exp(change)
    power = hyper.c_theta if by_loadings else -hyper.a_theta
    offset, proposed_offset = power * math.log(current), power * math.log(proposal)
    weight, fit, proposed_fit = columns.log_weight, columns.log_fit, work.scratch[0]
    log_ratio, product = hyper.c_nu * (change - (proposal - current) / hyper.E_nu), 1.0
    for h in range(len(state.theta)):
        fit[SLAB, h] = log_column_fit(hyper, state, columns, h, 1.0, by_loadings)
        fit[SPIKE, h] = log_column_fit(hyper, state, columns, h, current, by_loadings) + offset
        proposed_fit[h] = (
            log_column_fit(hyper, state, columns, h, proposal, by_loadings) + proposed_offset
        )
        slab = weight[SLAB, h] + fit[SLAB, h]
        new, new_multiplier = split_log_add(slab, weight[SPIKE, h] + proposed_fit[h])
        old, old_multiplier = split_log_add(slab, weight[SPIKE, h] + fit[SPIKE, h])
        log_ratio, product = log_ratio + (new - old), product * new_multiplier / old_multiplier
    if accepts_and_tunes(rng, log_ratio + math.log(product), log_step, tuning):
        state.nu0[0] = proposal
        for h in range(len(state.theta)):
            fit[SPIKE, h] = proposed_fit[h]


@step
def draw_indicators(rng: Generator, state: State, columns: Columns) -> None:
    """P(Sₕ = 0) ∝ (1 − q) p_spike and P(Sₕ = 1) ∝ q p_slab; under 1PB, q = α / (α + H)."""
    weight, fit = columns.log_weight, columns.log_fit
    for h in range(len(state.active)):
        log_odds = weight[SLAB, h] + fit[SLAB, h] - weight[SPIKE, h] - fit[SPIKE, h]
        state.active[h] = uniform(rng) < 1 / (1 + math.exp(-log_odds))


@step
def count_active(state: State) -> int:
    """H* = Σₕ Sₕ, the number of columns in the slab."""
    h_star = 0
    for is_active in state.active:
        h_star += int(is_active)
    return h_star


@step
def draw_alpha(
    rng: Generator, family: Family, state: State, columns: Columns, tuning: float
) -> None:
    """A random walk on log α, under p(α | H*) ∝ p(α) q^H* (1 − q)^(H − H*).

    Unless `family.marginal_alpha`, it is given the beta variables instead. If those are
    Beta(sα, 1) or Beta(1, sα), α then has a gamma law.
    """
    if not family.learn_alpha:
        return
    if family.conjugate_alpha and not family.marginal_alpha:
        rate = family.alpha_rate
        for h in range(family.free):
            rate -= family.shapes[1, h] * columns.log_beta[0, h]
            rate -= family.shapes[3, h] * columns.log_beta[1, h]
        state.alpha[0] = gamma(rng, family.alpha_shape + family.free) / rate
        return
    log_step = state.log_step[ALPHA_STEP:]
    proposal = state.alpha[0] * math.exp(math.exp(log_step[0]) * normal(rng))
    log_ratio = log_alpha_density(family, columns, proposal)
    log_ratio -= log_alpha_density(family, columns, state.alpha[0])
    if accepts_and_tunes(rng, log_ratio, log_step, tuning):
        state.alpha[0] = proposal


@step
def draw_tau(rng: Generator, family: Family, state: State, columns: Columns) -> None:
    """τₕ ~ Beta(a₀ + Sₕ, b₀ + 1 − Sₕ), in logs. Sticks are drawn alike, and multiplied up."""
    log_stick_left = 0.0
    for h in range(family.free):
        a, b = beta_shapes(family, h, state.alpha[0])
        log_odds = log_gamma(rng, a + columns.tally[0, h]) - log_gamma(rng, b + columns.tally[1, h])
        log_normaliser = math.log1p(math.exp(-abs(log_odds)))
        columns.log_beta[0, h] = min(log_odds, 0.0) - log_normaliser
        columns.log_beta[1, h] = min(-log_odds, 0.0) - log_normaliser
        log_stick_left += columns.log_beta[1, h]
        state.log_tau[h] = log_stick_left if family.sticks else columns.log_beta[0, h]


@step
def draw_b_theta(rng: Generator, hyper: Hyper, state: State, columns: Columns) -> None:
    """b^θₕ ~ G(a + c, rate a/c + ν₀^(1 − Sₕ)/θₕ)."""
    a, c = hyper.a_theta, hyper.c_theta
    for h in range(len(state.theta)):
        scale = 1.0 if state.active[h] else state.nu0[0]
        columns.b_theta[h] = gamma(rng, a + c) / (a / c + scale / state.theta[h])


@step
def draw_theta(rng: Generator, hyper: Hyper, state: State, columns: Columns) -> None:
    """θₕ ~ IG(c + m/2, ν₀^(1 − Sₕ) b^θₕ + strength / 2κ)."""
    for h in range(len(state.theta)):
        scale = columns.b_theta[h] * (1.0 if state.active[h] else state.nu0[0])
        scale += columns.strength[h] / (2 * state.kappa[0])
        state.theta[h] = scale / gamma(rng, hyper.c_theta + len(state.noise) / 2)


@step
def draw_kappa(rng: Generator, hyper: Hyper, state: State, columns: Columns) -> None:
    """κ ~ IG(c^κ + mH/2, b^κ + Σₕ strength / 2θₕ)."""
    scale = hyper.b_kappa
    for h in range(len(state.theta)):
        scale += columns.strength[h] / (2 * state.theta[h])
    state.kappa[0] = scale / gamma(rng, hyper.c_kappa + state.loadings.size / 2)


@step
def boost(
    rng: Generator, hyper: Hyper, state: State, columns: Columns, given_s: bool, tuning: float
) -> None:
    """A random walk on log κ that holds each κθₕ fixed.

    b^θ is integrated out, and so is S unless `given_s`.
    """
    log_step, weight = state.log_step[BOOST_STEP:], columns.log_weight
    change = math.exp(log_step[0]) * normal(rng)
    shrink = math.exp(-change)
    log_ratio = -hyper.c_kappa * change - hyper.b_kappa * (shrink - 1) / state.kappa[0]
    log_ratio -= len(state.theta) * hyper.a_theta * change
    offset, product = -hyper.a_theta * math.log(state.nu0[0]), 1.0
    for h in range(len(state.theta)):
        for sign, theta in ((1.0, state.theta[h] * shrink), (-1.0, state.theta[h])):
            slab, spike = log_f_tail(hyper, theta), log_f_tail(hyper, theta / state.nu0[0]) + offset
            if given_s:
                log_ratio += sign * (slab if state.active[h] else spike)
            else:
                larger, multiplier = split_log_add(weight[SLAB, h] + slab, weight[SPIKE, h] + spike)
                log_ratio, product = (
                    log_ratio + sign * larger,
                    product * multiplier if sign > 0 else product / multiplier,
                )
    if accepts_and_tunes(rng, log_ratio + math.log(product), log_step, tuning):
        state.kappa[0] /= shrink
        for h in range(len(state.theta)):
            state.theta[h] *= shrink
