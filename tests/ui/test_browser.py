"""The dashboard as its users meet it, in Chromium."""

import re
import zipfile

import arviz
import pandas as pd
import pyreadstat
import pytest
from playwright.sync_api import expect

import cusp_core
from cusp_core.teaching.lessons.course import LESSONS
from tests.support.dashboard import (
    PAGES,
    chart,
    choose,
    click,
    download,
    errors,
    new_page,
    plotted,
    settle,
    slider,
    upload,
    verdict,
    visit,
)
from tests.support.results import assert_same_draws, word_text
from tests.support.tables import ratings, study_frame


def test_from_upload_to_report(page, server, survey, tmp_path):
    upload(page, server, survey.to_csv().encode())
    expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()
    expect(page.get_by_text("KMO =")).to_be_visible()
    click(page, "Run")
    expect(verdict(page)).to_contain_text("3 factors")
    for title in ("Posterior: chance of being switched off", "Posterior: size of each factor"):
        expect(chart(page, title).locator("path.box")).to_have_count(5)
    expect(page.locator(".st-key-scales li")).to_have_count(3)
    expect(page.get_by_text("The Bayesian count, H*, is 3")).to_be_visible()
    assert pd.read_csv(download(page, "Data")).series.unique().tolist() == ["90% set", "Other"]
    assert download(page, re.compile("plot as a png", re.I)).read_bytes().startswith(b"\x89PNG")

    for tab, figure in (
        ("What they mean", "Predictive check"),
        ("Sampler checks", "Size of the precision matrix"),
    ):
        click(page, tab, "tab")
        expect(chart(page, figure)).to_be_visible()
    click(page, "Other priors", "tab")
    before = plotted(chart(page, "The count under that prior"))
    slider(page, "Expected factors").press("ArrowRight")  # a long move may need a new run
    settle(page)
    assert plotted(chart(page, "The count under that prior")) != before
    expect(page.get_by_text("So H* is stable under these changes")).to_be_visible()

    click(page, "Download", "tab")
    saved = download(page, "Run and draws")
    assert arviz.from_netcdf(saved).posterior["H_star"].median() == 3
    assert_same_draws(cusp_core.load(saved), cusp_core.fit(survey.to_csv()))
    report = tmp_path / "report.html"
    report.write_bytes(download(page, "Report (HTML)").read_bytes())
    assert not errors(page)
    page.context.set_offline(True)
    page.goto(report.as_uri())
    expect(verdict(page)).to_be_visible()
    expect(page.locator(".js-plotly-plot")).to_have_count(9)


@pytest.mark.slow
def test_a_level_of_the_ladder_is_picked_and_a_warning_starts_its_run(page, server, survey):
    twin = survey.q1 + survey.q12.sample(frac=1, random_state=1).to_numpy() / 20
    upload(page, server, survey.assign(twin=twin).to_csv(index=False).encode())
    click(page, "Run")
    click(page, "Run without twin")
    expect(page.get_by_text("almost nothing unexplained")).to_have_count(0)
    click(page, "What they mean", "tab")
    expect(chart(page, "Loadings").last.locator(".xtick")).to_have_count(3)
    level = chart(page, "The ladder").locator(".barlayer .trace").nth(1).locator("path").first
    level.hover(force=True)
    expect(chart(page, "The ladder").locator(".hovertext")).to_contain_text("items")
    level.click(force=True)
    expect(chart(page, "Loadings").last.locator(".xtick")).to_have_count(2)


@pytest.mark.slow
def test_from_a_labelled_file_to_a_word_report(page, server, tmp_path):
    frame = ratings(rows=400).assign(odd=ratings(rows=400, seed=2).q1)
    wording = {name: f"I feel like {name}" for name in frame}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", column_labels=wording)
    upload(page, server, (tmp_path / "a.sav").read_bytes(), "a.sav")
    click(page, "Run")
    click(page, "What they mean", "tab")
    page.get_by_text("Name the factors").click()
    page.get_by_label("Factor 1:").fill("<b>Calm</b>")
    page.get_by_text("Turn factor 1").click()
    click(page, "Save the names")
    expect(page.get_by_label(re.compile("Factor 1: −"))).to_have_value("<b>Calm</b>")
    expect(page.get_by_role("checkbox", name="Turn factor 1")).to_be_checked()
    click(page, "Drop odd and run again")
    expect(page.get_by_text("Dropped odd. The count stays at 3.")).to_be_visible()
    click(page, "Download", "tab")
    click(page, "promax", "radio")
    page.reload()
    expect(page.get_by_role("radio", name="promax")).to_be_checked()
    report = word_text(download(page, "Report (Word)").read_bytes())
    for text in ("q1: I feel like q1", "<b>Calm</b>", "odd (it loaded weakly)", "after promax"):
        assert text in report
    click(page, "Data", "tab")
    click(page, "Run again")
    click(page, "Runs", "link")
    expect(page.get_by_text("a.sav, 9 items, without odd (2)")).to_be_visible()


