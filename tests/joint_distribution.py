"""Geweke's test: alternating "data given parameters" with a sweep must keep the prior.

Many short chains each start from an exact prior draw, so their averages are independent and
the standard errors hold however slowly a sampler mixes. The prior draws are made here with
NumPy and share no code with the sweeps.
"""

import numba
import numpy as np
from scipy import stats

from cusp_core.priors.spike_slab import DiracSpike
from cusp_core.priors.stick_breaking import StickBreaking
from cusp_core.sampling.models import build_model
from cusp_core.sampling.settings import Settings
from cusp_core.sampling.structures import SCALARS, Observations, Record, Span, State, workspace

FALSE_ALARM = 1e-4  # for one run of the test, over all of its statistics


def draw_prior(rng, prior, variables, draws):
    family, law, columns = prior.family, prior.spike_slab, prior.columns
    alpha = family.alpha.sample(rng, draws)
    beta = rng.beta(*family.shapes(alpha))
    slab = np.cumprod(1 - beta, axis=1) if isinstance(family, StickBreaking) else beta
    slab = np.clip(slab, 1e-300, 1 - 1e-16)
    slab[:, family.max_count :] = 0
    active = rng.random(slab.shape) < slab
    noise = prior.values["b_sigma"] / rng.gamma(prior.values["c_sigma"], size=(draws, variables))
    if isinstance(law, DiracSpike):
        nu0, kappa, row_scale = np.full(draws, law.theta_inf), np.ones(draws), 1
        slab_theta = law.slab_scale / rng.gamma(law.slab_shape, size=slab.shape)
        theta = np.where(active, slab_theta, law.theta_inf)
    else:
        nu0 = rng.gamma(law.c_nu, law.E_nu / law.c_nu, draws)
        kappa = law.b_kappa / rng.gamma(law.c_kappa, size=draws)
        theta = rng.f(2 * law.a_theta, 2 * law.c_theta, slab.shape)
        theta *= np.where(active, 1, nu0[:, None])
        row_scale = kappa[:, None, None] * noise[:, None, :]
    spread = np.sqrt(theta[:, :, None] * row_scale)
    with np.errstate(divide="ignore"):
        log_tau = np.log(slab)
    return {
        "loadings": spread * rng.standard_normal((draws, columns, variables)),
        "noise": noise,
        "theta": theta,
        "active": active,
        "log_tau": log_tau,
        "alpha": alpha,
        "nu0": nu0,
        "kappa": kappa,
    }


def statistics(draws, rows):
    """Functions of every unknown, and of the data together with them."""
    beta, noise, active = draws["loadings"].astype(float), draws["noise"], draws["active"]
    log_theta, tau = np.log(draws["theta"]), np.exp(draws["log_tau"])
    gram = (beta / noise[:, None, :]) @ beta.transpose(0, 2, 1)
    strength = np.diagonal(gram, axis1=1, axis2=2)
    omega = beta.transpose(0, 2, 1) @ beta + noise[:, :, None] * np.eye(noise.shape[1])
    whitened = np.linalg.solve(np.linalg.cholesky(omega), rows.transpose(0, 2, 1))
    return {
        "count": active.sum(axis=1),
        "count squared": active.sum(axis=1) ** 2,
        "first active": active[:, 0],
        "last active": active[:, -1],
        "alpha": np.log(draws["alpha"]),
        "alpha × count": np.log(draws["alpha"]) * active.sum(axis=1),
        "nu0": np.log(draws["nu0"]),
        "nu0 squared": np.log(draws["nu0"]) ** 2,
        "kappa": np.log(draws["kappa"]),
        "kappa squared": np.log(draws["kappa"]) ** 2,
        "theta": log_theta.mean(axis=1),
        "theta squared": (log_theta**2).mean(axis=1),
        "active theta": (log_theta * active).mean(axis=1),
        "spike theta / nu0": ((log_theta - np.log(draws["nu0"])[:, None]) * ~active).mean(axis=1),
        "first tau": tau[:, 0],
        "second tau": tau[:, 1],
        "tau × active": (tau * active).mean(axis=1),
        "noise": np.log(noise).mean(axis=1),
        "noise squared": (np.log(noise) ** 2).mean(axis=1),
        "strength": np.log(strength).mean(axis=1),
        "strength / theta": (np.log(strength) - log_theta - np.log(draws["kappa"])[:, None]).mean(
            1
        ),
        "overlap": gram[:, 0, 1] ** 2 / (strength[:, 0] * strength[:, 1]),
        "log det": np.linalg.slogdet(omega)[1],
        "fit to the data": (whitened**2).mean(axis=(1, 2)),
        "fit to the last row": (whitened[:, :, -1] ** 2).mean(axis=1),
    }


