import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import cusp_core
from cusp_core.studies.simulation import simple_structure
from tests import dashboard

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def survey_frame(rows=300, factors=3, items=4, loading=0.7, seed=1):
    values = simple_structure(np.random.default_rng(seed), rows, factors, items, loading).values
    return pd.DataFrame(values, columns=[f"q{i + 1}" for i in range(factors * items)])


def without_timing(summary):
    return {key: value for key, value in summary.items() if key != "seconds"}


def assert_same_draws(first, second):
    assert first.draws.keys() == second.draws.keys()
    for name, draws in first.draws.items():
        np.testing.assert_array_equal(draws, second.draws[name], err_msg=name)


@pytest.fixture(scope="session")
def survey():
    return survey_frame()


@pytest.fixture(scope="session")
def posterior(survey):
    return cusp_core.fit(survey)


@pytest.fixture(scope="module")
def browser():
    if dashboard.CHROMIUM is None:
        reason = "browser tests need Chromium: install it, or set CUSP_CHROMIUM to its path"
        (pytest.fail if os.environ.get("CUSP_REQUIRE_BROWSER") else pytest.skip)(reason)
    with dashboard.chromium() as launched:
        yield launched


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
    longest = ("test_browser.py", "test_joint_distribution.py", "test_lecture.py")
    items.sort(key=lambda item: item.path.name not in longest)
