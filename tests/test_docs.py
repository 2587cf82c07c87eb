"""The examples in the docs run, and what the docs repeat from the code is up to date."""

import re
import shlex
import subprocess
import sys
from dataclasses import fields

import pytest

from cusp_core import Posterior
from cusp_core.data.options import ReadOptions
from cusp_core.priors.reference import prior_reference
from cusp_core.studies import reproduction
from cusp_core.text import markdown_table
from tests.dashboard import ROOT

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def text(name):
    return PAGES[name].read_text("utf-8")


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [pytest.param(code, id=name) for name in PAGES for code in pattern.findall(text(name))]


@pytest.fixture
def users_folder(survey, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    survey.to_csv("survey.csv", index=False)
    survey.corr().to_csv("correlations.csv")


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code, users_folder, capsys):
    exec(code, {})
    assert capsys.readouterr().out


@pytest.mark.parametrize("code", blocks("sh"))
def test_commands_run(code, users_folder):
    """Commands that install, serve or take minutes are marked as text instead."""
    for line in code.splitlines():
        program, *words = shlex.split(line)
        assert program == "cusp"
        assert subprocess.check_output([sys.executable, "-m", "cusp_core", *words])


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text(name)):
        path = PAGES[name].parent / target
        assert path.exists()
        if anchor:
            assert f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower()


def test_the_public_interface_is_documented():
    members = [name for name in vars(Posterior) if not name.startswith("_")]
    assert [name for name in members if f"`{name}" not in text("python.md")] == []
    assert [f.name for f in fields(ReadOptions) if f"`{f.name}`" not in text("data.md")] == []


def test_generated_tables_are_current():
    assert prior_reference() in text("priors.md")
    for number in (1, 2):
        table = reproduction.comparison_table(reproduction.shipped_results(), number)
        assert markdown_table(table.columns, table.to_numpy()) in text("reproduction.md")
