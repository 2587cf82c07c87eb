"""What Results shows of a run. It lives in the address, so it survives a reload."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from cusp_core.errors import InputError
from cusp_core.factors.exploratory.rotation import ROTATIONS
from cusp_core.report.parts import HIDE_BELOW
from cusp_ui import links

TAB_NAMES = {
    "count": "How many",
    "meaning": "What they mean",
    "holds": "Does it hold?",
    "firmness": "Other priors",
    "sampler": "Sampler checks",
    "data": "Data",
    "download": "Download",
}


@dataclass(frozen=True)
class View:
    run: str = ""
    tab: str = "count"
    factors: int | None = None  # None for the count that is the run's answer
    rotation: str = "oblimin"
    hide: int = round(100 * HIDE_BELOW)  # smaller loadings are hidden; in hundredths

    def to_query(self) -> dict[str, str]:
        defaults = vars(View())
        return {name: str(value) for name, value in vars(self).items() if value != defaults[name]}

    @classmethod
    def from_query(cls, query: links.Query) -> "View":
        """A damaged part of the link is passed over, since the run is what matters."""
        choices = {"tab": TAB_NAMES.keys(), "rotation": ROTATIONS.keys()}
        parts: dict[str, Any] = {
            k: query[k] for k, known in choices.items() if query.get(k) in known
        }
        for name, most in (("factors", 1000), ("hide", 60)):
            with suppress(InputError):
                parts |= {name: links.whole_number(query, name, 0, most)} if name in query else {}
        return cls(query.get("run", ""), **parts)


def current_view() -> View:
    return st.session_state.results


def change_view(**changes: Any) -> None:
    st.session_state.results = replace(current_view(), **changes)
