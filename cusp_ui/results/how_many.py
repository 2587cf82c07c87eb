"""The count by scales, H* with its CUSP representation, and the classical rules."""

from functools import partial
from html import escape

import streamlit as st

from cusp_core.factors.inference import STRONG_SCORE, Inference
from cusp_core.model.priors.resolved import scalar_priors
from cusp_core.plots import results
from cusp_core.plots.style import Figure, with_fixed_margins
from cusp_core.report import tables, verdict
from cusp_core.report.advice import remarks_on_h_star
from cusp_core.report.caveats import h_star_count
from cusp_core.report.frames import rules_table, scales_in_brief, scales_legend
from cusp_core.report.sections.checks import before_and_after
from cusp_core.wording.text import plural
from cusp_ui.controls import kept, recall
from cusp_ui.figures import show
from cusp_ui.messages import plain
from cusp_ui.results.solutions import assessment_at, prepare_intervals
from cusp_ui.run_views import advise

_LOW = 195  # the height of the first row of figures, in pixels


def strong_line() -> float:
    return recall("strong_line", STRONG_SCORE)


def _low(drawn: Figure) -> Figure:
    """Flatten a figure, so that the box plots under it begin on the first screen."""
    tight = with_fixed_margins(drawn)
    return tight | {"layout": tight["layout"] | {"height": _LOW}}


def _support(result: Inference) -> None:
    def explained() -> None:
        st.markdown("", help=plain(verdict.WHOSE_RULE))

    title = f"Counted by scales: {result.counts.ladder.count}"
    show(_low(results.support(result)), title, key="support", beside=explained)


def _scale_list(result: Inference, run_id: str) -> None:
    count, terms = result.counts.ladder.count, result.dataset.terms
    with st.container(key="scales", gap="xsmall"):
        st.markdown(
            f"**The {plural(count, terms.scale) if count > 1 else terms.scale}**",
            help=f"{scales_legend(terms)} *What they mean* has the broader and narrower levels.",
        )
        items = scales_in_brief(assessment_at(result, run_id, count))[terms.items]
        lines = (f"<li><b>{escape(name)}:</b> {escape(text)}</li>" for name, text in items.items())
        st.html(
            f'<ul tabindex="0" aria-label="The {terms.scales}" style="max-height: {_LOW - 8}px; '
            f'margin: 0; overflow-y: auto; font-size: 0.9rem">{"".join(lines)}</ul>'
        )


def _h_star(result: Inference, run_id: str) -> None:
    remarks = remarks_on_h_star(result)

    def remarked() -> None:
        if size := len(remarks) + len(result.state.notes):
            with st.popover(plural(size, "remark"), type="tertiary", icon=":material/info:"):
                for note in result.state.notes:
                    st.markdown(plain(note))
                advise(result, run_id, remarks, st.markdown)

    title = h_star_count(result).after(f"Bayesian count, H*: {result.draws.h_star.mode}")
    show(_low(results.count(result)), title, key="h_star", beside=remarked)


def _components(result: Inference) -> None:
    table = tables.eigenvalues(result)
    st.markdown("**Eigenvalues and cumulative variance**", help=table.note)
    st.dataframe(table.cells, hide_index=True, height=_LOW, row_height=26)


def _counts(result: Inference, run_id: str) -> None:
    """H* beside the count that its users know. Whichever is the run's answer comes first."""
    h_star = partial(_h_star, result, run_id)
    scales = [partial(_support, result), partial(_scale_list, result, run_id)]
    if result.counts.by_scales:
        parts, widths = [*scales, h_star], [4, 4, 5]
    elif result.counts.tells_of_scales and result.counts.ladder.has_scales:
        parts, widths = [h_star, *scales], [5, 4, 4]
    else:
        parts, widths = [h_star, partial(_components, result)], [1, 1]
    for cell, draw in zip(st.columns(widths, gap="medium"), parts, strict=True):
        with cell:
            draw()


def _box_plots(result: Inference) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        counting_view = results.HOW_IT_COUNTS[result.resolved.views[0]]
        show(counting_view.plot(result), counting_view.on_page, counting_view.caption)
    with right:
        drawn = results.theta_boxes(result, recall("log_axis", True), recall("by_size", False))
        show(drawn, "Posterior: size of each factor")
        with st.container(horizontal=True):
            kept(st.toggle, "Sort by size", "by_size", False)
            kept(st.toggle, "Log axis", "log_axis", True)
        st.caption(results.about_theta(result.resolved))


def _scalars(result: Inference) -> None:
    if names := list(scalar_priors(result.resolved)):
        st.subheader("What the data made of the prior", anchor=False)
    for cell, name in zip(st.columns(3, gap="medium"), names, strict=False):
        with cell:
            show(
                results.scalar(result, name),
                result.traces[name].label,
                before_and_after(result, name),
            )


def _strengths(result: Inference) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        show(results.strengths(result, strong_line()), "How strong each factor is")
    with right:
        st.markdown(
            "Strength is a factor's signal over the noise, summed over the variables; the bars are "
            "90% intervals. Even pure noise has a strongest direction, and the dotted line is the "
            "most that it gives in data of this size. A strong factor lies above both lines."
        )
        label = "Call a factor strong when its scores correlate with it at least"
        kept(st.slider, label, "strong_line", STRONG_SCORE, min_value=0.5, max_value=0.95)
        st.caption(plain(verdict.convergence(result)))


def _classical(result: Inference) -> None:
    st.subheader("The classical rules", anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        caption = "Parallel analysis counts the leading eigenvalues above those of noise."
        show(results.eigenvalues(result), "Scree plot", caption)
    with right, st.spinner("Applying the classical rules…"):
        table = rules_table(result).astype("string").fillna("not available")
        st.dataframe(table.rename(columns=str.capitalize).rename_axis("Rule"))
        st.markdown(plain(verdict.agreement(result)))


def how_many(result: Inference, run_id: str) -> None:
    with st.container(gap="xsmall", key="first_screen"):
        _counts(result, run_id)
        _box_plots(result)
    _scalars(result)
    _strengths(result)
    _classical(result)  # last, because on wide data it takes longer than everything else
    prepare_intervals(result, run_id)
