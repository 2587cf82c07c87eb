"""The count by scales, H* with its CUSP representation, and the classical rules."""

import streamlit as st

from cusp_core.plots import results
from cusp_core.posterior import verdict
from cusp_core.posterior.advice import remarks_on_h_star
from cusp_core.posterior.inference import STRONG_SCORE, Inference
from cusp_core.report.frames import SCALES_LEGEND, rules_table, scales_in_brief
from cusp_core.text import plural
from cusp_ui.controls import kept, recall
from cusp_ui.figures import BOXES, show
from cusp_ui.messages import plain
from cusp_ui.results.solutions import assessment_at
from cusp_ui.run_views import advise


def strong_line() -> float:
    return recall("strong_line", STRONG_SCORE)


def _scales(result: Inference, run_id: str) -> None:
    count = result.ladder.count
    left, right = st.columns(2, gap="large")
    with left:
        show(results.support(result), "How many scales", plain(verdict.WHOSE))
    with right, st.container(key="scales"):
        st.markdown(f"**The {plural(count, 'scale') if count > 1 else 'scale'}**")
        items = scales_in_brief(assessment_at(result, run_id, count))["items"]
        with st.container(height=320 if count > 8 else "content", border=False):
            st.markdown(
                "\n".join(f"- **{plain(name)}:** {plain(text)}" for name, text in items.items())
            )
        st.caption(f"{SCALES_LEGEND} *What they mean* has the broader and narrower levels.")


def _h_star(result: Inference, run_id: str) -> None:
    if result.by_scales:
        st.subheader(plain(f"The Bayesian count, H*: {result.h_star.mode}"), anchor=False)
    for note in result.state.notes:
        st.info(plain(note))
    advise(result, run_id, remarks_on_h_star(result))
    left, right = st.columns(2, gap="large")
    with left:
        caption = "Grey is what the prior expected; blue is what the data leave of that. "
        show(
            results.count(result), "How many factors", caption + plain(verdict.convergence(result))
        )
    with right:
        caption = (
            "Strength is a factor's signal over the noise, summed over the variables; the bars "
            "are 90% intervals. A strong factor must also lie above the reach of noise."
        )
        show(results.strengths(result, strong_line()), "How strong each one is", caption)
        label = "Call a factor strong when its scores correlate with it at least"
        kept(st.slider, label, "strong_line", STRONG_SCORE, min_value=0.5, max_value=0.95)


def _prior_at_work(result: Inference) -> None:
    st.subheader("The prior at work", anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        caption = f"Factors are in CUSP order: the most likely to be active first. {BOXES}"
        show(results.pi_boxes(result), "Chance of being switched off", caption)
    with right:
        log = recall("log_axis", True)
        caption = "A gap between neighbours marks where the factors end."
        show(results.theta_boxes(result, log), "Size of each factor", caption)
        kept(st.toggle, "Log axis", "log_axis", True)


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
    if result.by_scales:
        _scales(result, run_id)
    _h_star(result, run_id)
    if result.ladder.has_scales and not result.by_scales:
        st.subheader(f"Counted by scales: {result.ladder.count}", anchor=False)
        _scales(result, run_id)
    _prior_at_work(result)
    _classical(result)  # last, because on wide data it takes longer than everything else
