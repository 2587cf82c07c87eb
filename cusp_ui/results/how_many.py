"""The count, the scree plot, the classical rules and the CUSP representation."""

import streamlit as st

from cusp_core.export.tables import rules_table
from cusp_core.plots import results
from cusp_core.posterior.inference import STRONG_SCORE, Inference
from cusp_core.posterior.verdict import agreement
from cusp_ui.controls import KEPT
from cusp_ui.figures import BOXES, show
from cusp_ui.messages import plain


def strong_line() -> float:
    return st.session_state.get("strong_line", STRONG_SCORE)


def how_many(result: Inference, run_id: str) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        caption = "Grey is what the prior expected; blue is what the data leave of that."
        show(results.count(result), "How many factors", caption)
        rules = st.container()
    with right:
        caption = "With 90% intervals. A strong factor must also lie above the reach of noise."
        show(results.scree(result, strong_line()), "How strong each one is", caption)
        st.slider(
            "Call a factor strong when its scores correlate with it at least",
            *(0.5, 0.95, STRONG_SCORE, 0.01),
            key="strong_line",
            **KEPT,
        )
        explanation = st.container()

    st.subheader("The prior at work", anchor=False)
    left, right = st.columns(2, gap="large")
    with left:
        caption = f"Columns are in CUSP order: the most likely to be active first. {BOXES}"
        show(results.pi_boxes(result), "Chance that a column is switched off", caption)
    with right:
        log = st.session_state.get("log_axis", True)
        caption = "A gap between neighbours marks where the factors end."
        show(results.theta_boxes(result, log), "Size of each column", caption)
        st.toggle("Log axis", True, key="log_axis", **KEPT)

    # Last, because on wide data the classical rules take longer than everything else.
    with rules, st.spinner("Applying the classical rules…"):
        table = rules_table(result).astype("string").fillna("not available")
        st.dataframe(table.rename(columns=str.capitalize).rename_axis("Rule"))
    explanation.markdown(f"**Classical rules.** {plain(agreement(result))}")
