"""Lessons that need no data."""

from collections.abc import Callable

import numpy as np
import scipy

from cusp_core.arrays import Array
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.priors.spike_slab import Law
from cusp_core.plots import columns, counts, densities, lessons
from cusp_core.plots.style import BOX_LEVELS, guide
from cusp_core.teaching.lessons.parts import SHAPES, Control, Lesson, Question, Scene
from cusp_core.teaching.prior_views import resolved
from cusp_core.wording.text import percent, plural

_ALPHAS, _BREAKS = (0.5, 1, 2, 3, 5, 8, 12), 12
# A family, and the shapes of the beta law of its h-th share.
_SHARES: dict[str, tuple[str, Callable[[float, int], tuple[float, float]]]] = {
    "The original CUSP": ("cusp", lambda alpha, h: (1, alpha)),
    "Pitman–Yor": ("pitman_yor", lambda alpha, h: (0.75, alpha + h / 4)),
    "Ohn–Kim": ("ohn_kim", lambda alpha, h: (2, alpha)),
}
_EPSILONS, _SPIKE_SIZES = (0.001, 0.01, 0.1, 1, 10), (0.0001, 0.001, 0.01, 0.03, 0.1, 0.3)
_ROOMS, _SORTED_ALPHA, _MOST_SHOWN = (5, 8, 10, 15, 20, 30, 50, 100, 200), 5, 25
_PAIRS = {
    "F (2.5, 2.5)": (2.5, 2.5),
    "Lasso (1, 2.5)": (1, 2.5),
    "Horseshoe (0.5, 2.5)": (0.5, 2.5),
    "Heavy tail (2.5, 0.5)": (2.5, 0.5),
    "Light tail (2.5, 20)": (2.5, 20),
}
_ROOM, _MEAN_ALPHA = 24, 3  # the paper's, for 50 variables
_FOUND, _FIRMNESS = tuple(range(16)), (2, 6, 30)
_ALPHA_GRID = np.linspace(0, 40, 801)[1:]


def _cusp(alpha: float, room: int = 20, **settings: float) -> ResolvedPrior:
    stated = Prior("paper", family="cusp", alpha=alpha, H=room, last_stick_one=False, **settings)
    return resolved(stated)


def _breaking(breaks: int, alpha: float, stick: int, shares: str = "The original CUSP") -> Scene:
    family, shapes = _SHARES[shares]
    prior = resolved(Prior("paper", family=family, alpha=alpha, H=20, last_stick_one=False))
    draw, law = prior.sample(1, stick), CountLaw(prior.count_pmf())
    nu, omega, pi = (values[0, :_BREAKS] for values in (draw.nu, draw.omega, draw.pi))
    share, piece, gone = (values[breaks - 1] for values in (nu, omega, pi))
    a, b = shapes(alpha, breaks)
    return Scene(
        {
            "The stick, break by break": lessons.broken_stick(omega, breaks),
            "Each break": lessons.shares_and_pieces(nu, omega, breaks),
            "Active, over all sticks": counts.steady_count_law(law),
        },
        f"After {plural(breaks, 'break')}, {percent(gone)} of this stick is gone: that is the "
        f"chance that factor {breaks} is off. On average {law.mean:.1f} of 20 factors are active.",
        (
            f"B({a:g}, {b:g}) gave {share:.2f}; the piece is {share:.2f} × "
            f"{1 - gone + piece:.2f} ≈ {piece:.2f}",
            f"{gone - piece:.2f} + {piece:.2f} ≈ {gone:.2f}",
            f"{gone:.2f} spike + {1 - gone:.2f} slab",
        ),
    )


def _breaks_to_half() -> str:
    few, many = (int(np.argmax(_cusp(a).sample(1, 1).pi[0] > 0.5)) + 1 for a in (1, 5))
    return f"After {plural(few, 'break')} at α = 1, and after {many} at α = 5."