@numba.njit
def _alternate(sweeps, rng, data, family, hyper, moves, state, work, columns, record, seen, rows):
    """Fresh data, then one sweep, as often as the record has room for."""
    size, variables = state.loadings.shape
    for draw in range(len(seen)):
        y = rng.standard_normal((rows, size)) @ state.loadings
        y += np.sqrt(state.noise) * rng.standard_normal((rows, variables))
        fixed = data.fixed_rows
        if len(data.missing_at):  # rows stand for y − μ; the flat prior of μ has no draw
            data.root[:] = y
        else:
            data.root[:] = np.linalg.qr(y)[1][::-1]
        data.root_t[:] = data.root.T
        data.fixed_squares[:] = (data.root[:fixed] ** 2).sum(axis=0)
        data.squares[:] = (data.root**2).sum(axis=0)
        span = Span(draw, draw + 1, 0, 1)
        sweeps(rng, data, family, hyper, moves, state, work, columns, record, span)
        seen[draw] = data.root if len(data.missing_at) else y


def _observations(rows, variables, complete_rows, degrees_error):
    """With `complete_rows`, the other rows each miss one or two cells."""
    fixed, missing_at = min(rows, variables), np.empty((0, 2), np.int64)
    root = np.zeros((fixed, variables))
    if complete_rows is not None:
        fixed, root = max(complete_rows - 1, 0), np.zeros((rows, variables))
        cells = {(t, (t * k) % variables) for t in range(complete_rows, rows) for k in (1, 2)}
        missing_at = np.array(sorted(cells))
    zero_columns = fixed // 2 if complete_rows is None else 0
    return Observations(
        root=root,
        root_t=root.T.copy(),
        zero_rows=fixed - zero_columns if zero_columns else 0,
        zero_columns=zero_columns,
        squares=np.zeros(variables),
        degrees=rows + degrees_error,
        fixed_rows=fixed,
        fixed_squares=np.zeros(variables),
        complete_rows=complete_rows or 0,
        missing_at=missing_at,
    )


def discrepancies(
    prior,
    settings=None,
    *,
    rows=8,
    variables=5,
    moves=None,
    complete_rows=None,
    wrong_hyper=None,
    degrees_error=0,
    chains=1500,
    length=64,
    seed=1,
):
    """The statistics whose z-score is beyond chance."""
    rng = np.random.Generator(np.random.SFC64(seed))
    prior = prior.resolve(rows, variables)
    model = build_model(prior, settings or Settings())
    model.moves = model.moves._replace(**(moves or {}))
    model.hyper = model.hyper._replace(**(wrong_hyper or {}))
    data = _observations(rows, variables, complete_rows, degrees_error)
    work = workspace(data, prior.columns)
    starts = draw_prior(rng, prior, variables, chains)
    total = chains * length
    record = Record(
        np.zeros((total, len(SCALARS))),
        np.zeros((total, prior.columns, variables), np.float32),
        np.zeros((total, variables)),
        *(np.zeros((total, prior.columns), kind) for kind in (float, float, bool)),
    )
    seen = np.zeros((total, rows, variables))
    for chain in range(chains):
        state = State(
            **{name: np.atleast_1d(values[chain]).copy() for name, values in starts.items()},
            log_step=np.log([0.7, 0.9, 0.6]),
            explicit_rows=data.root[data.fixed_rows :],
        )
        part = slice(chain * length, (chain + 1) * length)
        _alternate(
            model.sweeps.compiled,
            *(rng, data, model.family, model.hyper, model.moves, state, *work),
            *(Record(*(array[part] for array in record)), seen[part], rows),
        )
    sampled = statistics(record._asdict() | dict(zip(SCALARS, record.scalars.T, strict=True)), seen)

    exact = draw_prior(rng, prior, variables, total)
    exact_rows = rng.standard_normal((total, rows, prior.columns)) @ exact["loadings"]
    exact_rows += np.sqrt(exact["noise"])[:, None, :] * rng.standard_normal(exact_rows.shape)
    expected = statistics(exact, exact_rows)

    recorded = record.scalars[:, SCALARS.index("log_det_omega")]
    np.testing.assert_allclose(recorded, sampled["log det"], atol=1e-3)
    limit = stats.t.isf(FALSE_ALARM / (2 * len(sampled)), chains - 1)
    scores = {}
    for name, values in sampled.items():
        means = values.reshape(chains, length).mean(axis=1)
        error = np.sqrt(means.var(ddof=1) / chains + expected[name].var() / total)
        scores[name] = (means.mean() - expected[name].mean()) / (error + 1e-9)
    return {name: round(float(z), 1) for name, z in scores.items() if not abs(z) < limit}
