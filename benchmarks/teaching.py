"""The map of the count, and the offline lecture."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from playwright.sync_api import expect

from benchmarks.report import Measured
from cusp_core.factors.inference import Inference
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.fitting import run_to_end, warm_up
from cusp_core.runs.planning import plan
from cusp_core.teaching.mapping import Grid
from tests.support.dashboard import Server, chart, chromium, new_page, visit

_HAS_CELLS = "() => document.querySelector('.st-key-map .heatmap-label text') !== null"
# From the key's event to the end of the frame that is painted after it.
_TIMED = """() => addEventListener("keydown", (event) => {
  window.painted = new Promise((done) =>
    requestAnimationFrame(() => setTimeout(() => done(performance.now() - event.timeStamp))));
}, true)"""


def the_map() -> Iterator[Measured]:
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page = new_page(browser, 1366, 768)
        for link in ("preset=paper&data=harman", "data=holzinger"):  # both samplers are loaded
            visit(page, f"{server.url}/Explore?{link}")
            expect(chart(page, "Number of factors")).to_be_visible()
        page.wait_for_timeout(8000)  # for the frames of the sliders
        page.get_by_role("button", name="Map").click()
        began = time.perf_counter()
        page.wait_for_function(_HAS_CELLS)
        yield Measured(
            "9 × 9 on Holzinger–Swineford: first cells", time.perf_counter() - began, "s", 1
        )
        page.get_by_text("Around this prior").wait_for()
        yield Measured("The whole map", time.perf_counter() - began, "s", 15)
    grid, agree = Grid.of(EXAMPLES["holzinger"].dataset(), Prior(), "alpha", "E_nu"), []
    for place, cell in grid.fill({}).items():
        if cell.settled:
            state = plan(grid.data, grid.moved(grid.prior, place), Settings(draws=4000, seed=7))
            pmf = Inference(run_to_end(state)).draws.h_star.pmf
            agree.append(pmf[cell.count] >= pmf.max() - cell.margin)
    what = f"Of {len(agree)} settled cells, with a long run's count or one within their margin"
    yield Measured(what, 100 * float(np.mean(agree)), "%", at_least=95)


def stepping_the_sampler() -> Iterator[Measured]:
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page, times = new_page(browser, 1280, 800), []
        visit(page, f"{server.url}/Learn?lesson=sampler&view=present")
        page.wait_for_timeout(5000)  # for the frames
        page.evaluate(_TIMED)
        for sweep in range(2, 42):
            page.get_by_role("slider", name="Sweep").press("ArrowRight")
            times.append(page.evaluate("window.painted"))
            if not page.locator(".live-text-reading").inner_text().startswith(f"Sweep {sweep}:"):
                times[-1] = np.inf
        yield Measured("From a key to the painted sweep, median", float(np.median(times)), "ms")
        yield Measured(f"The slowest of {len(times)}", max(times), "ms", 100)


def the_lecture() -> Iterator[Measured]:
    warm_up("original")
    with TemporaryDirectory() as folder, chromium() as browser:
        path, began = Path(folder, "lecture.html"), time.perf_counter()
        command = ["lecture", "--out", str(path), "--data", str(EXAMPLES["holzinger"].path)]
        subprocess.run(
            [sys.executable, "-m", "cusp_core", *command], check=True, capture_output=True
        )
        yield Measured("Writing it with Holzinger–Swineford", time.perf_counter() - began, "s", 60)
        yield Measured("Its size", path.stat().st_size / 1e6, "MB", 10)
        page, times = new_page(browser, 1366, 768, offline=True), []
        page.goto(path.as_uri())
        page.evaluate(_TIMED)
        for knob in page.get_by_role("slider").all():
            for key in ("Home", *["ArrowRight"] * 5, "End"):
                knob.press(key)
                times.append(page.evaluate("window.painted"))
        yield Measured("From a key to the painted frame, median", float(np.median(times)), "ms")
        yield Measured(f"The slowest of {len(times)}, over the five sliders", max(times), "ms", 100)
