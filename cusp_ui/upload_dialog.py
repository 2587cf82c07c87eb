"""An upload from Explore or Compare. The file becomes Fit's, which is the place to review it."""

from collections.abc import Callable

import streamlit as st

from cusp_ui.fit.reading import current_reading
from cusp_ui.fit.source import just_uploaded
from cusp_ui.layout import PAGES
from cusp_ui.messages import errors_shown, warn


@st.dialog("Your own data", on_dismiss="rerun")
def upload_dialog(on_read: Callable[[], None]) -> None:
    with errors_shown():
        if source := just_uploaded():
            reading = current_reading(source)
            if reading.dataset:
                on_read()
                st.rerun()
            why = reading.error.text if reading.error else ""
            warn(f"This file needs a look on the Fit page first. {why}")
    st.caption(
        "Fit shows how a file was read. There you can also choose columns, or paste a table."
    )
    st.page_link(PAGES["Fit"], label="Open Fit", icon=":material/arrow_forward:")
