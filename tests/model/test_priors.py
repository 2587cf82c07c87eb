import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from cusp_core import InputError, Prior
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.elicitation import elicit_alpha
from cusp_core.model.priors.parameters import PARAMETERS, SWITCHES
from cusp_core.model.priors.prior import revised, settings_as_text

DRAWS = 20_000
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])


@st.composite
def priors(draw):
    family = draw(st.sampled_from([name for name in FAMILIES if name != "mgp"]))
    chosen = {"family": family, "H": draw(st.integers(2, 25))}
    for name in (*FAMILIES[family].parameters, "a_theta", "c_theta", "E_nu"):
        values = st.booleans() if name in SWITCHES else st.floats(*PARAMETERS[name].slider)
        chosen[name] = draw(values)
    if "alpha" in chosen and draw(st.booleans()):
        shape = draw(st.floats(1, 100))
        chosen |= {"alpha_shape": shape, "alpha_rate": shape / chosen.pop("alpha")}
    return Prior("paper", **chosen)


def assert_frequencies(hits, probability):
    """Exact binomial tails, so that rare events are judged fairly."""
    law = stats.binom(DRAWS, np.clip(probability, 1e-9, 1 - 1e-9))
    assert np.min(np.minimum(law.cdf(hits), law.sf(hits - 1))) > 1e-8


@given(priors())
def test_spike_probabilities_increase(prior):
    resolved = prior.resolve()
    draws = resolved.sample(50)
    assert np.all(np.diff(draws.log_slab, axis=1) <= 0)
    assert np.all(np.diff(resolved.pi_mean()) > -1e-9)
    np.testing.assert_allclose(np.cumsum(draws.omega, axis=1), draws.pi, atol=1e-12)
    np.testing.assert_allclose(1 - np.cumprod(1 - draws.nu, axis=1), draws.pi, atol=1e-12)


@given(priors(), st.floats(1e-3, 2))
def test_shrinkage_increases(prior, epsilon):
    resolved = prior.resolve()
    chance, pi = resolved.theta_cdf(epsilon), resolved.pi_mean()
    assert np.all(np.diff(chance) > -1e-9)
    assert np.all(np.diff(chance)[np.diff(pi) > 1e-6] > 0)


@settings(max_examples=60)
@given(priors())
def test_exact_laws_match_simulation(prior):
    resolved = prior.resolve()
    draws = resolved.sample(DRAWS)
    assert_frequencies(np.bincount(draws.count, minlength=resolved.H + 1), resolved.count_pmf())
    assert_frequencies((~draws.active).sum(axis=0), resolved.pi_mean())
    assert_frequencies((draws.theta <= 0.1).sum(axis=0), resolved.theta_cdf(0.1))


@pytest.mark.parametrize(
    "changes",
    [*({"family": f} for f in ("1pb", "2pb", "uniform", "cusp")), {"family": "cusp", "alpha": 4}],
)
def test_exact_quantiles_match_simulation(changes):
    resolved = Prior("paper", H=12, **changes).resolve()
    draws = resolved.sample(DRAWS)
    below = draws.pi[:, None, :6] <= resolved.pi_quantiles(LEVELS)[:, :6]
    assert_frequencies(below.sum(axis=0), LEVELS[:, None])
    below = draws.theta[:, None] <= resolved.theta_quantiles(LEVELS)
    assert_frequencies(below.sum(axis=0), LEVELS[:, None])


