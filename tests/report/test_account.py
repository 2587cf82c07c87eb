"""The account of a run: each number, and each claim of its methods."""

import io
import re
import zipfile

import docx
import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core import InputError
from cusp_core.report.references import WORKS
from tests.support import FIXTURES
from tests.support.agreement import assert_all_agree
from tests.support.tables import ratings, study_frame

ITEMS = ratings(rows=500, items=4).clip(lower=2)


@pytest.fixture(scope="module")
def turned():
    """Nobody chose 1; q2 runs the other way, and "odd" belongs nowhere."""
    frame = ITEMS.assign(q2=(7 - ITEMS.q2), q13=ratings(9, rows=500).q1.clip(lower=2))
    frame.loc[0, "q3"], frame.loc[1:9, "q5"] = 9, np.nan
    return cusp_core.fit(frame, draws=300), frame


def test_every_medium_has_the_same_numbers(turned, tmp_path):
    tables = assert_all_agree(turned[0], 3, tmp_path)
    assert tables["Factor Loadings"].iloc[-1, :2].tolist() == ["none", "q13"]
    assert_all_agree(turned[0], 2, tmp_path)


def test_scale_means_turn_items_within_the_response_scale(turned):
    posterior, frame = turned
    name = f"{posterior.scales()['scale']['q2']} (mean)"
    for run, total in ((posterior, 6), (cusp_core.fit(frame, response_scale=(0, 7), draws=300), 7)):
        expected = (frame.q1 + total - frame.q2 + frame.q3 + frame.q4) / 4
        np.testing.assert_allclose(run.scores(with_ids=True)[name], expected)
    with pytest.raises(InputError, match="lowest and then its highest"):
        cusp_core.read(frame, response_scale=(5, 1))


def test_the_results_quote_their_one_source(turned):
    posterior = turned[0]
    text, fit, answer = posterior.methods(), posterior.fit_indices(), posterior.summary()["answer"]
    assert re.findall(r"([\d.]+%) of the variance", text) == [
        f"{posterior.loadings().variance_explained.sum():.1%}"
    ]
    assert f"χ²({fit['df']}) = {fit['chi2']:,.2f}" in text
    ends = (f"{fit[name]:.3f}".removeprefix("0") for name in ("rmsea_lower", "rmsea_upper"))
    assert f"90% CI [{', '.join(ends)}]" in text
    for name, row in posterior.reliability().iterrows():
        assert (
            f"{name} (4 items; α = {row.alpha:.2f}, ω = {row.omega:.2f})".replace("0.", ".") in text
        )
    assert ("This count is firm" in repr(posterior)) == answer["firm"]
    assert "q13 was placed in no scale" in text
    assert "full-information" in text


def test_the_methods_are_true_of_each_kind_of_run(turned):
    one = turned[0].methods(1)
    assert "Although the count was 3, we chose to report 1 factor." in one
    assert "rotated" not in one
    assert "Although" not in turned[0].methods()
    assert (
        "standardised, since only correlations"
        in cusp_core.fit(ITEMS.corr(), n=500, draws=50).methods()
    )
    frame = study_frame().assign(MOOD4=1)
    chosen = cusp_core.fit(
        frame, block="MOOD", exclude="MOOD9", where={"gender": "f"}, draws=50
    ).methods()
    assert (
        f"left out {(frame.gender != 'f').sum()} rows to keep only those in which gender is “f”"
        in chosen
    )
    assert "MOOD4 (the same value in every row); MOOD9 (not chosen)" in chosen
    old = cusp_core.load(FIXTURES / "run-v1.nc").methods()
    assert "sampled by version 0.1.0" in old
    assert f"by CUSP Explorer, version {cusp_core.__version__}" in old


def test_the_word_file_cites_each_table_figure_and_work(turned, tmp_path, blank_figures):
    turned[0].save_report(tmp_path / "r.docx")
    lines = [paragraph.text for paragraph in docx.Document(tmp_path / "r.docx").paragraphs]
    labels = [line for line in lines if re.fullmatch(r"(Table|Figure) \d+", line)]
    prose = " ".join(line for line in lines if line not in labels)
    assert len(labels) >= 10
    assert all(re.search(rf"{label}\b", prose) for label in labels)
    for work in WORKS.values():
        assert (work.cited_as in prose) == (work.entry in lines), work.cited_as
    assert "Horn, 1965" in prose
    assert "response scale: 1 to 5" in prose
    assert not re.search("the paper|[\ue000-\ue002]", prose)


def test_references_have_their_doi_and_italics(turned, tmp_path, blank_figures):
    turned[0].save_report(path := tmp_path / "report.docx")
    horn = next(p for p in docx.Document(path).paragraphs if "Horn, J" in p.text)
    assert [run.text for run in horn.runs if run.italic] == ["Psychometrika, 30"]
    assert horn.text.endswith("30, 179–185. https://doi.org/10.1007/BF02289447")
    assert [key for key, work in WORKS.items() if not work.doi] == ["software", "kish"]


def test_mplus_gets_the_data_that_its_names_describe(tmp_path):
    frame = ITEMS.assign(
        q1=ITEMS.q1 / 2, q12=ratings(rows=500, items=4, top=11).q12, q13=ratings(9, rows=500).q1
    )
    frame.loc[3, "q2"] = np.nan
    header = [",".join(frame), ",".join(["平静" * 40] * 13)]
    text = "\n".join([*header, frame.to_csv(index=False, header=False)])
    cusp_core.fit(text, columns="*", likelihood="ordinal", chains=1, draws=100).save_mplus(
        tmp_path / "m.zip", 3
    )
    archive = zipfile.ZipFile(tmp_path / "m.zip")
    assert max(map(len, archive.read("confirm.inp").splitlines())) <= 90
    stated = {
        k: v.split()
        for k, v in re.findall(r"(\w+) = ([^;]*);", archive.read("confirm.inp").decode())
    }
    rows = pd.read_csv(
        io.BytesIO(archive.read(stated["FILE"][0])),
        sep=" ",
        names=stated["NAMES"],
        na_values=[-999],
    )
    assert stated["NAMES"] == ["row", *frame]
    assert set(stated["USEVARIABLES"]) - set(stated["CATEGORICAL"]) == {"q12"}
    assert "q13" not in stated["USEVARIABLES"]
    np.testing.assert_array_equal(
        rows[["q1", "q2", "q12"]], frame[["q1", "q2", "q12"]] * [2, 1, 1] - [1, 1, 0]
    )
