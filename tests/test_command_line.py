import io
import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

import cusp_core
from cusp_core.cli import main
from cusp_core.runs.fitting import Fitting
from tests.support.results import assert_same_draws, without_timing


@pytest.fixture(params=["utf-8", "cp1252"])
def cusp(request, survey, tmp_path, monkeypatch):
    """Windows encodes redirected output as cp1252."""
    monkeypatch.chdir(tmp_path)
    survey.to_csv("survey.csv", index=False)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["cusp", *words])
        out, err = (io.TextIOWrapper(io.BytesIO(), request.param, newline="") for _ in range(2))
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *(s.detach().getvalue().decode(request.param) for s in (out, err))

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
        (["fit", "survey.csv", "--out", "a.zip", "--tables", "./a.zip"], "by another output"),
        (["fit", "survey.csv", "--report", "a.pdf"], "must end in .docx (Word) or .html"),
        (["lecture", "--data", "survey.csv", "--out", "survey.csv"], "holds the data"),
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


def test_a_report_does_not_replace_the_run(cusp, posterior):
    posterior.save("b.html")
    status, _, err = cusp("resume", "b.html", "--report", "b.html")
    assert (status, "holds a saved run" in err) == (2, True)
    assert_same_draws(cusp_core.load("b.html"), posterior)


def test_a_first_count_is_printed_before_the_sampler_is_needed(cusp, monkeypatch):
    monkeypatch.setattr(Fitting, "step", lambda *_: sys.exit("compiling"))
    assert cusp("fit", "survey.csv") == (
        "compiling",
        "",
        "Provisional: 3 factors, counted by scales.\n",
    )


def test_a_new_run_that_is_stopped_early_leaves_the_earlier_one(cusp, posterior, monkeypatch):
    posterior.save("run.nc")
    with monkeypatch.context() as patch:
        stopped = nullcontext([signal.SIGINT])
        patch.setattr("cusp_core.commands.fitting.deferred_stops", lambda: stopped)
        status, _, err = cusp("fit", "survey.csv", "--out=run.nc", "--tables=t.zip", "--factors=2")
    assert status == 130
    assert_same_draws(cusp_core.load("run.nc"), posterior)
    assert cusp(*err.split("Go on with: cusp ")[1].split())[0] == 0
    assert "--factors 2" in err
    assert Path("t.zip").stat().st_size


def test_too_many_factors_are_refused_before_sampling(cusp, monkeypatch):
    monkeypatch.setattr(Fitting, "step", lambda *_: pytest.fail("It began to sample."))
    status, _, err = cusp(
        "fit", "survey.csv", "--holdout", "0.5", "--factors", "30", "--out", "a.nc"
    )
    assert (status, "no loadings for 30 factors" in err) == (2, True)


def test_the_run_is_saved_before_a_report_can_fail(cusp, monkeypatch):
    def refuse(*_):
        raise cusp_core.InputError("No report today.")

    monkeypatch.setattr(cusp_core.Posterior, "save_report", refuse)
    assert cusp("fit", "survey.csv", "--out", "a.nc", "--report", "a.html")[0] == 2
    assert cusp_core.load("a.nc").summary()["answer"]["count"] == 3


def test_a_reversed_item_keeps_its_sign_and_no_character_is_lost(cusp, survey):
    survey.assign(q2=-survey.q2).rename(columns={"q3": "問3"}).to_csv("turned.csv", index=False)
    status, out, _ = cusp(
        "fit", "turned.csv", "--holdout", "0.5", "--draws", "200", "--out", "a.nc"
    )
    assert status == 0
    assert re.search(r"q2 +[−-]\.\d\d", out)
    assert re.search(r"(問|\\u554f)3", out) and re.search("(χ|chi)²", out)
    assert "?" not in out
    assert cusp_core.load("a.nc")._result.state.looks, "the look that was printed is saved too"


def test_a_real_cp1252_console_spells_greek_letters_out():
    command, encoding = (
        [sys.executable, "-m", "cusp_core", "priors"],
        {"PYTHONIOENCODING": "cp1252"},
    )
    out = subprocess.check_output(command, env=os.environ | encoding).decode("cp1252")
    assert "sigma >= 0" in out
    assert "?" not in out and "\\u" not in out


# Says when the first slice is drawn and when saving begins, and then saves slowly.
ANNOUNCING = """
import time
from cusp_core.cli import main
from cusp_core.commands import fitting
step, to_netcdf = fitting.Fitting.step, fitting.to_netcdf
def announced(self, executor):
    step(self, executor)
    if self.progress.pmf is not None:
        print("sampling", flush=True)
def slowly(*run):
    print("saving", flush=True)
    time.sleep(0.5)
    return to_netcdf(*run)
fitting.Fitting.step, fitting.to_netcdf = announced, slowly
main()
"""


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    ("name", "out"), [("SIGINT", []), ("SIGTERM", ["--out", "a b.nc"]), ("SIGHUP", [])]
)
def test_signals_wait_until_the_run_is_saved(survey, tmp_path, name, out):
    def as_in_a_terminal():  # a background job starts with some of them ignored
        signal.signal(number, signal.SIG_DFL)

    number, pipes = getattr(signal, name), dict.fromkeys(("stdout", "stderr"), subprocess.PIPE)
    survey.to_csv(tmp_path / "survey.csv", index=False)
    command = [sys.executable, "-c", ANNOUNCING, "fit", "survey.csv", "--draws", "3000000", *out]
    with subprocess.Popen(
        command, cwd=tmp_path, text=True, preexec_fn=as_in_a_terminal, **pipes
    ) as run:
        for awaited in ("sampling\n", "saving\n"):
            assert awaited in run.stdout
            run.send_signal(number)
        err = run.communicate()[1]
    (saved,) = tmp_path.glob("*.nc")
    assert run.returncode in (128 + number, -number)
    assert f"cusp resume {shlex.quote(saved.name)}" in err
    assert "Traceback" not in err
    assert cusp_core.load(saved).draws["H_star"].size


def test_help_loads_no_numerical_library():
    script = "import sys, cusp_core.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
