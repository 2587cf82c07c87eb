"""What each lesson says is so at every stop of its controls."""

import re
from itertools import pairwise, product

import numpy as np
import pytest

import cusp_core
from cusp_core.model.diagnostics import effective_size
from cusp_core.model.priors.prior import Prior
from cusp_core.model.sampling import sample
from cusp_core.model.settings import Settings
from cusp_core.studies.simulation import paper_design
from cusp_core.teaching.lecture import _as_html
from cusp_core.teaching.lessons import counting, sampler, study
from cusp_core.teaching.lessons.counting import HUNGRY, MODEL, PEOPLE
from cusp_core.teaching.lessons.course import LESSONS, lesson_in
from cusp_core.teaching.lessons.parts import SHAPES, typeset
from cusp_core.teaching.lessons.priors import ALPHA, SHRINKAGE, SORTING, SPIKE, STICK
from cusp_core.wording.text import percent

ERRORS = 4  # standard errors of Monte Carlo, over some hundred comparisons


def stops(lesson):
    return [control.options for control in lesson.controls]


def traces(scene, figure):
    return list(scene.figures.values())[figure]["data"]


def answer(lesson, number=0):
    return lesson.questions[number].answer()


def numbers_in(text):
    return [float(number.replace(",", "")) for number in re.findall(r"\d[\d,]*(?:\.\d+)?", text)]


def mean_and_error(draws):
    return draws.mean(), draws.std() / np.sqrt(effective_size(draws))


def exceeds(draws, other):
    (high, error), (low, other_error) = mean_and_error(draws), mean_and_error(other)
    return high - low > ERRORS * np.hypot(error, other_error)


def test_a_stick_only_shortens_and_leaves_alpha_factors_if_there_is_room():
    breaks, alphas, sticks, _ = stops(STICK)
    first_breaks = []
    for alpha in alphas:
        prior = Prior("paper", family="cusp", alpha=alpha, H=20, last_stick_one=False).resolve()
        mean = alpha * (1 - (alpha / (1 + alpha)) ** 20)
        assert (f"{mean:.1f}" == f"{alpha:.1f}") == (alpha <= 3)
        many = prior.sample(4000)
        assert abs(many.count.mean() - mean) < ERRORS * many.count.std() / np.sqrt(4000)
        first_breaks.append(many.omega[None, :, 0])
        for stick, h in product(sticks, breaks):
            scene = STICK.scene(h, alpha, stick)
            gone, piece, left = (bars["y"] for bars in traces(scene, 0))
            shares = traces(scene, 1)[0]["y"][:h]
            assert (gone + piece + left).tolist() == pytest.approx([1] * h + [0] * (12 - h))
            assert left[:h] == pytest.approx(np.cumprod(1 - shares))
            assert f"{percent(1 - left[h - 1])} of this stick" in scene.reading
            assert f"On average {mean:.1f} of 20" in scene.reading
            assert numbers_in(scene.numbers[1])[2] == pytest.approx(1 - left[h - 1], abs=0.0051)
    for alpha, said in zip((1, 5), numbers_in(answer(STICK))[::2], strict=True):
        left = traces(STICK.scene(12, alpha, 1), 0)[2]["y"]
        assert np.sum(left >= 0.5) + 1 == said
    assert all(exceeds(*pair) for pair in pairwise(first_breaks))


def test_each_law_of_the_shares_is_the_one_that_is_stated():
    families = ("cusp", "pitman_yor", "ohn_kim")
    for (law, family), alpha in product(
        zip(stops(STICK)[3], families, strict=True), stops(STICK)[1]
    ):
        prior = Prior("paper", family=family, alpha=alpha, H=20, last_stick_one=False).resolve()
        shares = prior.sample(4000).nu
        for h in stops(STICK)[0]:
            a, b, *_ = numbers_in(STICK.scene(h, alpha, 1, law).numbers[0].replace(", ", " "))
            assert shares[:, h - 1].mean() == pytest.approx(a / (a + b), abs=5 * 0.3 / 4000**0.5)


