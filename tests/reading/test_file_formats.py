"""One small table, saved in every way that people save tables, must give one result."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import cusp_core
from cusp_core import InputError
from cusp_core.factors.correlations.sums import sums_of
from cusp_core.reading import formats, limits
from cusp_core.reading.formats import delimited
from tests.support.tables import survey_frame

NAMES = ["Größe", "q2", "q3", "q4", "q5", "q6"]
FRAME = (900 * survey_frame(40, 2, 3)).round(2).set_axis(NAMES, axis=1)
FRAME.iloc[3, 1] = FRAME.iloc[7, 5] = np.nan
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CLEAN.split("\n", 1)
CORRELATIONS = FRAME.corr().round(3)


def text(frame=FRAME, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def written(number, **options):
    return text(FRAME.map(number, na_action="ignore"), **options)


def workbook(*sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, "xlsxwriter") as writer:
        for name, frame, options in sheets:
            frame.to_excel(writer, sheet_name=name, index=False, **options)
    return buffer.getvalue()


def answer(source, **options):
    summary = cusp_core.fit(source, "survey", chains=1, draws=40, warmup=20, **options).summary()
    return {key: summary[key] for key in ("n_rows", "factors", "strengths", "log_det_omega")}


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


QUALTRICS_IDS = ",".join(f'"{{""ImportId"":""QID{i}""}}"' for i in range(6))
FORMS = {
    "tabs": text(sep="\t"),
    "pipes": text(sep="|"),
    "aligned with spaces": FRAME.to_string(index=False),
    "spaces and decimal commas": text(sep=" ", decimal=",", na_rep="NA"),
    "padded cells": CLEAN.replace(",", " , "),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": text(sep="\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "semicolons and decimal commas": text(sep=";", decimal=","),
    "quoted decimal commas": written(lambda v: str(v).replace(".", ",")),
    "declared separator": "sep=;\n" + text(sep=";"),
    "thousands commas": written("{:,.2f}".format),
    "thousands points": written(european, sep=";"),
    "thousands spaces": written(lambda v: european(v).replace(".", "\u202f"), sep=";"),
    "percent signs": written("{}%".format),
    "Unicode minus": CLEAN.replace("-", "−"),
    "trailing minus": written(lambda v: f"{abs(v)}{'-' * (v < 0)}"),
    "full-width digits": f"{HEADER}\n{BODY.replace('1', '１')}",
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "title": "Wave 2 of our study\nExported,2024-03-01\n\n" + CLEAN,
    "title over spaces": "Our big study of things\n" + text(sep=" ", na_rep="NA"),
    "footer": CLEAN + "\nNote: N = 40, after exclusions.\n",
    "totals row": CLEAN + "Mean,1,2,3,4,5\n",
    "empty rows and columns": "".join(f",{line},,\n,,,,,,,,\n" for line in CLEAN.splitlines()),
    "pandas index": text(index=True),
    "R row names": f"{HEADER}\n" + "".join(f'"{i}",{r}\n' for i, r in enumerate(BODY.split(), 1)),
    "Qualtrics": f"{HEADER}\n{','.join(['How do you feel?'] * 6)}\n{QUALTRICS_IDS}\n{BODY}",
    "units row": f"{HEADER}\ncm,kg,s,s,s,s\n{BODY}",
    "gzip": gzip.compress(CLEAN.encode()),
    "Excel": workbook(("Data", FRAME, {})),
    "Excel, moved and behind a cover": workbook(
        ("About", pd.DataFrame({"Our study": []}), {}),
        ("Data", FRAME, {"startrow": 3, "startcol": 2}),
    ),
    "Excel with numbers as text": workbook(("Data", FRAME.assign(q3=FRAME.q3.map(european)), {})),
    "Parquet": FRAME.to_parquet(),
    **{f"missing as {code}": text(na_rep=code) for code in ("NA", "N/A", "NaN", ".", "#N/A", " ")},
}
RENAMED = {
    "no header": (BODY, ["V1", "V2", "V3", "V4", "V5", "V6"]),
    "numbered header": ("0,1,2,3,4,5\n" + BODY, list("012345")),
    "repeated names": ("a,a,b,a_2,b,c\n" + BODY, ["a", "a_3", "b", "a_2", "b_2", "c"]),
    "Cyrillic code page": (
        ("возраст,оценка,память,внимание,скорость,логика\n" + BODY).encode("cp1251"),
        ["возраст", "оценка", "память", "внимание", "скорость", "логика"],
    ),
}


@pytest.fixture(scope="module")
def clean():
    return answer(FRAME)


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form, clean, tmp_path):
    path = tmp_path / "data.csv"
    path.write_bytes(FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode())
    data = cusp_core.read(path)
    assert (list(data.columns), data.warnings) == (NAMES, ())
    assert answer(data) == clean


@pytest.mark.parametrize("form", RENAMED)
def test_forms_with_other_names(form, clean):
    content, names = RENAMED[form]
    assert list(cusp_core.read(content).columns) == names
    assert answer(content) == clean


def test_spss_with_declared_missing_values_and_stata(clean, tmp_path):
    ascii_names = FRAME.rename(columns={"Größe": "q1"})
    ranges = {"q2": [-99999], "q6": [-99999]}
    pyreadstat.write_sav(ascii_names.fillna(-99999), tmp_path / "a.sav", missing_ranges=ranges)
    pyreadstat.write_dta(ascii_names, tmp_path / "a.dta")
    assert answer(tmp_path / "a.sav") == answer(tmp_path / "a.dta") == clean
    assert (
        "own missing values were applied to q2 and q6"
        in cusp_core.read(tmp_path / "a.sav").notes[0]
    )


def test_pasted_text_arrays_and_open_files(clean):
    assert answer(text(sep="\t")) == answer(FRAME.to_numpy()) == answer(io.StringIO(CLEAN)) == clean


@pytest.mark.parametrize("batch_rows", [1, 3, 7])
def test_a_quoted_cell_may_span_batches(batch_rows, monkeypatch):
    monkeypatch.setattr(delimited, "BATCH_ROWS", batch_rows)
    comments = ["one\n1,2\nthree" if row % 9 == 5 else "fine" for row in range(len(FRAME))]
    data = cusp_core.read(text(FRAME.assign(comment=comments)))
    np.testing.assert_array_equal(data.values, FRAME)


def test_what_was_skipped_is_said():
    notes = " ".join(cusp_core.read("Our study\n" + FORMS["footer"]).notes)
    assert "Row 1 skipped as a title: “Our study”" in notes
    assert "Row 44 skipped as a footer" in notes


def test_every_guess_can_be_overridden():
    book = workbook(("First", FRAME.head(10), {}), ("Second", FRAME, {}))
    assert [cusp_core.read(book, sheet=s).n_rows for s in (None, "Second")] == [10, 40]
    assert cusp_core.read(CLEAN, first_row=5, last_row=24).n_rows == 20
    assert cusp_core.read(BODY, header=1).n_rows == 39
    assert cusp_core.read(RENAMED["numbered header"][0], header=0).n_rows == 41
    assert cusp_core.read(CLEAN.encode("cp850"), encoding="cp850").columns[0] == "Größe"
    assert cusp_core.read(text(sep="~"), delimiter="~").n_rows == 40
    assert not cusp_core.read(text(CORRELATIONS), matrix=False).is_matrix


def test_a_leading_zero_proves_a_decimal_comma():
    data = cusp_core.read("a;b;c\n0,435;1,234;2\n1,200;2,500;5\n3,125;7,000;1\n4,000;1,100;1\n")
    assert data.values[0].tolist() == [0.435, 1.234, 2]


@pytest.mark.parametrize(("decimal", "value"), [(",", 1.234), (".", 1234)])
def test_an_ambiguous_mark_is_asked_about(decimal, value):
    content = "a;b;c\n1,234;5;2\n2,500;6;5\n987;1;1\n12;3;3\n"
    with pytest.raises(InputError, match=r"“1,234” in “a” could have a decimal mark"):
        cusp_core.read(content)
    assert cusp_core.read(content, decimal=decimal).values[0, 0] == value


LOWER = CORRELATIONS.where(np.tri(6, dtype=bool))
UPPER = LOWER.T


def ragged(frame, separator, **options):
    lines = text(frame, sep=separator, **options).splitlines()
    return "\n".join(line.strip(separator) for line in lines) + "\n"


MATRICES = {
    "columns in another order": CORRELATIONS.iloc[:, ::-1].to_csv(),
    "with means beside it": CORRELATIONS.assign(M=3.5, SD=1.25, note="ok").to_csv(),
    "names on both sides": text(CORRELATIONS, index=True),
    "names on top": text(CORRELATIONS),
    "names at the side": text(CORRELATIONS, index=True, header=False),
    "no names": text(CORRELATIONS, header=False),
    "lower triangle": text(LOWER, index=True),
    "upper triangle": text(UPPER, index=True),
    "ragged lower, no names": ragged(LOWER, " ", header=False),
    "ragged lower, names at the side": ragged(LOWER, ",", index=True, header=False),
    "ragged lower, names on both sides": ragged(LOWER, " ", index=True),
    "ragged upper": ragged(UPPER, " "),
    "dashes on the diagonal": text(LOWER, index=True).replace("1.0", "—"),
    "stars and no leading zeros": text(LOWER.map("{}**".format, na_action="ignore")).replace(
        "0.", "."
    ),
    "decimal commas": text(CORRELATIONS, index=True, sep=";", decimal=","),
    "negatives in brackets": text(
        CORRELATIONS.map(lambda r: r if r >= 0 else f"({-r})"), index=True
    ),
    "covariances": text(4 * CORRELATIONS, index=True),
}


@pytest.mark.parametrize("form", MATRICES)
def test_a_matrix_is_recognised_and_needs_n(form):
    with pytest.raises(InputError, match="matrix: give the number of cases"):
        cusp_core.read(MATRICES[form])
    assert answer(MATRICES[form], n=200) == answer(CORRELATIONS, n=200)


def with_entry(value, both_sides):
    matrix = CORRELATIONS.copy()
    matrix.iloc[0, 1] = value
    matrix.iloc[1, 0] = value if both_sides else matrix.iloc[1, 0]
    return text(matrix)


def far_cell():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1000000", 1)
    return buffer.getvalue()


REFUSED = {
    "empty": (b"", "The file is empty"),
    "blank lines": (b"\n \n", "The file is empty"),
    "names only": (HEADER.encode(), "no rows of data"),
    "picture": (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "not a table"),
    "other binary": (bytes(range(256)) * 9, "not a table"),
    "cut-off workbook": (FORMS["Excel"][:2000], "workbook is damaged, cut off"),
    "cut-off Parquet": (FORMS["Parquet"][:500], "Parquet file is damaged"),
    "far-away cell": (far_cell(), "delete stray cells"),
    "prose": (b"Dear colleague\nhere are\nthe data\n", "at least 3 numeric columns"),
    "extra cell": ((CLEAN + "1,2,3,4,5,6,7\n1,2,3,4,5,6\n").encode(), "Row 42 has 7 cells"),
    "open quote": ((HEADER + '\n1,2,3,4,5,"6\n' + BODY).encode(), "never closed"),
    "two rows": (b"a,b,c\n1,5,3\n4,2,6\n", "at least 3 are needed"),
    "too wide": (
        text(pd.DataFrame(np.random.default_rng(1).random((4, 2001)))).encode(),
        "limit of 2,000",
    ),
    "damaged UTF-8": (FORMS["Unicode minus"].encode() + b"\xff", "damaged character in line 42"),
    "word in a matrix": (
        CORRELATIONS.to_csv().replace("1.0", "one", 1).encode(),
        "diagonal entry for Größe",
    ),
    "asymmetric matrix": (with_entry(0.1, False).encode(), "entry for Größe and q2"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_read_gets_one_sentence(case):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=message) as error:
        cusp_core.read(content)
    assert ". " not in str(error.value)


def test_an_impossible_matrix_names_its_columns():
    with pytest.raises(InputError, match=r"entries of (Größe and q2|q2 and Größe)"):
        cusp_core.read(with_entry(-0.95, True), n=100)


def test_the_size_limit_holds_before_and_after_unpacking(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        cusp_core.read(tmp_path / "huge.csv")
    monkeypatch.setattr(formats, "isolated", lambda read, *given, **limits: read(*given))
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "0" * 60_000)
    zeros = pd.DataFrame(np.zeros((5000, 3)), columns=list("abc"))
    for content in (packed.getvalue(), gzip.compress(b"0" * 60_000), zeros.to_parquet()):
        with pytest.raises(InputError, match="once unpacked"):
            cusp_core.read(content)


@given(
    seed=st.integers(0, 10**6),
    shape=st.tuples(st.integers(16, 40), st.integers(3, 9)),
    delimiter=st.sampled_from(",;\t| "),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    missing=st.sampled_from(["", "NA", "N/A", "NaN", ".", "#N/A"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    header=st.booleans(),
    index=st.booleans(),
    title=st.booleans(),
)
def test_random_dialects_are_read_back(
    seed, shape, delimiter, decimal, encoding, line_end, missing, quoting, header, index, title
):
    rng = np.random.default_rng(seed)
    values = rng.normal(0, 10.0 ** rng.integers(0, 4), shape).round(rng.integers(2, 6))
    values[rng.integers(shape[0]), rng.integers(shape[1])] = np.nan
    if delimiter == " ":  # an empty cell cannot be seen between spaces
        missing, index = missing or "NA", False
    cells = pd.DataFrame(values).map(lambda v: str(v).replace(".", decimal), na_action="ignore")
    content = "Title\n" * title + text(
        cells.add_prefix("é"),
        sep=delimiter,
        na_rep=missing,
        quoting=quoting,
        header=header,
        index=index,
    )
    data = cusp_core.read(content.replace("\n", line_end).encode(encoding))
    np.testing.assert_array_equal(data.values, values)


@given(st.binary(max_size=300) | st.text('0123456789,;.\t\n "ab-%e', max_size=300).map(str.encode))
def test_any_bytes_give_data_or_a_message(content):
    try:
        data = cusp_core.read(content)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert np.isfinite(sums_of(data).complete_root).all()
