"""A column's answers in a line, for the sheet of columns. The sheet is saved and passed on, so it
quotes no word that only a few people wrote."""

from collections.abc import Sequence

import numpy as np

from cusp_core.reading.applying.cells import LONGEST_ANSWER
from cusp_core.reading.columns.codings import MOST_LABELS
from cusp_core.reading.columns.review import Reviewed
from cusp_core.reading.tables.table import Column
from cusp_core.wording.text import plural

_FEWEST_PEOPLE = 5  # a word that fewer wrote is not quoted, since it may identify them


def answers_in_a_line(column: Reviewed, in_file: Column, declared: Sequence[str]) -> str:
    """Such as "1 = Never (12), 2 = Often (30); missing: 99 (3); empty (1)"."""
    labels, numbers = column.named_points, column.coding.numbers
    tally = dict(zip(column.distinct[:50], column.counts, strict=False))
    shown = []
    if len(tally) > MOST_LABELS or np.abs(column.distinct).max(initial=0) >= LONGEST_ANSWER:
        low, high = np.clip(column.distinct[[0, -1]], -LONGEST_ANSWER, LONGEST_ANSWER)
        span = f", {low:.5g} to {high:.5g}" if max(-low, high) < LONGEST_ANSWER else ""
        shown.append(plural(len(column.distinct), "different number") + span)
    else:
        points = sorted({*tally, *(column.coding.steps if tally else ())})
        named = {n: f"{n:.5g} = {labels[n]}" if n in labels else f"{n:.5g}" for n in points}
        shown += [f"{text} ({tally.get(n, 0):,})" for n, text in named.items()]
    words = column.uncoded_words
    is_few = len(words) <= MOST_LABELS
    common = {word: count for word, count in words.items() if is_few and count >= _FEWEST_PEOPLE}
    shown += [f"{word} ({count:,})" for word, count in common.items()]
    if unquoted := sum(words.values()) - sum(common.values()):
        shown.append(f"other text ({unquoted:,})")

    refusals = [label for label, number in numbers.items() if number is None]
    gaps = {
        f"missing: {', '.join(declared)}": in_file.filled - column.column.filled,
        f"no answer: {', '.join(refusals)}": column.column.filled
        - column.counts.sum()
        - sum(words.values()),
        "empty": len(in_file.numbers) - in_file.filled,
    }
    missing = (f"{what} ({count:,})" for what, count in gaps.items() if count)
    return "; ".join(filter(None, [", ".join(shown), *missing]))
