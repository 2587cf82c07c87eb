import gc
import io
import os

import pytest
from hypothesis import settings
from PIL import Image

import cusp_core
from tests.support import dashboard
from tests.support.tables import AWKWARD, FACTOR_NAMES, survey_frame

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def survey():
    return survey_frame()


@pytest.fixture(scope="session")
def posterior(survey):
    return cusp_core.fit(survey)


@pytest.fixture(scope="session")
def named_run(survey):
    frame = survey.rename(columns={"q1": "=SUM(A1)", "q2": "it's 2"}).round(3)
    wording = ",".join(f"<i>Wording</i> of {at}" for at in range(12))
    header, body = frame.rename(index="P{}".format).rename_axis("id").to_csv().split("\n", 1)
    return cusp_core.fit(f"{header}\nWho,{wording}\n{body}", draws=300).named(FACTOR_NAMES)


@pytest.fixture(scope="session")
def awkward(survey):
    return survey.set_axis([*AWKWARD, *survey.columns[len(AWKWARD) :]], axis=1)


@pytest.fixture(scope="session")
def awkward_run(awkward):
    return cusp_core.fit(awkward, draws=2000)


@pytest.fixture
def blank_figures(monkeypatch):
    """For tests of a Word report's text, since its pictures take most of the time to write."""
    Image.new("1", (1, 1)).save(png := io.BytesIO(), "png")
    monkeypatch.setattr("cusp_core.plots.printing.picture", lambda *_, **__: png.getvalue())


@pytest.fixture(scope="module")
def browser():
    if dashboard.CHROMIUM is None:
        reason = "browser tests need Chromium: install it, or set CUSP_CHROMIUM to its path"
        (pytest.fail if os.environ.get("CUSP_REQUIRE_BROWSER") else pytest.skip)(reason)
    with dashboard.chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Shared, so that each new browser context is a visitor without runs."""
    with dashboard.Server(tmp_path_factory.mktemp("server"), CUSP_SHARED="1") as running:
        yield running
    assert "Traceback" not in running.log()


@pytest.fixture
def page(browser):
    yield dashboard.new_page(browser)
    for context in browser.contexts:
        context.close()


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """ArviZ writes a stamp at its first import of the day; workers would race for that file."""
    import arviz  # noqa: F401


def pytest_collection_modifyitems(items):
    """The longest files first, so that the workers end together."""
    longest = ("test_browser.py", "test_joint_distribution.py", "test_pages.py", "test_studies.py")
    items.sort(key=lambda item: item.path.name not in longest)


def pytest_collection_finish():
    """The imported libraries hold many objects, which no collection need visit again."""
    gc.freeze()
