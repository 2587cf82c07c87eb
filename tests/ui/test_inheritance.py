"""However a run is made from a run, it keeps what the user stated and did."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import cusp_core
from cusp_core.api import Posterior
from cusp_core.report.trail import changes, dropped_so_far
from cusp_core.runs import remedies
from cusp_core.runs.revising import on_one_questionnaire
from cusp_core.storage.opening import from_netcdf
from cusp_ui.server import service
from tests.support.results import assert_same_draws
from tests.support.tables import named, ratings, study_frame
from tests.ui.test_pages import (  # noqa: F401
    button,
    checked,
    opened,
    own_runs_and_strict_figures,
    slider,
)

NAMES, KEY = ["Calm", "Joy", "Zest"], {"q1:q4": "a", "q5:q8": "b", "q9:q11": "c"}
TABLE = named(ratings(1, 3, 400, items=4), "q{}")


@pytest.fixture(scope="module")
def worked_on():
    posterior = cusp_core.fit(TABLE, holdout=0.4, draws=200).without({"q12": "it is unclear"})
    posterior = posterior.named(NAMES).turned("Joy")
    posterior.confirm(key=KEY)
    return posterior


def stated(state):
    dropped = [item for item in dropped_so_far(state) if item == "q12"]
    return state.factor_names, state.directions, state.key, state.looks, dropped


def stored(posterior):
    run = service().submit(None, posterior._result.state)
    assert service().wait(run, 300)
    return run


def newest(*earlier):
    records = [record for record in service().records() if record.id not in earlier]
    assert records
    assert all(service().wait(record.id, 300) for record in records)
    return service().result(records[0].id)


def by_other_expectation(run):
    app = opened("Results", run=run, tab="firmness")
    app.session_state[f"expectation_{run}"] = {"alpha": 0.1, "alpha_shape": 100.0}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cusp_core.factors.sensitivity._FEWEST_EFFECTIVE_DRAWS", np.inf)
        checked(button(checked(app), "Run with this prior").click())


def by_the_data_tab(run):
    app = opened("Results", run=run, tab="data")
    checked(next(b for b in app.button if b.label.startswith("Run again")).click())


def by_a_click_on_an_item(run, item="q11"):
    app = opened("Results", run=run)
    app.session_state[f"without_{run}"] = item
    checked(app)


def by_explore(run):
    app = checked(button(opened("Results", run=run), "Try other priors").click())
    checked(button(checked(app.switch_page("pages/4_Explore.py")), "Full run").click())


def by_compare(run):
    app = checked(button(opened("Results", run=run), "Try other priors").click())
    app.session_state["compare"] = replace(
        opened("Compare", **{"1.preset": "survey"}).session_state["compare"],
        data=app.session_state["explore"].data,
    )
    app.query_params.clear()
    checked(button(checked(app.switch_page("pages/5_Compare.py")), "Full runs").click())


@pytest.mark.slow
@pytest.mark.parametrize(
    "way", [by_other_expectation, by_the_data_tab, by_a_click_on_an_item, by_explore, by_compare]
)
def test_each_way_on_the_pages_inherits(worked_on, way):
    run = stored(worked_on)
    way(run)
    assert stated(newest(run).state) == stated(worked_on._result.state)


def test_each_remedy_and_method_inherits(worked_on):
    result = worked_on._result
    kinds = (
        "spike_holds_factors",
        "taken_as_numbers",
        "heavy_tails",
        "small_scale",
        "kind_in_doubt",
    )
    states = [remedies.remedy_for(kind, result).plan() for kind in kinds]
    states += [worked_on.extend(10)._result.state, worked_on.without("q1")._result.state]
    assert all(stated(state) == stated(result.state) for state in states)
    pooled = cusp_core.fit(study_frame(), draws=50).without({"Q7_1": "it is unclear"})
    assert dropped_so_far(on_one_questionnaire(pooled._result, "Q7")) == ["Q7_1"]


def test_an_earlier_run_knows_of_later_looks():
    first = cusp_core.fit(TABLE, holdout=0.4, draws=100)
    runs = stored(first), stored(second := first.without("q1"))
    second.confirm()
    assert first._result.state.looks == second._result.state.looks != ()
    service().restate(runs[1], lambda state: replace(state, looks=("seen",)))
    assert service().result(runs[0]).state.looks == ("seen",)
    assert from_netcdf(service().content(runs[0])).looks == ("seen",)


def test_scales_with_the_same_items_keep_their_names_when_the_count_changes(worked_on):
    scales = worked_on.scales()["scale"]
    fewer = worked_on.without(list(scales.index[scales == "Calm"]))
    assert set(fewer.loadings().factor_names) == {"Joy", "Zest"}
    assert fewer.loadings().turned == ("Joy",)
    assert "“Calm”" in " ".join(changes(fewer._result))


def test_a_dropped_item_is_put_back():
    first = stored(cusp_core.fit(TABLE, draws=100))
    by_a_click_on_an_item(first, "q2")
    assert "q2" not in newest(first).dataset.columns
    second = service().records()[0].id
    by_a_click_on_an_item(second, "q2")
    back = newest(first, second)
    assert back.dataset.fingerprint == service().result(first).dataset.fingerprint
    assert "dropped" not in Posterior(back.state).methods()


def test_a_runs_name_and_heading_show_its_subgroup():
    table = TABLE.assign(sex=["f", "m"] * 200)
    run = stored(cusp_core.fit(table, where={"sex": "f"}, draws=50))
    name, about = opened("Results", run=run).caption[0].value.split(" · Data")
    assert "sex" in name
    assert "where sex" in about


def test_two_tabs_that_restate_one_run_lose_neither_change(worked_on):
    run, runs = stored(worked_on), service()
    other = threading.Thread(
        target=runs.restate, args=(run, lambda state: replace(state, key={"q1": "x"}))
    )

    def slowly(state):
        other.start()
        other.join(0.5)  # without the lock, the other change is complete by now
        return replace(state, groups_on_all_rows=True)

    runs.restate(run, slowly)
    other.join()
    state = from_netcdf(runs.content(run))
    assert (state.key, state.groups_on_all_rows) == ({"q1": "x"}, True)


def test_the_copied_code_repeats_an_example_and_a_revision(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    TABLE.mask(np.random.default_rng(0).random(TABLE.shape) < 0.02).to_csv("gaps.csv", index=False)
    revised = cusp_core.fit("gaps.csv", missing="drop", draws=30).without("q3")
    for posterior in (cusp_core.fit(cusp_core.example("harman"), n=145, draws=30), revised):
        exec(posterior.python(), names := {})
        assert_same_draws(posterior, names["posterior"])
    assert "It leaves out the runs that led to this one" in revised.python()
