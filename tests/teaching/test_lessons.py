"""What each lesson says is so at every stop of its controls."""

import re
from itertools import pairwise, product

import numpy as np
import pytest

from cusp_core.posterior.diagnostics import effective_size
from cusp_core.priors.prior import Prior
from cusp_core.teaching import data_lessons, prior_lessons
from cusp_core.wording.text import percent

STICK, SORTING, SPIKE = prior_lessons.LESSONS
GROWING, TRAPS, HUNGRY = data_lessons.LESSONS
ERRORS = 4  # standard errors of Monte Carlo, over some hundred comparisons


def stops(lesson):
    return [control.options for control in lesson.controls]


def traces(scene, figure):
    return list(scene.figures.values())[figure]["data"]


@pytest.fixture
def fitted(monkeypatch):
    """A lesson's scene, and the fits that it was drawn from."""
    fits, fit = [], data_lessons._fit

    def recorded(*arguments):
        fits.append(fit(*arguments))
        return fits[-1]

    def at(lesson, *setting):
        fits.clear()
        return lesson.scene.__wrapped__(*setting), *fits

    monkeypatch.setattr(data_lessons, "_fit", recorded)
    return at


def mean_and_error(draws):
    return draws.mean(), draws.std() / np.sqrt(effective_size(draws))


def exceeds(draws, other):
    (high, error), (low, other_error) = mean_and_error(draws), mean_and_error(other)
    return high - low > ERRORS * np.hypot(error, other_error)


def test_a_stick_only_shortens_and_leaves_alpha_factors_if_there_is_room():
    alphas, sticks = stops(STICK)
    first_breaks = []
    for alpha in alphas:
        prior = Prior("paper", family="cusp", alpha=alpha, H=20, last_stick_one=False).resolve()
        mean = alpha * (1 - (alpha / (1 + alpha)) ** 20)
        assert (f"{mean:.1f}" == f"{alpha:.1f}") == (alpha <= 3)
        many = prior.sample(4000)
        assert abs(many.count.mean() - mean) < ERRORS * many.count.std() / np.sqrt(4000)
        first_breaks.append(many.omega[None, :, 0])
        for stick in sticks:
            scene, active = STICK.scene(alpha, stick), prior.sample(1, stick).active[0]
            tops = sum(bars["y"] for bars in traces(scene, 0))
            assert np.all(np.diff(tops) >= -1e-12)
            assert f"{percent(tops[4])} of this stick" in scene.reading
            assert f"has {active.sum()} active" in scene.reading
            assert f"On average {mean:.1f} of 20" in scene.reading
            sizes = np.linalg.norm(traces(scene, 1)[0]["z"], axis=0)
            if active.any():
                assert sizes[~active].mean() < sizes[active].mean() / 3
    assert all(exceeds(*pair) for pair in pairwise(first_breaks))


def test_sorted_chances_rise_and_come_closer_to_the_sticks():
    gaps = []
    for room in stops(SORTING)[0]:
        scene = SORTING.scene(room)
        drawn, ordered = (trace["y"] for trace in traces(scene, 0))
        assert np.array_equal(np.sort(drawn), ordered)
        gaps.append(float(re.search(r"by (\S+) at most", scene.reading)[1]))
        chances = np.sort(1 - np.random.default_rng(room).beta(5 / room, 1, (20_000, room)))[:, :25]
        stick = 1 - (5 / 6) ** np.arange(1, chances.shape[1] + 1)
        error = ERRORS * chances.std(axis=0).max() / np.sqrt(len(chances))
        assert abs(np.abs(chances.mean(axis=0) - stick).max() - gaps[-1]) < error + 0.0005
    assert all(wide > narrow for wide, narrow in pairwise(gaps))
    assert gaps[-1] < 0.01


def test_the_spike_is_a_shrunken_slab_and_small_shapes_make_them_overlap():
    shapes, sizes = stops(SPIKE)
    theta, tails, overlaps = np.geomspace(1e-14, 1e8, 4000), {}, {}
    for shape, size in product(shapes, sizes):
        a, c = map(float, re.findall(r"[\d.]+", shape))
        law = Prior("paper", a_theta=a, c_theta=c, E_nu=size, H=15).resolve().spike_slab
        cdfs = law.spike_cdf(theta), law.slab_cdf(theta)
        spike, slab = tails[a, c, size] = [np.interp([0.05, 0.5, 0.95], f, theta) for f in cdfs]
        assert spike / slab == pytest.approx([size] * 3, rel=0.15)  # "by about"
        overlaps[a, c, size] = np.minimum(*map(np.diff, cdfs)).sum()
        assert f"share {percent(overlaps[a, c, size])} of" in SPIKE.scene(shape, size).reading
    for size in sizes:
        by_a = [(a, 2.5, size) for a in (2.5, 1, 0.5)]
        by_c = [(2.5, c, size) for c in (20, 2.5, 0.5)]
        assert np.all(np.diff([np.array(tails[key])[:, 0] for key in by_a], axis=0) < 0)
        assert np.all(np.diff([np.array(tails[key])[:, 2] for key in by_c], axis=0) > 0)
        for keys in (by_a, by_c):
            assert np.all(np.diff([overlaps[key] for key in keys]) > 0)


