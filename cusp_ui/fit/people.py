"""Choosing whose answers are analysed."""

from functools import partial

import numpy as np
import streamlit as st

from cusp_core.data.choosing.people import categories, condition
from cusp_core.data.choosing.selection import Contents
from cusp_core.data.options import PEOPLE_TO_EXCLUDE
from cusp_core.data.tables.numbers import as_number
from cusp_core.data.tables.table import Column, as_text
from cusp_ui.controls import bound, kept
from cusp_ui.fit.reading import Reading
from cusp_ui.messages import plain

_MOST_CATEGORIES = 30


def _keep(reading: Reading, name: str, values: list[str]) -> None:
    where = reading.choices.get("where", {}) | {name: values}
    reading.choose(where={column: own for column, own in where.items() if own})


def _by_range(reading: Reading, column: Column, stated: list[str], key: str) -> None:
    whole = float(np.nanmin(column.numbers)), float(np.nanmax(column.numbers))
    ends = tuple(map(as_number, stated[0].split(":"))) if stated else whole
    ends = ends if len(ends) == 2 else whole

    def keep(at: int, value: float) -> None:
        new = sorted((value, ends[1 - at]))
        _keep(reading, column.name, [] if tuple(new) == whole else [":".join(map(as_text, new))])

    for at, (cell, label) in enumerate(zip(st.columns(2), ("From", "To"), strict=True)):
        bound(
            cell.number_input,
            label,
            f"{key}_{at}",
            ends[at],
            partial(keep, at),
            step=1.0,
            format="%g",
        )


def _by_column(reading: Reading, column: Column) -> None:
    stated = reading.choices.get("where", {}).get(column.name, [])
    key, counts = (
        f"where_{column.name}_{reading.source.identity}",
        categories(column).value_counts(),
    )
    if len(counts) > _MOST_CATEGORIES and not len(column.words):
        _by_range(reading, column, stated, key)
        return
    bound(
        st.multiselect,
        "Keep those with",
        key,
        [value for value in stated if value in counts],
        partial(_keep, reading, column.name),
        options=list(dict.fromkeys([*counts.index[:500].sort_values(), *stated])),
        format_func=lambda value: f"{value} ({counts.get(value, 0):,})",
        placeholder="Any value",
    )


def people(reading: Reading, contents: Contents) -> None:
    where, excluded = reading.choices.get("where"), reading.choices.get("exclude_people") or []
    items = {name for block in contents.blocks for name in block.columns}
    columns = {
        c.name: c for c in sorted(contents.table.columns, key=lambda c: c.name in items) if c.filled
    }
    with st.expander("Choose people", key="people"):
        name = kept(
            st.selectbox,
            "By the column",
            "where_column",
            None,
            options=list(columns),
            placeholder="Such as gender or age",
        )
        if name:
            _by_column(reading, columns[name])
    rules = [f"those in which {condition(where)}"] if where else []
    rules += [f"none {PEOPLE_TO_EXCLUDE[kind]}" for kind in excluded]
    if rules:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(plain(f"Rows: {'; '.join(rules)}."), width="content")
            st.button(
                "Use everyone", on_click=reading.choose, kwargs={"where": {}, "exclude_people": []}
            )