def test_sorted_chances_rise_and_come_closer_to_the_sticks():
    gaps = []
    for room in stops(SORTING)[0]:
        for draw in stops(SORTING)[1]:
            scene = SORTING.scene(room, draw)
            drawn, ordered = (trace["y"] for trace in traces(scene, 0))
            assert np.array_equal(np.sort(drawn), ordered)
            shares = traces(scene, 1)[0]["y"]
            assert 1 - np.cumprod(1 - shares) == pytest.approx(ordered[: len(shares)])
        tau = -np.sort(-np.random.default_rng(room).beta(5 / room, 1, (20_000, room)))[:, :5]
        implied = 1 - tau[:, 1:] / tau[:, :-1]
        assert implied.mean(axis=0) == pytest.approx(traces(scene, 1)[1]["y"][1:5], abs=0.009)
        gaps.append(float(re.search(r"by (\S+) at most", scene.reading)[1]))
        chances = np.sort(1 - np.random.default_rng(room).beta(5 / room, 1, (20_000, room)))[:, :25]
        stick = 1 - (5 / 6) ** np.arange(1, chances.shape[1] + 1)
        error = ERRORS * chances.std(axis=0).max() / np.sqrt(len(chances))
        assert abs(np.abs(chances.mean(axis=0) - stick).max() - gaps[-1]) < error + 0.0005
    assert all(wide > narrow for wide, narrow in pairwise(gaps))
    assert gaps[-1] < 0.01
    first = next(room for room, gap in zip(stops(SORTING)[0], gaps, strict=True) if gap < 0.03)
    assert numbers_in(answer(SORTING))[0] == first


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
    assert numbers_in(answer(SPIKE)) == [round(100 * overlaps[a, 2.5, 0.01]) for a in (2.5, 1, 0.5)]
    for size in sizes:
        by_a = [(a, 2.5, size) for a in (2.5, 1, 0.5)]
        by_c = [(2.5, c, size) for c in (20, 2.5, 0.5)]
        assert np.all(np.diff([np.array(tails[key])[:, 0] for key in by_a], axis=0) < 0)
        assert np.all(np.diff([np.array(tails[key])[:, 2] for key in by_c], axis=0) > 0)
        for keys in (by_a, by_c):
            assert np.all(np.diff([overlaps[key] for key in keys]) > 0)


@pytest.mark.slow
def test_more_people_find_the_truth_unless_the_loadings_are_too_weak():
    people, loadings = stops(PEOPLE)
    counts = {}
    for rows, loading in product(people, loadings):
        scene, fit = PEOPLE.scene(rows, loading), counting.with_people(rows, loading)
        counts[rows, loading] = draws = fit.draws.scalars["H_star"]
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
    first = next(rows for rows in people if np.mean(counts[rows, 0.6] == 3) > 0.8)
    assert numbers_in(answer(PEOPLE))[0] == first
    for rows, (weak, strong) in product(people, pairwise(loadings)):
        assert not exceeds(counts[rows, weak] == 3, counts[rows, strong] == 3)


def test_each_factor_is_more_likely_to_be_small_than_the_one_before():
    rises = {}
    for alpha, size in product(*stops(SHRINKAGE)[1:]):
        prior = Prior("paper", family="cusp", alpha=alpha, H=20, last_stick_one=False, E_nu=size)
        theta = prior.resolve().sample(4000).theta
        for epsilon in stops(SHRINKAGE)[0]:
            scene = SHRINKAGE.scene(epsilon, alpha, size)
            curve, spike, slab = (np.array(trace["y"]) for trace in traces(scene, 1))
            assert np.all(np.diff(np.r_[slab[0], curve, spike[0]]) >= -1e-12)
            assert np.mean(theta <= epsilon, axis=0) == pytest.approx(
                curve, abs=5 * 0.5 / 4000**0.5
            )
            assert f"from {percent(curve[0])} for the first" in scene.reading
            rises[epsilon, alpha, size] = np.ptp(curve)
    steepest = max(stops(SHRINKAGE)[0], key=lambda epsilon: rises[epsilon, 3, 0.01])
    assert numbers_in(answer(SHRINKAGE))[0] == steepest


