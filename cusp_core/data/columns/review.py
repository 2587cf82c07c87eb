"""Each column as numbers, with the reason if it is better left out."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.columns import reasons
from cusp_core.data.columns.codings import MOST_LABELS, Coding, label_codings
from cusp_core.data.columns.missing_codes import likely_missing_codes
from cusp_core.data.columns.names import expand_columns
from cusp_core.data.columns.screening import named_as, why_not_an_item, why_not_numeric
from cusp_core.data.columns.vocabulary import no_answers
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.frequencies import frequency_column
from cusp_core.data.tables.table import Column, Table
from cusp_core.text import plural, quoted

_LARGEST = 1e100  # squares and their sums must not overflow
_FEWEST_ANSWERS = 20  # a column with more may be a question that only some were asked


@dataclass
class Reviewed:
    name: str
    values: Array
    reason: str | None = None  # why it is left out unless asked for
    hint: str | None = None  # a reason that its name suggests, which its neighbours may overrule
    usable: bool = True
    wording: str = ""
    distinct: Array = field(default_factory=lambda: np.empty(0))
    counts: Array = field(default_factory=lambda: np.empty(0))  # of each distinct value
    labels: list[str] = field(default_factory=list)  # words that a user could put in order
    coding: str = ""
    guessed: bool = False  # whether that coding is a guess
    strays: str = ""
    declared_missing: int = 0
    no_answers: list[str] = field(default_factory=list)  # labelled codes that were made missing
    labelled_points: list[float] = field(default_factory=list)  # answers, given or not
    response_scale: tuple[float, float] | None = None
    suspect_codes: list[float] = field(default_factory=list)
    slips: list[float] = field(default_factory=list)  # other values outside its response scale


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
    result, words = Reviewed(column.name, column.numbers, wording=column.label), column.words
    if len(words) and len(words) > column.filled / 2 and words.nunique() <= MOST_LABELS:
        refusals = no_answers(dict.fromkeys(words.unique()))
        answers = (
            k for k in words.unique() if k not in refusals or np.isfinite(codes.get(k, np.nan))
        )
        result.labels = sorted(answers, key=lambda label: (codes.get(label, np.inf), label))
    refusals = no_answers({label: code for code, label in column.value_labels.items()})
    for code, label in column.value_labels.items():
        if label in codes:  # the user put the labels in order
            result.values = np.where(column.numbers == code, codes[label], result.values)
        elif label in refusals and (cells := result.values == code).any():
            result.values = np.where(cells, np.nan, result.values)
            result.no_answers.append(f"{quoted(label)} ({code:g})")
    if codes and len(words):
        result.values, result.guessed = result.values.copy(), coding.guessed
        present = set(words.unique())
        result.no_answers += [
            quoted(k) for k, code in codes.items() if np.isnan(code) and k in present
        ]
        result.values[words.index] = words.map(codes).astype(float)
        words = words[~words.isin(list(codes))]
        steps = {code: label for label, code in codes.items() if not np.isnan(code)}
        result.coding = ", ".join(f"{quoted(steps[code])} = {code:g}" for code in sorted(steps))
    named = (code for code, label in column.value_labels.items() if label not in refusals)
    result.labelled_points = [code for code in codes.values() if not np.isnan(code)] or list(named)
    observed = result.values[~np.isnan(result.values)]
    if len(words):
        cells = (f"{quoted(w)} in {table.rows_named([at])}" for at, w in words.head(3).items())
        more = f" and {plural(len(words) - 3, 'more cell')}" if len(words) > 3 else ""
        result.strays = ", ".join(cells) + more
    result.distinct, result.counts = np.unique(observed, return_counts=True)
    result.usable = len(result.distinct) > 1 and np.abs(result.distinct[[0, -1]]).max() < _LARGEST
    if len(words) > len(observed):
        result.reason = why_not_numeric(column)
    elif len(result.distinct) < 2:
        result.reason = reasons.CONSTANT if len(observed) else reasons.EMPTY
    elif not result.usable:
        result.reason = "numbers too large to work with"
    else:
        result.reason = why_not_an_item(column, observed, result.distinct)
        result.hint = named_as(column, result.distinct, result.counts)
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


def review_columns(table: Table, options: ReadOptions) -> list[Reviewed]:
    codes = {column.name: list(options.na) for column in table.columns}
    for names, own in options.na_in.items():
        for name in expand_columns(names, list(codes)):
            codes[name] += own
    columns = {column.name: _without_codes(column, codes[column.name]) for column in table.columns}
    stated: dict[str, Coding] = {}
    for names, labels in options.order.items():
        coding = Coding({label: float(step) for step, label in enumerate(labels, start=1)})
        stated |= dict.fromkeys(expand_columns(names, list(columns)), coding)
    codings = label_codings([c for c in columns.values() if c.name not in stated]) | stated
    reviewed = [_review(c, codings.get(c.name, Coding({})), table) for c in columns.values()]
    _mark_nominal(table.columns, reviewed)

    counts = [column.counts.sum() for column in reviewed if not column.reason]
    enough = min(np.median(counts) / 2, _FEWEST_ANSWERS) if counts else 0
    frequencies = options.frequencies or frequency_column(table)
    for original, column in zip(table.columns, reviewed, strict=True):
        if codes[column.name]:
            column.declared_missing = original.filled - columns[column.name].filled
        if column.name == frequencies:
            column.reason = reasons.FREQUENCIES
        elif not column.reason and (given := column.counts.sum()) < enough:
            column.reason = f"{reasons.FEW_ANSWERS}{given:,} of {len(column.values):,} rows"
    return reviewed
