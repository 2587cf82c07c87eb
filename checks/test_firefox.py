"""One journey in Firefox, which Playwright cannot drive without a build of its own."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from tests.support.dashboard import VERDICT, Server
from tests.support.results import word_text
from tests.support.tables import ratings

FIREFOX, DRIVER = shutil.which("firefox"), shutil.which("geckodriver")
pytestmark = pytest.mark.skipif(not (FIREFOX and DRIVER), reason="needs firefox and geckodriver")
# Streamlit's components, and so the charts, stand in shadow roots.
DEEP = """const deep = (root, css) => [...root.querySelectorAll(css),
  ...[...root.querySelectorAll("*")].flatMap((e) => e.shadowRoot ? deep(e.shadowRoot, css) : [])];
"""
PLOTTED = f'{DEEP} return JSON.stringify(deep(document, ".js-plotly-plot").map((p) => p.data))'
PAINTED = f'{DEEP} return deep(document, "canvas").map((canvas) => canvas.toDataURL()).join()'
IDLE = "return Boolean(document.querySelector('[data-test-script-state=notRunning]'))"


@pytest.fixture
def firefox(tmp_path):
    options = webdriver.FirefoxOptions()
    packaged = Path(FIREFOX).with_name("FirefoxApp") / "firefox"  # conda-forge's
    options.binary_location = str(packaged if packaged.exists() else FIREFOX)
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(tmp_path))
    with webdriver.Firefox(options, webdriver.FirefoxService(DRIVER)) as driver:
        driver.set_window_size(1400, 1100)
        yield driver


def test_from_a_slider_to_a_report_and_the_lecture(firefox, tmp_path):
    def until(condition):
        waiting = WebDriverWait(firefox, 240, 0.1, [StaleElementReferenceException])
        return waiting.until(lambda _: condition())

    def find(path):
        return until(lambda: firefox.execute_script(IDLE) and firefox.find_element(By.XPATH, path))

    def press(path):
        until(lambda: find(path).click() or True)

    def text():
        return firefox.find_element(By.TAG_NAME, "body").text

    with Server(tmp_path) as server:
        firefox.get(f"{server.url}/Explore")
        until(lambda: firefox.execute_script(PLOTTED).count('"type"') > 3)
        thumb = find("//*[contains(@class, 'st-key-slider_')]//input[@type='range']/../..")
        before = firefox.execute_script(PLOTTED)
        ActionChains(firefox).click_and_hold(thumb).move_by_offset(30, 0).perform()
        ActionChains(firefox).move_by_offset(30, 0).perform()
        until(lambda: firefox.execute_script(PAINTED))  # the figures follow during the drag
        ActionChains(firefox).release().perform()
        until(lambda: "alpha" in firefox.current_url and firefox.execute_script(PLOTTED) != before)

        ratings(items=4).to_csv(survey := tmp_path / "survey.csv", index=False)
        firefox.get(f"{server.url}/Fit")
        find("//input[@type='file']").send_keys(str(survey))
        until(lambda: "200 rows, 12 variables" in text())
        press("//*[contains(@class, 'st-key-run')]//button")
        assert until(lambda: re.search(VERDICT, text()))[0].startswith("3 factors")
        press("//*[@role='tab'][.='Download']")
        press("//button[contains(., 'Report (Word)')]")
        report = tmp_path / "cusp-report.docx"
        until(lambda: report.exists() and report.stat().st_size and not [*tmp_path.glob("*.part")])
        assert "3 factors" in word_text(report.read_bytes())
        assert not firefox.find_elements(By.CSS_SELECTOR, "[data-testid=stException]")
    assert "Traceback" not in server.log()

    lecture = tmp_path / "lecture.html"
    subprocess.run([sys.executable, "-m", "cusp_core", "lecture", f"--out={lecture}"], check=True)
    firefox.get(lecture.as_uri())
    before = until(lambda: firefox.execute_script(PAINTED))
    knobs = firefox.find_elements(By.CSS_SELECTOR, "input[type=range]")
    next(knob for knob in knobs if knob.is_displayed()).send_keys(Keys.ARROW_RIGHT)
    until(lambda: firefox.execute_script(PAINTED) != before)
