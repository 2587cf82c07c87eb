"""Geweke's test: alternating "data given parameters" with a sweep must keep the prior.

Many short chains each start from an exact prior draw, so their averages are independent and
the standard errors hold however slowly a sampler mixes. The prior draws are made here with
NumPy and share no code with the sweeps.
"""

from dataclasses import dataclass, field, replace
from unittest.mock import patch

import numba
import numpy as np
from scipy import linalg, stats

from cusp_core.model.engine.chain import latent_rows_of
from cusp_core.model.moves import schedule as schedules
from cusp_core.model.moves.newborn import nursery
from cusp_core.model.priors.spike_slab import DiracSpike
from cusp_core.model.priors.stick_breaking import StickBreaking
from cusp_core.model.rows.known import FirstTails, Known
from cusp_core.model.rows.missing import Latent, SavedTails
from cusp_core.model.samplers import build_model
from cusp_core.model.settings import Settings
from cusp_core.model.state import SCALARS, Observations, Record, Span, State

SLOTS = {
    name.lower(): getattr(schedules, name)
    for name in (
        *("BIRTH", "CROSSING", "JUMP", "LEVELS", "ROUND", "PRIOR_STRETCH", "SPIKE_STRETCH"),
        *("RESCALING", "ROTATION", "SWAP", "BOOST", "OVERRELAXATION"),
    )
}
FALSE_ALARM = 1e-4  # for one run of the test, over all of its statistics


def draw_multiplicative_gamma(rng, values, variables, draws):
    shapes = [values["mgp_a1"]] + [values["mgp_a2"]] * (values["H"] - 1)
    theta = 1 / np.cumprod(rng.gamma(shapes, size=(draws, values["H"])), axis=1)
    local = rng.gamma(values["mgp_nu"] / 2, 2 / values["mgp_nu"], (*theta.shape, variables))
    loadings = np.sqrt(theta[:, :, None] / local) * rng.standard_normal(local.shape)
    noise = values["b_sigma"] / rng.gamma(values["c_sigma"], size=(draws, variables))
    standardised = loadings / np.sqrt(noise + np.sum(loadings**2, axis=1))[:, None]
    active = np.abs(standardised).max(axis=2) >= values["mgp_threshold"]
    own = {"loadings": loadings, "noise": noise, "theta": theta, "active": active}
    return own | {"log_tau": 0 * theta} | dict.fromkeys(("alpha", "nu0", "kappa"), np.ones(draws))


def draw_prior(rng, prior, variables, draws):
    if not prior.shows("pi"):
        return draw_multiplicative_gamma(rng, prior.values, variables, draws)
    family, law, columns = prior.family, prior.spike_slab, prior.H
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


@numba.njit
def _solve_lower(roots, rows):
    solved = rows.copy()
    for draw, row, i in np.ndindex(rows.shape):
        for j in range(i):
            solved[draw, row, i] -= roots[draw, i, j] * solved[draw, row, j]
        solved[draw, row, i] /= roots[draw, i, i]
    return solved


def statistics(draws, rows):
    """Functions of every unknown, and of the data together with them."""
    beta, noise, active = draws["loadings"].astype(float), draws["noise"], draws["active"]
    log_theta, tau = np.log(draws["theta"]), np.exp(draws["log_tau"])
    gram = (beta / noise[:, None, :]) @ beta.transpose(0, 2, 1)
    strength = np.diagonal(gram, axis1=1, axis2=2)
    omega = beta.transpose(0, 2, 1) @ beta + noise[:, :, None] * np.eye(noise.shape[1])
    root = np.linalg.cholesky(omega)
    whitened = _solve_lower(root, rows)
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
        "log det": 2 * np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1),
        "fit to the data": (whitened**2).mean(axis=(1, 2)),
        "fit to the last row": (whitened[:, -1] ** 2).mean(axis=1),
    }


@numba.njit
def _triangulate(y):
    """In place by Givens rotations, which keep yᵀy. At this size a LAPACK call costs a sweep."""
    rows, variables = y.shape
    for top in range(min(rows, variables)):
        for row in range(top + 1, rows):
            norm = np.hypot(y[top, top], y[row, top])
            cosine, sine = y[top, top] / norm, y[row, top] / norm
            for i in range(top, variables):
                a, b = y[top, i], y[row, i]
                y[top, i], y[row, i] = cosine * a + sine * b, cosine * b - sine * a
            y[row, top] = 0


@numba.njit
def _fresh_data(rng, state, data, y):
    (rows, variables), last = y.shape, len(data.root) - 1
    for row in range(rows):
        for i in range(variables):
            y[row, i] = np.sqrt(state.noise[i]) * rng.standard_normal()
        for loadings in state.loadings:
            factor = rng.standard_normal()
            for i in range(variables):
                y[row, i] += factor * loadings[i]
    root = y.copy()
    _triangulate(root)
    for i in range(variables):
        data.squares[i] = 0
        for row in range(last + 1):
            data.root[row, i] = data.root_t[i, row] = root[last - row, i]
            data.squares[i] += root[row, i] ** 2


