"""Lessons that need no data."""

import numpy as np

from cusp_core.plots import columns, counts, densities, heatmaps
from cusp_core.plots.style import BOX_LEVELS
from cusp_core.priors.count_law import CountLaw
from cusp_core.priors.prior import Prior
from cusp_core.teaching.lesson import Control, Lesson, Scene
from cusp_core.wording.text import percent, plural


def _breaking(alpha: float, stick: int) -> Scene:
    prior = Prior("paper", family="cusp", alpha=alpha, H=20, last_stick_one=False).resolve()
    draw, law = prior.sample(1, stick), CountLaw(prior.count_pmf())
    return Scene(
        {
            "One stick, in breaks": columns.broken_stick(draw.omega[0]),
            "Its loading matrix": heatmaps.drawn_loadings(
                prior.sample_loadings(12, stick), key=False
            ),
            "Active, over all sticks": counts.steady_count_law(law),
        },
        f"After five breaks, {percent(draw.pi[0, 4])} of this stick is gone, and its matrix has "
        f"{plural(int(draw.count[0]), 'active factor')}. On average {law.mean:.1f} of 20 are.",
    )


def _sorting(H: int) -> Scene:
    finite = Prior("paper", alpha=5, H=H).resolve()
    endless = Prior("paper", family="cusp", alpha=5, H=60, last_stick_one=False).resolve()
    pi, n_shown = finite.sample(1, 3).pi[0], min(H, 25)
    bands = {"1PB, sorted": finite, "CUSP": endless}
    gap = np.abs(finite.pi_mean()[:n_shown] - endless.pi_mean()[:n_shown]).max()
    return Scene(
        {
            "One draw, before and after sorting": columns.unsorted_and_sorted(
                np.random.default_rng(0).permutation(pi), pi
            ),
            "Medians and 90% bands": columns.overlaid_pi(
                {name: prior.pi_quantiles(BOX_LEVELS)[:, :n_shown] for name, prior in bands.items()}
            ),
        },
        f"At H = {H}, the two priors' mean spike probabilities differ by {gap:.3f} at most.",
    )


def _spike_against_slab(shapes: str, E_nu: float) -> Scene:
    a_theta, c_theta = _SHAPES[shapes]
    prior = Prior("paper", a_theta=a_theta, c_theta=c_theta, E_nu=E_nu, H=15).resolve()
    law, theta = prior.spike_slab, np.geomspace(1e-8, 100, 500)
    # The area under both densities, given that they cross once.
    overlap = 1 - np.max(law.spike_cdf(theta) - law.slab_cdf(theta))
    return Scene(
        {
            "Spike and slab": densities.spike_and_slab(law),
            "Size of each factor": columns.steady_theta_boxes(prior.theta_quantiles(BOX_LEVELS)),
        },
        f"Spike and slab share {percent(overlap)} of their area.",
    )


_SHAPES = {
    "F (2.5, 2.5)": (2.5, 2.5),
    "Lasso (1, 2.5)": (1, 2.5),
    "Horseshoe (0.5, 2.5)": (0.5, 2.5),
    "Heavy tail (2.5, 0.5)": (2.5, 0.5),
    "Light tail (2.5, 20)": (2.5, 20),
}

LESSONS = (
    Lesson(
        "Breaking a stick",
        "How can a prior say that later factors are less likely?",
        "A loading matrix has a row for each variable and a column for each possible factor; a "
        "cell says how much that factor moves that variable. Now break a random share off a stick "
        "of length 1, then a share of what is left, and so on. All that is gone after $h$ breaks "
        r"is $\pi_h$, the chance that factor $h$ is switched off, which leaves its column faint.",
        (
            Control("alpha", "Expected factors, α", (0.5, 1, 2, 3, 5, 8, 12), 3),
            Control("stick", "Try another stick", tuple(range(1, 11)), 1),
        ),
        _breaking,
        "The bars can only rise, because a break never puts anything back. Expect more factors, "
        r"with a larger $\alpha$, and the breaks get smaller, so more stay active. With endless "
        r"room the average is $\alpha$; with room for 20 it falls short once $\alpha$ is large.",
    ),
    Lesson(
        "Sorting",
        "Do we have to put the factors in order at all?",
        "Give each factor its own chance of being switched off, all drawn from one law. No "
        "factor is special. Now sort those chances. This is the 1PB prior, shown here with "
        r"$\alpha = 5$.",
        (Control("H", "Room for factors, H", (5, 8, 10, 15, 20, 30, 50, 100, 200), 10),),
        _sorting,
        "Sorted, they rise as the stick did. The more room, $H$, the closer the two priors come. "
        "So a sampler can ignore the order, which is much easier, and sort afterwards.",
    ),
    Lesson(
        "Spike against slab",
        "What does “switched off” mean?",
        r"Not zero, but small. An active factor draws its size, $\theta$, from the slab. A "
        "switched-off one draws it from the spike: a copy of the slab, multiplied by about the "
        r"spike size, $E^\nu$.",
        (
            Control("shapes", "Shapes near zero and of the tail", tuple(_SHAPES), "F (2.5, 2.5)"),
            Control("E_nu", "Spike size", (0.0001, 0.001, 0.01, 0.03, 0.1, 0.3), 0.01),
        ),
        _spike_against_slab,
        r"The spike size slides the spike sideways. A small first shape, $a^\theta$, stretches "
        r"both curves to the left, so the slab reaches into the spike. A small second shape, "
        r"$c^\theta$, stretches both to the right, so the spike reaches into the slab. The more "
        "they overlap, the less a factor's size says about whether it is active.",
    ),
)
