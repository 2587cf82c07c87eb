"""What Explore shows. All of it but private data lives in the address."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from cusp_core.data.examples import EXAMPLES
from cusp_core.priors.presets import DEFAULT_PRESET
from cusp_core.teaching.frames import View
from cusp_ui import links
from cusp_ui.chosen_data import ChosenData, is_data_key
from cusp_ui.stage import presenting_in, presenting_query

MOST_DRAWS = 10**6
_PIN = "pin."


@dataclass(frozen=True)
class Exploring(View):
    presenting: bool = False
    map: tuple[str, ...] = ()  # the settings on the map's two axes; empty if it is not shown
    data: ChosenData = ChosenData()  # noqa: RUF009

    def to_query(self) -> dict[str, str]:
        pin = links.prior_to_query(self.pinned) if self.pinned else {}
        return (
            links.prior_to_query(self.prior)
            | {"draw": str(self.draw)}
            | {_PIN + name: value for name, value in pin.items()}
            | ({"boxes": "1"} if self.boxes else {})
            | ({} if self.rows is None else {"rows": str(self.rows)})
            | ({"map": ",".join(self.map)} if self.map else {})
            | self.data.to_query()
            | presenting_query(self.presenting)
        )

    @classmethod
    def from_query(cls, query: links.Query) -> "Exploring":
        pin = {k.removeprefix(_PIN): v for k, v in query.items() if k.startswith(_PIN)}
        page_keys = ("draw", "boxes", "view", "rows", "map")
        settings = {
            k: v
            for k, v in query.items()
            if not (k in page_keys or k.startswith(_PIN) or is_data_key(k))
        }
        if query.get("data") in EXAMPLES:  # on real data the paper's prior often undercounts
            settings.setdefault("preset", DEFAULT_PRESET)
        return cls(
            links.prior_from_query(settings),
            links.whole_number(query, "draw", 1, MOST_DRAWS),
            links.prior_from_query(pin) if pin else None,
            bool(links.whole_number(query, "boxes", 0, 1)),
            links.whole_number(query, "rows", 0, 10**8) if "rows" in query else None,
            presenting_in(query),
            tuple(query["map"].split(",")) if "map" in query else (),
            st.session_state.get("explore", cls()).data.from_query(query),
        )


def change(**changes: Any) -> None:
    st.session_state.explore = replace(st.session_state.explore, **changes)
