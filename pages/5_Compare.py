from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from cusp_core.data.dataset import Dataset
from cusp_core.data.examples import EXAMPLES
from cusp_core.plots import columns, counts, densities
from cusp_core.priors.prior import Prior
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings
from cusp_core.studies.paper_design import Scenario
from cusp_core.text import listing
from cusp_ui import links
from cusp_ui.comparisons import LONGEST_NAME, MOST_SETTINGS, READY_MADE, Comparison
from cusp_ui.controls import KEPT, bound
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.messages import errors_shown, plain
from cusp_ui.prior_form import PriorForm
from cusp_ui.prior_views import count_view, resolved, theta_quantiles
from cusp_ui.run_views import side_by_side
from cusp_ui.server import submit_all
from cusp_ui.setting_names import differences

SMALL = 0.1


def load(title: str) -> None:
    st.session_state.compare = Comparison.ready_made(title)


def edit(comparison: Comparison) -> None:
    numbers = range(len(comparison.names))
    index = min(st.session_state.get("editing", 0), numbers[-1])
    shown = [plain(name) for name in comparison.names]
    # The browser reports a choice by its label, so new labels need a new widget.
    tie = bound(f"editing_{shown}", index, partial(st.session_state.__setitem__, "editing"))
    st.radio("Setting to change", numbers, format_func=shown.__getitem__, horizontal=True, **tie)
    with st.container(horizontal=True):
        if st.button("Add one", icon=":material/add:", disabled=len(numbers) == MOST_SETTINGS):
            comparison.add()
            st.session_state.editing = len(numbers)
            st.rerun()
        st.button(
            "Remove",
            icon=":material/delete:",
            on_click=comparison.remove,
            args=(index,),
            disabled=len(numbers) == 1,
        )
    tie = bound("setting_name", comparison.names[index], partial(comparison.rename, index))
    st.text_input("Name", max_chars=LONGEST_NAME, **tie)
    priors = comparison.priors
    form = PriorForm(
        "compare", partial(priors.__getitem__, index), partial(priors.__setitem__, index)
    )
    form.family()
    form.count_controls()
    form.size_controls()
    form.spike()
    form.preset()


def implications(prior: Prior) -> dict[str, str]:
    view, small = count_view(prior), resolved(prior).theta_cdf(SMALL)
    return {
        "Factors expected": f"{view.law.mean:.1f}" if view else "no count",
        "90% set": view.law.credible_text if view else "no count",
        f"First column under {SMALL}": f"{small[0]:.0%}",
        f"Last column under {SMALL}": f"{small[-1]:.0%}",
        "Shrinks more and more": "yes" if resolved(prior).shrinks_increasingly else "no",
    }


def before_the_data(named: dict[str, Prior]) -> None:
    views = {name: count_view(prior) for name, prior in named.items()}
    bands = "Medians with 90% bands."
    if any(views.values()):
        left, right = st.columns(2, gap="medium")
        with left:
            pmfs = {name: view.law.pmf if view else None for name, view in views.items()}
            show(
                counts.overlaid_counts(pmfs),
                "Number of factors",
                "Priors that agree lie on one line.",
            )
            laws = {n: resolved(p).spike_slab if views[n] else None for n, p in named.items()}
            show(densities.overlaid_densities(laws), "Spike (left) and slab (right)")
        with right:
            pi = {name: view.pi_quantiles if view else None for name, view in views.items()}
            show(columns.overlaid_pi(pi), "Chance that a column is switched off", bands)
    else:
        right = st.container()
    with right:
        sizes = {name: theta_quantiles(prior) for name, prior in named.items()}
        show(columns.overlaid_theta(sizes), "Size of each column", bands)
    st.markdown("**What differs, and what follows from it**")
    settings = differences({name: resolved(prior).values for name, prior in named.items()})
    follows = pd.DataFrame({name: implications(prior) for name, prior in named.items()})
    st.table(pd.concat([settings, follows]).rename(columns=plain))


def datasets() -> dict[str, Callable[[], Dataset]]:
    simulated = Scenario(1, 20, 5, "dense", "F").data(1)
    choices = {"Simulated: the paper's design, 5 factors": lambda: simulated.dataset(False)}
    choices |= {example.label: example.dataset for example in EXAMPLES.values()}
    reading = st.session_state.get("reading")
    if reading and reading.dataset:
        choices["Your data from the Fit page"] = lambda: reading.dataset
    return choices


def after_the_data(comparison: Comparison) -> None:
    st.header("What do they make of data?", anchor=False)
    countable = {name: prior for name, prior in comparison.named.items() if count_view(prior)}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choices = datasets()
        chosen = st.selectbox("Data", choices, key="compare_data", width=380, **KEPT)
        fit_all = st.button("Fit them all", type="primary", disabled=not countable)
    if skipped := [name for name in comparison.names if name not in countable]:
        st.caption(f"Not fitted, because there is no count to find: {plain(listing(skipped))}.")
    if fit_all:
        data = choices[chosen]()
        comparison.runs = submit_all({n: plan(data, p, Settings()) for n, p in countable.items()})
        st.rerun()
    if comparison.runs:
        side_by_side(comparison.runs)


with page("Compare"):
    current = links.restore(
        "compare", Comparison.ready_made(next(iter(READY_MADE))), Comparison.from_query
    )
    links.publish("compare", current.to_query())
    st.title("Compare priors", anchor=False)
    with st.container(horizontal=True):
        for title in READY_MADE:
            st.button(title, on_click=load, args=(title,))
    controls, figures = st.columns([3, 8], gap="large")
    with controls:
        edit(current)
    with figures:
        before_the_data(current.named)
    with errors_shown():
        after_the_data(current)
