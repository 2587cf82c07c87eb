"""Settings that live in the page's URL, and in the session while another page is open."""

from collections.abc import Callable, Mapping
from typing import TypeVar

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.priors.prior import Prior, settings_as_text
from cusp_ui.messages import plain

Query = Mapping[str, str]
Value = TypeVar("Value")
# Added to shared links by mail programs and social networks.
_TRACKING = ("utm_", "fbclid", "gclid")


def restore(key: str, default: Value, decode: Callable[[Query], Value]) -> Value:
    """st.session_state[key], taken from the URL unless we wrote that URL ourselves."""
    query = {k: v for k, v in st.query_params.items() if not k.startswith(_TRACKING)}
    if query and query not in st.session_state.get(f"{key}_links", []):
        try:
            st.session_state[key] = decode(query)
        except InputError as error:
            st.session_state[key] = default
            st.info(f"This link is damaged, so these are the defaults. {plain(error)}")
    return st.session_state.setdefault(key, default)


def publish(key: str, query: Query) -> None:
    if st.query_params.to_dict() != query:
        st.query_params.from_dict(query)
    # During quick slider moves, the browser still sends links from a moment ago.
    earlier = st.session_state.setdefault(f"{key}_links", [])
    if query not in earlier:
        earlier[:] = [*earlier[-200:], dict(query)]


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
