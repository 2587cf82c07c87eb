"""The buttons above Explore's figures."""

from dataclasses import replace
from typing import Any

import streamlit as st

from cusp_core.model.priors.elicitation import elicit_alpha
from cusp_core.model.priors.prior import Prior
from cusp_core.reading.dataset import Dataset
from cusp_core.report.code import prior_code
from cusp_core.teaching.mapping import usual_axes
from cusp_core.teaching.prior_views import at_size, resolved
from cusp_core.wording.text import percent
from cusp_ui.chosen_data import SIMULATED, data_control
from cusp_ui.controls import kept
from cusp_ui.explore.lecturing import lecture_button
from cusp_ui.explore.state import MOST_DRAWS, Exploring, change
from cusp_ui.fit.run_form import bring_prior, default_prior
from cusp_ui.layout import PAGES
from cusp_ui.messages import errors_shown, warn
from cusp_ui.prior_form import PAPER_TRAP, PriorForm, is_for_teaching
from cusp_ui.run_views import start_and_open
from cusp_ui.stage import present_button


def _expectation(form: PriorForm, data: Dataset | None) -> None:
    low, high = kept(st.slider, "I expect this many factors", "expected", (2, 6), max_value=30)
    if st.button("Solve for the prior of α"):
        elicited = elicit_alpha(resolved(at_size(form.get(), data)), low, high)
        form.set_alpha(elicited.mean, elicited.shape)
        st.session_state.solved = form.get(), elicited, f"{low} to {high} factors"
        st.rerun()
    solved_prior, solved, wanted = st.session_state.get("solved", (None, None, ""))
    if solved_prior == form.get() and solved.met:
        st.success(f"This prior gives {wanted} a chance of {percent(solved.probability)}.")
    elif solved_prior == form.get():
        warn(
            f"No prior for α gives {wanted} a chance of 90%, because the count varies even when "
            f"α is known. This one comes closest, with {percent(solved.probability)}. Widen the "
            "range, or lower H."
        )


def _go_to_fit(label: str, prior: Prior, primary: bool = True) -> None:
    if st.button(label, type="primary" if primary else "secondary"):
        bring_prior(prior)
        st.switch_page(PAGES["Fit"])


def _use_in_fit(prior: Prior) -> None:
    if not is_for_teaching(prior):
        _go_to_fit("Use in Fit", prior)
        return
    with st.popover("Use in Fit", type="primary"):
        st.markdown(PAPER_TRAP)
        with st.container(horizontal=True):
            _go_to_fit("Use the default prior", default_prior())
            _go_to_fit("Use this prior anyway", prior, primary=False)


def _draw_again() -> None:
    state = st.session_state.explore
    if state.data.source == SIMULATED:
        change(data=replace(state.data, design=state.data.design.replicate(1)))
    else:
        change(draw=state.draw % MOST_DRAWS + 1)


def lecture_buttons(state: Exploring) -> None:
    st.button(
        "Unpin" if state.pinned else "Pin",
        icon=":material/keep_off:" if state.pinned else ":material/keep:",
        on_click=change,
        kwargs={"pinned": None if state.pinned else state.prior},
    )
    if state.data.source:
        st.button(
            "Figures" if state.map else "Map",
            help=None if state.map else "The count over a grid of two settings.",
            on_click=change,
            kwargs={"map": () if state.map else usual_axes(state.prior)},
        )
    if state.data.source in ("", SIMULATED):
        st.button("Draw again", on_click=_draw_again)
    present_button(state.presenting, change)


def full_run_button(label: str, prior: Prior, data: Dataset, **appearance: Any) -> None:
    if st.button(label, **appearance):
        with errors_shown():
            chosen = st.session_state.explore.data
            start_and_open(chosen.plan(data, prior), parent=chosen.parent(data))


def toolbar(form: PriorForm, state: Exploring, data: Dataset | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        form.family(label_visibility="collapsed", width=215)
        form.preset(label_visibility="collapsed", width=190)
        data_control("explore", lambda: st.session_state.explore.data, lambda new: change(data=new))
        lecture_buttons(state)
        with st.popover("More"), errors_shown():
            st.button("Reset", icon=":material/undo:", on_click=change, kwargs=vars(Exploring()))
            lecture_button(state, data)
            st.code(prior_code(state.prior), "python", wrap_lines=True)
            _expectation(form, data)
        if data:
            full_run_button("Full run", state.prior, data, type="primary")
        else:
            _use_in_fit(state.prior)
