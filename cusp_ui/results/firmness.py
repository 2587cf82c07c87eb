"""How much the count depends on the prior."""

from functools import partial

import streamlit as st

from cusp_core.plots import counts, results
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.sensitivity import SPIKE_FACTORS, can_reweight, reweight, with_spike_times
from cusp_core.priors.parameters import PARAMETERS
from cusp_core.priors.prior import revised
from cusp_core.runs.planning import plan
from cusp_core.runs.store import FAILED
from cusp_core.text import percent, plural
from cusp_ui.controls import parameter_slider
from cusp_ui.figures import show
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.results.stability import at_ceiling, stability
from cusp_ui.run_views import finished, start_and_open
from cusp_ui.server import service, submit_all


def _other_expectation(result: Inference, run_id: str) -> None:
    st.subheader("If you had expected another number", anchor=False)
    if not can_reweight(result.resolved):
        st.markdown("Only the 1PB and 2PB priors can be changed without a new run.")
        return
    alpha = result.resolved.family.alpha
    start = {"alpha": alpha.mean, "alpha_shape": alpha.shape if alpha.learned else 100.0}
    chosen = st.session_state.setdefault(f"expectation_{run_id}", start)
    for name, explain in (("alpha", "The mean of the prior of α."), ("alpha_shape", None)):
        key = f"reweight_{name}"
        parameter_slider(
            PARAMETERS[name], key, chosen[name], partial(chosen.__setitem__, name), explain
        )
    shape, rate = chosen["alpha_shape"], chosen["alpha_shape"] / chosen["alpha"]
    found = reweight(result, shape, rate)
    law = found.posterior
    st.markdown(f"You would find **{plural(law.mode, 'factor')}** (90% set: {law.credible_text}).")
    if found.needs_new_run:
        warn("This prior favours counts that the run seldom or never visited: it needs a new run.")
        if service().owns(run_id) and st.button("Run with this prior"):
            prior = revised(result.state.prior, alpha_shape=shape, alpha_rate=rate)
            start_and_open(plan(result.dataset, prior, result.state.settings))
    caption = f"The same draws, reweighted; they count as {found.ess:,.0f} independent ones."
    show(
        counts.prior_and_posterior(found.prior.pmf, law.pmf), "The count under that prior", caption
    )


def _other_spikes(result: Inference, run_id: str) -> dict[float, Inference]:
    """Returns the other runs, once they have ended."""
    st.subheader("If “negligible” meant more, or less", anchor=False)
    if not result.resolved.has_count:
        show(results.thresholds(result), "The count at each threshold")
        return {}
    st.markdown(
        "The spike sets how small a factor must be to go uncounted. A count that holds from a "
        "quarter to four times its size is stable."
    )
    key = f"spike_runs_{run_id}"
    if key not in st.session_state:
        if not st.button("Try four other spike sizes", disabled=not service().owns(run_id)):
            return {}
        name, settings = service().record(run_id).name, result.state.settings
        st.session_state[key] = submit_all(
            {
                f"Spike × {size:g}: {name}": plan(
                    result.dataset, with_spike_times(result, size), settings
                )
                for size in SPIKE_FACTORS
            }
        )
    run_ids = st.session_state.pop(key)
    records = [service().record(other) for other in run_ids]
    st.session_state[key] = run_ids  # not reached if one was deleted, so the button returns
    if not finished(run_ids):
        return {}
    others = {}
    for size, record in zip(SPIKE_FACTORS, records, strict=True):
        if record.status == FAILED:
            st.error(plain(record.outcome))
        else:
            others[size] = service().result(record.id)
    runs = sorted((others | {1.0: result}).items())
    rows = [
        {
            "Spike": f"× {size:g}",
            "Factors": f"{run.h_star.mode}{' (the ceiling)' * at_ceiling(run)}",
            "Probability": percent(run.h_star.pmf.max()),
            "90% set": run.h_star.credible_text,
        }
        for size, run in runs
    ]
    st.dataframe(rows, hide_index=True)
    pmfs = {f"× {size:g}": run.h_star.pmf for size, run in runs}
    show(counts.overlaid_counts(pmfs), "The count at each spike size")
    return others


def firmness(result: Inference, run_id: str) -> None:
    if result.by_scales:
        st.markdown(plain("The count by scales uses no prior. This tab is about H*."))
    left, right = st.columns(2, gap="large")
    with left, errors_shown():
        _other_expectation(result, run_id)
    others = {}
    with right, errors_shown():
        others = _other_spikes(result, run_id)
    st.info(plain(stability(result, others)))
