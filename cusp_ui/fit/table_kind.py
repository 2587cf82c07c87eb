"""The controls for the kind of table, and for the transform of time series."""

import streamlit as st

from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.kinds import TERMS
from cusp_core.reading.recipe import Recipe
from cusp_ui.controls import bound
from cusp_ui.fit.reading import Reading

_KINDS = {"questionnaire": "Ratings or test scores", "measurements": "Measurements"}
_TRANSFORMS = {
    "": "The values as they are",
    "log_returns": "Log returns",
    "differences": "Differences",
    "codes": "As the file's codes say",
}


def _transform(reading: Reading, recipe: Recipe) -> None:
    chosen = reading.choices.get("transform") or ""
    has_codes = chosen == "codes" or any(column.transform_code for column in recipe.columns)
    bound(
        st.selectbox,
        "Analyse",
        "read_transform",
        chosen,
        lambda transform: reading.choose(transform=transform or None),
        options=[name for name in _TRANSFORMS if name != "codes" or has_codes],
        format_func=_TRANSFORMS.get,
        width=230,
        help="For time series that trend, such as prices: the changes from row to row.",
    )


def kind_and_transform(reading: Reading, guess: Guess) -> None:
    recipe = guess.recipe
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.segmented_control,
            "This table holds",
            "read_kind",
            recipe.kind,
            lambda kind: reading.choose(kind=kind),
            options=list(TERMS),
            format_func=_KINDS.get,
            required=True,
            help=f"Because {recipe.why_kind}. It decides what the results and the report show.",
        )
        is_series = recipe.kind == "measurements" or reading.choices.get("transform")
        if is_series and not guess.evidence.matrix:
            _transform(reading, recipe)
