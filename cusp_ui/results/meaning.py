"""Loadings, factor correlations and what the factors leave over."""

import streamlit as st

from cusp_core.export import tables
from cusp_core.plots import chains, heatmaps, results
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.loadings import Solution, most_factors, solve
from cusp_core.posterior.model_check import ModelCheck, check_model
from cusp_core.posterior.rotation import ROTATIONS
from cusp_ui.controls import KEPT
from cusp_ui.figures import show
from cusp_ui.messages import plain


@st.cache_resource(max_entries=8, ttl=600, show_spinner="Rotating every draw…")
def _solution(_result: Inference, run: tuple[str, int], factors: int, rotation: str) -> Solution:
    return solve(_result, factors, rotation)


@st.cache_resource(max_entries=8, ttl=600, show_spinner="Checking the fit…")
def _check(_result: Inference, _found: Solution, run: tuple[str, int], factors: int) -> ModelCheck:
    return check_model(_result.dataset, _found)


def chosen_solution(result: Inference, run_id: str) -> Solution | None:
    """The same two controls on every tab that needs loadings."""
    most = most_factors(result)
    with st.container(horizontal=True, gap="medium"):
        found = min(result.count.mode, most)
        factors = st.number_input(
            "Factors to show", 0, most, found, key=f"factors_{run_id}", width=160, **KEPT
        )
        rotation = st.segmented_control(
            "Rotation",
            list(ROTATIONS),
            default="oblimin",
            required=True,
            key="rotation",
            help="Oblimin and promax let factors correlate; varimax does not.",
            **KEPT,
        )
    return _solution(result, (run_id, result.state.draws), factors, rotation) if factors else None


def meaning(result: Inference, run_id: str) -> None:
    solution = chosen_solution(result, run_id)
    if solution is None:
        st.info("With no factors there are no loadings. Choose a number above to see them anyway.")
        return
    left, right = st.columns(2, gap="large")
    with right:
        hide = st.slider("Hide loadings smaller than", 0.0, 0.6, 0.2, 0.05, key="hide", **KEPT)
        grouped = st.toggle("Group the variables by factor", True, key="grouped", **KEPT)
        st.markdown("**Factor correlations, and each factor's share of the variance**")
        formats = {"variance explained": st.column_config.NumberColumn(format="percent")}
        factors = tables.factor_table(solution).round(dict.fromkeys(solution.factor_names, 2))
        st.dataframe(factors.round(3), column_config=formats)
    with left:
        caption = "Name a factor after the variables that load most on it."
        if len(solution.variables) > heatmaps.MOST_ROWS:
            caption += f" The first {heatmaps.MOST_ROWS} variables; the table has them all."
        show(results.loadings(solution, hide, grouped), "Loadings", caption)
    st.markdown("**Loadings with 90% credible intervals**")
    table = tables.loadings_with_intervals(solution, hide)
    st.dataframe(table if grouped else table.loc[list(solution.variables)])

    st.subheader("What is left over", anchor=False)
    check = _check(result, solution, (run_id, result.state.draws), len(solution.factor_names))
    st.markdown(plain(check.sentence()))
    left, right = st.columns(2, gap="large")
    with left:
        show(results.residuals(check), "Residual correlations", "Observed minus implied.")
    with right:
        caption = "If the model fits, about half of the draws lie above the line."
        show(chains.predictive_check(check.observed, check.replicated), "Predictive check", caption)
