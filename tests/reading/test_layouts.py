"""Rows, sheets and cells around the answers that pass for answers, and answers that look so."""

import io

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.reader import read_table
from tests.support.tables import ratings, survey_frame

WORDS = dict(enumerate(["Nie", "Selten", "Manchmal", "Oft", "Immer"], start=1))


def csv(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def table_of(source, **options):
    return read_table(source, ReadOptions(**options))


def remedies(table):
    return [notice.remedy for notice in table.notices if notice.remedy]


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, "xlsxwriter") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name)
    return buffer.getvalue()


def lines(frame):
    return frame.reset_index().to_numpy(object).tolist()


TALLIES = {
    "counts": lambda counts, _: lines(counts),
    "downwards, under a heading": lambda counts, _: [["Anzahl"], *lines(counts[::-1])],
    "whole percentages": lambda counts, _: lines((100 * counts / counts.sum()).round()),
    "shares": lambda counts, _: lines((counts / counts.sum()).round(3)),
    "percent signs": lambda counts, _: lines((counts / counts.sum()).map("{:.1%}".format)),
    "after means": lambda counts, frame: (
        lines(frame.agg(["mean", "skew"]).round(2)) + lines(counts)
    ),
}


@pytest.mark.parametrize("kind", TALLIES)
@pytest.mark.parametrize(("seed", "people", "top"), [(1, 25, 5), (2, 90, 7), (3, 400, 4)])
def test_tallies_under_the_answers_are_no_people(kind, seed, people, top):
    frame = ratings(seed, rows=people, top=top)
    frame = frame.mask(np.random.default_rng(seed).random(frame.shape) < 0.03)
    counts = pd.DataFrame({k: frame.eq(k).sum() for k in range(1, top + 1)}).T
    closing = TALLIES[kind](counts, frame)
    text = frame.to_csv() + csv(closing)
    table = table_of(text)
    assert len(table.row_numbers) == people
    assert len(table_of(text, **remedies(table)[0]).row_numbers) == people + len(closing)


def test_tallies_of_worded_answers_in_a_workbook():
    frame = ratings(rows=70)
    worded = frame.map(WORDS.get)
    book = workbook(Antworten=pd.concat([worded, worded.apply(pd.Series.value_counts)]))
    np.testing.assert_array_equal(cusp_core.read(book).values, frame)


@pytest.mark.parametrize("last", [[99] * 9, [0] * 9, [9, 8, 9, 9, 8, 7, 9, 8, 9]])
def test_a_last_person_with_unusual_answers_is_no_tally(last):
    for seed in range(10):
        frame = ratings(seed, rows=40)
        frame.iloc[-1] = last
        assert len(table_of(frame).row_numbers) == 40


def series(dates):
    return (survey_frame(len(dates), 2, 3) * 9 + [0, 0, 80, 300, 4000, 50]).round(2).set_axis(dates)


QUARTERS = pd.period_range("1990", periods=80, freq="Q")


@pytest.mark.parametrize(
    "dates",
    [QUARTERS, range(1940, 2020), QUARTERS.strftime("%d.%m.%Y"), QUARTERS.strftime("%b %Y")],
)
@pytest.mark.parametrize("labels", [["Código (1-7)"], ["groupe", "transformation"]])
def test_rows_of_codes_under_the_names_are_no_cases(dates, labels):
    frame = series(dates)
    codes = [[label, 1, 2, 5, 5, 6, k] for k, label in enumerate(labels)]
    text = csv([["t", *frame], *codes], ";") + frame.to_csv(header=False, sep=";", decimal=",")
    table = table_of(text)
    is_sure = "transformation" in labels
    assert (len(table.row_numbers), remedies(table)) == (80, [] if is_sure else [{"first_row": 2}])
    assert [c.transform_code for c in table.columns[1:]] == (
        [1, 2, 5, 5, 6, 1] if is_sure else [0] * 6
    )
    assert len(table_of(text, first_row=2).row_numbers) == 80 + len(labels)


@pytest.mark.parametrize("keys", [QUARTERS.strftime("%Y-%m-%d"), range(80)])
def test_an_oddly_labelled_first_case_is_kept(keys):
    keys = ["pilot", *keys[1:]]
    answers = ratings(rows=80).set_axis(keys)
    skipped, sliders = answers.copy(), ratings(rows=80, top=100).set_axis(keys) - 1
    skipped.iloc[0], sliders.iloc[0] = 9, 0
    for frame in (answers, skipped, sliders, series(keys)):
        assert len(table_of(frame.to_csv()).row_numbers) == 80


STAFF = ratings(rows=120).assign(site=[f"Werk {k % 8}" for k in range(120)])
SCORES = survey_frame(120).assign(site=np.arange(120) % 6)


@pytest.mark.parametrize(
    ("summary", "answers"),
    [
        (STAFF.groupby("site").mean().add_prefix("Mittelwert von "), STAFF),
        (STAFF.groupby("site").mean().T, STAFF),
        (STAFF.groupby("site").sum().set_axis(list("abcdefghi"), axis=1), STAFF),
        (STAFF.describe(), STAFF),
        (STAFF.iloc[:, :9].apply(pd.Series.value_counts), STAFF),
        (SCORES.groupby("site").mean(), SCORES),
        (SCORES.describe().T, SCORES),
    ],
)
def test_a_summary_sheet_gives_way_to_the_answers(summary, answers):
    assert table_of(workbook(A=summary, B=answers)).guesses["sheet"] == "B"


