"""How much the count depends on the prior."""

from dataclasses import replace
from functools import partial

import streamlit as st

from cusp_core.factors.inference import Inference
from cusp_core.factors.sensitivity import can_reweight, reweight
from cusp_core.model.diagnostics import law_presses
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.prior import revised
from cusp_core.plots import counts, results
from cusp_core.report.caveats import h_star_count
from cusp_core.report.stability import sensitivity_table, stability
from cusp_core.runs.revising import revision, same_prior
from cusp_core.teaching.mapping import usual_axes
from cusp_core.wording.text import plural
from cusp_ui.chosen_data import ChosenData
from cusp_ui.controls import parameter_slider
from cusp_ui.explore.state import Exploring
from cusp_ui.figures import show
from cusp_ui.layout import PAGES
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.run_views import start_and_open
from cusp_ui.server import service

_NEARLY_FIXED_SHAPE = 100.0  # a gamma prior with an SD of 10% of its mean stands in for a fixed α


def _other_expectation(result: Inference, run_id: str) -> None:
    """The posterior of H* under another gamma prior of α, by reweighting the run's draws."""
    st.subheader("If you had expected another number", anchor=False)
    if not can_reweight(result.resolved):
        st.markdown("Only the 1PB and 2PB priors can be changed without a new run.")
        return
    alpha = result.resolved.family.alpha
    start = {
        "alpha": alpha.mean,
        "alpha_shape": alpha.shape if alpha.learned else _NEARLY_FIXED_SHAPE,
    }
    chosen = st.session_state.setdefault(f"expectation_{run_id}", dict(start))
    for name, explain in (("alpha", "The mean of the prior of α."), ("alpha_shape", None)):
        key = f"reweight_{name}"
        parameter_slider(
            PARAMETERS[name], key, chosen[name], partial(chosen.__setitem__, name), explain
        )
    shape, rate = chosen["alpha_shape"], chosen["alpha_shape"] / chosen["alpha"]
    reweighted = reweight(result, shape, rate)
    law = reweighted.posterior
    if reweighted.needs_new_run and chosen == start:
        warn("This run has too few effective draws to stand in for another prior. Extend it.")
        return
    if reweighted.needs_new_run:
        warn("This prior favours counts that the run seldom or never visited: it needs a new run.")
        if service().owns(run_id) and st.button("Run with this prior"):
            prior = revised(result.state.prior, alpha_shape=shape, alpha_rate=rate)
            start_and_open(revision(result, prior=prior), parent=run_id)
        return
    at_limit = law_presses(law.pmf, result.resolved.max_count)
    count = replace(h_star_count(result), law=law, at_limit=at_limit)
    found = f"You would find **{plural(law.mode, 'factor')}** (90% set: {law.credible_text})"
    st.markdown(f"{count.after(found)}.")
    caption = f"The same draws, reweighted; they count as {reweighted.ess:,.0f} independent ones."
    show(
        counts.prior_and_posterior(reweighted.prior.pmf, law.pmf),
        "The count under that prior",
        caption,
    )


def _other_spikes(result: Inference, run_id: str) -> None:
    st.subheader("Under nearby priors", anchor=False)
    if result.resolved.shows("threshold"):
        show(results.thresholds(result), "The count at each threshold")
        return
    st.markdown(
        "The spike sets how small a factor must be to go uncounted, and moves the count most. The "
        "map on Explore has many more sizes of it."
    )
    table = sensitivity_table(result)
    st.table(table.cells.map(plain).rename(columns=plain).set_index("Prior"))
    st.caption(plain(table.note))
    if st.button("Map the count", icon=":material/grid_view:", disabled=not service().owns(run_id)):
        prior, data = same_prior(result.state), ChosenData.of_run(run_id, result.dataset)
        st.session_state.explore = Exploring(prior, data=data, map=usual_axes(prior))
        st.switch_page(PAGES["Explore"])


def firmness(result: Inference, run_id: str) -> None:
    if result.counts.by_scales:
        hardly = "hardly depends on the" if result.tails else "uses no"
        counted = f"The count by scales {hardly} prior."
        st.markdown(plain(f"{counted} This tab is about H*."))
    with st.spinner("Trying nearby priors…"):
        st.info(plain(stability(result)))
    left, right = st.columns(2, gap="large")
    with left, errors_shown():
        _other_expectation(result, run_id)
    with right, errors_shown():
        _other_spikes(result, run_id)