def test_alpha_moves_from_the_guess_towards_the_count():
    rng, means = np.random.default_rng(0), {}
    for firmness in stops(ALPHA)[1]:
        alpha = rng.uniform(0, 40, 400_000)
        for found in stops(ALPHA)[0]:
            scene, q = ALPHA.scene(found, firmness), alpha / (alpha + 24)
            weights = alpha ** (firmness - 1) * np.exp(-alpha * firmness / 3)
            weights *= q**found * (1 - q) ** (24 - found)
            means[found, firmness] = mean = np.average(alpha, weights=weights)
            assert numbers_in(scene.numbers[1])[-1] == pytest.approx(mean, abs=0.08)
            ends = sorted([3, 24 * found / (24 - found)])  # the guess, and the likeliest α
            assert ends[0] - 0.05 < mean < ends[1] + 0.05
        fixed, learned = (trace["y"] for trace in traces(scene, 1)[:2])
        assert learned[0] > fixed[0]
        assert learned[8:].sum() > fixed[8:].sum()
    assert means[10, 2] > means[10, 6] > means[10, 30]
    needed = [next(k for k in range(16) if means[k, firmness] > 5) for firmness in (6, 2)]
    assert numbers_in(answer(ALPHA))[::2] == needed


def test_too_much_room_does_no_harm_and_too_little_does():
    for room in stops(MODEL)[0]:
        scene = MODEL.scene(room)
        assert f"finds {min(room, 4)} (" in scene.reading
        assert ("may be higher" in scene.reading) == (room <= 4)
        assert (numbers_in(scene.reading)[-1] < 0.15) == (room >= 4)
        sizes = np.linalg.norm(traces(scene, 0)[0]["z"], axis=0)
        assert sizes[4:].max() < sizes[: min(room, 4)].min()
    assert numbers_in(answer(MODEL)) == [5, 4]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_samplers_frames_are_the_published_samplers_draws(shape):
    rows = paper_design(np.random.default_rng(4), 100, 20, 5).values
    options = {"chains": 1, "warmup": 0, "draws": 1000, "as_written": True, "standardize": False}
    prior = Prior("paper", a_theta=SHAPES[shape])
    published = cusp_core.fit(np.cov(rows.T), prior, n=100, **options).draws["H_star"][0]
    counts = sampler.chain(shape).scalars["H_star"][0]
    assert counts[:50].tolist() == published[:50].tolist()  # later, rounding may part them
    for sweep in sampler.SWEEPS:
        scene = sampler.SAMPLER.scene(sweep, shape)
        in_slab = np.isfinite(traces(scene, 1)[2]["y"])
        assert in_slab.sum() == counts[sweep - 1] == numbers_in(scene.reading)[1]
        assert in_slab.tolist() == traces(scene, 2)[0]["z"][:, -1].astype(bool).tolist()
        assert traces(scene, 3)[0]["y"][5] == pytest.approx(np.mean(counts[:sweep] == 5))
    assert f"{shape}: {percent(np.mean(counts == 5))}" in answer(sampler.SAMPLER, 1)
    if shape == "F mixture":
        assert numbers_in(answer(sampler.SAMPLER))[0] == counts.tolist().index(5) + 1


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_the_chances_of_switching_are_those_of_the_two_samplers(shape):
    prior, data = study.published_run(shape).resolved, study.published_run(shape).state.known
    chances = study.switching_chances(study.published_run(shape).draws)
    for algorithm, chance in enumerate(chances, start=1):
        settings = Settings(1, warmup=3000, algorithm=algorithm, as_written=True)
        active = sample(data, prior, settings, 6000, capacity=6000).thinned["active"]
        made, error = mean_and_error(np.diff(active, axis=1).sum(axis=2).astype(float))
        # The chances come from another, shorter run, whose error is about twice this one's.
        assert abs(made - chance.sum()) < ERRORS * np.hypot(error, 2 * error)
    assert f"{shape}: {chances[0].sum() / chances[1].sum():.1f} times" in answer(study.STICKING)
    scene = study.STICKING.scene(shape)
    shown = [np.count_nonzero(np.diff(line["y"])) for line in traces(scene, 1)]
    assert numbers_in(scene.reading)[2::2] == shown
    assert shown[0] > shown[1]


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_flat_prior_overfits_with_the_horseshoe_and_sorting_by_size_shows_the_gap(shape):
    sparse, flat = (study.published_run(shape, family).draws for family in ("1pb", "uniform"))
    counts = flat.scalars["H_star"]
    assert flat.h_star_prior.mean == pytest.approx(24 / 2)
    assert exceeds(counts > 10, counts <= 10) == (shape == "Horseshoe")
    assert (shape.lower() in answer(study.UNIFORM)) == (shape == "Horseshoe")
    assert sparse.h_star.mode == 10
    assert f"the uniform prior finds {flat.h_star.mode} (" in study.UNIFORM.scene(shape).reading
    by_tau, by_size = (study.FIGURE_2.scene(order, shape) for order in study.ORDERS)
    steps = np.diff(traces(by_tau, 0)[0]["median"])
    assert steps.min() >= 0
    assert steps[9] < 1.5 * steps[:9].max()
    mixed, apart = (traces(scene, 1)[0] for scene in (by_tau, by_size))
    assert mixed["q1"][9] < mixed["q3"][10]
    assert apart["q1"][9] > apart["q3"][10]
    assert "no box reaches" in by_size.reading
    assert {10, 11} <= set(study.straddling(shape, study.ORDERS[0]))