@settings(max_examples=25)
@given(st.floats(0.1, 30), st.integers(2, 40))
def test_1pb_sticks_are_the_sorted_1pb(alpha, columns):
    sorted_tau, sticks = (
        Prior("paper", family=family, alpha=alpha, H=columns).resolve()
        for family in ("1pb", "1pb_sticks")
    )
    binomial = stats.binom(columns, alpha / (alpha + columns)).pmf(np.arange(columns + 1))
    np.testing.assert_allclose(sticks.count_pmf(), binomial, atol=1e-10)
    np.testing.assert_allclose(sorted_tau.pi_mean(), sticks.pi_mean(), atol=1e-5)
    for h in (0, columns - 1):
        stick = stats.beta(1, alpha * (columns - h) / columns)
        log_slab = np.column_stack([np.zeros(2000), sorted_tau.sample(2000).log_slab])
        depth = log_slab[:, h] - log_slab[:, h + 1]  # −log(1 − ν) is exponential
        assert stats.kstest(depth, stats.expon(scale=1 / stick.args[1]).cdf).pvalue > 1e-6


@settings(max_examples=10)
@given(st.floats(0.5, 8))
def test_1pb_tends_to_cusp(alpha):
    cusp = Prior("paper", family="cusp", alpha=alpha, H=200).resolve()
    finite = [Prior("paper", alpha=alpha, H=columns).resolve() for columns in (10, 40, 200)]
    gaps = [np.abs(prior.pi_mean()[:10] - cusp.pi_mean()[:10]).max() for prior in finite]
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < alpha / 200


def test_known_laws_of_the_count():
    k = np.arange(101)
    cusp = Prior("paper", family="cusp", alpha=5, H=100).resolve()
    np.testing.assert_allclose(cusp.count_pmf(), stats.poisson(5).pmf(k), atol=1e-6)
    assert cusp.truncation_loss() == pytest.approx((5 / 6) ** 100)
    for changes, mean, variance in [
        ({"family": "kowal_canale", "alpha": 5, "beta": 3}, 5, 3.529),
        ({"family": "cusp", "alpha_shape": 2, "alpha_rate": 1}, 2, 4),
    ]:
        pmf = Prior("paper", H=100, **changes).resolve().count_pmf()
        assert (pmf @ k, pmf @ k**2 - (pmf @ k) ** 2) == pytest.approx((mean, variance), abs=2e-3)


@pytest.mark.parametrize("family", ["1pb", "2pb", "cusp", "pitman_yor", "1pb_sticks"])
def test_extreme_settings_give_no_nan_and_no_ties(family):
    resolved = Prior("paper", family=family, alpha=0.01, H=200, a_theta=0.1).resolve()
    draws = resolved.sample(200)
    assert not any(np.isnan(values).any() for values in vars(draws).values())
    assert np.all(np.diff(draws.log_slab, axis=1) < 0)
    assert np.isfinite([resolved.pi_quantiles(LEVELS), resolved.theta_quantiles(LEVELS)]).all()


def test_sticks_can_differ_by_column():
    resolved = Prior("paper", family="sticks", stick_b=[1, 3, 4], last_stick_one=False).resolve()
    np.testing.assert_allclose(resolved.pi_mean(), 1 - np.cumprod([1 / 2, 3 / 4, 4 / 5]))
    with pytest.raises(InputError, match="one for each factor"):
        Prior(family="sticks", stick_b=[1, 2], H=3).resolve()


def test_only_the_mgp_preset_has_the_published_settings():
    names = ("mgp_a1", "mgp_a2", "mgp_nu", "c_sigma", "b_sigma", "mgp_drop", "mgp_start")
    published, ours = (p.resolve(100, 50).values for p in (Prior("mgp"), Prior(family="mgp")))
    assert [published[name] for name in names] == [2.1, 3.1, 3, 1, 0.3, 1e-3, 11]
    assert [ours[name] for name in names] == [2, 3, 3, 2.5, 1.5, 1e-4, 200]
    assert published["adaptive"]


def test_the_multiplicative_gamma_process_shrinks_only_sometimes():
    rising, falling = (Prior(family="mgp", mgp_a2=a, H=10).resolve() for a in (0.8, 3))
    assert (rising.shrinks_increasingly, falling.shrinks_increasingly) == (False, True)
    assert np.all(np.diff(rising.theta_quantiles([0.5])) > 0)
    assert np.all(np.diff(falling.theta_quantiles([0.5])) < 0)
    with pytest.raises(InputError, match="no exact law of the count"):
        falling.count_pmf()


