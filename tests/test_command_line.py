import json
import os
import signal
import subprocess
import sys

import pytest

import cusp_core
from cusp_core.cli import main
from cusp_core.runs.fitting import Fitting
from tests.support.results import assert_same_draws, without_timing


@pytest.fixture
def cusp(survey, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    survey.to_csv("survey.csv", index=False)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["cusp", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_json_is_the_summary(cusp):
    status, out, err = cusp(
        "fit", "survey.csv", "--columns", "q1:q8,q12", "--set", "a_theta=1", "--json"
    )
    expected = cusp_core.fit("survey.csv", cusp_core.Prior(a_theta=1), columns="q1:q8,q12")
    assert (status, err) == (0, "")
    assert without_timing(json.loads(out)) == without_timing(expected.summary())


def test_writes_what_is_asked_for(cusp, tmp_path):
    status, out, _ = cusp(
        "fit", "survey.csv", "--out", "r.nc", "--report", "r.html", "--tables", "r.xlsx"
    )
    assert (status, out[:9]) == (0, "3 factors")
    assert {path.name for path in tmp_path.iterdir()} == {"survey.csv", "r.nc", "r.html", "r.xlsx"}
    before = cusp_core.load("r.nc").summary()["sampler"]["draws"]
    assert cusp("resume", "r.nc", "--draws", "10")[0] == 0
    assert cusp_core.load("r.nc").summary()["sampler"]["draws"] == before + 10


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["fit", "absent.csv"], "Cannot open absent.csv"),
        (["fit", "survey.csv", "--columns", "q1:q99"], "no column “q99”"),
        (["fit", "survey.csv", "--set", "alpha"], "NAME=VALUE"),
        (["fit", "survey.csv", "--set", "preset=paper"], "no prior setting"),
        (["fit", "survey.csv", "--n", "50"], "only for a correlation"),
        (["fit", "survey.csv", "--out", "survey.csv"], "would be overwritten"),
        (["fit", "survey.csv", "--out", "absent/run.nc"], "Cannot write"),
        (["resume", "survey.csv"], "not a run"),
        (["app", "--address", "0.0.0.0"], "add --shared"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(cusp, words, message):
    status, out, err = cusp(*words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
def test_ctrl_c_keeps_what_was_drawn(cusp, tmp_path, monkeypatch):
    step = Fitting.step

    def interrupted_step(fitting, executor):
        step(fitting, executor)
        if fitting.progress.pmf is not None:
            signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(Fitting, "step", interrupted_step)
        status, out, err = cusp("fit", "survey.csv", "--draws", "3000")
    (saved,) = tmp_path.glob("*.nc")
    assert (status, "was stopped" in out, saved.name in err) == (130, True, True)
    assert cusp("resume", saved.name)[0] == 0
    assert_same_draws(cusp_core.load(saved), cusp_core.fit("survey.csv", draws=3000))


def test_help_loads_no_numerical_library():
    script = "import sys, cusp_core.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