def test_released_links_open_the_same_ideas():
    titles = [lesson_in({"lesson": str(number)}).name for number in range(1, 7)]
    assert titles == ["stick", "sorting", "spike", "data", "uniform", "hungry"]
    assert lesson_in({"lesson": "5", "family": "1PB"}) is study.STICKING
    assert lesson_in({}) is LESSONS[0]


def test_the_lecture_can_set_every_lessons_words():
    texts = (_as_html(text) for lesson in LESSONS for text in (lesson.story, lesson.notice))
    assert not re.search(r"[\\$]", "".join(texts))


def test_equations_are_set_in_tags():
    assert typeset("P_{slab}(θ_h) < a^θ") == (
        "<i>P</i><sub>slab</sub>(<i>θ</i><sub><i>h</i></sub>) &lt; <i>a</i><sup><i>θ</i></sup>"
    )


# Loading → the largest share of minor influences at which H* still finds the five factors.
PAPER_WITHSTANDS = {0.4: -1, 0.5: -1, 0.6: 0, 0.7: 0.2, 0.8: 0.4}
DEFAULT_WITHSTANDS = {0.4: -1, 0.5: 0.2, 0.6: 0.3, 0.7: 0.4, 0.8: 0.5}
# (share, loading) at which the default has two modes, or three tied counts, so the seed decides.
TOSS_UPS = {(0, 0.4), (0.2, 0.5), (0.5, 0.7)}


@pytest.mark.slow
@pytest.mark.parametrize("loading", stops(HUNGRY)[1])
def test_the_papers_spike_swallows_factors_before_the_defaults_does(loading):
    spikes = []
    for minor in stops(HUNGRY)[0]:
        scene = HUNGRY.scene(minor, loading)
        paper, default = (fit.draws for fit in counting.with_minor_influences(minor, loading))
        spikes.append(paper.scalars["kappa"] * paper.scalars["nu0"])
        found = 5 if minor <= PAPER_WITHSTANDS[loading] else 0
        assert re.search(rf"finds {found} \([^)]+\) under the paper's", scene.reading)
        is_right = default.settled and default.h_star.mode == 5
        if (minor, loading) not in TOSS_UPS:
            assert is_right == (minor <= DEFAULT_WITHSTANDS[loading])
        assert bool(re.search(r"finds 5 \([^)]+\) under the default", scene.reading)) == is_right
        is_hardest = (minor, loading) == (0.5, 0.4)
        assert scene.reading.endswith("Counting by scales finds 5.") != is_hardest
    assert all(exceeds(more, fewer) for fewer, more in pairwise(spikes))
    if loading == 0.6:
        assert numbers_in(answer(HUNGRY)) == [PAPER_WITHSTANDS[0.6], DEFAULT_WITHSTANDS[0.6]]


def test_the_hungry_spike_opens_where_the_minor_influences_are_to_blame():
    minor, loading = (control.default for control in HUNGRY.controls)
    assert 0 <= PAPER_WITHSTANDS[loading] < minor <= DEFAULT_WITHSTANDS[loading]
    assert f"At loadings of {loading} " in HUNGRY.notice