STICK = Lesson(
    "stick",
    "Breaking a stick",
    "How can a prior say that later factors are less likely?",
    r"Break a random share, $\nu_1$, off a stick of length 1. Then break a share off what is "
    r"left, and so on. The pieces are $ω_1$, $ω_2$, … All that is gone after $h$ breaks "
    r"is $\pi_h$, the chance that factor $h$ is switched off. Its size, $\theta_h$, then "
    "comes from a “spike” near zero; otherwise from a wide “slab”. This is a cumulative shrinkage "
    "process, or CUSP. The paper's generalized CUSP allows any law for the shares.",
    (
        Control("breaks", "Breaks, h", tuple(range(1, _BREAKS + 1)), 5, seconds_a_step=0.9),
        Control("alpha", "Expected factors, α", _ALPHAS, 3),
        Control("stick", "Try another stick", tuple(range(1, 11)), 1),
        Control("shares", "Law of the shares", tuple(_SHARES), "The original CUSP"),
    ),
    _breaking,
    (
        "ν_h ~ B(a_h, b_h),   ω_h = ν_h (1 − ν_1) ⋯ (1 − ν_{h−1})",
        "π_h = ω_1 + … + ω_h",
        "θ_h ~ π_h P_{spike} + (1 − π_h) P_{slab}",
    ),
    "B is the beta law; the original CUSP has B(1, α). θ is a factor's size: tiny in the spike.",
    "Section 2a, Definition 1; section 2b has the other laws.",
    "What is gone can only grow, because a break never puts anything back. Expect more factors, "
    r"with a larger $\alpha$, and the breaks get smaller, so more stay active. In the original, "
    r"with endless room the average is $\alpha$; with room for 20 it falls short once "
    r"$\alpha$ is large.",
    (Question("When is over half of stick 1 gone, at α = 1 and at α = 5?", _breaks_to_half),),
    apart=("stick", "shares"),
)


def _shrinking(epsilon: float, alpha: float, E_nu: float) -> Scene:
    prior = _cusp(alpha, E_nu=E_nu)
    law, chances, at = prior.spike_slab, prior.theta_cdf(epsilon), np.array([float(epsilon)])
    spike, slab = law.spike_cdf(at)[0], law.slab_cdf(at)[0]
    laws = densities.spike_and_slab(law, crossing=False)
    laws["data"].append(guide("ε", [epsilon] * 2, laws["layout"]["yaxis"]["range"]))
    return Scene(
        {
            "Small is left of ε": laws,
            "Chance that a factor is small": lessons.rising_shrinkage(chances, spike, slab),
        },
        f"The chance of a size under {epsilon:g} rises from {percent(chances[0])} for the first "
        f"factor to {percent(chances[-1])} for the last.",
        (
            f"for h = 5: {slab:.2f} + {prior.pi_mean()[4]:.2f} × ({spike:.2f} − {slab:.2f}) = "
            f"{chances[4]:.2f}",
            f"for h = 5 and 6: {chances[4]:.3f} and {chances[5]:.3f}",
        ),
    )


def _steepest() -> str:
    rises = {epsilon: np.ptp(_cusp(3, E_nu=0.01).theta_cdf(epsilon)) for epsilon in _EPSILONS}
    best = max(rises, key=rises.__getitem__)
    return (
        f"At ε = {best:g}, by {100 * rises[best]:.0f} points. There the spike lies mostly left of "
        "ε, and the slab mostly right of it."
    )


SHRINKAGE = Lesson(
    "shrinkage",
    "Rising shrinkage",
    "Are later factors really smaller?",
    r"Call a factor small if its size is under some $\epsilon$. A size from the spike is more "
    "often small than one from the slab, and later factors are more often in the spike. So each "
    "factor is more likely to be small than the one before.",
    (
        Control("epsilon", "Small means under, ε", _EPSILONS, 0.1),
        Control("alpha", "Expected factors, α", _ALPHAS, 3),
        Control("E_nu", "Spike size", _SPIKE_SIZES, 0.01),
    ),
    _shrinking,
    (
        "P(θ_h ≤ ε) = P_{slab} + E(π_h) (P_{spike} − P_{slab})",
        "P(θ_h ≤ ε) < P(θ_{h+1} ≤ ε),  if P_{spike} > P_{slab}",
    ),
    "P with “spike” or “slab” is the chance that a size from there is under ε.",
    "Section 2a, Proposition 1.",
    r"The curve climbs from the slab's line to the spike's, and $\alpha$ sets only how fast. It "
    r"never falls. Where spike and slab agree about $\epsilon$, the two lines meet and it is flat.",
    (Question("At α = 3 and a spike size of 0.01, for which ε does it rise most?", _steepest),),
)


def _finite(room: int) -> ResolvedPrior:
    return resolved(Prior("paper", alpha=_SORTED_ALPHA, H=room))


def _gap(room: int) -> float:
    shown = min(room, _MOST_SHOWN)
    return np.abs(
        _finite(room).pi_mean()[:shown] - _cusp(_SORTED_ALPHA, 60).pi_mean()[:shown]
    ).max()


