"""Each column as numbers, with the reason if it is better left out."""

import hashlib
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.columns.missing_codes import likely_missing_codes, zero_means_skipped
from cusp_core.data.columns.names import expand_columns
from cusp_core.data.columns.scales import MOST_LABELS, Coding, label_codings
from cusp_core.data.columns.screening import why_not_an_item, why_not_numeric
from cusp_core.data.columns.vocabulary import is_no_answer
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.table import Column, Table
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
    guessed: bool = False  # whether that coding is a guess
    strays: str = ""
    declared_missing: int = 0
    no_answers: list[str] = field(default_factory=list)  # labelled codes that were made missing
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
    return replace(column, numbers=numbers, words=words)


def _review(column: Column, coding: Coding, table: Table) -> Reviewed:
    codes = coding.numbers
    result, words = Reviewed(column.name, column.numbers), column.words
    if len(words) > column.filled / 2 and words.nunique() <= MOST_LABELS:
        answers = (label for label in words.unique() if not is_no_answer(label))
        result.labels = sorted(answers, key=lambda label: (codes.get(label, np.inf), label))
    for code, label in column.value_labels.items():
        if is_no_answer(label) and (cells := result.values == code).any():
            result.values = np.where(cells, np.nan, result.values)
            result.no_answers.append(f"{quoted(label)} ({code:g})")
    if codes:
        result.values, result.guessed = result.values.copy(), coding.guessed
        present = set(words.unique())
        result.no_answers += [
            quoted(k) for k, code in codes.items() if np.isnan(code) and k in present
        ]
        result.values[words.index] = words.map(codes).astype(float)
        words = words[~words.isin(list(codes))]
        steps = {code: label for label, code in codes.items() if not np.isnan(code)}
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


def _mark_nominal(columns: list[Column], reviewed: list[Reviewed]) -> None:
    """SPSS calls every whole-numbered column nominal until told otherwise, so items are kept: they
    are the ones whose labels, or lacking those whose values, several columns share."""
    kinds = [
        tuple(column.value_labels.values())
        or tuple(own.distinct[[0, -1]] if len(own.distinct) else ())
        for column, own in zip(columns, reviewed, strict=True)
    ]
    meant = sum(column.nominal for column in columns) < len(columns) / 2
    shared = Counter(kind for kind, column in zip(kinds, columns, strict=True) if column.nominal)
    for column, own, kind in zip(columns, reviewed, kinds, strict=True):
        beside_items = max(shared.values(), default=0) > len(columns) / 2 and bool(
            column.value_labels
        )
        if column.nominal and not own.reason and (meant or beside_items) and shared[kind] < 3:
            own.reason = "marked as nominal in the file"


def _suspect_zeros(columns: list[Reviewed]) -> None:
    def top(column: Reviewed) -> float:
        return float(np.setdiff1d(column.distinct, column.suspect_codes)[-1])

    short = [
        c for c in columns if len(c.distinct) <= 13 and not np.any(c.distinct % 1) and not c.coding
    ]
    ratings = [c for c in short if c.distinct[0] >= 0 and 4 <= top(c) <= 10]
    if len(ratings) >= 3 and any(column.distinct[0] == 0 for column in ratings):
        values = np.column_stack([c.values[:5000] for c in ratings[:200]])
        if zero_means_skipped(np.where(values > [top(c) for c in ratings[:200]], np.nan, values)):
            for column in ratings:
                column.suspect_codes += [0.0] * bool(column.distinct[0] == 0)


def review_columns(table: Table, options: ReadOptions) -> list[Reviewed]:
    columns = {column.name: _without_codes(column, list(options.na)) for column in table.columns}
    stated: dict[str, Coding] = {}
    for names, labels in options.order.items():
        coding = Coding({label: float(step) for step, label in enumerate(labels, start=1)})
        stated |= dict.fromkeys(expand_columns(names, list(columns)), coding)
    codings = label_codings([c for c in columns.values() if c.name not in stated]) | stated
    reviewed = [_review(c, codings.get(c.name, Coding({})), table) for c in columns.values()]
    _mark_nominal(table.columns, reviewed)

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
    _suspect_zeros([column for column in reviewed if not column.reason])
    return reviewed


def notes_on(columns: list[Reviewed]) -> list[str]:
    """What was changed in these columns."""
    codings: dict[str, list[str]] = {}
    for column in columns:
        if column.coding:
            codings.setdefault(column.coding, []).append(column.name)
    notes = [f"Coded {listing(names)} as {coding}." for coding, names in codings.items()]
    if worded := {text for column in columns for text in column.no_answers}:
        where = listing(column.name for column in columns if column.no_answers)
        notes.append(
            f"Counted as missing, since it is no answer: {listing(sorted(worded))} in {where}."
        )
    if declared := {c.name: c.declared_missing for c in columns if c.declared_missing}:
        cells = plural(sum(declared.values()), "cell")
        notes.append(f"Your missing-value codes emptied {cells} in {listing(declared)}.")
    return notes
