"""The Python and the command that repeat a run."""

import json
import re
import shlex
import subprocess
import sys
from contextlib import chdir
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import cusp_core
import cusp_core.commands.fitting
from cusp_core import Prior, cli
from cusp_core.model.settings import Settings
from cusp_core.report import code
from cusp_core.runs.planning import plan
from cusp_core.wording.shells import SHELLS
from tests.support.results import assert_same_draws, without_timing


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
    st.sampled_from(list(SHELLS)),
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
        patch.setattr("cusp_core.api._finished", rebuilt.append)
        words = taken_apart(code.command_line(state, shell), shell)
        assert CliRunner().invoke(cli.app, words[1:], catch_exceptions=False).exit_code == 0
        exec(code.python_code(state), {})
    assert [run.dataset.fingerprint for run in rebuilt] == [data.fingerprint] * 2
