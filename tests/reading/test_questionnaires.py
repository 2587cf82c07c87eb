"""From a whole study file to the right items and people."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import cusp_core
from cusp_core import InputError
from cusp_core.cli import app
from cusp_core.factors.counting.overview import overview
from cusp_core.reading.changes import with_suspects_missing
from cusp_core.reading.guessing.evidence import examine
from cusp_core.reading.guessing.resolver import decide
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.reader import read_table
from cusp_core.runs.remedies import remedy_for
from cusp_core.runs.revising import on_one_questionnaire
from cusp_core.wording.notices import applied
from tests.support.tables import named, ratings, study_frame, survey_frame

STUDY = study_frame()
RNG = np.random.default_rng(1)


def sizes(frame):
    return {name: len(columns) for name, columns in cusp_core.read(frame).blocks.items()}


def side_by_side(*frames):
    return pd.concat(frames, axis=1)


def test_a_study_file_gives_its_questionnaires_and_nothing_else():
    data = cusp_core.read(STUDY.to_csv(index=False))
    assert sizes(STUDY) == {"MOOD": 10, "work": 8, "Q7": 12}
    assert list(data.columns) == [name for own in data.blocks.values() for name in own]
    assert data.warnings == ()
    assert data.dropped["Wohnort"] == "part of no questionnaire"
    assert data.dropped["work_3_ms"] == "times or amounts, not ratings"
    assert data.people.ids["id"] == STUDY["id"].tolist()


def test_each_questionnaire_has_a_provisional_count():
    guess = decide(examine(read_table(STUDY, ReadOptions()), ReadOptions()), ReadOptions())
    seen = {name: overview(guess, name) for name in guess.in_use}
    assert [(guess.recipe.answers_to(name), o.people, o.count) for name, o in seen.items()] == [
        ("0 to 3", 300, 2),
        ("1 to 5", 300, 1),
        ("1 to 7", 300, 3),
    ]


@pytest.mark.parametrize(
    "names",
    [
        [f"{trait}{k}" for trait in "ACE" for k in range(1, 5)],
        [f"{trait}{k}" for k in range(1, 5) for trait in "ACE"],
        [f"bfi{k}{'_r' if k % 3 else ''}" for k in range(1, 13)],
        [f"{k}. Word{chr(97 + k)} of it" for k in range(1, 13)],
        [
            f"{scale}{k}"
            for scale, n in (("use", 4), ("ease", 3), ("fun", 3), ("int", 2))
            for k in range(n)
        ],
        ["Pay", "Status", "Progress", "Religion", "Age", *"abcdefg"],
    ],
)
def test_one_questionnaire_stays_whole_whatever_its_factors(names):
    data = cusp_core.read(
        ratings(items=4).set_axis(names, axis=1).assign(sex=RNG.integers(1, 3, 200))
    )
    assert list(data.blocks.values()) == [names]
    assert data.notice("questionnaires") is None


def test_questionnaires_are_told_apart_by_wave_wording_and_who_answered():
    first, second = ratings(1), ratings(2)
    waves = side_by_side(named(first, "pss{}_pre"), named(second, "pss{}_post"))
    assert sizes(waves[sorted(waves)]) == {"pss post": 9, "pss pre": 9}
    grids = [f"{stem} [{word}]" for stem in ("How often?", "How much?") for word in "abcdefghi"]
    assert list(sizes(side_by_side(first, second).set_axis(grids, axis=1))) == [
        "How often?",
        "How much?",
    ]
    some = named(side_by_side(first, second[:60]), "q{}")
    assert sizes(some) == {"q1-q9": 9, "q10-q18": 9}
    assert len(sizes(first.mask(RNG.random(first.shape) < 0.5))) == 1


def test_a_range_that_an_earlier_release_named_can_still_be_picked():
    frame = named(side_by_side(ratings(1), ratings(3, top=7)), "v{}")
    assert cusp_core.read(frame, block="v10-v18").columns == tuple(frame.columns[9:])


def test_positions_and_checks_are_no_items():
    shown = named(pd.DataFrame(RNG.random((200, 9)).argsort(axis=1) + 1), "shown{}")
    frame = side_by_side(ratings(), shown)
    frame.insert(4, "attn_1", np.where(np.arange(200) % 25, 2, 4))
    data = cusp_core.read(frame)
    assert list(data.columns) == list(ratings())
    assert data.dropped["attn_1"] == "an attention check"


def test_measurements_arrays_and_named_columns_lose_nothing():
    cars = (
        survey_frame().iloc[:, :5].set_axis(["mpg", "weight", "income", "power", "length"], axis=1)
    )
    cars = cars.assign(gears=RNG.integers(3, 6, 300), automatic=RNG.integers(0, 2, 300))
    assert cusp_core.read(cars).dropped == {}
    assert (
        cusp_core.read(STUDY[["age", "Wohnort", *STUDY.filter(like="MOOD")]].to_numpy()).dropped
        == {}
    )
    assert cusp_core.read(STUDY, columns="age,MOOD1:MOOD3").columns[0] == "age"
    weighted = survey_frame().assign(psu=RNG.integers(1, 40, 300), wt=RNG.gamma(9, 1 / 9, 300))
    assert list(cusp_core.read(weighted).dropped) == ["psu", "wt"]


def test_choosing_blocks_and_columns():
    def columns(**options):
        return list(cusp_core.read(STUDY, **options).columns)

    mood = [f"MOOD{k}" for k in range(1, 11)]
    assert columns(block="mood") == columns(columns="MOOD*") == mood
    assert columns(block="MOOD", columns="age", exclude="MOOD1?,MOOD2:MOOD8") == [
        "age",
        "MOOD1",
        "MOOD9",
    ]
    assert len(columns(block="MOOD,work")) == len(columns(exclude="Q7*")) == 18
    assert set(STUDY) - set(columns(columns="*")) == {
        "id",
        "gender",
        "Duration (in seconds)",
        "mood_total",
    }
    with pytest.raises(InputError, match=r"no questionnaire “MOD”\. Did you mean “MOOD”"):
        columns(block="MOD")
    with pytest.raises(InputError, match=r"No column matches “z\*”"):
        columns(exclude="z*")
    with pytest.raises(InputError, match=r"there are 0: choose more\.$"):
        columns(columns=[])


def test_choosing_people():
    wanted = (STUDY.gender == "f") & STUDY.age.between(18, 40)
    data = cusp_core.read(STUDY, block="work", where={"gender": ["F"], "age": "18:40"})
    np.testing.assert_array_equal(data.values, STUDY.loc[wanted, list(data.columns)])
    np.testing.assert_array_equal(data.file_rows, np.flatnonzero(wanted))
    assert cusp_core.read(STUDY, where={"Wohnort": [1, 2.0]}).n_rows == (STUDY.Wohnort < 3).sum()
    with pytest.raises(InputError, match=r"Choose from: [fm], [fm]"):
        cusp_core.read(STUDY, where={"gender": "w"})
    with pytest.raises(InputError, match="where must be a dictionary"):
        cusp_core.read(STUDY, where="gender=f")


def test_repeated_rows_are_pointed_out_and_kept():
    twice = pd.concat([STUDY, STUDY[:7]])
    data = cusp_core.read(twice)
    assert (data.n_rows, data.notice("repeated").rows) == (307, tuple(range(300, 307)))
    assert data.notice("repeated").is_warning
    assert (
        cusp_core.read(twice, exclude_people="repeated").fingerprint
        == cusp_core.read(STUDY).fingerprint
    )
    assert cusp_core.read(pd.concat([STUDY.filter(like="Q7")] * 2)).notice("repeated")
    assert cusp_core.read(ratings(factors=1, rows=2000, top=3, items=5)).warnings == ()


def test_one_answer_throughout_matters_only_where_items_run_both_ways():
    frame = ratings(factors=1, rows=400, items=10)
    turned = frame.assign(**{name: 6 - frame[name] for name in frame.columns[::2]})
    turned = turned[turned.nunique(axis=1) > 1].reset_index(drop=True)
    for table in (frame, turned):
        table.iloc[:40] = np.repeat([1, 5, 4, 5], 100).reshape(40, 10)
    assert cusp_core.read(frame).warnings == ()
    posterior = cusp_core.fit(turned, draws=100)
    notice = posterior._result.dataset.notice("same_answer")
    assert (notice.is_warning, notice.rows) == (True, tuple(range(40)))
    mended = remedy_for("same_answer", posterior._result).plan().dataset
    assert mended.n_rows == len(turned) - 40
    assert mended.fingerprint == cusp_core.read(turned, **mended.options).fingerprint


def test_a_code_is_declared_only_where_it_is_one():
    frame = side_by_side(
        ratings(rows=400).mask(RNG.random((400, 9)) < 0.02, 0),
        named(ratings(2, rows=400, top=4) - 1, "b{}"),
    )
    data = cusp_core.read(frame)
    remedy = data.notice("suspect_codes").remedy
    assert remedy == {"na_in": {"q1:q9": ["0"]}}
    mended = cusp_core.read(frame, **applied(remedy, {}))
    assert mended.fingerprint == with_suspects_missing(data).fingerprint
    assert np.isnan(mended.values).sum() == (frame.iloc[:, :9] == 0).sum().sum()


def test_the_verdict_names_several_questionnaires_and_one_can_be_run_alone():
    posterior = cusp_core.fit(STUDY, draws=100)
    verdict = posterior.summary()["verdict"]
    assert "MOOD, work and Q7" in verdict
    assert "(block='MOOD', or --block=MOOD)" in verdict
    alone = on_one_questionnaire(posterior._result, "work").dataset
    assert (alone.options, alone.notice("questionnaires")) == ({"block": "work"}, None)
    assert alone.fingerprint == cusp_core.read(STUDY, block="work").fingerprint


def test_the_terminal_fits_each_and_repeats_a_choice(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    STUDY.to_csv("study.csv", index=False)
    printed = CliRunner().invoke(app, ["fit", "study.csv", "--each", "--draws=200"]).stdout
    assert [line.split()[:7] for line in printed.splitlines()[1:4]] == [
        ["MOOD", "0", "to", "3", "10", "300", "2"],
        ["work", "1", "to", "5", "8", "300", "1"],
        ["Q7", "1", "to", "7", "12", "300", "3"],
    ]
    options = {
        "block": ["MOOD", "Q7"],
        "exclude": "Q7_1?",
        "where": {"gender": ["f", "m"], "age": "20:60"},
    }
    posterior = cusp_core.fit("study.csv", draws=50, na_in={"MOOD1": 3}, **options)
    again = CliRunner().invoke(app, [*shlex.split(posterior.command("posix"))[1:], "--json"])
    assert json.loads(again.stdout)["strengths"] == posterior.summary()["strengths"]
