"""Whether values count as normal numbers, as ordered categories or as heavy-tailed."""

from functools import partial

import streamlit as st

from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import TYPES, category_counts, likelihood_notes, with_likelihood
from cusp_ui.controls import bound, kept, recall, remember
from cusp_ui.messages import plain

_LABELS = {
    "auto": "Decide for me",
    "ordinal": "Categories",
    "student_t": "Heavy-tailed",
    "gaussian": "Numbers",
}
_HELP = {
    "ordinal": "the ordinal likelihood, which works on latent (polychoric) correlations.",
    "student_t": "the Student t likelihood, which weighs extreme rows down.",
    "gaussian": "the Gaussian one, which works on Pearson's correlations.",
}


def _prepared(data: Dataset, likelihood: str, types: dict[str, str], standardize: bool) -> Dataset:
    """The data with this likelihood, cached in the session since large data take a while."""
    cache_key = data, likelihood, types, standardize
    if st.session_state.get("prepared", (None,))[0] != cache_key:
        scaled = data if standardize == data.standardize else data.with_standardize(standardize)
        st.session_state.prepared = cache_key, with_likelihood(scaled, likelihood, types)
    return st.session_state.prepared[1]


def _correct(key: str, detected: tuple[str, ...], ordinal: list[str]) -> None:
    """Remember where the user's list of ordinal variables departs from the detected one."""
    types = {name: "ordinal" for name in ordinal if name not in detected}
    remember(key, types | {name: "continuous" for name in detected if name not in ordinal})


def choose_likelihood(
    data: Dataset, standardize: bool, choice_key: str = "likelihood", default: str = "auto"
) -> Dataset:
    if data.is_matrix:
        return _prepared(data, "gaussian", {}, standardize)
    key, detected = f"types_{data.fingerprint}", tuple(category_counts(data))
    suits = {
        "ordinal": data.is_questionnaire or detected or data.ordinal,
        "student_t": not data.is_questionnaire or data.heavy_tails,
    }
    labels = _LABELS if data.is_questionnaire else _LABELS | {"gaussian": "Normal"}
    offered = [name for name in _LABELS if suits.get(name, True)]
    likelihood = kept(
        st.segmented_control,
        f"Treat {data.terms.answers} as",
        choice_key if data.is_questionnaire else f"{choice_key}_of_rows",
        default,
        options=offered,
        format_func=labels.get,
        required=True,
        help=" ".join(f"{labels[name]} is {_HELP[name]}" for name in offered[1:]),
    )
    has_types = suits["ordinal"] and likelihood in ("auto", "ordinal")
    types = recall(key, data.options.get("types", {})) if has_types else {}
    reason = st.empty()
    if has_types:
        with st.expander("Correct which are categories"):
            ordinal = [
                n for n in data.columns if types.get(n, TYPES[n not in detected]) == "ordinal"
            ]
            correct = partial(_correct, key, detected)
            bound(
                st.multiselect,
                "Ordered categories",
                key,
                ordinal,
                correct,
                options=data.columns,
                wrap=True,
            )
    prepared = _prepared(data, likelihood, types, standardize)
    reason.caption(plain(" ".join(likelihood_notes(prepared))))
    return prepared
