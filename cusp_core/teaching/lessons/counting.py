"""Lessons on what data say about the count. Controls have few stops, so each fit is made once."""

from functools import cache, lru_cache

import numpy as np

from cusp_core.factors.inference import Inference
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.plots import counts, heatmaps
from cusp_core.report.caveats import h_star_count
from cusp_core.studies.simulation import Simulated, paper_design, simple_structure
from cusp_core.teaching.lessons.fits import against_truth, finds, fit
from cusp_core.teaching.lessons.parts import Control, Lesson, Question, Scene
from cusp_core.wording.text import listing, percent, plural

_VARIABLES, _TRUE_FACTORS, _ROOMS = 21, 4, (2, 3, 4, 5, 7, 10)
_PEOPLE = (10, 20, 30, 50, 100, 200, 500, 2000)
_MINOR_SHARES = (0, 0.1, 0.2, 0.3, 0.4, 0.5)


def _made_up() -> Simulated:
    return paper_design(np.random.default_rng(2), 100, _VARIABLES, _TRUE_FACTORS)


@cache
def with_room(room: int) -> Inference:
    settings = Settings(chains=2, draws=1000, warmup=500)
    return fit(_made_up().dataset(standardize=False), Prior("paper", H=room), settings)


def _overfitting(H: int) -> Scene:
    result, most = with_room(H), _ROOMS[-1]
    beta, noise, theta = (result.draws.thinned[k][0, -1] for k in ("loadings", "noise", "theta"))
    shown = np.zeros((_VARIABLES, most))
    shown[:, :H] = (beta[np.argsort(-theta)] / np.sqrt(noise + np.sum(beta**2, axis=0))).T
    implied = result.draws.mean_omega / np.sqrt(np.outer(*[np.diag(result.draws.mean_omega)] * 2))
    left_over = result.correlations.matrix - implied
    return Scene(
        {
            "One draw of the loadings, β": heatmaps.drawn_loadings(shown, key=False),
            "Correlations not explained": heatmaps.correlations(left_over, limit=0.5, key=False),
            "The count": against_truth(result, _TRUE_FACTORS, most),
        },
        f"With room for {H}, the model {finds(result)}. The largest correlation that it leaves "
        f"unexplained is {np.abs(left_over).max():.2f}.",
        (
            f"m = {_VARIABLES} variables, and room for {plural(H, 'factor')}",
            f"{_VARIABLES * (_VARIABLES - 1) // 2} correlations from {_VARIABLES * H} loadings",
            f"{H} ≤ {identifiable_factors(_VARIABLES)}",
        ),
    )


def _enough_room() -> str:
    free = [room for room in _ROOMS if not h_star_count(with_room(room)).at_limit]
    found = listing(dict.fromkeys(with_room(room).draws.h_star.mode for room in free))
    return (
        f"From H = {free[0]}, where a column is to spare. The count is then {found}, however much "
        "room is added."
    )


MODEL = Lesson(
    "model",
    "The factor model",
    "Why give a model more factors than it needs?",
    "Many variables move together because a few hidden factors move them all. The loadings, "
    r"$\beta$, have a row for each variable and a column for each factor; a cell says how much "
    "that factor moves that variable. We do not know how many columns there are. So we allow too "
    "many, $H$, and let a prior switch the spare ones off. These made-up data have four.",
    (Control("H", "Room for factors, H", _ROOMS, 7),),
    _overfitting,
    (
        "y_t = β f_t + ε_t,   f_t ~ N(0, I),   ε_t ~ N(0, Σ)",
        "Ω = β β^⊤ + Σ,   Σ diagonal",
        "H* = the number of active columns ≤ H ≤ (m − 1)/2",
    ),
    "y is row t of the data, f its factors and ε its noise. Ω and Σ are the covariances of y and "
    "ε. Blue is positive, and orange negative.",
    "Section 5a, the overfitting factor model.",
    "With too little room, correlations are left over and the count is stuck at $H$. With too "
    "much, the spare columns fade and do no harm. So one fit gives the probability of every "
    "count. The next lessons build the prior that makes columns fade.",
    (Question("From which H on is the count no longer held back by its room?", _enough_room),),
)


@lru_cache(maxsize=2)
def with_people(rows: int, loading: float) -> Inference:
    full = simple_structure(np.random.default_rng(4), 2000, 3, 5, loading)
    return fit(Simulated(full.values[:rows], full.loadings).dataset(), Prior())


