"""The sheet of columns, a questionnaire at a time, and the corrections that are made in it."""

import re
import secrets
from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.tables.numbers import as_number, is_number
from cusp_core.reading.tables.table import Column, as_text
from cusp_core.wording.text import plural
from cusp_ui.controls import bound, recall, remember, tie
from cusp_ui.fit.reading import Reading

_OTHERS = "Other columns"
# The mark makes it a new script each time.
_SCROLL = """<script data-mark="{}">
setTimeout(() => document.querySelector(".st-key-sheet")?.scrollIntoView({{block: "center"}}), 100);
</script>"""
_ROLES = {"item": "Analyse", "left out": "Leave out", "background": "Background", "id": "Id"}
_MOST_HEIGHT, _ROW, _TALL_ROW = 420, 35, 66  # in pixels; text wraps only in rows above 64


def show_in_sheet(guess: Guess, columns: Sequence[str]) -> None:
    """Turn to these columns, and tick them."""
    remember("fit_tab", "Columns")
    remember("sheet_page", guess.recipe.by_name[columns[0]].questionnaire or _OTHERS)
    remember("sheet_ticks", list(columns))
    st.session_state.scroll_to_sheet = True


def turn_to(questionnaire: str) -> None:
    remember("sheet_page", questionnaire)
    remember("sheet_ticks", [])


def codes_in(text: str, columns: Sequence[Column] = ()) -> list[str]:
    """Split at commas and semicolons, and at spaces only between numbers: "no answer" is one. So is
    -99,9, if one of the columns holds that number."""

    def split(part: str) -> list[str]:
        if re.fullmatch(r"[-−]?\d+,\d+", part) and any(
            as_number(part) in c.numbers for c in columns
        ):
            return [part]
        return [code.strip() for code in part.split(",") if code.strip()]

    codes = []
    for part in re.split(r";|,\s", text):
        words = part.split()
        for word in words if all(map(is_number, words)) else [part]:
            codes += split(word)
    return codes


def labels_of(guess: Guess, columns: Sequence[str]) -> tuple[list[str], list[str]]:
    """The worded answers of these columns: all of them, and those in order now, lowest first."""
    label_numbers, unplaced = dict[str, float](), dict[str, None]()
    for name in columns:
        column, recipe = guess.evidence.columns[name], guess.recipe.by_name[name]
        steps = (
            recipe.coding.steps
            or (guess.items[name].reviewed if name in guess.items else column).named_points
        )
        label_numbers |= {label: number for number, label in steps.items()}
        if steps and not column.column.value_labels:  # worded ends around bare numbers
            bare = set(column.distinct[:20]) & set(column.column.numbers[:5000])
            label_numbers |= {
                as_text(n): n for n in bare if min(steps) < n < max(steps) and n not in steps
            }
        refusals = [label for label, number in recipe.coding.numbers.items() if number is None]
        words = (label for label in column.labels if label not in recipe.coding.numbers)
        unplaced |= dict.fromkeys([*words, *refusals])
    ordered = sorted(label_numbers, key=label_numbers.__getitem__)
    return list(dict.fromkeys([*ordered, *unplaced])), ordered


