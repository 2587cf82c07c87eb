"""Syntax and data for lavaan and Mplus. checks/test_hand_over.py runs the scripts in R."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.errors import InputError
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.report.export.files import lavaan_files, mplus_files
from cusp_core.report.export.syntax import confirmatory_syntax
from cusp_core.runs.guests import for_guests
from tests.support.tables import ratings

LABELS = ["=1+1", 'Zürich "); stop("x']


@pytest.fixture(scope="module")
def frame():
    frame = ratings(rows=300, factors=2).assign(site=LABELS * 150, w=np.linspace(1, 2, 300) / 3)
    frame.loc[::30, "q2"] = 9
    return frame


@pytest.fixture(scope="module")
def state(frame):
    options = {"groups": "site", "weights": "w", "holdout": 0.5, "na_in": {"q2": [9]}}
    return cusp_core.fit(frame, **options, chains=1, draws=50, warmup=50)._result.state


@pytest.fixture
def split(state):
    """Its held-out rows are unseen."""
    return cusp_core.Posterior(state)


def unzipped(save, folder):
    save(folder / "files.zip", 2)
    with zipfile.ZipFile(folder / "files.zip") as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def code_of(script):
    """Without comments, and strings in double quotes."""
    return re.sub(r'#.*|"(?:[^"\\\n]|\\.)*"', "", script)


def test_mplus_syntax_keeps_to_its_limits(named_run):
    lines = named_run.syntax("mplus").splitlines()
    statements = " ".join(line for line in lines if not line.startswith("!"))
    assert max(map(len, lines)) <= 90
    assert statements.count(" BY ") == 3
    assert not set(statements) & set("<'\"#+")


def test_mplus_keeps_the_direction_of_each_scale():
    frame = ratings(rows=300, factors=2, items=4)
    frame["q1"] = -(frame.q1 + frame.q2 + frame.q3 + frame.q4 + frame.q1[::-1].to_numpy() / 2)
    posterior = cusp_core.fit(frame, columns="*", kind="questionnaire", draws=50)
    scales = posterior.scales(2)
    assert scales.loading["q1"] == -scales.loading.abs().max()
    for run in (posterior, posterior.turned(scales.scale["q5"], 2)):
        for first, fixed in re.findall(r"BY (\w+)(@-1)?", run.syntax("mplus", 2)):
            assert (run.scales(2).loading[first] < 0) == bool(fixed)
    assert "@-1" in run.syntax("mplus", 2)


@pytest.mark.parametrize(
    ("likelihood", "constraint"), [("gaussian", "q1@0;"), ("ordinal", "F1@1;")]
)
def test_mplus_can_identify_a_scale_of_one_item(likelihood, constraint):
    posterior = cusp_core.fit(ratings(factors=2), likelihood=likelihood, draws=50, warmup=50)
    assessment = posterior._assess(2)
    vars(assessment)["members"] = {"F1": ["q1"], "F2": ["q4", "q5", "q6"]}
    assert constraint in confirmatory_syntax(assessment, "mplus")


def test_mplus_gets_the_held_out_rows(split, state, frame, tmp_path):
    files, held = unzipped(split.save_mplus, tmp_path), list(state.dataset.people.held_rows)
    rows = np.loadtxt(io.StringIO(files["items.dat"]))
    assert "It holds the 150 held-out rows" in files["confirm.inp"]
    np.testing.assert_array_equal(rows[:, 0] - 1, held)
    np.testing.assert_array_equal(rows[:, 1:], frame.iloc[held, :6].replace(9, -999))


def test_lavaan_gets_both_halves_as_they_were_analysed(split, state, frame, tmp_path):
    files = unzipped(split.save_lavaan, tmp_path)
    assert list(files) == ["confirm.R", "data.csv"]
    rows = pd.read_csv(io.StringIO(files["data.csv"]))
    assert list(rows) == ["row", "half", "site", "w", *frame.columns[:6]]
    assert tuple(rows.row[rows.half == "held out"] - 1) == state.dataset.people.held_rows
    assert list(rows.site[:2]) == ["'=1+1", LABELS[1]]
    np.testing.assert_array_equal(rows.iloc[:, 4:], frame.iloc[:, :6].replace(9, np.nan))
    np.testing.assert_allclose(rows.w, frame.w, rtol=1e-14)


def test_names_and_labels_stay_text(named_run, split, tmp_path):
    scripts = [unzipped(run.save_lavaan, tmp_path)["confirm.R"] for run in (named_run, split)]
    for script in (*scripts, named_run.syntax()):
        assert code_of(script).isascii()
        assert not re.search(r"SUM|Wording|it's|'quiet|stop\('x|1\+1|rich", code_of(script))
    assert r'"Z\u00fcrich \"); stop(\"x"' in scripts[1]


def test_groups_are_compared_on_the_rows_of_the_report(split, tmp_path):
    for all_rows, rows in ((False, 'data[data$half == "analysed", ]'), (True, "data")):
        split.invariance(factors=2, all_rows=all_rows)
        assert f"comparing <- {rows}\n" in unzipped(split.save_lavaan, tmp_path)["confirm.R"]


def test_a_new_sample_has_the_declared_codes(split):
    assert 'no_answer <- list("q2" = c("9"))' in split.syntax("lavaan", 2)
    assert "save_lavaan" in split.syntax("lavaan", 2)


@pytest.mark.parametrize("method", ["save_lavaan", "save_mplus"])
def test_the_held_out_rows_count_as_a_look(split, method, tmp_path):
    split.syntax("lavaan", 2)
    assert not split._result.state.looks
    getattr(split, method)(tmp_path / "files.zip", 2)
    assert split._result.state.looks


def test_a_guest_gets_the_syntax_and_no_rows(split):
    guest = Assessment(for_guests(split._result), split._assess(2).solution)
    assert "rich" not in confirmatory_syntax(guest, "lavaan")
    for write in (lavaan_files, mplus_files):
        with pytest.raises(InputError, match="Only the visitor"):
            write(guest)
