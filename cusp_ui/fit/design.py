"""A held-out half, groups to compare, and sampling weights."""

from functools import partial

import streamlit as st

from cusp_core.data.choosing.design import MOST_GROUPS, looks_like_weights
from cusp_core.data.choosing.selection import Selection
from cusp_ui.controls import bound
from cusp_ui.fit.reading import Reading

_SAMPLE_ROWS = 5000


def _choose(reading: Reading, option: str, name: str) -> None:
    reading.choose(**{option: name or None})


def design(reading: Reading, selection: Selection) -> None:
    contents, chosen = selection.contents, reading.choices
    items = {name for block in contents.blocks for name in block.columns}.union(selection.chosen)
    others = [c for c in contents.table.columns if c.name not in items and c.filled]
    groups = [c.name for c in others if 2 <= len(set(c.levels()[:_SAMPLE_ROWS])) <= MOST_GROUPS + 1]
    numeric = sorted((c for c in others if not len(c.words)), key=looks_like_weights, reverse=True)
    with st.expander("A held-out half, groups and weights", key="design"):
        bound(
            st.toggle,
            "Set a random half aside, to confirm the scales on",
            "read_holdout",
            bool(chosen.get("holdout")),
            lambda wanted: reading.choose(holdout=0.5 if wanted else None),
        )
        choices = {
            "groups": ("Compare the groups in", groups),
            "weights": ("Weight the rows by", [column.name for column in numeric]),
        }
        for cell, (option, (label, names)) in zip(st.columns(2), choices.items(), strict=True):
            names = list(dict.fromkeys([*names, *filter(None, [chosen.get(option)])]))
            bound(
                cell.selectbox,
                label,
                f"read_{option}",
                chosen.get(option) or "",
                partial(_choose, reading, option),
                options=["", *names],
                format_func=lambda name: name or "No column",
            )
