"""Fit keeps one recipe: whatever is done in whatever order, the run uses what the page shows."""

import secrets
from functools import partial

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import cusp_core
from cusp_core.reading.tables.table import Column
from cusp_ui.fit.reading import Reading
from cusp_ui.fit.sheet import codes_in
from cusp_ui.fit.source import Source
from tests.reading.test_recipe import STONES, worded
from tests.support.dashboard import choose, click, errors, settle, upload, verdict
from tests.support.tables import named, ratings
from tests.ui.test_pages import button, checked, opened, own_runs_and_strict_figures  # noqa: F401


def study(rows=240):
    """Three questionnaires share labels whose order must be guessed."""
    rng = np.random.default_rng(1)
    about = pd.DataFrame(
        {"sex": rng.choice(["Female", "Male"], rows), "age": rng.integers(18, 69, rows)}
    )
    grids = (
        worded(named(ratings(k, 1, rows, items=5), f"ST{k}Q{{}}"), STONES) for k in (36, 37, 38)
    )
    calm = named(ratings(4, 2, rows), "calm{}").mask(rng.random((rows, 6)) < 0.02, 99)
    calm["calm6"] = calm.calm6.where(about.sex == "Male", 3)
    return pd.concat([about, *grids, calm], axis=1)


CONTENT = study().to_csv(index=False).encode()
TYPED = {
    "Codes for": ["99", "5; 99", "", "chalk"],
    "Last row": [150, 200, None],
    "From": [30.0, 90.0, None],
}


OTHER_SOURCES = {
    "Give: the first file again": ("Upload", CONTENT),
    "Give: another file": ("Upload", study(150).iloc[:, 2:].to_csv(index=False).encode()),
    "Give: a broken file": ("Upload", b"\x00\x01"),
    "Give: pasted text": ("Paste", study(90).to_csv(index=False).encode()),
    "Give: other pasted text": ("Paste", named(ratings(), "v{}").to_csv(index=False).encode()),
}


def give(app, way, content):
    app.session_state["kept"]["source"] = way
    if way == "Paste":
        app.session_state["kept"]["pasted"] = content.decode()
    else:
        app.session_state["uploaded"] = Source(secrets.token_hex(4), "a.csv", content)


def possible_acts(app, rng):
    """Each is a label, and a function that does it. Only the data's side of the page is tried."""
    side, reading = app.columns[0], app.session_state["reading"]
    acts = [(b.label, b.click) for b in side.button if b.label != "Remove it" and not b.disabled]
    acts += [
        (w.label, lambda w=w: w.set_value(not w.value)) for w in (*side.checkbox, *side.toggle)
    ]
    for box in side.multiselect:
        some = rng.permutation(box.options)[: rng.choice([1, 2, 9])].tolist()
        acts += [(box.label, lambda box=box, some=some: box.set_value(some))] * 3
    for box in side.selectbox:
        if (
            box.label.startswith(("Show the", "Move to", "Choose people", "Compare the"))
            and box.options
        ):
            value = str(rng.choice(box.options[: 2 if "people" in box.label else None]))
            acts += [
                (box.label, lambda box=box, v=value: box.set_value(v.replace("No column", "")))
            ] * 2
    for box in (*side.text_input, *side.number_input):
        for values in (own for start, own in TYPED.items() if box.label.startswith(start)):
            acts.append((box.label, partial(box.set_value, values[rng.integers(len(values))])))
    for group in (g for g in side.button_group if g.label == "Role"):
        role = str(rng.choice(["item", "left out", "background"]))
        acts += [("Role", lambda group=group, role=role: group.set_value(role))] * 2
    acts += [(label, partial(give, app, *source)) for label, source in OTHER_SOURCES.items()]
    for tab in ("Columns", "Columns", "People", "File") if reading.table else ():
        acts.append((tab, lambda tab=tab: app.session_state["kept"].update(fit_tab=tab)))
    return acts


@pytest.mark.parametrize("seed", [0, *(pytest.param(k, marks=pytest.mark.slow) for k in (1, 2))])
def test_after_any_acts_the_run_is_what_the_page_shows(seed):
    rng, app, runs = np.random.default_rng(seed), opened("Fit"), set()
    app.session_state["uploaded"] = Source("a", "a.csv", CONTENT)
    app.session_state["kept"] = {}
    app.run()
    for _ in range(35):
        before = app.session_state["reading"].guess
        seen = {k: r.source.content for k, r in app.session_state["readings"].items()}
        ticked = app.session_state["kept"].get("sheet_ticks", [])
        acts = possible_acts(app, rng)
        label, act = acts[rng.integers(len(acts))]
        act()
        assert not app.run().exception
        reading = app.session_state["reading"]
        assert [e.value for e in app.error if "on our side" in e.value] == []
        run = next(button for button in app.button if button.label == "Run")
        assert run.disabled == (reading.dataset is None)
        if label.startswith(("Role", "Use this order", "Reverse the order")):
            assert changed(before, reading.guess) <= set(ticked)
        if label.startswith("Give") and seen.get(reading.source.way) != reading.source.content:
            assert reading.choices == {}
            assert not app.session_state["kept"].get("sheet_ticks")
        if run.disabled:
            continue
        data = app.session_state["prepared"][1]
        options = {k: v for k, v in data.options.items() if k != "likelihood"}
        assert cusp_core.read(reading.source.content, **options).fingerprint == data.fingerprint
        size = f"{data.n_rows} rows, {len(data.columns)} variables"
        assert any(heading.value.startswith(size) for heading in app.subheader)
        for shown in (table.value for table in app.dataframe if "Role" in table.value):
            assert set(shown.Column[shown.Role == "item"]) == set(shown.Column) & set(data.columns)
        for box in (
            box for box in app.checkbox if box.label.startswith("Include") and not box.value
        ):
            by_role = reading.stated("roles")
            assert all(k in by_role for k in data.blocks[box.label[8:]] if k in data.columns)
        runs.add(data.fingerprint)
    assert len(runs) > 2


