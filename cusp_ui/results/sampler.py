"""Traces and diagnostics."""

import streamlit as st

from cusp_core.plots import chains
from cusp_core.posterior.inference import Inference
from cusp_core.report.frames import convergence_table
from cusp_ui.figures import show

_TITLES = {
    "H_star": "Trace of the count",
    "alpha": "Trace of α",
    "log_det_omega": "Trace of log|Ω|",
    "nu0": "Trace of ν₀",
    "kappa": "Trace of κ",
    "degrees_of_freedom": "Trace of the degrees of freedom",
}


def sampler(result: Inference, run_id: str) -> None:
    st.caption(
        "The chains should overlap and show no drift, and R-hat should be under 1.05. A count "
        "that never changes is a sign of a clear result, not of a fault."
    )
    st.dataframe(convergence_table(result).round({"mean": 3, "effective draws": 0, "R-hat": 3}))
    shown = [name for name in _TITLES if name in result.diagnostics]
    cells = [cell for _ in shown[::2] for cell in st.columns(2, gap="large")]
    for name, cell in zip(shown, cells, strict=False):
        with cell:
            draws = (
                result.tails.degrees
                if result.tails and name not in result.scalars
                else result.scalars[name]
            )
            show(chains.trace(draws, name), _TITLES[name], key=f"trace_{name}")