def _table(guess: Guess, names: list[str], ticked: list[str]) -> None:
    rows = guess.recipe.sheet().loc[names].drop(columns="questionnaire").reset_index()
    rows = rows.loc[:, (rows != "").any()]
    ticks: Any = {"selection": {"rows": [names.index(name) for name in ticked]}}

    def keep(state: dict[str, dict[str, list[int]]]) -> None:
        remember("sheet_ticks", [names[row] for row in sorted(state["selection"]["rows"])])

    binding = tie(f"sheet_{hash(tuple(names))}", ticks, keep, as_value=_ticked_rows)
    has_two_lines = rows.astype("str").map(len).to_numpy().max() > 72
    row_height = _TALL_ROW if has_two_lines else _ROW
    is_questionnaire = guess.recipe.kind == "questionnaire"
    headings = {heading: heading.capitalize() for heading in rows}
    if not is_questionnaire:
        headings |= {"answers": "Values", "wording": "Description"}
        rows["role"] = rows["role"].replace("item", guess.recipe.terms.item)
    st.dataframe(
        rows.rename(columns=headings),
        hide_index=True,
        height=min(len(rows) * row_height, _MOST_HEIGHT) + _ROW + 3,
        row_height=row_height,
        column_config={
            headings[heading]: st.column_config.TextColumn(width=width)
            for heading, width in (
                ("column", 220),
                ("wording", 260),
                ("answers", 430),
                ("reason", 200),
            )
            if has_two_lines and heading in rows and rows[heading].str.len().max() * 6.5 > width
        },
        key=binding["key"],
        on_select=binding["on_change"],
        selection_default=ticks,
    )
    if len(rows) * row_height > _MOST_HEIGHT:
        st.caption(f"The sheet scrolls: it has {len(rows):,} columns.")


def _ticked_rows(state: dict[str, dict[str, list[int]]]) -> dict[str, dict[str, list[int]]]:
    return {"selection": {"rows": sorted(state["selection"]["rows"])}}


def _move(reading: Reading, columns: list[str], questionnaire: str | None) -> None:
    if name := " ".join((questionnaire or "").split()):
        reading.move(columns, name)
        reading.refresh()
        if reading.guess and reading.guess.recipe.by_name[columns[0]].questionnaire:
            turn_to(name)


def _place(reading: Reading, guess: Guess, page: list[str], ticked: list[str]) -> None:
    """The controls for the ticked columns' role and questionnaire, which is now `home`."""
    recipe = guess.recipe
    roles, home = (
        {recipe.by_name[name].role for name in ticked},
        recipe.by_name[ticked[0]].questionnaire,
    )
    offered = [
        role for role in _ROLES if role != "id" or (len(ticked) == 1 and not guess.evidence.matrix)
    ]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.segmented_control,
            "Role",
            "sheet_role",
            next(iter(roles)) if len(roles) == 1 and roles <= set(offered) else None,
            lambda role: reading.set_role(ticked, role) if role else None,
            options=offered,
            format_func=_ROLES.get,
            disabled=not roles <= _ROLES.keys(),
            help=f"Weights and the like are chosen under {recipe.terms.people.capitalize()}.",
        )
        if guess.evidence.matrix or (
            recipe.kind == "measurements" and len(recipe.questionnaires) < 2
        ):
            return
        bound(
            st.selectbox,
            f"Move to the {recipe.terms.questionnaire}",
            "sheet_move",
            None,
            partial(_move, reading, ticked),
            options=[name for name in recipe.questionnaires if name != home],
            accept_new_options=True,
            placeholder="Pick one, or type a new name",
            width=270,
        )
        if home and len(ticked) == 1 and (from_here := page[page.index(ticked[0]) :]) != page:
            name = next(
                f"{home} {k}" for k in range(2, 999) if f"{home} {k}" not in recipe.questionnaires
            )
            st.button(
                "Split here",
                help=f"This column and those after it become a {recipe.terms.questionnaire}.",
                on_click=_move,
                args=(reading, from_here, name),
            )


def _state_end(
    reading: Reading, ticked: list[str], ends: Sequence[float], side: int, new_end: float
) -> None:
    """Change one end of the response scale: `side` is 0 for the lowest and 1 for the highest."""
    changed = [new_end, ends[1]] if side == 0 else [ends[0], new_end]
    if changed[0] < changed[1]:
        reading.restate("response_scale", ticked, changed)
    else:
        st.toast("The lowest answer must lie below the highest.")


