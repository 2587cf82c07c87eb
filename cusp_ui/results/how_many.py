"""The count by scales, H* with its CUSP representation, and the classical rules."""

from functools import partial
from html import escape

import streamlit as st

from cusp_core.plots import results
from cusp_core.plots.style import Figure, with_fixed_margins
from cusp_core.posterior import verdict
from cusp_core.posterior.advice import remarks_on_h_star
from cusp_core.posterior.inference import STRONG_SCORE, Inference
from cusp_core.posterior.scalars import before_and_after, scalar_priors
from cusp_core.report.frames import rules_table, scales_in_brief, scales_legend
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
        st.markdown("", help=plain(verdict.whose_rule(result.dataset)))

    title = f"Counted by {result.dataset.terms.scales}: {result.ladder.count}"
    show(_low(results.support(result)), title, key="support", beside=explained)


def _scale_list(result: Inference, run_id: str) -> None:
    count, terms = result.ladder.count, result.dataset.terms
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

    title = f"Bayesian count, H*: {result.h_star.mode}"
    show(_low(results.count(result)), title, key="h_star", beside=remarked)


def _counts(result: Inference, run_id: str) -> None:
    """The count by scales and H*, side by side. Whichever is the run's answer comes first."""
    parts = [partial(_support, result), partial(_scale_list, result, run_id)]
    parts = parts if result.ladder.has_scales else []
    parts.insert(len(parts) if result.by_scales else 0, partial(_h_star, result, run_id))
    widths = [4, 4, 5] if result.by_scales else [5, 4, 4]
    for cell, draw in zip(st.columns(widths, gap="medium"), parts, strict=False):
        with cell:
            draw()


def _box_plots(result: Inference) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        counting_view = results.HOW_IT_COUNTS[result.resolved.counting.views[0]]
        show(counting_view.plot(result), counting_view.on_page, counting_view.caption)
    with right:
        log = recall("log_axis", True)
        caption = "A gap between neighbours marks where the factors end."
        axis_toggle = partial(kept, st.toggle, "Log axis", "log_axis", True)
        show(
            results.theta_boxes(result, log),
            "Posterior: size of each factor",
            caption,
            beside=axis_toggle,
        )


def _scalars(result: Inference) -> None:
    if names := list(scalar_priors(result)):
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
