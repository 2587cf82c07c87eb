"""What each cell counts as. Every column passes through here, whatever it is then used for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from cusp_core.errors import InputError
from cusp_core.reading.limits import check_shape
from cusp_core.reading.recipe import Coding
from cusp_core.reading.tables.table import Column, Table, as_text
from cusp_core.wording.notices import warning
from cusp_core.wording.text import plural, quoted

# A number this long among ratings was typed into the wrong box, and may be someone's telephone.
LONGEST_ANSWER = 1e6


def _number(code: str) -> float:
    try:
        return float(code.replace("−", "-").replace(",", "."))
    except ValueError:
        return np.nan


def blanked(column: Column, codes: Sequence[str]) -> Column:
    """The column as if the cells with these codes had been empty in the file."""
    if not codes:
        return column
    is_code = np.isin(column.numbers, [_number(code) for code in codes])
    is_code[column.words.index[column.words.isin(codes)]] = True
    for number, label in column.value_labels.items():
        if label in codes:
            is_code |= column.numbers == number
    return replace(
        column,
        numbers=np.where(is_code, np.nan, column.numbers),
        words=column.words[~is_code[column.words.index]],
        verbatim=None if column.verbatim is None else pc.if_else(is_code, None, column.verbatim),
    )


def coded(column: Column, coding: Coding, is_rating: bool = False) -> Column:
    """The column with numbers for its labels. The words that remain count as missing."""
    column = blanked(column, coding.missing)
    numbers, words = column.numbers, column.words
    if coding.numbers:
        codes = {label: np.nan if code is None else code for label, code in coding.numbers.items()}
        labelled = {label: number for number, label in column.value_labels.items()}
        numbers = numbers.copy()
        for label, code in codes.items():
            if not np.isnan(number := labelled.get(label, _number(label))):
                numbers[column.numbers == number] = code
        if len(words):
            levels, labels = words.array.factorize()
            numbers[words.index] = np.array([codes.get(label, np.nan) for label in labels])[levels]
            words = words[np.array([label not in codes for label in labels])[levels]]
    if is_rating and len(long := np.flatnonzero(np.abs(numbers) >= LONGEST_ANSWER)):
        words = pd.concat([words, pd.Series(numbers[long], long).map(as_text)]).sort_index()
        numbers = np.where(np.abs(numbers) >= LONGEST_ANSWER, np.nan, numbers)
    return replace(column, numbers=numbers, words=words)


def categories(column: Column) -> pd.Series:
    """Each row's category as text: its value label, if any, in the commonest capitalisation."""
    labels = {as_text(code): label for code, label in column.value_labels.items()}
    cells = column.text()
    counts = cells.value_counts().sort_index().sort_values(ascending=False, kind="stable")
    usual: dict[str, str] = {}
    for cell in counts.index:
        label = " ".join(labels.get(cell, cell).split())
        labels[cell] = usual.setdefault(label.casefold(), label)
    return cells.map(labels)


def with_rows_repeated(table: Table, frequencies: Column) -> Table:
    """The table with each row repeated as often as its frequency says."""
    name, counts = quoted(frequencies.name), np.nan_to_num(frequencies.numbers)
    if len(frequencies.words) or np.any(counts < 0) or np.any(counts % 1):
        raise InputError(f"{name} cannot give the frequencies: each must be a whole number from 0.")
    check_shape(int(counts.sum()), len(table.columns))
    people = replace(table, notices=list(table.notices))
    people.note(
        f"Each of the {len(counts):,} rows counts as often as {name} says, which makes "
        f"{counts.sum():,.0f} people."
    )
    if len(empty := np.flatnonzero(np.isnan(frequencies.numbers))):
        text = (
            f"Left out {plural(len(empty), 'row')} in which {name} is empty, or a code for “no "
            f"answer”: {table.rows_named(empty)}. Declare a code for the items alone if it is a "
            "frequency too."
        )
        people.notices.append(warning("no_frequency", text))
    people.keep_rows(np.repeat(np.arange(len(counts)), counts.astype(int)))
    return people