def _codes_and_ends(reading: Reading, guess: Guess, ticked: list[str]) -> None:
    declared = reading.stated("na_in")
    shared = [
        c for c in declared.get(ticked[0], ()) if all(c in declared.get(k, ()) for k in ticked)
    ]

    def declare(text: str) -> None:
        """Replace the codes that all the ticked columns share. Each keeps its other codes."""
        by_codes: dict[tuple[str, ...], list[str]] = {}
        for name in ticked:
            unshared = [code for code in declared.get(name, ()) if code not in shared]
            by_codes.setdefault(
                tuple(dict.fromkeys([*unshared, *codes_in(text, guess.evidence.table.columns)])), []
            ).append(name)
        for codes, names in by_codes.items():
            reading.restate("na_in", names, list(codes))

    scales = {guess.recipe.by_name[name].response_scale for name in ticked}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        these = "this column" if len(ticked) == 1 else "these columns"
        label = f"Codes for {guess.recipe.terms.no_answer} in {these}"
        bound(
            st.text_input,
            label,
            "sheet_codes",
            "; ".join(shared),
            declare,
            placeholder="Such as 0; 99",
            width=270,
        )
        if len(scales) == 1 and (ends := scales.pop()):
            for side, end_label in enumerate(("Lowest answer", "Highest answer")):
                bound(
                    st.number_input,
                    end_label,
                    f"sheet_end_{side}",
                    float(ends[side]),
                    partial(_state_end, reading, ticked, ends, side),
                    step=1.0,
                    format="%g",
                    width=140,
                    help="Scale means turn a reversed item within these ends.",
                )


def _order(reading: Reading, guess: Guess, ticked: list[str]) -> None:
    worded = [name for name in ticked if labels_of(guess, [name])[0]]
    labels, ordered = labels_of(guess, worded)
    if len(labels) < 2:
        return
    key = f"order_{hash((*worded, *labels))}"
    order = recall(key, ordered)
    label = "Their labels, picked from lowest to highest"
    bound(
        st.multiselect,
        label,
        "sheet_order",
        order,
        partial(remember, key),
        options=labels,
        wrap=True,
    )

    def state(order: list[str]) -> None:
        reading.restate("order", worded, order)
        st.session_state.get("kept", {}).pop(key, None)

    with st.container(horizontal=True):
        st.button(
            f"Use this order for {plural(len(worded), 'column')}",
            on_click=state,
            args=(order,),
            disabled=len(order) < 2,
        )
        st.button("Reverse the order", on_click=state, args=(order[::-1],), disabled=len(order) < 2)


def column_sheet(reading: Reading, guess: Guess) -> None:
    pages = dict(guess.recipe.questionnaires)
    if others := [column.name for column in guess.recipe.columns if not column.questionnaire]:
        pages[_OTHERS] = [*pages.get(_OTHERS, ()), *others]
    open_page = recall("sheet_page")
    open_page = open_page if open_page in pages else next(iter([*guess.in_use, *pages]))
    if len(pages) > 1:
        bound(
            st.selectbox,
            "Show the columns of",
            "sheet_page",
            open_page,
            turn_to,
            options=list(pages),
            width=360,
        )
    names = pages[open_page]
    ticked = [name for name in names if name in recall("sheet_ticks", ())]
    with st.container(key="sheet"):
        _table(guess, names, ticked)
        if st.session_state.pop("scroll_to_sheet", False):
            st.html(_SCROLL.format(secrets.token_hex(4)), unsafe_allow_javascript=True)
    if guess.options.where or guess.options.exclude_people or guess.options.holdout:
        st.caption("The counts are of all the file's rows.")
    bound(
        st.multiselect,
        "Correct some of them",
        "sheet_ticks",
        ticked,
        partial(remember, "sheet_ticks"),
        options=names,
        placeholder="Tick columns in the sheet, or pick them here",
    )
    if ticked:
        with st.container(border=True):
            _place(reading, guess, names, ticked)
            if not guess.evidence.matrix:
                _codes_and_ends(reading, guess, ticked)
                _order(reading, guess, ticked)
