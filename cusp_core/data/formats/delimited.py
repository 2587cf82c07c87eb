"""Delimited text: its encoding, its delimiter and its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import charset_normalizer
import pyarrow as pa
import pyarrow.compute as pc

from cusp_core.data.options import DELIMITER_NAMES, DELIMITERS, ReadOptions
from cusp_core.data.tables.grid import BATCH_ROWS, collect, in_batches
from cusp_core.data.tables.layout import table_from_grid
from cusp_core.data.tables.numbers import is_number
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 1 << 20
_SAMPLE_CELLS = 5000
NOT_A_TABLE = (
    "This file is not a table, whatever its name says: "
    "give a CSV, text, Excel, SPSS, Stata or Parquet file."
)


def _refuse_damaged_utf8(content: bytes, first_fault: int) -> None:
    """Read as a code page, such a file would have every accent and minus sign garbled."""
    text = content[: first_fault + _SAMPLE_BYTES].decode("utf-8", "replace")
    faults = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 3 * faults:
        line = content.count(b"\n", 0, first_fault) + 1
        raise InputError(
            f"The file is UTF-8 text with a damaged character in line {line:,}: retype it, or "
            "name another encoding (--encoding)."
        )


def _guess_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        _refuse_damaged_utf8(content, error.start)
        # Digits say nothing about a code page, so show the detector only the other words.
        words = re.findall(rb"[^\s,;\d]+", content[:_SAMPLE_BYTES])
        sample = b" ".join(dict.fromkeys(word for word in words if not word.isascii()))
        # Western text has a few accents among plain letters; other scripts are all high bytes.
        western = sum(byte > 127 for byte in sample) <= max(len(sample) / 2, 4)
        if western and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", content):
            return "cp1252"
        best = charset_normalizer.from_bytes(sample).best()
        return best.encoding if best else "latin-1"
    return "utf-8"


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    """Any line end becomes one newline; a byte-order mark and DOS's end mark go."""
    with io.TextIOWrapper(io.BytesIO(content), encoding) as stream:
        yield stream.readline().lstrip("\ufeff")
        yield from (line for line in stream if line != "\x1a")


def _records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _batches(lines: Iterator[str], delimiter: str) -> Iterator[pa.ListArray]:
    """Arrow splits lines without quotes several times faster than the csv module does."""
    while batch := list(islice(lines, BATCH_ROWS)):
        if delimiter == " " or any('"' in line for line in batch):
            # A quoted cell may run on past the batch, and then the reader takes more lines.
            yield from in_batches(islice(_records(chain(batch, lines), delimiter), len(batch)))
        else:
            yield pc.split_pattern(pa.array(batch, pa.string()), delimiter)


def _guess_delimiter(lines: list[str]) -> str:
    """The one that gives rows of equal length and cells that are numbers."""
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
        # Spaces also occur inside cells, so they must win clearly.
        return round(alike / len(rows) + numeric - 0.35 * (delimiter == " "), 2), width

    return max(DELIMITERS.values(), key=merit)


def read_delimited(content: bytes, options: ReadOptions) -> Table:
    encoding = options.encoding or _guess_encoding(content)
    try:
        head = list(islice(_lines(content, encoding), 100))
        if re.search("[\x00-\x08\x0e-\x19]", "".join(head)):
            raise InputError(NOT_A_TABLE)
        delimiter = options.delimiter or _guess_delimiter(head)
        grid = collect(_batches(_lines(content, encoding), delimiter))
    except UnicodeError:
        raise InputError(
            f"The file is not {encoding} text: save it as UTF-8, or name its encoding (--encoding)."
        ) from None
    except csv.Error:
        raise _open_quote("a cell") from None
    if content.count(b'"') % 2:
        for position, column in enumerate(grid.columns, start=1):
            if column[-1].as_py().count("\n") > 1:
                raise _open_quote(f"row {len(column):,}, column {position}")

    table = table_from_grid(grid, options, semicolons=delimiter == ";")
    word = DELIMITER_NAMES.get(delimiter, delimiter)
    table.guesses |= {"encoding": encoding, "delimiter": word}
    table.notes.insert(
        0,
        f"Read as {encoding} text, {word}-separated, with “{table.guesses['decimal']}” as the "
        "decimal mark.",
    )
    return table


def _open_quote(where: str) -> InputError:
    return InputError(
        f"A quotation mark in {where} is never closed and swallows the rows after it: remove it."
    )
