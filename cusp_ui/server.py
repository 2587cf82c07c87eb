"""The server's one run service, and who is visiting."""

import hashlib
import math
import re
import secrets
import sys
import threading
import time
from importlib.resources import files

import streamlit as st

from cusp_core.factors.run_state import RunState
from cusp_core.runs.fitting import warm_up
from cusp_core.runs.limits import limits_from_environment
from cusp_core.runs.service import RunService
from cusp_core.runs.store import RunStore, default_folder, server_url
from cusp_core.runs.visitor import Visitor
from cusp_ui.expiry import sweep_for_ever

_COOKIE = "cusp_visitor"
_YEAR = 365 * 24 * 3600
_keep_token = st.components.v2.component(
    "cusp_visitor", js=files("cusp_ui").joinpath("visitor.js").read_text("utf-8")
)


def _warm_up() -> None:
    """Compile the samplers in the background, with a short thread switch interval.

    A page gives up the GIL hundreds of times, and by default would wait 5 ms each time for the
    compiling thread to hand it back.
    """
    usual_interval = sys.getswitchinterval()
    sys.setswitchinterval(0.001)
    try:
        warm_up()
        _warm.set()
        warm_up("paper")  # the teaching pages' prior, whose narrow spike needs births
    except RuntimeError as error:
        if "shutdown" not in str(error):  # else the server was stopped meanwhile
            raise
    finally:
        _warm.set()
        sys.setswitchinterval(usual_interval)


_SAME_CLICK_SECONDS = 5
_submitting = threading.Lock()
_warm = threading.Event()
_warming = threading.Thread(target=_warm_up, daemon=True)
_sweeping = threading.Thread(target=sweep_for_ever, daemon=True)


@st.cache_resource(show_spinner=False, on_release=RunService.close)
def _service() -> RunService:
    store = RunStore(default_folder())
    store.claim(server_url(st.get_option("server.address"), st.get_option("server.port")))
    if _warming.ident is None:
        _warming.start()
        _sweeping.start()
    stated = st.secrets if st.secrets.load_if_toml_exists() else None
    return RunService(store, limits_from_environment(stated))


def is_warm() -> bool:
    """Whether the default prior's sampler is ready."""
    return _warm.is_set()


def _is_token(text: object) -> bool:
    return bool(re.fullmatch("[0-9a-f]{32}", str(text)))


def _token() -> str:
    if "visitor" not in st.session_state:
        sent = st.context.cookies.get(_COOKIE)
        st.session_state.visitor = sent if _is_token(sent) else secrets.token_hex(16)
        st.session_state.first_address = st.query_params.to_dict()
    return st.session_state.visitor


def service() -> Visitor:
    """The runs as this visitor may use them. Only a hash of the cookie is stored with a run."""
    runs = _service()
    name = hashlib.sha256(_token().encode()).hexdigest() if runs.limits.shared else "local"
    return Visitor(runs, name)


def private_mark(text: str) -> str:
    """A short hash that stands for `text` in an address, and means nothing to another visitor."""
    return hashlib.sha256(f"{service().name} {text}".encode()).hexdigest()[:8]


def _recognise() -> None:
    """Adopt the token that the browser reports, if the page was drawn under a new one.

    The first address is then read again, for the visitor whom that token identifies.
    """
    state = st.session_state
    if (
        _is_token(browser_token := state.browser_token.get("kept"))
        and browser_token != state.visitor
    ):
        state.visitor = browser_token
        for key in ("stay", "draft"):
            state.pop(key, None)
        st.query_params.from_dict(state.first_address)


def remember_visitor() -> None:
    if service().limits.shared:
        cookie = {"cookie": _COOKIE, "token": _token(), "seconds": _YEAR}
        _keep_token(key="browser_token", data=cookie, on_kept_change=_recognise, width="content")


def submit(state: RunState, name: str | None = None, parent: str = "") -> str:
    """A second click on a button arrives as the same plan again, and gets the same run."""
    runs, data = service(), state.dataset
    plan = repr((name, parent, data.fingerprint, data.options, state.prior, state.settings))
    started = st.session_state.setdefault("started", {})
    with _submitting:
        run_id, when = started.get(plan, ("", -math.inf))
        is_stored = any(record.id == run_id for record in runs.records())
        if not is_stored or time.monotonic() - when > _SAME_CLICK_SECONDS:
            run_id = runs.submit(name, state, parent)
            started[plan] = run_id, time.monotonic()
    return run_id


def submit_all(states: dict[str, RunState], parent: str = "") -> list[str]:
    """Submit all the runs or, if one is refused, none."""
    ids: list[str] = []
    try:
        for name, state in states.items():
            ids.append(submit(state, name, parent))
    except Exception:
        for run_id in ids:
            service().delete(run_id)
        raise
    return ids
