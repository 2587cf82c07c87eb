"""Closing rows of sums, means and the like, found by arithmetic whatever they are called."""

from collections.abc import Callable

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.tables.numbers import rounding
from cusp_core.data.tables.table import Column, Table
from cusp_core.data.tables.tallies import people_above_tallies
from cusp_core.wording.notices import Notice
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
# The fewest cases above a summary, its most rows, and the rows beyond which fewer checks are made.
_FEWEST_ABOVE, _MOST_ROWS, _LARGE = 5, 10, 100_000
_MISFITS = 0.2  # the share of a summary row's numbers that may be something else, such as an id
_CHANCE = 1e-6  # a row is surely a summary if a case would match it with a smaller probability


def _statistic(columns: list[Column], position: int, above: int) -> tuple[str, bool] | None:
    """Which statistic of the first `above` rows the row at `position` holds, if any, and whether a
    case is too unlikely to match it by chance."""
    filled = [column.numbers for column in columns if not np.isnan(column.numbers[position])]
    if len(filled) < 3:
        return None
    row = np.array([column_values[position] for column_values in filled])
    tolerance, allowed = rounding(row), min(int(_MISFITS * len(row) + 0.5), len(row) - 3, 5)
    misfits = dict.fromkeys(list(_STATISTICS)[: 4 if above > _LARGE else None], 0)
    chance = 1.0
    for column_values, value in zip(filled, row, strict=True):
        observed = column_values[:above][~np.isnan(column_values[:above])]
        for name in list(misfits):
            misfits[name] += (
                len(observed) < 2 or abs(_STATISTICS[name](observed) - value) > tolerance
            )
            if misfits[name] > allowed:
                del misfits[name]
        if not misfits:
            return None
        chance *= np.mean(np.abs(observed - value) <= tolerance) if len(observed) else 1
    name = min(misfits, key=misfits.__getitem__)
    if name in _AMONG_THE_VALUES and misfits[name]:
        return None
    # People do tick one box throughout, or nearly; on a short scale that is its minimum or maximum.
    could_be_a_case = name in _AMONG_THE_VALUES and len(np.unique(row)) <= 4
    return name, bool(chance < _CHANCE and not could_be_a_case)


def _stands_apart(table: Table, position: int) -> bool:
    """Whether the row follows the first empty line, or has a label or blank where no case does."""
    if (
        np.all(np.diff(table.row_numbers[:position]) == 1)
        and table.row_numbers[position] > table.row_numbers[position - 1] + 1
    ):
        return True
    first = table.columns[0]
    words_above, is_word = int(np.sum(first.words.index < position)), position in first.words.index
    is_blank = not is_word and np.isnan(first.numbers[position])
    is_id = first.head(position).text().nunique() == position
    if is_word and words_above == position:  # among ids such as r1, r2 …, a label has no digit
        has_digit = first.words.str.contains(r"\d")
        return bool(has_digit.iloc[:position].all() and not has_digit[position])
    return bool((is_word and not words_above) or (is_blank and is_id))


def skipped_at_the_end(text: str, last_row: int) -> Notice:
    text = f"{text} If that is wrong, read to the end."
    return Notice("reading", text, remedy={"last_row": last_row}, action="Read to the end")


def _keep_above(table: Table, above: int, summary: str) -> None:
    row_numbers = table.row_numbers[above:]
    rows = f"{'Row' if len(row_numbers) == 1 else 'Rows'} {listing(row_numbers)}"
    text = f"{rows} skipped as a summary: the {summary} of the rows above."
    table.notices.append(skipped_at_the_end(text, int(row_numbers[-1])))
    table.keep_rows(np.arange(above))
    table.guesses["last_row"] = int(table.row_numbers[-1])


def drop_summary_rows(table: Table) -> None:
    if len(table.row_numbers) <= _LARGE and (people := people_above_tallies(table)):
        _keep_above(table, people, "answer counts or percentages")
    rows = len(table.row_numbers)
    for above in range(max(rows - (2 if rows > _LARGE else _MOST_ROWS), _FEWEST_ABOVE), rows):
        if not (first := _statistic(table.columns, above, above)):
            continue
        closing = [
            first,
            *(_statistic(table.columns, row, above) for row in range(above + 1, rows)),
        ]
        names = list(dict.fromkeys(statistic[0] for statistic in closing if statistic))
        only_summaries = all(closing) and len(names) == len(closing) > 1
        if (
            first[1]
            or _stands_apart(table, above)
            or (only_summaries and _unlike_cases(table, above))
        ):
            _keep_above(table, above, listing(names))
            return


def _unlike_cases(table: Table, above: int) -> bool:
    """Whether the first closing row has five or more numbers, and hardly any case equals it."""
    filled = [c.numbers for c in table.columns if not np.isnan(c.numbers[above])]
    same = np.all([numbers[:above] == numbers[above] for numbers in filled], axis=0)
    return len(filled) >= 5 and same.mean() < 0.02
