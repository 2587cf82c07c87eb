"""Codes that are easily misread: a row of codes as a case, and the code "NA" as missing."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.tables.numbers import as_number, is_number, is_word
from cusp_core.reading.tables.table import DATE, Table
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import quoted

_PERIOD = re.compile(rf"{DATE}|\D*(1[89]|20)\d\d.{{0,4}}|(?i:q[1-4]|[^\W\d]{{3}})[- ]\d{{2,4}}")
_CODE = re.compile(r"-1|1?\d")
_TRANSFORM_LABEL = re.compile(r"(?i)(transform|trans\b|t[ _-]?codes?\b)")
_TRANSFORM_CODE = re.compile(r"[1-7]([.,]0*)?")
_MOST_RATINGS = 11  # a column with more values, or only larger ones, holds measurements
_CAPITAL_ANSWERS = {"TRUE", "FALSE", "YES", "NO", "MALE", "FEMALE"}


def is_row_of_codes(row: list[str], cases: list[list[str]]) -> bool:
    """Whether the row has a label where cases have a date or id, and small integers unlike theirs.

    Columns of ratings are no evidence, since anyone may give small whole numbers there.
    """
    label_column = next((j for j, cell in enumerate(row) if is_word(cell)), None)
    codes = {j: as_number(cell) for j, cell in enumerate(row) if is_number(cell)}
    if label_column is None or not all(_CODE.fullmatch(f"{code:g}") for code in codes.values()):
        return False
    most_cases = 0.8 * len(cases)  # the rest may be blank, or a footer
    dated = sum(bool(_PERIOD.fullmatch(case[label_column])) for case in cases) > most_cases
    is_key = _PERIOD.fullmatch if dated else re.compile(r"\d").search
    if (
        is_key(row[label_column])
        or sum(bool(is_key(case[label_column])) for case in cases) <= most_cases
    ):
        return False
    unlike = []
    for j, code in codes.items():
        cells = [case[j] for case in cases if is_key(case[label_column]) and is_number(case[j])]
        # A number too long for `as_number` has thousands separators.
        values = np.nan_to_num([as_number(cell) for cell in cells], nan=1000)
        if len(values):
            margin = 0 if dated else np.ptp(values) / 2
            outside = not values.min() - margin <= code <= values.max() + margin
            measured = len(set(cells)) > _MOST_RATINGS or values.min() > _MOST_RATINGS
            unlike.append((outside and measured) or (dated and np.mean(values % 1 > 0) > 0.8))
    return sum(unlike) >= max(MIN_COLUMNS, len(unlike) / 2)


def transformation_codes(rows: list[list[str]]) -> list[int]:
    """From the rows between names and data: each column's code from 1 to 7, or 0 for none.
    Empty without such a row. FRED-QD has a row of 0s and 1s too, so the label decides."""
    for row in rows:
        if any(_TRANSFORM_LABEL.match(cell) for cell in row):
            return [int(cell[0]) if _TRANSFORM_CODE.fullmatch(cell) else 0 for cell in row]
    return []


def keep_na_among_codes(table: Table, cells: Sequence[Any]) -> None:
    """Keep "NA" as a value among codes such as EU and APAC, where it may be North America. `cells`
    has each column before parsing."""
    worded = {j: c for j, c in enumerate(table.columns) if 0 < len(c.words) == c.filled}
    heads = {j: set(column.words.array[:50]) for j, column in worded.items()}
    for j, column in worded.items():
        if not all(word.isupper() for word in heads[j]) or heads[j] <= _CAPITAL_ANSWERS:
            continue
        if sum(not heads[j].isdisjoint(other) for other in heads.values()) >= MIN_COLUMNS:
            continue  # a response scale
        text = pd.Series(cells[j], dtype="str").str.strip().reset_index(drop=True)
        if (text == "NA").any() and column.words.str.fullmatch("[A-Z]{2,6}").all():
            table.name_columns()
            note = (
                f"“NA” in {quoted(column.name)} was kept as a code like "
                f"{quoted(column.words.iloc[0])}. If it means no answer, declare it missing."
            )
            column.words = pd.concat([column.words, text[text == "NA"]]).sort_index()
            remedy = {"na_in": {column.name: ["NA"]}}
            table.notices.append(Notice("reading", note, remedy=remedy, action="Count as missing"))
