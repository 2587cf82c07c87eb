"""Widgets that show a value kept elsewhere and report changes, so there is one truth."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import streamlit as st

from cusp_core.priors.parameters import Parameter

_NICE = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
_COLUMN_COUNTS = (*range(1, 31), 35, 40, 50, 60, 80, 100, 120, 150, 200)
KEPT: dict[str, Any] = {"persist_state": "session"}  # survives a page switch
OnChange = Callable[[Any], None]


def bound(key: str, value: Any, on_change: OnChange) -> dict[str, Any]:
    """Arguments that tie a widget to `value`."""
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: on_change(st.session_state[key])}


def stops(parameter: Parameter) -> list[float]:
    low, high = parameter.slider
    if parameter.integer:
        return [count for count in _COLUMN_COUNTS if low <= count <= high]
    if not parameter.log_scale:
        return np.linspace(low, high, 19 if high < 1 else 21).round(2).tolist()
    nice = (float(f"{digits}e{power}") for power in range(-5, 6) for digits in _NICE)
    return [number for number in nice if low <= number <= high]


def parameter_slider(
    parameter: Parameter, key: str, value: float, on_change: OnChange, explain: str | None = None
) -> None:
    """The stops are round numbers, and the present value if it is not one of them."""
    shown = value if parameter.integer else float(f"{value:.3g}")
    with st.container(gap=None):
        st.select_slider(
            f"**{parameter.label}**, ${parameter.latex}$",
            sorted({*stops(parameter), shown}),
            format_func="{:g}".format,
            **bound(key, shown, on_change),
        )
        st.caption(explain or parameter.help)


def choice(
    label: str, key: str, value: str, options: Mapping[str, str], on_change: OnChange, **more: Any
) -> None:
    st.selectbox(
        label,
        list(options),
        format_func=options.__getitem__,
        **bound(key, value, on_change),
        **more,
    )
