"""Lessons that need no data."""

import numpy as np

from cusp_core.plots import columns, counts, densities
from cusp_core.plots.style import BOX_LEVELS
from cusp_core.priors.count_law import CountLaw
from cusp_core.priors.prior import Prior
from cusp_core.text import percent
from cusp_ui.learn.lesson import Control, Lesson, Scene


def _breaking(alpha: float, stick: int) -> Scene:
    prior = Prior("paper", family="cusp", alpha=alpha, H=20, last_stick_one=False).resolve()
    draw, law = prior.sample(1, stick), CountLaw(prior.count_pmf())
    return Scene(
        {
            "One stick, break by break": columns.broken_stick(draw.omega[0]),
            "Active columns, over all sticks": counts.count_law(law, last=20),
        },
        f"After five breaks, {percent(draw.pi[0, 4])} of this stick is gone. On average "
        f"{law.mean:.1f} of the 20 columns are active.",
    )


def _sorting(H: int) -> Scene:
    finite = Prior("paper", alpha=5, H=H).resolve()
    endless = Prior("paper", family="cusp", alpha=5, H=60, last_stick_one=False).resolve()
    pi, shown = finite.sample(1, 3).pi[0], min(H, 25)
    bands = {"1PB, sorted": finite, "CUSP": endless}
    gap = np.abs(finite.pi_mean()[:shown] - endless.pi_mean()[:shown]).max()
    return Scene(
        {
            "One draw, before and after sorting": columns.unsorted_and_sorted(
                np.random.default_rng(0).permutation(pi), pi
            ),
            "Medians and 90% bands": columns.overlaid_pi(
                {name: prior.pi_quantiles(BOX_LEVELS)[:, :shown] for name, prior in bands.items()}
            ),
        },
        f"With {H} columns, the two priors' mean spike probabilities differ by {gap:.3f} at most.",
    )


def _spike_against_slab(shapes: str, E_nu: float) -> Scene:
    a_theta, c_theta = _SHAPES[shapes]
    prior = Prior("paper", a_theta=a_theta, c_theta=c_theta, E_nu=E_nu, H=15).resolve()
    law, theta = prior.spike_slab, np.geomspace(1e-8, 100, 500)
    overlap = 1 - np.max(law.spike_cdf(theta) - law.slab_cdf(theta))
    return Scene(
        {
            "Spike and slab": densities.spike_and_slab(law),
            "Size of each column": columns.theta_boxes(prior.theta_quantiles(BOX_LEVELS)),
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
        "Take a stick of length 1. Break off a random share, then a random share of what is "
        r"left, and so on. All that is gone after $h$ breaks is $\pi_h$, the chance that column "
        "$h$ is switched off.",
        (
            Control("alpha", r"Expected factors, $\alpha$", (0.5, 1, 2, 3, 5, 8, 12), 3),
            Control("stick", "Try another stick", tuple(range(1, 11)), 1),
        ),
        _breaking,
        "The bars can only rise, because a break never puts anything back. A larger "
        r"$\alpha$ makes the breaks smaller, so more columns stay active: about $\alpha$ of them.",
    ),
    Lesson(
        "Sorting",
        "Do we have to put the columns in order at all?",
        "Give each column its own chance of being switched off, all drawn from one law. No "
        "column is special. Now sort those chances. This is the 1PB prior, shown here with "
        r"$\alpha = 5$.",
        (Control("H", "Room for factors, $H$", (5, 8, 10, 15, 20, 30, 50, 100, 200), 10),),
        _sorting,
        "Sorted, they rise just as the stick did. As $H$ grows the two priors become the same. "
        "So a sampler can ignore the order, which is much easier, and sort afterwards.",
    ),
    Lesson(
        "Spike against slab",
        "What does “switched off” mean?",
        r"Not zero, but small. An active column draws its size $\theta$ from the slab. A "
        r"switched-off one draws it from the spike, a copy of the slab shrunk by about $E^\nu$.",
        (
            Control("shapes", r"Shapes, $(a^\theta, c^\theta)$", tuple(_SHAPES), "F (2.5, 2.5)"),
            Control("E_nu", r"Spike size, $E^\nu$", (0.0001, 0.001, 0.01, 0.03, 0.1, 0.3), 0.01),
        ),
        _spike_against_slab,
        r"$E^\nu$ slides the spike sideways. A small $a^\theta$ stretches the slab to the left, "
        r"and a small $c^\theta$ stretches the spike to the right. The more they overlap, the "
        "less a column's size says about whether it is active.",
    ),
)
