import streamlit as st

from cusp_ui.fit.data_review import review_data
from cusp_ui.fit.reading import current_reading
from cusp_ui.fit.run_form import FIT_PRIOR, run_form
from cusp_ui.fit.source import pick_source
from cusp_ui.layout import page
from cusp_ui.messages import plain
from cusp_ui.server import service

with page("Fit"):
    st.title("Fit your data", anchor=False)
    data_side, run_side = st.columns([2, 1], gap="large")
    with data_side:
        source = pick_source()
        if service().limits.shared:
            st.caption(
                "A run keeps the analysed columns on this server for "
                f"{service().limits.keep_hours:g} hours. Its link shows the results; the rows stay "
                "with this browser."
            )
        reading = current_reading(source) if source else None
        if reading:
            review_data(reading)
    with run_side:
        if reading and reading.dataset:
            run_form(reading.dataset)
        else:
            st.button("Run", icon=":material/play_arrow:", width="stretch", disabled=True)
            st.caption("Choose your data first. No file at hand? Pick Example.")
            if FIT_PRIOR in st.session_state:
                st.caption(f"Your prior is ready: {plain(repr(st.session_state[FIT_PRIOR]))}")
