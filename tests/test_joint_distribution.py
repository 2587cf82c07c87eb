import pytest

from cusp_core import Prior
from cusp_core.priors.prior import revised
from cusp_core.sampling.models import multiplicative_gamma
from cusp_core.sampling.settings import Settings
from tests.joint_distribution import Hidden, discrepancies

# A wide spike, so that columns change sides often and every step has work to do.
TRIPLE_GAMMA = {"H": 4, "E_nu": 0.1, "c_nu": 4}
NO_MOVES = {
    "boost_every": 0,
    "column_scale": False,
    "pair_rotation": False,
    "spike_stretch": False,
    "jumps": 0,
    "column_swap": False,
    "overrelaxation": False,
}
SHAPES = pytest.mark.parametrize(("rows", "variables"), [(12, 5), (7, 5), (4, 7)])


def triple_gamma(**settings):
    return Prior("paper", **TRIPLE_GAMMA, **settings)


@SHAPES
@pytest.mark.parametrize("moves", [{}, NO_MOVES], ids=["all moves", "no moves"])
def test_algorithm_1(rows, variables, moves):
    assert not discrepancies(triple_gamma(), rows=rows, variables=variables, moves=moves)


@pytest.mark.parametrize(("rows", "variables"), [(12, 5), (4, 7)])
def test_jumps_by_a_random_walk(rows, variables):
    """So wide a spike gets aimed jumps in the other tests."""
    moves = NO_MOVES | {"jumps": 8, "leap": 0.0}
    assert not discrepancies(triple_gamma(), rows=rows, variables=variables, moves=moves)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("family", ["1pb", "cusp"])
def test_samplers_as_written(family, algorithm):
    settings = Settings(algorithm=algorithm, as_written=True)
    assert not discrepancies(triple_gamma(family=family, a_theta=0.5), settings)


@pytest.mark.parametrize(
    ("family", "step"),
    [
        ("1pb", "conditional"),
        ("2pb", "conditional"),
        ("cusp", "marginal"),
        ("pitman_yor", "conditional"),
    ],
)
def test_the_other_alpha_step(family, step):
    assert not discrepancies(triple_gamma(family=family), Settings(alpha_step=step))


@pytest.mark.parametrize(("family", "algorithm"), [("1pb", 2), ("cusp", 1), ("cusp", 2)])
def test_both_kinds_of_family_and_both_algorithms(family, algorithm):
    assert not discrepancies(triple_gamma(family=family), Settings(algorithm=algorithm))


def test_fixed_alpha_and_a_last_stick_below_one():
    assert not discrepancies(triple_gamma(family="cusp", alpha=2, last_stick_one=False))


@pytest.mark.parametrize("preset", ["scaled", "survey", "questionnaire"])
def test_our_presets(preset):
    assert not discrepancies(Prior(preset, H=3), rows=40, variables=7)


@SHAPES
@pytest.mark.parametrize("as_written", [True, False])
def test_original_cusp_model(rows, variables, as_written):
    prior = Prior("original", H=4, adaptive=False, alpha=2, theta_inf=0.2)
    settings = Settings(as_written=as_written)
    assert not discrepancies(prior, settings, rows=rows, variables=variables)


def test_dirac_spike_under_an_exchangeable_family():
    assert not discrepancies(Prior("paper", spike="dirac", H=4, theta_inf=0.2))


MGP = Prior("paper", family="mgp", H=6, adaptive=False, mgp_a2=2, mgp_threshold=0.3)


@pytest.mark.parametrize(
    ("rows", "variables", "nu", "as_written"),
    [(12, 5, 3, False), (4, 7, 5, False), (7, 5, 3, True)],
)
def test_multiplicative_gamma_process(rows, variables, nu, as_written, monkeypatch):
    monkeypatch.setattr(multiplicative_gamma, "_LANES", 4)  # so that the variables take two turns
    prior, settings = revised(MGP, mgp_nu=nu), Settings(as_written=as_written)
    assert not discrepancies(prior, settings, rows=rows, variables=variables)


BINARY, ORDERED = [0.0], [-1.0, 0.2, 0.8, 2.5]
SHORTER = {"chains": 500, "length": 16}  # each step passes through Python
MISSING = pytest.mark.parametrize(("rows", "complete_rows"), [(8, 0), (8, 1), (8, 5), (4, 2)])
ORDINAL = pytest.mark.parametrize(
    ("rows", "hidden"),
    [
        (8, Hidden(None, (BINARY,) * 5)),
        (8, Hidden(None, (ORDERED,) * 5)),
        (8, Hidden(0, (BINARY, ORDERED, [], [-0.5, 0.5], []))),
        (3, Hidden(0, (BINARY, ORDERED, [], [-0.5, 0.5], []))),
    ],
    ids=["binary", "ordered", "mixed and missing", "wide"],
)


@MISSING
def test_missing_cells_and_means(rows, complete_rows):
    assert not discrepancies(triple_gamma(), rows=rows, hidden=Hidden(complete_rows), **SHORTER)


@ORDINAL
def test_ordered_answers(rows, hidden):
    assert not discrepancies(triple_gamma(), rows=rows, hidden=hidden, **SHORTER)


def test_ordered_answers_under_sticks_and_algorithm_2():
    prior, hidden = triple_gamma(family="cusp"), Hidden(0, (BINARY, ORDERED, ORDERED))
    assert not discrepancies(prior, Settings(algorithm=2), hidden=hidden, **SHORTER)


def test_a_wrong_truncation_is_caught():
    hidden = Hidden(None, (ORDERED,) * 5, wrong_cuts=1.1)
    assert "noise" in discrepancies(triple_gamma(), hidden=hidden, **SHORTER)


@pytest.mark.parametrize(
    ("fault", "caught_by"),
    [
        ({"degrees_error": 1}, "noise"),
        ({"wrong_hyper": {"c_kappa": 5.5}}, "kappa"),
        ({"wrong_hyper": {"c_theta": 3.5}}, "active theta"),
    ],
)
def test_a_wrong_conditional_is_caught(fault, caught_by):
    assert caught_by in discrepancies(triple_gamma(), **fault)
