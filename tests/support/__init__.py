from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures"

pytest.register_assert_rewrite("tests.support.agreement")
