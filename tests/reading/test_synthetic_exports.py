"""Synthetic files, each of a kind that a real export once got wrong."""

import json

import numpy as np
import pandas as pd
import pytest

import cusp_core
from tests.support import FIXTURES


def cases(folder):
    listed = json.loads((FIXTURES / folder / "cases.json").read_bytes())
    return [pytest.param(FIXTURES / folder / name, case, id=name) for name, case in listed.items()]


@pytest.mark.parametrize(("path", "case"), cases("forms"))
def test_a_form_gives_its_questionnaires(path, case):
    data = cusp_core.read(path)
    assert data.n_rows == case["people"]
    items = []
    for wanted in case["questionnaires"].values():
        items += wanted["items"]
        homes = [own for own in data.blocks.values() if set(own) & set(wanted["items"])]
        assert sorted(name for own in homes for name in own) == sorted(wanted["items"])
        assert len(homes) <= wanted["blocks"]
    assert sorted(data.columns) == sorted(items)
    if "codes" in case:
        codes = pd.read_csv(path.with_name(case["codes"]))
        read = pd.DataFrame(data.values, columns=data.columns)[codes.columns]
        np.testing.assert_array_equal(read - read.min(axis=None), codes - codes.min(axis=None))
    for item, question in case.get("wording", {}).items():
        assert question in data.labels[item]
    said = " ".join([*data.warnings, *data.notes, data.column_sheet().to_csv()])
    assert [text for text in case.get("never_says", []) if text in said] == []
    assert all(text in " ".join(data.warnings) for text in case.get("warns_of", []))


@pytest.mark.parametrize(("path", "case"), cases("exports"))
def test_an_export_is_read_right_or_with_a_warning_that_names_the_trouble(path, case):
    data = cusp_core.read(path, **case.get("options", {}))
    clean = pd.read_csv(path.with_name(case["clean"])).to_numpy(float)
    is_right = data.values.shape == clean.shape and np.allclose(data.values, clean, equal_nan=True)
    is_warned = "or_message_with" in case and case["or_message_with"] in " ".join(data.warnings)
    assert is_right or is_warned


@pytest.mark.parametrize(("path", "case"), cases("ordinary"))
def test_an_ordinary_table_is_right_at_once_or_after_the_remedy_of_its_warning(path, case):
    data = cusp_core.read(path)
    assert data.n_rows == case["rows"]
    said = " ".join([*data.warnings, *data.notes, *data.dropped.values()])
    assert [text for text in case.get("never_says", []) if text in said] == []
    if "warning" in case:
        assert data.notice(case["warning"]).is_warning
        doubted = [name for n in data.notices for name in n.remedy.get("exclude", ())]
        data = cusp_core.read(path, exclude=doubted)
    if "variables" in case:
        assert sorted(data.columns) == sorted(case["variables"])
    if "count" in case:
        run = cusp_core.fit(data, chains=2, draws=500, warmup=300)
        assert run.summary()["answer"]["count"] in case["count"]
