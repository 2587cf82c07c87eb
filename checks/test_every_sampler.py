"""The joint-distribution test over every move, family and model: too many for `make test`."""

import pytest

from cusp_core import Prior
from cusp_core.priors.catalogue import FAMILIES
from cusp_core.sampling.settings import Settings
from tests.joint_distribution import Hidden, discrepancies
from tests.test_joint_distribution import MGP, MISSING, NO_MOVES, ORDINAL, SHORTER, triple_gamma

EACH_MOVE = {name: True if off is False else 3 for name, off in NO_MOVES.items()}
COUNTING_FAMILIES = [name for name in FAMILIES if name != "mgp"]
DIRAC = Prior("original", H=4, adaptive=False, c_sigma=2.5)


@pytest.mark.parametrize(("rows", "variables"), [(12, 5), (4, 7)])
@pytest.mark.parametrize("move", EACH_MOVE)
def test_each_move_alone(rows, variables, move):
    prior = triple_gamma(family="cusp" if move == "column_swap" else "1pb")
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


def test_a_wrong_local_shrinkage_is_caught():
    assert "strength / theta" in discrepancies(MGP, wrong_hyper={"mgp_nu": 4.0})