@pytest.mark.parametrize("frame", [STAFF, SCORES])
@pytest.mark.parametrize("people", [10, 40])
def test_a_smaller_first_wave_is_no_summary(frame, people):
    assert table_of(workbook(A=frame.head(people), B=frame)).guesses["sheet"] == "A"


def test_a_matrix_alone_is_no_summary():
    assert cusp_core.read(workbook(r=ratings().corr()), n=200).is_matrix


@pytest.mark.parametrize("worded", [False, True])
@pytest.mark.parametrize("singles", [0, 1, 8])
@pytest.mark.parametrize("merged", ["", "{}", "Unnamed: 7"])
def test_questions_above_their_items(worded, singles, merged):
    frame = ratings(factors=2).map(WORDS.get if worded else int)
    asked = [f"Pytanie {k}?" for k in range(singles)]
    grids = [cell for q in ("Dom?", "Praca?") for cell in (q, *[merged.format(q)] * 2)]
    filler = "Response" if singles == 1 else "Odpowiedź"
    items = ["cisza", "ludzie", "koszt", "sens", "ludzie", "płaca"]
    body = ([k, *["tak"] * singles, *row] for k, row in enumerate(frame.to_numpy()))
    table = table_of(csv([["ID", *asked, *grids], ["", *[filler] * singles, *items], *body]))
    names = ["cisza", "Dom? - ludzie", "koszt", "sens", "Praca? - ludzie", "płaca"]
    assert [column.name for column in table.columns] == ["ID", *asked, *names]
    assert [column.label for column in table.columns[-4:-2]] == ["Dom? - koszt", "Praca? - sens"]
    assert len(table.row_numbers) == 200


@pytest.mark.parametrize("title", ["Our study", "Exported,2024-03-01", "Wave two,,by Anna"])
def test_a_title_is_no_question(title):
    table = table_of(f"{title}\n{ratings().to_csv(index=title != 'Wave two,,by Anna')}")
    assert not any(column.label for column in table.columns)


def test_a_first_person_under_merged_names_is_no_row_of_items():
    text = "Dom,,,Praca,,\n" + ratings(factors=2).map(WORDS.get).to_csv(index=False, header=False)
    assert not any(column.label for column in table_of(text).columns)


@pytest.mark.parametrize(
    "form", ["192.168.1{0:02}.2{0:02}", "10.{0}.112.1{0:02}", "612.3{0:02}.101", "2.{0}0.100"]
)
def test_dotted_codes_do_not_show_the_decimal_mark(form):
    frame = ratings(rows=50).assign(code=[form.format(k) for k in range(50)], time="1.250")
    table = table_of(frame.to_csv(index=False))
    assert (table.guesses["decimal"], table.columns[-1].numbers[0]) == (".", 1.25)
    assert len(table.notices) == 1


def test_millions_still_show_the_decimal_mark():
    table = table_of("a;b;c\n1.234.567;1.250;1\n12.000.100;2.500;2\n999;3.750;3\n")
    assert [column.numbers[0] for column in table.columns] == [1234567, 1250, 1]


@pytest.mark.parametrize("saved", [lambda frame: frame.to_csv(index=False), lambda frame: frame])
def test_na_among_codes_is_a_code(saved):
    source = saved(ratings().assign(region=["EU", "NA", "APAC", None] * 50).set_axis(range(5, 205)))
    assert remedies(table_of(source)) == [{"na_in": {"region": ["NA"]}}]
    assert cusp_core.read(source, where={"region": ["NA"]}).n_rows == 50


@pytest.mark.parametrize("others", ["1 2", "male female", "TRUE FALSE", "SA A", "EU Asia"])
def test_na_elsewhere_is_missing(others):
    frame = ratings(rows=90).assign(x=[*others.split(), "NA"] * 30)
    assert table_of(frame).columns[-1].filled == 60


def test_na_among_abbreviated_answers_is_missing():
    frame = ratings().map(lambda answer: ["NA", "SD", "DI", "AG", "SA"][answer - 1])
    assert not any("NA" in set(column.words) for column in table_of(frame).columns)


def test_na_as_a_code_can_be_declared_missing():
    frame = ratings().assign(region=["EU", "NA", "APAC", "NA"] * 50)
    data = cusp_core.read(
        frame, na_in={"region": ["NA"]}, order={"region": ["EU", "APAC"]}, columns="q1:region"
    )
    assert np.isnan(data.values[:, -1]).sum() == 100


def test_a_first_person_at_the_worded_end_of_a_scale_is_no_header():
    frame = ratings().astype(object).replace(1, "Never")
    frame.iloc[0, :7] = "Never"
    assert len(table_of(frame.to_csv(index=False)).row_numbers) == 200


def test_a_footer_does_not_hide_a_row_of_codes():
    frame = series(QUARTERS[:30])
    text = csv([["t", *frame], ["tcode", 1, 2, 5, 5, 6, 1]]) + frame.to_csv(header=False)
    assert len(table_of(text + "Source: our own\n").row_numbers) == 30
