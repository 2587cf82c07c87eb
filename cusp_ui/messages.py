"""Showing text that may hold a user's names, and errors, as plain text."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from cusp_core.errors import InputError

_log = logging.getLogger(__name__)
# Escapes only what could be markup, since a screen reader speaks a label's backslashes.
_MARKUP = re.compile(r"[!#$&*+<=>@\[-^`{-~]|:(?! )|(?<=\d)\)|(?<![^\W_])[_.-]|[_.-](?![^\W_])")


def plain(text: object) -> str:
    """Escape text so that Streamlit's Markdown shows it literally."""
    # Streamlit detects links, emoji and arrows after unescaping; an invisible joiner hides them.
    joined = re.sub(r"(:(?=\S)|@|www(?=\.)|(?<= )[<>~-](?=[-=>]+ ))", "\\1\u2060", str(text))
    return _MARKUP.sub(r"\\\g<0>", " ".join(joined.split()))


def bullets(items: Iterable[object]) -> None:
    st.markdown("\n".join(f"- {plain(item)}" for item in items))


def warn(text: str) -> None:
    st.warning(plain(text), icon=":material/warning:")


@contextmanager
def errors_shown() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        st.error(plain(error.text), icon=":material/error:")
    except Exception:
        _log.exception("A page failed")
        st.error(
            "Something went wrong on our side. Your runs are safe: reload the page, and if it "
            "happens again, report it with the server's log.",
            icon=":material/error:",
        )
