"""Files that hold one table under another."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.limits import MIN_COLUMNS, MIN_ROWS
from cusp_core.data.tables.table import Table
from cusp_core.wording.notices import warning
from cusp_core.wording.text import plural


def _rows_of_names(table: Table) -> Array:
    """Rows with a word of its own in nearly every column of numbers."""
    numeric = [c for c in table.columns if len(c.words) < len(c.numbers) / 5 and c.filled]
    words: dict[int, set[str]] = {}
    for column in (c for c in numeric if len(c.words) <= 1000):
        for at, word in column.words.items():
            words.setdefault(at, set()).add(word)
    enough = max(0.8 * len(numeric), MIN_COLUMNS)
    return np.array(sorted(at for at, own in words.items() if len(own) >= enough), int)


def keep_first_table(table: Table) -> None:
    """Names that come again with no break are the same table going on, as when files are joined."""
    names = _rows_of_names(table)
    if not len(names) or names[0] < MIN_ROWS:
        return
    end, numbers = int(names[0]), table.row_numbers
    while end > MIN_ROWS and all(np.isnan(c.numbers[end - 1]) for c in table.columns):
        end -= 1  # its title
    is_unbroken = numbers[names[0]] == numbers[end - 1] + 1
    if is_unbroken and all(c.words.get(end, c.name) == c.name or c.unnamed for c in table.columns):
        table.note(f"The names come again in {plural(len(names), 'row')}, which were skipped.")
        table.keep_rows(np.delete(np.arange(len(numbers)), names))
        return
    text = (
        f"The file holds {len(names) + 1} tables, one under another, and only the first was read. "
        f"The names of the next are in row {numbers[names[0]]:,}: to read it, start there."
    )
    remedy = {"header": int(numbers[names[0]])}
    table.notices.append(warning("tables", text, remedy=remedy, action="Read the next table"))
    table.keep_rows(np.arange(end))
    table.guesses["last_row"] = int(numbers[end - 1])
