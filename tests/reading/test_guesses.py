"""A guess that drops, reshapes or recodes has evidence in the values, and shows its way back."""

import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

import cusp_core
from cusp_core import InputError
from cusp_core.factors.correlations.sums import pearson
from tests.support import FIXTURES
from tests.support.tables import ratings, study_frame, survey_frame

ITEMS, RNG = ratings(), np.random.default_rng(1)


def text(frame):
    return frame.to_csv(index=False)


def assert_read_as(source, expected, **options):
    data = cusp_core.read(source, **options)
    np.testing.assert_allclose(data.values, expected)
    return data


def after_remedy(source, kind):
    return cusp_core.read(source, **cusp_core.read(source).notice(kind).remedy)


@pytest.mark.parametrize(
    "scale",
    [
        "5 minutes;45 minutes;1 hour;3 hours;1 day",
        "1 day;3 days;1 week;2 weeks;1 month",
        "Never;2 times a year;1 time a month;3 times a week;Several times a day",
        "1 = Does not apply;2 = Hardly;3 = Partly;4 = Mostly;5 = Fully",
        "1 Not applicable;2 A bit;3 Partly;4 Mostly;5 Fully applicable",
    ],
)
def test_labels_mean_what_they_say(scale):
    assert assert_read_as(text(ITEMS.map(lambda a: scale.split(";")[a - 1])), ITEMS).warnings == ()


def test_two_lengths_of_one_scale_each_count_their_own_steps():
    labels = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
    short = ratings(2, top=4).add_prefix("b")
    worded = [ITEMS.map(lambda a: labels[a - 1]), short.map(lambda a: labels[a - (a < 3)])]
    assert_read_as(pd.concat(worded, axis=1), ITEMS.join(short))


@pytest.mark.parametrize("last", [1, 30])
def test_people_are_no_footer_for_saying_sd(last):
    assert_read_as(text(ITEMS.assign(state=["MN"] * (200 - last) + ["SD"] * last)), ITEMS)


def test_a_skipped_summary_has_its_way_back():
    with_means = text(ITEMS) + ",".join(ITEMS.mean().round(2).astype(str)) + "\n"
    data = assert_read_as(with_means, ITEMS)
    (notice,) = [n for n in data.notices if n.action]
    assert cusp_core.read(with_means, **notice.remedy).n_rows == 201


def test_several_ratings_of_each_thing_are_not_long_form():
    frame = ITEMS.rename(columns={"q5": "score"}).assign(
        rater=np.arange(200) // 5, item=list("abcde") * 40
    )
    assert_read_as(text(frame), ITEMS)


def test_long_form_among_much_bookkeeping_has_its_way_back():
    long = (
        ITEMS[:40]
        .rename_axis("pid")
        .reset_index()
        .melt("pid", var_name="question", value_name="answer")
    )
    long = long.assign(**{f"log{k}": RNG.random(len(long)) for k in range(15)})
    assert_read_as(text(long), ITEMS[:40])
    assert after_remedy(text(long), "reshaped").n_rows == 360


@pytest.mark.parametrize(("codes", "top"), [([-1, -4], 5), ([-1], 7), ([-2, -3, -5], 5), ([8], 6)])
def test_codes_beside_the_scale_are_flagged(codes, top):
    clean = ratings(top=top).mask(RNG.random((200, 9)) < 0.05)
    coded = clean.fillna(pd.DataFrame(RNG.choice(codes, clean.shape), columns=clean.columns))
    np.testing.assert_array_equal(after_remedy(coded, "suspect_codes").values, clean)


@pytest.mark.parametrize("points", [[-3, -2, -1, 1, 2, 3], [-2, -1, 0, 1, 2], [0, 25, 50, 75, 100]])
def test_scales_with_gaps_or_signs_hold_no_codes(points):
    assert cusp_core.read(ratings(top=len(points)).map(lambda a: points[a - 1])).warnings == ()


def test_a_decimal_code_and_a_slip_are_flagged():
    measured = survey_frame().round(2)
    measured.iloc[::20, 3] = -999.9
    assert cusp_core.read(measured).suspects == {"q4": [-999.9]}
    slipped = ITEMS.copy()
    slipped.loc[6, "q3"] = 44
    assert "44 in q3, row 7" in cusp_core.read(slipped, columns="q1:q6").warnings[0]


def test_recoded_copies_are_found_where_no_row_is_complete():
    gaps = ITEMS.mask(np.arange(200)[:, None] % 9 == np.arange(9))
    data = assert_read_as(gaps.assign(calm=6 - gaps.q2, q4high=(gaps.q4 > 3) * gaps.q4**0), gaps)
    assert data.dropped == {"calm": "a recoding of q2", "q4high": "a recoding of q4"}


