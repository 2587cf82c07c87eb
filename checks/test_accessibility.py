"""Every page in both themes, as axe-core and a screen reader meet it."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.dashboard import click, new_page, upload, visit
from tests.support.tables import study_frame

LINKS = (
    *("Fit", "Runs", "Explore", "Learn", "Paper"),
    *("Explore?data=holzinger&view=present", "Compare?data=simulated"),
    "Explore?data=holzinger&map=alpha,E_nu",
    "Learn?lesson=sampler",
)
LABELS = "found => found.map(element => element.ariaLabel)"


def problems(page):
    page.mouse.move(0, 0)
    options = {"resultTypes": ["violations"]}
    found = [
        (page.url, violation["id"], violation["nodes"][0]["html"])
        for violation in Axe().run(page, options=options).response["violations"]
        if violation["impact"] in ("serious", "critical")
    ]
    labels = page.locator("[aria-label]:not([role=figure])").evaluate_all(LABELS)
    found += [label for label in labels if re.search(r"\*\*|\$|\\[a-z_;]", label)]
    sentences = page.get_by_role("figure").evaluate_all(LABELS)
    return found + [text for text in sentences if not re.fullmatch(r".+\. .{20,}\.", text)]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_no_page_has_a_serious_problem(browser, server, theme):
    page = new_page(browser, color_scheme=theme)
    visit(page, server.url)
    found = problems(page)
    upload(page, server, study_frame().to_csv().encode())
    found += problems(page)
    click(page, "Run")
    expect(page.get_by_text("classical rules", exact=False).last).to_be_visible()
    for tab in ("How many", "What they mean", "Other priors", "Sampler checks", "Data", "Download"):
        click(page, tab, "tab")
        found += problems(page)
    for link in LINKS:
        if "?" in link:
            visit(page, f"{server.url}/{link}")
        else:
            click(page, link, "link")
        found += problems(page)
    page.context.close()
    assert found == []
