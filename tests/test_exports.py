import io
import json
import re
import shlex
import subprocess
import sys
import zipfile
from contextlib import chdir
from functools import partial

import numpy as np
import openpyxl
import pandas as pd
import plotly.graph_objects as go
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import cusp_core
import cusp_core.commands.fitting
from cusp_core import InputError, Prior, cli
from cusp_core.plots import chains, heatmaps, results
from cusp_core.plots.data import figure_data
from cusp_core.posterior.model_check import check_model
from cusp_core.report import code
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings
from tests.conftest import assert_same_draws, without_timing

AWKWARD = [
    "=1+1",
    "{=A1}",
    "@x",
    "<script>alert(1)</script>",
    "<b>%{x}</b>",
    "a, 'b'",
    "http://a.test",
]


@pytest.fixture(scope="module")
def awkward(survey):
    return survey.set_axis([*AWKWARD, *survey.columns[len(AWKWARD) :]], axis=1)


def test_the_report_stands_alone_and_keeps_names_as_text(awkward, tmp_path):
    cusp_core.fit(awkward, draws=200).save_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    body = report[report.index("<body>") :]
    assert "<h1>3 factors" in body
    assert "We analysed 12 standardised variables (n = 300)" in body
    assert "10.1098/rsta.2022.0148" in body
    assert "&lt;script&gt;alert(1)" in body
    assert "<script>alert" not in body
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=\"http", body)


def test_spreadsheets_keep_names_as_text(awkward, tmp_path):
    fit = cusp_core.fit(awkward, draws=200)
    fit.save_tables(tmp_path / "tables.xlsx")
    fit.save_tables(tmp_path / "tables.zip")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert {cell.value for cell in book["Loadings"]["A"]} > set(AWKWARD)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    assert book["Factor scores"].max_row == 301
    with zipfile.ZipFile(tmp_path / "tables.zip") as archive:
        loadings = pd.read_csv(io.BytesIO(archive.read("loadings.csv")))
    assert loadings.variable[:3].tolist() == ["'=1+1", "{=A1}", "'@x"]
    assert loadings.F1.tolist() == pytest.approx(fit.loadings().pattern.F1.tolist(), abs=1e-5)
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        fit.save_tables(tmp_path / "tables.doc")


def test_no_factors_still_give_a_report(survey, tmp_path):
    shuffled = survey.apply(lambda c: c.sample(frac=1, random_state=int(c.name[1:])).to_numpy())
    cusp_core.fit(shuffled, draws=300).save_report(tmp_path / "report.html")
    assert "<h1>0 factors" in (tmp_path / "report.html").read_text("utf-8")


def test_figures_are_valid_and_give_their_data(awkward):
    fit = cusp_core.fit(awkward, draws=2000)
    result, solution = fit._result, fit.loadings()
    check = check_model(result, solution)
    figures = [
        f(result) for f in (results.count, results.strengths, results.pi_boxes, results.theta_boxes)
    ]
    figures += [results.loadings(fit._assess(None)), results.residuals(check)]
    figures += [chains.trace(fit.draws["alpha"], "alpha")]
    figures += [chains.predictive_check(check.observed, check.replicated)]
    for figure in figures:
        assert len(go.Figure(figure).to_json()) < 50_000  # quantiles, not raw draws
        assert len(figure_data(figure)) > 4
    assert not re.search("<|%{", "".join(figures[4]["layout"]["yaxis"]["ticktext"]))
    assert "<b>%{x}</b>" in figure_data(figures[4]).index


def test_the_python_and_the_command_repeat_the_run(awkward, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = awkward.assign(level=pd.cut(awkward.q9, 3, labels=["lo", "mid", "hi"]))
    frame.iloc[0, 8] = -99
    frame.to_csv("my data.csv", sep=";", index=False)
    fit = cusp_core.fit(
        "my data.csv",
        Prior("paper", family="cusp", alpha=2, last_stick_one=False),
        columns=list(frame.columns[2:]),
        order={"level": ["lo", "mid", "hi"]},
        **{"na": [-99], "delimiter": ";", "standardize": False, "missing": "drop"},
        **{"draws": 50, "seed": 7, "algorithm": 2, "as_written": True},
    )
    namespace = {}
    exec(fit.python(), namespace)
    assert_same_draws(fit, namespace["posterior"])
    words = [sys.executable, "-m", "cusp_core", *shlex.split(fit.command())[1:], "--json"]
    printed = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    assert without_timing(printed) == without_timing(fit.summary())


def test_a_heat_maps_data_keeps_every_name_whole():
    names = [f"<b>a question with a long name</b> {i}" for i in range(50)]
    table = figure_data(heatmaps.correlations(np.eye(50), names))
    assert list(table.index) == list(table.columns) == names


NAMES = st.text("ab<=,:/'\"\\%$!^&` é’-", min_size=1, max_size=6).map(
    lambda t: " ".join(f"x{t}".split())
)


def taken_apart(command, shell):
    """As each shell's documentation says that it does."""
    if shell == "posix":
        return shlex.split(command)
    if shell == "powershell":
        words = re.findall(r"'((?:[^'’]|''|’’)*)'|([\w=.-]+)", command)
        return [re.sub(r"(['’])\1", r"\1", quoted) or bare for quoted, bare in words]
    passed_on = re.sub(r'\^(.)|("[^"%!]*")', lambda m: m[1] or m[2], command)
    assert not re.search("[<>&|%!]", re.sub(r'\^.|"[^"%!]*"', "", command))
    words = re.findall(r'"((?:[^"\\]|\\.)*)"|(\S+)', passed_on)
    unescaped = partial(re.sub, r'(\\+)("|\Z)', lambda m: m[1][: len(m[1]) // 2] + m[2])
    return [unescaped(quoted) or bare for quoted, bare in words]


@settings(max_examples=40)
@given(
    st.lists(NAMES, min_size=5, max_size=5, unique=True),
    st.lists(NAMES.map(lambda name: name[1:].strip() + "y"), min_size=3, max_size=3, unique=True),
    st.sampled_from(list(code.SHELLS)),
    st.booleans(),
)
def test_command_and_python_rebuild_the_dataset(tmp_path_factory, names, labels, shell, drop):
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 3, (30, 5)), columns=names)
    frame[names[0]] = np.array(labels)[frame[names[0]]]
    with chdir(tmp_path_factory.mktemp("code")), pytest.MonkeyPatch.context() as patch:
        frame.to_csv("my $data.csv", index=False)
        options = {"columns": names[:4], "order": {names[0]: labels}, "na": ["<0"], "header": 1}
        data = cusp_core.read("my $data.csv", **options, missing="drop" if drop else "model")
        state, rebuilt = plan(data, Prior(), Settings()), []
        patch.setattr("cusp_core.commands.fitting.finish", lambda run, _: rebuilt.append(run) or 0)
        patch.setattr("cusp_core.api.run_to_end", lambda run: rebuilt.append(run))
        patch.setattr("cusp_core.api.Posterior", lambda run: "")
        words = taken_apart(code.command_line(state, shell), shell)
        assert CliRunner().invoke(cli.app, words[1:], catch_exceptions=False).exit_code == 0
        exec(code.python_code(state), {})
    assert [run.dataset.fingerprint for run in rebuilt] == [data.fingerprint] * 2
