from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from cusp_core.plots import counts
from cusp_core.plots.paper import paper_figures
from cusp_core.plots.style import Figure
from cusp_core.runs.store import DONE
from cusp_core.studies import reproduction
from cusp_core.studies.paper_design import (
    FULL,
    PRIOR_NAMES,
    PUBLISHED_ESS_RATES,
    SHAPES,
    performance,
    published,
)
from cusp_core.studies.simulation import SPARSE_SHARE
from cusp_core.wording.text import plural
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.run_views import finished, offer_resume
from cusp_ui.server import service, submit

TABLES = {1: "Table 1: the 1PB prior, and the original CUSP", 2: "Table 2: the uniform prior"}


def tables(results: dict[str, Any]) -> None:
    st.caption(
        "Each row is a scenario: *m* variables with H₀ true factors. In a dense one every variable "
        f"loads on every factor; in a sparse one {SPARSE_SHARE:.0%} of the loadings are zero. The "
        "mode is the most probable count, *p*(H₀) the probability of the true count, and MSE the "
        "mean squared error of the covariance matrix.\n\n"
        "Cells hold medians over the data sets, with 5% and 95% quantiles. For the original CUSP "
        "the paper's range is its median ± its interquartile range. The last column names any of "
        "our medians that falls outside the paper's range."
    )
    for number, title in TABLES.items():
        st.markdown(f"**{title}**")
        table = reproduction.comparison_table(results, number)
        named = table.rename(columns={"m, H₀": "variables m, factors H₀"})
        st.dataframe(named, hide_index=True, height="content")
    rate, paper = reproduction.efficiency(results), PUBLISHED_ESS_RATES
    st.markdown(
        rf"**Sampling efficiency.** Effective draws per draw: {rate['log_det_omega']:.1%} for "
        rf"$\log|\Omega|$ (paper: {paper['log_det_omega']:.1%}) and {rate['precision_norm']:.1%} "
        rf"for $\|\Omega^{{-1}}\|_F$ (paper: {paper['precision_norm']:.1%})."
    )


def changes_shown(trace: Figure, draws: int) -> str:
    """A caption for a thinned trace of H*, whose title counts the changes in all the draws."""
    line = trace["data"][0]["y"]
    return (
        f"That is in all {draws:,} draws. The line joins 1 in {draws // len(line)} of them, and so "
        f"shows {plural(int(np.count_nonzero(np.diff(line))), 'change')}."
    )


def figures(results: dict[str, Any]) -> None:
    st.caption(
        "The paper's three figures, for one dense data set with 50 variables and 10 factors. As it "
        "reports, shrinkage rises with the factor, the count moves more under Algorithm 1, and α "
        "stays far below 24. It also reports a clear gap after factor 10. We find none in the "
        "spike probabilities, and in the sizes only the medians jump: the paper's order mixes "
        "active and idle factors near the count. Sorting by size shows the gap."
    )
    is_sorted = st.toggle("Sort by size")
    draws = results["length"]["draws"]
    for column, prior in zip(st.columns(len(SHAPES), gap="medium"), SHAPES, strict=True):
        with column:
            st.subheader(PRIOR_NAMES[prior], anchor=False)
            with st.spinner("Sampling…"):
                sizes = reproduction.sizes_sorted(prior, FULL) if is_sorted else None
            drawn = paper_figures(results["figures"][prior], draws, sizes)
            for position, (title, figure) in enumerate(drawn.items()):
                caption = changes_shown(figure, draws) if title.startswith("Algorithm") else ""
                show(figure, title, caption, key=f"paper_{prior}_{position}")


def rerun_one(results: dict[str, Any]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        scenario = st.selectbox("Scenario", published(), format_func=lambda s: s.label, width=460)
        replicate = st.number_input("Data set", 0, 10**6, 0, width=130)
        if st.button("Run it now", type="primary"):
            run_id = submit(scenario.run(replicate, FULL), scenario.label)
            st.session_state.paper_run = scenario, replicate, run_id
    scenario, replicate, run_id = st.session_state.get("paper_run", (scenario, replicate, ""))
    if run_id not in {record.id for record in service().records()} or not finished([run_id]):
        return
    if service().record(run_id).status != DONE:
        offer_resume(run_id)
        return
    result = service().result(run_id)
    measures = performance(result, scenario.data(replicate))
    table = pd.DataFrame({"This run": measures, "Paper's median": published()[scenario]}).loc[
        list(measures)
    ]
    names = ["Mode", "Probability of the truth", "MSE", "Seconds"]
    st.dataframe(table.set_axis(names).round(2))
    figure = counts.prior_and_posterior(
        result.draws.h_star_prior.pmf, result.draws.h_star.pmf, truth=scenario.factors
    )
    show(figure, f"{scenario.label}, data set {replicate}", key="live")


with page("Paper"):
    study = reproduction.shipped_results()
    matching = sum(
        not reproduction.misses(our_row, paper_row)
        for our_row, paper_row in zip(study["rows"], published().values(), strict=True)
    )
    st.title("The paper, reproduced", anchor=False)
    st.markdown(
        "We repeated the simulation study of Frühwirth-Schnatter (2023) with its sampler as "
        f"written, on {study['length']['datasets']} new data sets per scenario. In **{matching} of "
        f"{len(study['rows'])}** rows, all our medians lie within the published ranges. "
        "`cusp reproduce` repeats it."
    )
    views = {"Tables": tables, "Figures": figures, "Run one yourself": rerun_one}
    for tab, draw in zip(
        st.tabs(list(views), key="paper_tab", on_change="rerun"), views.values(), strict=True
    ):
        if tab.open:
            with tab:
                draw(study)
