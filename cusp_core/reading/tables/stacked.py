"""Files that hold one table under another."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading.limits import MIN_COLUMNS, MIN_ROWS
from cusp_core.reading.tables.table import Table
from cusp_core.wording.notices import warning
from cusp_core.wording.text import plural

_NAMED_SHARE = 0.8  # of the numeric columns, which a row of names must fill with different words


def _rows_of_names(table: Table) -> Array:
    """The positions of rows that have a different word in nearly every numeric column."""
    numeric = [c for c in table.columns if len(c.words) < len(c.numbers) / 5 and c.filled]
    words: dict[int, set[str]] = {}
    for column in (c for c in numeric if len(c.words) <= 1000):
        for row, word in column.words.items():
            words.setdefault(row, set()).add(word)
    enough = max(_NAMED_SHARE * len(numeric), MIN_COLUMNS)
    return np.array(sorted(row for row, texts in words.items() if len(texts) >= enough), int)


def keep_first_table(table: Table) -> None:
    """Cut the table where another begins. If the same names come again with no break, as when files
    are joined, only those rows are dropped."""
    starts = _rows_of_names(table)
    if not len(starts) or starts[0] < MIN_ROWS:
        return
    end, lines = int(starts[0]), table.row_numbers
    while end > MIN_ROWS and all(np.isnan(c.numbers[end - 1]) for c in table.columns):
        end -= 1  # its title
    is_unbroken = lines[starts[0]] == lines[end - 1] + 1
    if is_unbroken and all(c.words.get(end, c.name) == c.name or c.unnamed for c in table.columns):
        table.note(f"The names come again in {plural(len(starts), 'row')}, which were skipped.")
        table.keep_rows(np.delete(np.arange(len(lines)), starts))
        return
    text = (
        f"The file holds {len(starts) + 1} tables, one under another, and only the first was read. "
        f"The names of the next are in row {lines[starts[0]]:,}: to read it, start there."
    )
    remedy = {"header": int(lines[starts[0]])}
    table.notices.append(warning("tables", text, remedy=remedy, action="Read the next table"))
    table.keep_rows(np.arange(end))
    table.guesses["last_row"] = int(lines[end - 1])
