"""Traces and diagnostics."""

import streamlit as st

from cusp_core.factors.inference import Inference
from cusp_core.plots import results
from cusp_core.report.frames import convergence_table
from cusp_ui.figures import show


def sampler(result: Inference, run_id: str) -> None:
    st.caption(
        "The chains should overlap and show no drift, and R-hat should be under 1.05. A count "
        "that never changes is a sign of a clear result, not of a fault."
    )
    st.dataframe(convergence_table(result).round({"mean": 3, "effective draws": 0, "R-hat": 3}))
    cells = [cell for _ in list(result.traces)[::2] for cell in st.columns(2, gap="large")]
    for (name, trace), cell in zip(result.traces.items(), cells, strict=False):
        with cell:
            show(results.trace(result, name), trace.label, key=f"trace_{name}")