@cache
def _growing_n(rows: int, loading: float) -> Scene:
    result = with_people(rows, loading)
    count, prior = h_star_count(result), result.draws.h_star_prior.pmf[3]
    reading, numbers = "the count has not settled: the chains disagree", "not settled"
    if count.settled:
        chance = percent(count.law.pmf[3])
        reading = count.after(
            f"the true count has probability {chance}; the 90% set is {count.law.credible_text}"
        )
        numbers = f"for k = 3: from {percent(prior)} to {chance}"
    figures = {"Before and after the data": against_truth(result, 3, 7)}
    return Scene(figures, f"With {rows:,} rows {reading}.", (numbers,))


def _posterior(scene: Scene, figure: int = 0) -> CountLaw:
    return CountLaw(list(scene.figures.values())[figure]["data"][1]["y"])


def _people_needed() -> str:
    chances = ((rows, _posterior(_growing_n(rows, 0.6)).pmf[3]) for rows in _PEOPLE)
    rows, chance = next(pair for pair in chances if pair[1] > 0.8)
    return f"With {rows:,} people, where it has {percent(chance)}."


PEOPLE = Lesson(
    "data",
    "Learning from data",
    "How many people does it take to be sure?",
    "We made up a questionnaire with 15 items and exactly three factors. The model does not "
    r"know that. Give it more and more of the answers. The count, H\*, is the number of factors in "
    "the slab, and its posterior is how often the sampler draws each value.",
    (
        Control("rows", "People, n", _PEOPLE, 30),
        Control("loading", "Loading of each item", (0.3, 0.4, 0.5, 0.6, 0.7, 0.8), 0.6),
    ),
    _growing_n,
    ("H* = S_1 + … + S_H,   p(H* = k | y) ∝ p(y | H* = k) p(H* = k)",),
    "S is 1 for a factor in the slab, and y are the data.",
    "Section 4c. The prior here is our default, not the paper's.",
    "With few people the count is uncertain and tends to be too low. With more, it gathers on "
    "the truth, and the weaker the loadings, the more people that takes. At loadings of 0.3 "
    "even 2,000 people give a count of 0: the spike takes such weak factors for negligible.",
    (Question("At loadings of 0.6, when does the true count first pass 80%?", _people_needed),),
    is_costly=True,
)


@lru_cache(maxsize=2)
def with_minor_influences(minor: float, loading: float) -> tuple[Inference, Inference]:
    """Under the paper's prior, and under the default."""
    data = simple_structure(np.random.default_rng(1), 1000, 5, 5, loading, minor).dataset()
    return fit(data, Prior("paper")), fit(data, Prior())


@cache
def _swallowing(minor: float, loading: float) -> Scene:
    paper, default = fits = with_minor_influences(minor, loading)
    support = CountLaw(default.counts.ladder.pmf)
    count_by_scales = support.mode if default.counts.ladder.has_scales else "none"
    spikes = [np.median(f.draws.scalars["kappa"] * f.draws.scalars["nu0"]) for f in fits]
    return Scene(
        {
            "H*, the paper's prior": against_truth(paper, 5, 12, 1),
            "H*, the default prior": against_truth(default, 5, 12),
            "The count by scales": counts.scale_support(support, last=12),
        },
        f"Of 5 true factors, H* {finds(paper)} under the paper's prior and "
        f"{finds(default)} under the default. Counting by scales finds {count_by_scales}.",
        (f"κν₀ is {spikes[0]:.3f} under the paper's prior, and {spikes[1]:.3f} under the default",),
    )


def _withstood() -> str:
    paper, default = (
        max(m for m in _MINOR_SHARES if _posterior(_swallowing(m, 0.6), figure).mode == 5)
        for figure in (0, 1)
    )
    return f"The paper's prior up to a share of {paper:g}, and the default up to {default:g}."


HUNGRY = Lesson(
    "hungry",
    "A hungry spike",
    "Can a prior hide factors that are plainly there?",
    "A made-up survey: 1,000 people, 25 items, five factors and, as in a real survey, many "
    r"minor influences. The paper's prior lets the data set the overall scale, $\kappa$, and "
    "the spike's size with it. The default, which Fit uses, ties the spike to the noise.",
    (
        Control("minor", "Minor influences' share of the noise", _MINOR_SHARES, 0.2),
        Control("loading", "Loading of each item", (0.4, 0.5, 0.6, 0.7, 0.8), 0.6),
    ),
    _swallowing,
    ("in the spike, var(β_{i h}) ≈ κ ν_0 σ_i²",),
    "The count by scales is our own rule: it counts the groups of items that belong together.",
    "Nowhere; its simulated factors are far stronger than a survey's.",
    "At loadings of 0.6 the paper's prior finds all five until minor influences make its "
    "spike grow over them; at 0.5 or less it finds none even without. The default withstands "
    "more, but it too judges by size alone. The count by scales asks which factors have "
    "items of their own, and fails only at the hardest setting.",
    (Question("At loadings of 0.6, up to which share does each prior find five?", _withstood),),
    is_costly=True,
)
