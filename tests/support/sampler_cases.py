"""The priors and data on which the tests and the checks run the joint-distribution test."""

import pytest

from cusp_core import Prior
from tests.support.joint_distribution import SLOTS, Hidden

# A wide spike, so that columns change sides often and every step has work to do.
TRIPLE_GAMMA = {"H": 4, "E_nu": 0.1, "c_nu": 4}


NO_MOVES = dict.fromkeys(SLOTS, 0)


def triple_gamma(**settings):
    return Prior("paper", **TRIPLE_GAMMA, **settings)


def narrow_spike(**settings):
    return Prior("paper", **TRIPLE_GAMMA | {"E_nu": 0.001} | settings)


def often_unseen(prior, rows):
    """The spike counts as unseen in about half of the draws, so that crossings go both ways."""
    return {"unseen": rows * prior.settings["E_nu"], "birth": 1, "crossing": 1}


MGP = Prior("paper", family="mgp", H=6, adaptive=False, mgp_a2=2, mgp_threshold=0.3)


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
