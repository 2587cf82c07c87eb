import pytest

from cusp_core import Prior
from cusp_core.model.priors.prior import revised
from cusp_core.model.rivals import multiplicative_gamma
from cusp_core.model.settings import Settings
from tests.support.joint_distribution import HeavyTailed, Hidden, discrepancies
from tests.support.sampler_cases import (
    BINARY,
    MGP,
    MISSING,
    NO_MOVES,
    ORDERED,
    ORDINAL,
    SHORTER,
    narrow_spike,
    often_unseen,
    triple_gamma,
)

SHAPES = pytest.mark.parametrize(("rows", "variables"), [(12, 5), (7, 5), (4, 7)])


@SHAPES
@pytest.mark.parametrize("moves", [{}, NO_MOVES], ids=["all moves", "no moves"])
def test_algorithm_1(rows, variables, moves):
    assert not discrepancies(triple_gamma(), rows=rows, variables=variables, moves=moves)


@pytest.mark.parametrize("family", ["1pb", "cusp"])
@pytest.mark.slow
def test_a_narrow_spike(family):
    prior = narrow_spike(family=family)
    assert not discrepancies(prior, rows=12, moves=often_unseen(prior, 12))


@pytest.mark.parametrize(("family", "algorithm"), [("1pb", 2), ("cusp", 1), ("cusp", 2)])
@pytest.mark.slow
def test_both_kinds_of_family_and_both_algorithms(family, algorithm):
    assert not discrepancies(triple_gamma(family=family), Settings(algorithm=algorithm))


@pytest.mark.parametrize("preset", ["scaled", "survey", "questionnaire"])
@pytest.mark.slow
def test_our_presets(preset):
    assert not discrepancies(Prior(preset, H=3), rows=40, variables=7)


@SHAPES
@pytest.mark.parametrize("as_written", [True, False])
@pytest.mark.slow
def test_original_cusp_model(rows, variables, as_written):
    prior = Prior("original", H=4, adaptive=False, alpha=2, theta_inf=0.2)
    settings = Settings(as_written=as_written)
    assert not discrepancies(prior, settings, rows=rows, variables=variables)


@pytest.mark.parametrize(
    ("rows", "variables", "nu", "as_written"),
    [(12, 5, 3, False), (4, 7, 5, False), (7, 5, 3, True)],
)
@pytest.mark.slow
def test_multiplicative_gamma_process(rows, variables, nu, as_written, monkeypatch):
    monkeypatch.setattr(multiplicative_gamma, "_LANES", 4)  # so that the variables take two turns
    prior, settings = revised(MGP, mgp_nu=nu), Settings(as_written=as_written)
    assert not discrepancies(prior, settings, rows=rows, variables=variables)


@MISSING
@pytest.mark.slow
def test_missing_cells_and_means(rows, complete_rows):
    assert not discrepancies(triple_gamma(), rows=rows, hidden=Hidden(complete_rows), **SHORTER)


@ORDINAL
@pytest.mark.slow
def test_ordered_answers(rows, hidden):
    assert not discrepancies(triple_gamma(), rows=rows, hidden=hidden, **SHORTER)


def test_latent_cells_of_every_kind():
    hidden = Hidden(0, (BINARY, ORDERED, [], [-0.5, 0.5], []))
    assert not discrepancies(triple_gamma(), hidden=hidden, **SHORTER, seed=2)


@pytest.mark.parametrize(
    ("rows", "complete_rows"),
    [
        (8, 3),
        pytest.param(20, None, marks=pytest.mark.slow),
        pytest.param(3, 0, marks=pytest.mark.slow),
    ],
    ids=["missing", "complete", "wide"],
)
def test_heavy_tails(rows, complete_rows):
    hidden = HeavyTailed(complete_rows)
    assert not discrepancies(triple_gamma(), rows=rows, hidden=hidden, **SHORTER)


@pytest.mark.slow
def test_wrong_weights_are_caught():
    hidden = HeavyTailed(None, wrong_weights=1.2)
    assert "weights" in discrepancies(triple_gamma(), hidden=hidden, **SHORTER)


@pytest.mark.slow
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
