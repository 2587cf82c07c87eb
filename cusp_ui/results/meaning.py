"""Loadings, factor correlations and what the factors leave over."""

from functools import partial

import streamlit as st

from cusp_core.export import tables
from cusp_core.plots import chains, heatmaps, results
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.loadings import Solution
from cusp_core.posterior.model_check import ModelCheck, check_model
from cusp_ui.controls import kept
from cusp_ui.figures import show
from cusp_ui.messages import plain
from cusp_ui.results.solutions import choose_level, chosen_solution, scales_at


@st.cache_resource(max_entries=8, ttl=600, show_spinner="Checking the fit…")
def _check(_result: Inference, _found: Solution, run: tuple[str, int], factors: int) -> ModelCheck:
    return check_model(_result, _found)


def _ladder(result: Inference, run_id: str, count: int) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        caption = "Items flow from broad scales to narrow ones. Click a level to see its loadings."
        title, pick = "The ladder, with the support for each level", partial(choose_level, run_id)
        show(results.ladder(result, count), title, caption, "ladder", pick)
    if (scales := scales_at(result, run_id, count)) is not None:
        with right:
            st.markdown("**Each item's scale**")
            sure = st.column_config.ProgressColumn(
                "how sure", format="percent", min_value=0, max_value=1
            )
            ordered = scales.sort_values("loading", key=abs, ascending=False)
            ordered = ordered.sort_values("scale", kind="stable").astype({"scale": object})
            st.dataframe(ordered.fillna("none").round(2), column_config={"probability": sure})
            st.caption("How sure: the share of resamples in which the item keeps this place.")


def meaning(result: Inference, run_id: str) -> None:
    solution = chosen_solution(result, run_id)
    if solution is None:
        st.info("With no factors there are no loadings. Choose a number above to see them anyway.")
        return
    if result.ladder.has_scales:
        _ladder(result, run_id, len(solution.factor_names))
    left, right = st.columns(2, gap="large")
    with right:
        hide = kept(st.slider, "Hide loadings smaller than", "hide", 0.2, max_value=0.6, step=0.05)
        grouped = kept(st.toggle, "Group the variables by factor", "grouped", True)
        st.markdown("**Factor correlations, and each factor's share of the variance**")
        formats = {"variance explained": st.column_config.NumberColumn(format="percent")}
        factors = tables.factor_table(solution).round(dict.fromkeys(solution.factor_names, 2))
        st.dataframe(factors.round(3), column_config=formats)
    with left:
        caption = "Name a factor after the variables that load most on it."
        if len(solution.variables) > heatmaps.MOST_ROWS:
            caption += f" The first {heatmaps.MOST_ROWS} variables; the table has them all."
        show(results.loadings(solution, hide, grouped), "Loadings", caption)
    st.markdown(
        f"**Loadings with 90% {'bootstrap' if solution.resampled else 'credible'} intervals**"
    )
    if solution.resampled:
        st.caption("The run had room for fewer factors, so these are maximum-likelihood fits.")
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