def changed(before, after):
    def facts(column):
        return column.role, column.questionnaire, column.coding.numbers

    pairs = zip(before.recipe.columns, after.recipe.columns, strict=True)
    return {old.name for old, new in pairs if facts(old) != facts(new)}


def after(reading, act, *arguments, **choices):
    act(*arguments, **choices)
    reading.refresh()
    return reading.dataset


def test_an_act_changes_only_what_it_names():
    reading = Reading(Source("a", "a.csv", CONTENT), {})
    assert "calm6" not in after(reading, reading.choose, where={"sex": ["Female"]}).columns
    after(reading, reading.set_role, ["calm1"], "left out")
    after(reading, reading.pick, ["calm"])
    assert after(reading, reading.choose, where={}).columns == (
        "calm2",
        "calm3",
        "calm4",
        "calm5",
        "calm6",
    )
    assert len(after(reading, reading.move, ["calm4", "calm5", "calm6"], "Rest").columns) == 5
    joined = after(reading, reading.move, ["calm4", "calm5", "calm6"], "ST36")
    assert (len(joined.columns), list(joined.blocks)) == (10, ["ST36", "ST37", "ST38", "calm"])
    assert after(reading, reading.choose, where={"age": ["90:"]}) is None
    assert reading.guess
    assert codes_in("99 999; no answer,-9") == ["99", "999", "no answer", "-9"]
    columns = [Column("x", np.array([1.5, -99.9]))]
    assert codes_in("-99,9; 98,99", columns) == ["-99,9", "98", "99"]


def test_a_questionnaire_alone_loses_a_column_that_was_added():
    reading = Reading(Source("a", "a.csv", CONTENT), {})
    reading.refresh()
    assert "age" in after(reading, reading.set_role, ["age"], "item").columns
    assert set(after(reading, reading.pick_alone, "ST36").columns) == {
        f"ST36Q{k}" for k in range(1, 6)
    }


def test_a_second_pasted_table_starts_afresh_and_corrections_can_be_undone():
    app, first = opened("Fit"), ratings().corr().round(2)
    app.session_state["kept"] = {"source": "Paste", "pasted": first.to_csv()}
    checked(checked(app).number_input("read_n").set_value(200))
    second = named(ratings(5, 2, 90), "v{}")
    checked(app.text_area[0].set_value(second.to_csv(index=False)))
    assert app.subheader[0].value.startswith("90 rows, 6 variables")
    app.session_state["reading"].set_role(["v1"], "left out")
    assert checked(app).subheader[0].value.startswith("90 rows, 5 variables")
    checked(button(app, "Undo all corrections").click())
    assert app.subheader[0].value.startswith("90 rows, 6 variables")


def test_choices_outlast_another_source_and_an_edit_of_pasted_text():
    app, matrix = opened("Fit"), ratings().corr().round(2)
    app.session_state["kept"] = {"source": "Paste", "pasted": matrix.to_csv()}
    checked(checked(app).number_input("read_n").set_value(200))
    checked(app.text_area[0].set_value(matrix.iloc[:6, :6].to_csv()))
    for source in ("Example", "Paste"):
        checked(app.button_group[0].set_value(source))
    assert app.subheader[0].value == "200 rows, 6 variables"


@pytest.mark.slow
def test_reversing_an_order_and_a_filter_that_outlasts_a_new_reading(page, server):
    def analysed(rows, variables):
        expect(
            page.get_by_role("heading", name=f"{rows} rows, {variables} variables")
        ).to_be_visible()

    upload(page, server, CONTENT)
    click(page, "ST36")
    first = (
        page.get_by_test_id("stAlert")
        .filter(has_text="is a guess")
        .inner_text()
        .split("“")[1]
        .split("”")[0]
    )
    click(page, "Reverse it")
    analysed(240, 5)
    expect(page.get_by_text(f"“{first}” = 5")).to_be_visible()
    click(page, "ST37")
    expect(page.get_by_test_id("stAlert").filter(has_text=f"“{first}” = 1")).to_be_visible()
    click(page, "The order is right")
    analysed(240, 5)

    click(page, "People", "tab")
    choose(page, "Choose people by the column", "sex")
    choose(page, "Keep those with", "Female")
    click(page, "File", "tab")
    page.get_by_label("Last row", exact=True).fill("201")
    page.keyboard.press("Enter")
    analysed((study().sex[:200] == "Female").sum(), 5)
    click(page, "Guess again")
    analysed((study().sex == "Female").sum(), 5)

    other = page.context.new_page()
    upload(other, server, ratings().to_csv().encode())
    page.reload()
    settle(page)
    analysed((study().sex == "Female").sum(), 5)
    click(page, "Run")
    expect(verdict(page)).to_contain_text("1 factor")
    assert not errors(page)
