"""What Explore shows. All of it but private data lives in the address."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from cusp_core.model.priors.presets import DEFAULT_PRESET
from cusp_core.reading.examples import EXAMPLES
from cusp_core.teaching.frames import View
from cusp_ui import links
from cusp_ui.chosen_data import ChosenData, is_data_key
from cusp_ui.stage import presenting_in, presenting_query

MOST_DRAWS = 10**6
_PIN = "pin."
_SWITCHES = ("boxes", "by_size", "of_alpha")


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
            | {name: "1" for name in _SWITCHES if getattr(self, name)}
            | ({} if self.rows is None else {"rows": str(self.rows)})
            | ({"map": ",".join(self.map)} if self.map else {})
            | self.data.to_query()
            | presenting_query(self.presenting)
        )

    @classmethod
    def from_query(cls, query: links.Query) -> "Exploring":
        pin = {k.removeprefix(_PIN): v for k, v in query.items() if k.startswith(_PIN)}
        page_keys = ("draw", "view", "rows", "map", *_SWITCHES)
        settings = {
            k: v
            for k, v in query.items()
            if not (k in page_keys or k.startswith(_PIN) or is_data_key(k))
        }
        if query.get("data") in EXAMPLES:  # on real data the paper's prior often undercounts
            settings.setdefault("preset", DEFAULT_PRESET)
        switches: dict[str, Any] = {k: bool(links.whole_number(query, k, 0, 1)) for k in _SWITCHES}
        return cls(
            prior=links.prior_from_query(settings),
            draw=links.whole_number(query, "draw", 1, MOST_DRAWS),
            pinned=links.prior_from_query(pin) if pin else None,
            rows=links.whole_number(query, "rows", 0, 10**8) if "rows" in query else None,
            presenting=presenting_in(query),
            map=tuple(query["map"].split(",")) if "map" in query else (),
            data=st.session_state.get("explore", cls()).data.from_query(query),
            **switches,
        )


def change(**changes: Any) -> None:
    st.session_state.explore = replace(st.session_state.explore, **changes)
