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
from cusp_ui.controls import Widget, bound, kept
from cusp_ui.figures import show
from cusp_ui.fit.reading import FILE_OPTIONS, Reading
from cusp_ui.messages import bullets, plain, warn

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 100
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
_MISSING = {"model": "Model them (keeps every row)", "drop": "Drop incomplete rows"}
_MOST_BUTTONS = 30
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
        cells = [*st.columns(4), *st.columns(4)]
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
        shapes = {False: "A row per person", True: "A row per answer"}
        _option(
            cells.pop(0).selectbox,
            "Its form",
            reading,
            "long",
            options=shapes,
            format_func=shapes.get,
            placeholder=_GUESS,
        )
        corrections = FILE_OPTIONS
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
        "Variables to analyse",
        f"read_columns_{reading.source.identity}",
        selection.chosen,
        lambda names: reading.choose(columns=names),
        options=selection.usable,
        wrap=True,
    )
    if reasons := {
        name: why
        for name, why in selection.dropped.items()
        if why != NOT_CHOSEN and name not in reading.set_aside
    }:
        listed = listing((f"{name} ({why})" for name, why in reasons.items()), most=12)
        st.caption(f"Left out: {plain(listed)}. Add a numeric variable above to put it back.")


def _background(reading: Reading) -> None:
    if not reading.set_aside:
        return
    st.markdown("**Left out, because they look like background.** Click one to put it back.")
    with st.container(horizontal=True, gap="xsmall"):
        for name, why in list(reading.set_aside.items())[:_MOST_BUTTONS]:
            st.button(
                plain(name),
                f"put_back_{name}",
                help=plain(f"It {why}."),
                icon=":material/add:",
                on_click=reading.restore,
                args=(name,),
            )


def _label_order(reading: Reading, selection: Selection) -> None:
    if not (groups := selection.label_groups):
        return
    unsure = bool({"guessed", "unordered"} & selection.warnings().keys()) or not reading.dataset
    with st.expander("Put worded answers in order", expanded=unsure):
        titles = [listing((column.name for column in group), 4) for group in groups]
        group = groups[
            titles.index(kept(st.selectbox, "For", "label_group", titles[0], options=titles))
        ]
        names, fullest = [c.name for c in group], max(group, key=lambda c: len(c.labels))
        labels = list(dict.fromkeys(label for c in (fullest, *group) for label in c.labels))
        key, present = f"order_{names[0]}_{labels}", labels if fullest.coding else []
        order = kept(
            st.multiselect,
            "The labels, picked from lowest to highest",
            key,
            present,
            options=labels,
            wrap=True,
        )

        def apply(order: list[str]) -> None:
            stated = dict(selection.options.order) | dict.fromkeys(names, order)
            chosen = reading.choices.get("columns") and [*selection.chosen, *names]
            reading.choose(order=stated, columns=chosen)

        with st.container(horizontal=True):
            label = (
                f"Use this order for {'all ' if len(names) > 2 else ''}{plural(len(names), 'item')}"
            )
            st.button(label, on_click=apply, args=(order,), disabled=len(order) < 2)
            st.button("Reverse it", on_click=apply, args=(order[::-1],), disabled=len(order) < 2)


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
            "inverse, as when there are more variables than rows. This method still works."
        )
    cut = len(dataset.columns) > heatmaps.MOST_ROWS
    caption = (
        f"The first {heatmaps.MOST_ROWS} variables." if cut else "Blocks of colour hint at factors."
    )
    show(heatmaps.correlations(dataset.correlation, dataset.columns), "Correlations", caption)
    if cells := int(dataset.missing_per_column.sum()):
        with st.expander(f"{plural(cells, 'missing cell')}, by variable"):
            counts = pd.Series(dataset.missing_per_column, dataset.columns, name="missing cells")
            st.dataframe(counts[counts > 0].sort_values(ascending=False))


def review_data(reading: Reading) -> None:
    selection, dataset = reading.selection, reading.dataset
    if len(reading.sheets) > 1:
        shown = reading.table.guesses.get("sheet") if reading.table else reading.choices["sheet"]
        bound(
            st.selectbox,
            "Sheet",
            "read_sheet",
            shown,
            lambda s: reading.choose(sheet=s),
            options=reading.sheets,
        )
    if selection and selection.matrix:
        stated = selection.table.stated_n
        label = f"This is a {selection.matrix.kind} matrix. How many cases is it based on?"
        _option(
            st.number_input,
            label,
            reading,
            "n",
            min_value=MIN_ROWS,
            max_value=10**9,
            placeholder=f"The table says {stated:,}" if stated else None,
        )
    if reading.error and not reading.needs_n:
        st.error(plain(reading.error), icon=":material/error:")
    if dataset:
        st.subheader(
            f"{plural(dataset.n_rows, 'row')}, {len(dataset.columns):,} variables", anchor=False
        )
    if selection:
        _remedies(reading, selection)
        for warning in dataset.warnings if dataset and dataset.is_matrix else ():
            warn(warning)
        _label_order(reading, selection)
        _background(reading)
        _columns(reading, selection)
    if reading.table:
        st.dataframe(reading.table.preview(_PREVIEW_ROWS).iloc[:, :_PREVIEW_COLUMNS], height=215)
    if selection and not selection.matrix:
        _missing_values(reading, selection)
    if isinstance(reading.source.content, bytes):
        _overrides(reading)
    if dataset:
        _checks(reading, dataset)
    elif reading.table:
        bullets(reading.table.notes)
