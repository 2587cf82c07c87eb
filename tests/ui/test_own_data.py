"""One's own data on Explore and Compare, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.dashboard import choose, click, errors, new_page, upload, verdict, visit

pytestmark = pytest.mark.slow
NOT_HERE = "This link was made with private data"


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
