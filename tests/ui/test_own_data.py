"""One's own data on Explore and Compare, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.dashboard import (
    choose,
    click,
    errors,
    new_page,
    settle,
    slider,
    upload,
    verdict,
    visit,
)
from tests.ui.test_fit import CONTENT

pytestmark = pytest.mark.slow
NOT_HERE = "This link was made with private data"
# Found and measured in one step, since Play replaces the slider with each frame.
ROWS_RAIL = """() => [...document.querySelectorAll(".st-key-arriving .stSlider")]
    .map((slider) => slider.getBoundingClientRect().toJSON())
    .findLast((box) => box.width > 0)"""


def menu(page):
    return page.get_by_role("combobox", name="Data")


def give(page, content):
    choose_upload(page)
    file = {"name": "survey.csv", "mimeType": "text/csv", "buffer": content}
    page.get_by_role("dialog").locator("input[type=file]").set_input_files(file)


def choose_upload(page):
    menu(page).click()
    page.get_by_role("option", name="Upload a file").click()


def stays_with_its_owner(browser, page, label):
    for _ in range(2):
        expect(page).to_have_url(re.compile(r"(Explore|Compare)\?.*data\.own="))
        page.reload()
        expect(menu(page)).to_have_value(label)
        expect(page.get_by_text(re.compile("quick fit", re.IGNORECASE)).first).to_be_visible()
    assert not errors(page)
    stranger = new_page(browser)
    visit(stranger, page.url)
    expect(stranger.get_by_text(NOT_HERE)).to_be_visible()
    expect(menu(stranger)).to_have_value("No data")


@pytest.mark.parametrize("name", ["Explore", "Compare"])
def test_an_upload_comes_back_for_its_owner_alone(browser, page, server, survey, name):
    visit(page, f"{server.url}/{name}")
    give(page, survey.to_csv().encode())
    expect(menu(page)).to_have_value("Your own file")
    expect(page.get_by_role("dialog")).to_be_hidden()
    stays_with_its_owner(browser, page, "Your own file")
    click(page, "Fit", "link")
    expect(page.get_by_role("heading", name="300 rows, 12 variables")).to_be_visible()


def test_a_runs_data_come_back_without_its_link(browser, page, server, survey):
    upload(page, server, survey.to_csv().encode())
    click(page, "Run")
    expect(verdict(page)).to_be_visible()
    run_id = re.search(r"run=(\w+)", page.url)[1]
    page.get_by_role("button", name="Try other priors").click()
    stays_with_its_owner(browser, page, "Your run's data")
    assert run_id[:8] not in page.url


def test_two_tabs_keep_their_own_uploads(page, server, survey):
    tabs = {300: page, 200: page.context.new_page()}
    for rows, tab in tabs.items():
        visit(tab, f"{server.url}/Explore?preset=questionnaire")
        give(tab, survey[:rows].to_csv().encode())
        expect(tab.get_by_text(f"A quick fit to {rows} rows")).to_be_visible()
    for rows, tab in tabs.items():
        tab.reload()
        expect(tab.get_by_text(f"A quick fit to {rows} rows")).to_be_visible()


def test_a_file_that_needs_an_answer_leads_to_fit(page, server, survey):
    visit(page, f"{server.url}/Explore")
    give(page, survey.corr().to_csv().encode())
    expect(page.get_by_text("This file needs a look on the Fit page")).to_be_visible()
    page.get_by_role("link", name="Open Fit").click()
    expect(page.get_by_text("Enter the number of cases")).to_be_visible()


def test_the_menu_shows_its_whole_text_in_a_toolbar_of_one_row(browser, page, server, survey):
    page.set_viewport_size({"width": 1366, "height": 768})
    upload(page, server, survey.to_csv().encode())
    click(page, "Explore", "link")
    for option in ("Holzinger", "Harman", "Simulated", "Your own file", "No data"):
        choose(page, "Data", option)
        expect(menu(page)).to_have_value(re.compile(f"^{option}"))
        assert menu(page).evaluate("box => box.scrollWidth <= box.clientWidth")
        last = page.get_by_role("button", name=re.compile("^(Full run|Use in Fit)")).first
        assert last.bounding_box()["y"] < menu(page).bounding_box()["y"] + 10


def test_a_failed_upload_leaves_the_good_one(page, server, survey):
    visit(page, f"{server.url}/Explore?preset=questionnaire")
    give(page, survey.to_csv().encode())
    expect(page.get_by_text("A quick fit to 300 rows")).to_be_visible()
    give(page, survey.corr().to_csv().encode())
    expect(page.get_by_text("This file needs a look on the Fit page")).to_be_visible()
    page.keyboard.press("Escape")
    page.reload()
    expect(page.get_by_text("A quick fit to 300 rows")).to_be_visible()


def test_an_upload_arrives_while_frames_are_fetched(page, server, survey):
    visit(page, f"{server.url}/Explore?preset=questionnaire")
    for rows in range(300, 240, -10):
        slider(page, "Expected factors").hover(force=True)
        give(page, survey[:rows].to_csv().encode())
        expect(page.get_by_text(f"A quick fit to {rows} rows")).to_be_visible()
        expect(page.get_by_role("dialog")).to_be_hidden()


def test_a_double_click_starts_one_run(page, server, survey):
    upload(page, server, survey.to_csv().encode())
    page.get_by_role("button", name="Run", exact=True).dblclick(delay=120)
    expect(verdict(page)).to_be_visible()
    click(page, "Runs", "link")
    expect(page.get_by_role("button", name="Manage")).to_have_count(1)


def test_the_lecture_outlasts_its_menu_and_a_slider(page, server):
    visit(page, f"{server.url}/Explore")
    page.get_by_role("button", name="More").first.click()
    with page.expect_download(timeout=600_000) as started:
        page.get_by_role("button", name="Lecture to take away").click()
        expect(page.get_by_text("Writing the lecture")).to_be_visible()
        page.keyboard.press("Escape")
        slider(page, "Expected factors").press("ArrowRight")
    assert b"What does the prior believe?" in started.value.path().read_bytes()


def test_a_drag_of_the_rows_stops_play(page, server):
    visit(page, f"{server.url}/Explore?data=holzinger&preset=questionnaire")
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    rail = page.wait_for_function(ROWS_RAIL).json_value()
    page.mouse.move(rail["x"] + rail["width"] / 3, rail["y"] + rail["height"] / 2)
    page.mouse.down()
    expect(page.get_by_role("button", name="Play")).to_be_visible()
    page.mouse.up()
    settle(page)
    assert "rows=" in page.url  # Play would have ended on all the rows


def test_a_warning_leads_to_its_column_in_the_sheet(page, server):
    page.set_viewport_size({"width": 1280, "height": 600})
    upload(page, server, CONTENT)
    page.get_by_role("button", name="Correct it in the sheet").first.click()
    expect(page.locator(".st-key-sheet")).to_be_in_viewport(ratio=0.6)
