"""The lecture file, from file:// and with no network."""

import json
import re

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from typer.testing import CliRunner

from cusp_core import InputError, Prior
from cusp_core.cli import app
from cusp_core.model.priors.prior import settings_as_text
from cusp_core.plots.style import symbol
from cusp_core.reading.examples import EXAMPLES
from tests.support.dashboard import chart, new_page, visit

EXAMPLE = EXAMPLES["holzinger"]
SHOWN = """(part) => lecture[part].stored[lecture[part].knobs.map((knob) => knob.value).join()]
  .figures.map((numbers) => numbers.map((number) => parts[number]))"""


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lecture")
    (data := folder / "a & b.csv").write_bytes(EXAMPLE.path.read_bytes())
    CliRunner().invoke(
        app, ["lecture", f"--out={folder}/l.html", f"--data={data}"], catch_exceptions=False
    )
    return folder / "l.html"


def stops(page):
    return {
        knob.get_attribute("name"): knob.get_attribute("aria-valuetext")
        for knob in page.get_by_role("slider").all()
    }


@pytest.mark.slow
@pytest.mark.parametrize(("theme", "width"), [("light", 1366), ("dark", 390)])
def test_every_slider_repaints_by_keyboard_with_no_request_and_no_error(
    browser, file, theme, width
):
    page, faults = new_page(browser, width, 768, color_scheme=theme, offline=True), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda request: request.url.startswith(file.as_uri()) or faults.append(request.url),
    )
    page.goto(file.as_uri())
    for link in page.get_by_role("link").all():
        link.click()
        expect(link).to_have_attribute("aria-current", "page")
        for knob in page.get_by_role("slider").all():
            pictures = set()
            for key in ("Home", "End"):
                knob.press(key)
                pictures.add(
                    str(
                        page.locator("canvas:visible").evaluate_all(
                            "all => all.map(c => c.toDataURL())"
                        )
                    )
                )
            assert len(pictures) == 2
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert not re.search(r"[\\$]", page.locator("section:visible").inner_text())
        faults += [(link.inner_text(), v["id"]) for v in Axe().run(page).response["violations"]]
    assert faults == []


@pytest.mark.slow
def test_a_combination_that_is_not_stored_moves_the_others_back_in_view(browser, file):
    page = new_page(browser, offline=True)
    page.goto(file.as_uri())
    home = stops(page)
    for name in ("alpha", "H"):
        page.locator(f"#knob-1-{name}").press("End")
    assert stops(page) == home | {"alpha": "50", "H": "100"}
    page.locator("#knob-1-E_nu").press("Home")
    assert stops(page) == home | {"E_nu": "0.0001"}
    expect(page.get_by_role("status")).to_contain_text(
        "“Expected factors” went back to 2 and “Room for factors” went back to 4"
    )
    page.get_by_role("link", name="The data").click()
    page.get_by_role("button", name="Play").click()
    expect(page.get_by_text("A quick fit to 10 of 301 rows")).to_be_visible()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("part", "moves"),
    [
        (0, {"alpha": 6, "H": 4}),
        (0, {"a_theta": 1, "E_nu": 2}),
        (1, {"c_theta": 1}),
        (1, {"rows": 5}),
    ],
)
def test_its_frames_are_the_dashboards(browser, page, server, file, part, moves):
    offline = new_page(browser, offline=True)
    offline.goto(f"{file.as_uri()}#part-{part + 1}")
    for name, stop in moves.items():
        offline.locator(f"#knob-{part + 1}-{name}").fill(str(stop))
    query = {name: stops(offline)[name] for name in moves}
    if "alpha" in query:
        query["alpha_rate"] = f"{6 / float(query.pop('alpha')):.6g}"
    if not part:  # the prior as it is for these data
        values = EXAMPLE.dataset().n_rows, len(EXAMPLE.dataset().columns)
        query = settings_as_text(Prior(**Prior().resolve(*values).values)) | query
    link = "&".join(f"{name}={value}" for name, value in query.items())
    visit(
        page, f"{server.url}/Explore?preset=questionnaire&{link}{'&data=holzinger' if part else ''}"
    )
    figures = offline.evaluate(SHOWN, part)
    assert len(figures) == 4
    for title, _, _, *traces in figures:
        served = json.loads(chart(page, title).evaluate("plot => JSON.stringify(plot.data)"))
        for ours, theirs in zip(traces, served, strict=True):
            key = "median" if ours["type"] == "box" else "y"
            np.testing.assert_allclose(
                np.array(ours[key], float), np.array(theirs[key], float), 1e-3, 1e-12
            )


@pytest.mark.slow
def test_it_is_small_and_holds_no_row(file):
    text = file.read_text("utf-8")
    assert len(text) < 10e6
    assert "a &amp; b.csv" in text
    runs = {",".join(re.findall(r"\d+\.?\d*", run)) for run in re.findall(r"\[[^\[\]]*\]", text)}
    listed = ";".join(runs)
    for values in (EXAMPLE.dataset().values, EXAMPLE.dataset().values.T):
        assert not any(",".join(f"{v:.4g}" for v in row[:5]) in listed for row in values)


@pytest.mark.parametrize(
    ("flags", "said"),
    [(["--na=9"], "give --data too"), (["--data=a.csv", "--out=a.csv"], "overwritten")],
)
def test_flags_that_cannot_work_are_refused_at_once(flags, said):
    with pytest.raises(InputError, match=said):
        CliRunner().invoke(app, ["lecture", *flags], catch_exceptions=False)


def test_symbols_are_written_in_tags():
    assert symbol(r"b^\theta_h < 2") == "<i>b</i><sup><i>θ</i></sup><sub><i>h</i></sub> &lt; 2"