def test_items_in_rows_and_counted_patterns_are_one_click_away():
    swapped = ITEMS.T.add_prefix("P").rename_axis("").to_csv()
    np.testing.assert_array_equal(after_remedy(swapped, "transposed").values, ITEMS)
    binary = (ratings(factors=1, rows=900, items=5) > 2).astype(int)
    counted = after_remedy(binary.value_counts().reset_index(), "frequencies")
    assert counted.n_rows == 900
    np.testing.assert_allclose(pearson(counted), binary.corr(), atol=1e-6)


def test_stacked_tables_are_read_one_at_a_time_and_joined_files_whole():
    other = ratings(2).add_prefix("b")
    stacked = f"{text(ITEMS)}\nSecond wave\n{text(other)}"
    assert_read_as(stacked, ITEMS)
    np.testing.assert_array_equal(after_remedy(stacked, "tables").values, other)
    assert_read_as(text(ITEMS[:90]) + text(ITEMS[90:]), ITEMS)


@pytest.mark.parametrize(
    "ids",
    [[f"{k:05d}" for k in range(1, 201)], [str(9876543210987001 + 3 * k) for k in range(200)]],
)
def test_ids_keep_every_digit(ids, tmp_path):
    frame = ITEMS.assign(code=ids)
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    for source in (text(frame), frame, tmp_path / "a.xlsx"):
        assert assert_read_as(source, ITEMS).people.ids == {"code": ids}
    cusp_core.fit(frame, draws=50).save_tables(tmp_path / "t.zip")
    scores = zipfile.ZipFile(tmp_path / "t.zip").read("factor_scores.csv")
    assert pd.read_csv(io.BytesIO(scores), dtype=str)["code"].tolist() == ids


def test_an_r_workspace_gives_its_table_with_havens_labels():
    data = cusp_core.read(FIXTURES / "workspace.RData")
    assert data.columns == tuple(f"q{k}" for k in range(1, 7))
    assert data.missing_per_column.tolist() == [2, 1, 0, 0, 0, 0]
    assert (data.labels, data.suspects) == ({"q1": "I stay calm"}, {"q3": [99]})
    assert data.dropped["began"] == "dates or times"
    assert sorted(data.people.ids["id"]) == [str(9007199254740993 + 7 * k) for k in range(1, 41)]


def test_spss_filter_and_weight_are_mentioned(tmp_path):
    frame = ITEMS.assign(**{"filter_$": np.arange(200) % 2, "g": RNG.gamma(2, 3, 200)}).astype(
        float
    )
    pyreadstat.write_sav(frame, tmp_path / "a.sav")
    content = bytearray((tmp_path / "a.sav").read_bytes())
    content[76] = 11
    assert "weighted by “g”" in " ".join(assert_read_as(bytes(content), ITEMS).warnings)
    np.testing.assert_array_equal(after_remedy(bytes(content), "filter").values, ITEMS[1::2])


def test_what_a_workbook_hides_is_mentioned(tmp_path):
    book = openpyxl.Workbook()
    for sheet, frame in ((book.active, ratings(2)), (book.create_sheet("Answers"), ITEMS)):
        for row in [list(frame), *frame.to_numpy().tolist()]:
            sheet.append(row)
    book.active.sheet_state, book.active = "hidden", 1
    sheet.row_dimensions[5].hidden = sheet.column_dimensions["C"].hidden = True
    book.save(tmp_path / "a.xlsx")
    assert (
        "1 hidden row and 1 hidden column" in assert_read_as(tmp_path / "a.xlsx", ITEMS).warnings[0]
    )


def test_a_wrong_encoding_is_named_as_such():
    content = text(ITEMS.add_prefix("é"))
    for true, stated in (("utf-8", "utf-16"), ("utf-16", "cp1252"), ("cp1252", "utf-8")):
        with pytest.raises(InputError, match=f"is not {stated} text"):
            cusp_core.read(content.encode(true), encoding=stated)
    assert "it is utf-8" in cusp_core.read(content.encode(), encoding="cp1252").warnings[0]


@pytest.mark.parametrize("ending", ["docx", "html"])
def test_a_report_has_no_flag_and_merges_like_notices(ending, tmp_path, blank_figures):
    frame = study_frame()
    frame.loc[::30, "MOOD2"] = -9
    cusp_core.fit(frame, exclude="Q7*", draws=50).save_report(path := tmp_path / f"r.{ending}")
    raw = zipfile.ZipFile(path).read("word/document.xml") if ending == "docx" else path.read_bytes()
    words = re.sub(r"(?s)<(script|style|pre)>.*?</\1>|<[^>]*>", "", raw.decode())
    assert "may stand for" in words
    assert not re.search(r"--[a-z]", words)
    assert words.count("not chosen") == 1
