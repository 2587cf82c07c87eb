"""Public data that the project may not ship, through the dashboard."""

import os
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.dashboard import (
    Server,
    chart,
    choose,
    chromium,
    click,
    errors,
    new_page,
    upload,
    verdict,
    visit,
)

DATA = Path(os.environ["CUSP_REFERENCE_DATA"])
STUDY = DATA.resolve().parent / "study_files" / "workaholic.csv.gz"


def test_bfi_goes_from_upload_to_its_five_scales(tmp_path):
    with Server(tmp_path) as server, chromium() as browser:
        page = new_page(browser)
        visit(page, f"{server.url}/Fit")
        page.locator("input[type=file]").set_input_files(DATA / "bfi.csv")
        expect(page.get_by_role("heading", name="2,800 rows, 25 variables")).to_be_visible()
        page.get_by_role("button", name="Run", exact=True).click()
        expect(page.get_by_role("heading", name="5 factors (90% set")).to_be_visible()
        scales = page.locator(".st-key-scales li")
        expect(scales).to_have_count(5)
        letters = [set(text.split(":")[1]) & set("ACENO") for text in scales.all_inner_texts()]
        assert sorted(map("".join, letters)) == list("ACENO")
        for title in ("Chance of being switched off", "Size of each factor"):
            expect(chart(page, title).locator("path.box")).to_have_count(12)
        assert not errors(page)


@pytest.mark.skipif(not STUDY.exists(), reason="no folder of study files")
def test_one_of_four_questionnaires_is_three_clicks_away(tmp_path):
    with Server(tmp_path) as server, chromium() as browser:
        page = new_page(browser)
        visit(page, f"{server.url}/Fit")
        page.locator("input[type=file]").set_input_files(STUDY)
        page.get_by_role("button", name="HADS", exact=True).first.click()
        expect(page.get_by_role("heading", name="400 rows, 14 variables")).to_be_visible()
        page.get_by_role("button", name="Run", exact=True).click()
        expect(
            page.get_by_role("heading", name=re.compile(r"^\d factors? .*90% set"))
        ).to_be_visible()
        expect(page.get_by_text("HADS, 14 items").first).to_be_visible()
        assert not errors(page)


@pytest.mark.skipif(not STUDY.exists(), reason="no folder of study files")
def test_an_act_on_a_study_file_changes_only_what_it_names(tmp_path):
    with Server(tmp_path) as server, chromium() as browser:
        page = new_page(browser)
        upload(page, server, STUDY.with_name("pisa09_mexico.csv.gz").read_bytes())
        for name, button, items in (("ST36", "Reverse it", 5), ("ST37", "The order is right", 7)):
            click(page, name)
            click(page, button)
            expect(page.get_by_role("heading", name=f"rows, {items} variables")).to_be_visible()
            lowest = "All Lessons" if button == "Reverse it" else "Never or hardly ever"
            expect(page.get_by_text(f"“{lowest}” = 1")).to_be_visible()

        upload(page, server, STUDY.read_bytes())
        click(page, "HADS")
        click(page, "People", "tab")
        choose(page, "Choose people by the column", "Gender")
        choose(page, "Keep those with", "Female")
        click(page, "File", "tab")
        page.get_by_label("Last row", exact=True).fill("301")
        page.keyboard.press("Enter")
        click(page, "Guess again")
        expect(page.get_by_role("heading", name="255 rows, 14 variables")).to_be_visible()
        click(page, "Run")
        expect(verdict(page)).to_be_visible()
        assert not errors(page)
