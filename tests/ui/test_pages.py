"""The pages without a browser: every control at its extremes."""

import os

import plotly.graph_objects as go
import pytest
import streamlit as st
from streamlit.testing.v1 import AppTest
from streamlit.testing.v1.util import patch_config_options

import cusp_core
from cusp_core.factors.inference import Inference
from cusp_core.model.draws import Draws
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.plots.data import figure_data
from cusp_core.report.stability import stability
from cusp_core.runs.fitting import run_to_end
from cusp_core.runs.planning import plan
from cusp_core.studies.designs import Design
from cusp_core.teaching.lessons.counting import PEOPLE
from cusp_core.teaching.lessons.course import LESSONS
from cusp_core.teaching.posterior_frames import THRESHOLD
from cusp_ui import figures, links
from cusp_ui.chart import chart
from cusp_ui.chosen_data import ChosenData
from cusp_ui.compare import repeating, views
from cusp_ui.compare.state import READY_MADE, Comparison
from cusp_ui.layout import PAGES
from cusp_ui.prior_form import PAPER_TRAP
from cusp_ui.results.view import TAB_NAMES
from cusp_ui.server import service
from tests.support.colour_vision import confusable
from tests.support.dashboard import ROOT
from tests.support.tables import survey_frame


@pytest.fixture(autouse=True)
def own_runs_and_strict_figures(tmp_path, monkeypatch):
    monkeypatch.setenv("CUSP_RUNS_DIR", str(tmp_path))
    # Ours are not packaged, and each AppTest would read the metadata of every library for some.
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", list)

    def validated(figure, *names):
        assert len(figure_data(figure))
        assert go.Figure(figure).data
        assert not confusable(figure)
        chart(figure, *names)

    monkeypatch.setattr(figures, "chart", validated)
    yield
    st.cache_resource.clear()


def opened(page, **query):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=120).switch_page(PAGES[page])
    app.query_params.update(query)
    app.session_state["more"] = True
    return checked(app)


def checked(element):
    app = element.run()
    assert [e.value for e in (*app.exception, *app.error)] == []
    return app


def slider(app, key):
    """A widget's key gains a suffix when its value is changed from elsewhere."""
    return next(s for s in app.select_slider if s.key.split("~")[0] == key)


def captions(app):
    return [caption.value for caption in app.caption]


def button(app, label):
    return next(b for b in app.button if b.label == label)


@pytest.mark.slow
@pytest.mark.parametrize(
    "query",
    [*({"family": name} for name in FAMILIES), {"alpha": "3"}, {"preset": "original"}],
    ids=str,
)
def test_every_slider_at_each_end(query):
    app = opened("Explore", **query)
    assert not any("damaged" in note.value for note in app.info)
    keys = [s.key.split("~")[0] for s in app.select_slider if s.key.startswith("explore")]
    for end in (0, -1):  # the moves add up, so the last is every slider at that end at once
        for key in keys:
            widget = slider(app, key)
            app.session_state["more"] = True
            app = checked(widget.set_value(float(widget.options[end])))
            assert slider(app, key).value == float(widget.options[end])
    assert len(app.get("bidi_component")) == 1 + (3 if query.get("family") == "mgp" else 6)


def test_a_belief_sets_the_prior_or_is_refused():
    app = opened("Explore")
    solve = "Solve for the prior of α"
    app = checked(button(app, solve).click())
    assert "comes closest" in app.warning[0].value
    app.slider("expected").set_value((1, 9))
    app = checked(button(app, solve).click())
    assert "1 to 9 factors a chance of 90%" in app.success[0].value
    app = checked(button(app, "Reset").click())
    assert slider(app, "explore_alpha").value == 3


@pytest.mark.parametrize("title", READY_MADE)
def test_ready_made_comparisons_can_grow_and_shrink(title):
    app = checked(opened("Compare").selectbox("ready_made").select(title))
    assert list(app.table[0].value.index) == list(READY_MADE[title])
    while not button(app, "Add one").disabled:
        app = checked(button(app, "Add one").click())
    assert len(app.table[0].value) == 4
    while not button(app, "Remove").disabled:
        app = checked(button(app, "Remove").click())
    assert len(app.table[0].value) == 1


def test_differences_are_told_in_plain_words():
    links = {"1.family": "cusp", "1.a_theta": "1", "2.family": "1pb", "2.a_theta": "1.00001"}
    table = opened("Compare", **links).table[0].value
    assert list(table["Family"]) == [FAMILIES["cusp"].label, FAMILIES["1pb"].label]
    assert list(table[r"Shape near zero, a\^θ"]) == ["1", "1.00001"]
    assert list(table["Last stick is 1"]) == ["yes", "–"]


