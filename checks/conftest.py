from pathlib import Path

import pytest

from tests.conftest import browser, page, server  # noqa: F401


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Every check is slow, so that one command runs them with the slow tests."""
    for item in items:
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.slow)
