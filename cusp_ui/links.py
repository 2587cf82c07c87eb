"""Settings that live in the page's URL, and in the session while another page is open."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.model.priors.prior import Prior, settings_as_text
from cusp_ui.messages import plain

Query = Mapping[str, str]
Value = TypeVar("Value")
# Added to shared links by mail programs and social networks.
_TRACKING = ("utm_", "fbclid", "gclid")
_REMEMBERED_QUERIES = 200  # older ones count as new links again


@dataclass
class _Stay:
    """A session's time on one page, since it came there by a link, Back or Forward."""

    page: str
    # Queries already read or published: during quick slider moves the browser sends old ones.
    seen: list[Query] = field(default_factory=list)
    described: Query | None = None  # the settings that the address stands for
    must_publish: bool = False


def _went_back_or_forward() -> bool:
    """Reads a flag that is private to Streamlit.

    If the flag goes, Back to an earlier setting of this stay takes effect only on a reload.
    """
    try:
        from streamlit.runtime.scriptrunner import get_script_run_ctx
    except ImportError:
        return False
    return getattr(get_script_run_ctx(), "is_history_navigation", False)


def arrive(page: str) -> None:
    stay = st.session_state.get("stay")
    if stay is None or stay.page != page or _went_back_or_forward():
        st.session_state.stay = _Stay(page, must_publish=stay is not None)


def restore(key: str, default: Value, decode: Callable[[Query], Value]) -> Value:
    """st.session_state[key], decoded from the URL unless this stay has already met that URL."""
    query = {k: v for k, v in st.query_params.items() if not k.startswith(_TRACKING)}
    known_queries = st.session_state.stay.seen
    if query and query not in known_queries:
        known_queries.append(query)
        try:
            st.session_state[key] = decode(query)
        except InputError as error:
            st.session_state[key] = default
            st.info(f"This link is damaged, so these are the defaults. {plain(error.text)}")
    elif not query and _went_back_or_forward():
        st.session_state[key] = default
    return st.session_state.setdefault(key, default)


def publish(query: Query) -> None:
    """Write the settings to the URL.

    A session's first address stays until they change, since rewriting it would cost an extra press
    of Back.
    """
    stay = st.session_state.stay
    stay.must_publish |= stay.described not in (None, query)
    stay.described = query
    if stay.must_publish and st.query_params.to_dict() != query:
        st.query_params.from_dict(query)
    if query not in stay.seen:
        stay.seen[:] = [*stay.seen[-_REMEMBERED_QUERIES:], dict(query)]


def prior_to_query(prior: Prior) -> dict[str, str]:
    return {"preset": prior.preset} | settings_as_text(prior)


def prior_from_query(query: Query) -> Prior:
    settings = dict(query)
    prior = Prior(settings.pop("preset", "paper"), **settings)
    prior.resolve()
    return prior


def whole_number(query: Query, name: str, default: int, most: int) -> int:
    text = query.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= most):
        raise InputError(f"{name} must be a whole number up to {most}.")
    return int(text)
