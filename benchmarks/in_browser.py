"""What a user waits for, measured inside Chromium."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.report import Measured
from benchmarks.sweeps import reference_file
from cusp_core.reading.examples import EXAMPLES
from cusp_core.studies.simulation import rated, simple_structure
from tests.support.dashboard import Server, chromium, new_page, settle, slider, visit

# From a key press on a slider until the script has ended and the figures that it moves are
# drawn anew and painted. The time is left in window.redraws.
WATCH_REDRAWS = """() => {
  window.redraws = [];
  const figures = () => [...document.querySelectorAll('.js-plotly-plot')]
    .filter(plot => plot.querySelector('.trace'));
  document.addEventListener('keydown', event => {
    const before = new Set(figures().map(plot => plot.data)), began = event.timeStamp;
    const glimpse = () => {
      const now = figures(), changed = now.filter(plot => !before.has(plot.data)).length;
      const idle = document.querySelector('[data-test-script-state="notRunning"]');
      if (idle && changed >= window.expected && now.length === before.size)
        requestAnimationFrame(() => window.redraws.push(performance.now() - began));
      else setTimeout(glimpse, 10);
    };
    glimpse();
  }, true);
}"""
_FIRST_COUNT = "/Provisional:|90% set/.test(document.body.innerText)"
_VERDICT = "document.querySelector('h1')?.innerText.includes('90%')"
MOVED_FIGURES = {"Expected factors": 3, "Shape near zero": 2}
WITH_DATA = {
    "Holzinger–Swineford": "data=holzinger",
    "25 simulated items": "data=simulated&data.kind=scales&data.variables=25&data.rows=300"
    "&preset=questionnaire",
}


def watch(page: Any, label: str) -> None:
    page.locator(".js-plotly-plot").nth(3).wait_for()
    page.evaluate(WATCH_REDRAWS)
    page.evaluate(f"window.expected = {MOVED_FIGURES[label]}")
    slider(page, label).focus()


def _redraw_milliseconds(page: Any, url: str, label: str) -> float:
    """Each move is to a value that the server has not seen."""
    visit(page, url)
    watch(page, label)
    for move in range(1, 12):
        page.wait_for_timeout(400)
        page.keyboard.press("ArrowRight")
        page.wait_for_function(f"window.redraws.length === {move}", polling=200)
    return float(np.median(page.evaluate("window.redraws")))


def slider_moves() -> Iterator[Measured]:
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page = new_page(browser)
        visit(page, server.url)
        time.sleep(3)  # the server loads its kernels
        for family in ("1pb", "cusp", "pitman_yor"):  # the last is the slowest to compute
            for columns, most in ((30, 300), (200, 1000)):
                url = f"{server.url}/Explore?family={family}&H={columns}&alpha_rate=6&a_theta=0.5"
                for label, symbol in zip(MOVED_FIGURES, ("α", "a^θ"), strict=True):
                    took = _redraw_milliseconds(page, url, label)
                    yield Measured(
                        f"Redraw after moving {symbol}, `{family}`, H = {columns}", took, "ms", most
                    )


def posterior_moves() -> Iterator[Measured]:
    """Every move needs a new fit."""
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page = new_page(browser, 1366, 768)
        for name, link in WITH_DATA.items():
            for label, symbol in zip(MOVED_FIGURES, ("α", "a^θ"), strict=True):
                url = f"{server.url}/Explore?{link}&alpha_rate=6&a_theta=0.5"
                took = _redraw_milliseconds(page, url, label) / 1000
                yield Measured(f"From a move of {symbol} to the posterior, {name}", took, "s", 1)


def _press_run(page: Any, server: Server, path: Path) -> float:
    """Returns when it was pressed."""
    visit(page, f"{server.url}/Fit")
    page.locator("input[type=file]").set_input_files(path)
    page.get_by_test_id("stFileChip").wait_for()
    settle(page)
    time.sleep(1)
    began = time.perf_counter()
    page.get_by_role("button", name="Run", exact=True).click()
    return began


def first_answer() -> Iterator[Measured]:
    """On a server that has never compiled, for a visitor who goes straight to Fit."""
    path = reference_file("bfi.csv") or EXAMPLES["holzinger"].path
    with (
        TemporaryDirectory() as folder,
        Server(folder, NUMBA_CACHE_DIR=folder) as server,
        chromium() as browser,
    ):
        page = new_page(browser)
        began = _press_run(page, server, path)
        page.wait_for_function(_FIRST_COUNT)
        yield Measured(f"Run to a first count, {path.stem}", time.perf_counter() - began, "s", 3)
        page.wait_for_function(_VERDICT)
        yield Measured("Run to the verdict", time.perf_counter() - began, "s", 15)


def run_to_verdict() -> Iterator[Measured]:
    files = {"holzinger9": (EXAMPLES["holzinger"].path, 2), "bfi": (reference_file("bfi.csv"), 6)}
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        for name, (path, most) in files.items():
            if not path:
                continue
            page, seconds = new_page(browser), []
            for _ in range(5):
                began = _press_run(page, server, path)
                page.wait_for_function(_VERDICT)
                seconds.append(time.perf_counter() - began)
            yield Measured(f"Run to verdict, {name}", float(np.median(seconds)), "s", most)


def loadings_tab() -> Iterator[Measured]:
    """On bfi, from a click on the tab until its table shows, and until all of it has come."""
    if not (path := reference_file("bfi.csv")):
        return
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page, seconds = new_page(browser), []
        for _ in range(3):
            _press_run(page, server, path)
            page.wait_for_function(_VERDICT)
            settle(page)
            began = time.perf_counter()
            page.get_by_role("tab", name="What they mean").click()
            page.get_by_text("Standardised pattern loadings").wait_for()
            table = time.perf_counter() - began
            page.get_by_text("Observed minus implied").wait_for()
            seconds.append((table, time.perf_counter() - began))
    table, whole = np.median(seconds, axis=0)
    yield Measured("To the loadings table", table, "s", 2)
    yield Measured("To the end of that tab", whole, "s")


def latent_first_count() -> Iterator[Measured]:
    """On right/wrong items, which the dashboard takes as ordinal."""
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page, path = new_page(browser), Path(folder, "test.csv")
        for rows, items in ((1000, 5), (5000, 15)):
            seconds = []
            for seed in range(3):
                latent = simple_structure(np.random.default_rng(seed), rows, 4, items, 0.6).values
                pd.DataFrame(rated(latent, "binary")).add_prefix("q").to_csv(path, index=False)
                began = _press_run(page, server, path)
                page.wait_for_function(_FIRST_COUNT)
                seconds.append(time.perf_counter() - began)
                page.wait_for_function(_VERDICT)
            what = f"Run to a first count, {rows:,} × {4 * items}"
            yield Measured(what, float(np.median(seconds)), "s", 2)
