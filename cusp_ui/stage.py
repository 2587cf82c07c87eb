"""The styles of the pages that are projected in a lecture, and their presentation view."""

from collections.abc import Callable
from importlib.resources import files

import streamlit as st

from cusp_ui.links import Query

_PRESENT = {"view": "present"}
_STYLES = {
    name: files("cusp_ui").joinpath(f"{name}.css").read_text("utf-8")
    for name in ("stage", "presenting")
}
_STYLES["stage"] += files("cusp_core.teaching.lessons").joinpath("equations.css").read_text("utf-8")


def set_stage(presenting: bool) -> None:
    st.html(f"<style>{_STYLES['stage']}{_STYLES['presenting'] * presenting}</style>")


def presenting_in(query: Query) -> bool:
    return query.get("view") == _PRESENT["view"]


def presenting_query(presenting: bool) -> dict[str, str]:
    return _PRESENT if presenting else {}


def present_button(presenting: bool, change: Callable[..., None]) -> None:
    st.button(
        "Exit" if presenting else "Present",
        icon=":material/fullscreen_exit:" if presenting else ":material/fullscreen:",
        on_click=change,
        kwargs={"presenting": not presenting},
        shortcut="Esc" if presenting else None,
    )


def swipe_hint(figures: int) -> None:
    """The style sheet shows this hint on phones only."""
    if figures > 1:
        st.html(f'<p class="swipe-hint">Swipe sideways: there are {figures} figures →</p>')
