"""Choosing columns, coding answers and missing values."""

import numpy as np
import pandas as pd
import pytest

import cusp_core
from cusp_core import InputError
from cusp_core.factors.correlations.adequacy import adequacy
from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.factors.correlations.sums import sums_of
from cusp_core.reading.examples import EXAMPLES
from tests.support.tables import survey_frame

ITEMS = (survey_frame(60, 2, 3) * 1.2 + 3).round().clip(1, 5)
AGREEMENT = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
RNG = np.random.default_rng(1)


def read(frame, **options):
    return cusp_core.read(frame.to_csv(index=False), **options)


def worded(labels):
    return ITEMS.map(lambda answer: labels[int(answer) - 1])


EXTRAS = {
    "row": (np.arange(60), "row numbers"),
    "ResponseId": ([f"R_{i * 7919}" for i in range(60)], "an identifier"),
    "participant": (RNG.permutation(900)[:60], "an identifier"),
    "started": (pd.date_range("2024-01-01", periods=60, freq="7h"), "dates or times"),
    "day": ([f"{i % 28 + 1} März 2024" for i in range(60)], "dates or times"),
    "comment": ([f"I think {i}, really" for i in range(60)], "free text"),
    "city": (["Oslo", "Bern"] * 30, "labels with no known order"),
    "version": (np.ones(60), "the same value in every row"),
    "rare": ([1, 2, 4] + [np.nan] * 57, "filled in only 3 of 60 rows"),
    "nothing": (np.full(60, np.nan), "empty"),
    "again": (ITEMS.q2, "an exact copy of q2"),
    "reversed": (6 - ITEMS.q3, "can be computed exactly from q3"),
    "total": (ITEMS.q1 + ITEMS.q2 + ITEMS.q3, "can be computed exactly from q1, q2 and q3"),
    "mean": (
        ITEMS[["q4", "q5", "q6"]].mean(axis=1).round(2),
        "can be computed exactly from q4, q5 and q6",
    ),
    "Progress": (RNG.integers(90, 101, 60), "the survey tool's own record"),
}
MESSY = ITEMS.assign(**{name: values for name, (values, _) in EXTRAS.items()})


@pytest.mark.parametrize("through_a_file", [True, False])
def test_columns_are_left_out_with_their_reasons(through_a_file):
    data = read(MESSY) if through_a_file else cusp_core.read(MESSY)
    assert data.dropped == {name: reason for name, (_, reason) in EXTRAS.items()}
    np.testing.assert_array_equal(data.values, ITEMS)


def test_a_total_is_left_out_even_when_it_comes_first():
    assert list(read(MESSY[["total", *ITEMS]]).dropped) == ["total"]


def test_a_column_can_be_put_back():
    data = read(MESSY, columns="q1:q4,total,row")
    assert data.columns == ("q1", "q2", "q3", "q4", "row", "total")
    assert data.dropped["q5"] == "not chosen"
    assert "total can be computed exactly from q1, q2 and q3" in data.warnings[0]
    with pytest.raises(InputError, match=r"no column “totl”\. Did you mean “total”"):
        read(MESSY, columns="q1:q4,totl")


def test_holzinger_with_nothing_chosen():
    data = cusp_core.read(EXAMPLES["holzinger"].path)
    assert data.columns == tuple(f"x{k}" for k in range(1, 10))
    assert data.dropped["ageyr"] == data.dropped["grade"] == "a background variable"
    everything = cusp_core.read(EXAMPLES["holzinger"].path, columns="*")
    assert list(everything.dropped) == ["id", "school"]


def test_age_among_ratings_is_left_out():
    data = read(ITEMS.assign(v7=RNG.integers(18, 70, 60)))
    assert data.dropped == {"v7": "not on the items' response scale"}
    assert data.notice("items_left_out").columns == ("v7",)
    assert read(ITEMS.assign(age=RNG.integers(18, 70, 60))).warnings == ()


@pytest.mark.parametrize(
    "labels",
    [
        AGREEMENT,
        ["NEVER", "ｒａｒｅｌｙ.", "Sometimes", "Often", "Always"],
        ["1 - Not me", "2", "3", "4", "5 - Just like me"],
        ["Bad (1)", "Meh (2)", "OK (3)", "Fine (4)", "Great (5)"],
    ],
)
def test_worded_scales_are_coded_in_order(labels):
    data = read(worded(labels))
    np.testing.assert_array_equal(data.values, ITEMS)
    assert any(note.startswith("Coded q1") for note in data.notes)


