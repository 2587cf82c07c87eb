"""A recipe is all that a dataset depends on, and a declared code is as good as a blank."""

import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import cusp_core
from cusp_core import InputError
from cusp_core.cli import app
from cusp_core.reading.applying.assembly import apply
from cusp_core.reading.options import OPTIONS, ReadOptions
from cusp_core.reading.reader import read_like, read_table
from cusp_core.wording.notices import applied
from tests.support import FIXTURES
from tests.support.tables import named, ratings, study_frame

OFTEN = ["Never", "Rarely", "Sometimes", "Often", "Always"]
STONES = ["chalk", "slate", "granite", "quartz", "diamond"]


def text(frame):
    return frame.to_csv(index=False)


def worded(frame, labels):
    return frame.map(lambda answer: labels[int(answer) - 1], na_action="ignore")


def assert_same(first, second):
    assert first.fingerprint == second.fingerprint
    assert first.blocks == second.blocks
    np.testing.assert_equal(vars(first.people), vars(second.people))


def with_gaps(seed):
    """A survey with gaps in every kind of column, and random choices that read them."""
    rng = np.random.default_rng(seed)
    about = {
        "age": rng.integers(18, 80, 300),
        "sex": rng.choice(["male", "Male", "female"], 300),
        "site": rng.integers(1, 4, 300),
        "wt": rng.gamma(9, 1 / 9, 300).round(3),
        "times": rng.integers(1, 4, 300),
    }
    items = [ratings(seed, rows=300), worded(named(ratings(seed + 50, 2, 300), "b{}"), OFTEN)]
    frame = pd.concat([pd.DataFrame(about), *items], axis=1).astype(object)
    frame = frame.mask(rng.random(frame.shape) < 0.04)
    frame.insert(0, "id", rng.permutation(300) + 800)
    choices = {
        "weights": "wt",
        "groups": rng.choice(["sex", "site"]).item(),
        "where": {"age": "30:"},
        "frequencies": "times",
        "holdout": 0.4,
        "missing": "drop",
        "block": "b1-b6",
    }
    return frame, {name: value for name, value in choices.items() if rng.random() < 0.6}


@pytest.mark.parametrize("seed", range(12))
def test_a_declared_code_is_a_blank_in_every_column(seed):
    frame, options = with_gaps(seed)
    code = [999, -9, "refused!"][seed % 3]
    stated = {"na": [code]} if seed % 2 else {"na_in": {"age:b6": [code]}}
    coded = cusp_core.read(text(frame.fillna(code)), **options, **stated)
    assert_same(coded, cusp_core.read(text(frame), **options))
    assert "999" in coded.people.ids["id"] or "frequencies" in options
    assert not [n for n in coded.notices if n.kind.startswith(("suspect", "slips", "strays"))]


