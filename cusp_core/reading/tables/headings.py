"""Names in two rows: questions or scales in merged cells, above their items."""

import re
from collections import Counter
from itertools import pairwise

from cusp_core.reading.tables.numbers import TYPED, is_number, is_word

Rows = list[list[str]]
FILLER = re.compile(r'(Open-Ended )?Response|.*"ImportId".*')
_ANSWER = re.compile(r"(?i)\b(r[eéi]sp(onse|uesta|osta)|antw(ort|oord)|answer)\b")


def shown(cell: str) -> str:
    """The cell on one line. A workbook's number with all its digits is cut to twelve."""
    is_typed = re.fullmatch(TYPED, cell)
    return f"{float(cell):.12g}" if is_typed else " ".join(cell.split())


def are_item_numbers(cells: list[str], restarts: bool = False) -> bool:
    """Whether the cells run 1, 2, 3 … or 1.1, 1.2, 2.1 …; with `restarts`, also 1, 2, 1, 2 …."""
    matches = [re.fullmatch(r"(?:(\d{1,2})[.,])?(\d{1,3})\.?", shown(cell)) for cell in cells]
    numbers = [(int(match[1] or 0), int(match[2])) for match in matches if match]
    if len(numbers) < max(len(cells), 3) or numbers[0][1] != 1:
        return False
    return all(
        (scale, item) in ((before, last + 1), (before + 1, 1))
        or ((scale, item) == (before, 1) and (restarts or last == 9))  # 1.10 saved as 1.1
        or (last == 1 and item == 11)
        for (before, last), (scale, item) in pairwise(numbers)
    )


def _spans(upper: list[str], lower: list[str]) -> list[list[int]]:
    """The columns under each heading. A merged cell is saved once, or in each of its columns."""
    spans: list[list[int]] = []
    for j, cell in enumerate(upper):
        is_blank = not cell or cell.startswith("Unnamed: ")  # as pandas writes a blank name
        follows = spans and spans[-1][-1] == j - 1 and lower[j]
        if follows and (is_blank or cell == upper[spans[-1][0]]):
            spans[-1].append(j)
        elif not is_blank:
            spans.append([j])
    return spans


def _stand_over_items(upper: list[str], lower: list[str], body: Rows) -> bool:
    """Whether `upper` has headings that span several of the item names in `lower`."""
    spans = _spans(upper, lower)
    grids = [span for span in spans if len(span) > 1]
    if len(spans) < 2 or not grids or any(map(is_number, upper)):
        return False
    if are_item_numbers([cell for cell in lower if is_number(cell)], restarts=True):
        return any(is_number(lower[span[1]]) for span in grids)
    # Unlike a person's answers, items are words that do not come again.
    items = [
        span
        for span in grids
        if all(is_word(lower[j]) and all(lower[j] != row[j] for row in body) for j in span)
    ]
    singles = [(upper[j], lower[j]) for j, *more in spans if not more]
    if sum(map(len, items)) < 3 or any(is_number(item) for _, item in singles):
        return False
    # Unlike a title, headings are words, and name what the row below does not or divide it up.
    named = sum(bool(above or below) for above, below in zip(upper, lower, strict=True))
    complete = any(item in ("", heading) or _ANSWER.search(item) for heading, item in singles)
    return (
        named >= 0.8 * max(sum(map(bool, row)) for row in body)
        and all(re.search(r"[^\W\d]", upper[span[0]]) for span in items)
        and (complete or sum(len(span) > 2 for span in items) > 1)
    )


def row_of_headings(rows: Rows) -> int | None:
    first = range(min(len(rows) - 2, 5))
    return next((i for i in first if _stand_over_items(rows[i], rows[i + 1], rows[i + 2 :])), None)


def names_and_wordings(upper: list[str], lower: list[str]) -> tuple[list[str], list[str]]:
    """An item is named by its lower cell. The heading is put before a number or a repeated name,
    and replaces a blank or a filler."""
    names, wordings = list(lower), [""] * len(lower)
    spans, uses = _spans(upper, lower), Counter(lower)
    # Under a question without items, tools write one word throughout, such as "Response".
    singles = Counter(lower[j] for j, *more in spans if not more)
    fillers = {cell for cell, count in singles.items() if count > 1 or _ANSWER.search(cell)}
    for span in spans:
        question = shown(upper[span[0]])
        for j in span:
            item = lower[j]
            if item in ("", question) or item in fillers or FILLER.fullmatch(item):
                names[j] = question
            elif is_number(item):
                names[j] = f"{question} {item}"
            else:
                wordings[j] = f"{question} - {item}"
                names[j] = wordings[j] if uses[item] > 1 else item
    return names, wordings
