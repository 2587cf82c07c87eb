"""Learn's legends and links, and Paper's traces and stopped runs."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from cusp_core.plots import chains
from cusp_core.studies import reproduction
from cusp_core.studies.paper_design import Length, published
from cusp_ui.server import service
from tests.support.dashboard import chart, errors, new_page, visit
from tests.ui.test_pages import (
    button,
    captions,
    checked,
    opened,
    own_runs_and_strict_figures,  # noqa: F401
)


@pytest.mark.slow
@pytest.mark.parametrize("width", [1366, 390])
def test_a_released_link_opens_with_its_legends_in_view(browser, server, width):
    page = new_page(browser, width, 768)
    visit(page, f"{server.url}/Learn?lesson=6&minor=0.2&loading=0.5")
    expect(page.get_by_text("Of 5 true factors, H* finds 0")).to_be_visible()
    expect(page.get_by_text("This link is damaged")).to_be_hidden()
    after = re.compile("Posterior|Not settled")  # the default has two modes at this stop
    for title in ("the paper's prior", "the default prior"):
        figure = chart(page, title)
        expect(figure.locator(".legendtext")).to_have_text(["Prior", after])
        expect(figure.get_by_text("True count")).to_be_visible()
        for name in figure.locator(".legendtext").all():
            assert name.bounding_box()["y"] >= figure.bounding_box()["y"]
    assert not errors(page)
    page.context.close()


@pytest.mark.parametrize(
    ("draws", "spacing", "title"),
    [(600, 1, "Draw"), (2000, 1, "Draw (1 in 4 shown)"), (500, 20, "Draw (1 in 20 shown)")],
)
def test_a_thinned_trace_says_so(draws, spacing, title):
    figure = chains.trace(np.zeros((1, draws)), "alpha", spacing)
    assert figure["layout"]["xaxis"]["title"]["text"] == title


def on_tab(app, name):
    app.session_state["paper_tab"] = name
    return app


def test_paper_says_how_many_of_the_changes_a_trace_shows():
    app = checked(on_tab(opened("Paper"), "Figures"))
    entries = reproduction.shipped_results()["figures"].values()
    kept = [entry["H_star"] for by_algorithm in entries for entry in by_algorithm.values()]
    said = re.findall(r"1 in 20 of them, and so shows (\d+) change", " ".join(captions(app)))
    assert list(map(int, said)) == [np.count_nonzero(np.diff(counts)) for counts in kept]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("length", "stage", "said"),
    [
        (Length(1, 100_000, 100), "Warm", "stopped in warm-up"),
        (Length(1, 10, 100_000), "Sampl", "stopped before its end"),
    ],
)
def test_paper_offers_to_resume_a_cancelled_run_and_scores_only_a_whole_one(length, stage, said):
    app, scenario = opened("Paper"), next(iter(published()))
    run_id = service().submit("Cancelled", scenario.run(0, length))
    while not service().progress(run_id)[0].stage.startswith(stage):
        assert not service().wait(run_id, 0.01)
    service().cancel(run_id)
    assert service().wait(run_id, 60)
    app.session_state["paper_run"] = scenario, 0, run_id
    app = checked(on_tab(app, "Run one yourself"))
    assert said in app.warning[0].value
    assert not app.dataframe
    button(app, "Resume this run").click()
    app = checked(on_tab(app, "Run one yourself"))
    assert service().wait(run_id, 120)
    app = checked(on_tab(app, "Run one yourself"))
    assert not app.warning
    assert app.dataframe[0].value.loc["Mode", "This run"] == scenario.factors


@pytest.mark.slow
def test_the_sampler_steps_by_keyboard_plays_and_keeps_its_place(page, server):
    visit(page, f"{server.url}/Learn?lesson=sampler&view=present")
    knob, reading = page.get_by_role("slider", name="Sweep"), page.locator(".live-text-reading")
    for _ in range(3):
        knob.press("ArrowRight")
    expect(reading).to_contain_text("Sweep 4:")
    expect(page).to_have_url(re.compile("sweep=4&"))
    page.get_by_role("button", name="Play").click()
    expect(reading).to_contain_text(re.compile(r"Sweep \d\d:"))
    page.get_by_role("button", name="Pause").click()
    sweep = knob.get_attribute("aria-valuetext")
    expect(page).to_have_url(re.compile(f"sweep={sweep}&"))
    page.get_by_text("Horseshoe").click()
    expect(page).to_have_url(re.compile(f"sweep={sweep}&shape=Horseshoe"))
    page.get_by_role("button", name="Try it").click()
    page.get_by_text("The answer").first.click()
    expect(page.get_by_text(re.compile(r"^In sweep \d+"))).to_be_visible()
    page.keyboard.press("Escape")
    visit(page, f"{server.url}/Learn?lesson=sampler&view=present")
    page.keyboard.press("ArrowRight")
    expect(reading).to_contain_text("Sweep 2:")
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("lesson=algorithms"))
    assert not errors(page)


@pytest.mark.slow
def test_play_is_slow_for_those_who_asked_for_less_motion(browser, server):
    page = new_page(browser, reduced_motion="reduce")
    visit(page, f"{server.url}/Learn?lesson=sampler")
    page.evaluate("""() => { const real = setInterval;
        window.setInterval = (act, ms) => ((window.asked = ms), real(act, ms)); }""")
    page.get_by_role("button", name="Play").click()
    assert page.evaluate("window.asked") == 1500
    page.context.close()