def test_names_in_the_table_stay_text_and_stay_apart():
    table = opened("Compare", **{"1.name": "*a* b", "2.name": "*a*  b"}).table[0].value
    assert list(table.index) == [r"\*a\* b", r"\*a\* b′"]


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.title)
def test_lessons_hold_at_the_ends_of_their_controls(lesson):
    for end in (0, -1):
        scene = lesson.scene(**{control.name: control.options[end] for control in lesson.controls})
        assert all(go.Figure(figure).data for figure in scene.figures.values())
        assert "nan" not in " ".join(scene.frame.texts.values())
        assert len(scene.numbers) == len(lesson.equations)


def test_explore_shows_alpha_and_sizes_in_their_own_order():
    app = opened("Explore", **SMALL, by_size="1", of_alpha="1")
    assert "**Expected factors, α**" in [text.value for text in app.markdown]
    assert [switch.value for switch in app.toggle if switch.key.startswith("switch")] == [True] * 2


def test_compare_warns_before_the_papers_prior_meets_real_data():
    app = opened("Compare", **{"1.name": "Lasso", "1.a_theta": "1"})
    assert PAPER_TRAP not in captions(app)
    app = checked(app.selectbox("compare_data").select("holzinger"))
    assert PAPER_TRAP in captions(app)
    app = checked(button(app, "Start each from the default prior").click())
    assert PAPER_TRAP not in captions(app)
    assert app.session_state["compare"].named["Lasso"] == Prior(a_theta=1)


def test_a_count_at_the_ceiling_is_called_so(survey):
    cramped = Inference(run_to_end(plan(cusp_core.read(survey), Prior(H=2), Settings(draws=500))))
    assert "just the ceiling that H = 2 sets" in stability(cramped)


@pytest.mark.parametrize("source", ["Example", "Simulate"])
def test_fit_offers_a_run_for_each_ready_source(source):
    app = opened("Fit")
    app.session_state["kept"] = {"source": source}
    app = checked(app)
    for preset in app.selectbox("fit_prior_preset").options:
        app = checked(app.selectbox("fit_prior_preset").select(preset))
        assert not button(app, "Run").disabled


def test_a_slider_that_the_browser_builds_afresh_shows_the_true_value():
    app = opened("Explore", alpha="5", H="40", a_theta="1")
    for widget in app.select_slider:
        assert float(widget.options[int(widget.proto.default[0])]) == widget.value


def test_a_released_link_opens_the_same_priors():
    link = {"1.name": "F", "2.name": "Lasso", "2.a_theta": "1", "3.preset": "survey", "3.H": "9"}
    assert opened("Compare", **link).session_state["compare"].named == {
        "F": Prior("paper"),
        "Lasso": Prior("paper", a_theta=1),
        "Setting 3": Prior("survey", H=9),
    }


def test_compare_shows_the_numbers_that_it_fits():
    link = {"1.preset": "questionnaire", "2.H": "3"}
    shown = opened("Compare", data="holzinger", **link).table[0].value["Settings that differ"]
    first, second = (
        dict(pair.split(" = ") for pair in row.replace("\\", "").split("; ")) for row in shown[:2]
    )
    fitted = Prior().resolve(301, 9).values
    assert float(first["E^ν"]) == pytest.approx(fitted["E_nu"], rel=1e-2)
    assert (first["H"], second["H"]) == ("4", "3")


@pytest.mark.parametrize("page", ["Explore", "Compare"])
def test_data_too_large_for_a_quick_fit_get_a_message(page):
    prior = {"H": "200"} if page == "Explore" else {"1.H": "200"}
    app = opened(page, data="simulated", **{"data.variables": "300"}, **prior)
    assert "too much for a quick fit" in app.info[0].value


@pytest.mark.parametrize(
    "prior", [{"preset": "mgp"}, {"preset": "original"}, {"family": "cusp"}], ids=str
)
def test_every_model_has_its_posterior_on_explore_and_results(prior):
    app = opened("Explore", data="harman", **prior, **{"pin.family": "mgp"})
    assert len(app.get("bidi_component")) >= 4
    state = plan(
        cusp_core.read(survey_frame()), app.session_state["explore"].prior, Settings(draws=200)
    )
    run = service().submit(None, state)
    assert service().wait(run, 300)
    for tab in TAB_NAMES:
        assert r"by H\* under" in opened("Results", run=run, tab=tab).title[0].value


