"""Delimited text: its encoding, its delimiter and its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import pyarrow as pa
import pyarrow.compute as pc

from cusp_core.errors import InputError
from cusp_core.reading.formats.encodings import evident_encoding, guess_encoding, wrong_encoding
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables.grid import BATCH_ROWS, collect, in_batches
from cusp_core.reading.tables.layout import table_from_grid
from cusp_core.reading.tables.numbers import is_number
from cusp_core.reading.tables.table import Table
from cusp_core.wording.notices import Notice, warning
from cusp_core.wording.option_words import DELIMITER_NAMES, DELIMITERS
from cusp_core.wording.text import plural

_SAMPLE_CELLS, _HEAD_ROWS = 5000, 100
NOT_A_TABLE = (
    "This file is not a table, whatever its name says: "
    "give a CSV, text, Excel, SPSS, Stata, SAS, R or Parquet file."
)
_FIXED_WIDTH = (
    "These are fixed-width digits, with nothing to show where an answer ends: split them in Excel "
    "(Data, Text to Columns, Fixed width) or with R's read.fwf, and save them as CSV."
)
_SPACE_PENALTY = 0.35  # spaces also occur inside cells, so as a delimiter they must win clearly


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    """The decoded lines, with uniform line ends and without a byte-order mark or DOS's end mark."""
    with io.TextIOWrapper(io.BytesIO(content), encoding) as stream:
        yield stream.readline().lstrip("\ufeff")
        yield from filter("\x1a".__ne__, stream) if b"\x1a" in content[-4:] else stream


def _head(lines: Iterator[str]) -> list[str]:
    """The lines of the first rows. A quoted question may run over many."""
    head, rows, quotes = [], 0, 0
    for line in islice(lines, 50 * _HEAD_ROWS):
        head.append(line)
        quotes += line.count('"')
        if (rows := rows + (quotes % 2 == 0)) == _HEAD_ROWS:
            break
    return head


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _batches(lines: Iterator[str], delimiter: str) -> Iterator[pa.ListArray]:
    """Arrow splits lines without quotes several times faster than the csv module does."""
    while batch := list(islice(lines, BATCH_ROWS)):
        if delimiter == " " or '"' in "".join(batch):
            # A quoted cell may run on past the batch, and then the reader takes more lines.
            yield from in_batches(islice(_records(chain(batch, lines), delimiter), len(batch)))
        else:
            yield pc.split_pattern(pa.array(batch, pa.string()), delimiter)


def _guess_delimiter(lines: list[str]) -> str:
    """The delimiter that best gives rows of equal length and cells that are numbers."""
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        return declared[1]

    def merit(delimiter: str) -> tuple[float, int]:
        try:
            rows = [row for row in _records(lines, delimiter) if any(row)]
        except csv.Error:
            return -1, 0
        if not rows or 2 * sum(len(row) > 1 for row in rows) < len(rows):
            return -1, 0
        width, alike = Counter(map(len, rows)).most_common(1)[0]
        cells = list(islice((c.strip() for row in rows[::-1] for c in row if c), _SAMPLE_CELLS))
        numeric = sum(map(is_number, cells)) / len(cells)
        return round(alike / len(rows) + numeric - _SPACE_PENALTY * (delimiter == " "), 2), width

    return max(DELIMITERS.values(), key=merit)


def _is_fixed_width(lines: list[str]) -> bool:
    """Equally long lines of packed digits, perhaps after an id."""
    packed = [line for line in lines if re.fullmatch(r"\s*(\w+\s+)?\d{5,}\s*", line)]
    return (
        len(packed) > max(0.7 * len(lines), 2)
        and len({len(line.split()[-1]) for line in packed}) <= 2
    )


def _doubts_about(stated: str, content: bytes) -> list[Notice]:
    """Most encodings decode any bytes, so a wrong one gives nonsense and no error."""
    name, evident = codecs.lookup(stated).name, evident_encoding(content)
    is_wide = name.startswith(("utf-16", "utf-32"))
    if is_wide and b"\0" not in content[:4000]:
        raise wrong_encoding("file", stated)
    if (
        evident is None
        or name.startswith(evident[:6])
        or (content.isascii() and evident == "utf-8")
    ):
        return []
    if evident != "utf-8":
        raise wrong_encoding("file", stated)
    text = f"The file was read in the encoding {stated}, which garbles it: it is utf-8 text."
    return [warning("encoding", text, remedy={"encoding": "utf-8"}, action="Read it as utf-8")]


def read_delimited(content: bytes, options: ReadOptions) -> Table:
    encoding = options.encoding or guess_encoding(content)
    doubts = _doubts_about(encoding, content) if options.encoding else []
    nuls = 0 if re.match("(?i)utf.?(16|32)", encoding) else content.count(0)
    try:
        head = _head(_lines(content, encoding))
        if len(re.findall("[\x00-\x08\x0e-\x19]", "".join(head))) > sum(map(len, head)) / 20:
            raise InputError(NOT_A_TABLE)
        if nuls:
            content, head = content.replace(b"\0", b""), [line.replace("\0", "") for line in head]
        if _is_fixed_width(head):
            raise InputError(_FIXED_WIDTH)
        delimiter = options.delimiter or _guess_delimiter(head)
        grid = collect(_batches(_lines(content, encoding), delimiter))
    except UnicodeError:
        raise wrong_encoding("file", options.encoding) from None
    except csv.Error:
        raise _open_quote("a cell") from None
    if content.count(b'"') % 2:
        for position, column in enumerate(grid.columns, start=1):
            if column[-1].as_py().count("\n") > 1:
                raise _open_quote(f"row {len(column):,}, column {position}")

    table = table_from_grid(grid, options, semicolons=delimiter == ";")
    word = DELIMITER_NAMES.get(delimiter, delimiter)
    table.guesses |= {"encoding": encoding, "delimiter": word}
    mark = table.guesses.get("decimal")
    with_mark = f", with “{mark}” as the decimal mark" if mark else ""
    how = Notice("reading", f"Read as {encoding} text, {word}-separated{with_mark}.")
    table.notices[:0] = [how, *doubts]
    if nuls:
        table.note(f"{plural(nuls, 'NUL character')} ignored.")
    return table


def _open_quote(where: str) -> InputError:
    return InputError(
        f"A quotation mark in {where} is never closed and swallows the rows after it: remove it."
    )
