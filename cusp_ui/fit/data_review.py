"""Before the run: what was read, what was left out and why, and the usual checks."""

from functools import partial

import streamlit as st

from cusp_core.factors.correlations.moments import correlations_of
from cusp_core.plots import heatmaps
from cusp_core.reading import reasons
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.limits import MIN_ROWS
from cusp_core.reading.persistence import remedies_for_trend
from cusp_core.reading.reasons import NO_ORDER
from cusp_core.reading.transforms import ACTIONS
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import listing, plural
from cusp_ui.controls import bound, recall, remember, tie
from cusp_ui.figures import show
from cusp_ui.fit.overrides import option_control, overrides
from cusp_ui.fit.people import people, rules_for_rows
from cusp_ui.fit.questionnaires import questionnaires
from cusp_ui.fit.reading import Reading
from cusp_ui.fit.session import has_corrections, undo_corrections
from cusp_ui.fit.sheet import codes_in, column_sheet, labels_of, show_in_sheet
from cusp_ui.fit.table_kind import kind_and_transform
from cusp_ui.messages import bullets, plain, warn
from cusp_ui.variables import variables_line

_DERIVED = (reasons.COMPUTED, reasons.COPY, reasons.ROUNDED_MEAN)
_MISSING = {"model": "Model them (keeps every row)", "drop": "Drop incomplete rows"}


def _remedies(reading: Reading, guess: Guess, notice: Notice, key: str) -> None:
    with st.container(horizontal=True):
        if notice.action:
            st.button(plain(notice.action), key, on_click=reading.apply, args=(notice.remedy,))
        if notice.kind == "trend" and reading.dataset:
            for other in remedies_for_trend(reading.dataset)[1:]:
                remedy = {"transform": other}
                st.button(ACTIONS[other], f"{key}_{other}", on_click=reading.apply, args=(remedy,))
        if notice.kind == "guessed_order":
            order = labels_of(guess, notice.columns)[1]
            for label, stated in (("The order is right", order), ("Reverse it", order[::-1])):
                st.button(
                    label,
                    f"{key}_{label}",
                    on_click=reading.restate,
                    args=("order", notice.columns, stated),
                )
        if notice.columns and not notice.action and notice.remedy:
            st.button(
                "Correct it in the sheet",
                f"{key}_sheet",
                on_click=show_in_sheet,
                args=(guess, notice.columns),
            )


def _warnings(reading: Reading, guess: Guess, dataset: Dataset) -> None:
    """Show the warnings and, as captions, the guesses that a click can undo."""
    for position, notice in enumerate(dataset.notices):
        if notice.is_warning:
            warn(notice.text)
        elif notice.action:
            st.caption(plain(notice.text))
        if notice.action or (notice.is_warning and notice.remedy):
            _remedies(reading, guess, notice, f"remedy_{notice.kind}_{position}")


def _variables(reading: Reading, guess: Guess, dataset: Dataset) -> None:
    derived = (name for name, why in dataset.dropped.items() if why.startswith(_DERIVED))
    listed = {*dataset.columns, *derived, *(guess.options.exclude or ())}
    variables_line(
        "Click one to leave it out, or to put it back.",
        "fit",
        [name for name in guess.evidence.names if name in listed],
        dataset.columns,
        lambda name: reading.set_role([name], "left out" if name in dataset.columns else "item"),
    )


def _missing_values(reading: Reading, guess: Guess) -> None:
    left, right = st.columns(2)
    bound(
        left.text_input,
        f"Codes for {guess.recipe.terms.no_answer} in any column",
        "read_na",
        "; ".join(reading.choices.get("na") or ()),
        lambda text: reading.choose(na=codes_in(text, guess.evidence.table.columns)),
        placeholder="Such as -99; 999",
    )
    option_control(
        right.radio,
        "Missing values",
        reading,
        "missing",
        options=_MISSING,
        format_func=_MISSING.get,
    )