@pytest.mark.parametrize("seed", range(3))
def test_so_it_is_in_the_run_its_confirmation_and_its_code(seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (frame, options), other = with_gaps(seed), with_gaps(seed + 20)[0]
    options |= {"holdout_seed": None, "block": "q1-q9"}
    frame.fillna(99).to_csv("coded.csv", index=False)
    coded = cusp_core.fit("coded.csv", draws=50, na_in={"age:b6": [99]}, **options)
    blank = cusp_core.fit(text(frame), draws=50, **options)
    np.testing.assert_array_equal(coded.draws["sigma2"], blank.draws["sigma2"])
    assert coded.confirm(text(other.fillna(99)))["chi2"] == blank.confirm(text(other))["chi2"]

    exec(coded.python(), names := {})
    np.testing.assert_array_equal(names["posterior"].draws["sigma2"], blank.draws["sigma2"])
    CliRunner().invoke(app, [*shlex.split(coded.command("posix"))[1:], "--out=again.nc"])
    again = cusp_core.load("again.nc")._result.dataset
    assert_same(again, blank._result.dataset)
    assert again.recipe == coded._result.dataset.recipe


def files():
    generated = [(text(frame), options) for frame, options in map(with_gaps, range(4))]
    paths = [path for path in sorted(FIXTURES.glob("forms/*.csv")) if ".clean" not in path.name]
    return [*generated, *((path, {}) for path in paths), (cusp_core.example("harman"), {"n": 145})]


@pytest.mark.parametrize(("source", "options"), files(), ids=range(len(files())))
def test_a_recipe_repeats_its_dataset_without_guessing(source, options, monkeypatch):
    data = cusp_core.read(source, **options)
    table = read_table(source, ReadOptions(**data.recipe.layout))
    monkeypatch.setattr("cusp_core.reading.reader.examine", None)
    assert_same(apply(data.recipe, table), data)


def test_a_second_sample_is_coded_as_the_first():
    first, second = (worded(ratings(seed), STONES) for seed in (1, 2))
    stated = cusp_core.read(first, order={"q1:q9": STONES[::-1]})
    np.testing.assert_array_equal(read_like(stated.recipe, second, {}).values, 6 - ratings(2))
    guessed = cusp_core.read(first)
    upside_down = worded(6 - ratings(2, rows=500).clip(2), STONES)
    codes = guessed.recipe.by_name["q1"].coding.numbers
    again = read_like(guessed.recipe, upside_down, {})
    np.testing.assert_array_equal(again.values, upside_down.map(codes.get))
    narrower = cusp_core.read(worded(ratings().clip(2), OFTEN))
    wider = read_like(narrower.recipe, worded(ratings(2), OFTEN), {})
    np.testing.assert_array_equal(wider.values, ratings(2))


def test_groups_and_filters_read_a_value_alike():
    about = {"sex": ["male", "Male ", "male", "female"] * 50, "paid": [True, False] * 100}
    frame = ratings().assign(**about, region=["NA", "EU"] * 100)
    for source in (frame, text(frame)):
        assert set(cusp_core.read(source, groups="sex").row_groups) == {"male", "female"}
        assert set(cusp_core.read(source, groups="region").row_groups) == {"NA", "EU"}
        assert cusp_core.read(source, where={"sex": "MALE"}).n_rows == 150
        unpaid = cusp_core.read(source, where={"paid": False})
        np.testing.assert_array_equal(unpaid.values, ratings()[1::2])
    with pytest.raises(InputError, match="In no row is it true that age is from 90"):
        cusp_core.read(study_frame(), where={"age": "90:"})


def test_a_transposed_table_keeps_its_frequencies():
    patterns = (ratings(factors=1, rows=900, items=5) > 2).astype(int).value_counts().reset_index()
    swapped = patterns.T.add_prefix("P").rename_axis("").to_csv()
    assert cusp_core.read(swapped, transpose=True, frequencies="count").n_rows == 900


def test_a_code_among_the_weights_draws_a_warning_whose_remedy_touches_them_alone():
    weights = np.r_[[999] * 3, np.random.default_rng(1).gamma(9, 1 / 9, 197)]
    frame = ratings().assign(wt=weights, minutes=np.arange(200) % 50 + 970)
    notice = cusp_core.read(frame, weights="wt").notice("suspect_design")
    assert (notice.is_warning, notice.remedy) == (True, {"na_in": {"wt": ["999"]}})
    assert cusp_core.read(frame, weights="wt", **applied(notice.remedy, {})).n_rows == 197


def test_the_sheet_shows_each_column_and_takes_corrections():
    frame = study_frame().assign(note=["write to me@example.org", *[None] * 299])
    frame[[f"work_{k}" for k in range(1, 9)]] = worded(frame.filter(regex=r"work_\d$"), OFTEN)
    sheet = cusp_core.read(frame, groups="gender", na=[3]).column_sheet()
    assert list(sheet.index) == list(frame)
    assert sheet.role[["id", "age", "gender", "MOOD1"]].tolist() == [
        "id",
        "background",
        "group",
        "item",
    ]
    assert sheet.answers["work_1"].startswith(
        f"1 = Never ({(frame.work_1 == 'Never').sum()}), 2 = "
    )
    assert sheet.answers["MOOD1"].endswith(f"missing: 3 ({(frame.MOOD1 == 3).sum()})")
    assert "example.org" not in sheet.to_csv()

    moved = {"First": "MOOD1:MOOD4", "work": ["Wohnort", "Q7_1"]}
    data = cusp_core.read(frame, questionnaires=moved, roles={"age": "id", "Q7_2": "background"})
    assert {name: len(own) for name, own in data.blocks.items()} == {
        "work": 10,
        "First": 4,
        "MOOD": 6,
        "Q7": 10,
    }
    assert list(data.people.ids) == ["age"]
    assert cusp_core.read(frame, block="Q7", roles={"age": "item"}).columns[:2] == ("age", "Q7_1")


@pytest.mark.parametrize("flaw", ["constant", "copy", "rare", "words"])
def test_an_item_that_is_left_out_is_a_warning(flaw):
    frame = ratings(items=4)
    frame["q5"] = {
        "constant": 3,
        "copy": frame.q1,
        "rare": frame.q5[:4],
        "words": worded(frame, STONES).q5,
    }[flaw]
    assert cusp_core.read(frame).notice("items_left_out").columns == ("q5",)
    assert cusp_core.read(frame, exclude="q5").warnings == ()


def test_none_leaves_any_option_to_the_reader():
    assert cusp_core.read(ratings(), **dict.fromkeys(OPTIONS)).options == {}


def test_a_correction_that_cannot_work_or_clashes_says_so():
    frame = worded(ratings(), OFTEN).assign(town=["Graz", "Linz"] * 100)
    for options, kind in (
        ({"roles": {"town": "item"}}, "unusable"),
        ({"questionnaires": {"q1-q9": "town"}}, "unusable"),
        ({"na_in": {"q1": [3]}}, "unused_code"),
        ({"order": {"q1": OFTEN[::-1]}}, "two_codes"),
    ):
        assert [n.kind for n in cusp_core.read(frame, **options).notices if n.is_warning] == [kind]
