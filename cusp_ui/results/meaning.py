"""The ladder, the loadings, the factors' names, and what the factors leave over."""

from functools import partial

import streamlit as st

from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.naming import LONGEST_NAME, renamed, turned
from cusp_core.factors.solution.replicates import has_room
from cusp_core.plots import chains, heatmaps, results
from cusp_core.report import frames, tables
from cusp_core.report.sections import factors
from cusp_core.report.sections.checks import left_over
from cusp_ui.controls import kept, recall
from cusp_ui.figures import show
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.results.judging import judging, show_table
from cusp_ui.results.solutions import choose_level, chosen_assessment
from cusp_ui.results.view import current_view
from cusp_ui.server import service

# How many items describe a factor, by their wording or else by their names.
_WORDED_ITEMS, _NAMED_ITEMS = 5, 12
_CLUSTERS_DESCRIBE = (
    "Clusters show which variables go together. They do not count the factors: measurements often "
    "differ by smooth contrasts, which form no clusters. So a level may have little support, and a "
    "variable no sure place, although the factors are real."
)


def _signed(assessment: Assessment, name: str) -> str:
    """A factor's first items, each with the sign of its loading."""
    items, wording = assessment.members.get(name, []), assessment.solution.wording
    loadings, n_shown = assessment.scales["loading"], _WORDED_ITEMS if wording else _NAMED_ITEMS
    signed = [f"{'−' if loadings[i] < 0 else '+'}{wording.get(i, i)}" for i in items]
    more = f"; and {len(items) - n_shown} more" if len(items) > n_shown else ""
    return "; ".join(signed[:n_shown]) + more


def _naming(assessment: Assessment, run_id: str) -> None:
    result, solution = assessment.result, assessment.solution
    key = f"{run_id}_{solution.rotation}_{solution.names}_{hash(repr(result.state.directions))}"
    high, low = "high values of the variables", "low values of"
    if result.dataset.is_questionnaire:
        high, low = "agreeing with the items", "disagreeing with"
    with st.expander("Name the factors"), st.form(f"names_{key}", border=False), errors_shown():
        st.caption(
            f"A high score means {high} marked +, and {low} those marked −. If your name means the "
            "opposite, turn the factor."
        )
        names, turns = [], []
        for number, name in enumerate(solution.factor_names, start=1):
            label = f"Factor {number}: {plain(_signed(assessment, name))}"
            given_name = "" if name == f"F{number}" else name
            with st.container(horizontal=True, vertical_alignment="bottom"):
                names.append(
                    st.text_input(
                        label,
                        given_name,
                        LONGEST_NAME,
                        f"name_{number}_{key}",
                        placeholder=f"F{number}",
                    )
                )
                was_turned = name in solution.turned
                if (
                    st.checkbox(f"Turn factor {number}", was_turned, f"turn_{number}_{key}")
                    != was_turned
                ):
                    turns.append(name)
        if st.form_submit_button("Save the names"):
            service().restate(
                run_id,
                lambda state: turned(renamed(state, solution, names), result, solution, turns),
            )
            st.rerun()


def _items(assessment: Assessment) -> None:
    terms = assessment.result.dataset.terms
    st.markdown(f"**Each {terms.item}'s {terms.scale}**")
    sure = st.column_config.ProgressColumn("how sure", format="percent", min_value=0, max_value=1)
    table = (
        assessment.scales.loc[assessment.item_order]
        .astype({"scale": object})
        .fillna("none")
        .round(2)
        .rename(columns={"scale": terms.scale})
    )
    st.dataframe(
        frames.with_wording(table, assessment.solution), column_config={"probability": sure}
    )
    st.caption(
        f"How sure: the share of resamples in which the {terms.item} keeps this place, given these "
        f"{terms.scales}."
    )


def _loadings(assessment: Assessment, hide: float) -> None:
    solution, scale_items, terms = assessment.solution, None, assessment.result.dataset.terms
    if not has_room(assessment.result, assessment.count):
        st.caption("The run had room for fewer factors, so these are fitted to the correlations.")
    left, right = st.columns([2, 3], gap="large")
    with left:
        if len(solution.factor_names) > tables.MOST_FACTORS_ABREAST and (
            names := list(assessment.members)
        ):
            scale_items = assessment.members[
                kept(st.selectbox, terms.scale.capitalize(), "scale_shown", names[0], options=names)
            ]
        caption = f"Name a factor after the {terms.items} that load most on it."
        if len(scale_items or solution.variables) > heatmaps.MOST_ROWS:
            caption += f" The first {heatmaps.MOST_ROWS} {terms.items}; the table has them all."
        grouped = scale_items is not None or kept(
            st.toggle, f"Group the {terms.items} by factor", "grouped", True
        )
        show(results.loadings(assessment, hide, grouped, scale_items), "Loadings", caption)
    with right:
        show_table(tables.loadings(assessment, hide))
        if assessment.count > 1:
            panel = st.expander("Factor correlations", key="correlations", on_change="rerun")
            if panel.open:
                with panel, st.spinner("Fitting…"):
                    correlation_tables = tables.factor_correlations(assessment)
                    if assessment.result.dataset.is_questionnaire:
                        correlation_tables += tables.scale_correlations(assessment)
                    for table in correlation_tables:
                        show_table(table)


def _variance_and_course(assessment: Assessment) -> None:
    show_table(factors.variance_table(assessment))
    if common := factors.common_movement(assessment):
        st.markdown(plain(common))
    if course := factors.over_time(assessment, recall("cumulative", False)):
        cumulative_toggle = partial(kept, st.toggle, "Cumulative", "cumulative", False)
        show(course.plot(), course.title.capitalize(), course.note, beside=cumulative_toggle)


def meaning(result: Inference, run_id: str) -> None:
    assessment = chosen_assessment(result, run_id)
    if assessment is None:
        st.info("With no factors there are no loadings. Choose a number above to see them anyway.")
        return
    for text in assessment.solution.warnings:
        warn(text)
    if service().owns(run_id):
        _naming(assessment, run_id)
    terms = result.dataset.terms
    if not result.dataset.is_questionnaire:
        _variance_and_course(assessment)
    if result.counts.ladder.has_scales:
        if not result.dataset.is_questionnaire:
            st.caption(_CLUSTERS_DESCRIBE)
        left, right = st.columns(2, gap="large")
        with left:
            caption = (
                f"{terms.items.capitalize()} flow from broad {terms.scales} to narrow ones; each "
                f"bar shows its leading {terms.item}. Click a level for its loadings."
            )
            figure = results.ladder(assessment)
            show(
                figure,
                "The ladder, with the support for each level",
                caption,
                "ladder",
                choose_level,
            )
        with right:
            _items(assessment)
    _loadings(assessment, current_view().hide / 100)
    if result.dataset.is_questionnaire:
        judging(assessment, run_id)

    st.subheader("What is left over", anchor=False)
    check = assessment.check
    st.markdown(plain(left_over(check)))
    left, right = st.columns(2, gap="large")
    with left:
        show(results.residuals(check), "Residual correlations", "Observed minus implied.")
    with right:
        caption = "If the model fits, about half of the points lie above the line."
        show(chains.predictive_check(check.observed, check.replicated), "Predictive check", caption)