@pytest.mark.slow
def test_a_messy_file_is_mended_with_clicks_and_names_stay_text(page, server, survey):
    name = "q1 **a** <i>b</i> ![c](x.png) :smile: www.d.test $e$"
    frame = (survey * 1.2 + 3).round().clip(1, 5).rename(columns={"q1": name})
    frame.iloc[3, 0] = 999
    upload(page, server, frame.assign(age=[20 + i % 47 for i in range(300)]).to_csv().encode())
    warning = page.get_by_test_id("stAlert").filter(has_text="may stand for")
    assert name in warning.inner_text().replace("\u2060", "")
    expect(warning.locator("a, img, strong, i, .katex")).to_have_count(0)
    expect(chart(page, "Correlations").locator(".ytick text").first).to_contain_text("q1 **a** <i")
    click(page, "Treat 999 as missing")
    expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()
    click(page, "Explore", "link")
    click(page, "Fit", "link")
    expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()
    expect(page.get_by_text("Modelled 1 missing cell in 1 row")).to_be_visible()
    expect(page.get_by_test_id("stAlert")).to_have_count(0)


@pytest.mark.slow
def test_replacing_the_upload_changes_no_setting(page, server, survey):
    upload(page, server, survey.to_csv().encode())
    for turn in range(8):
        content = survey.iloc[: 300 - turn, : 12 - turn % 3].to_csv().encode()
        file = {"name": f"{turn}.csv", "mimeType": "text/csv", "buffer": content}
        page.locator("input[type=file]").set_input_files(file)
        page.wait_for_timeout(80 * turn)
    expect(page.get_by_role("heading", name="293 rows, 11 variables")).to_be_visible()
    settle(page)
    expect(page.get_by_text("The defaults suit most data")).to_be_visible()
    page.get_by_text("Prior", exact=True).click()
    slider(page, "Expected factors").press("ArrowRight")
    expect(page.get_by_text("Not the defaults")).to_be_visible()
    click(page, "Back to the defaults")
    expect(page.get_by_text("The defaults suit most data")).to_be_visible()


@pytest.mark.slow
def test_a_matrix_is_asked_for_its_n_and_a_picture_is_refused(page, server, survey):
    upload(page, server, b"\x89PNG\r\n\x1a\n\x00")
    expect(page.get_by_text("This file is not a table")).to_be_visible()
    upload(page, server, survey.corr().to_csv().encode())
    expect(page.get_by_text("Enter the number of cases")).to_be_visible()
    page.get_by_label("How many cases").fill("300")
    page.get_by_label("How many cases").press("Enter")
    expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()


@pytest.mark.slow
def test_a_long_run_shows_progress_outlives_its_tab_and_can_be_cancelled(page, server, survey):
    upload(page, server, survey.to_csv().encode())
    page.get_by_text("Sampler", exact=True).click()
    page.get_by_label("Draws per chain").fill("1000000")
    page.get_by_label("Draws per chain").press("Enter")
    settle(page)
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.get_by_text(re.compile(r"about \d+ (s|min) left"))).to_be_visible()
    link, other_tab = page.url, page.context.new_page()
    page.close()
    visit(other_tab, f"{server.url}/Explore")
    expect(chart(other_tab, "Number of factors")).to_be_visible()
    other_tab.goto(link)
    expect(chart(other_tab, "The count so far").first).to_be_visible()
    other_tab.get_by_role("button", name="Cancel", exact=True).click()
    expect(verdict(other_tab)).to_contain_text("3 factors")
    expect(other_tab.get_by_text("The run was stopped after")).to_be_visible()


