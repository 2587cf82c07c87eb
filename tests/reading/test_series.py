"""Tables of measurements: their kind, dates, trends and transformations."""

import numpy as np
import pandas as pd
import pytest
from sklearn import datasets

import cusp_core
from cusp_core import InputError
from cusp_core.reading import changes
from tests.support import FIXTURES
from tests.support.panels import prices, returns
from tests.support.tables import ratings, study_frame, survey_frame

FRED = """sasdate,A,B,C,D,E,F,G
factors,1,0,1,1,0,1,1
transform,1,2,3,4,5,6,7
""" + "".join(
    f"{month % 12 + 1}/1/{2000 + month // 12},{','.join(f'{x:.4f}' for x in row)}\n"
    for month, row in enumerate(prices(rows=60, stocks=7).to_numpy())
)


def kinds(data):
    return [notice.kind for notice in data.notices if notice.is_warning]


@pytest.mark.parametrize(
    ("table", "kind"),
    [
        (ratings(), "questionnaire"),
        (ratings().to_numpy(), "questionnaire"),
        (study_frame(), "questionnaire"),
        (survey_frame(), "questionnaire"),
        (cusp_core.example("holzinger"), "questionnaire"),
        (returns(), "measurements"),
        (returns().reset_index(), "measurements"),
        (returns().to_numpy(), "measurements"),
        (datasets.load_diabetes(as_frame=True).data, "measurements"),
    ],
)
def test_the_kind_is_guessed_and_can_be_corrected(table, kind):
    assert cusp_core.read(table).kind == kind
    for stated in ("questionnaire", "measurements"):
        assert cusp_core.read(table, kind=stated).kind == stated


@pytest.mark.parametrize("as_frame", [True, False])
def test_pixels_are_one_block_with_no_code_to_declare(as_frame):
    data = cusp_core.read(datasets.load_digits(as_frame=as_frame).data)
    assert (data.kind, len(data.blocks), len(data.columns)) == ("measurements", 1, 61)
    assert data.warnings == ()


def test_a_block_that_an_earlier_release_named_can_still_be_picked():
    data = cusp_core.read(datasets.load_digits(as_frame=True).data, block="pixel_1")
    assert data.columns == tuple(f"pixel_1_{k}" for k in range(8))


MONTHS = pd.date_range("2001-01-01", periods=40, freq="MS")
QUARTERS = pd.date_range("2001-01-01", periods=40, freq="QS")


@pytest.mark.parametrize(
    ("cells", "dates"),
    [
        *(
            (MONTHS.strftime(pattern), MONTHS)
            for pattern in (
                *("%Y-%m-%d", "%m/%d/%Y", "%d/%m/%Y", "%d.%m.%Y", "%Y-%m", "%YM%m", "%Y%m"),
                *("%Y%m%d", "%b %Y", "%b-%y", "%d-%b-%Y", "%Y-%m-%d 00:00:00-05:00"),
            )
        ),
        (QUARTERS.to_period("Q").astype(str), QUARTERS),
        (2001 + np.arange(40) / 4, QUARTERS),
        (np.arange(1961, 2001), pd.date_range("1961", periods=40, freq="YS")),
    ],
    ids=lambda cells: str(cells[1]),
)
def test_dates_however_they_are_written(cells, dates):
    frame = returns(rows=40).set_axis(pd.Index(cells, name="date"))
    data = cusp_core.read(frame.to_csv())
    assert data.columns == tuple(frame.columns)
    np.testing.assert_array_equal(data.row_dates, dates)


def test_a_frames_index_dates_the_rows_and_is_no_column():
    data = cusp_core.read(returns())
    np.testing.assert_array_equal(data.row_dates, returns().index)
    assert data.dropped == {}


@pytest.mark.slow
@pytest.mark.parametrize("rows", [40, 100, 1000])
@pytest.mark.parametrize("dated", [False, True])
def test_random_walks_draw_the_warning_and_their_steps_do_not(rows, dated):
    warned = []
    for seed in range(40):
        walks = returns(seed, rows, stocks=9).cumsum()
        walks = walks if dated else walks.to_numpy()
        warned.append(kinds(cusp_core.read(walks)) == ["trend"])
        assert "trend" not in kinds(cusp_core.read(walks, transform="differences"))
    assert sum(warned) >= 38


@pytest.mark.parametrize("seed", range(5))
def test_sorting_independent_rows_makes_no_trend(seed):
    frame = survey_frame(rows=200, factors=1, items=8, loading=0.97, seed=seed)
    for key in (frame.q1, frame.sum(axis=1), frame.sum(axis=1) > 0):
        ordered = frame.iloc[np.argsort(key.to_numpy(), kind="stable")]
        assert not {"trend", "persistence"} & set(kinds(cusp_core.read(ordered)))


def test_a_steady_trend_is_named():
    data = cusp_core.read(FIXTURES / "forms" / "trending_series.csv")
    assert "rise over time" in data.notice("trend").text
    assert data.notice("trend").remedy == {"transform": "log_returns"}


def test_moderate_persistence_is_said_to_make_the_posterior_too_sure():
    data = cusp_core.read(returns(rows=1000, persistence=0.6))
    assert kinds(data) == ["persistence"]
    assert "too sure" in data.warnings[0]
    worth = int(data.warnings[0].split("worth about ")[1].split()[0])
    assert worth == pytest.approx(1000 * (1 - 0.36) / (1 + 0.36), rel=0.1)


def test_log_returns_do_not_depend_on_the_order_of_dated_rows():
    table = prices()
    for rows in (table, table[::-1], table.sample(frac=1, random_state=1)):
        data = cusp_core.read(rows.to_csv(), transform="log_returns")
        np.testing.assert_allclose(
            data.values[np.argsort(data.row_dates)], returns()[1:], atol=1e-12
        )
        assert data.warnings == ()


