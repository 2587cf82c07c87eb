"""Tables whose items are not yet columns: long form, items in rows, and answers packed as JSON."""

import json
import re
from collections.abc import Iterable
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow as pa

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading.limits import MIN_COLUMNS, check_shape
from cusp_core.reading.tables.numbers import parse_columns
from cusp_core.reading.tables.table import Column, Table
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import listing, plural, quoted

# Long form is guessed for a wider table only if its names say so, and never with fewer people.
_MOST_UNNAMED_COLUMNS, _FEWEST_PEOPLE = 15, 5
# The least share of people × items that has a row, by whether a column is named like "item".
_LEAST_FILL = {False: 0.6, True: 0.02}
_ITEM = re.compile(
    r"(?i)(item|question|variable|frage|pregunta|itm|var|key)([ _.]?(id|no|name|key|code))?|name"
)
_ANSWER = re.compile(r"(?i)resp(onse)?|answer|value|score|rating|antwort|respuesta|wert")
_PERSON = re.compile(r"(?i)(p|person|participant|respondent|subj(ect)?|case|id|student)[ _.#]*\d+")
_SAMPLE = re.compile(r"(?i)(sample|patient|subject|run|gsm|[sed]rr|tcga)[\w .-]*\d\w*")
_FEATURE = re.compile(
    r"(?i)(\w*gene|probe|transcript|protein|metabolite|otu|asv|taxon|feature|indicator|variable)s?"
    r"([ _.]?(id|name|symbol|code))?|id_ref"
)
_ITEM_ROW = r"(?i)(q|item|question|frage)[ _.]*\d"
_NAMED_ANSWER = re.compile(
    rf"{_ANSWER.pattern}|.*[ _.](response|answer)|(response|answer)[ _.]?value"
)
_SAME_VALUES = 0.6  # the Jaccard index above which two columns take the same values
_JSON_SHARE = 0.3  # a column is unpacked if more of its words than this begin with a brace
_LEAST_JSON_FILL = 0.6  # of rows × keys; with less, the rows hold different questions


def _levels(column: Column) -> Array | None:
    """Each cell's level, if the column could say who or what a row is about."""
    if np.any(column.numbers[:200] % 1 > 0) or column.filled < len(column.numbers):
        return None
    return column.levels()


def _constant_within(column_levels: Array, levels: Array) -> bool:
    """Whether a column is constant within each of the levels of another."""
    level_within = np.zeros(levels.max() + 1, int)
    level_within[levels] = column_levels
    return bool(np.all(level_within[levels] == column_levels))


def _has_siblings(answer: Column, others: list[Column]) -> bool:
    """Whether two more columns take the same values, as in several ratings of each thing."""

    def values(column: Column) -> set[str]:
        return set(column.head(5000).text().dropna())

    answers = values(answer)
    overlaps = (
        len(answers & (v := values(c))) / len(answers | v) for c in others if c is not answer
    )
    return sum(share > _SAME_VALUES for share in overlaps) >= 2


def _could_be_long(table: Table) -> bool:
    names = [column.name for column in table.columns]
    named = any(map(_ITEM.fullmatch, names)) and any(map(_NAMED_ANSWER.fullmatch, names))
    return named or len(names) <= _MOST_UNNAMED_COLUMNS


def _long_parts(table: Table, insist: bool) -> tuple[Column, Column, Column] | None:
    """The columns of person, item and answer, if the table is in long form. Repeated measures in
    wide form also have unique pairs of keys, but they have several answers in each row."""
    rows, refusal = len(table.row_numbers), None
    keys = [(c, levels) for c in table.columns if (levels := _levels(c)) is not None]
    keys = [key for key in keys if MIN_COLUMNS <= key[1].max() + 1 <= rows / 2]
    pairs = sorted(
        combinations(keys, 2), key=lambda p: not any(_ITEM.fullmatch(k[0].name) for k in p)
    )
    levels_of = cache(lambda name: table.column(name).levels())
    for pair in pairs:
        (item, items), (person, people) = sorted(
            pair, key=lambda key: (not _ITEM.fullmatch(key[0].name), key[1].max())
        )
        cells = (people.max() + 1) * (items.max() + 1)
        named = bool(_ITEM.fullmatch(item.name))
        if not (named or insist or len(table.columns) <= _MOST_UNNAMED_COLUMNS):
            break
        if people.max() + 1 < _FEWEST_PEOPLE or not rows / 4 <= cells <= rows / _LEAST_FILL[named]:
            continue
        varying = [
            c
            for c in table.columns
            if not any(_constant_within(levels_of(c.name), key) for key in (people, items))
            and not c.holds_dates
        ]
        answers = [c for c in varying if _NAMED_ANSWER.fullmatch(c.name)]
        is_declared = insist or (named and bool(answers))
        if not varying or (len(varying) > 2 and not is_declared):
            continue
        answer = min(answers or varying, key=lambda c: c.head(5000).text().nunique())
        if not insist and _has_siblings(answer, varying):
            continue
        if repeats := rows - len(np.unique(people * (items.max() + 1) + items)):
            if (
                is_declared
                and not any(_ANSWER.fullmatch(c.name) for c in (item, person))
                and people.max() > 15
            ):
                refusal = refusal or InputError(
                    f"The table is in long form, but {plural(repeats, 'row')} repeat a pair of "
                    f"{quoted(person.name)} and {quoted(item.name)}: keep one answer for each, "
                    "such as one wave, or read it as it is.",
                    {"long": False},
                )
            continue
        return person, item, answer
    if refusal:
        raise refusal
    return None