def _checks(reading: Reading, dataset: Dataset) -> None:
    bullets(
        notice.text
        for notice in dataset.notices
        if not (notice.is_warning or notice.action or notice.kind == "questionnaires")
    )
    if reading.adequacy:
        st.markdown(plain(reading.adequacy.sentence()))
    elif dataset.is_questionnaire:
        st.markdown(
            "KMO and Bartlett's test do not exist here, because the correlation matrix has no "
            "inverse, as when there are more variables than rows. This method still works."
        )
    is_truncated = len(dataset.columns) > heatmaps.MOST_ROWS
    caption = (
        f"The first {heatmaps.MOST_ROWS} variables."
        if is_truncated
        else "Blocks of colour hint at factors."
    )
    show(
        heatmaps.correlations(correlations_of(dataset).matrix, dataset.columns),
        "Correlations",
        caption,
    )


def _about_the_file(reading: Reading) -> None:
    if len(reading.sheets) > 1:
        sheet = (
            reading.table.guesses.get("sheet") if reading.table else reading.choices.get("sheet")
        )
        bound(
            st.selectbox,
            "Sheet",
            "read_sheet",
            sheet,
            lambda s: reading.choose(sheet=s),
            options=reading.sheets,
        )
    if reading.evidence and (matrix := reading.evidence.matrix):
        stated_n = reading.evidence.table.stated_n
        option_control(
            st.number_input,
            f"This is a {matrix.kind} matrix. How many cases is it based on?",
            reading,
            "n",
            min_value=MIN_ROWS,
            max_value=10**9,
            placeholder=f"The table says {stated_n:,}" if stated_n else None,
        )
    if reading.lapsed:
        lapsed = listing(dict.fromkeys(reading.lapsed))
        st.info(
            plain(f"As the file is now read, it has no {lapsed}, so that choice is not in use.")
        )


def _outcome(reading: Reading) -> None:
    guess, dataset = reading.guess, reading.dataset
    if reading.error and not reading.needs_n:
        if guess and not guess.analysed and guess.options.block == []:
            st.info("Nothing is chosen. Pick a questionnaire, or add at least three variables.")
        else:
            st.error(plain(reading.error.text), icon=":material/error:")
        if action := ACTIONS.get(str(reading.error.remedy.get("transform"))):
            st.button(action, on_click=reading.apply, args=(reading.error.remedy,))
        if guess and "order" in reading.error.remedy:
            unordered = [
                column.name for column in guess.recipe.columns if column.reason == NO_ORDER
            ]
            st.button("Correct it in the sheet", on_click=show_in_sheet, args=(guess, unordered))
    if guess and dataset:
        n_held_out = len(dataset.people.held_rows)
        size = f"{plural(dataset.n_rows, 'row')}, {len(dataset.columns):,} variables"
        st.subheader(
            f"{size}, and {n_held_out:,} rows held out" if n_held_out else size, anchor=False
        )
        _variables(reading, guess, dataset)
        _warnings(reading, guess, dataset)
    rules_for_rows(reading)


def _corrections(reading: Reading) -> None:
    guess, has_rows = (
        reading.guess,
        reading.table and not (reading.evidence and reading.evidence.matrix),
    )
    names = [
        name
        for name, is_offered in (("Columns", guess), ("People", has_rows), ("File", True))
        if is_offered
    ]
    rows_tab = guess.recipe.terms.people.capitalize() if guess else "People"
    names = [rows_tab if name == "People" else name for name in names]
    open_tab = recall("fit_tab") if recall("fit_tab") in names else names[0]
    tab_binding = tie(
        f"fit_tab_{len(names)}_{rows_tab}", open_tab, lambda tab: remember("fit_tab", tab)
    )
    with st.tabs(names, default=open_tab, **tab_binding)[names.index(open_tab)]:
        if open_tab == "File":
            overrides(reading)
        elif open_tab == rows_tab:
            people(reading, guess)
        elif guess:
            column_sheet(reading, guess)
            if has_rows:
                _missing_values(reading, guess)


def review_data(reading: Reading) -> None:
    with st.container():  # so that a warning more or less does not rebuild what follows
        _about_the_file(reading)
        if reading.guess:
            questionnaires(reading, reading.guess)
        _outcome(reading)
        if reading.guess:
            kind_and_transform(reading, reading.guess)
    _corrections(reading)
    if has_corrections(reading):
        undo = partial(undo_corrections, reading)
        st.button("Undo all corrections", icon=":material/undo:", type="tertiary", on_click=undo)
    if reading.dataset:
        _checks(reading, reading.dataset)
    elif reading.table:
        bullets(notice.text for notice in reading.table.notices)
