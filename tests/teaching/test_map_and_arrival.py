"""The count over a grid of priors, and over the rows as they arrive."""

from concurrent.futures import CancelledError

import numpy as np
import pytest

import cusp_core
from cusp_core import InputError, Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.limits import Limits
from cusp_core.runs.planning import plan
from cusp_core.runs.service import RunService
from cusp_core.runs.store import RunStore
from cusp_core.teaching import mapping
from cusp_core.teaching.arrival import before_any_row, first_rows, row_stops
from cusp_core.teaching.mapping import Grid
from tests.support.tables import ratings

DATA = EXAMPLES["holzinger"].dataset()


def test_reweighted_cells_agree_with_runs_of_their_own(monkeypatch):
    fits, sample = [], mapping.sample_briefly
    monkeypatch.setattr(mapping, "sample_briefly", lambda *how: fits.append(1) or sample(*how))
    cells = cusp_core.count_map(DATA, x_values=[1, 2, 5, 10], y_values=[0.05, 0.2])
    assert list(cells)[:4] == ["alpha", "E_nu", "H_star", "probability"]
    assert len(fits) < len(cells) == 8
    for cell in cells[cells.settled].iloc[::2].itertuples():
        run = cusp_core.fit(DATA, Prior(alpha_rate=6 / cell.alpha, E_nu=cell.E_nu)).summary()[
            "factors"
        ]
        assert abs(run["pmf"][cell.H_star] - cell.probability) < cell.margin + 3 * run["mcse"]


def test_a_map_depends_neither_on_its_threads_its_sides_nor_the_present_prior():
    values = [1.0, 5.0], [0.05, 0.2]
    one = Grid.of(DATA, Prior(), "alpha", "E_nu", *values)
    other = Grid.of(DATA, Prior(E_nu=0.3, alpha_rate=0.2), "E_nu", "alpha", *values[::-1])
    assert one.fill({}, threads=1) == {(i, j): c for (j, i), c in other.fill({}, threads=2).items()}
    moved = Grid.of(DATA, one.moved(Prior(), (1, 1)), "alpha", "E_nu", *values)
    assert (moved.identity, moved.x.present, moved.y.present) == (one.identity, 1, 1)


def test_a_map_marks_the_ceiling_and_can_be_stopped_and_taken_up_again():
    grid, cells = Grid.of(DATA, Prior(), "a_theta", "H", [5, 20], [2, 4]), {}

    def stop_after_a_line():
        if len(cells) >= 2:
            raise CancelledError

    with pytest.raises(CancelledError):
        grid.fill(cells, stop_after_a_line, threads=1)
    assert len(cells) == 2
    assert [row[0] for row in grid.figure(grid.fill(cells))["data"][0]["text"]] == ["2+", "3"]


@pytest.mark.parametrize(
    ("how", "said"),
    [
        ({"y": "alpha"}, "two different"),
        ({"prior": "original"}, "theta_inf"),
        ({"y_values": [2]}, "E_nu must"),
    ],
)
def test_a_map_that_cannot_be_made_says_why(how, said):
    with pytest.raises(InputError, match=said):
        cusp_core.count_map(DATA, **how)


def test_a_map_counts_against_its_visitors_limits(tmp_path):
    service = RunService(
        RunStore(tmp_path), Limits(shared=True, visitor_queued=1, visitor_work_seconds=50)
    )
    with pytest.raises(InputError, match="seconds of queued work"), service.working("a", 60):
        pass
    with (
        service.working("a", 10),
        service.working("b", 10),
        pytest.raises(InputError, match="limit of 1 runs"),
    ):
        service.submit("a", "run", plan(DATA, Prior(), Settings(draws=50)))
    service.submit("a", "run", plan(DATA, Prior(), Settings(draws=50)))
    service.close()


def test_rows_arrive_in_one_order_from_the_first_that_can_be_fitted():
    prior = Prior().resolve(301, 9)
    assert row_stops(DATA, prior) == [0, 5, 10, 15, 20, 30, 50, 75, 100, 150, 200, 301]
    np.testing.assert_array_equal(first_rows(DATA, 20).values[:10], first_rows(DATA, 10).values)
    np.testing.assert_array_equal(before_any_row(prior).h_star.pmf, prior.count_pmf())
    rare = cusp_core.read((ratings() > 4).astype(int))
    assert not any(first_rows(rare, n).constant_columns for n in row_stops(rare, prior)[1:])
    matrix = EXAMPLES["harman"].dataset()
    assert (row_stops(matrix, prior)[1], first_rows(matrix, 30).n_rows) == (30, 30)
