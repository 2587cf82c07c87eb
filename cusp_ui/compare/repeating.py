"""Fitting the compared priors to many simulated data sets of one design, in the background."""

import pandas as pd
import streamlit as st

from cusp_core.plots import comparing
from cusp_core.runs.limits import Usage
from cusp_core.studies.repetition import Repetition
from cusp_core.wording.text import listing, plural, quoted
from cusp_ui.compare.state import Comparison
from cusp_ui.controls import kept
from cusp_ui.figures import show
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.server import service

_REMEMBERED = 200  # visitors; older repetitions are cancelled and forgotten
_MEASURES = {
    "mode": ("The count found", "Most probable <i>H</i>*"),
    "p": ("Chance of the true count", "Probability"),
    "mse": ("Error of the covariance", "Mean squared error"),
}


@st.cache_resource(show_spinner=False)
def _repetitions() -> dict[str, Repetition]:
    """Each visitor's latest repetition, kept outside the session so that a reload finds it."""
    return {}


def _start(comparison: Comparison, datasets: int) -> None:
    repetitions, visitor = _repetitions(), service().name
    new = Repetition(comparison.data.design, comparison.named, datasets)
    visitor_usage = server_usage = Usage(queued=1, work_seconds=new.work_seconds)
    for name, other in list(repetitions.items()):
        if name != visitor and not other.wait(0):
            server_usage += Usage(queued=1, work_seconds=other.work_seconds)
    service().limits.check(visitor_usage, server_usage)
    for name in (visitor, *list(repetitions)[:-_REMEMBERED]):
        if old := repetitions.pop(name, None):
            old.cancel()
    new.start()
    repetitions[visitor] = new


@st.fragment(run_every=0.7)
def _watch(job: Repetition) -> None:
    if job.wait(0):
        st.rerun()
    st.progress(job.done / job.datasets, f"{job.done} of {plural(job.datasets, 'data set')} done")
    st.button("Cancel", icon=":material/stop:", on_click=job.cancel)


def _how_often(fits: pd.DataFrame, datasets: int) -> str:
    times = fits["prior"].value_counts(sort=False).items()
    return listing(f"{quoted(name)} ({n} of {plural(datasets, 'data set')})" for name, n in times)


def _box_plots(job: Repetition) -> None:
    fits, truth = job.table(), job.design.true_count
    settled_fits = fits[fits["settled"]]
    if unsettled := _how_often(fits[~fits["settled"]], job.done):
        warn(
            f"The count did not settle under {unsettled}. The boxes leave those fits out, and may "
            "flatter such a prior."
        )
    if at_limit := _how_often(settled_fits[settled_fits["at_limit"]], job.done):
        warn(f"H* pressed against its limit H under {at_limit}, and may be higher there.")
    if settled_fits.empty:
        return
    for cell, (name, (title, axis)) in zip(st.columns(3), _MEASURES.items(), strict=True):
        values = {
            prior: settled_fits[name][settled_fits["prior"] == prior].to_numpy()
            for prior in job.priors
        }
        with cell:
            figure = comparing.boxes_by_prior(values, axis, truth if name == "mode" else None)
            show(figure, title, key=f"repeated_{name}")
    stopped = f", of the {job.datasets} that you asked for" if job.done < job.datasets else ""
    st.caption(
        f"Over {plural(job.done, 'data set')}{stopped}. Boxes hold 50% of them, whiskers 90%. The "
        f"line marks the true count, {truth}. The error is the paper's: the posterior mean squared "
        "error of the covariance's entries."
    )


def repeating(comparison: Comparison) -> None:
    st.subheader("Does it hold on other data sets?", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        datasets = kept(
            st.number_input, "Data sets", "repeats", 20, min_value=2, max_value=200, width=150
        )
        asked = st.button("Repeat this design", icon=":material/repeat:")
    if asked:
        with errors_shown():
            _start(comparison, datasets)
    if not (job := _repetitions().get(service().name)):
        return
    if not job.wait(0):
        _watch(job)
        return
    if job.failure:
        st.error(plain(job.failure))
    if (job.design, job.priors) != (comparison.data.design, comparison.named):
        warn(
            "These are from earlier priors, or an earlier design. Repeat to bring them up to date."
        )
    if job.done:
        _box_plots(job)
