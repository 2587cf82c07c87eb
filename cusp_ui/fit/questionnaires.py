"""Choosing among a file's questionnaires."""

from functools import partial

import streamlit as st

from cusp_core.reading.guessing.resolver import Guess
from cusp_core.wording.text import listing, plural
from cusp_ui.controls import bound
from cusp_ui.fit.reading import Reading
from cusp_ui.fit.sheet import turn_to
from cusp_ui.messages import plain

_ROWS_IN_VIEW = 8


def _about(reading: Reading, guess: Guess, name: str) -> str:
    recipe, overview = guess.recipe, reading.overview(guess, name)
    items = recipe.questionnaires[name]
    used = sum(recipe.by_name[item].role == "item" for item in items)
    size = plural(len(items), recipe.terms.item)
    size = f"{used} of {size}" if 0 < used < len(items) else size
    facts = [size, recipe.answers_to(name)]
    count = f"about **{plural(overview.count, 'factor')}**" if overview.count else "no quick count"
    return f"{plain(' · '.join(facts))} · {overview.people:,} {recipe.terms.people} · {count}"


def _alone(reading: Reading, name: str) -> None:
    reading.pick_alone(name)
    turn_to(name)


def questionnaires(reading: Reading, guess: Guess) -> None:
    members, picked = guess.recipe.questionnaires, guess.options.block
    if len(members) < 2 and (picked is None or picked == list(members)):
        return
    st.subheader(f"{guess.recipe.terms.questionnaire.capitalize()}s in this file", anchor=False)
    st.caption("Click one to analyse it alone, or tick several. The counts are provisional.")
    with st.spinner("Counting…"):
        facts = {name: _about(reading, guess, name) for name in members}
    height = 420 if len(members) > _ROWS_IN_VIEW else "content"
    with st.container(key="questionnaires", border=True, height=height, gap="xsmall"):  # type: ignore[arg-type]
        for position, (name, columns) in enumerate(members.items()):
            items = (guess.recipe.by_name[column].wording or column for column in columns)
            with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
                bound(
                    st.checkbox,
                    plain(f"Include {name}"),
                    f"include_{name}",
                    picked is None or name in picked,
                    partial(reading.tick, name),
                    label_visibility="collapsed",
                )
                st.button(
                    plain(name),
                    f"pick_{position}",
                    help=plain(listing(items, 5)),
                    type="primary" if picked == [name] else "secondary",
                    on_click=_alone,
                    args=(reading, name),
                    width=min(max(170, 8 * max(map(len, members)) + 30), 310),
                )
                st.markdown(facts[name], width="content")
    if picked is None:
        st.caption("All are analysed together until you pick.")
    elif len(picked) < len(members):
        st.button(
            "Tick all",
            icon=":material/done_all:",
            type="tertiary",
            on_click=reading.pick,
            args=(None,),
        )