def test_each_of_freds_codes():
    plain, data = cusp_core.read(FRED), cusp_core.read(FRED, transform="codes")
    x = pd.DataFrame(plain.values, columns=list(plain.columns))
    logs = np.log(x)
    expected = [x.A, x.B.diff(), x.C.diff().diff(), logs.D, logs.E.diff(), logs.F.diff().diff()]
    expected.append(x.G.pct_change().diff())
    np.testing.assert_allclose(data.values, np.transpose(expected)[2:])
    assert plain.notice("trend").remedy == {"transform": "codes"}
    assert data.row_dates[0] == np.datetime64("2000-03-01")


def test_codes_are_offered_even_without_a_trend():
    data = cusp_core.read(FIXTURES / "forms" / "code_row_under_names.csv")
    assert data.notice("unused_codes").remedy == {"transform": "codes"}


def test_changes_are_taken_within_the_rows_chosen_and_across_empty_ones():
    first, second = prices(seed=1).assign(unit="a"), prices(seed=2).assign(unit="b")
    first.iloc[5, :-1] = np.nan
    stacked = pd.concat([first, second]).sort_index(kind="stable").to_csv()
    data = cusp_core.read(stacked, where={"unit": "a"}, transform="differences")
    np.testing.assert_allclose(data.values, first.iloc[:, :-1].dropna().diff()[1:], atol=1e-9)
    assert "time_order" in kinds(cusp_core.read(stacked, transform="differences"))


@pytest.mark.parametrize("newest_first", [False, True])
def test_choosing_periods_leaves_each_change_as_it_is(newest_first):
    table = prices().assign(regime=np.where(np.arange(400) // 50 % 2, "bust", "boom"))
    table.iloc[10, 0] = -1  # in no period that is chosen
    for where, rows in (
        ({"regime": "bust"}, table.regime == "bust"),
        ({"date": "2020-03:2020"}, slice("2020-03", "2020")),
    ):
        text = table[:: -1 if newest_first else 1].to_csv(date_format="%m/%d/%Y")
        data = cusp_core.read(text, where=where, transform="log_returns")
        in_order = data.values[np.argsort(data.row_dates)]
        np.testing.assert_allclose(in_order, returns()[rows], atol=1e-12)
    undated = table.to_csv(index=False)
    assert "time_order" in kinds(
        cusp_core.read(undated, where={"regime": "bust"}, transform="differences")
    )


def test_stacked_units_are_differenced_each_by_itself():
    units = {
        name: prices(seed=k, rows=30).set_axis(range(1990, 2020)) for k, name in enumerate("abc")
    }
    stacked = pd.concat(units, names=["country", "year"])
    for table in (stacked, stacked.to_csv()):
        data = cusp_core.read(table, transform="differences")
        np.testing.assert_allclose(
            data.values, stacked.groupby("country").diff().dropna(), atol=1e-9
        )
        assert data.warnings == ()
        assert data.notice("pooled")


def test_the_calendar_and_labels_are_pointed_out():
    table = returns().assign(month=returns().index.month, day=returns().index.day)
    assert cusp_core.read(table).notice("labels").columns == ("month", "day")
    wine = cusp_core.read(datasets.load_wine(as_frame=True).frame)
    assert wine.notice("labels").remedy == {"exclude": ["target"]}


def test_comparing_priors_on_levels_warns_of_the_trend():
    table = cusp_core.compare(prices(rows=60), {"ours": "questionnaire"}, draws=100, warmup=100)
    assert table.attrs["verdict"].startswith("The rows follow a trend")
    assert len(table.attrs["warnings"]) == 1


def test_transforming_a_runs_data_equals_reading_them_so():
    table = prices().mask(np.random.default_rng(1).random((400, 18)) < 0.02)[::-1]
    changed = changes.with_transform(cusp_core.read(table), "log_returns")
    read = cusp_core.read(table, transform="log_returns")
    assert (changed.fingerprint, changed.options) == (read.fingerprint, read.options)
    assert changed.people.omitted_rows == read.people.omitted_rows
    assert sorted(changed.notes) == sorted(read.notes)
    assert changed.warnings == read.warnings == ()


def test_days_without_trade_are_pointed_out():
    table = prices().resample("D").ffill()
    data = cusp_core.read(table, transform="log_returns")
    assert kinds(data) == ["unchanged"]
    traded = cusp_core.read(table, transform="log_returns", **data.notice("unchanged").remedy)
    np.testing.assert_allclose(traded.values, returns()[1:], atol=1e-12)
    assert changes.without_people(data, "unchanged").fingerprint == traded.fingerprint


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (returns(), {"transform": "log_returns"}, "If these are returns already"),
        (
            prices().mask(np.eye(400, 18, -3) > 0, -99.99),
            {"transform": "log_returns"},
            "row 4 holds -99.99",
        ),
        (prices(), {"transform": "codes"}, "the file has no row of them"),
        (prices(), {"transform": "returns"}, "Did you mean “log_returns”"),
        (returns().corr(), {"transform": "differences", "n": 100}, "A matrix has no rows"),
    ],
)
def test_a_transformation_that_cannot_be_made_says_why(table, options, message):
    with pytest.raises(InputError, match=message):
        cusp_core.read(table, **options)


def test_a_weight_in_kilograms_is_a_measurement():
    table = survey_frame(200).abs().round(3).rename(columns={"q1": "final_weight_kg"})
    assert "final_weight_kg" in cusp_core.read(table).columns
    unitless = table.rename(columns={"final_weight_kg": "final_weight"})
    assert "final_weight" in cusp_core.read(unitless).dropped
