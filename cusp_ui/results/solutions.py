"""The loadings and scales that the tabs share, each computed once."""

import pandas as pd
import streamlit as st

from cusp_core.posterior.inference import Inference
from cusp_core.posterior.loadings import Solution, most_factors, solve
from cusp_core.posterior.scales import has_level, scale_table
from cusp_core.structure.rotation import ROTATIONS
from cusp_core.text import plural
from cusp_ui.controls import kept, recall, remember

Run = tuple[str, int]  # its id and its length, which together fix the draws


@st.cache_resource(max_entries=8, ttl=600, show_spinner="Rotating every draw…")
def _solution(_result: Inference, run: Run, factors: int, rotation: str) -> Solution:
    return solve(_result, factors, rotation)


@st.cache_resource(max_entries=8, ttl=600, show_spinner="Placing the items…")
def _scales(_result: Inference, run: Run, factors: int, rotation: str) -> pd.DataFrame:
    return scale_table(_result, _solution(_result, run, factors, rotation))


def scales_at(result: Inference, run_id: str, count: int) -> pd.DataFrame | None:
    run, rotation = (run_id, result.state.draws), recall("rotation", "oblimin")
    return _scales(result, run, count, rotation) if has_level(result, count) else None


def choose_level(run_id: str, count: int) -> None:
    remember(f"factors_{run_id}", int(count))


def chosen_solution(result: Inference, run_id: str) -> Solution | None:
    """The same controls on every tab that needs loadings."""
    most, key = most_factors(result), f"factors_{run_id}"
    found = min(result.answer.mode, most)
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        factors = kept(
            st.number_input, "Factors to show", key, found, min_value=0, max_value=most, width=160
        )
        rotation = kept(
            st.segmented_control,
            "Rotation",
            "rotation",
            "oblimin",
            options=list(ROTATIONS),
            required=True,
            help="Oblimin and promax let factors correlate; varimax does not.",
        )
        ladder = result.ladder
        for count in (ladder.count, ladder.second_level) if ladder.has_scales else ():
            if count and count != factors:
                label = f"Show {plural(count, 'scale')}"
                st.button(label, on_click=choose_level, args=(run_id, count))
    return _solution(result, (run_id, result.state.draws), factors, rotation) if factors else None
