"""Home, and the entry point: `streamlit run app.py`."""

import streamlit as st

from cusp_core.model.settings import Settings
from cusp_core.reading.examples import EXAMPLES
from cusp_core.runs.planning import plan
from cusp_ui import previews
from cusp_ui.chart import chart
from cusp_ui.layout import PAGES, page
from cusp_ui.run_views import start_and_open

PLAY, ONWARD = ":material/play_arrow:", ":material/arrow_forward:"
ON_THE_EXAMPLE = {"data": "holzinger"}

with page("Home"):
    st.title("How many factors are in my data, and how sure can I be?", anchor=False)
    st.markdown(
        "**CUSP Explorer** counts the factors behind a table of answers, in seconds. It also "
        "teaches and compares the cumulative shrinkage process (CUSP) priors, which let a Bayesian "
        "model switch off the factors that it does not need."
    )
    analyse, teach, compare = st.columns(3, border=True)
    with analyse:
        st.subheader("Count the factors", anchor=False)
        st.markdown("Upload a study's file. Get the count, the scales and a report for your paper.")
        chart(previews.support(), "The support for each count, on nine ability tests", "support")
        if st.button("See a finished example", type="primary", icon=PLAY):
            example = EXAMPLES["holzinger"]
            start_and_open(plan(example.dataset(), None, Settings()), example.label)
        st.page_link(PAGES["Fit"], label="Analyse your data", icon=ONWARD)
    with teach:
        st.subheader("Teach a prior", anchor=False)
        st.markdown("Move a slider, and see what the prior believes and what the data make of it.")
        chart(previews.shrinkage(), "Later factors are ever more likely to be off", "shrinkage")
        if st.button("Move the sliders", type="primary", icon=PLAY):
            st.switch_page(PAGES["Explore"], query_params=ON_THE_EXAMPLE)
        st.page_link(PAGES["Learn"], label="Take the course on the paper", icon=ONWARD)
    with compare:
        st.subheader("Compare priors", anchor=False)
        st.markdown("Up to four at once: what each one counts, and which predicts new rows best.")
        chart(previews.rivals(), "What three priors expect", "rivals")
        if st.button("Compare on an example", type="primary", icon=PLAY):
            st.switch_page(PAGES["Compare"], query_params=previews.RIVALS_ON_THE_EXAMPLE)
        st.page_link(PAGES["Paper"], label="See the paper reproduced", icon=ONWARD)
    st.caption(
        "The method is from Frühwirth-Schnatter (2023), *Generalized cumulative shrinkage process "
        "priors with applications to sparse Bayesian factor analysis*, Philosophical Transactions "
        "of the Royal Society A 381, [20220148](https://doi.org/10.1098/rsta.2022.0148)."
    )
