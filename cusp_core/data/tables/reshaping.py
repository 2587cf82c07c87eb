"""Tables whose items are not yet columns: long form, and answers packed as JSON."""

import json
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa

from cusp_core.arrays import Array
from cusp_core.data.limits import MIN_COLUMNS, check_shape
from cusp_core.data.tables.numbers import parse_columns
from cusp_core.data.tables.table import Column, Table
from cusp_core.errors import InputError
from cusp_core.text import plural, quoted

_MOST_COLUMNS, _FEWEST_PEOPLE = 15, 5
# Of people × items. A column that is named as the items allows a sparse design.
_LEAST_FILL = {False: 0.6, True: 0.02}
_ITEM = re.compile(
    r"(?i)(item|question|variable|frage|pregunta|itm|var|key)([ _.]?(id|no|name))?|name"
)
_ANSWER = re.compile(r"(?i)resp(onse)?|answer|value|score|rating|antwort|respuesta|wert")


def _levels(column: Column) -> Array | None:
    """Each cell's level, if the column could say who or what a row is about."""
    if column.filled < len(column.numbers) or np.any(column.numbers[:200] % 1 > 0):
        return None
    return pd.factorize(column.text() if len(column.words) else column.numbers)[0]


def _follows(column: Column, levels: Array) -> bool:
    """Whether it has one value within each level."""
    own = pd.factorize(column.text() if len(column.words) else column.numbers)[0]
    first = np.zeros(levels.max() + 1, int)
    first[levels] = own
    return bool(np.all(first[levels] == own))


def _long_parts(table: Table, insist: bool) -> tuple[Column, Column, Column] | None:
    """Person, item and answer. Repeated measures of several items also have unique pairs, but
    have several answers in a row."""
    rows = len(table.row_numbers)
    keys = [(c, found) for c in table.columns if (found := _levels(c)) is not None]
    keys = [key for key in keys if MIN_COLUMNS <= key[1].max() + 1 <= rows / 2]
    for pair in combinations(keys, 2):
        (item, items), (person, people) = sorted(
            pair, key=lambda key: (not _ITEM.fullmatch(key[0].name), key[1].max())
        )
        cells = (people.max() + 1) * (items.max() + 1)
        named = bool(_ITEM.fullmatch(item.name))
        if people.max() + 1 < _FEWEST_PEOPLE or not rows / 4 <= cells <= rows / _LEAST_FILL[named]:
            continue
        rest = [c for c in table.columns if c is not item and c is not person]
        rest = [c for c in rest if not (_follows(c, people) or _follows(c, items) or c.holds_dates)]
        answers = [c for c in rest if _ANSWER.fullmatch(c.name)]
        said_so = insist or (named and bool(answers))
        if not rest or (len(rest) > 2 and not said_so):
            continue
        if repeats := rows - len(np.unique(people * (items.max() + 1) + items)):
            if (
                said_so
                and not any(_ANSWER.fullmatch(c.name) for c in (item, person))
                and people.max() > 15
            ):
                raise InputError(
                    f"The table is in long form, but {plural(repeats, 'row')} repeat a pair of "
                    f"{quoted(person.name)} and {quoted(item.name)}: keep one answer for each, "
                    "such as one wave."
                )
            continue
        answer = min(answers or rest, key=lambda c: c.head(5000).text().nunique())
        return person, item, answer
    return None


def widened(table: Table, insist: bool) -> Table:
    fits = len(table.columns) >= MIN_COLUMNS and (insist or len(table.columns) <= _MOST_COLUMNS)
    parts = _long_parts(table, insist) if fits else None
    if parts is None:
        if insist:
            raise InputError(
                "No person, item and answer columns were found: read it as it is (--no-long)."
            )
        return table
    person, item, answer = parts
    (people, ids), (items, names) = pd.factorize(person.text()), pd.factorize(item.text())
    check_shape(len(ids), len(names))
    numbers = np.full((len(names), len(ids)), np.nan)
    numbers[items, people] = answer.numbers
    worded = answer.words.set_axis(people[answer.words.index]).groupby(items[answer.words.index])
    words = {at: group.sort_index() for at, group in worded}
    columns = [
        Column(
            person.name or "id",
            np.full(len(ids), np.nan),
            pd.Series(ids, dtype="str"),
            unnamed=True,
        )
    ]
    for at, name in enumerate(names):
        columns.append(Column(name, numbers[at], value_labels=answer.value_labels))
        columns[-1].words = words.get(at, columns[-1].words)
    unused = [quoted(c.name) for c in table.columns if not any(c is part for part in parts)]
    note = (
        f"The table was in long form. It now has a row for each {quoted(person.name)} and a column "
        f"for each {quoted(item.name)}, filled from {quoted(answer.name)}."
    )
    notes = [*table.notes, note + (f" Not used: {', '.join(unused)}." if unused else "")]
    wide = Table(
        columns, np.arange(1, len(ids) + 1), table.name, notes, [], table.guesses, table.sheets
    )
    wide.name_columns()
    return wide


def _answers_in(cell: str) -> dict[str, str]:
    try:
        packed = json.loads(cell)
    except (ValueError, RecursionError):
        return {}
    plain = packed.items() if isinstance(packed, dict) else ()
    return {key: str(value) for key, value in plain if isinstance(value, str | int | float)}


def unpack_json(table: Table) -> None:
    for column in list(table.columns):
        if not len(column.words) or not column.words.str.startswith("{").mean() > 0.3:
            continue
        frame = pd.DataFrame(map(_answers_in, column.words), column.words.index)
        if len(frame.columns) < MIN_COLUMNS:
            continue
        if frame.dropna(how="all").notna().to_numpy().mean() < 0.6:
            if not any(other.name == "trial_type" for other in table.columns):
                continue
            raise InputError(
                f"{quoted(column.name)} holds JSON with other questions in each row: join each "
                "person's rows, and give every key a column, as pandas.json_normalize does."
            )
        cells = frame.reindex(range(len(table.row_numbers))).fillna("")
        texts = [pa.array(cells[key].tolist(), pa.string()) for key in cells]
        at = next(at for at, other in enumerate(table.columns) if other is column)
        table.columns[at : at + 1] = parse_columns(list(cells), texts, ".")[0]
        table.notes.append(
            f"The JSON in {quoted(column.name)} was unpacked into {len(texts)} columns."
        )
        table.name_columns()
