"""Syntax for lavaan and Mplus."""

import csv
import re
import shutil
import subprocess

import pytest

import cusp_core
from tests.support.tables import FACTOR_NAMES, ratings, survey_frame


def test_mplus_syntax_keeps_to_its_limits(named_run):
    lines = named_run.syntax("mplus").splitlines()
    statements = " ".join(line for line in lines if not line.startswith("!"))
    assert max(map(len, lines)) <= 90
    assert statements.count(" BY ") == 3
    assert not set(statements) & set("<'\"#+")


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R with lavaan")
def test_the_lavaan_syntax_runs(named_run, tmp_path):
    if subprocess.run(["Rscript", "-e", "library(lavaan)"], capture_output=True).returncode:
        pytest.skip("needs lavaan")
    new = survey_frame(seed=2).set_axis(named_run.summary()["columns"], axis=1)
    new = new.rename(columns={"q5": "q5 "}).assign(Calm=1)
    new.to_csv(tmp_path / "new_sample.csv", index=False, quoting=csv.QUOTE_NONNUMERIC)
    syntax = named_run.named([FACTOR_NAMES[2], "Calm", "q7"]).syntax()
    (tmp_path / "confirm.R").write_text(syntax, "utf-8")
    printed = subprocess.check_output(["Rscript", "confirm.R"], cwd=tmp_path, text=True)
    assert "ended normally" in printed


@pytest.mark.parametrize(
    ("likelihood", "level"), [("gaussian", "intercepts"), ("ordinal", "thresholds")]
)
def test_the_scalar_step_adds_to_the_metric_one(likelihood, level):
    frame = ratings().assign(site=["a", "b"] * 100)
    syntax = cusp_core.fit(
        frame, groups="site", likelihood=likelihood, draws=20, warmup=50
    ).syntax()
    assert re.findall(r"group.equal = (.*)\)", syntax) == [
        '"loadings"',
        f'c("loadings", "{level}")',
    ]
