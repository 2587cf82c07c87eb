from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from cusp_core.data.dataset import Dataset
from cusp_core.data.examples import EXAMPLES
from cusp_core.plots import columns, counts, densities
from cusp_core.posterior.run_state import RunState
from cusp_core.priors.prior import Prior
from cusp_core.runs.planning import plan
from cusp_core.sampling.settings import Settings
from cusp_core.studies.paper_design import Scenario
from cusp_core.text import listing
from cusp_ui import links
from cusp_ui.comparisons import LONGEST_NAME, MOST_SETTINGS, READY_MADE, Comparison
from cusp_ui.controls import bound, kept, recall, remember
from cusp_ui.figures import show
from cusp_ui.layout import page
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.prior_form import PAPER_TRAP, PriorForm, is_for_teaching
from cusp_ui.prior_views import count_view, resolved, theta_quantiles
from cusp_ui.run_views import side_by_side
from cusp_ui.server import service, submit_all
from cusp_ui.setting_names import differences

SMALL = 0.1
REMEMBERED = 2000


def load(title: str) -> None:
    st.session_state.compare = Comparison.ready_made(title)


def edit(comparison: Comparison) -> None:
    numbers = range(len(comparison.names))
    index = min(st.session_state.get("editing", 0), numbers[-1])
    shown = [plain(name) for name in comparison.names]
    # The browser reports a choice by its label, so new labels need a new widget.
    bound(
        st.radio,
        "Setting to change",
        f"editing_{shown}",
        index,
        partial(st.session_state.__setitem__, "editing"),
        options=numbers,
        format_func=shown.__getitem__,
        horizontal=True,
    )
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
    name, rename = comparison.names[index], partial(comparison.rename, index)
    bound(st.text_input, "Name", f"setting_name_{index}", name, rename, max_chars=LONGEST_NAME)
    priors = comparison.priors
    form = PriorForm(
        f"compare_{index}", partial(priors.__getitem__, index), partial(priors.__setitem__, index)
    )
    form.family()
    form.main_sliders()
    if "H" not in priors[index].settings:
        st.caption("Until you move $H$, a fit lowers it to what its data can identify.")
    form.alpha_prior()
    form.switches()
    form.spike()
    form.preset()


def implications(prior: Prior) -> dict[str, str]:
    view, small = count_view(prior), resolved(prior).theta_cdf(SMALL)
    return {
        "Factors expected": f"{view.law.mean:.1f}" if view else "no count",
        "90% set": view.law.credible_text if view else "no count",
        f"First factor under {SMALL}": f"{small[0]:.0%}",
        f"Last factor under {SMALL}": f"{small[-1]:.0%}",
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
            show(columns.overlaid_pi(pi), "Chance of being switched off", bands)
    else:
        right = st.container()
    with right:
        sizes = {name: theta_quantiles(prior) for name, prior in named.items()}
        show(columns.overlaid_theta(sizes), "Size of each factor", bands)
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


@st.cache_resource
def fitted() -> dict[tuple[str, str], tuple[list[str], str]]:
    """By visitor and settings: the runs and the data chosen. A reload finds them here, since an
    address that held them would be passed on without a thought."""
    return {}


def remember_runs(comparison: Comparison, data: str) -> None:
    place = service().name, repr(comparison.named)
    if comparison.runs:
        fitted().pop(place, None)
        fitted()[place] = comparison.runs, data
        for oldest in list(fitted())[:-REMEMBERED]:
            fitted().pop(oldest, None)


def recall_runs(comparison: Comparison) -> None:
    runs, data = fitted().get((service().name, repr(comparison.named)), ([], ""))
    if not comparison.runs and set(runs) <= {record.id for record in service().records()}:
        comparison.runs = runs
        remember("compare_data", recall("compare_data", data))


def outdated(named: dict[str, Prior], data: Dataset, name: str, state: RunState) -> str:
    changes = []
    if named.get(name) != state.prior:
        changes.append("this setting has changed")
    if (data.fingerprint, data.standardize) != (
        state.dataset.fingerprint,
        state.dataset.standardize,
    ):
        changes.append("other data are chosen above")
    return f"From an earlier fit: {listing(changes)}. Fit them all again." if changes else ""


def after_the_data(comparison: Comparison) -> None:
    st.header("What do they make of data?", anchor=False)
    countable = {name: prior for name, prior in comparison.named.items() if count_view(prior)}
    recall_runs(comparison)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choices = datasets()
        first = next(iter(choices))
        chosen = kept(st.selectbox, "Data", "compare_data", first, options=choices, width=380)
        fit_all = st.button("Fit them all", type="primary", disabled=not countable)
    if skipped := [name for name in comparison.names if name not in countable]:
        st.caption(f"Not fitted, because there is no count to find: {plain(listing(skipped))}.")
    # Beside other presets, the paper's is there to be compared with them.
    if chosen != first and countable and all(map(is_for_teaching, countable.values())):
        warn(PAPER_TRAP)
        st.button("Start each from the default prior", on_click=comparison.use_default_preset)
    if fit_all:
        data = choices[chosen]()
        comparison.runs = submit_all({n: plan(data, p, Settings()) for n, p in countable.items()})
        comparison.runs_in_link = False
        st.rerun()
    if comparison.runs:
        remember_runs(comparison, chosen)
        bound(
            st.toggle,
            "Put these results in the page's link",
            "runs_in_link",
            comparison.runs_in_link,
            partial(setattr, comparison, "runs_in_link"),
        )
        side_by_side(comparison.runs, partial(outdated, comparison.named, choices[chosen]()))


with page("Compare"):
    current = links.restore(
        "compare", Comparison.ready_made(next(iter(READY_MADE))), Comparison.from_query
    )
    links.publish(current.to_query())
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
