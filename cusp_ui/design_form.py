"""The controls for simulated data."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from cusp_core.studies.designs import DESIGNS, SIZES, Design
from cusp_ui.controls import bound, choice

_SIZE_LABELS = {"factors": "True factors", "variables": "Variables", "rows": "Rows", "seed": "Seed"}


def design_controls(key: str, design: Design, on_change: Callable[..., None]) -> None:
    """`on_change` gets the changed field as a keyword."""

    def put(name: str, value: Any) -> None:
        on_change(**{name: value})

    choice("Design", f"{key}_kind", design.kind, DESIGNS, partial(put, "kind"))
    with st.container(horizontal=True):
        for name, (low, high) in SIZES.items():
            arguments = (
                _SIZE_LABELS[name],
                f"{key}_{name}",
                getattr(design, name),
                partial(put, name),
            )
            bound(st.number_input, *arguments, min_value=low, max_value=high, width=130)