@numba.njit
def _alternate(sweeps, rng, data, prior, schedule, state, work, births, record, seen):
    """Fresh data, then one sweep, as often as the record has room for."""
    for draw in range(len(seen)):
        _fresh_data(rng, state, data, seen[draw])
        span = Span(draw, draw + 1, 0, 1)
        sweeps(rng, data, prior, schedule, state, work, births, record, span)


def _plain_copy(array):
    """Aligning new arrays at every step would take half of the test's time."""
    return array.copy()


@dataclass
class Hidden:
    """Data with latent cells. `cuts` has a list for each variable, empty if it is continuous."""

    complete_rows: int = 0  # the other rows each miss one or two cells; None: no cell is missing
    cuts: tuple = ()
    wrong_cuts: float = 1  # the sampler is given the cuts times this

    def known(self, y):
        rows, variables = y.shape
        cuts, first = np.full((variables, 6), np.inf), self.complete_rows or 0
        cuts[:, 0], values, categories = -np.inf, y.copy(), np.full(y.shape, -1, np.int16)
        for i, own in enumerate(self.cuts):
            if own:
                cuts[i, 1 : len(own) + 1], values[:, i] = own, 0
                categories[:, i] = np.searchsorted(own, y[:, i])
        if self.complete_rows is not None:
            late = np.arange(first, rows)
            for at in ((late, late % variables), (late, 2 * late % variables)):
                values[at], categories[at] = np.nan, -1
        root = np.empty((0, variables)) if first < 2 else linalg.helmert(first) @ y[:first]
        complete = root, y[:first].sum(axis=0) / max(first, 1), first
        prior_rows = 1.0 if self.cuts else 0.0
        return Known(
            *complete, values[first:], categories[first:], self.wrong_cuts * cuts, prior_rows
        )

    @patch("cusp_core.model.state.cache_aligned", _plain_copy)
    @patch("cusp_core.model.rows.ordinal.cache_aligned", _plain_copy)
    def alternate(self, model, schedule, births, rng, state, record, seen):
        """Fresh data, a redraw of their latent cells, then one sweep."""
        rows, variables = seen.shape[1] + 1, len(state.noise)
        contrasts, work = linalg.helmert(rows), None
        for draw in range(len(seen)):
            y = rng.standard_normal((rows + 1, len(state.theta))) @ state.loadings
            y += np.sqrt(state.noise) * rng.standard_normal((rows + 1, variables))
            y = y[1:] + y[0]  # the means' prior is N(0, Ω), or flat and so indifferent to them
            known = self.known(y)
            latent = latent_rows_of(known)
            latent.restore(Latent(y[known.complete_rows :], latent.correlation_sum))
            latent.redraw(rng, state, model, count=False)
            # Recording on the latent scale would hide an error in that scale.
            data = latent.data._replace(ordinal=np.empty(0, int))
            work = work or model.workspace(data, len(state.theta))
            prior, span = (model.family(len(state.theta)), model.hyper), Span(draw, draw + 1, 0, 1)
            model.sweeps(rng, data, prior, schedule, state, work, births, record, span)
            seen[draw] = contrasts @ np.vstack([y[: known.complete_rows], latent.rows])


def draw_tails(rng, rows, draws):
    degrees = 1 + rng.gamma(2, 10, draws)
    return degrees, draw_weights(rng, rows, degrees)


def draw_weights(rng, rows, degrees):
    gammas = rng.gamma(np.asarray(degrees)[..., None] / 2, size=(*np.shape(degrees), rows))
    return gammas / gammas.mean(axis=-1, keepdims=True)


def tail_statistics(degrees, weights):
    spread = np.log(weights).mean(axis=1)
    return {
        "degrees": np.log(degrees - 1),
        "degrees squared": np.log(degrees - 1) ** 2,
        "weights": spread,
        "weights × degrees": spread * degrees,
        "last weight": np.log(weights[:, -1]),
    }


