"""A full run of each prior, for where a quick fit is not enough."""

import streamlit as st

from cusp_core.data.dataset import Dataset
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings
from cusp_ui.compare.state import Comparison, change
from cusp_ui.controls import bound
from cusp_ui.quick_fits import identity
from cusp_ui.run_views import side_by_side
from cusp_ui.server import service, submit_all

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
    plans = {name: plan(data, prior, Settings()) for name, prior in comparison.named.items()}
    _made()[_place(comparison, data)] = tuple(submit_all(plans))
    for oldest in list(_made())[:-_REMEMBERED]:
        _made().pop(oldest, None)
    change(runs=(), runs_in_link=False)


def runs_of(comparison: Comparison, data: Dataset | None) -> tuple[str, ...]:
    """The ids in the link, or else those of the visitor's runs of exactly these priors and data."""
    if comparison.runs_in_link:
        return comparison.runs
    runs = _made().get(_place(comparison, data), ()) if data else ()
    return runs if runs and set(runs) <= {record.id for record in service().records()} else ()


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