SMALL = {"data": "simulated", "data.factors": "2", "data.variables": "9", "data.rows": "60"}


@pytest.fixture
def stuck_at_h_3(monkeypatch):
    """A prior with H = 3 never settles, and any other does."""
    monkeypatch.setattr(Draws, "settled", property(lambda draws: draws.prior.H != 3))


def said(app):
    shown = [e.value for e in (*app.warning, *app.markdown)]
    return " ".join([*shown, *(e.proto.body for e in app.get("html"))]).replace("\\", "")


@pytest.mark.parametrize(("which", "setting"), [("this", "H"), ("the pinned", "pin.H")])
def test_explore_offers_the_full_run_of_an_unsettled_quick_fit(stuck_at_h_3, which, setting):
    app = opened("Explore", **SMALL, **{setting: "3"})
    assert f"Under {which} prior, “paper” with changes, the quick fit has not" in said(app)
    assert ("good to ±" in said(app)) == ("H* has not settled" not in said(app)) == (setting != "H")
    checked(button(app, f"Full run of {which} prior").click())
    (record,) = service().records()
    assert service().wait(record.id, 60)
    assert service().result(record.id).resolved.H == 3


def test_compare_concludes_nothing_from_an_unsettled_quick_fit(stuck_at_h_3):
    app = opened("Compare", **SMALL, **{"1.name": "*Stuck*", "1.H": "3", "2.name": "Free"})
    assert app.warning[0].value.startswith(r"Under “\*Stuck\*” the count has not settled")
    assert "under “Free”, each probability" in said(app)
    assert "The true count is 2. “Free” (" in said(app)
    assert list(app.table[0].value.iloc[0, :4]) == ["not settled", "–", "–", "–"]

    app.number_input("repeats").set_value(2)
    checked(button(app, "Repeat this design").click())
    assert repeating._repetitions()["local"].wait(60)
    assert "did not settle under “*Stuck*” (2 of 2 data sets)" in said(checked(app))

    checked(button(app, "Start the full runs").click())
    assert sorted(record.name for record in service().records()) == ["*Stuck*", "Free"]


def test_compare_warns_when_there_is_no_room_for_the_truth(stuck_at_h_3):
    link = {"1.H": "2", "2.H": "2", "2.family": "cusp"}
    text = said(opened("Compare", **SMALL | {"data.factors": "4"}, **link))
    assert "Under “Setting 1”, H* presses against its limit H = 2" in text
    assert "Under “Setting 2”, H* presses against its limit of 1 (H = 2" in text
    assert "No prior finds it" in text
    assert "depends on the prior" not in text


def test_a_tie_has_no_best_prior_and_keeps_its_figure():
    process = READY_MADE["Multiplicative gamma against CUSP"]["Multiplicative gamma"]
    data = ChosenData("simulated", Design("dense", 3, 9, 100))

    def after(**priors):
        return views.after(Comparison.of(priors, data), data.dataset())

    assert after(one=process, tight=Prior(H=1)).table.iloc[0, 5] == "best prior"
    tied = after(one=process, same=process, tight=Prior(H=1))
    assert list(tied.table["Difference ± its error"][:2]) == ["0 (tie)"] * 2
    assert {THRESHOLD, views.SCORE} <= set(tied.frame.figures)


def test_full_runs_in_a_link_stay_with_their_data():
    run = service().submit(None, plan(cusp_core.read(survey_frame()), Prior(), Settings(draws=200)))
    assert service().wait(run, 60)
    app = opened("Compare", runs=run, data="harman", **{"1.name": "Ours"})
    assert "Full runs" in [heading.value for heading in app.subheader]
    assert "These runs are of other data" in said(app)
    app = checked(app.selectbox("compare_data").select(""))
    assert not app.subheader
    assert "runs" not in app.query_params


def test_a_lesson_gives_no_count_that_has_not_settled(monkeypatch):
    monkeypatch.setattr(Draws, "settled", False)
    scene = PEOPLE.scene.__wrapped__(30, 0.6)
    assert scene.reading == "With 30 rows the count has not settled: the chains disagree."


def test_a_secret_that_is_true_switches_shared_mode_on(tmp_path, monkeypatch):
    (file := tmp_path / "secrets.toml").write_text("CUSP_SHARED = true")
    monkeypatch.setattr(st, "secrets", type(st.secrets)())
    with patch_config_options({"secrets.files": [str(file)]}):
        assert "CUSP_SHARED" in st.secrets.keys() - os.environ.keys()
        assert service().limits.shared


def test_links_do_without_streamlits_private_part(monkeypatch):
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    assert links._went_back_or_forward() is False
