"""Closing rows of sums, means and the like, found by arithmetic whatever they are called."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading.tables.numbers import rounding
from cusp_core.reading.tables.table import Column, Table
from cusp_core.reading.tables.tallies import people_above_tallies
from cusp_core.wording.notices import Notice, warning
from cusp_core.wording.text import listing

_STATISTICS: dict[str, Callable[[Array], float]] = {
    "sums": np.sum,
    "means": np.mean,
    "minima": np.min,
    "maxima": np.max,
    "counts": len,
    "standard deviations": lambda x: x.std(ddof=1),
    "population standard deviations": np.std,
    "variances": lambda x: x.var(ddof=1),
    "medians": lambda x: float(np.median(x)),
}
_AMONG_THE_VALUES = ("minima", "maxima", "medians")
_LABEL = re.compile(
    r"(?i)(grand )?(totals?|sum|means?|average|sd|std\.? ?(dev\w*)?|var(iance)?|median|count"
    r"|min(imum)?|max(imum)?|summe|mittelwert|gesamt|suma|promedio|somme|moyenne|jumlah|合计)\.?:?"
)
# The fewest cases above a summary, its most rows, and the rows beyond which fewer checks are made.
_FEWEST_ABOVE, _MOST_ROWS, _LARGE = 5, 10, 100_000
_MISFITS = 0.2  # the share of a summary row's numbers that may be something else, such as an id
# A row is surely a summary, or worth a look, if a case would match it with a smaller probability.
_SURE, _DOUBTFUL = 1e-7, 1e-4


class _Statistic(NamedTuple):
    name: str
    chance: float  # that a case would match it


def _chance_of_match(name: str, observed: Array, value: float, tolerance: float) -> float:
    if name in _AMONG_THE_VALUES:
        # People tick the last box throughout, and the last price of a rising series is repeated.
        is_rare = np.sum(observed == value) <= 1 and observed[-1] != value
        return 1 / len(observed) if is_rare else 1.0
    step = 2 * tolerance if np.any(observed % 1) or value % 1 else 1
    span = max(observed.max(), value) - min(observed.min(), value) + step
    return float(max(np.mean(np.abs(observed - value) <= tolerance), step / span))


def _statistic(columns: list[Column], position: int, above: int) -> _Statistic | None:
    """Which statistic of the first `above` rows the row at `position` holds, if any."""
    filled = [column.numbers for column in columns if not np.isnan(column.numbers[position])]
    if len(filled) < 3:
        return None
    row = np.array([column_values[position] for column_values in filled])
    tolerance, allowed = rounding(row), min(int(_MISFITS * len(row) + 0.5), len(row) - 3, 5)
    misfits = dict.fromkeys(list(_STATISTICS)[: 4 if above > _LARGE else None], 0)
    chances = dict.fromkeys(misfits, 1.0)
    for column_values, value in zip(filled, row, strict=True):
        observed = column_values[:above][~np.isnan(column_values[:above])]
        for name in list(misfits):
            if len(observed) > 1 and abs(_STATISTICS[name](observed) - value) <= tolerance:
                chances[name] *= _chance_of_match(name, observed, value, tolerance)
            elif misfits[name] < allowed:
                misfits[name] += 1
            else:
                del misfits[name]
        if not misfits:
            return None
    name = min(misfits, key=misfits.__getitem__)
    if name in _AMONG_THE_VALUES and misfits[name]:
        return None
    ticks_one_box = name in _AMONG_THE_VALUES and len(np.unique(row)) <= 4  # or nearly
    return _Statistic(name, 1.0 if ticks_one_box else chances[name])


def _has_label(table: Table, position: int) -> bool:
    """Whether a word that no case has says that the row is a summary."""
    worded = (column.words for column in table.columns if position in column.words.index)
    return any(
        _LABEL.fullmatch(words[position]) and (words == words[position]).sum() == 1
        for words in worded
    )


def _stands_apart(table: Table, position: int) -> bool:
    """Whether the row follows the first empty line, or has a label or blank where no case does."""
    steps = np.diff(table.row_numbers[: position + 1])
    if _has_label(table, position) or (np.all(steps[:-1] == 1) and steps[-1] > 1):
        return True
    first = table.columns[0]
    words_above, is_word = int(np.sum(first.words.index < position)), position in first.words.index
    if is_word and words_above == position:  # among ids such as r1, r2 …, a label has no digit
        has_digit = first.words.str.contains(r"\d")
        return bool(has_digit.iloc[:position].all() and not has_digit[position])
    if is_word:
        return not words_above
    counts_rows = np.median(np.diff(np.sort(first.numbers[:position]))) == 1
    is_id = first.head(position).text().nunique() == position and (words_above or counts_rows)
    return bool(is_id and np.isnan(first.numbers[position]))


def skipped_at_the_end(text: str, last_row: int, is_labelled: bool) -> Notice:
    """A warning, unless the rows themselves say that they are no cases."""
    text, remedy = f"{text} If that is wrong, read to the end.", {"last_row": last_row}
    return Notice("reading", text, not is_labelled, remedy=remedy, action="Read to the end")


def _keep_above(table: Table, above: int, summary: str) -> None:
    row_numbers = table.row_numbers[above:]
    rows = f"{'Row' if len(row_numbers) == 1 else 'Rows'} {listing(row_numbers)}"
    text = f"{rows} skipped as a summary: the {summary} of the rows above."
    is_labelled = all(_has_label(table, row) for row in range(above, len(table.row_numbers)))
    table.notices.append(skipped_at_the_end(text, int(row_numbers[-1]), is_labelled))
    table.keep_rows(np.arange(above))
    table.guesses["last_row"] = int(table.row_numbers[-1])


def _kept_in_doubt(table: Table, above: int, summary: str) -> Notice:
    row, last_case = table.row_numbers[above], int(table.row_numbers[above - 1])
    text = (
        f"Row {row:,} of the file holds the {summary} of the rows above, and counts as a case. If "
        "it is a summary, stop before it."
    )
    return warning("summary", text, remedy={"last_row": last_case}, action="Stop before it")


def drop_summary_rows(table: Table) -> None:
    if len(table.row_numbers) <= _LARGE and (people := people_above_tallies(table)):
        _keep_above(table, people, "answer counts or percentages")
    rows, doubts = len(table.row_numbers), []
    for above in range(max(rows - (2 if rows > _LARGE else _MOST_ROWS), _FEWEST_ABOVE), rows):
        if not (first := _statistic(table.columns, above, above)):
            continue
        later = (_statistic(table.columns, row, above) for row in range(above + 1, rows))
        found = [first, *filter(None, later)]
        names = listing(dict.fromkeys(statistic.name for statistic in found))
        are_all_summaries = len(found) == rows - above
        chance = min(statistic.chance for statistic in found) if are_all_summaries else first.chance
        if chance < _SURE or _stands_apart(table, above):
            _keep_above(table, above, names)
            return
        if are_all_summaries and chance < _DOUBTFUL:
            doubts.append(_kept_in_doubt(table, above, first.name))
    table.notices += doubts[:1]
