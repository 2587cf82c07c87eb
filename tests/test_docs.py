"""The examples in the docs run, and what the docs repeat from the code is up to date."""

import re
import shlex
import subprocess
import sys

import nbformat
import pytest
from nbclient import NotebookClient

from cusp_core import Posterior
from cusp_core.reading.options import OPTIONS
from cusp_core.report.prior_reference import prior_reference
from cusp_core.studies import reproduction
from cusp_core.wording.text import markdown_table
from tests.support.dashboard import ROOT
from tests.support.results import word_text

PAGES = {page.name: page for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}


def text(name):
    return PAGES[name].read_text("utf-8")


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.DOTALL | re.MULTILINE)
    return [
        pytest.param(code, id=name, marks=[pytest.mark.slow] if "cusp lecture" in code else [])
        for name in PAGES
        for code in pattern.findall(text(name))
    ]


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
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [heading.replace(" ", "-") for heading in headings]


def test_the_public_interface_is_documented():
    members = [name for name in vars(Posterior) if not name.startswith("_")]
    assert [name for name in members if f"`{name}" not in text("python.md")] == []
    assert [name for name in OPTIONS if f"`{name}`" not in text("data.md")] == []


def test_generated_tables_are_current():
    assert prior_reference() in text("priors.md")
    for number in (1, 2):
        table = reproduction.comparison_table(reproduction.shipped_results(), number)
        assert markdown_table(table.columns, table.to_numpy()) in text("reproduction.md")


def test_the_notebook_goes_from_a_file_to_a_report(tmp_path):
    book = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    NotebookClient(book, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in book.cells for output in cell.get("outputs", [])]
    shown = [output["data"] for output in outputs if "data" in output]
    assert sum("<table" in data.get("text/html", "") for data in shown) == 3
    assert sum("application/vnd.plotly.v1+json" in data for data in shown) == 2
    assert re.search(r"<th>x5</th>\s*<td>0\.8", shown[-1]["text/html"]), "the first name is Verbal"
    assert "Verbal" in word_text((tmp_path / "report.docx").read_bytes())
