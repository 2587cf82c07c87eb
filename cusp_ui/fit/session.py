"""Which reading Fit shows. A choice belongs to the data that it was made for."""

from difflib import SequenceMatcher

import streamlit as st

from cusp_ui.fit.reading import Reading
from cusp_ui.fit.source import Source, take_choices_from_the_page

_COMPARED_CELLS = 600
_LEAST_SHARED = 0.85  # of the shorter text; two tables of ratings share about half by chance


def _is_edit(old: bytes, new: bytes) -> bool:
    first, second = (text.replace(b",", b" ").replace(b";", b" ").split() for text in (old, new))
    first, second = first[:_COMPARED_CELLS], second[:_COMPARED_CELLS]
    blocks = SequenceMatcher(None, first, second, autojunk=False).get_matching_blocks()
    shared = sum(block.size for block in blocks)
    if not shared:
        return False
    length = min(len(first), len(second))
    if length == _COMPARED_CELLS:  # with a column less, one text is cut at a later row
        last = blocks[-2]
        length = max(min(last.a, last.b) + last.size, _COMPARED_CELLS // 2)
    return shared >= _LEAST_SHARED * length


def _is_same_table(old: Source, new: Source) -> bool:
    if new.way == "Paste":
        return _is_edit(old.content, new.content)
    return new.way == "Upload" and old.content == new.content


def _goes_on(old: Source, new: Source) -> bool:
    return old.way == new.way and (old.identity == new.identity or _is_same_table(old, new))


def reading_of(source: Source) -> Reading:
    """Choices survive an edit of pasted text, and a second upload of the same file."""
    earlier = st.session_state.get("readings", {}).get(source.way)
    if earlier and earlier.source.identity == source.identity:
        reading = earlier
    elif earlier and _is_same_table(earlier.source, source):
        reading = Reading(source, dict(earlier.choices), on_the_page=earlier.on_the_page)
    else:
        reading = Reading(source, dict(source.options))
    with st.spinner("Reading…"):
        reading.refresh()
    return reading


def show(reading: Reading) -> None:
    """Make it Fit's reading. Each way of giving data keeps its last one."""
    readings = st.session_state.setdefault("readings", {})
    shown, source = st.session_state.get("reading"), reading.source
    if shown and not _goes_on(shown.source, source):
        readings.get(shown.source.way, shown).on_the_page = take_choices_from_the_page()
        st.session_state.kept.update(reading.on_the_page)
    st.session_state.reading = readings[source.way] = reading


def has_corrections(reading: Reading) -> bool:
    return {k: v for k, v in reading.choices.items() if v} != reading.source.options


def undo_corrections(reading: Reading) -> None:
    take_choices_from_the_page()
    fresh = Reading(reading.source, dict(reading.source.options))
    st.session_state.reading = st.session_state.readings[reading.source.way] = fresh
