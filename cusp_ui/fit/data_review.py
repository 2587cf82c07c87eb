"""Before the run: what was read, what was left out and why, and the usual checks."""

from typing import Any

import pandas as pd
import streamlit as st

from cusp_core.data.columns.selection import NOT_CHOSEN, Selection
from cusp_core.data.dataset import Dataset
from cusp_core.data.limits import MIN_ROWS
from cusp_core.data.options import DELIMITERS, ReadOptions
from cusp_core.plots import heatmaps
from cusp_core.text import listing, plural
from cusp_ui.controls import Widget, bound
from cusp_ui.figures import show
from cusp_ui.fit.reading import FILE_OPTIONS, Reading
from cusp_ui.messages import bullets, plain, warn

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 100
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "mac_roman", "shift_jis", "gb18030")
_MISSING = {"model": "Model them (keeps every row)", "drop": "Drop incomplete rows"}
_GUESS = "Guess"


def _option(widget: Widget, label: str, reading: Reading, option: str, **more: Any) -> None:
    value = reading.choices.get(option, getattr(ReadOptions(), option))
    bound(
        widget, label, f"read_{option}", value, lambda new: reading.choose(**{option: new}), **more
    )


def _overrides(reading: Reading) -> None:
    guesses = reading.table.guesses if reading.table else {}

    def guessed(option: str) -> str:
        return f"Guessed: {guesses[option]}" if option in guesses else _GUESS

    with st.expander("Correct how the file is read", expanded=reading.table is None):
        cells = [*st.columns(3), *st.columns(4)]
        menus = {"Delimiter": list(DELIMITERS), "Decimal": [".", ","], "Encoding": _ENCODINGS}
        for label, options in menus.items():
            option = label.lower()
            _option(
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
            _option(
                cells.pop(0).number_input,
                label,
                reading,
                option,
                min_value=least,
                placeholder=guessed(option),
            )
        kinds = {True: "A matrix", False: "Rows of data"}
        _option(
            cells.pop(0).selectbox,
            "It holds",
            reading,
            "matrix",
            options=kinds,
            format_func=kinds.get,
            placeholder=_GUESS,
        )
        corrections = (*FILE_OPTIONS, "matrix")
        if any(reading.choices.get(option) is not None for option in corrections):
            st.button("Guess again", on_click=reading.choose, kwargs=dict.fromkeys(corrections))


def _remedies(reading: Reading, selection: Selection) -> None:
    for kind, text in selection.warnings().items():
        warn(text)
        if kind == "codes":
            words = selection.codes_to_declare
            st.button(
                plain(f"Treat {listing(words)} as missing"),
                on_click=reading.choose,
                kwargs={"na": [*selection.options.na, *words]},
            )
        elif kind == "unlike":
            unlike = selection.unlike
            st.button(
                plain(f"Leave out {listing(unlike, most=4)}"),
                on_click=reading.choose,
                kwargs={"columns": [name for name in selection.chosen if name not in unlike]},
            )


def _columns(reading: Reading, selection: Selection) -> None:
    bound(
        st.multiselect,
        "Columns to analyse",
        f"read_columns_{reading.source.identity}",
        selection.chosen,
        lambda names: reading.choose(columns=names),
        options=selection.usable,
        wrap=True,
    )
    if reasons := {name: why for name, why in selection.dropped.items() if why != NOT_CHOSEN}:
        listed = listing((f"{name} ({why})" for name, why in reasons.items()), most=12)
        st.caption(f"Left out: {plain(listed)}. Add a numeric column above to put it back.")


def _label_order(reading: Reading, selection: Selection) -> None:
    worded = {column.name: column.labels for column in selection.reviewed if column.labels}
    if not worded:
        return
    with st.expander("Put worded answers in order"):
        name = st.selectbox("Column", worded)
        labels = st.multiselect(
            "Its labels, from lowest to highest", worded[name], key=f"order_{name}"
        )
        alike = [other for other in worded if set(worded[other]) <= set(labels)] or [name]

        def apply() -> None:
            order = dict(selection.options.order) | dict.fromkeys(alike, labels)
            chosen = None if selection.options.columns is None else [*selection.chosen, *alike]
            reading.choose(order=order, columns=chosen)

        st.button(
            plain(f"Code {listing(alike, most=4)} this way"),
            on_click=apply,
            disabled=len(labels) < 2,
        )


def _missing_values(reading: Reading, selection: Selection) -> None:
    left, right = st.columns(2)
    _option(
        left.radio, "Missing values", reading, "missing", options=_MISSING, format_func=_MISSING.get
    )
    bound(
        right.text_input,
        "Codes for “no answer”",
        "read_na",
        "; ".join(selection.options.na),
        lambda text: reading.choose(na=_split(text)),
        placeholder="Such as -99; 999",
    )


def _split(codes: str) -> list[str]:
    return [code.strip() for code in codes.replace(",", ";").split(";") if code.strip()]


def _checks(reading: Reading, dataset: Dataset) -> None:
    bullets(dataset.notes)
    if reading.adequacy:
        st.markdown(plain(reading.adequacy.sentence()))
    else:
        st.markdown(
            "KMO and Bartlett's test do not exist here, because the correlation matrix has no "
            "inverse, as when there are more columns than rows. This method still works."
        )
    cut = len(dataset.columns) > heatmaps.MOST_ROWS
    caption = (
        f"The first {heatmaps.MOST_ROWS} columns." if cut else "Blocks of colour hint at factors."
    )
    show(heatmaps.correlations(dataset.correlation, dataset.columns), "Correlations", caption)
    if cells := int(dataset.missing_per_column.sum()):
        with st.expander(f"{plural(cells, 'missing cell')}, by column"):
            counts = pd.Series(dataset.missing_per_column, dataset.columns, name="missing cells")
            st.dataframe(counts[counts > 0].sort_values(ascending=False))


def review_data(reading: Reading) -> None:
    selection, dataset = reading.selection, reading.dataset
    if len(reading.sheets) > 1:
        shown = reading.table.guesses["sheet"] if reading.table else reading.choices["sheet"]
        bound(
            st.selectbox,
            "Sheet",
            "read_sheet",
            shown,
            lambda s: reading.choose(sheet=s),
            options=reading.sheets,
        )
    if selection and selection.matrix:
        label = f"This is a {selection.matrix.kind} matrix. How many cases is it based on?"
        _option(st.number_input, label, reading, "n", min_value=MIN_ROWS, max_value=10**9)
    waiting_for_n = selection and selection.matrix and selection.options.n is None
    if reading.error and not waiting_for_n:
        st.error(plain(reading.error), icon=":material/error:")
    if dataset:
        st.subheader(
            f"{plural(dataset.n_rows, 'row')}, {len(dataset.columns):,} columns", anchor=False
        )
    if selection:
        _remedies(reading, selection)
        for warning in dataset.warnings if dataset and dataset.is_matrix else ():
            warn(warning)
        _columns(reading, selection)
    if reading.table:
        st.dataframe(reading.table.preview(_PREVIEW_ROWS).iloc[:, :_PREVIEW_COLUMNS], height=215)
    if selection and not selection.matrix:
        _missing_values(reading, selection)
        _label_order(reading, selection)
    if isinstance(reading.source.content, bytes):
        _overrides(reading)
    if dataset:
        _checks(reading, dataset)
    elif reading.table:
        bullets(reading.table.notes)
