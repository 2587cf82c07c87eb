"""The server's one run service, and who is visiting."""

import hashlib
import re
import secrets
import sys
import threading

import streamlit as st

from cusp_core.posterior.run_state import RunState
from cusp_core.runs.fitting import warm_up
from cusp_core.runs.limits import limits_from_environment
from cusp_core.runs.service import RunService
from cusp_core.runs.store import RunStore, default_folder, server_url
from cusp_core.runs.visitor import Visitor

_COOKIE = "cusp_visitor"
_YEAR = 365 * 24 * 3600


def _warm_up() -> None:
    """A page gives up the GIL hundreds of times, and would wait 5 ms each time for the compiler."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(0.001)
    try:
        warm_up()
        _warm.set()
        warm_up("paper")  # the teaching pages' prior, whose narrow spike needs births
    finally:
        _warm.set()
        sys.setswitchinterval(usual)


_warm = threading.Event()
_warming = threading.Thread(target=_warm_up, daemon=True)


@st.cache_resource(show_spinner=False, on_release=RunService.close)
def _service() -> RunService:
    store = RunStore(default_folder())
    store.claim(server_url(st.get_option("server.address"), st.get_option("server.port")))
    if _warming.ident is None:
        _warming.start()
    return RunService(store, limits_from_environment())


def is_warm() -> bool:
    """Whether the default prior's sampler is ready."""
    return _warm.is_set()


def _token() -> str:
    if "visitor" not in st.session_state:
        sent = str(st.context.cookies.get(_COOKIE))
        st.session_state.visitor = (
            sent if re.fullmatch("[0-9a-f]{32}", sent) else secrets.token_hex(16)
        )
    return st.session_state.visitor


def service() -> Visitor:
    """The runs as this visitor may use them. Only a hash of the cookie is stored with a run."""
    runs = _service()
    name = hashlib.sha256(_token().encode()).hexdigest() if runs.limits.shared else "local"
    return Visitor(runs, name)


def remember_visitor() -> None:
    """Streamlit cannot set a cookie itself, so a line of script does."""
    if service().limits.shared:
        st.html(
            f"<script>document.cookie = '{_COOKIE}={_token()}; max-age={_YEAR}; path=/; "
            "samesite=lax' + (location.protocol === 'https:' ? '; secure' : '')</script>",
            unsafe_allow_javascript=True,
            width="content",
        )


def submit(state: RunState, name: str | None = None) -> str:
    return service().submit(name, state)


def submit_all(states: dict[str, RunState]) -> list[str]:
    """All of them or, if one is refused, none."""
    ids: list[str] = []
    try:
        for name, state in states.items():
            ids.append(submit(state, name))
    except Exception:
        for run_id in ids:
            service().delete(run_id)
        raise
    return ids