@pytest.mark.slow
def test_runs_are_private_and_can_be_managed(browser, page, server, tmp_path):
    visit(page, server.url)
    click(page, "See a finished example")
    expect(verdict(page)).to_contain_text("3 factors")
    link = page.url

    stranger = new_page(browser)
    for name, sight in (("Runs", "No runs yet"), ("Results", "No results yet")):
        visit(stranger, f"{server.url}/{name}")
        expect(stranger.get_by_text(sight)).to_be_visible()
        assert "Holzinger" not in stranger.content()
    visit(stranger, f"{server.url}/Results?run=../{link[-32:]}")
    expect(stranger.get_by_text("no run at this link")).to_be_visible()
    visit(stranger, link)
    expect(verdict(stranger)).to_be_visible()
    expect(stranger.get_by_role("button", name="Manage")).to_have_count(0)
    click(stranger, "Download", "tab")
    expect(stranger.get_by_role("button", name="Run and draws")).to_have_count(0)
    with zipfile.ZipFile(download(stranger, "Tables (CSV)")) as tables:
        assert "loadings.csv" in tables.namelist()
        assert "factor_scores.csv" not in tables.namelist()
    click(page, "Download", "tab")
    with page.expect_download() as started:
        page.get_by_role("button", name="Run and draws").click()
    assert started.value.url.startswith("blob:")  # an address that exists in this tab alone

    visit(page, f"{server.url}/Runs")  # a new session: only the cookie says whose runs these are
    click(page, "Manage")
    saved = tmp_path / "kept.nc"
    for name in ("Kept: 1/2", "Pilot"):
        page.get_by_label("Name", exact=True).fill(name)
        page.get_by_label("Name", exact=True).press("Enter")
        expect(page.get_by_text(f"{name} ·")).to_be_visible()
        settle(page)
        if not saved.exists():
            with page.expect_download() as started:
                page.get_by_role("button", name="Download run").click()
            assert started.value.suggested_filename == "Kept- 1-2.nc"
            started.value.save_as(saved)
    page.keyboard.press("Escape")
    page.get_by_text("Open a downloaded run").click()
    page.locator("input[type=file]").set_input_files(saved)
    expect(verdict(page)).to_contain_text("3 factors")

    visit(page, f"{server.url}/Runs")
    for name in ("Kept: 1/2", "Pilot"):
        page.get_by_role("combobox", name="Compare two runs").fill(name)
        page.get_by_role("option", name=name).click()
        settle(page)
    page.keyboard.press("Escape")
    expect(chart(page, "in each run").locator(".legendtext")).to_have_count(2)
    expect(page.get_by_role("listitem").filter(has_text="by H* under")).to_have_count(2)
    visit(page, link)
    click(page, "Manage")
    page.get_by_text("I no longer need this run").click()
    click(page, "Delete for good")
    visit(stranger, link)
    expect(stranger.get_by_text("no run at this link")).to_be_visible()


@pytest.mark.slow
def test_a_shared_link_survives_a_switch_and_a_reload(browser, page, server):
    visit(page, f"{server.url}/Explore?family=cusp&alpha=5&H=40")
    expect(page.get_by_text("On average 5.0;")).to_be_visible()
    slider(page, "Expected factors").press("ArrowLeft")
    moved = "On average 4.0;"
    expect(page).to_have_url(re.compile("alpha=4"))
    expect(page.get_by_text(moved)).to_be_visible()
    click(page, "Learn", "link")
    click(page, "Explore", "link")
    expect(page.get_by_text(moved)).to_be_visible()
    page.reload()
    expect(page.get_by_text(moved)).to_be_visible()
    student = new_page(browser)
    visit(student, page.url)
    expect(student.get_by_text(moved)).to_be_visible()
    click(page, "Use in Fit")
    click(page, "Use this prior anyway")
    expect(page.get_by_text("Prior('paper', H=40, alpha=4.0, family='cusp')")).to_be_visible()


@pytest.mark.slow
def test_a_chart_follows_slider_theme_and_window_in_place(page, server):
    visit(page, f"{server.url}/Explore?family=cusp&alpha=5&H=40")
    figure = chart(page, "Number of factors")
    expect(page.get_by_role("figure", name="Number of factors")).to_be_visible()
    drawing = figure.locator(".main-svg").first
    expect(drawing).to_have_css("background-color", "rgb(255, 255, 255)")
    first, before = drawing.element_handle(), plotted(figure)

    slider(page, "Expected factors").press("ArrowLeft")
    settle(page)
    assert plotted(figure) != before
    page.emulate_media(color_scheme="dark")
    expect(drawing).not_to_have_css("background-color", "rgb(255, 255, 255)")
    page.set_viewport_size({"width": 390, "height": 800})
    expect(drawing).to_have_attribute("width", re.compile(r"^3\d\d$"))
    assert first.evaluate("svg => svg.isConnected")


def test_a_chart_that_cannot_load_says_so(page, server):
    page.route("**/plotly.min.js*", lambda route: route.abort())
    visit(page, f"{server.url}/Explore")
    expect(page.get_by_text("This figure could not be drawn")).to_have_count(4)