def test_the_densities_are_equal_where_they_cross():
    law = Prior("paper", a_theta=0.7).resolve().spike_slab
    at = np.array([law.crossing_point()])
    assert law.spike_density(at) == pytest.approx(law.slab_density(at), rel=1e-3)


def test_the_dirac_spike_is_a_point():
    resolved = Prior("original", H=30).resolve()
    assert resolved.theta_quantiles([0.5])[0, -1] == pytest.approx(0.05)
    assert_frequencies((resolved.sample(DRAWS).theta <= 0.5).sum(axis=0), resolved.theta_cdf(0.5))


def test_the_presets_keep_their_definitions():
    shared = {"family": "1pb", "spike": "triple_gamma", "H": 12, "a_theta": 2.5, "c_sigma": 2.5}
    shared |= {"alpha_shape": 6, "alpha_rate": 2}
    paper = {"c_theta": 2.5, "E_nu": 0.01, "c_nu": 10, "c_kappa": 5, "b_kappa": 5, "b_sigma": 1.5}
    scaled = {"c_theta": 10, "E_nu": 0.15 / 12, "c_nu": 100, "c_kappa": 1000, "b_kappa": 480}
    assert Prior("paper").resolve(100, 25).values == shared | paper
    assert Prior("scaled").resolve(100, 25).values == pytest.approx(
        shared | scaled | {"b_sigma": 0.75}
    )


def test_a_belief_is_solved_for_or_said_to_be_out_of_reach():
    prior = Prior("paper").resolve()
    wide, narrow = elicit_alpha(prior, 1, 8), elicit_alpha(prior, 3, 4)
    solved = Prior("paper", alpha_shape=wide.shape, alpha_rate=wide.shape / wide.mean)
    assert wide.met
    assert solved.resolve().count_pmf()[1:9].sum() == pytest.approx(0.9, abs=0.01)
    assert not narrow.met
    with pytest.raises(InputError, match="raise H"):
        elicit_alpha(prior, 40, 50)


@given(priors())
def test_a_prior_survives_being_written_as_text(prior):
    assert Prior(prior.preset, **settings_as_text(prior)) == prior


@given(priors(), st.sampled_from(list(FAMILIES)))
def test_a_change_of_family_drops_what_no_longer_applies(prior, family):
    assert revised(prior, family=family).resolve().values["family"] == family


def test_the_credible_set_is_the_smallest_one():
    assert CountLaw(np.array([0.5, 0.05, 0.45])).credible_text == "0, 2"
    assert CountLaw(np.array([0.05, 0.3, 0.4, 0.25])).credible_text == "1–3"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a_teta": 1}, "Did you mean “a_theta”"),
        ({"alpha": -1}, "alpha must be a number from"),
        ({"E_nu": "nan"}, "E_nu must be"),
        ({"H": 2.5}, "whole number"),
        ({"alpha": 2, "alpha_rate": 1}, "one or the other"),
        ({"beta": 2}, "no effect"),
    ],
)
def test_bad_settings_name_their_cause(changes, message):
    with pytest.raises(InputError, match=message):
        Prior(**changes)


@pytest.mark.parametrize("alpha", [{"alpha": 0.01}, {"alpha": 300}, {"alpha_rate": 0.5}])
@pytest.mark.parametrize(("columns", "last"), [(11, True), (10, False), (120, True)])
def test_the_dirichlet_shortcut_equals_the_recursion(alpha, columns, last, monkeypatch):
    family = Prior("paper", family="cusp", H=columns, last_stick_one=last, **alpha).resolve().family
    quick = family.count_pmf()
    monkeypatch.setattr("cusp_core.model.priors.stick_breaking._MANY_STICKS", 1000)
    np.testing.assert_allclose(quick, family.count_pmf(), atol=1e-8)
