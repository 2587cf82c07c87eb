"""Lessons that fit small models. Their controls have few stops, so each fit is made only once."""

from functools import cache

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.dataset import Dataset
from cusp_core.plots import chains, counts
from cusp_core.plots.style import BLUE, Figure, translucent, with_unsettled
from cusp_core.posterior.inference import Inference
from cusp_core.priors.count_law import CountLaw
from cusp_core.priors.prior import Prior
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings
from cusp_core.studies.simulation import Simulated, paper_design, simple_structure
from cusp_core.teaching.lesson import Control, Lesson, Scene
from cusp_core.wording.text import percent, plural

_SHORT = Settings(chains=2, draws=3000, warmup=1000)
_SHAPES = {"F mixture": 2.5, "Lasso": 1.0, "Horseshoe": 0.5}  # the paper's values of a_theta
_MINOR_SHARES = (0, 0.1, 0.2, 0.3, 0.4, 0.5)
_FAMILIES = {"1PB": "1pb", "Uniform": "uniform"}


def _fit(data: Dataset, prior: Prior, settings: Settings = _SHORT) -> Inference:
    return Inference(run_to_end(plan(data, prior, settings)))


def _against_truth(result: Inference, truth: int, last: int, index: int = 0) -> Figure:
    drawn = counts.prior_and_posterior(
        result.h_star_prior.pmf, result.h_star.pmf, index, truth, last
    )
    # A narrow figure's legend has room for two short names, so the line is labelled in place.
    drawn["data"][-1]["showlegend"] = False
    place = {"x": truth, "y": 1, "xanchor": "right", "yanchor": "top", "showarrow": False}
    drawn["layout"]["annotations"] = [place | {"text": "True count", "font": {"size": 13}}]
    return drawn if result.settled else with_unsettled(drawn, ["Posterior"], "Not settled")


def _finds(result: Inference) -> str:
    law = result.h_star
    return f"finds {law.mode} ({percent(law.pmf.max())})" if result.settled else "has not settled"


@cache
def _growing_n(rows: int, loading: float) -> Scene:
    full = simple_structure(np.random.default_rng(4), 2000, 3, 5, loading)
    result = _fit(Simulated(full.values[:rows], full.loadings).dataset(), Prior())
    reading = (
        f"the true count has probability {percent(result.h_star.pmf[3])}; the 90% set is "
        f"{result.h_star.credible_text}"
        if result.settled
        else "the count has not settled: the chains disagree"
    )
    figures = {"Before and after the data": _against_truth(result, 3, 7)}
    return Scene(figures, f"With {rows:,} rows {reading}.")


def _changes(counts_drawn: Array) -> str:
    return plural(int(np.count_nonzero(np.diff(counts_drawn))), "time")


@cache
def _overfitting(family: str, shape: str) -> Scene:
    data = paper_design(np.random.default_rng(1), 100, 50, 10).dataset(standardize=False)
    prior = Prior("paper", family=_FAMILIES[family], a_theta=_SHAPES[shape], H=24)
    algorithm_1, algorithm_2 = (
        _fit(data, prior, Settings(1, 2000, 3000, algorithm=algorithm, as_written=True))
        for algorithm in (1, 2)
    )
    traces = np.vstack([algorithm_1.scalars["H_star"], algorithm_2.scalars["H_star"]])
    every_draw = chains.trace(traces, "H_star", series="Algorithm", most_points=traces.shape[1])
    busy, steady = (trace["line"] for trace in every_draw["data"])
    busy["color"], steady["width"] = translucent(BLUE, 0.45), 2.5  # or one would hide the other
    return Scene(
        {
            "The count, by Algorithm 1": _against_truth(algorithm_1, 10, 24),
            "Both algorithms, draw by draw": every_draw,
        },
        f"Of 10 true factors, Algorithm 1 {_finds(algorithm_1)}. In {traces.shape[1]:,} draws it "
        f"changes its count {_changes(traces[0])}; Algorithm 2 changes it {_changes(traces[1])}.",
    )


@cache
def _swallowing(minor: float, loading: float) -> Scene:
    data = simple_structure(np.random.default_rng(1), 1000, 5, 5, loading, minor).dataset()
    paper, default = (_fit(data, prior) for prior in (Prior("paper"), Prior()))
    support = CountLaw(default.ladder.pmf)
    support_figure = counts.scale_support(support, last=12)
    count_by_scales = support.mode if default.ladder.has_scales else "none"
    return Scene(
        {
            "H*, the paper's prior": _against_truth(paper, 5, 12, 1),
            "H*, the default prior": _against_truth(default, 5, 12),
            "The count by scales": support_figure,
        },
        f"Of 5 true factors, H* {_finds(paper)} under the paper's prior and "
        f"{_finds(default)} under the default. Counting by scales finds {count_by_scales}.",
    )


LESSONS = (
    Lesson(
        "Learning from data",
        "How many people does it take to be sure?",
        "We made up a questionnaire with 15 items and exactly three factors. The model does not "
        "know that. Give it more and more of the answers.",
        (
            Control("rows", "People, n", (10, 20, 30, 50, 100, 200, 500, 2000), 30),
            Control("loading", "Loading of each item", (0.3, 0.4, 0.5, 0.6, 0.7, 0.8), 0.6),
        ),
        _growing_n,
        "With few people the count is uncertain and tends to be too low. With more, it gathers on "
        "the truth, and the weaker the loadings, the more people that takes. At loadings of 0.3 "
        "even 2,000 people give a count of 0: the spike takes such weak factors for negligible.",
    ),
    Lesson(
        "Two traps",
        "Is a flat prior harmless, and is a steady chain a good one?",
        "These data have 10 factors, and the model has room for 24. Both of the paper's "
        "algorithms run on them, exactly as published.",
        (
            Control("family", "Chance of being active", tuple(_FAMILIES), "Uniform"),
            Control("shape", "Spike and slab", tuple(_SHAPES), "Horseshoe"),
        ),
        _overfitting,
        "The uniform prior expects half of the factors to be active. If the slab allows tiny "
        "factors, as the horseshoe does, nothing stops it and the count is too high. Algorithm 2 "
        r"judges a factor while holding its scale, $b^\theta_h$, which has adapted to the side it "
        "is on, so it crosses over less often. Both aim at the same answer: the steadier line is "
        "only the slower one.",
    ),
    Lesson(
        "A hungry spike",
        "Can a prior hide factors that are plainly there?",
        "A made-up survey: 1,000 people, 25 items, five factors and, as in a real survey, many "
        r"minor influences. The paper's prior lets the data set the overall scale, $\kappa$, and "
        "the spike's size with it. The default, which Fit uses, ties the spike to the noise. "
        r"The Bayesian count, H\*, is the number of factors outside the spike.",
        (
            Control("minor", "Minor influences' share of the noise", _MINOR_SHARES, 0.2),
            Control("loading", "Loading of each item", (0.4, 0.5, 0.6, 0.7, 0.8), 0.6),
        ),
        _swallowing,
        "At loadings of 0.6 the paper's prior finds all five until minor influences make its "
        "spike grow over them; at 0.5 or less it finds none even without. The default withstands "
        "more, but it too judges by size alone. The count by scales asks which factors have "
        "items of their own, and fails only at the hardest setting.",
    ),
)
