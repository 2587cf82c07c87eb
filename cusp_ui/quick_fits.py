"""Quick fits for the pages, cached for all visitors. A user's next act interrupts a fit."""

from dataclasses import dataclass

import streamlit as st

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.glimpse import Glimpse, glimpse_of
from cusp_core.model.priors.prior import Prior
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.runs.quick_fits import quick_fit, quick_plan, quick_seconds
from cusp_core.studies import held_out
from cusp_core.studies.comparison import classical_scores
from cusp_core.studies.designs import Design
from cusp_core.studies.paper_design import against_truth
from cusp_core.system.caching import per_object
from cusp_core.teaching.prior_views import at_size

_WAIT = "Fitting. The first time after installing, the sampler is compiled too."
# Beyond any of these, the page leaves held-out scoring to the command line.
_MOST_SECONDS_TO_SCORE, _MOST_CELLS_TO_SCORE, _MOST_VARIABLES_TO_SCORE = 4, 1_000_000, 150
Identity = tuple[str, bool]


@dataclass(frozen=True)
class Fitted:
    glimpse: Glimpse
    error: float | None  # the mean squared error of the covariance, for simulated data


def identity(data: Dataset) -> Identity:
    return data.fingerprint, data.standardize


@per_object
def _gaussian(data: Dataset) -> Dataset:
    return with_likelihood(data, "gaussian")


def as_numbers(data: Dataset) -> Dataset:
    """The data with the Gaussian likelihood, since the others are too slow to follow a slider."""
    return data if data.likelihood == "gaussian" else _gaussian(data)


def _give_way() -> None:
    """Let Streamlit stop a script that a newer rerun has overtaken, by reading the session."""
    st.session_state.get("stay")


@st.cache_resource(max_entries=600, ttl=3600, show_spinner=_WAIT)
def _fitted(_data: Dataset, _prior: Prior, _design: Design | None, key: str) -> Fitted:
    result = quick_fit(_data, _prior, _give_way)
    truth = against_truth(result, _design.true_count, _design.covariance()) if _design else {}
    return Fitted(glimpse_of(result), truth.get("mse"))


def fitted(data: Dataset, prior: Prior, design: Design | None = None) -> Fitted:
    full_prior = at_size(prior, data)
    key = repr((identity(data), full_prior.settings, design))
    return _fitted(as_numbers(data), full_prior, design, key)


@st.cache_resource(max_entries=100, ttl=3600, show_spinner="Scoring held-out rows…")
def _scores(_data: Dataset, _prior: Prior, key: str) -> Array:
    state = quick_plan(_data, _prior)
    slow = held_out.FOLDS * quick_seconds(held_out.fold_plan(state)) > _MOST_SECONDS_TO_SCORE
    if (
        slow
        or _data.values.size > _MOST_CELLS_TO_SCORE
        or len(_data.columns) > _MOST_VARIABLES_TO_SCORE
    ):
        raise InputError("These data are too large to score here: use the command cusp compare.")
    if why := held_out.why_no_score(_data):
        raise InputError(why)
    return held_out.row_scores(_data, held_out.posterior_mean(state, _give_way))


def scores(data: Dataset, prior: Prior) -> Array:
    """Each row's log predictive density when it is held out, of shape (rows,)."""
    full_prior = at_size(prior, data)
    return _scores(as_numbers(data), full_prior, repr((identity(data), full_prior.settings)))


@st.cache_resource(max_entries=30, ttl=3600, show_spinner="Scoring the classical estimates…")
def _classical(_data: Dataset, key: Identity) -> dict[str, Array]:
    return classical_scores(_data)


def classical(data: Dataset) -> dict[str, Array]:
    return _classical(as_numbers(data), identity(data))
