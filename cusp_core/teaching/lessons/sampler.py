"""Algorithm 1 as it was published, a sweep at a time."""

from functools import cache

import numpy as np
from scipy import special

from cusp_core.model.draws import Draws
from cusp_core.model.priors.prior import Prior
from cusp_core.model.rows.known import Known
from cusp_core.model.rows.sums import Sums
from cusp_core.model.sampling import sample
from cusp_core.model.settings import Settings
from cusp_core.plots import counts, heatmaps, lessons
from cusp_core.studies.simulation import paper_design
from cusp_core.teaching.lessons.parts import SHAPES, Control, Lesson, Question, Scene
from cusp_core.wording.text import listing, percent, plural

ROWS, VARIABLES, TRUE_FACTORS = 100, 20, 5  # the smallest design of the paper
SWEEPS = (*range(1, 81), 100, 150, 200, 300, 500, 1000)
_RECENT = 40  # sweeps in the figure of the switches


@cache
def chain(shape: str) -> Draws:
    """Every sweep from the published start, with none discarded."""
    prior = Prior("paper", a_theta=SHAPES[shape]).resolve(ROWS, VARIABLES)
    values = paper_design(np.random.default_rng(4), ROWS, VARIABLES, TRUE_FACTORS).values
    known = Known.of(Sums.of_matrix(np.cov(values.T), ROWS))
    settings = Settings(chains=1, warmup=0, as_written=True)
    return sample(known, prior, settings, SWEEPS[-1], capacity=SWEEPS[-1])


def _switches(draws: Draws, sweep: int) -> str:
    if sweep == 1:
        return "this is the first after the start"
    before, now = draws.thinned["active"][0, sweep - 2 : sweep]
    moves = {"on": np.flatnonzero(now & ~before), "off": np.flatnonzero(before & ~now)}
    told = [
        f"factor{'s' * (len(which) > 1)} {listing(which + 1, 9)} switched {way}"
        for way, which in moves.items()
        if len(which)
    ]
    return "; ".join(told) or "no factor switched"


def _sweeping(sweep: int, shape: str) -> Scene:
    draws, a, at = chain(shape), SHAPES[shape], (0, sweep - 1)
    beta, noise, theta, active = (
        draws.thinned[k][at] for k in ("loadings", "noise", "theta", "active")
    )
    alpha, nu0, kappa = (draws.scalars[name][at] for name in ("alpha", "nu0", "kappa"))
    room, history = draws.prior.H, draws.thinned["active"][0, :sweep]
    recent = np.vstack([np.zeros((_RECENT, room), bool), history])[-_RECENT:]
    pmf = np.bincount(history.sum(axis=1), minlength=room + 1) / sweep
    slab = special.fdtri(2 * a, 2 * draws.prior.values["c_theta"], np.array([0.05, 0.95]))
    standardised = (beta / np.sqrt(noise + np.sum(beta**2, axis=0))).T.astype(float)
    return Scene(
        {
            "The loadings, β": heatmaps.drawn_loadings(standardised.round(2), key=False),
            "Each size, between spike and slab": lessons.sizes_in_a_sweep(
                theta, active, nu0 * slab, slab
            ),
            "Which factors are active": lessons.switching(recent),
            "The law of H* so far": counts.share_of_draws(pmf, TRUE_FACTORS),
        },
        f"Sweep {sweep:,}: {active.sum()} active; {_switches(draws, sweep)}. The true count "
        f"has had {pmf[TRUE_FACTORS]:.0%} of the sweeps.",
        (
            f"the noise variances average {noise.mean():.2f}",
            f"ν₀ = {nu0:.3f}, α = {alpha:.1f}, H = {room}, κ = {kappa:.2f}",
        ),
    )


def _first_arrival() -> str:
    draws = chain("F mixture")
    sweep = int(np.argmax(draws.scalars["H_star"][0] == TRUE_FACTORS)) + 1
    return f"In sweep {sweep}: {_switches(draws, sweep)}."


def _shares_at_the_end() -> str:
    found = {shape: chain(shape).h_star.pmf[TRUE_FACTORS] for shape in SHAPES}
    changes = {k: int(np.count_nonzero(np.diff(chain(k).scalars["H_star"]))) for k in SHAPES}
    told = (f"{k}: {percent(found[k])}, with {plural(changes[k], 'change')}" for k in SHAPES)
    return f"{'; '.join(told)}."


SAMPLER = Lesson(
    "sampler",
    "Algorithm 1 at work",
    "How does the sampler find the count?",
    "It draws each unknown in turn, given all the others; one round is a sweep. Step 1 draws "
    "factors and loadings. Step 2 asks of each factor whether its size looks more like the slab or "
    "the spike, and then draws the sizes again. This is the published sampler, on made-up data "
    "with five factors. It starts with three active.",
    (
        Control("sweep", "Sweep", SWEEPS, 1, seconds_a_step=0.3),
        Control("shape", "Spike and slab", tuple(SHAPES), "F mixture"),
    ),
    _sweeping,
    (
        "(1)  draw f given β, Σ and y; then β and Σ given f, θ, κ and y",
        "(2)  ν_0;  S_h with odds (α/H) p_{slab}(θ_h) / p_{spike}(θ_h);  α;  τ;  b^θ;  θ;  κ",
    ),
    "S is 1 for an active factor. The bands hold 90% of the slab and of the spike.",
    "Section 5a, Algorithm 1.",
    "A factor that the data need grows out of the spike's band, and is switched on. The columns "
    "have no order, and their loadings drift, but the count does not care. Its law is just the "
    "share of sweeps at each count. A real run discards the first sweeps, which recall the start. "
    r"$\nu_0$ and $\alpha$ move by Metropolis steps, and a last one rescales $\kappa$ against the "
    "sizes, which the paper calls boosting.",
    (
        Question("Under the F mixture, when is the count first 5, and how?", _first_arrival),
        Question("After 1,000 sweeps, how sure of 5 is each of the three?", _shares_at_the_end),
    ),
)
