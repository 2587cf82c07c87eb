"""Fit's data and choices across a reload, which starts a new session.

Only sessions hold a draft. Streamlit keeps one for a short while after its tab has gone, so a
reload finds the draft, and an upload stays in memory no longer than it would without this.
"""

from copy import copy
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

import streamlit as st

from cusp_ui.fit.run_form import FIT_PRIOR
from cusp_ui.server import service

_KEYS = ("kept", "uploaded", "reading", FIT_PRIOR)


@dataclass
class _Draft:
    values: dict[str, Any]


@st.cache_resource(show_spinner=False)
def _drafts() -> WeakValueDictionary[str, _Draft]:
    """The latest of each visitor."""
    return WeakValueDictionary()


def resume_draft() -> None:
    """What this session has chosen already comes first. Copies keep two tabs apart."""
    state = st.session_state
    if "draft" in state or not (draft := _drafts().get(service().name)):
        return
    own_choices = state.get("kept", {})
    for key, value in draft.values.items():
        state.setdefault(key, copy(value))
    state.kept = draft.values.get("kept", {}) | own_choices


def keep_draft() -> None:
    state = st.session_state
    draft = state.setdefault("draft", _Draft({}))
    draft.values = {key: state[key] for key in _KEYS if key in state}
    _drafts()[service().name] = draft
