"""The tables in Excel and as CSV files."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from cusp_core import InputError
from cusp_core.report.export.spreadsheets import to_excel
from tests.support.tables import AWKWARD, FACTOR_NAMES


def test_spreadsheets_keep_names_as_text(awkward_run, tmp_path):
    fit = awkward_run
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


def test_excel_has_sorted_loadings_with_intervals_and_scores_with_ids(named_run, survey, tmp_path):
    named_run.save_tables(tmp_path / "tables.xlsx")
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    heading, *rows = book["Loadings"].values
    assert heading[:6] == ("variable", "scale", "wording", "=1+1", "=1+1 5%", "=1+1 95%")
    assert [row[1] for row in rows] == list(np.repeat(FACTOR_NAMES, 4))
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    heading, *rows = book["Factor scores"].values
    scores = pd.DataFrame(rows, columns=heading)
    assert list(scores["id"][:2]) == ["P0", "P1"]
    mean = scores[f"{named_run.scales()['scale']['q5']} (mean)"]
    np.testing.assert_allclose(mean, survey.loc[:, "q5":"q8"].mean(axis=1), atol=1e-3)


def test_a_large_matrix_reaches_excel_whole():
    names = pd.Index(["=a", "</row>", *map(str, range(328))], name="variable")
    matrix = pd.DataFrame(np.random.default_rng(1).normal(size=(330, 330)), names, list(names))
    content = io.BytesIO(to_excel({"Small": matrix.iloc[:2, :2], "Large": matrix}, 0.3))
    for engine in ("openpyxl", "calamine"):
        back = pd.read_excel(content, "Large", index_col=0, engine=engine)
        assert list(back.index) == list(back.columns) == list(names)
        np.testing.assert_allclose(back, matrix, rtol=1e-5)
    assert openpyxl.load_workbook(content)["Large"]["LS331"].number_format == "0.000"