def test_an_answer_that_one_item_never_got_leaves_its_gap():
    frame = worded(AGREEMENT).replace({"q1": {"Neutral": "Agree"}})
    assert set(read(frame).values[:, 0]) == {1, 2, 4, 5}


def test_yes_and_no():
    np.testing.assert_array_equal(read(worded(["no", "no", "no", "Yes", "yes"])).values, ITEMS > 3)


def test_other_labels_can_be_put_in_order():
    labels = ["ice", "cold", "mild", "warm", "hot"]
    frame = ITEMS.assign(q1=worded(labels).q1)
    assert read(frame).dropped == {"q1": "labels with no known order"}
    np.testing.assert_array_equal(read(frame, order={"q1": labels}).values, ITEMS)
    frame["q1"] = pd.Categorical(frame.q1, labels, ordered=True)
    np.testing.assert_array_equal(cusp_core.read(frame).values, ITEMS)


@pytest.mark.parametrize("code", [-99, 999, 9, -1])
def test_missing_codes_are_flagged_and_can_be_applied(code):
    frame = ITEMS.copy()
    frame.loc[[4, 9], "q2"] = code
    (warning,) = read(frame).warnings
    assert warning.startswith(f"{code} in q2 may stand for")
    assert f"--na={code}" in warning
    applied = read(frame, na=[code])
    assert (applied.warnings, applied.missing_per_column.sum()) == ((), 2)
    assert "emptied 2 cells in q2" in " ".join(applied.notes)


def test_the_top_of_a_long_scale_is_no_missing_code():
    assert read(pd.DataFrame(RNG.integers(1, 10, (80, 5))).add_prefix("q")).warnings == ()


@pytest.mark.parametrize(("frame", "word"), [(ITEMS, "four"), (worded(AGREEMENT), "Whatever")])
def test_a_stray_word_is_reported_with_its_row(frame, word):
    frame = frame.astype(object)
    frame.loc[10, "q3"] = word
    data = read(frame)
    assert len(data.columns) == 6
    assert f"q3: “{word}” in row 11 (row 12 of the file)" in data.warnings[0]


def test_a_row_that_ends_early_is_reported():
    assert (
        "end early in row 61 (row 62 of the file)"
        in cusp_core.read(ITEMS.to_csv(index=False) + "1,2,3").warnings[0]
    )


def test_missing_values_are_modelled_unless_rows_are_dropped():
    frame = ITEMS.copy()
    frame.iloc[2, 1] = frame.iloc[5, :] = np.nan
    modelled, dropped = cusp_core.read(frame), cusp_core.read(frame, missing="drop")
    assert (modelled.n_rows, modelled.people.omitted_rows) == (59, (5,))
    assert (dropped.n_rows, dropped.people.omitted_rows) == (58, (2, 5))
    assert "Left out 2 rows with a missing value: rows 3 and 6." in dropped.notes


def test_the_callers_frame_is_not_changed():
    frame = ITEMS.replace(5, np.inf)
    before = frame.copy()
    assert "“inf” in row" in cusp_core.read(frame, na=[1]).warnings[0]
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize("shape", [(50, 6), (6, 6), (5, 9)])
def test_the_root_holds_the_centred_scatter(shape):
    values = RNG.normal(5, 2, shape)
    root = sums_of(cusp_core.read(values, standardize=False)).complete_root
    assert len(root) == min(shape[0] - 1, shape[1])
    np.testing.assert_allclose(root.T @ root, (shape[0] - 1) * np.cov(values.T), atol=1e-4)


def test_more_columns_than_rows_has_no_kmo():
    assert adequacy(correlations_of(cusp_core.read(RNG.normal(size=(8, 20))))) is None


@pytest.mark.parametrize("data", [3, None, np.zeros((2, 3, 4)), "no-such-file.csv"])
def test_other_things_are_refused(data):
    with pytest.raises(InputError, match=r"must be a file's path|Cannot open"):
        cusp_core.read(data)
