"""Kinds of questionnaire, and of things that only look like one."""

import numpy as np
import pandas as pd
import pytest

import cusp_core
from tests.reading.test_recipe import OFTEN, worded
from tests.support.tables import named, ratings, survey_frame

WORDS = ["rest", "sleep", "eat", "walk", "talk", "read", "work", "play", "sing"]


def study(*parts):
    about = pd.DataFrame({"town": ["Graz", "Linz"] * 100, "age": np.arange(200) % 47 + 18})
    return cusp_core.read(pd.concat([about, *parts], axis=1).to_csv(index=False))


def sizes(data):
    return [len(own) for own in data.blocks.values()]


def sentences(frame, pattern="I often find it hard to {}"):
    return frame.set_axis([pattern.format(word) for word in WORDS[: frame.shape[1]]], axis=1)


def test_plain_words_keep_their_order_around_an_unknown_label():
    labels = ["Never", "Rarely", "Sometimes", "As a rule", "Always"]
    for seed in range(5):
        items = ratings(seed, rows=80)
        data = cusp_core.read(worded(items, labels))
        steps = [k for k in data.recipe.by_name["q1"].coding.steps.values() if k != "As a rule"]
        assert steps == ["Never", "Rarely", "Sometimes", "Always"]
        assert data.notice("guessed_order").is_warning


@pytest.mark.parametrize(
    "scale",
    [
        "Gar nicht wichtig;Wenig wichtig;Mäßig wichtig;Ziemlich wichtig;Sehr wichtig",
        "Pas du tout utile;Peu utile;Moyennement utile;Assez utile;Très utile",
        "Nada;Poco;Algo;Bastante;Mucho",
        "Ich stimme gar nicht zu;Ich stimme nicht zu;Weder noch;Ich stimme zu;Ich stimme voll zu",
        "Muy insatisfecho;Insatisfecho;Ni satisfecho ni insatisfecho;Satisfecho;Muy satisfecho",
    ],
)
def test_words_of_degree_need_no_guess(scale):
    data = cusp_core.read(worded(ratings(), scale.split(";")))
    np.testing.assert_array_equal(data.values, ratings())
    assert data.warnings == ()


def test_dont_know_is_no_stray_word():
    frame = worded(ratings(), ["Nunca", "Casi nunca", "A veces", "Casi siempre", "Siempre"])
    frame.iloc[::17, ::2] = "No sé"
    data = cusp_core.read(frame)
    assert (data.warnings, data.missing_per_column.sum()) == ((), 60)
    assert "“No sé”" in data.notice("no_answers").text


def test_a_typed_misspelling_follows_its_label_also_in_a_stated_order():
    frame = worded(ratings(), OFTEN)
    frame["q2"] = frame.q2.replace({"Sometimes": "Somtimes", "Often": "often"})
    np.testing.assert_array_equal(cusp_core.read(frame).values, ratings())
    np.testing.assert_array_equal(
        cusp_core.read(frame, order={"*": OFTEN[::-1]}).values, 6 - ratings()
    )


def test_a_telephone_number_among_ratings_is_neither_analysed_nor_quoted():
    frame = ratings()
    frame.loc[4, "q3"] = 6641234567
    data = cusp_core.read(frame)
    assert np.isnan(data.values[4, 2])
    assert "q3: some text in row 5" in data.warnings[0]
    assert "664" not in " ".join([*data.warnings, data.column_sheet().to_csv()]).replace(".", "")


def test_neighbouring_grids_end_where_their_stems_or_headings_say():
    first, second = ratings(1), ratings(2, 2, top=7).clip(upper=5 + (np.arange(6) > 1) * 2)
    grids = sentences(first, "At home, how often do you [{}]"), sentences(second, "At work? [{}]")
    assert list(study(*grids).blocks) == ["At home how often do you", "At work?"]
    assert sizes(study(*grids)) == [9, 6]
    heading = pd.DataFrame({"About your holidays": np.full(200, np.nan)})
    headed = study(sentences(first), heading, sentences(ratings(2), "When away I like to {}"))
    assert (sizes(headed), list(headed.blocks)[1]) == ([9, 9], "About your holidays")


@pytest.mark.parametrize("top", [5, 7, 11, 15, 101])
@pytest.mark.parametrize("rename", [sentences, lambda frame: named(frame, "calm{}")])
def test_long_and_rescaled_scales_are_questionnaires(top, rename):
    items = ratings(2, top=top)
    for form in (items - 1, ((items - 1) / (top - 1)).round(3)):
        assert sizes(study(ratings(), rename(form))) == [9, 9]


@pytest.mark.parametrize("seed", range(4))
def test_background_that_is_coded_like_the_items_is_pointed_out(seed):
    rng = np.random.default_rng(seed)
    bands = pd.DataFrame(rng.integers(1, 6, (200, 2)), columns=["Age", "Income"])
    items = sentences(ratings(seed))
    for frame in ([bands, items], [items, bands], [bands.Age, items, bands.Income]):
        table = pd.concat(frame, axis=1)
        doubt = cusp_core.read(table).notice("strangers")
        assert (doubt.is_warning, doubt.columns) == (True, ("Age", "Income"))
        assert list(cusp_core.read(table, **doubt.remedy).columns) == list(items)


def test_rare_symptoms_are_neither_copies_nor_checks():
    symptoms = named((ratings(factors=1, items=9) > 3).astype(int), "attention{}")
    rare = np.arange(200) == 7
    assert sizes(study(symptoms.assign(attention10=rare * 1, attention11=rare * 1))) == [11]


def test_questions_in_turn_and_lettered_grids():
    both = pd.concat(
        [
            sentences(ratings(s), f"How hard is it to {{}} ({k})")
            for s, k in enumerate(("then", "now"))
        ],
        axis=1,
    )
    in_turn = study(both.iloc[:, np.arange(18).reshape(2, 9).T.ravel()])
    assert list(in_turn.blocks) == ["then", "now"]
    lettered = [
        ratings(k, top=top).set_axis([f"Q{k}{x}" for x in "abcdefghi"], axis=1)
        for k, top in ((4, 5), (5, 7), (6, 4))
    ]
    assert list(study(*lettered).blocks) == ["Q4", "Q5", "Q6"]


def test_a_questionnaire_answers_to_its_name_in_earlier_releases():
    stem = "At home, how hard do you find it on most days"
    parts = [sentences(ratings(1), f"{stem} [{{}}]"), sentences(ratings(2, top=7))]
    frame = pd.concat(parts, axis=1)
    for name, part in zip((stem, "columns 10-18"), parts, strict=True):
        assert cusp_core.read(frame, block=name).columns == tuple(part)


def test_questions_of_many_lines_do_not_hide_the_delimiter():
    questions = [f"About your week\n\n \n{chr(10) * 12}How was day {k}?" for k in range(9)]
    content = pd.DataFrame([questions, *ratings().to_numpy()], columns=ratings().columns).to_csv(
        index=False
    )
    np.testing.assert_array_equal(cusp_core.read(content).values, ratings())


def test_one_measurement_that_ends_at_ten_makes_no_scale():
    frame = survey_frame().round(2) + 5
    frame = frame.assign(q1=frame.q1 - frame.q1.max() + 10, q2=-frame.q2).round(2)
    data = cusp_core.read(frame)
    assert (data.dropped, data.recipe.answers_to(*data.blocks)) == ({}, "measurements")
