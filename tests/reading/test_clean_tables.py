"""What the reader must leave alone, and what it must say aloud."""

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core import InputError
from cusp_core.reading import changes as revised
from tests.reading.test_layouts import table_of, workbook
from tests.reading.test_series import kinds
from tests.support.clean_tables import changes, clean_table
from tests.support.panels import prices, returns
from tests.support.tables import ratings, survey_frame

MEASURED = survey_frame(120, 2, 4).round(3).set_axis(list("abcdefgh"), axis=1) + 10


def test_no_clean_table_changes_without_a_warning():
    changed = {seed: found for seed in range(80) if (found := changes(clean_table(seed)))}
    assert all(all(warned.values()) for warned in changed.values()), changed
    assert len(changed) <= 4, changed  # at a rate of 1%, more come once in 700 times


@pytest.mark.parametrize(
    ("cell", "sep"), [("4.426e-05", ","), ("4,426E+10", ";"), ("4.426e5", ";")]
)
def test_an_exponent_shows_the_decimal_mark(cell, sep):
    text = "".join(f"{k}{cell}{sep}{k * k % 7}{sep}{k % 5}\n" for k in range(1, 30))
    first = table_of(f"a{sep}b{sep}c\n{cell}{sep}1{sep}2\n{text}").columns[0].numbers[0]
    assert first == float(cell.replace(",", "."))


def test_a_last_close_that_is_carried_forward_stays():
    rising = prices(rows=50).abs().cumsum()
    rising.iloc[-1] = rising.iloc[-2]
    assert cusp_core.read(rising.to_csv(index=False)).n_rows == 50


def test_a_last_state_called_sd_stays():
    states = [f"{a}{b}" for a in "ABCDEFGHIJKL" for b in "MNOPQRSTUV"][:-1]
    assert cusp_core.read(MEASURED.set_axis([*states, "SD"]).to_csv()).n_rows == 120


def test_a_last_row_that_may_be_means_stays_with_a_warning():
    table = (MEASURED[list("abc")] * 2).round(1)
    text = pd.concat([table, table.mean().round(1).to_frame().T]).to_csv(index=False)
    data = cusp_core.read(text)
    assert data.n_rows == 121
    assert cusp_core.read(text, **data.notice("summary").remedy).n_rows == 120


def test_series_with_codes_are_not_tested_for_sums_before_them():
    table = prices(rows=80, stocks=6).round(2)
    table["spread"] = table.iloc[:, 0] - table.iloc[:, 1]
    names, rows = table.to_csv().split("\n", 1)
    data = cusp_core.read(f"{names}\ntransform,2,2,2,2,2,2,1\n{rows}", transform="codes")
    assert data.columns == tuple(table)
    assert "spread" in cusp_core.read(table).dropped


def test_a_total_of_reversed_items_goes_wherever_it_stands():
    items = ratings()
    total = (items.q1 + items.q2 + 6 - items.q3 + items.q4).rename("total")
    for parts in ([total, items], [items, total]):
        assert list(cusp_core.read(pd.concat(parts, axis=1)).dropped) == ["total"]


def test_a_revision_renews_the_warning_of_a_total():
    table = MEASURED.assign(points=(MEASURED**1.1).sum(axis=1).round())
    data = cusp_core.read(table)
    assert data.notice("near_total").columns == ("points",)
    assert revised.without_items(data, {"points": "a total"}).warnings == ()


MONTHS = pd.date_range("1959-01-01", periods=400, freq="MS")


@pytest.mark.parametrize(
    "cells",
    [
        MONTHS.strftime("%b-%y"),
        MONTHS.strftime("%m/%d/%y"),
        (MONTHS - pd.Timestamp("1899-12-30")).days,
        np.where(np.arange(400) % 40 == 3, MONTHS.strftime("%d/%m/%Y"), MONTHS.strftime("%F")),
    ],
    ids=["Jan-59", "1/1/59", "serials", "two formats"],
)
def test_dates_newest_first_give_the_right_returns_and_periods(cells):
    text = prices().set_axis(pd.Index(cells, name="t"))[::-1].to_csv()
    data = cusp_core.read(text, transform="log_returns")
    np.testing.assert_allclose(data.values[::-1], returns()[1:], atol=1e-12)
    np.testing.assert_array_equal(data.row_dates[::-1], MONTHS[1:])
    assert data.warnings == ()
    assert cusp_core.read(text, where={"t": "1959"}).n_rows == 12


def test_two_digits_can_span_more_than_a_century():
    months = pd.date_range("1901-01-01", periods=1400, freq="MS")
    table = returns(rows=1400).set_axis(months.strftime("%b-%y"))
    np.testing.assert_array_equal(cusp_core.read(table.to_csv()).row_dates, months)


