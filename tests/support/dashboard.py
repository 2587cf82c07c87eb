"""A real server on loopback, and Chromium to drive it. The benchmarks use these too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
_BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
CHROMIUM = os.environ.get("CUSP_CHROMIUM") or next(filter(None, map(shutil.which, _BROWSERS)), None)
PAGES = ("", "Fit", "Results", "Runs", "Explore", "Compare", "Learn", "Paper")
VERDICT = re.compile(r"\d+ factors? \(90% set")
SLIDERS = {
    "Expected factors": "α",
    "Room for factors": "H",
    "Shape near zero": "a^θ",
    "Shape of the tail": "c^θ",
    "Spike size": "E^ν",
}
_TWO_FRAMES = "() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
# Streamlit holds a widget's change back for up to 200 ms. A timer in the page fires after that one
# however busy the machine is, which a sleep here would not.
_IDLE = """async () => {
  const pause = (ms) => new Promise((done) => setTimeout(done, ms));
  const idle = () => document.querySelector('[data-test-script-state="notRunning"]');
  await pause(200);
  for (let still = 0; still < 3; still = idle() ? still + 1 : 0) await pause(15);
  return true;
}"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Server:
    def __init__(self, folder, command=(sys.executable, "-m", "cusp_core"), **environment):
        self.folder, self._command, self._port = Path(folder), command, free_port()
        self.url = f"http://127.0.0.1:{self._port}"
        self._environment = os.environ | environment
        self._environment |= {
            "CUSP_RUNS_DIR": str(self.folder / "runs"),
            "STREAMLIT_SERVER_HEADLESS": "true",
        }

    def start(self):
        with (self.folder / "server.log").open("a") as log:
            self.process = subprocess.Popen(
                [*self._command, "app", "--port", str(self._port)],
                env=self._environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for _ in range(600):
            try:
                direct.open(f"{self.url}/_stcore/health", timeout=1).close()
                return self
            except OSError:
                assert self.process.poll() is None, self.log()
                time.sleep(0.1)
        raise TimeoutError(self.log())

    def kill(self):
        self.process.kill()
        self.process.wait()

    def log(self):
        return (self.folder / "server.log").read_text()

    __enter__ = start

    def __exit__(self, *error):
        self.kill()


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=90_000)  # the first fit on a machine compiles the sampler
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        try:
            yield browser
        finally:
            browser.close()


def new_page(browser, width=1400, height=1000, **options):
    """In a context of its own, as a separate visitor would be."""
    page = browser.new_context(viewport={"width": width, "height": height}, **options).new_page()
    page.set_default_timeout(90_000)
    return page


def settle(page):
    """Wait until the script has run to its end."""
    page.locator(".st-key-navigation a").first.wait_for(state="attached")
    page.wait_for_function(_IDLE)


def visit(page, url):
    page.goto(url)
    settle(page)


def chart(page, title):
    return (
        page.locator('[class*="st-key-figure_"]').filter(has_text=title).locator(".js-plotly-plot")
    )


def slider(page, label):
    return page.get_by_test_id("stSlider").filter(has_text=label).get_by_role("slider")


def grab(page, label):
    """Press on a slider's thumb. Returns a function that drags it to the stop of a given index."""
    thumb = slider(page, label)
    here, last = int(thumb.input_value()), int(thumb.get_attribute("max"))
    rail = thumb.locator("xpath=../../..").bounding_box()

    def drag_to(stop):
        page.mouse.move(rail["x"] + rail["width"] * stop / last, rail["y"] + rail["height"] / 2)

    drag_to(here)
    page.mouse.down()
    return drag_to


def errors(page):
    return page.locator(
        '[data-testid="stException"], [data-testid="stAlertContentError"]'
    ).all_inner_texts()


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).first.click()
    settle(page)


def upload(page, server, content, name="survey.csv"):
    visit(page, f"{server.url}/Fit")
    file = {"name": name, "mimeType": "text/csv", "buffer": content}
    page.locator("input[type=file]").set_input_files(file)
    settle(page)


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).first.click()
    return started.value.path()


def verdict(page):
    return page.get_by_role("heading", name=VERDICT)


def plotted(figure):
    return figure.evaluate("plot => JSON.stringify(plot.data)")


def choose(page, label, option):
    settle(page)
    box = page.get_by_role("combobox", name=label)
    box.scroll_into_view_if_needed()
    page.evaluate(_TWO_FRAMES)  # the scroll would close the list
    box.fill(option)
    page.get_by_role("option", name=re.compile(f"^{option}")).first.click()
    page.keyboard.press("Escape")
    settle(page)
