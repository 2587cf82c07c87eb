"""Wherever a count is shown, its caveats are shown with it."""

import pytest
from typer.testing import CliRunner

import cusp_core
from cusp_core import Prior, cli
from cusp_core.factors.glimpse import glimpse_of
from cusp_core.factors.sensitivity import reweighted
from cusp_core.model.draws import Draws
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.settings import Settings
from cusp_core.report.caveats import AT_LIMIT, DOUBTFUL, UNSETTLED
from cusp_core.runs.planning import plan
from cusp_core.teaching import lecture
from cusp_core.teaching.frames import View
from cusp_core.teaching.mapping import Grid
from cusp_core.teaching.posterior_frames import Seen
from cusp_ui.fit.reading import Reading
from cusp_ui.fit.source import Source
from cusp_ui.server import service
from tests.support.results import word_text
from tests.support.tables import named, ratings, study_frame, survey_frame
from tests.ui.test_pages import checked, opened, own_runs_and_strict_figures, said  # noqa: F401


@pytest.fixture(params=[DOUBTFUL, UNSETTLED, AT_LIMIT])
def case(request, monkeypatch):
    """A caveat, and a table and settings of the prior that call for it."""
    table = survey_frame(120, 3, 3, 0.85)
    if request.param == UNSETTLED:
        monkeypatch.setattr(Draws, "settled", False)
    table = table.cumsum() if request.param == DOUBTFUL else table
    return request.param, table, {"H": 1 if request.param == AT_LIMIT else 4}


def all_text(app):
    tables = [table.value.to_string() for table in (*app.table, *app.dataframe)]
    shown = [e.value for e in (*app.title, *app.caption)]
    return " ".join([said(app), *shown, *tables])


def on_the_pages(data, settings):
    run = service().submit(None, plan(data, Prior("measurements", **settings), Settings(draws=200)))
    assert service().wait(run, 300)
    results = opened("Results", run=run)
    yield "the headline of Results", results.title[0].value
    yield (
        "the title of its figure",
        next(m.value for m in results.markdown if "Bayesian c" in m.value),
    )
    other_priors = opened("Results", run=run, tab="firmness")
    yield "Other priors", other_priors.info[-1].value
    yield "the table of nearby priors", other_priors.table[0].value.to_string()
    assert "needs a new run" not in said(other_priors)  # no slider has moved
    yield "Runs", all_text(opened("Runs"))
    reading = Reading(Source("a", "a.csv", data.values, way="Upload"), {})
    reading.refresh()
    for page, prefix in (("Explore", ""), ("Compare", "1.")):
        query = {f"{prefix}preset": "measurements", f"{prefix}H": str(settings["H"])}
        app = opened(page, **query)
        app.session_state["reading"] = reading
        yield (
            page,
            all_text(checked(checked(app).selectbox(f"{page.lower()}_data").select("upload"))),
        )


def in_python(data, prior, folder):
    posterior = cusp_core.fit(data, prior, draws=200)
    yield "printing", repr(posterior).splitlines()[0]
    yield "the summary", posterior.summary()["verdict"]
    yield "the methods", posterior.methods()
    posterior.save_report(folder / "report.docx")
    yield (
        "Word's table of rules",
        next(
            line
            for line in word_text((folder / "report.docx").read_bytes()).splitlines()
            if line.startswith("Bayesian count")
        ),
    )
    yield "compare", cusp_core.compare(data, {"ours": prior}, draws=200).attrs["verdict"]
    yield "a frame", Seen(data, glimpse_of(posterior._result)).frame(View(prior)).texts["count"]
    grid = Grid.of(data, prior, "alpha", "c_theta", [2, 3], [12, 20])
    yield "the map", grid.reading(grid.fill({}))


def test_every_place_that_shows_a_count_shows_its_caveat(case, tmp_path, blank_figures):
    caveat, table, settings = case
    data, prior = cusp_core.read(table, kind="measurements"), Prior("measurements", **settings)
    table.to_csv(file := tmp_path / "table.csv", index=False)
    places = dict([*in_python(data, prior, tmp_path), *on_the_pages(data, settings)])
    change = f"H={settings['H']}"
    for command in (["fit", "--set", change], ["compare", "--prior", change]):
        words = [*command, str(file), "--kind", "measurements", "--draws", "200"]
        places[f"cusp {command[0]}"] = CliRunner().invoke(cli.app, words).stdout
    assert [place for place, text in places.items() if caveat not in text] == []
    assert "stable" not in places["the map"] + places["Other priors"]


def test_a_sound_count_has_no_caveat(tmp_path, blank_figures):
    data = cusp_core.read(survey_frame(120, 2, 6, 0.85), kind="measurements")
    texts = " ".join(text for _, text in in_python(data, Prior("measurements"), tmp_path))
    assert not any(caveat in texts for caveat in (DOUBTFUL, UNSETTLED, AT_LIMIT))


def test_the_map_and_the_lecture_say_what_is_wrong_with_the_data():
    data = cusp_core.read(survey_frame(120, 2, 3).cumsum())
    table = cusp_core.count_map(data, x_values=[2, 3], y_values=[0.01, 0.1])
    assert table.attrs["warnings"] == list(data.warnings) != []
    assert "follow a trend" in lecture._why_doubtful(data)[0]


def test_a_prior_beyond_the_maps_usual_stops_gets_a_cell():
    data, prior = cusp_core.read(survey_frame()), Prior("paper", family="uniform", H=30)
    grid = Grid.of(data, prior, "H", "E_nu")
    assert grid.x.values[round(grid.x.present)] == 30


def test_reweighting_allows_for_a_distant_count_that_was_never_drawn():
    old, new = (Prior("paper", alpha=alpha, H=14).resolve().count_pmf() for alpha in (0.5, 12))
    stuck = CountLaw(old[:4].repeat([1, 1, 1, 12]) * ([1, 1, 0.1, 0] + [0] * 11))
    stuck = CountLaw(stuck.pmf / stuck.pmf.sum())
    assert reweighted(stuck, old, new, 100_000, 50_000).needs_new_run
    assert not reweighted(stuck, old, old, 100_000, 50_000).needs_new_run


def test_the_count_beside_a_questionnaire_is_of_the_items_that_are_left():
    reading = Reading(Source("a", "a.csv", study_frame()), {})
    reading.refresh()
    assert reading.overview(reading.guess, "Q7").count == 3
    reading.set_role([f"Q7_{k}" for k in range(5, 13)], "left out")
    reading.refresh()
    assert reading.overview(reading.guess, "Q7").count == 1


def test_editing_what_was_read_or_drawn_misleads_no_fit():
    data = cusp_core.read(named(ratings(1, 3, 200, items=4), "q{}"))
    first = cusp_core.fit(data, draws=100)
    before = first.summary()["factors"], first.correlations()
    first.draws["H_star"][:] = 0
    first.draws["loadings"].sort()
    data.values[:, 8:] = data.values[::-1, :4].sum(axis=1, keepdims=True) % [5, 4, 3, 2] + 1
    assert first.draws["H_star"].max() > 0
    assert first.correlations().equals(before[1])
    edited = cusp_core.fit(data, draws=100).correlations().to_numpy()
    assert edited == pytest.approx(cusp_core.fit(data.values, draws=100).correlations().to_numpy())
    assert abs(edited - before[1].to_numpy()).max() > 0.3
