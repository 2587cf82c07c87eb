"""The response scale of a questionnaire, from all its items together, and what lies outside it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading.columns.missing_codes import zero_means_skipped
from cusp_core.reading.columns.review import Reviewed
from cusp_core.reading.tables.table import Column

_MOST_POINTS = 12  # a longer run of whole numbers is not taken for a rating scale
_MOST_OFF_SCALE = 0.3  # of the answers; more would be a scale with gaps, such as 0, 2, 4
_SAMPLE_ROWS, _SAMPLE_ITEMS = 5000, 200


@dataclass(frozen=True)
class AnswerRange:
    low: float
    high: float
    codes: tuple[float, ...] = ()  # likely to mean "no answer"
    slips: tuple[float, ...] = ()  # more likely typing errors


def _main_run(counts: Counter[float]) -> list[float]:
    """The run of consecutive whole numbers that holds the most answers. Its negative numbers are
    dropped unless it lies about evenly around 0."""
    points = np.array(sorted(point for point in counts if point % 1 == 0))
    if len(points) < 2:
        return []
    runs = np.split(points, np.flatnonzero(np.diff(points) > 1) + 1)
    run = max(runs, key=lambda run: sum(counts[point] for point in run)).tolist()
    if any(run[0] == -other[-1] and run[-1] == -other[0] and len(run) > 1 for other in runs):
        return sorted({*run, *(-point for point in run)})  # −3 to 3, with or without 0
    return [point for point in run if point >= 0] if -run[0] < run[-1] - 1 else run


def _zero_is_a_code(columns: Sequence[Reviewed], high: float) -> bool:
    unworded = [column for column in columns if not column.coding.steps][:_SAMPLE_ITEMS]
    if len(unworded) < 3 or not 4 <= high <= 10:
        return False
    values = np.column_stack([column.values[:_SAMPLE_ROWS] for column in unworded])
    return zero_means_skipped(np.where((values < 0) | (values > high), np.nan, values))


def _with_unused_ends(run: list[float], columns: Sequence[Reviewed]) -> tuple[float, float]:
    """The ends of the scale, which may lie beyond the answers given: scales start at 0 or 1 or lie
    evenly about 0, and labels may name an unused end."""
    labelled = [
        code
        for column in columns
        for code in column.named_points
        if run[0] - 3 <= code <= run[-1] + 3
    ]
    steps = [code for code in labelled if code % 1 == 0 and code >= min(run[0], 0)]
    low, high = min([run[0], *steps]), max([run[-1], *steps])
    if low < 0:
        return -max(-low, high), max(-low, high)
    return (min(low, 1) if low <= 3 and high <= 10 else low), high


def _named_points(columns: Sequence[Reviewed]) -> list[float]:
    """The scale points that have labels, if they are consecutive; otherwise none."""
    points = sorted({point for column in columns for point in column.named_points})
    return points if np.all(np.diff(points) == 1) else []


def answer_range(columns: Sequence[Reviewed]) -> AnswerRange:
    counts, customary = Counter[float](), {code for c in columns for code in c.customary_codes}
    for column in columns:
        counts.update(dict(zip(column.distinct.tolist(), column.counts.tolist(), strict=True)))
    if all(column.is_labelled for column in columns) and len(named := _named_points(columns)) > 2:
        unnamed = tuple(point for point in counts if not named[0] <= point <= named[-1])
        return AnswerRange(named[0], named[-1], unnamed)
    ordinary = Counter({point: n for point, n in counts.items() if point not in customary})
    run = _main_run(counts) if len(ordinary) <= 10 * _MOST_POINTS else []
    outside = [point for point in counts if run and not run[0] - 1 < point < run[-1] + 1]
    unexplained = sum(ordinary[point] for point in outside)
    beside = [point for point in outside if 0 < point <= 9 and counts[point] >= len(columns)]
    has_gaps = unexplained > _MOST_OFF_SCALE * ordinary.total() or len(beside) > len(run)
    is_a_tail = (
        sum(point > 0 and point not in customary for point in outside) > len(columns) / 2 + 2
    )
    is_worded = all(column.labels for column in columns)
    if not 2 <= len(run) <= _MOST_POINTS or has_gaps or is_a_tail or is_worded:
        if has_gaps:  # then one more gap shows no code
            customary = {code for code in customary if not 0 < code <= 9}
        points = [point for point in counts if point not in customary] or list(counts)
        return AnswerRange(min(points), max(points), tuple(customary))
    codes = [p for p in outside if p < 0 or p in customary or counts[p] >= max(3, len(columns) / 2)]
    if run[0] == 0 and _zero_is_a_code(columns, run[-1]):
        codes.append(run.pop(0))
    low, high = _with_unused_ends(run, columns)
    outside = [point for point in outside if not low <= point <= high or point in customary]
    codes = [code for code in codes if code == 0 or code in outside]
    return AnswerRange(
        max(low, 1) if 0 in codes else low, high, tuple(codes), tuple(set(outside) - set(codes))
    )


def range_of(values: Array) -> tuple[float, float]:
    """The ends of the response scale of `values` (rows, items), without names or labels to help."""
    answers = answer_range([Reviewed(Column("", column)) for column in values.T])
    return answers.low, answers.high
