"""Lessons on the paper's study: one data set of its middle design, and its published samplers."""

from functools import cache

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.factors.inference import Inference
from cusp_core.model.draws import Draws, pooled
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.plots import chains, columns, lessons
from cusp_core.plots.style import BLUE, box_quantiles, translucent
from cusp_core.studies.simulation import paper_design
from cusp_core.teaching.lessons.fits import against_truth, finds, fit
from cusp_core.teaching.lessons.parts import SHAPES, Control, Lesson, Question, Scene
from cusp_core.wording.text import listing, plural

TRUTH, ROOM, VARIABLES = 10, 24, 50
ORDERS = ("By τ, as in the paper", "By size")
_SHAPE = "shape", "Spike and slab", tuple(SHAPES)


@cache
def published_run(shape: str, family: str = "1pb", algorithm: int = 1) -> Inference:
    data = paper_design(np.random.default_rng(1), 100, VARIABLES, TRUTH).dataset(standardize=False)
    prior = Prior("paper", family=family, a_theta=SHAPES[shape], H=ROOM)
    return fit(data, prior, Settings(1, 2000, 3000, algorithm=algorithm, as_written=True))


def switching_chances(draws: Draws) -> tuple[Array, Array]:
    """Under Algorithms 1 and 2, the mean chance that step (2) changes S, by the rank of θ."""
    a, c = (draws.prior.values[name] for name in ("a_theta", "c_theta"))
    beta, noise, theta, active = (
        draws.thinned[k][0] for k in ("loadings", "noise", "theta", "active")
    )
    stride = -(-draws.scalars["H_star"].shape[1] // len(theta))
    alpha, nu0, kappa = (draws.scalars[k][0, ::stride, None] for k in ("alpha", "nu0", "kappa"))
    # Each is the log of the slab's density over the spike's: of θ, and of β given b^θ.
    by_size = a * np.log(nu0) + (a + c) * np.log((c + a * theta / nu0) / (c + a * theta))
    rate = a / c + np.where(active, 1, nu0) / theta
    b_theta = np.random.default_rng(0).gamma(a + c, size=(50, *theta.shape)) / rate
    spread = np.sum(beta**2 / noise[:, None], axis=2) / (2 * kappa)
    ratio = (nu0 * b_theta + spread) / (b_theta + spread)
    by_loadings = -c * np.log(nu0) + (c + draws.variables / 2) * np.log(ratio)

    def ranked(log_ratio: Array) -> Array:
        log_odds = np.log(alpha / draws.prior.H) + log_ratio
        chances = special.expit(np.where(active, -log_odds, log_odds)).mean(axis=0)
        return np.take_along_axis(chances, np.argsort(-theta, axis=1), axis=1).mean(axis=0)

    return ranked(by_size[None]), ranked(by_loadings)


@cache
def _two_rules(shape: str) -> Scene:
    runs = [published_run(shape, algorithm=algorithm).draws for algorithm in (1, 2)]
    first, second = switching_chances(runs[0])
    traces = np.vstack([run.scalars["H_star"] for run in runs])
    every_draw = chains.trace(traces, "H_star", series="Algorithm", most_points=traces.shape[1])
    busy, steady = (trace["line"] for trace in every_draw["data"])
    busy["color"], steady["width"] = translucent(BLUE, 0.45), 2.5  # or one would hide the other
    changes = [plural(int(np.count_nonzero(np.diff(counts))), "time") for counts in traces]
    return Scene(
        {
            "Each factor's chance of switching": lessons.chances_of_switching(
                {"Algorithm 1": first, "Algorithm 2": second}
            ),
            "The count, draw by draw": every_draw,
        },
        f"In {traces.shape[1]:,} draws, Algorithm 1 changes its count {changes[0]}, and "
        f"Algorithm 2 only {changes[1]}.",
        tuple(f"{chances.sum():.2g} switches in a sweep" for chances in (first, second)),
    )


def _how_much_stickier() -> str:
    chances = {shape: switching_chances(published_run(shape).draws) for shape in SHAPES}
    told = (
        f"{k}: {first.sum() / second.sum():.1f} times" for k, (first, second) in chances.items()
    )
    return f"{'; '.join(told)}."


STICKING = Lesson(
    "algorithms",
    "Algorithm 2 sticks",
    "Is a steady chain a good one?",
    "The paper has two rules for switching a factor. Algorithm 1 judges it by its size, "
    r"$\theta_h$. Algorithm 2 judges it by its loadings. But that takes a helper, $b^\theta_h$: "
    "the sampler draws a size in two stages, and this is the first, which says roughly how large "
    "the size should be. The left figure puts both rules to the same draws; the right has a run "
    "of each. The data have 10 factors, and the model has room for 24.",
    (Control(*_SHAPE, "Horseshoe"),),
    _two_rules,
    (
        "1:  odds(S_h = 1) = (α/H) · p_{slab}(θ_h) / p_{spike}(θ_h)",
        "2:  odds(S_h = 1) = (α/H) · t_{slab}(β_h | b_h^θ) / t_{spike}(β_h | b_h^θ)",
    ),
    "t is the density of a factor's loadings. b is the scale from which its size is drawn; it "
    "was itself drawn to suit the side that the factor is on, and rule 2 holds it fixed.",
    "Section 5a, Algorithms 1 and 2; section 5b shows their draws.",
    r"The scale $b^\theta_h$ was drawn to suit the side that the factor is on. Held fixed, it "
    "makes the other side look wrong, so Algorithm 2 crosses less often. Both aim at the same "
    "posterior: the steadier line is only the slower one, and a short run of it looks too sure.",
    (Question("How many times as often does Algorithm 1 switch a factor?", _how_much_stickier),),
)


@cache
def _flat_prior(shape: str) -> Scene:
    sparse, flat = runs = [published_run(shape, family) for family in ("1pb", "uniform")]
    return Scene(
        {
            "Under 1PB": against_truth(sparse, TRUTH, ROOM),
            "Under the uniform prior": against_truth(flat, TRUTH, ROOM, 1),
        },
        f"Of {TRUTH} true factors, 1PB {finds(sparse)}, and the uniform prior {finds(flat)}.",
        (
            f"averaged over α, {runs[0].draws.h_star_prior.mean:.1f} of {ROOM}",
            f"{runs[1].draws.h_star_prior.mean:.1f} of {ROOM}",
        ),
    )


def _overfitted() -> str:
    counts = {shape: published_run(shape, "uniform").draws.h_star.mode for shape in SHAPES}
    wrong = [f"{shape.lower()} ({count})" for shape, count in counts.items() if count > TRUTH]
    return f"With the {listing(wrong)}." if wrong else "With none of them, on these data."


UNIFORM = Lesson(
    "uniform",
    "The uniform prior",
    "Is a flat prior harmless?",
    "It seems neutral to let each factor's chance of being active be anything from 0 to 1. But "
    "then half of the factors are expected to be active, however many there is room for. These "
    "data have 10 factors, and the model has room for 24.",
    (Control(*_SHAPE, "Horseshoe"),),
    _flat_prior,
    (
        "1PB:  τ_h ~ B(α/H, 1),   E(H* | α) = α H / (α + H)",
        "uniform:  τ_h ~ U[0, 1],   E(H*) = H/2",
    ),
    "U is the uniform law, and E the mean before the data.",
    "Section 4c; and section 5b, Table 2.",
    "Under the F mixture an active factor must be large, so the data overrule the uniform prior. "
    "If the slab allows tiny factors, as the horseshoe does, nothing stops it and the count is "
    "too high. 1PB finds the truth under all three.",
    (Question("With which spike and slab does the uniform prior count too many?", _overfitted),),
)


def _sizes(shape: str, order: str) -> Array:
    theta = pooled(published_run(shape).draws.cusp_form[1])
    return box_quantiles(columns.by_size(theta) if order == ORDERS[1] else theta)


def straddling(shape: str, order: str) -> list[int]:
    """The factors whose box reaches across the middle between the last true size and the next."""
    middle = np.sqrt(np.prod(_sizes(shape, ORDERS[1])[2, TRUTH - 1 : TRUTH + 1]))
    _, low, _, high, _ = _sizes(shape, order)
    return (np.flatnonzero((low < middle) & (middle < high)) + 1).tolist()


def _reaching(shape: str, order: str) -> str:
    if not (mixed := straddling(shape, order)):
        return "no box reaches from spike to slab"
    return f"the boxes of factors {listing(mixed, 12)} reach from spike to slab"


@cache
def _figure_2(order: str, shape: str) -> Scene:
    pi, sizes = box_quantiles(pooled(published_run(shape).draws.cusp_form[0])), _sizes(shape, order)
    boxes = columns.with_true_count(columns.steady_theta_boxes(sizes), TRUTH)
    last, following = sizes[2, TRUTH - 1 : TRUTH + 1]
    return Scene(
        {
            "Chance of being switched off": columns.with_true_count(columns.pi_boxes(pi), TRUTH),
            "Size of each factor": columns.sorted_by_size(boxes) if order == ORDERS[1] else boxes,
        },
        f"The model {finds(published_run(shape))}. In this order, {_reaching(shape, order)}.",
        (
            f"medians at h = 10 and 11: π is {pi[2, TRUTH - 1]:.2f} and {pi[2, TRUTH]:.2f}; the "
            f"size is {last:.2g} and {following:.2g}",
            "so an idle factor's τ can exceed an active one's",
        ),
    )


def _where_the_gap_is() -> str:
    return " ".join(f"{order}: {_reaching('F mixture', order)}." for order in ORDERS)


FIGURE_2 = Lesson(
    "gap",
    "Reading Figure 2",
    "Do the box plots show where the factors end?",
    r"After sampling, sort each draw's factors by their chance of being active, $τ_h$. That "
    "gives the CUSP form of the posterior, which the paper's Figure 2 shows. The paper reads a "
    "clear gap into it at the true count, 10. Look for it, and then sort by size instead.",
    (Control("order", "Order of the sizes", ORDERS, ORDERS[0]), Control(*_SHAPE, "F mixture")),
    _figure_2,
    (
        "π_h = 1 − τ_{(h)},   θ*_h = θ_{ρ(h)}",
        "active: τ_h ~ B(1 + α/H, 1),   idle: τ_h ~ B(α/H, 2)",
    ),
    "ρ(h) is the factor with the h-th largest τ. Boxes hold 50%, and whiskers 90%.",
    "The end of section 5a, and Figure 2; in the preprint it is the first figure.",
    r"The figure shows shrinkage that rises with $h$, but $\pi_h$ has no step at 10, and only the "
    r"medians of the sizes jump. An active factor's $τ_h$ is nearly uniform, so sorting by it "
    "mixes active and idle factors, however sure the count is. Sorted by size, the gap is there.",
    (Question("Under the F mixture, which boxes straddle the gap?", _where_the_gap_is),),
)