@pytest.mark.parametrize("link", ["Explore?alpha=lots", "Compare?1.family=x", "Learn?lesson=99"])
@pytest.mark.slow
def test_a_damaged_link_falls_back_with_a_note(page, server, link):
    visit(page, f"{server.url}/{link}")
    expect(page.get_by_text("This link is damaged")).to_be_visible()
    expect(page.locator(".js-plotly-plot").first).to_be_visible()


@pytest.mark.slow
def test_three_priors_are_compared_on_an_upload(page, server, survey):
    upload(page, server, survey.to_csv().encode())
    expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()
    visit(
        page,
        f"{server.url}/Compare?1.name=Ours&1.preset=questionnaire&2.name=Cramped&2.H=1&3.name=MGP&3.family=mgp",
    )
    expect(chart(page, "Number of factors").locator(".legendtext")).to_have_text(
        ["Ours", "Cramped"]
    )
    choose(page, "Data", "Your own file")
    expect(chart(page, "The count at each threshold")).to_be_in_viewport()
    expect(chart(page, "Held-out score")).to_be_visible()
    expect(page.get_by_text(re.compile("Behind by more than chance.*“Cramped” by"))).to_be_visible()
    expect(page.get_by_role("row").filter(has_text="Ours")).to_contain_text("3 (")
    expect(page.get_by_role("row").filter(has_text="Ledoit–Wolf")).to_contain_text("±")
    click(page, "Full runs")
    expect(page.get_by_role("link", name="Full results")).to_have_count(3)
    assert not re.search("runs=|data=", page.url)
    page.get_by_text("Put these results in the page's link").click()
    expect(page).to_have_url(re.compile("runs="))
    page.reload()
    expect(page.get_by_role("link", name="Full results")).to_have_count(3)
    assert not errors(page)


@pytest.mark.slow
def test_three_priors_are_compared_on_repeated_simulations(page, server):
    visit(page, f"{server.url}/Compare?data=simulated&data.factors=3&data.variables=12")
    expect(page.get_by_role("row").filter(has_text="Few factors")).to_contain_text("%)")
    expect(page.get_by_role("columnheader", name="Chance of the true count")).to_be_visible()
    before = plotted(chart(page, "Size of each factor"))
    slider(page, "Spike size").press("Home")
    expect(page).to_have_url(re.compile("1.E_nu=0.0001"))
    settle(page)
    assert plotted(chart(page, "Size of each factor")) != before
    click(page, "Repeat this design")
    expect(page.get_by_text("Over 20 data sets.")).to_be_visible(timeout=400_000)  # 60 fits
    page.reload()
    expect(chart(page, "The count found").locator("path.box")).to_have_count(3)
    page.get_by_label("Data sets").fill("200")
    page.keyboard.press("Enter")
    settle(page)
    page.get_by_role("button", name="Repeat this design").click()
    expect(page.get_by_text(re.compile(r"^[1-9]\d* of 200 data sets done"))).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("of the 200 that you asked for")).to_be_visible()
    assert not errors(page)


@pytest.mark.slow
def test_each_lesson_answers_its_control(page, server):
    visit(page, f"{server.url}/Learn")
    for lesson in LESSONS:
        if lesson is not LESSONS[0]:
            click(page, re.compile("^Next: "))
            expect(page).to_have_url(re.compile(f"lesson={lesson.name}"))
        answers_its_control(page, lesson)


def answers_its_control(page, lesson):
    expect(page.get_by_text("What to notice")).to_be_visible()
    figures = lesson.scene(**lesson.defaults).frame.figures
    expect(page.locator(".js-plotly-plot")).to_have_count(len(figures))
    drawn = "JSON.stringify([...document.querySelectorAll('.js-plotly-plot')].map(p => p.data))"
    before, control = page.evaluate(drawn), lesson.controls[0]
    if isinstance(control.default, str):
        other = next(option for option in control.options if option != control.default)
        page.get_by_test_id("stRadio").get_by_text(other, exact=True).click()
    else:
        page.get_by_role("slider").first.press("End")
    page.wait_for_function(f"before => {drawn} !== before", arg=before)
    settle(page)
    assert not errors(page)


@pytest.mark.slow
def test_a_scenario_of_the_paper_can_be_rerun(page, server):
    visit(page, f"{server.url}/Paper")
    click(page, "Figures", "tab")
    expect(page.locator(".js-plotly-plot")).to_have_count(15)
    click(page, "Run one yourself", "tab")
    click(page, "Run it now")
    expect(chart(page, "data set 0")).to_be_visible()


