"""Keeps Fit's data and choices, as a draft, across a reload, which starts a new session.

Only sessions hold strong references to a draft. Streamlit keeps a session for a short while after
its tab has gone, so a reload finds the draft, and an upload stays in memory no longer than it
otherwise would. A page's address names its draft, which keeps two tabs apart: Fit's address names
the browser tab, and that of a page which uses Fit's data names their source.
"""

import secrets
from copy import copy
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st

from cusp_ui.fit.run_form import FIT_PRIOR
from cusp_ui.server import private_mark, service

_KEYS = ("kept", "uploaded", "reading", "readings", FIT_PRIOR)


@dataclass
class _Draft:
    values: dict[str, Any]
    tab: str = field(default_factory=lambda: secrets.token_hex(4))


@st.cache_resource(show_spinner=False)
def _drafts() -> WeakValueDictionary[tuple[str, str | None], _Draft]:
    """Drafts by visitor and name. The name None stands for the visitor's latest."""
    return WeakValueDictionary()


def source_mark() -> str | None:
    reading = st.session_state.get("reading")
    return private_mark(reading.source.identity) if reading else None


def resume_draft(name: str | None = None) -> None:
    """Copy a draft into a session that has none. What the session has already chosen wins.

    Copying keeps a duplicated tab from changing the original.
    """
    state, key = st.session_state, (service().name, name or st.query_params.get("draft"))
    if "draft" in state or not (draft := _drafts().get(key)):
        return
    session_choices = state.get("kept", {})
    readings = {way: copy(reading) for way, reading in draft.values.get("readings", {}).items()}
    for part, value in (draft.values | {"readings": readings}).items():
        state.setdefault(part, copy(value))
    state.kept = draft.values.get("kept", {}) | session_choices


def _current() -> _Draft:
    state = st.session_state
    draft = state.setdefault("draft", _Draft({}))
    draft.values = {key: state[key] for key in _KEYS if key in state}
    return draft


def keep_draft() -> None:
    draft = _current()
    for tab in (draft.tab, None):
        _drafts()[service().name, tab] = draft
    if st.query_params.get("draft") != draft.tab:
        st.query_params["draft"] = draft.tab


def keep_source() -> None:
    """Keep the draft under the mark of its source, for another page that shows Fit's data."""
    draft = _drafts()[service().name, source_mark()] = _current()
    _drafts().setdefault((service().name, None), draft)


def hold_draft() -> None:
    """For a page that does not use the draft, so that a reload there does not let it go."""
    if "draft" not in st.session_state:
        resume_draft()
        if st.session_state.get("reading"):
            _drafts()[service().name, None] = _current()
