"""The prior, the sampler's settings and the Run button."""

from typing import Any

import streamlit as st

from cusp_core.model.priors.presets import DEFAULT_PRESET, identifiable_factors
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import ALPHA_STEPS, RANGES, Settings
from cusp_core.reading.dataset import Dataset
from cusp_core.runs import planning
from cusp_core.teaching.prior_views import size_of
from cusp_ui.controls import kept, recall, remember
from cusp_ui.fit.likelihood import choose_likelihood
from cusp_ui.messages import errors_shown, plain, warn
from cusp_ui.prior_form import PAPER_TRAP, PriorForm, is_for_teaching
from cusp_ui.run_views import start_and_open
from cusp_ui.setting_names import departures

FIT_PRIOR = "fit_prior"
_ALGORITHMS = {1: "1: classify factors by their size", 2: "2: classify factors by their loadings"}


def _settings() -> Settings:
    def number(label: str, name: str) -> int:
        low, high = RANGES[name]
        default = getattr(Settings, name) or 0
        limits: dict[str, Any] = {"min_value": low if name != "draws" else 0, "max_value": high}
        return kept(st.number_input, label, name, default, **limits)

    algorithms: dict[str, Any] = {"options": _ALGORITHMS, "format_func": _ALGORITHMS.__getitem__}
    return Settings(
        chains=number("Chains", "chains"),
        draws=number("Draws per chain (0: until precise enough)", "draws") or None,
        warmup=number("Warm-up sweeps", "warmup"),
        seed=number("Seed", "seed"),
        algorithm=kept(st.selectbox, "Algorithm", "algorithm", 1, **algorithms),
        alpha_step=kept(st.selectbox, "Step for α", "alpha_step", "auto", options=ALPHA_STEPS),
        as_written=kept(st.toggle, "The paper's sampler as written", "as_written", False),
    )


def default_prior() -> Prior:
    """That for the kind of table that Fit last showed."""
    return Prior(recall("prior_kind", DEFAULT_PRESET))


def _follow_the_kind(dataset: Dataset) -> None:
    """One kind's default gives way to the other's, and keeps its changes."""
    prior = st.session_state.setdefault(FIT_PRIOR, default_prior())
    if prior.preset == default_prior().preset:
        st.session_state[FIT_PRIOR] = Prior(dataset.kind, **prior.settings)
    remember("prior_kind", dataset.kind)


def bring_prior(prior: Prior) -> None:
    """Take a prior from another page, and open its sliders unless it is the default."""
    st.session_state[FIT_PRIOR] = prior
    remember("prior_open", prior != default_prior())


def paper_warning() -> None:
    if is_for_teaching(st.session_state.get(FIT_PRIOR, Prior())):
        warn(PAPER_TRAP)
        st.button("Use the default prior", on_click=bring_prior, args=(default_prior(),))


def _reset() -> None:
    st.session_state[FIT_PRIOR] = default_prior()
    for name, value in (vars(Settings()) | {"draws": 0, "standardize": True}).items():
        remember(name, value)


def run_form(dataset: Dataset) -> None:
    _follow_the_kind(dataset)
    prior: Prior = st.session_state[FIT_PRIOR]
    form = PriorForm.in_session(FIT_PRIOR, size=size_of(dataset))
    launch = st.container()

    with st.expander("Prior", expanded=recall("prior_open", False)):
        form.main_controls()
    with st.expander("More about the prior"):
        form.alpha_prior()
        form.family()
        form.switches()
        form.spike()
        form.fine_controls()
        standardize = kept(st.toggle, "Standardise the variables", "standardize", True)
    with st.expander("Sampler"):
        settings = _settings()

    with launch, errors_shown():
        dataset = choose_likelihood(dataset, standardize)
        state = planning.plan(dataset, prior, settings)
        paper_warning()
        if st.button("Run", "run", type="primary", icon=":material/play_arrow:", width="stretch"):
            start_and_open(state)
        megabytes = planning.memory_bytes(state) / 1e6
        if changes := departures(state):
            st.info(f"**Not the defaults:** {plain('; '.join(changes))}.")
            st.button("Back to the defaults", on_click=_reset)
        reassurance = "" if changes else "The defaults suit most data. "
        st.caption(f"{reassurance}This run needs up to {megabytes:,.0f} MB of memory.")
        most = identifiable_factors(len(dataset.columns))
        if prior.settings.get("H", 0) > most:
            warn(
                f"H is {prior.settings['H']}, but these variables can identify only {most} factors."
            )
