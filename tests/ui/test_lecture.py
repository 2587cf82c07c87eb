"""Explore and the lessons before a room, and the browser's Back and reload, in Chromium."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.support.dashboard import (
    SLIDERS,
    chart,
    click,
    errors,
    grab,
    new_page,
    plotted,
    settle,
    slider,
    upload,
    verdict,
    visit,
)

FIGURES = ("Chance of being switched off", "Number of factors", "Size of each factor")


def everything_plotted(page):
    expect(page.locator(".js-plotly-plot")).to_have_count(4)
    settle(page)
    expect(page.locator(".sketching, .behind")).to_have_count(0)
    return page.locator(".js-plotly-plot").evaluate_all(
        "plots => plots.map(p => JSON.stringify([p.data, p.layout.xaxis, p.layout.yaxis]))"
    )


def ink(figure):
    """Where the picture is coloured."""
    pixels = np.asarray(Image.open(io.BytesIO(figure.screenshot())).convert("RGB"), dtype=int)
    return np.ptp(pixels, axis=2) > 40


@pytest.mark.parametrize("view", ["", "?view=present"])
@pytest.mark.slow
def test_sliders_and_figures_share_one_screen_and_grow_with_it(page, server, view):
    visit(page, f"{server.url}/Explore{view}")
    for width, height in ((1366, 768), (1920, 1080)):
        page.set_viewport_size({"width": width, "height": height})
        for label in SLIDERS:
            expect(page.get_by_test_id("stSlider").filter(has_text=label)).to_be_in_viewport(
                ratio=1
            )
        for title in FIGURES:
            page.wait_for_function(
                "([plot, least]) => plot.clientHeight > least",
                arg=[chart(page, title).element_handle(), height / 3],
            )
            expect(chart(page, title)).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("link", name="Home")).to_have_count(0 if view else 1)
    click(page, "Box plots", "radio")
    expect(chart(page, FIGURES[0]).locator("path.box")).to_have_count(30)


@pytest.mark.slow
def test_figures_follow_a_drag_on_still_axes_and_end_as_their_link_draws_them(
    browser, page, server
):
    visit(page, f"{server.url}/Explore?alpha=3")
    click(page, "Pin")
    before, link = everything_plotted(page), page.url
    start = [ink(chart(page, title)) for title in FIGURES]
    grab(page, "Expected factors")(22)
    expect(page.get_by_text("On average 7.5;")).to_be_visible()  # α H / (α + H) at α = 10
    dragged = [ink(chart(page, title)) for title in FIGURES]
    assert page.url == link
    assert plotted(chart(page, FIGURES[1])) in before[1]  # plotly has drawn nothing, nor its axes

    page.mouse.up()
    expect(page).to_have_url(re.compile("[?&]alpha=10.*pin.alpha=3"))
    after = everything_plotted(page)
    for title, first, during in zip(FIGURES, start, dragged, strict=True):
        last = ink(chart(page, title))
        assert np.sum(during != last) < np.sum(first != last) / 3
    assert all("Pinned" in figure for figure in after)
    student = new_page(browser)
    visit(student, page.url)
    assert everything_plotted(student) == after


WATCH_SLIDERS = """() => {
  window.mostSliders = 0;
  new MutationObserver(() => {
    const all = [...document.querySelectorAll("[data-testid=stSlider]")];
    mostSliders = Math.max(mostSliders, all.filter((slider) => slider.checkVisibility()).length);
  }).observe(document.body, { childList: true, subtree: true });
}"""


@pytest.mark.slow
def test_each_slider_answers_the_keyboard_and_back_undoes_one_move(page, server):
    visit(page, f"{server.url}/Explore")
    seen = [everything_plotted(page)]
    for label in SLIDERS:
        link = page.url
        slider(page, label).press("ArrowRight")
        expect(page).not_to_have_url(link)
        seen.append(everything_plotted(page))
        assert seen[-1] != seen[-2]
    page.evaluate(WATCH_SLIDERS)
    page.go_back()
    expect(page.locator('.st-key-slider_explore_E_nu [aria-valuetext="0.01"]')).to_have_count(1)
    assert page.evaluate("mostSliders") == len(SLIDERS)
    assert everything_plotted(page) == seen[-2]


@pytest.mark.slow
def test_without_plotlys_private_axes_a_figure_dims_until_the_slider_is_let_go(page, server):
    visit(page, f"{server.url}/Explore")
    figure, failures = chart(page, "Number of factors"), []
    page.on("pageerror", lambda error: failures.append(error))
    before = plotted(figure)
    figure.evaluate("plot => { delete plot._fullLayout.xaxis.c2p }")
    grab(page, "Expected factors")(0)
    expect(page.locator(".sketching")).to_have_count(2)
    expect(figure.locator("..")).to_have_class("behind")
    page.mouse.up()
    expect(page.locator(".behind, .sketching")).to_have_count(0)
    assert plotted(figure) != before
    assert not failures


@pytest.mark.slow
def test_a_lesson_follows_a_drag_and_back_takes_one_step(page, server):
    visit(page, server.url)
    click(page, "Learn", "link")
    first = page.get_by_role("heading", name="Why give a model more factors")
    expect(chart(page, "One draw of the loadings")).to_be_visible()
    grab(page, "Room for factors")(0)
    expect(page.get_by_text("With room for 2,")).to_be_visible()
    expect(page.locator(".sketching")).to_have_count(3)
    page.mouse.up()
    expect(page).to_have_url(re.compile("H=2"))
    click(page, "Next: Breaking a stick")
    expect(first).to_have_count(0)
    page.go_back()
    expect(page.get_by_text("With room for 2,")).to_be_visible()
    page.go_back()
    expect(page.get_by_text("With room for 7,")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("button", name="See a finished example")).to_be_visible()
    page.go_forward()
    expect(first).to_be_visible()
    assert not errors(page)


@pytest.mark.slow
def test_a_reload_of_fit_keeps_data_and_choices_for_their_owner_alone(
    browser, page, server, survey
):
    page.set_viewport_size({"width": 390, "height": 800})
    upload(page, server, survey.to_csv().encode())
    expect(page.get_by_role("button", name="Run", exact=True)).to_be_in_viewport(ratio=1)
    expect(slider(page, "Expected factors")).to_be_hidden()
    click(page, "Numbers", "radio")
    page.reload()
    expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()
    expect(page.get_by_role("radio", name="Numbers")).to_be_checked()
    stranger = new_page(browser)
    visit(stranger, page.url)
    expect(stranger.get_by_text("Choose your data first")).to_be_visible()
    click(page, "Remove it")
    page.reload()
    expect(page.get_by_text("Choose your data first")).to_be_visible()


@pytest.mark.slow
def test_the_papers_prior_reaches_fit_with_a_warning_and_a_way_out(page, server):
    visit(page, f"{server.url}/Explore?alpha=5")
    click(page, "Use in Fit")
    expect(page.get_by_text("it often finds too few")).to_be_visible()
    click(page, "Use this prior anyway")
    click(page, "Example", "radio")
    expect(slider(page, "Expected factors")).to_have_attribute("aria-valuetext", "5")
    click(page, "Use the default prior")
    expect(page.get_by_text("The defaults suit most data")).to_be_visible()


def scrolls(page):
    return page.get_by_test_id("stMain").evaluate("main => main.scrollHeight > main.clientHeight")


@pytest.mark.slow
def test_the_posterior_follows_the_sliders_on_one_screen(page, server):
    page.set_viewport_size({"width": 1366, "height": 768})
    visit(page, f"{server.url}/Explore?data=holzinger")
    expect(page.get_by_text("H* = 3 (")).to_be_visible()
    seen, said = [everything_plotted(page)], page.locator(".live-text-count").inner_text()
    assert not scrolls(page)
    stop = int(slider(page, "Expected factors").input_value())
    grab(page, "Expected factors")(stop + 3)  # the same draws, reweighted
    expect(page.locator(".live-text-count")).not_to_have_text(said)
    expect(page.locator(".behind")).to_have_count(0)
    page.mouse.up()
    expect(page).to_have_url(re.compile("alpha_rate=.*data=holzinger"))
    seen.append(everything_plotted(page))
    grab(page, "Spike size")(5)
    expect(page.get_by_text("Let go, and the posterior follows.")).to_be_visible()
    expect(page.locator(".behind")).to_have_count(4)
    page.mouse.up()
    expect(page).to_have_url(re.compile("E_nu="))
    assert everything_plotted(page) != seen[1] != seen[0]

    click(page, "Pin")
    assert not scrolls(page)
    click(page, "Present")
    expect(page.get_by_text(re.compile("Pinned.*α.* = 4 on average"))).to_be_in_viewport(ratio=1)
    page.keyboard.press("Escape")
    click(page, "Full run")
    expect(verdict(page)).to_contain_text("by H* under the “questionnaire” prior with changes")


@pytest.mark.slow
def test_results_open_on_the_posterior_and_lead_to_other_priors(page, server, survey):
    page.set_viewport_size({"width": 1366, "height": 768})
    upload(page, server, survey.to_csv().encode())
    click(page, "Run")
    boxes = [chart(page, f"Posterior: {title}") for title in ("chance", "size")]
    expect(chart(page, "Spike size, ν₀")).to_be_visible()
    assert max(figure.bounding_box()["y"] for figure in boxes) < 650
    expect(chart(page, "Bayesian count, H*")).to_be_in_viewport(ratio=1)
    page.set_viewport_size({"width": 1920, "height": 1080})
    for figure in boxes:
        expect(figure).to_be_in_viewport(ratio=1)

    run_id = re.search(r"run=(\w+)", page.url)[1]
    click(page, "Try other priors")
    expect(page.get_by_text("A quick fit to 300 rows of 12 variables")).to_be_visible()
    slider(page, "Spike size").press("ArrowRight")
    expect(page).to_have_url(re.compile("E_nu="))
    # The link has only the mark by which the owner finds the data again.
    assert not re.search("data|run", page.url.replace("data.own=", ""))
    assert run_id[:8] not in page.url
    page.go_back()
    settle(page)
    expect(page.get_by_text("A quick fit to 300 rows of 12 variables")).to_be_visible()
    assert not errors(page)


@pytest.mark.slow
def test_the_map_is_cancelled_finished_and_clicked(page, server, survey):
    upload(page, server, survey.to_csv().encode())
    click(page, "Run")
    click(page, "Other priors", "tab")
    page.get_by_role("button", name="Map the count").click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text(re.compile(r"Stopped at \d+ of 81 cells"))).to_be_visible()
    page.get_by_role("button", name="Go on").click()
    expect(page.get_by_text("Around this prior H* is stable: it stays at 3.")).to_be_visible()
    cells = chart(page, "The count under each prior").locator(".heatmap-label")
    expect(cells).to_have_count(81)
    cells.last.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("H* = ")
    cells.last.click(force=True)
    expect(slider(page, "Spike size")).to_have_attribute("aria-valuetext", "0.5")
    expect(slider(page, "Expected factors")).to_have_attribute("aria-valuetext", "50")
    expect(cells).to_have_count(81)
    for view in ("Figures", "Map", "Figures"):  # a finished map needs no work when it comes back
        click(page, view)
        assert not errors(page)


@pytest.mark.slow
def test_rows_arrive_under_a_prior_that_stays(page, server):
    page.set_viewport_size({"width": 1280, "height": 800})
    visit(
        page,
        f"{server.url}/Explore?data=holzinger&rows=0&view=present&pin.E_nu=0.1&pin.H=5&pin.alpha=3",
    )
    expect(page.get_by_text("No row has been seen yet")).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Pinned, in pink dashes")).to_be_in_viewport(ratio=1)
    count = chart(page, "Number of factors")
    prior, posterior = count.evaluate("plot => plot.data.slice(0, 2).map((trace) => trace.y)")
    assert prior == posterior
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_text("A quick fit to 301 rows")).to_be_visible()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    assert count.evaluate("plot => plot.data[0].y") == prior
    assert not errors(page)
