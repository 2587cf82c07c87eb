"""Home, and the entry point: `streamlit run app.py`."""

import streamlit as st

from cusp_core.data.examples import EXAMPLES
from cusp_core.priors.prior import Prior
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings
from cusp_ui.layout import PAGES, page
from cusp_ui.run_views import start_and_open

WAYS_IN = {
    "Fit": ("Analyse your data", "Upload a survey. Get the count, the loadings and a report."),
    "Learn": ("Learn the idea", "Six short lessons, from a broken stick to a posterior."),
    "Explore": ("Explore a prior", "Move the sliders and see what a shrinkage prior believes."),
    "Compare": ("Compare priors", "Up to four side by side, before and after the data."),
}

with page("Home"):
    st.caption("CUSP Explorer")
    st.title("How many factors are in my data, and how sure can I be?", anchor=False)
    st.markdown(
        "Give it a table of measurements, and in seconds it returns the number of factors behind "
        "them, with a probability for each possible answer. It also shows and teaches the "
        "cumulative shrinkage process (CUSP) priors that make this work."
    )
    if st.button("See a finished example", type="primary", icon=":material/play_arrow:"):
        example = EXAMPLES["holzinger"]
        start_and_open(plan(example.dataset(), Prior(), Settings()), example.label)
    st.space("small")
    for column, (name, (label, text)) in zip(
        st.columns(4, border=True), WAYS_IN.items(), strict=True
    ):
        column.page_link(
            PAGES[name],
            label=f"**{label}**",
            icon=":material/arrow_forward:",
            icon_position="right",
        )
        column.markdown(text)
    st.caption(
        "The method is from Frühwirth-Schnatter (2023), *Generalized cumulative shrinkage process "
        "priors with applications to sparse Bayesian factor analysis*, Philosophical Transactions "
        "of the Royal Society A."
    )