def _sorting(H: int, draw: int) -> Scene:
    drawn, shown = _finite(H).sample(1, draw + 2), min(H, _MOST_SHOWN)
    pi, nu = drawn.pi[0], drawn.nu[0, :shown]
    second_shapes = _SORTED_ALPHA * (H - np.arange(shown)) / H
    bands = {"1PB": _finite(H), "CUSP": _cusp(_SORTED_ALPHA, 60)}
    return Scene(
        {
            "One draw, then sorted": columns.unsorted_and_sorted(
                np.random.default_rng(0).permutation(pi), pi
            ),
            "The breaks that it implies": lessons.implied_sticks(
                nu, 1 / (1 + second_shapes), 1 / (1 + _SORTED_ALPHA)
            ),
            "Medians and 90% bands": columns.overlaid_pi(
                {name: prior.pi_quantiles(BOX_LEVELS)[:, :shown] for name, prior in bands.items()}
            ),
        },
        f"At H = {H}, the two priors' mean spike probabilities differ by {_gap(H):.3f} at most.",
        (
            f"B({_SORTED_ALPHA / H:.3g}, 1); the largest two are {1 - pi[0]:.2f} and "
            f"{1 - pi[1]:.2f}",
            f"for h = 2: 1 − {1 - pi[1]:.2f} / {1 - pi[0]:.2f} = {nu[1]:.2f}",
            f"for h = 2: B(1, {second_shapes[1]:.3g}), against CUSP's B(1, {_SORTED_ALPHA})",
        ),
    )


def _room_to_agree() -> str:
    room = next(room for room in _ROOMS if _gap(room) < 0.03)
    return f"At H = {room}, where they differ by {_gap(room):.3f}."


SORTING = Lesson(
    "sorting",
    "Sorting",
    "Do we have to put the factors in order at all?",
    r"Give each factor its own chance of being active, $τ_h$, all drawn from one law, so that "
    "no factor is special. This is an exchangeable prior; here it is the one-parameter beta (1PB), "
    r"with $\alpha = 5$. Now sort the chances. Each is a share of the one before, just as if a "
    "stick had been broken.",
    (
        Control("H", "Room for factors, H", _ROOMS, 10),
        Control("draw", "Try another draw", tuple(range(1, 6)), 1),
    ),
    _sorting,
    (
        "τ_h ~ B(α/H, 1),   sorted: τ_{(1)} > … > τ_{(H)}",
        "π_h = 1 − τ_{(h)},   ν_h = 1 − τ_{(h)} / τ_{(h−1)}",
        "ν_h ~ B(1, α (H − h + 1)/H)",
    ),
    "An index in brackets is a place after sorting.",
    "Section 3a, Definition 2; the law of the shares is in section 3b.",
    "Sorted, any exchangeable prior is a finite generalized CUSP prior: the paper's main result. "
    "The more room, $H$, the closer its breaks come to the original CUSP's. So a sampler can "
    "ignore the order, which is much easier, and sort afterwards.",
    (Question("With how much room do the two priors first come within 0.03?", _room_to_agree),),
)


def _law(a_theta: float, c_theta: float, size: float) -> Law:
    return resolved(Prior("paper", a_theta=a_theta, c_theta=c_theta, E_nu=size)).spike_slab


def _overlap(law: Law) -> float:
    """The area under both densities, given that they cross once."""
    theta = np.geomspace(1e-8, 100, 500)
    return 1 - np.max(law.spike_cdf(theta) - law.slab_cdf(theta))


def _spike_against_slab(shapes: str, E_nu: float) -> Scene:
    a_theta, c_theta = _PAIRS[shapes]
    law = _law(a_theta, c_theta, E_nu)
    cases = {name.removesuffix(" mixture"): _law(a, 2.5, E_nu) for name, a in SHAPES.items()}
    return Scene(
        {
            "Spike and slab": densities.spike_and_slab(law),
            "The paper's three cases": densities.overlaid_densities(cases),
        },
        f"Spike and slab share {percent(_overlap(law))} of their area.",
        (
            f"F(2 × {a_theta:g}, 2 × {c_theta:g}); ν₀ is {E_nu:g} on average",
            f"an active factor's size is under 0.1 in {percent(law.slab_cdf(np.array([0.1]))[0])}",
        ),
    )


def _overlaps() -> str:
    shares = (f"{name}: {percent(_overlap(_law(a, 2.5, 0.01)))}" for name, a in SHAPES.items())
    return f"{'; '.join(shares)}."


SPIKE = Lesson(
    "spike",
    "The triple gamma",
    "What does “switched off” mean?",
    r"Not zero, but small. An active factor draws its size, $\theta$, from the slab: an F law, "
    "which is a ratio of two gamma draws. A squared loading adds a third, hence “triple gamma”. A "
    "switched-off factor draws from the spike, a copy of the slab that is multiplied "
    r"by about the spike size, $E^\nu$. The first shape gives the paper's three cases: the F "
    "mixture, and the regularized lasso and horseshoe.",
    (
        Control("shapes", "Shapes (a, c)", tuple(_PAIRS), "F (2.5, 2.5)"),
        Control("E_nu", "Spike size", _SPIKE_SIZES, 0.01),
    ),
    _spike_against_slab,
    (
        "slab: θ_h ~ F(2a^θ, 2c^θ),   spike: θ_h ~ ν_0 F(2a^θ, 2c^θ)",
        "β_{i h} ~ N(0, κ θ_h σ_i²)",
    ),
    "ν₀ shrinks the spike, and is no share of a stick. κ scales all loadings; σ² is the noise.",
    "Section 5a. The three cases of its study have a first shape of 2.5, 1 and 0.5.",
    r"The spike size slides the spike sideways. A small first shape, $a^\theta$, stretches "
    r"both curves to the left, so the slab reaches into the spike. A small second shape, "
    r"$c^\theta$, stretches both to the right, so the spike reaches into the slab. The more "
    "they overlap, the less a factor's size says about whether it is active.",
    (Question("At a spike size of 0.01, how far does each of the three overlap?", _overlaps),),
)


