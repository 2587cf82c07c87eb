"""The loadings and scales that the tabs share, each computed once."""

from typing import Any

import streamlit as st

from cusp_core.factors.exploratory.rotation import ROTATIONS
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.estimate import Estimate
from cusp_core.factors.solution.loadings import estimate, most_factors
from cusp_core.factors.solution.naming import as_stated
from cusp_core.wording.text import plural
from cusp_ui.controls import bound
from cusp_ui.results.view import change_view, current_view

# A cache key: the run's id, its number of draws, and whether its rows are withheld. The last keeps
# a guest from being served the owner's solution.
Run = tuple[str, int, bool]
_MOST_TO_PREPARE = 40  # items; more would hold up a click on another tab


@st.cache_resource(max_entries=8, ttl=600, show_spinner="Fitting and rotating…")
def _estimate(_result: Inference, run: Run, factors: int, rotation: str) -> Estimate:
    return estimate(_result, factors, rotation)


@st.cache_resource(max_entries=8, ttl=600, show_spinner=False)
def _assessment(_result: Inference, run: Run, count: int, rotation: str, stated: str) -> Assessment:
    return Assessment(_result, as_stated(_estimate(_result, run, count, rotation), _result))


def assessment_at(result: Inference, run_id: str, count: int) -> Assessment:
    state = result.state
    run, rotation = (run_id, state.draws, result.dataset.withheld), current_view().rotation
    stated = repr(
        (state.factor_names, state.directions, state.key, state.looks, state.groups_on_all_rows)
    )
    return _assessment(result, run, count, rotation, stated)


def choose_level(count: int) -> None:
    change_view(factors=int(count))


def shown_count(result: Inference) -> int:
    wanted = current_view().factors
    return min(result.answer.mode if wanted is None else wanted, most_factors(result))


def prepare_intervals(result: Inference, run_id: str) -> None:
    """Compute the loadings' intervals while the user reads the verdict, to save a later wait."""
    if len(result.dataset.columns) <= _MOST_TO_PREPARE and (count := shown_count(result)):
        _ = assessment_at(result, run_id, count).solution.draws


def chosen_assessment(result: Inference, run_id: str) -> Assessment | None:
    """Draw the controls of the solution, and return its assessment; None for no factors."""
    view, factors, ladder = current_view(), shown_count(result), result.counts.ladder
    with st.container(horizontal=True, gap="medium", vertical_alignment="bottom"):
        limits: dict[str, Any] = {"min_value": 0, "max_value": most_factors(result), "width": 150}
        bound(
            st.number_input, "Factors to show", f"factors_{run_id}", factors, choose_level, **limits
        )
        bound(
            st.segmented_control,
            "Rotation",
            "rotation",
            view.rotation,
            lambda rotation: change_view(rotation=rotation),
            options=list(ROTATIONS),
            required=True,
            help="Oblimin and promax let factors correlate; varimax does not. With none, the first "
            "factor is the general one.",
        )
        bound(
            st.slider,
            "Hide loadings under",
            "hide",
            view.hide / 100,
            lambda size: change_view(hide=round(100 * size)),
            max_value=0.6,
            step=0.05,
            width=190,
        )
        has_levels = result.dataset.is_questionnaire and ladder.has_scales
        for count in (ladder.count, ladder.second_level) if has_levels else ():
            if count and count != factors:
                label = f"Show {plural(count, 'scale')}"
                st.button(label, on_click=choose_level, args=(count,))
    return assessment_at(result, run_id, factors) if factors else None
