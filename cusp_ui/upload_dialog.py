"""An upload from Explore or Compare. The file becomes Fit's, which is the place to review it."""

from collections.abc import Callable

import streamlit as st

from cusp_ui.controls import remember
from cusp_ui.fit import session
from cusp_ui.fit.reading import Reading
from cusp_ui.fit.source import FORMATS, source_of
from cusp_ui.layout import PAGES
from cusp_ui.messages import errors_shown, plain, warn


def ask_for_upload() -> None:
    """The dialog stays through any rerun of the page, until it is closed or the page is left."""
    st.session_state.wants_upload = st.session_state.stay


def _close() -> None:
    st.session_state.pop("wants_upload", None)


def _hand_to_fit(reading: Reading) -> None:
    st.session_state.uploaded = reading.source
    remember("source", "Upload")
    session.show(reading)


@st.dialog("Your own data", on_dismiss=_close)
def _dialog(on_read: Callable[[], None]) -> None:
    in_use = st.session_state.get("reading")
    with errors_shown():
        if file := st.file_uploader(FORMATS, key="upload_elsewhere"):
            reading = session.reading_of(source_of(file))
            if reading.dataset:
                _hand_to_fit(reading)
                on_read()
                _close()
                st.rerun()
            why = reading.error.text if reading.error else ""
            warn(f"This file needs a look on the Fit page first. {why}")
            if not (in_use and in_use.dataset):
                _hand_to_fit(reading)
            elif st.button(plain(f"Open it on Fit, in place of {in_use.source.name}")):
                _hand_to_fit(reading)
                st.switch_page(PAGES["Fit"])
    st.caption(
        "Fit shows how a file was read. There you can also choose columns, or paste a table."
    )
    st.page_link(PAGES["Fit"], label="Open Fit", icon=":material/arrow_forward:")


def upload_dialog(on_read: Callable[[], None]) -> None:
    if st.session_state.get("wants_upload") is st.session_state.stay:
        _dialog(on_read)
