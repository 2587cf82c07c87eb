"""One server under a class's load, over many runs, and killed in the middle of a run."""

import random
import re
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from websockets.sync.client import connect

import cusp_core
from benchmarks.in_browser import WITH_DATA, watch
from benchmarks.report import Measured
from benchmarks.session import ExploreSession
from benchmarks.sweeps import dense
from cusp_core.model.settings import Settings
from cusp_core.runs.limits import Limits
from cusp_core.runs.planning import plan
from cusp_core.runs.service import RunService
from cusp_core.runs.store import ACTIVE, DONE, RunStore
from tests.support.dashboard import Server, chromium, errors, new_page, visit

STUDENTS, FITTERS, SECONDS = 30, 10, 60
# Thirty browsers need more cores than the server has, and in a class they do not share its cores.
IN_CHROMIUM = 2
HIDE_FIGURES = '[class*="st-key-figure_"] { display: none !important; }'
PAUSE = (3, 7)  # seconds between a student's moves
VERDICT = "h1:has-text('90% set')"
EXAMPLE = "See a finished example"


def _cpu_seconds(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def _own_settings(chance: random.Random, data: str) -> str:
    """Different for each student, so that no one's figures are remembered from another's."""
    return f"alpha_shape={chance.uniform(5, 7):.2f}&{data or f'H={chance.randint(20, 30)}'}"


def _moments(chance: random.Random) -> list[float]:
    moments = np.cumsum([chance.uniform(*PAUSE) for _ in range(SECONDS)]) - PAUSE[0]
    return moments[moments < SECONDS].tolist()


def _sleep_until(moment: float) -> None:
    time.sleep(max(moment - time.monotonic(), 0))


def _keep_moving(session: ExploreSession, moments: list[float], began: float) -> list[float]:
    redraws = []
    for stop, moment in enumerate(moments):
        _sleep_until(began + moment)
        session.reach()
        redraws.append(session.move(stop))
    return redraws


def class_with_data() -> Iterator[Measured]:
    """No student shares a fit with another, which is the harder case."""
    for name, link in WITH_DATA.items():
        for measured in load_test(link, fitting=0):
            most = (
                2
                if measured.what.endswith("median")
                else None
                if measured.unit == "s"
                else measured.at_most
            )
            yield replace(measured, what=f"{name}. {measured.what}", at_most=most)


def load_test(data: str = "", fitting: int = FITTERS) -> Iterator[Measured]:
    """All 30 move sliders throughout, while some of them fit an example in a Chromium tab."""
    chance = random.Random(1)
    with ExitStack() as stack:
        server = stack.enter_context(
            Server(stack.enter_context(TemporaryDirectory()), CUSP_SHARED="1")
        )
        browser = stack.enter_context(chromium())
        students = [new_page(browser) for _ in range(IN_CHROMIUM)]
        fitters = [new_page(browser, 400, 300) for _ in range(fitting)]
        for fitter in fitters:  # they come from Explore, so their browser has loaded plotly
            visit(fitter, f"{server.url}/Explore")
            fitter.locator(".js-plotly-plot").first.wait_for()
            fitter.add_style_tag(content=HIDE_FIGURES)
            fitter.get_by_role("link", name="Home").click()
        for student in students:
            visit(student, f"{server.url}/Explore?{_own_settings(chance, data)}")
            watch(student, "Expected factors")
        stream = f"{server.url.replace('http', 'ws')}/_stcore/stream"
        sessions = [
            ExploreSession(
                stack.enter_context(connect(stream, proxy=None)), _own_settings(chance, data)
            )
            for _ in range(STUDENTS - IN_CHROMIUM)
        ]
        events = [(chance.uniform(10, 40), fitter, "") for fitter in fitters]
        for student in students:
            keys = cycle(["ArrowRight"] * 6 + ["ArrowLeft"] * 6)
            events += [(moment, student, next(keys)) for moment in _moments(chance)]

        process = psutil.Process(server.process.pid)
        began, cpu = time.monotonic(), _cpu_seconds(process)
        with ThreadPoolExecutor(len(sessions)) as pool:
            moving = [pool.submit(_keep_moving, s, _moments(chance), began) for s in sessions]
            for moment, page, key in sorted(events, key=lambda event: event[0]):
                _sleep_until(began + moment)
                if key:
                    page.keyboard.press(key)
                else:
                    page.get_by_role("button", name=EXAMPLE).dispatch_event("click")
        lasted = time.monotonic() - began
        cores = (_cpu_seconds(process) - cpu) / lasted
        time.sleep(5)

        arrived = np.concatenate([moves.result() for moves in moving])
        painted = np.concatenate([page.evaluate("window.redraws") for page in students]) / 1000
        problems = sum(len(errors(page)) for page in students + fitters)
        problems += sum(session.errors for session in sessions) + server.log().count("Traceback")
        problems += len(events) - fitting - len(painted)
        ended = sum(fitter.locator(VERDICT).count() for fitter in fitters)
        yield Measured("Class: slider moves per second", (len(arrived) + len(painted)) / lasted)
        yield Measured("Class: errors and lost moves", problems, at_most=0)
        yield Measured("Class: fits that ended", ended, at_least=fitting)
        for what, seconds in (("the page has arrived", arrived), ("it is painted", painted)):
            middle, high = np.quantile(seconds, [0.5, 0.95])
            yield Measured(f"Class: until {what}, median", middle, "s")
            yield Measured(f"Class: until {what}, 95th percentile", high, "s", 2)
        yield Measured("Class: cores used by the server", cores)
        yield Measured("Class: server memory", process.memory_info().rss / 1e6, "MB")


def many_runs() -> Iterator[Measured]:
    with TemporaryDirectory() as folder, Server(folder) as server, chromium() as browser:
        page, process, megabytes = new_page(browser), psutil.Process(server.process.pid), []
        visit(page, server.url)
        for _ in range(200):
            page.get_by_role("button", name=EXAMPLE).click()
            page.get_by_text(re.compile(r"\d classical rules")).wait_for()
            megabytes.append(process.memory_info().rss / 1e6)
            page.get_by_role("link", name="Home").click()
    middle, end = float(np.mean(megabytes[80:100])), float(np.mean(megabytes[180:]))
    yield Measured("Server memory after 100 runs", middle, "MB")
    yield Measured("Server memory after 200 runs / after 100", end / middle, at_most=1.05)


def kills() -> Iterator[Measured]:
    """Each life of the server ends at a random moment of the same run."""
    data, settings, chance = dense(100, 100, 15), Settings(draws=150_000), random.Random(1)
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
                time.sleep(chance.uniform(0.2, 3.5))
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
