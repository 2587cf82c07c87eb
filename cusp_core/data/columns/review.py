"""Each column as numbers, with the reason if it is better left out."""

import hashlib
from dataclasses import dataclass, field

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.columns.scales import MOST_LABELS, label_codes
from cusp_core.data.columns.screening import likely_missing_codes, why_not_an_item, why_not_numeric
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.table import Column, Table
from cusp_core.errors import unknown_name
from cusp_core.text import listing, plural, quoted

_LARGEST = 1e100  # squares and their sums must not overflow


@dataclass
class Reviewed:
    name: str
    values: Array
    reason: str | None = None  # why it is left out unless asked for
    usable: bool = True
    distinct: Array = field(default_factory=lambda: np.empty(0))
    labels: list[str] = field(default_factory=list)  # words that a user could put in order
    coding: str = ""
    strays: str = ""
    declared_missing: int = 0
    suspect_codes: list[float] = field(default_factory=list)


def _as_number(code: str) -> float:
    try:
        return float(code.replace("−", "-").replace(",", "."))
    except ValueError:
        return np.nan


def _without_codes(column: Column, codes: list[str]) -> Column:
    numbers = column.numbers
    if codes:
        numbers = np.where(np.isin(numbers, [_as_number(code) for code in codes]), np.nan, numbers)
    words = column.words[~column.words.isin(codes)] if codes else column.words
    return Column(column.name, numbers, words, column.is_date, column.unnamed)


def _review(column: Column, codes: dict[str, float], table: Table) -> Reviewed:
    result, words = Reviewed(column.name, column.numbers), column.words
    if len(words) > column.filled / 2 and words.nunique() <= MOST_LABELS:
        result.labels = sorted(words.unique(), key=lambda label: (codes.get(label, np.inf), label))
    if codes:
        result.values = column.numbers.copy()
        result.values[words.index] = words.map(codes).astype(float)
        words = words[~words.isin(list(codes))]
        steps = {code: label for label, code in codes.items()}
        result.coding = ", ".join(f"{quoted(steps[code])} = {code:g}" for code in sorted(steps))
    observed = result.values[~np.isnan(result.values)]
    if len(words):
        cells = (f"{quoted(w)} in {table.rows_named([at])}" for at, w in words.head(3).items())
        more = f" and {plural(len(words) - 3, 'more cell')}" if len(words) > 3 else ""
        result.strays = ", ".join(cells) + more
    result.distinct = np.unique(observed)
    result.usable = len(result.distinct) > 1 and np.abs(observed).max() < _LARGEST
    if len(words) > len(observed):
        result.reason = why_not_numeric(column)
    elif len(result.distinct) < 2:
        result.reason = "the same value in every row" if len(observed) else "empty"
    elif not result.usable:
        result.reason = "numbers too large to work with"
    else:
        result.reason = why_not_an_item(column, observed, result.distinct)
    result.suspect_codes = likely_missing_codes(result.distinct)
    return result


def review_columns(table: Table, options: ReadOptions) -> list[Reviewed]:
    columns = {column.name: _without_codes(column, list(options.na)) for column in table.columns}
    codes = label_codes(list(columns.values()))
    for name, labels in options.order.items():
        if name not in columns:
            raise unknown_name("column", name, columns)
        codes[name] = {label: float(step) for step, label in enumerate(labels, start=1)}
    reviewed = [_review(c, codes.get(c.name, {}), table) for c in columns.values()]

    counts = {c.name: np.count_nonzero(~np.isnan(c.values)) for c in reviewed if not c.reason}
    # Where every item is shown to few people by design, no column is emptier than the rest.
    enough = np.median(list(counts.values())) / 2 if counts else 0
    first_with: dict[bytes, str] = {}
    for original, column in zip(table.columns, reviewed, strict=True):
        column.declared_missing = original.filled - columns[column.name].filled
        if column.reason:
            continue
        digest = hashlib.sha1(column.values.tobytes(), usedforsecurity=False).digest()
        if counts[column.name] < enough:
            column.reason = f"mostly empty: {counts[column.name]:,} of {len(column.values):,} rows"
        elif (first := first_with.setdefault(digest, column.name)) != column.name:
            column.reason = f"an exact copy of {first}"
    return reviewed


def notes_on(columns: list[Reviewed]) -> list[str]:
    """What was changed in these columns."""
    codings: dict[str, list[str]] = {}
    for column in columns:
        if column.coding:
            codings.setdefault(column.coding, []).append(column.name)
    notes = [f"Coded {listing(names)} as {coding}." for coding, names in codings.items()]
    if declared := {c.name: c.declared_missing for c in columns if c.declared_missing}:
        cells = plural(sum(declared.values()), "cell")
        notes.append(f"Your missing-value codes emptied {cells} in {listing(declared)}.")
    return notes
