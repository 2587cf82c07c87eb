"""The analysed variables in a line. No rule tells a coordinate from a variable, so users look."""

from collections.abc import Callable, Sequence

import streamlit as st

from cusp_core.reading.limits import MOST_LISTED
from cusp_core.wording.text import quoted
from cusp_ui.controls import bound
from cusp_ui.messages import plain

_LONGEST_NAME = 24


def _short(name: str) -> str:
    return plain(quoted(name, _LONGEST_NAME)[1:-1])


def variables_line(
    label: str,
    key: str,
    names: Sequence[str],
    analysed: Sequence[str],
    on_click: Callable[[str], None],
    disabled: bool = False,
) -> None:
    """A pill for each of `names`, which is lit if it is analysed."""
    if len(analysed) > MOST_LISTED:
        return
    # Questions often begin alike, and each pill needs a label of its own.
    is_distinct = len(set(map(_short, names))) == len(names)

    def report(lit: list[str]) -> None:
        for name in set(lit).symmetric_difference(analysed):
            on_click(name)

    with st.container(key=f"variables_{key}"):
        bound(
            st.pills,
            label,
            f"variables_{key}_{hash(tuple(names))}",
            list(analysed),
            report,
            options=names,
            format_func=_short if is_distinct else plain,
            selection_mode="multi",
            disabled=disabled,
        )