@pytest.mark.slow
def test_more_people_find_the_truth_unless_the_loadings_are_too_weak(fitted):
    people, loadings = stops(GROWING)
    counts = {}
    for rows, loading in product(people, loadings):
        scene, fit = fitted(GROWING, rows, loading)
        counts[rows, loading] = draws = fit.scalars["H_star"]
        assert f"has probability {percent(np.mean(draws == 3))};" in scene.reading

    def is_surely(event, above):
        chance, error = mean_and_error(event)
        return chance - ERRORS * error > above

    for loading in loadings:
        few = counts[people[0], loading]
        assert is_surely(few != np.bincount(few.ravel()).argmax(), 0.5)
        assert exceeds(np.full_like(few, 3), few)
        assert is_surely(counts[2000, loading] == (0 if loading == 0.3 else 3), 0.9)
    needed = [
        next(rows for rows in people if is_surely(counts[rows, loading] == 3, 0.5))
        for loading in loadings[1:]
    ]
    assert needed == sorted(needed, reverse=True)  # neighbours may need the same stop
    assert needed[0] >= 10 * needed[-1]
    for rows, (weak, strong) in product(people, pairwise(loadings)):
        assert not exceeds(counts[rows, weak] == 3, counts[rows, strong] == 3)


@pytest.mark.slow
@pytest.mark.parametrize(("family", "shape"), list(product(*stops(TRAPS))))
def test_a_flat_prior_overfits_with_the_horseshoe_and_algorithm_2_is_slower(fitted, family, shape):
    scene, first, second = fitted(TRAPS, family, shape)
    counts = first.scalars["H_star"]
    if family == "Uniform":
        assert first.h_star_prior.mean == pytest.approx(24 / 2)
    if (family, shape) == ("Uniform", "Horseshoe"):
        assert exceeds(counts > 10, counts <= 10)
    else:
        assert first.h_star.mode == 10
    assert f"Algorithm 1 finds {first.h_star.mode} " in scene.reading
    moves = [np.diff(fit.scalars["H_star"]) != 0 for fit in (first, second)]
    assert moves[0].sum() > moves[1].sum()
    said = [int(times.replace(",", "")) for times in re.findall(r"([\d,]+) times", scene.reading)]
    shown = [np.count_nonzero(np.diff(line["y"])) for line in traces(scene, 1)]
    assert said == shown == [moved.sum() for moved in moves]


# Loading → the largest share of minor influences at which H* still finds the five factors.
PAPER_WITHSTANDS = {0.4: -1, 0.5: -1, 0.6: 0, 0.7: 0.2, 0.8: 0.4}
DEFAULT_WITHSTANDS = {0.4: -1, 0.5: 0.2, 0.6: 0.3, 0.7: 0.4, 0.8: 0.5}


@pytest.mark.slow
@pytest.mark.parametrize("loading", stops(HUNGRY)[1])
def test_the_papers_spike_swallows_factors_before_the_defaults_does(fitted, loading):
    spikes = []
    for minor in stops(HUNGRY)[0]:
        scene, paper, default = fitted(HUNGRY, minor, loading)
        spikes.append(paper.scalars["kappa"] * paper.scalars["nu0"])
        found = 5 if minor <= PAPER_WITHSTANDS[loading] else 0
        assert re.search(rf"finds {found} \([^)]+\) under the paper's", scene.reading)
        is_right = default.settled and default.h_star.mode == 5
        assert is_right == (minor <= DEFAULT_WITHSTANDS[loading])
        is_hardest = (minor, loading) == (0.5, 0.4)
        assert scene.reading.endswith("Counting by scales finds 5.") != is_hardest
    assert all(exceeds(more, fewer) for fewer, more in pairwise(spikes))


def test_the_hungry_spike_opens_where_the_minor_influences_are_to_blame():
    minor, loading = (control.default for control in HUNGRY.controls)
    assert 0 <= PAPER_WITHSTANDS[loading] < minor <= DEFAULT_WITHSTANDS[loading]
    assert f"At loadings of {loading} " in HUNGRY.notice