def _alpha_laws(found: int, firmness: int) -> tuple[Array, Array]:
    """The densities of α on the grid, before and after H* is known."""
    prior = scipy.stats.gamma.pdf(_ALPHA_GRID, firmness, scale=_MEAN_ALPHA / firmness)
    q = _ALPHA_GRID / (_ALPHA_GRID + _ROOM)
    posterior = prior * q**found * (1 - q) ** (_ROOM - found)
    return prior, posterior / np.trapezoid(posterior, _ALPHA_GRID)


def _mean_alpha(found: int, firmness: int) -> float:
    return float(np.average(_ALPHA_GRID, weights=_alpha_laws(found, firmness)[1]))


def _as_chance(probability: float) -> str:
    return (
        f"{probability:.0%}"
        if probability > 0.1
        else f"1 in {float(f'{1 / probability:.2g}'):,.0f}"
    )


def _learning_alpha(found: int, firmness: int) -> Scene:
    shown, mean = slice(0, 400, 3), _mean_alpha(found, firmness)
    before, after = (density[shown] for density in _alpha_laws(found, firmness))
    rate = firmness / _MEAN_ALPHA
    priors = {
        "α fixed": Prior("paper", alpha=_MEAN_ALPHA, H=_ROOM),
        "α learned": Prior("paper", alpha_shape=firmness, alpha_rate=rate, H=_ROOM),
    }
    pmfs = {name: resolved(prior).count_pmf() for name, prior in priors.items()}
    fixed, learned = (pmf[found:].sum() for pmf in pmfs.values())
    laws = counts.overlaid_counts(pmfs, last=_FOUND[-1])
    laws["data"].append(guide("Found", [found] * 2, [0, 0.26]))
    return Scene(
        {
            "α, before and after": lessons.alpha_before_and_after(
                _ALPHA_GRID[shown], before, after
            ),
            "The count that the prior expects": laws,
        },
        f"With {plural(found, 'active factor')}, the mean of α moves from {_MEAN_ALPHA} to "
        f"{mean:.1f}. At least that many had a prior chance of {_as_chance(fixed)} if α is fixed, "
        f"and {_as_chance(learned)} if it is learned.",
        (
            f"G({firmness}, {rate:.3g}); at α = {_MEAN_ALPHA} and H = {_ROOM}, q = "
            f"{_MEAN_ALPHA / (_MEAN_ALPHA + _ROOM):.2f}",
            f"{found} active and {_ROOM - found} idle: a mean of {mean:.1f}",
        ),
    )


def _needed_for_five() -> str:
    needed = [next(k for k in _FOUND if _mean_alpha(k, shape) > 5) for shape in _FIRMNESS[:2]]
    return f"{needed[1]} at the paper's firmness of 6, and {needed[0]} at a firmness of 2."


ALPHA = Lesson(
    "alpha",
    "Learning α",
    "What if we expect the wrong number of factors?",
    r"$\alpha$ is about the number of factors that the prior expects. Do not fix it: give it a "
    r"gamma prior, here with a mean of 3. The data speak to $\alpha$ only through the number of "
    r"active factors, H\*. So suppose that they show a count, and watch $\alpha$ follow.",
    (
        Control("found", "Active factors, H*", _FOUND, 10, seconds_a_step=0.6),
        Control("firmness", "Firmness of the guess", _FIRMNESS, 6),
    ),
    _learning_alpha,
    (
        "α ~ G(a^α, b^α),   H* | α ~ Bin(H, q),   q = α / (α + H)",
        "p(α | H*) ∝ p(α) q^{H*} (1 − q)^{H − H*}",
    ),
    "G is the gamma law, whose shape is the firmness; q is each factor's chance of being active.",
    "Sections 4c and 4d.",
    r"The posterior of $\alpha$ follows the count, and the less so, the firmer the guess. "
    r"Learning $\alpha$ widens the prior of the count, so a poor guess costs less.",
    (
        Question(
            "How many active factors lift the mean of α above 5, at a firmness of 6 and of 2?",
            _needed_for_five,
        ),
    ),
)
