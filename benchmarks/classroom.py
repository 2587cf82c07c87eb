"""One server under a class's load, over many runs, and killed in the middle of a run."""

import random
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil

import cusp_core
from benchmarks.in_browser import watch
from benchmarks.report import Measured
from cusp_core.data.examples import EXAMPLES
from cusp_core.runs.limits import Limits
from cusp_core.runs.planning import plan
from cusp_core.runs.service import RunService
from cusp_core.runs.store import ACTIVE, DONE, RunStore
from cusp_core.sampling.settings import Settings
from tests.dashboard import Server, chromium, errors, new_page, settle, slider, visit

STUDENTS, FITTERS, SECONDS = 30, 10, 60
# Painting for everyone would take more than the server's two cores, which in a class it does not
# share. The others get every figure, hide it, and time the move until their script has ended.
PAINTING = 4
HIDE_FIGURES = '[class*="st-key-figure_"] { display: none !important; }'
WATCH_SCRIPT = """() => {
  window.redraws = [];
  const app = document.querySelector('[data-test-script-state]'), waiting = [];
  document.addEventListener('keydown', event => waiting.push(event.timeStamp), true);
  new MutationObserver(() => {
    if (app.dataset.testScriptState === 'notRunning')
      window.redraws.push(...waiting.splice(0).map(began => performance.now() - began));
  }).observe(app, {attributeFilter: ['data-test-script-state']});
}"""
PAUSE = (3, 7)  # seconds between a student's moves
VERDICT = "h1:has-text('90% set')"
EXAMPLE = "See a finished example"


def _cpu_seconds(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def _student(browser: Any, url: str, chance: random.Random, paints: bool) -> Any:
    page = new_page(browser) if paints else new_page(browser, 400, 200)
    page.goto(f"{url}/Explore?alpha_rate={chance.uniform(1.5, 3):.3f}&H={chance.randint(20, 30)}")
    if not paints:
        page.add_style_tag(content=HIDE_FIGURES)
    settle(page)
    if paints:
        watch(page, "Expected factors")
    else:
        page.evaluate(WATCH_SCRIPT)
        slider(page, "Expected factors").focus()
    return page


def load_test() -> Iterator[Measured]:
    """All 30 move sliders throughout, while 10 of them fit an example in a second tab."""
    chance = random.Random(1)
    with (
        TemporaryDirectory() as folder,
        Server(folder, CUSP_SHARED="1") as server,
        chromium() as browser,
    ):
        students = [
            _student(browser, server.url, chance, seat < PAINTING) for seat in range(STUDENTS)
        ]
        fitters = [student.context.new_page() for student in students[-FITTERS:]]
        for fitter in fitters:
            visit(fitter, server.url)
            fitter.add_style_tag(content=HIDE_FIGURES)

        events = [(chance.uniform(10, 40), fitter, "") for fitter in fitters]
        for student in students:
            moment, moves = chance.uniform(0, PAUSE[1]), 0
            while moment < SECONDS:
                events.append((moment, student, "ArrowRight" if moves % 16 < 8 else "ArrowLeft"))
                moment, moves = moment + chance.uniform(*PAUSE), moves + 1
        process = psutil.Process(server.process.pid)
        began, cpu = time.monotonic(), _cpu_seconds(process)
        for moment, page, key in sorted(events, key=lambda event: event[0]):
            time.sleep(max(began + moment - time.monotonic(), 0))
            if key:
                page.keyboard.press(key)
            else:
                page.get_by_role("button", name=EXAMPLE).dispatch_event("click")
        lasted = time.monotonic() - began
        cores = (_cpu_seconds(process) - cpu) / lasted
        time.sleep(10)

        redraws = (
            np.concatenate([student.evaluate("window.redraws") for student in students]) / 1000
        )
        moves = len(events) - FITTERS
        problems = sum(len(errors(page)) for page in students + fitters)
        yield Measured("Class: slider moves per second", moves / lasted)
        yield Measured("Class: moves never redrawn", moves - len(redraws), at_most=0)
        yield Measured("Class: errors", problems + server.log().count("Traceback"), at_most=0)
        yield Measured(
            "Class: fits that ended",
            sum(f.locator(VERDICT).count() for f in fitters),
            at_least=FITTERS,
        )
        yield Measured("Class: median redraw", float(np.median(redraws)), "s")
        yield Measured(
            "Class: 95th percentile of a redraw", float(np.quantile(redraws, 0.95)), "s", 2
        )
        painted = np.concatenate([s.evaluate("window.redraws") for s in students[:PAINTING]])
        yield Measured(
            "Class: the same, of those who paint", np.quantile(painted, 0.95) / 1000, "s", 2
        )
        yield Measured("Class: cores used by the server", cores)
        yield Measured("Class: server memory", process.memory_info().rss / 1e6, "MB")


def many_runs() -> Iterator[Measured]:
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page, process, megabytes = new_page(browser), psutil.Process(server.process.pid), []
        visit(page, server.url)
        for _ in range(200):
            page.get_by_role("button", name=EXAMPLE).click()
            page.get_by_text("Classical rules.").wait_for()
            megabytes.append(process.memory_info().rss / 1e6)
            page.get_by_role("link", name="Home").click()
    middle, end = float(np.mean(megabytes[80:100])), float(np.mean(megabytes[180:]))
    yield Measured("Server memory after 100 runs", middle, "MB")
    yield Measured("Server memory after 200 runs / after 100", end / middle, at_most=1.05)


def kills() -> Iterator[Measured]:
    """Each life of the server ends at a random moment of the same run."""
    data, settings, chance = (
        EXAMPLES["harman"].dataset(),
        Settings(draws=1_200_000),
        random.Random(1),
    )
    with TemporaryDirectory() as folder, chromium() as browser:
        store, page, interrupted = RunStore(Path(folder, "runs")), new_page(browser), 0
        stopped = RunService(store, Limits())
        stopped.close()
        run_id = stopped.submit("local", "long", plan(data, "scaled", settings))
        server, link = Server(folder), f"/Results?run={run_id}"
        for _ in range(20):
            with server:
                page.goto(server.url + link)
                page.get_by_role("progressbar").or_(page.locator(VERDICT)).first.wait_for()
                time.sleep(chance.uniform(0.2, 4))
            interrupted += store.records()[0].status == ACTIVE
        with server:
            page.goto(server.url + link)
            page.locator(VERDICT).wait_for(timeout=600_000)
        resumed = cusp_core.load(Path(folder, "runs", run_id, "run.nc")).draws
        done = store.records()[0].status == DONE
    whole = cusp_core.fit(data, "scaled", draws=settings.draws).draws
    differing = sum(not np.array_equal(whole[name], resumed[name]) for name in whole)
    yield Measured("Kills that hit the run", interrupted, at_least=20)
    yield Measured(
        "Arrays that differ from an uninterrupted run", differing + (not done), at_most=0
    )
