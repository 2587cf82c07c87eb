"""A full run of each prior, for where a quick fit is not enough."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from cusp_core.factors.glimpse import glimpse_of
from cusp_core.reading.dataset import Dataset
from cusp_core.report.comparison import comparison_report
from cusp_core.studies.comparison import score_verdict
from cusp_ui.compare.state import Comparison, change
from cusp_ui.controls import bound
from cusp_ui.quick_fits import identity
from cusp_ui.run_views import side_by_side
from cusp_ui.server import service, submit_all

_POLL_SECONDS = 0.5
_REMEMBERED = 2000  # comparisons, over all visitors; the oldest are forgotten


@st.cache_resource(show_spinner=False)
def _made() -> dict[tuple[str, str], tuple[str, ...]]:
    """Run ids, by visitor and by priors and data.

    A reload finds them here. They stay out of the address unless the user asks, since anyone who is
    given it could read the results.
    """
    return {}


def _place(comparison: Comparison, data: Dataset) -> tuple[str, str]:
    return service().name, repr((comparison.named, identity(data)))


def start_full_runs(comparison: Comparison, data: Dataset) -> None:
    plans = {name: comparison.data.plan(data, prior) for name, prior in comparison.named.items()}
    _made()[_place(comparison, data)] = tuple(submit_all(plans, comparison.data.parent(data)))
    for oldest in list(_made())[:-_REMEMBERED]:
        _made().pop(oldest, None)
    change(runs=(), runs_in_link=False)


def runs_of(comparison: Comparison, data: Dataset | None) -> tuple[str, ...]:
    """The ids in the link, or else those of the visitor's runs of exactly these priors and data."""
    if comparison.runs_in_link:
        return comparison.runs
    runs = _made().get(_place(comparison, data), ()) if data else ()
    return runs if runs and set(runs) <= {record.id for record in service().records()} else ()


def report(comparison: Comparison, data: Dataset, scores: pd.DataFrame, why_unscored: str) -> bytes:
    """Of the full runs, which it starts if need be. They go on if the page is left."""
    comparison = replace(comparison, runs_in_link=False)
    if not runs_of(comparison, data):
        start_full_runs(comparison, data)
    runs = runs_of(comparison, data)
    while not all(service().wait(run, _POLL_SECONDS) for run in runs):
        st.session_state.get("stay")  # lets a newer act stop this script
    results = dict(zip(comparison.names, map(service().result, runs), strict=True))
    glimpses = {name: glimpse_of(result) for name, result in results.items()}
    on_scores = why_unscored or score_verdict(scores, glimpses)
    if not why_unscored and next(iter(results.values())).dataset.likelihood != "gaussian":
        on_scores += " Unlike the counts, the scores take the values as normal numbers."
    return comparison_report(results, scores, on_scores, word=True)


def full_runs(comparison: Comparison, data: Dataset | None) -> None:
    if not (runs := runs_of(comparison, data)):
        return
    st.subheader("Full runs", anchor=False)
    bound(
        st.toggle,
        "Put these results in the page's link",
        "runs_in_link",
        comparison.runs_in_link,
        lambda shared: change(runs=runs, runs_in_link=shared),
    )
    side_by_side(runs, data)