@dataclass
class HeavyTailed(Hidden):
    """Student t rows. The weights are unknowns like the others, so a chain keeps them."""

    wrong_weights: float = 1  # the rows are made with the weights to this power
    drawn: list = field(default_factory=list)

    def known(self, y):
        complete_rows = self.complete_rows
        values = replace(self, complete_rows=None if complete_rows is None else 0)
        known = Hidden.known(values, y)
        known.values[:complete_rows] = y[:complete_rows]
        return replace(known, tails=FirstTails(5.0, np.ones(len(y))))

    @patch("cusp_core.model.state.cache_aligned", _plain_copy)
    def alternate(self, model, schedule, births, rng, state, record, seen):
        rows, variables, work = seen.shape[1] + 1, len(state.noise), None
        (degrees,), (weights,) = draw_tails(rng, rows, 1)
        for draw in range(len(seen)):
            y = rng.standard_normal((rows, len(state.theta))) @ state.loadings
            y += np.sqrt(state.noise) * rng.standard_normal((rows, variables))
            y = y / np.sqrt(weights**self.wrong_weights)[:, None] + rng.standard_normal(variables)
            known = self.known(y)
            latent, tails = latent_rows_of(known), SavedTails(weights, 0, [degrees], np.empty(0))
            latent.restore(Latent(y[known.saved_rows], latent.correlation_sum, tails))
            latent.redraw(rng, state, model, count=False)
            degrees, weights = latent.degrees, latent.weights
            work = work or model.workspace(latent.data, len(state.theta))
            prior, span = (model.family(len(state.theta)), model.hyper), Span(draw, draw + 1, 0, 1)
            model.sweeps(rng, latent.data, prior, schedule, state, work, births, record, span)
            root = np.sqrt(weights)
            seen[draw] = linalg.null_space(root[None]).T @ (root[:, None] * latent.rows)
            self.drawn.append((degrees, weights))


def _observations(rows, variables, degrees_error):
    root = np.zeros((min(rows, variables), variables))
    zero_columns = len(root) // 2
    return Observations(
        root=root,
        root_t=root.T.copy(),
        zero_rows=len(root) - zero_columns,
        zero_columns=zero_columns,
        squares=np.zeros(variables),
        degrees=rows + degrees_error,
        ordinal=np.empty(0, int),
    )


def _schedule(model, data, rates, effort):
    """The `least` or the `most` that warm-up can choose, but for the `rates` that are named.

    A rate called `unseen` gives the model births, whatever its spike, and sets their limit.
    """
    schedule, task = model.first_schedule(data, False), model.task(*data.root.shape)
    for move in model.moves:
        if isinstance(move, schedules.CostlyMove) and move.is_valid(task):
            schedule.rates[move.slot] = move.rate_at(getattr(move, effort), task)
    births = model.nursery(data)
    if unseen := rates.pop("unseen", None):
        births = nursery(model.columns, *data.root.shape[::-1])._replace(unseen=float(unseen))
    for name, rate in rates.items():
        schedule.rates[SLOTS[name]] = rate
    return schedule, births


def discrepancies(
    prior,
    settings=None,
    *,
    rows=8,
    variables=5,
    moves=None,
    effort="most",
    hidden=None,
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
    model.hyper = model.hyper._replace(**(wrong_hyper or {}))
    data = _observations(rows, variables, degrees_error)
    schedule, births = _schedule(model, data, dict(moves or {}), effort)
    work = model.workspace(data, prior.H)
    starts = draw_prior(rng, prior, variables, chains)
    total = chains * length
    record = Record(
        np.zeros((total, len(model.recorded))),
        np.zeros((total, prior.H, variables), np.float32),
        np.zeros((total, variables)),
        *(np.zeros((total, prior.H), kind) for kind in (float, float, bool)),
    )
    seen = np.zeros((total, rows, variables))
    for chain in range(chains):
        state = State(
            **{name: np.atleast_1d(values[chain]).copy() for name, values in starts.items()},
            log_step=np.log([0.7, 0.9, 0.6]),
            declared=np.array([variable.start for variable in model.variables], float),
        )
        part = slice(chain * length, (chain + 1) * length)
        own = Record(*(array[part] for array in record))
        if hidden:
            hidden.alternate(model, schedule, births, rng, state, own, seen[part])
            continue
        _alternate(
            model.sweeps.compiled,
            *(rng, data, (model.family(prior.H), model.hyper), schedule, state, work, births),
            *(own, seen[part]),
        )
    sampled = statistics(
        record._asdict() | dict(zip(model.recorded, record.scalars.T, strict=True)), seen
    )

    exact = draw_prior(rng, prior, variables, total)
    exact_rows = rng.standard_normal((total, rows, prior.H)) @ exact["loadings"]
    exact_rows += np.sqrt(exact["noise"])[:, None, :] * rng.standard_normal(exact_rows.shape)
    expected = statistics(exact, exact_rows)

    if isinstance(hidden, HeavyTailed):
        sampled |= tail_statistics(*map(np.array, zip(*hidden.drawn, strict=True)))
        expected |= tail_statistics(*draw_tails(rng, rows + 1, total))

    recorded = record.scalars[:, SCALARS.index("log_det_omega")]
    np.testing.assert_allclose(recorded, sampled["log det"], atol=1e-3)
    limit = stats.t.isf(FALSE_ALARM / (2 * len(sampled)), chains - 1)
    scores = {}
    for name, values in sampled.items():
        means = values.reshape(chains, length).mean(axis=1)
        error = np.sqrt(means.var(ddof=1) / chains + expected[name].var() / total)
        scores[name] = (means.mean() - expected[name].mean()) / (error + 1e-9)
    return {name: round(float(z), 1) for name, z in scores.items() if not abs(z) < limit}
