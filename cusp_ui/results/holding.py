"""Whether the scales hold. Each part is worked out only when it is asked for."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from cusp_core.errors import InputError
from cusp_core.factors.holding import keys
from cusp_core.factors.holding.checking import across_groups, after_look
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.report.account import standing_alone
from cusp_core.report.parts import Exhibit, Table
from cusp_core.report.sections.holding import topic_of
from cusp_ui.controls import bound
from cusp_ui.figures import show
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.results.judging import show_table
from cusp_ui.results.solutions import chosen_assessment
from cusp_ui.server import service

_WIDTH = 860  # of an exhibit, so that the eye can follow a row


def is_unseen(assessment: Assessment) -> bool:
    """Whether showing the held-out fit would be a new look."""
    state = assessment.result.state
    return after_look(state, assessment) is not state


def note_look(assessment: Assessment, run_id: str) -> None:
    """Record a new look at the held-out rows, if the visitor owns the run."""
    if is_unseen(assessment) and service().owns(run_id):
        service().restate(run_id, partial(after_look, assessment=assessment))


def _show(name: str, assessment: Assessment, warned: set[str]) -> None:
    """Show a topic of the report. `warned` collects the page's warnings, so that none repeats."""
    with st.spinner("Fitting…"):
        topic = topic_of(assessment, name)
    for paragraph in sorted(topic.paragraphs, key=lambda p: p.style != "verdict"):
        text = standing_alone(paragraph.text)
        if paragraph.style == "warning":
            if text not in warned:
                warn(text)
            warned.add(text)
        elif text:
            st.markdown(f"**{plain(text)}**" if paragraph.style == "verdict" else plain(text))
    if name == "held_out" and topic.exhibits:
        _show_exhibit(topic.exhibits[0])
        with st.expander("Loadings, path diagram, validity and residuals"):
            for exhibit in topic.exhibits[1:]:
                _show_exhibit(exhibit)
    else:
        for exhibit in topic.exhibits:
            _show_exhibit(exhibit)


def _show_exhibit(exhibit: Exhibit) -> None:
    with st.container(width=_WIDTH):
        if isinstance(exhibit, Table):
            show_table(exhibit)
        else:
            show(exhibit.plot(), exhibit.title.capitalize(), exhibit.note)


def _on_fit(assessment: Assessment) -> str:
    return f"On Fit, open *{assessment.result.dataset.terms.people.capitalize()}*"


def _held_out(assessment: Assessment, run_id: str, warned: set[str]) -> None:
    st.subheader("In a fresh half", anchor=False)
    if not (rows := len(assessment.result.dataset.people.held_rows)):
        st.markdown(f"No rows were set aside. {_on_fit(assessment)} to do so.")
    elif is_unseen(assessment):
        st.markdown(
            f"{rows:,} rows were set aside. Settle on your items first: only the first look is a "
            "fresh test, and the report says if there were others."
        )
        if st.button("Confirm these scales", type="primary"):
            note_look(assessment, run_id)
            st.rerun()
    else:
        _show("held_out", assessment, warned)


def _intended(assessment: Assessment, run_id: str, warned: set[str]) -> None:
    state, data = assessment.result.state, assessment.result.dataset
    st.subheader("Against the intended scales", anchor=False)
    with (
        st.expander("State the intended scales"),
        st.form(f"key_{run_id}", border=False),
        errors_shown(),
    ):
        key = state.key or keys.suggested_key(data)
        table = pd.DataFrame(
            {"Item": data.columns, "Intended scale": [key.get(k, "") for k in data.columns]}
        )
        st.caption(
            "Type or paste each item's scale. An item without one is left out of this check."
        )
        edited = st.data_editor(
            table, hide_index=True, disabled=["Item"], width=520, key=f"key_{run_id}_{key}"
        )
        if st.form_submit_button("Compare with the scales found"):
            stated = keys.checked_key(dict(edited.to_numpy()), data)
            service().restate(
                run_id, lambda latest: after_look(replace(latest, key=stated), assessment)
            )
            st.rerun()
        if data.people.held_rows:
            st.caption("This fits them to the held-out rows, so each key counts as a look.")
    if state.key and not is_unseen(assessment):
        _show("intended", assessment, warned)


def _groups(assessment: Assessment, run_id: str, warned: set[str]) -> None:
    state = assessment.result.state
    st.subheader("Across groups", anchor=False)
    if not state.dataset.people.groups:
        st.markdown(f"This run has no groups. {_on_fit(assessment)} to name their column.")
        return
    if state.dataset.people.held_rows:
        bound(
            st.checkbox,
            "Use the held-out rows too",
            f"all_rows_{run_id}",
            state.groups_on_all_rows,
            lambda wanted: service().restate(run_id, partial(replace, groups_on_all_rows=wanted)),
            disabled=is_unseen(assessment) and not state.groups_on_all_rows,
            help="More rows show smaller differences. Confirm the scales in those rows first.",
        )
    if state.groups_on_all_rows and is_unseen(assessment):
        st.markdown("That would be a new look at them: confirm these scales first.")
        return
    bar = st.empty()

    def tell(stage: str, done: float) -> None:
        bar.progress(done, f"{stage}…")

    with suppress(InputError):  # the topic says what is wrong
        across_groups(assessment, tell)
    bar.empty()
    _show("invariance", assessment, warned)
    _show("groups", assessment, warned)


def holding(result: Inference, run_id: str) -> None:
    if result.dataset.withheld:
        st.info("These checks use the rows and their groups, which stay with the run's owner.")
        return
    if (assessment := chosen_assessment(result, run_id)) is None:
        st.info("With no factors there are no scales to check. Choose a number above.")
        return
    warned = set[str]()
    for part in (_held_out, _intended, _groups):
        part(assessment, run_id, warned)
    st.caption("An R script that repeats these fits in lavaan is under *Download*.")
