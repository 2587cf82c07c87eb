"""Correcting the guesses about a file's layout."""

from typing import Any

import streamlit as st

from cusp_core.data.options import ReadOptions
from cusp_core.option_words import DELIMITERS
from cusp_ui.controls import Widget, bound
from cusp_ui.fit.reading import FILE_OPTIONS, Reading

_ENCODINGS = (
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "mac_roman",
    "cp1254",
    "cp932",
    "cp949",
    "cp950",
    "gb18030",
)
_GUESS = "Guess"


def option_control(widget: Widget, label: str, reading: Reading, option: str, **more: Any) -> None:
    value = reading.choices.get(option)
    value = getattr(ReadOptions(), option) if value is None else value
    bound(
        widget, label, f"read_{option}", value, lambda new: reading.choose(**{option: new}), **more
    )


def overrides(reading: Reading) -> None:
    guesses = reading.table.guesses if reading.table else {}

    def guessed(option: str) -> str:
        return f"Guessed: {guesses[option]}" if option in guesses else _GUESS

    with st.expander(
        "Correct how the file is read", expanded=reading.table is None, key="overrides"
    ):
        cells = [*st.columns(4), *st.columns(4)]
        menus = {"Delimiter": list(DELIMITERS), "Decimal": [".", ","], "Encoding": _ENCODINGS}
        for label, options in menus.items():
            option = label.lower()
            option_control(
                cells.pop(0).selectbox,
                label,
                reading,
                option,
                options=options,
                placeholder=guessed(option),
            )
        rows = {
            "header": "Row of names (0: none)",
            "first_row": "First row",
            "last_row": "Last row",
        }
        for option, label in rows.items():
            least = int(option != "header")
            option_control(
                cells.pop(0).number_input,
                label,
                reading,
                option,
                min_value=least,
                placeholder=guessed(option),
            )
        kinds = {True: "A matrix", False: "Rows of data"}
        option_control(
            cells.pop(0).selectbox,
            "It holds",
            reading,
            "matrix",
            options=kinds,
            format_func=kinds.get,
            placeholder=_GUESS,
        )
        shapes = {False: "A row per person", True: "A row per answer"}
        option_control(
            cells.pop(0).selectbox,
            "Its form",
            reading,
            "long",
            options=shapes,
            format_func=shapes.get,
            placeholder=_GUESS,
        )
        option_control(st.toggle, "The items are in rows", reading, "transpose")
        if any(reading.choices.get(option) is not None for option in FILE_OPTIONS):
            st.button("Guess again", on_click=reading.choose, kwargs=dict.fromkeys(FILE_OPTIONS))