@pytest.mark.slow
def test_every_page_fits_a_phone_and_asks_no_other_host(browser, server):
    page, requested = new_page(browser, width=390, color_scheme="dark"), []
    page.on("request", lambda request: requested.append(request.url))
    page.on("websocket", lambda socket: requested.append(socket.url.replace("ws", "http", 1)))
    visit(page, server.url)
    click(page, "See a finished example")
    expect(verdict(page)).to_be_visible()
    for name in PAGES:
        click(page, name or "Home", "link")
        expect(page).to_have_title(re.compile(f"^{name}"))
        assert not errors(page)
        assert page.get_by_test_id("stMain").evaluate("e => e.scrollWidth <= e.clientWidth")
    assert [url for url in requested if not url.startswith((server.url, "data:", "blob:"))] == []


@pytest.mark.slow
def test_a_questionnaire_and_its_people_are_chosen_and_outlast_a_new_reading(page, server):
    def analysed(rows, variables):
        expect(
            page.get_by_role("heading", name=f"{rows} rows, {variables} variables")
        ).to_be_visible()

    frame = study_frame()
    upload(page, server, pd.concat([frame, frame[:2]]).to_csv(index=False).encode())
    analysed(302, 30)
    expect(page.locator(".st-key-questionnaires")).to_contain_text(
        "12 items · 1 to 7 · 302 people · about 3 factors"
    )
    click(page, "Leave out these 2 rows")
    click(page, "MOOD")
    analysed(300, 10)
    page.locator(".st-key-questionnaires").get_by_test_id("stCheckbox").nth(1).click()
    analysed(300, 18)
    click(page, "File", "tab")
    page.get_by_label("Last row", exact=True).fill("201")
    page.keyboard.press("Enter")
    analysed(200, 18)
    click(page, "People", "tab")
    choose(page, "Choose people by the column", "gender")
    choose(page, "Keep those with", "f")
    analysed((frame.gender[:200] == "f").sum(), 18)
    for at in (0, 1):
        page.locator(".st-key-questionnaires").get_by_test_id("stCheckbox").nth(at).click()
        settle(page)
    expect(page.get_by_text("Nothing is chosen.")).to_be_visible()
    assert not errors(page)
    page.get_by_role("button", name="Tick all").click()
    analysed((frame.gender[:200] == "f").sum(), 30)
    click(page, "Run")
    expect(page.get_by_text("seems to hold 3 questionnaires")).to_be_visible()
    assert "--" not in page.locator("body").inner_text()
    page.get_by_role("button", name="work", exact=True).click()
    expect(verdict(page)).to_contain_text("1 factor ")


@pytest.mark.slow
def test_from_a_study_file_to_a_report_on_whether_it_holds(browser, page, server):
    frame = study_frame(800).replace({"gender": {"f": "Frau", "m": "Mann"}})
    upload(page, server, frame.to_csv(index=False).encode())
    click(page, "Q7")
    click(page, "People", "tab")
    page.get_by_text("Set a random half aside").click()
    expect(
        page.get_by_role("heading", name="400 rows, 12 variables, and 400 rows held")
    ).to_be_visible()
    choose(page, "Compare the groups in", "gender")
    click(page, "Run")
    click(page, "Does it hold?", "tab")
    expect(page.get_by_text("The scales work alike in these groups")).to_be_visible()
    expect(chart(page, "Loadings by group").locator(".legendtext")).to_have_text(["Frau", "Mann"])
    expect(page.get_by_text("held-out rows as a confirmatory model")).to_have_count(0)
    click(page, "Confirm these scales")
    expect(page.get_by_text("400 held-out rows as a confirmatory model")).to_be_visible()
    page.get_by_text("Use the held-out rows too").click()
    expect(page.get_by_text("The rows of both halves fall into 2 groups")).to_be_visible()
    page.get_by_text("Loadings, path diagram").click()
    expect(chart(page, "The confirmatory model")).to_contain_text("Q7_12")
    expect(page.get_by_text("extracted (Fornell & Larcker, 1981)")).to_be_visible()
    click(page, "Download", "tab")
    report = word_text(download(page, "Report (Word)").read_bytes())
    for text in (
        "Confirmatory Fit in the Held-Out Rows",
        "Measurement Invariance",
        "Scalar",
        "Frau",
    ):
        assert text in report
    assert "looked at before" not in report
    assert not errors(page)

    stranger = new_page(browser)
    visit(stranger, page.url)
    assert (
        "Frau"
        not in word_text(download(stranger, "Report (Word)").read_bytes()) + stranger.content()
    )
    click(stranger, "Does it hold?", "tab")
    expect(stranger.get_by_text("stay with the run's owner").last).to_be_visible()
