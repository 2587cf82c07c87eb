"""Warm-up sets how often each move runs, from counts alone, and then leaves it."""

import doctest
import subprocess
import sys

import numpy as np
import pytest

from cusp_core import Prior
from cusp_core.model import sampling
from cusp_core.model.moves.schedule import BIRTH, CROSSING, JUMP, LEVELS, ROUND
from cusp_core.model.settings import Settings
from cusp_core.runs.fitting import started_chains
from cusp_core.runs.planning import plan
from cusp_core.studies.designs import Design
from cusp_core.studies.simulation import paper_design

COSTLY = [BIRTH, CROSSING, JUMP, LEVELS, ROUND]
DENSE = paper_design(np.random.default_rng(1), 100, 50, 10).dataset(standardize=False)


def rates_after(data, prior, *stops, **settings):
    (chain,) = started_chains(plan(data, prior, Settings(chains=1, **settings)))
    rates = []
    for stop in stops:
        chain.advance_to(stop)
        rates.append(chain.snapshot().schedule.rates[COSTLY])
    return rates


def test_moves_that_buy_nothing_fall_to_a_floor_and_stay_there():
    first, warm, later = rates_after(DENSE, "paper", 0, 1000, 1500)
    assert np.all((warm > 0) & (warm < first / 2))
    np.testing.assert_array_equal(warm, later)


def test_moves_keep_their_rates_where_the_count_is_slow():
    """About one chain in fifteen has a quick stretch at the end of its warm-up."""
    data, prior = Design("scales", 3, 15, 600).dataset(), Prior(E_nu=0.0002, a_theta=1, c_theta=20)
    chains = [rates_after(data, prior, 0, 1000, seed=seed) for seed in range(9)]
    assert np.median([warm[0] / first[0] for first, warm in chains]) > 0.5


@pytest.mark.parametrize(("family", "move"), [("1pb", BIRTH), ("cusp", LEVELS)])
def test_a_move_whose_work_grows_like_a_sweeps_is_made_no_more_often_at_a_large_h(family, move):
    data = Design("scales", 3, 12, 300).dataset()
    priors = [Prior("paper", family=family, H=columns) for columns in (100, 200)]
    smaller, larger = (rates_after(data, prior, 0)[0][COSTLY.index(move)] for prior in priors)
    assert 0 < larger < 1.2 * smaller


@pytest.mark.parametrize("stops", [(7, 50, 51, 333, 1000), (999, 1000)])
def test_where_a_chain_pauses_does_not_matter(stops):
    paused, straight = (rates_after(DENSE, "paper", *own)[-1] for own in (stops, [1000]))
    np.testing.assert_array_equal(paused, straight)


def test_the_published_sampler_makes_none():
    assert not rates_after(DENSE, "paper", 1000, as_written=True)[0].any()


def test_the_model_takes_numbers_and_needs_no_reader():
    assert doctest.testmod(sampling) == (0, 7)
    script = "import sys, cusp_core.model.sampling; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert not any(f"cusp_core.{part}" in loaded for part in ("reading", "factors", "report"))
