"""Before the run: what was read, what was left out and why, and the usual checks."""

import pandas as pd
import streamlit as st

from cusp_core.data.choosing.selection import Selection
from cusp_core.data.dataset import Dataset
from cusp_core.data.limits import MIN_ROWS
from cusp_core.notices import Notice
from cusp_core.plots import heatmaps
from cusp_core.structure.moments import correlations_of
from cusp_core.text import listing, plural
from cusp_ui.controls import bound, kept
from cusp_ui.figures import show
from cusp_ui.fit.design import design
from cusp_ui.fit.overrides import option_control, overrides
from cusp_ui.fit.people import people
from cusp_ui.fit.questionnaires import questionnaires, single_columns
from cusp_ui.fit.reading import Reading
from cusp_ui.fit.response_scale import response_scales
from cusp_ui.messages import bullets, plain, warn

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 100
_MISSING = {"model": "Model them (keeps every row)", "drop": "Drop incomplete rows"}


def _remedy_button(reading: Reading, notice: Notice, key: str) -> None:
    if notice.action:
        st.button(plain(notice.action), key, on_click=reading.apply, args=(notice.remedy,))


def _warnings(reading: Reading, dataset: Dataset) -> None:
    """And, more quietly, the guesses that a click undoes."""
    for at, notice in enumerate(dataset.notices):
        if notice.is_warning:
            warn(notice.text)
        elif notice.action:
            st.caption(plain(notice.text))
        _remedy_button(reading, notice, f"remedy_{notice.kind}_{at}")


def _label_order(reading: Reading, selection: Selection) -> None:
    if not (groups := selection.contents.label_groups):
        return
    data, error = reading.dataset, reading.error
    doubts = [n for n in data.notices if n.is_warning] if data else [error] if error else []
    unsure = any("order" in doubt.remedy for doubt in doubts)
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
            reading.choose(order=stated)
            if reading.choices.get("block") is not None or reading.choices.get("columns"):
                reading.apply({"columns": [name for name in names if name not in selection.chosen]})

        with st.container(horizontal=True):
            label = (
                f"Use this order for {'all ' if len(names) > 2 else ''}{plural(len(names), 'item')}"
            )
            st.button(label, on_click=apply, args=(order,), disabled=len(order) < 2)
            st.button("Reverse it", on_click=apply, args=(order[::-1],), disabled=len(order) < 2)


def _missing_values(reading: Reading, selection: Selection) -> None:
    left, right = st.columns(2)
    option_control(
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
    if some := selection.options.na_in:
        stated = "; ".join(f"{listing(codes)} in {names}" for names, codes in some.items())
        right.caption(plain(f"Also: {stated}."))
        right.button("Count these as answers again", on_click=reading.choose, kwargs={"na_in": {}})


def _split(codes: str) -> list[str]:
    return [code.strip() for code in codes.replace(",", ";").split(";") if code.strip()]


def _checks(reading: Reading, dataset: Dataset) -> None:
    bullets(
        n.text
        for n in dataset.notices
        if not (n.is_warning or n.action or n.kind == "questionnaires")
    )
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
    show(
        heatmaps.correlations(correlations_of(dataset).matrix, dataset.columns),
        "Correlations",
        caption,
    )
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
    contents = reading.contents
    if contents and contents.matrix:
        stated = contents.table.stated_n
        label = f"This is a {contents.matrix.kind} matrix. How many cases is it based on?"
        option_control(
            st.number_input,
            label,
            reading,
            "n",
            min_value=MIN_ROWS,
            max_value=10**9,
            placeholder=f"The table says {stated:,}" if stated else None,
        )
    if reading.lapsed:
        lapsed = listing(reading.lapsed)
        st.info(
            plain(f"As the file is now read, it has no {lapsed}, so that choice is not in use.")
        )
    if selection:
        questionnaires(reading, selection)
    if reading.error and not reading.needs_n:
        if selection and not selection.chosen and reading.choices.get("block") == []:
            st.info("Nothing is chosen. Pick a questionnaire, or add at least three variables.")
        else:
            st.error(plain(reading.error.text), icon=":material/error:")
    if dataset:
        held = f", and {len(dataset.held_rows):,} rows held out" if dataset.held_rows else ""
        size = f"{plural(dataset.n_rows, 'row')}, {len(dataset.columns):,} variables"
        st.subheader(size + held, anchor=False)
        _warnings(reading, dataset)
    if selection:
        _label_order(reading, selection)
        single_columns(reading, selection)
    if contents and not contents.matrix:
        people(reading, contents)
        if selection:
            design(reading, selection)
            response_scales(reading, selection)
    if reading.table:
        st.dataframe(reading.table.preview(_PREVIEW_ROWS).iloc[:, :_PREVIEW_COLUMNS], height=215)
    if selection and not selection.contents.matrix:
        _missing_values(reading, selection)
    if isinstance(reading.source.content, bytes):
        overrides(reading)
    if dataset:
        _checks(reading, dataset)
    elif reading.table:
        bullets(notice.text for notice in reading.table.notices)
