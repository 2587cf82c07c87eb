"""Choosing whose answers are analysed, their groups and weights, and a held-out half."""

from functools import partial

import numpy as np
import streamlit as st

from cusp_core.reading.applying.cells import categories
from cusp_core.reading.applying.people import MOST_GROUPS, condition, value_range
from cusp_core.reading.columns.dates import dates_of
from cusp_core.reading.columns.screening import looks_like_weights
from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.options import PEOPLE_TO_EXCLUDE
from cusp_core.reading.tables.table import Column, as_text
from cusp_core.wording.text import listing
from cusp_ui.controls import bound, kept
from cusp_ui.fit.reading import Reading
from cusp_ui.messages import plain

# A numeric column with more than _MOST_CATEGORIES values is filtered by a range. A column is
# offered for groups on the evidence of its first _SAMPLE_ROWS rows.
_MOST_CATEGORIES, _SAMPLE_ROWS = 30, 5000
_MOST_VALUES_OFFERED = 500  # the filter's menu lists only the most frequent


def _keep(reading: Reading, name: str, values: list[str]) -> None:
    where = (reading.choices.get("where") or {}) | {name: values}
    reading.choose(where={column: allowed for column, allowed in where.items() if allowed})


def _by_range(reading: Reading, column: Column, stated: list[str]) -> None:
    ends = [
        float(end) if np.isfinite(end) else None
        for end in value_range(stated[0] if stated else ":")
    ]

    def keep(side: int, value: float | None) -> None:
        new_ends = [value if position == side else end for position, end in enumerate(ends)]
        text = ":".join("" if end is None else as_text(end) for end in new_ends)
        _keep(reading, column.name, [] if text == ":" else [text])

    observed_range = np.nanmin(column.numbers), np.nanmax(column.numbers)
    for side, (cell, label) in enumerate(zip(st.columns(2), ("From", "To"), strict=True)):
        bound(
            cell.number_input,
            label,
            f"where_{column.name}_{side}",
            ends[side],
            partial(keep, side),
            step=1.0,
            format="%g",
            placeholder=as_text(observed_range[side]),
        )


def _by_column(reading: Reading, column: Column) -> None:
    stated = (reading.choices.get("where") or {}).get(column.name, [])
    if len(column.words) and dates_of(column) is not None:
        bound(
            st.text_input,
            "From and to",
            f"where_{column.name}",
            "".join(stated[:1]),
            lambda period: _keep(reading, column.name, [period.replace(" ", "")] if period else []),
            placeholder="Such as 2010:2019, or 2021-06-01:",
        )
        return
    counts = categories(column).value_counts()
    if len(counts) > _MOST_CATEGORIES and not len(column.words):
        _by_range(reading, column, stated)
        return
    # The counts go in a caption: if an option's label changes, Streamlit returns it as the value.
    bound(
        st.multiselect,
        "Keep those with",
        f"where_{column.name}",
        stated,
        partial(_keep, reading, column.name),
        options=list(dict.fromkeys([*counts.index[:_MOST_VALUES_OFFERED].sort_values(), *stated])),
        placeholder="Any value",
    )
    st.caption(plain(listing((f"{value} ({n:,})" for value, n in counts.items()), 12)))


def _choose(reading: Reading, option: str, name: str) -> None:
    reading.choose(**{option: name or None})


def _design(reading: Reading, others: list[Column], has_scales: bool) -> None:
    """The controls for groups, weights and a held-out half.

    Groups and the half serve to test scales, so without scales they show only if already set.
    """
    groups = [c for c in others if 2 <= len(set(c.head(_SAMPLE_ROWS).levels())) <= MOST_GROUPS + 1]
    numeric = sorted((c for c in others if not len(c.words)), key=looks_like_weights, reverse=True)
    choices = {
        "groups": ("Compare the groups in", groups),
        "weights": ("Weight the rows by", numeric),
        "frequencies": (
            "Count each row as often as",
            [c for c in numeric if not np.any(c.numbers % 1 > 0)],
        ),
    }
    if not (has_scales or reading.choices.get("groups")):
        del choices["groups"]
    for cell, (option, (label, columns)) in zip(st.columns(3), choices.items(), strict=False):
        chosen = reading.choices.get(option) or ""
        bound(
            cell.selectbox,
            label,
            f"read_{option}",
            chosen,
            partial(_choose, reading, option),
            options=list(dict.fromkeys(["", *(column.name for column in columns), chosen])),
            format_func=lambda name: name or "No column",
        )
    if not (has_scales or reading.choices.get("holdout")):
        return
    bound(
        st.toggle,
        "Set a random half aside, to confirm the scales",
        "read_holdout",
        bool(reading.choices.get("holdout")),
        lambda wanted: reading.choose(holdout=0.5 if wanted else None),
    )


def people(reading: Reading, guess: Guess | None) -> None:
    """The tab that chooses rows. It shows even without a guess, so a bad choice can be undone."""
    others, items = list[Column](), list[Column]()
    for column in guess.recipe.columns if guess else ():
        cells = guess.evidence.columns[column.name].column if guess else None
        if cells and cells.filled:
            (items if column.questionnaire or column.role == "item" else others).append(cells)
    columns = {column.name: column for column in (*others, *items)}
    is_questionnaire = not guess or guess.recipe.kind == "questionnaire"
    name = kept(
        st.selectbox,
        f"Choose {'people' if is_questionnaire else 'rows'} by the column",
        "where_column",
        None,
        options=list(columns),
        placeholder="Such as gender or age" if is_questionnaire else "Such as year or region",
    )
    if name:
        _by_column(reading, columns[name])
    _design(reading, others, is_questionnaire)


def rules_for_rows(reading: Reading) -> None:
    where, excluded = reading.choices.get("where"), reading.choices.get("exclude_people") or []
    rules = [f"those in which {condition(where)}"] if where else []
    rules += [f"none {PEOPLE_TO_EXCLUDE[kind]}" for kind in excluded]
    if rules:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"Rows: {'; '.join(rules)}."), width="content")
            st.button(
                "Use all rows", on_click=reading.choose, kwargs={"where": {}, "exclude_people": []}
            )
