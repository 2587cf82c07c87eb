import streamlit as st

from cusp_ui.fit import session
from cusp_ui.fit.data_review import review_data
from cusp_ui.fit.draft import keep_draft, resume_draft
from cusp_ui.fit.reading import Reading
from cusp_ui.fit.run_form import FIT_PRIOR, default_prior, paper_warning, run_form
from cusp_ui.fit.source import pick_source
from cusp_ui.layout import page
from cusp_ui.messages import plain
from cusp_ui.server import service


def what_is_missing(reading: Reading | None) -> str:
    if reading is None:
        return "Choose your data first. No file at hand? Pick Example."
    if reading.needs_n:
        return "Enter the number of cases, $n$, that the matrix is based on."
    if reading.guess and not reading.guess.analysed:
        return "Choose what to analyse."
    return "These data cannot be analysed yet. The red box says why."


with page("Fit"):
    resume_draft()
    st.title("Fit your data", anchor=False)
    data_side, run_side = st.columns([2, 1], gap="large")
    with data_side:
        source = pick_source()
        if service().limits.shared:
            st.caption(
                "A run keeps the analysed variables on this server for "
                f"{service().limits.keep_hours:g} hours. Its link shows the results; the rows stay "
                "with this browser."
            )
        current = session.reading_of(source) if source else None
        if current:
            session.show(current)
        keep_draft()  # also here, since a reload may interrupt the rest of the page
        if current:
            review_data(current)
    with run_side:
        if current and current.dataset:
            run_form(current.dataset)
        else:
            st.button("Run", icon=":material/play_arrow:", width="stretch", disabled=True)
            st.caption(what_is_missing(current))
            if st.session_state.get(FIT_PRIOR, default_prior()) != default_prior():
                st.caption(f"Your prior is ready: {plain(repr(st.session_state[FIT_PRIOR]))}")
                paper_warning()
    keep_draft()
