"""Downloads without a URL, since that of st.download_button serves anyone who has it."""

import secrets
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import streamlit as st

from cusp_ui.messages import errors_shown

_save = st.components.v2.component(
    "cusp_saving", js=files("cusp_ui").joinpath("saving.js").read_text("utf-8")
)


def save_once(content: bytes, name: str, mark: str) -> None:
    """The browser saves the file the first time that it meets this mark."""
    _save(data=f"{mark} {name}\n".encode() + content, width=1, height=1)


def save_button(label: str, make: Callable[[], bytes], name: str, **options: Any) -> None:
    if st.button(label, icon=":material/download:", **options):
        with errors_shown():
            with st.spinner("Preparing…"):
                content = make()
            save_once(content, name, secrets.token_hex(8))