def _ids(name: str, ids: Iterable[str]) -> Column:
    words = pd.Series(ids, dtype="str")
    return Column(name, np.full(len(words), np.nan), words, unnamed=True)


def _reshaped(table: Table, columns: list[Column], notice: Notice) -> Table:
    rows, notices = np.arange(1, len(columns[0].numbers) + 1), [*table.notices, notice]
    new = Table(columns, rows, table.name, notices, [], table.guesses, table.sheets)
    new.name_columns()
    return new


def widened(table: Table, insist: bool) -> Table:
    is_candidate = len(table.columns) >= MIN_COLUMNS and (insist or _could_be_long(table))
    parts = _long_parts(table, insist) if is_candidate else None
    if parts is None:
        if insist:
            raise InputError(
                "No person, item and answer columns were found: read it as it is.", {"long": False}
            )
        return table
    person, item, answer = parts
    (people, ids), (items, names) = pd.factorize(person.text()), pd.factorize(item.text())
    check_shape(len(ids), len(names))
    numbers = np.full((len(names), len(ids)), np.nan)
    numbers[items, people] = answer.numbers
    worded = answer.words.set_axis(people[answer.words.index]).groupby(items[answer.words.index])
    words = {j: group.sort_index() for j, group in worded}
    columns = [_ids(person.name or "id", ids)]
    for j, name in enumerate(names):
        columns.append(Column(name, numbers[j], value_labels=answer.value_labels))
        columns[-1].words = words.get(j, columns[-1].words)
    unused = [quoted(c.name) for c in table.columns if not any(c is part for part in parts)]
    note = (
        f"The table was in long form. It now has a row for each {quoted(person.name)} and a column "
        f"for each {quoted(item.name)}, filled from {quoted(answer.name)}."
    )
    note += f" Not used: {listing(unused, 12)}." if unused else ""
    notice = Notice(
        "reshaped",
        f"{note} If that is wrong, read it as it is.",
        is_warning=not (insist or _ITEM.fullmatch(item.name) or len(people) == numbers.size),
        remedy={"long": False},
        action="Read it as it is",
    )
    return _reshaped(table, columns, notice)


def transposed(table: Table) -> Table:
    """The first column gives the names, if it holds words."""
    first = table.columns[0]
    is_named = len(first.words) > first.filled / 2
    people = table.columns[is_named:]
    check_shape(len(people), len(first.numbers))
    cells = np.array([column.text().fillna("") for column in people], object)
    names = first.text().fillna("").tolist() if is_named else [""] * cells.shape[1]
    items = parse_columns(names, [pa.array(answers, pa.string()) for answers in cells.T], ".")[0]
    for item in items:
        item.unnamed = False
    columns = [_ids("id", [column.name for column in people]), *items]
    return _reshaped(table, columns, Notice("reading", "Rows and columns were swapped."))


def looks_transposed(table: Table) -> bool:
    """Whether the rows are named like variables, or the columns like cases."""
    first, rows = table.columns[0], len(table.row_numbers)
    if len(first.words) < rows or len(table.columns) <= MIN_COLUMNS:
        return False

    def are_named(pattern: re.Pattern[str]) -> bool:
        return bool(np.mean([bool(pattern.fullmatch(c.name)) for c in table.columns[1:]]) > 0.8)

    is_named_so = _FEATURE.fullmatch(first.name) or are_named(_SAMPLE)
    if not is_named_so and len(table.columns) >= 2 * rows:  # these names need the shape as well
        is_item = _ITEM.fullmatch(first.name) or first.words.str.match(_ITEM_ROW).all()
        is_named_so = is_item or are_named(_PERSON)
    return bool(is_named_so) and first.words.nunique() == rows


def _answers_in(cell: str) -> dict[str, str]:
    try:
        packed = json.loads(cell)
    except (ValueError, RecursionError):
        return {}
    plain = packed.items() if isinstance(packed, dict) else ()
    return {key: str(value) for key, value in plain if isinstance(value, str | int | float)}


def unpack_json(table: Table) -> None:
    for column in list(table.columns):
        if not len(column.words) or not column.words.str.startswith("{").mean() > _JSON_SHARE:
            continue
        frame = pd.DataFrame(map(_answers_in, column.words), column.words.index)
        if len(frame.columns) < MIN_COLUMNS:
            continue
        if frame.dropna(how="all").notna().to_numpy().mean() < _LEAST_JSON_FILL:
            if not any(other.name == "trial_type" for other in table.columns):
                continue
            raise InputError(
                f"{quoted(column.name)} holds JSON with other questions in each row: join each "
                "person's rows, and give every key a column, as pandas.json_normalize does."
            )
        cells = frame.reindex(range(len(table.row_numbers))).fillna("")
        texts = [pa.array(cells[key].tolist(), pa.string()) for key in cells]
        position = next(position for position, other in enumerate(table.columns) if other is column)
        table.columns[position : position + 1] = parse_columns(list(cells), texts, ".")[0]
        table.note(f"The JSON in {quoted(column.name)} was unpacked into {len(texts)} columns.")
        table.name_columns()
