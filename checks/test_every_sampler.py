"""The joint-distribution test over every move, family and model: too many for `make test`."""

import pytest

from cusp_core import Prior
from cusp_core.model.priors.catalogue import FAMILIES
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

EACH_MOVE = dict.fromkeys(NO_MOVES, 1) | {"jump": 3, "round": 2, "overrelaxation": 7 / 8}
FOR_A_NARROW_SPIKE = ("prior_stretch", "birth", "crossing")
COUNTING_FAMILIES = [name for name in FAMILIES if name != "mgp"]
DIRAC = Prior("original", H=4, adaptive=False, c_sigma=2.5)


@pytest.mark.parametrize(("rows", "variables"), [(12, 5), (4, 7)])
@pytest.mark.parametrize("move", [move for move in EACH_MOVE if move not in FOR_A_NARROW_SPIKE])
def test_each_move_alone(rows, variables, move):
    prior = triple_gamma(family="cusp" if move == "swap" else "1pb")
    moves = NO_MOVES | {move: EACH_MOVE[move]}
    assert not discrepancies(prior, rows=rows, variables=variables, moves=moves)


@pytest.mark.parametrize("algorithm", [1, 2])
@pytest.mark.parametrize("family", COUNTING_FAMILIES)
def test_each_family_and_algorithm(family, algorithm):
    assert not discrepancies(triple_gamma(family=family), Settings(algorithm=algorithm))


OTHER_MODELS = pytest.mark.parametrize("prior", [DIRAC, MGP], ids=["dirac", "mgp"])


@MISSING
@OTHER_MODELS
def test_missing_cells_under_the_other_models(prior, rows, complete_rows):
    assert not discrepancies(prior, rows=rows, hidden=Hidden(complete_rows), **SHORTER)


@ORDINAL
@OTHER_MODELS
def test_ordered_answers_under_the_other_models(prior, rows, hidden):
    assert not discrepancies(prior, rows=rows, hidden=hidden, **SHORTER)


@OTHER_MODELS
def test_heavy_tails_under_the_other_models(prior):
    assert not discrepancies(prior, hidden=HeavyTailed(3), **SHORTER)


def test_a_wrong_local_shrinkage_is_caught():
    assert "strength / theta" in discrepancies(MGP, wrong_hyper={"mgp_nu": 4.0})


@pytest.mark.parametrize(
    ("family", "spike", "rows", "variables"),
    [("1pb", 0.001, 30, 5), ("cusp", 0.001, 4, 7), ("1pb", 0.1, 4, 7), ("cusp", 0.1, 12, 5)],
)
@pytest.mark.parametrize("move", [*FOR_A_NARROW_SPIKE, "levels", "jump"])
def test_each_move_between_spike_and_slab(move, family, spike, rows, variables):
    prior = narrow_spike(family=family, E_nu=spike)
    moves = often_unseen(prior, rows) | NO_MOVES | {move: EACH_MOVE[move]}
    assert not discrepancies(prior, rows=rows, variables=variables, moves=moves)


@pytest.mark.parametrize(
    ("settings", "algorithm"),
    [
        ({"a_theta": 0.4, "c_theta": 1.0}, 1),
        ({"a_theta": 15.0, "c_theta": 40.0, "family": "pitman_yor", "last_stick_one": False}, 2),
        ({"H": 7, "alpha": 8}, 1),
    ],
    ids=["heavy tails", "a deep gap", "more columns than variables"],
)
def test_a_narrow_spike_far_from_the_defaults(settings, algorithm):
    prior = narrow_spike(**settings)
    assert not discrepancies(prior, Settings(algorithm=algorithm), moves=often_unseen(prior, 8))


@pytest.mark.parametrize("effort", ["least", "most"])
@pytest.mark.parametrize("family", ["1pb", "cusp"])
@pytest.mark.parametrize("spike", [0.001, 0.1])
def test_the_extremes_of_what_warm_up_can_choose(spike, family, effort):
    """Each chain is long enough to reach the rarest move."""
    prior = narrow_spike(family=family, E_nu=spike)
    moves = {"unseen": 8 * spike} if spike < 0.03 else {}
    assert not discrepancies(prior, moves=moves, effort=effort, chains=600, length=256)


def test_a_narrow_spike_with_latent_cells():
    prior, hidden = narrow_spike(), Hidden(0, (BINARY, ORDERED, []))
    assert not discrepancies(prior, hidden=hidden, moves=often_unseen(prior, 8), **SHORTER)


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


def test_fixed_alpha_and_a_last_stick_below_one():
    assert not discrepancies(triple_gamma(family="cusp", alpha=2, last_stick_one=False))


def test_dirac_spike_under_an_exchangeable_family():
    assert not discrepancies(Prior("paper", spike="dirac", H=4, theta_inf=0.2))


def test_ordered_answers_under_sticks_and_algorithm_2():
    prior, hidden = triple_gamma(family="cusp"), Hidden(0, (BINARY, ORDERED, ORDERED))
    assert not discrepancies(prior, Settings(algorithm=2), hidden=hidden, **SHORTER)
