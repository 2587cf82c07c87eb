"""Correcting the guesses about a file's layout, with a widget for each option that has a label."""

from typing import Any

import streamlit as st

from cusp_core.reading.options import OPTIONS, Switch, Whole
from cusp_ui.controls import Widget, bound
from cusp_ui.fit.reading import Reading

_PREVIEW_ROWS, _PREVIEW_COLUMNS, _IN_A_ROW = 50, 100, 3
_SWITCH = {True: "Yes", False: "No"}


def option_control(
    widget: Widget, label: str, reading: Reading, name: str, **widget_options: Any
) -> None:
    value = reading.choices.get(name)
    value = OPTIONS[name].default if value is None else value
    bound(
        widget,
        label,
        f"read_{name}",
        value,
        lambda new: reading.choose(**{name: new}),
        **widget_options,
    )


def _layout_control(reading: Reading, name: str, guessed: Any) -> None:
    option = OPTIONS[name]
    widget_options: dict[str, Any] = {
        "help": option.help,
        "placeholder": "Guess" if guessed is None else f"Guessed: {guessed}",
    }
    if isinstance(option, Whole):
        option_control(
            st.number_input, option.label, reading, name, min_value=option.least, **widget_options
        )
    elif isinstance(option, Switch):
        option_control(
            st.selectbox,
            option.label,
            reading,
            name,
            options=_SWITCH,
            format_func=_SWITCH.get,
            **widget_options,
        )
    else:
        option_control(
            st.selectbox, option.label, reading, name, options=option.choices, **widget_options
        )


def overrides(reading: Reading) -> None:
    if reading.table:
        st.dataframe(reading.table.preview(_PREVIEW_ROWS).iloc[:, :_PREVIEW_COLUMNS], height=215)
    if not isinstance(reading.source.content, bytes):
        return
    guesses = reading.table.guesses if reading.table else {}
    names = [name for name, option in OPTIONS.items() if option.label]
    for first in range(0, len(names), _IN_A_ROW):
        for cell, name in zip(st.columns(_IN_A_ROW), names[first:], strict=False):
            with cell:
                _layout_control(reading, name, guesses.get(name))
    layout = [name for name, option in OPTIONS.items() if option.stage == "table"]
    if any(reading.choices.get(name) is not None for name in layout):
        st.button("Guess again", on_click=reading.choose, kwargs=dict.fromkeys(layout))
