"""Choosing the items: whole questionnaires first, and then single columns."""

from functools import partial

import streamlit as st

from cusp_core.data.choosing.selection import Selection
from cusp_core.data.columns.reasons import NOT_CHOSEN, by_reason
from cusp_core.structure.overview import Overview
from cusp_core.text import listing, plural
from cusp_ui.controls import bound
from cusp_ui.fit.reading import Reading
from cusp_ui.messages import plain

_MOST_CHIPS, _ROWS_IN_VIEW = 40, 8


def _about(entry: Overview) -> str:
    block = entry.block
    facts = [plural(len(block.columns), "item"), block.answers, f"{entry.people:,} people"]
    count = f"about **{plural(entry.count, 'factor')}**" if entry.count else "no quick count"
    return f"{plain(' · '.join(facts))} · {count}"


def _tick(reading: Reading, selection: Selection, columns: tuple[str, ...], on: bool) -> None:
    others = [name for name in selection.chosen if name not in columns]
    reading.analyse([*others, *columns] if on else others)


def questionnaires(reading: Reading, selection: Selection) -> None:
    if len(blocks := selection.contents.blocks) < 2:
        return
    st.subheader("Questionnaires in this file", anchor=False)
    st.caption("Click one to analyse it alone, or tick several. The counts are provisional.")
    with st.spinner("Counting…"):
        entries = reading.overviews
    chosen, wording = selection.blocks, selection.contents.reviewed
    height = 420 if len(blocks) > _ROWS_IN_VIEW else "content"
    with st.container(key="questionnaires", border=True, height=height, gap="xsmall"):  # type: ignore[arg-type]
        for at, entry in enumerate(entries):
            block = entry.block
            items = (wording[name].wording or name for name in block.columns)
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                bound(
                    st.checkbox,
                    plain(f"Include {block.name}"),
                    f"include_{at}_{reading.source.identity}",
                    block in chosen,
                    partial(_tick, reading, selection, block.columns),
                    label_visibility="collapsed",
                )
                st.button(
                    plain(block.name),
                    f"pick_{at}",
                    help=plain(listing(items, 5)),
                    type="primary" if chosen == [block] else "secondary",
                    on_click=reading.pick,
                    args=([block.name],),
                    width=170,
                )
                st.markdown(_about(entry), width="content")
    if len(chosen) < len(blocks):
        st.button(
            "Tick all",
            icon=":material/done_all:",
            type="tertiary",
            on_click=reading.pick,
            args=(None,),
        )
    elif reading.choices.get("block") is None:
        st.caption("All are analysed together until you pick.")


def single_columns(reading: Reading, selection: Selection) -> None:
    many = len(selection.chosen) > _MOST_CHIPS or len(selection.contents.blocks) > 1
    groups = {
        why: names for why, names in by_reason(selection.dropped).items() if why != NOT_CHOSEN
    }
    left_out = plural(sum(map(len, groups.values())), "column")
    title = "Add or remove single items" + (f" ({left_out} left out)" if groups else "")
    with st.expander(title, key="single_items") if many else st.container():
        bound(
            st.multiselect,
            "Variables to analyse",
            f"read_columns_{reading.source.identity}",
            selection.chosen,
            reading.analyse,
            options=selection.contents.usable,
            wrap=True,
        )
        if groups:
            lines = (f"- {plain(listing(names, 8))}: {plain(why)}" for why, names in groups.items())
            st.caption("**Left out.** To put a column back, add it above.\n" + "\n".join(lines))