def test_dates_that_cannot_be_placed_are_said_aloud():
    cells = MONTHS.strftime("%F").to_numpy(copy=True)
    cells[[7, 9]] = "unknown"
    data = cusp_core.read(returns().set_axis(pd.Index(cells, name="date")).to_csv())
    assert data.notice("undated").rows == (7, 9)
    table = prices().set_axis(pd.Index([f"week {k} b" for k in range(400)], name="date"))
    assert "undated" in kinds(cusp_core.read(table.to_csv(), transform="log_returns"))


def test_a_change_across_a_gap_is_said_aloud():
    table = prices().drop(prices().index[100:170])
    assert "(99 days)" in cusp_core.read(table, transform="log_returns").notice("gap").text
    later = cusp_core.read(table.to_csv(), transform="log_returns", where={"date": "2021"})
    assert later.warnings == ()


@pytest.mark.parametrize(
    ("name", "starts"), [("country", (1950, 1980, 2010)), ("Herkunft", (1950, 1980, 1960))]
)
def test_a_unit_may_start_after_the_one_before_has_ended(name, starts):
    units = {
        unit: prices(seed=k, rows=30).set_axis(range(start, start + 30))
        for k, (unit, start) in enumerate(zip("abc", starts, strict=True))
    }
    stacked = pd.concat(units, names=[name, "year"])
    data = cusp_core.read(stacked.to_csv(), transform="differences")
    np.testing.assert_allclose(data.values, stacked.groupby(name).diff().dropna(), atol=1e-9)
    later = revised.with_transform(cusp_core.read(stacked.to_csv()), "differences")
    assert later.fingerprint == data.fingerprint


def test_changes_across_what_may_be_units_are_said_aloud():
    table = prices().assign(Herkunft=["a"] * 200 + ["b"] * 200)
    assert kinds(cusp_core.read(table.to_csv(), transform="differences")) == ["across_units"]


def test_one_price_of_zero_is_named_and_can_be_declared():
    table = prices()
    table.iloc[5, 2] = 0
    notice = cusp_core.read(table).notice("not_positive")
    assert f"{table.columns[2]} is 0 in row 6" in notice.text
    mended = cusp_core.read(table, **notice.remedy)
    assert mended.notice("trend").remedy == {"transform": "log_returns"}


@pytest.mark.parametrize("name", ["PROLIFIC_PID", "Kennung"])
def test_any_unique_text_can_be_the_id_but_no_address(name):
    ids = [f"{k * 7919:x}z" for k in range(200)]
    table = ratings().assign(mail=[f"{k}@a.test" for k in ids])
    assert cusp_core.read(table).people.ids == {}
    assert cusp_core.read(table.assign(**{name: ids})).people.ids == {name: ids}


def test_a_check_or_own_labels_among_the_items_are_pointed_out():
    table = ratings().map("{} - point".format)
    table.insert(3, "ATT_CHECK", ratings(2).q1.map("{} - point".format))
    table["q6"] = ratings().q6.map("{0} - up to {0}0k".format)
    assert cusp_core.read(table).notice("strangers").columns == ("ATT_CHECK", "q6")


@pytest.mark.parametrize("seed", range(3))
def test_options_with_gaps_in_their_codes_are_no_missing_codes(seed):
    table = ratings(seed).map(lambda answer: [2, 4, 5, 7, 8][answer - 1])
    assert cusp_core.read(table).warnings == ()


def test_qualtrics_names_are_two_rows_above_its_import_ids():
    items = ratings(factors=2).set_axis([f"Q{k}_{j}" for k in (1, 2) for j in (1, 2, 3)], axis=1)
    ids = [f'{{"ImportId":"QID{k}"}}' for k in range(6)]
    head = pd.DataFrame([["Home"] * 3 + ["Work"] * 3, ids], columns=items.columns)
    data = cusp_core.read(pd.concat([head, items]).to_csv(index=False))
    assert (data.columns, data.n_rows) == (tuple(items), 200)


def test_a_small_sheet_in_another_language_gives_way_to_the_answers():
    pivot = pd.DataFrame(np.arange(12).reshape(4, 3) / 7, list("甲乙丙丁"), list("一二三"))
    assert table_of(workbook(A=pivot, B=ratings())).guesses["sheet"] == "B"


def test_two_columns_are_counted_as_two():
    with pytest.raises(InputError, match="there are 2"):
        cusp_core.read(MEASURED[["a", "b"]])


def test_one_wave_has_each_person_once():
    waves = pd.concat([ratings(k).assign(Kennung=np.arange(200) * 7, wave=k) for k in (1, 2)])
    assert kinds(cusp_core.read(waves)) == ["several_rows"]
    assert cusp_core.read(waves, where={"wave": 1}).warnings == ()
