"""Whether answers count as numbers or as ordered categories."""

from functools import partial

import streamlit as st

from cusp_core.data.dataset import Dataset
from cusp_core.data.likelihood import TYPES, category_counts, likelihood_notes, with_likelihood
from cusp_ui.controls import bound, kept, recall, remember
from cusp_ui.messages import plain

_LABELS = {"auto": "Decide for me", "ordinal": "Categories", "gaussian": "Numbers"}


def _prepared(data: Dataset, likelihood: str, types: dict[str, str], standardize: bool) -> Dataset:
    """Kept in the session, since its sums take a while on large data."""
    wanted = data, likelihood, types, standardize
    if st.session_state.get("prepared", (None,))[0] != wanted:
        scaled = data if standardize == data.standardize else data.with_standardize(standardize)
        st.session_state.prepared = wanted, with_likelihood(scaled, likelihood, types)
    return st.session_state.prepared[1]


def _correct(key: str, usual: tuple[str, ...], ordinal: list[str]) -> None:
    types = {name: "ordinal" for name in ordinal if name not in usual}
    remember(key, types | {name: "continuous" for name in usual if name not in ordinal})


def choose_likelihood(
    data: Dataset, standardize: bool, choice: str = "likelihood", usually: str = "auto"
) -> Dataset:
    if data.is_matrix:
        return _prepared(data, "gaussian", {}, standardize)
    likelihood = kept(
        st.segmented_control,
        "Treat answers as",
        choice,
        usually,
        options=list(_LABELS),
        format_func=_LABELS.get,
        required=True,
        help="Categories is the ordinal likelihood, which works on latent (polychoric) "
        "correlations. Numbers is the Gaussian one, which works on Pearson's.",
    )
    key, usual = f"types_{data.fingerprint}", tuple(category_counts(data))
    types = {} if likelihood == "gaussian" else recall(key, data.options.get("types", {}))
    reason = st.empty()
    if likelihood != "gaussian":
        with st.expander("Correct which are categories"):
            rated = [n for n in data.columns if types.get(n, TYPES[n not in usual]) == "ordinal"]
            correct = partial(_correct, key, usual)
            bound(
                st.multiselect,
                "Ordered categories",
                key,
                rated,
                correct,
                options=data.columns,
                wrap=True,
            )
    prepared = _prepared(data, likelihood, types, standardize)
    reason.caption(plain(" ".join(likelihood_notes(prepared))))
    return prepared
