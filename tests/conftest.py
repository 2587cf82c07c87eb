import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

import cusp_core
from cusp_core.posterior.advice import result_warnings
from cusp_core.studies.simulation import simple_structure
from tests import dashboard

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def survey_frame(rows=300, factors=3, items=4, loading=0.7, seed=1):
    values = simple_structure(np.random.default_rng(seed), rows, factors, items, loading).values
    return pd.DataFrame(values, columns=[f"q{i + 1}" for i in range(factors * items)])


def ratings(seed=1, factors=3, rows=200, top=5, items=3):
    frame = survey_frame(rows, factors, items, 0.8, seed)
    return (frame * top / 4.5 + (top + 1) / 2).round().clip(1, top).astype(int)


def named(frame, pattern):
    return frame.set_axis([pattern.format(k + 1) for k in range(frame.shape[1])], axis=1)


def study_frame(rows=300):
    """Three questionnaires, of 2, 1 and 3 factors, among all that a study's export has."""
    rng = np.random.default_rng(1)
    mood = named(ratings(1, 2, rows, 4, 5) - 1, "MOOD{}")
    about = {
        "id": [f"{k:05d}" for k in rng.permutation(9000)[:rows]],
        "age": rng.integers(18, 70, rows),
        "gender": rng.choice(["f", "m"], rows),
        "Wohnort": rng.integers(1, 5, rows),
        "Duration (in seconds)": rng.integers(200, 2000, rows),
    }
    parts = [
        pd.DataFrame(about),
        mood,
        mood.sum(axis=1).rename("mood_total"),
        named(ratings(2, 1, rows, 5, 8), "work_{}"),
        named(pd.DataFrame(rng.lognormal(8, 1, (rows, 8)).round()), "work_{}_ms"),
        named(ratings(3, 3, rows, 7, 4), "Q7_{}"),
    ]
    return pd.concat(parts, axis=1)


def warned(result):
    return {notice.kind: notice.text for notice in result_warnings(result)}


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
    longest = (
        "test_browser.py",
        "test_joint_distribution.py",
        "test_lecture.py",
        "test_accessibility.py",
    )
    items.sort(key=lambda item: item.path.name not in longest)
