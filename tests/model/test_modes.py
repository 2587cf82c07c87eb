"""Chains that start far apart must meet, or say that they have not."""

from dataclasses import replace

import numpy as np
import pytest

import cusp_core
from cusp_core import Prior
from cusp_core.model.diagnostics import probability_error
from cusp_core.model.moves.stick_sums import sum_over_sticks, tabulate_sticks
from cusp_core.model.samplers import build_model
from cusp_core.model.settings import Settings
from cusp_core.model.state import SLAB
from cusp_core.runs.fitting import started_chains
from cusp_core.runs.planning import next_target, plan
from cusp_core.studies.designs import Design

SURVEY = Design("scales", 3, 15, 600).dataset()


def test_chains_start_on_both_sides_of_the_count():
    chains = started_chains(plan(SURVEY, Prior(), Settings()))
    likely, in_spike, every, one = (chain.snapshot().state.active.sum() for chain in chains)
    assert (in_spike, one, every) == (0, 1, 7)
    assert 3 <= likely < 7


@pytest.mark.parametrize(
    "prior",
    [
        Prior("paper", E_nu=0.001),
        Prior("paper", family="cusp", alpha=10, E_nu=0.001),
        Prior(E_nu=0.0002, a_theta=10, c_theta=20),
    ],
    ids=["distant modes", "under sticks", "a deep gap"],
)
def test_chains_meet_under_a_narrow_spike(prior):
    first, second = (cusp_core.fit(SURVEY, prior, draws=2000, seed=seed) for seed in (1, 2))
    assert first._result.draws.settled and second._result.draws.settled
    error = np.hypot(*(probability_error(run.draws["H_star"]) for run in (first, second)))
    gap = np.abs(first._result.draws.h_star.pmf - second._result.draws.h_star.pmf).max()
    assert gap < 4.5 * error + 0.002  # a count seen in under 0.1% of the draws has no error


def test_a_run_goes_on_while_its_chains_disagree():
    state = plan(SURVEY, Prior(), Settings())
    assert next_target(state, 0.01, 1.01) == state.target < next_target(state, 0.01, 1.2)
    stated = plan(SURVEY, Prior(), Settings(draws=100))
    assert next_target(stated, 0.5, 2.0) == 100
    spent = replace(state, target=50_000)
    assert next_target(spent, 0.5, 1.01) == 50_000 < next_target(spent, 0.01, 1.2)


@pytest.mark.parametrize(
    "settings",
    [
        {"family": "cusp", "alpha": 3, "H": 6},
        {"family": "cusp", "alpha": 900, "H": 60, "last_stick_one": False},
        {"family": "pitman_yor", "alpha": 0.01, "H": 12},
        {"family": "sticks", "stick_a": 2000, "stick_b": 9000, "H": 40},
    ],
)
@pytest.mark.parametrize("odds", [0.8, 1.0, 1.5])
def test_the_sum_over_sticks_generates_the_exact_law_of_the_count(settings, odds):
    state = plan(SURVEY, Prior("paper", **settings), Settings(chains=1))
    model, size = build_model(state.resolved, state.settings), state.resolved.H
    chain = started_chains(state)[0]
    _, columns, levels = chain._workspace
    columns.log_fit[SLAB] = np.log(odds)
    tabulate_sticks(model.family(size), chain.snapshot().state, levels.sums)
    summed = sum_over_sticks(columns, levels.sums, np.zeros(size + 1))
    pmf = state.resolved.count_pmf()
    assert summed == pytest.approx(np.log(pmf @ odds ** np.arange(size + 1)), abs=1e-6)
