"""The Word and the HTML report."""

import re

import docx

import cusp_core
import cusp_core.commands.fitting
from tests.support.results import word_text
from tests.support.tables import FACTOR_NAMES


def test_the_report_stands_alone_and_keeps_names_as_text(awkward_run, tmp_path):
    awkward_run.save_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    body = report[report.index("<body>") :]
    assert "<h1>3 factors" in body
    assert "We analysed 12 standardised variables (n = 300)" in body
    assert "10.1098/rsta.2022.0148" in body
    assert "&lt;script&gt;alert(1)" in body
    assert "<script>alert" not in body
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=\"http", body)


def test_no_factors_still_give_a_report(survey, tmp_path):
    shuffled = survey.apply(lambda c: c.sample(frac=1, random_state=int(c.name[1:])).to_numpy())
    cusp_core.fit(shuffled, draws=300).save_report(tmp_path / "report.html")
    assert "<h1>0 factors" in (tmp_path / "report.html").read_text("utf-8")


def test_both_reports_hold_what_a_paper_needs(named_run, tmp_path):
    for name in ("report.docx", "report.html"):
        named_run.save_report(tmp_path / name, rotation="promax", hide_below=0.3)
    word, html = (
        word_text((tmp_path / "report.docx").read_bytes()),
        (tmp_path / "report.html").read_text("utf-8"),
    )
    for text in (
        "KMO",
        "Bartlett",
        "Eigenvalue",
        "RMSEA",
        "promax",
        "Loadings under .30 are hidden",
    ):
        assert text in word
        assert text in html
    for text in (*FACTOR_NAMES, "=SUM(A1): <i>Wording</i> of 0", "Table 7", "Figure 2"):
        assert text in word
    assert "a_theta" not in word.partition("Appendix")[0]
    assert "<b>Calm" not in html
    for table in docx.Document(tmp_path / "report.docx").tables:
        assert sum(column.width.inches for column in table.columns) < 6.3
