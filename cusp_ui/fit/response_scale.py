"""The ends of each response scale, which the scale means need."""

from functools import partial

import streamlit as st

from cusp_core.data.choosing.selection import Selection
from cusp_core.data.columns.names import in_ranges
from cusp_core.text import listing
from cusp_ui.controls import bound
from cusp_ui.fit.reading import Reading
from cusp_ui.messages import plain

_MOST_SCALES = 12


def _state(
    reading: Reading, parts: list[str], ends: tuple[float, float], at: int, new: float
) -> None:
    changed = [new, ends[1]] if at == 0 else [ends[0], new]
    if changed[0] < changed[1]:
        others = {
            k: v for k, v in (reading.choices.get("response_scale") or {}).items() if k not in parts
        }
        reading.choose(response_scale=others | dict.fromkeys(parts, changed))
    else:
        st.toast("The lowest answer must lie below the highest.")


def response_scales(reading: Reading, selection: Selection) -> None:
    home = {name: block.name for block in selection.blocks for name in block.columns}
    groups: dict[tuple[str, tuple[float, float]], list[str]] = {}
    for column in (column for column in selection.columns if column.response_scale):
        key = home.get(column.name, ""), column.response_scale or (0, 1)
        groups.setdefault(key, []).append(column.name)
    if not groups:
        return
    ranges = listing(dict.fromkeys(f"{low:.3g} to {high:.3g}" for _, (low, high) in groups), 4)
    with st.expander(f"Response scale: {ranges}", key="response_scale"):
        st.caption(
            "Scale means turn a reversed item within these ends. Correct one that nobody chose."
        )
        for (_, ends), names in list(groups.items())[:_MOST_SCALES]:
            parts = in_ranges(names, selection.contents.names)
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for at, label in enumerate(("Lowest", "Highest")):
                    bound(
                        st.number_input,
                        label,
                        f"{label}_{names[0]}_{reading.source.identity}",
                        float(ends[at]),
                        partial(_state, reading, parts, ends, at),
                        step=1.0,
                        format="%g",
                        width=130,
                    )
                st.markdown(plain(listing(names, 3)), width="content")
