"""Whose and when each row is: people in several rows, stacked units, and dates that are unread."""

import re
from collections.abc import Iterator

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.columns.dates import dates_in, is_named_as_time
from cusp_core.reading.columns.screening import is_named_as_id, is_named_as_person, words_of
from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.tables.table import Column
from cusp_core.wording.notices import Notice, warning
from cusp_core.wording.text import listing, quoted

_NAMED_AS_UNIT = re.compile(
    r"\b(country|iso\w*|state|region|province|city|firm|company|bank|fund|ticker|symbol|permno"
    r"|gvkey|unit|entity|station|site|land|pa[iy]s)\b"
)
_LABELS = (reasons.IDENTIFIER, reasons.FREE_TEXT, reasons.NO_ORDER, reasons.BACKGROUND)
_MOST_ROWS = 50_000  # in which people are counted
_FEWEST_PEOPLE, _FEWEST_UNNAMED = 5, 20  # by whether the column is named like a person's id
_LEAST_REPEATED = 0.2  # of the rows; fewer may be slips in typing an id
_BALANCED = 0.8  # of the people have the same number of rows, in a study with waves
_MANY_ROWS_EACH = 8  # with more, the rows are more likely trials than waves
_FEWEST_IN_A_UNIT = 3


def _labels(guess: Guess) -> list[Column]:
    """The columns beside the variables that could say whose row each is."""
    evidence = guess.evidence
    return [
        evidence.columns[c.name].column
        for c in guess.recipe.columns
        if c.role != "item" and not c.questionnaire and c.name != guess.recipe.dated_by
        if c.reason in (*_LABELS, reasons.FILTER, reasons.OFF_SCALE, reasons.APART)
    ]


def _rows_of_each(column: Column, is_used: Array) -> Array:
    levels = column.head(_MOST_ROWS).levels()[is_used[:_MOST_ROWS]]
    return np.unique(levels[levels >= 0], return_counts=True)[1]


def _names_people(column: Column, rows_of_each: Array) -> bool:
    if len(rows_of_each) > (1 - _LEAST_REPEATED) * rows_of_each.sum():
        return False
    if is_named_as_person(column.name):
        return len(rows_of_each) >= _FEWEST_PEOPLE
    sizes = np.bincount(rows_of_each)
    is_balanced = sizes[2 : _MANY_ROWS_EACH + 1].max(initial=0) >= _BALANCED * len(rows_of_each)
    return len(rows_of_each) >= _FEWEST_UNNAMED and bool(is_balanced)


def _people_in_several_rows(guess: Guess) -> Iterator[Notice]:
    table = guess.evidence.table
    if guess.options.frequencies or guess.options.transform:
        return
    is_used = np.ones(len(table.row_numbers), bool) if guess.rows is None else guess.rows.copy()
    is_used[guess.recipe.doubtful_rows.get("repeated", [])] = False
    for column in _labels(guess):
        is_background = guess.recipe.by_name[column.name].reason == reasons.BACKGROUND
        if is_background or (guess.recipe.dated_by and not is_named_as_person(column.name)):
            continue
        if not _names_people(column, rows_of_each := _rows_of_each(column, is_used)):
            continue
        advice = "Choose one row for each, such as one wave."
        if np.median(rows_of_each) > _MANY_ROWS_EACH:
            advice = (
                "If there is a row for each trial or answer (long form), the columns are the log's "
                "own and their count means nothing: give each case a row, and each item a column."
            )
        text = (
            f"By {quoted(column.name)}, {rows_of_each.sum():,} rows are only "
            f"{len(rows_of_each):,} cases, each in several rows. Such rows are not independent, so "
            f"the count is too sure. {advice}"
        )
        yield warning("several_rows", text)
        return


def _starts(column: Column) -> Array:
    """The first row of each of the column's values but the first, if each has its rows together."""
    levels = column.levels()
    starts = np.flatnonzero(np.diff(levels)) + 1
    is_stacked = len(starts) == levels.max() and levels.min() == 0
    return starts if is_stacked and _FEWEST_IN_A_UNIT * len(starts) < len(levels) else starts[:0]


def _restarts(dates: Array | None) -> Array:
    """The rows at which the dates turn against their usual direction."""
    if dates is None:
        return np.zeros(0, int)
    falls, rises = dates[1:] < dates[:-1], dates[1:] > dates[:-1]
    return np.flatnonzero(min(falls, rises, key=np.sum)) + 1


def _stacked_units(guess: Guess) -> Iterator[Notice]:
    """A column names units if the dates start afresh only where it changes, or its name says so."""
    if guess.recipe.kind != "measurements" and not guess.options.transform:
        return
    stacked = [(column, starts) for column in _labels(guess) if len(starts := _starts(column))]
    if not stacked:
        return
    restarts = _restarts(dates := dates_in(guess.evidence.table, guess.recipe.dated_by))
    stacked = [(column, starts) for column, starts in stacked if np.isin(restarts, starts).all()]
    named = [
        (column, starts)
        for column, starts in stacked
        if _NAMED_AS_UNIT.search(words_of(column.name)) or is_named_as_id(column)
    ]
    if named or (len(restarts) and stacked):
        column, starts = max(named or stacked, key=lambda pair: len(pair[1]))
        if dates is not None or guess.options.transform:
            text = f"The file stacks {len(starts) + 1:,} units, which {quoted(column.name)} names."
            yield Notice("units", text, rows=tuple(starts))
    elif guess.options.transform and (worded := [c for c, _ in stacked if len(c.words)]):
        text = (
            f"Changes were taken across the rows where {quoted(worded[0].name)} changes, as in one "
            "series. If it names units such as countries, call it “unit” in the file."
        )
        yield warning("across_units", text)


def _unread_dates(guess: Guess) -> Iterator[Notice]:
    table, options = guess.evidence.table, guess.options
    if (dates := dates_in(guess.evidence.table, guess.recipe.dated_by)) is not None:
        rows = np.flatnonzero(np.isnat(dates))
        values = [guess.items[name].reviewed.values[rows] for name in guess.analysed]
        if len(rows := rows[~np.isnan(values).all(axis=0)]):
            text = (
                f"{quoted(guess.recipe.dated_by)} has no date that could be read in "
                f"{table.rows_named(rows)}. Such rows fall in no period, and changes follow the "
                "order of the file: write all dates alike, as 2001-07-31."
            )
            yield warning("undated", text, rows=rows)
    elif options.transform:
        others = (c for c in table.columns if c.name not in guess.analysed and c.filled)
        if unread := [quoted(c.name) for c in others if c.holds_dates or is_named_as_time(c)]:
            text = (
                f"No dates could be read from {listing(unread, 3)}, so the first row counts as the "
                "earliest. If it is not, every change has the wrong sign: write them as "
                "2001-07-31."
            )
            yield warning("undated", text)


CHECKS = (_people_in_several_rows, _stacked_units, _unread_dates)
