"""Cells of text → numbers, however people write them."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading.tables.table import Column
from cusp_core.wording.text import listing, quoted

_MISSING = "NA N/A NaN #N/A #NA <NA> NULL NaT n.a. . .. - – — #NULL! #DIV/0! #VALUE! #NUM! #REF!"
MISSING = frozenset(
    spelling for word in ["", *_MISSING.split()] for spelling in (word, word.lower(), word.title())
)
TYPED = r"-?\d\.\d{17}e[-+]\d+"  # as a workbook's number is passed on, with all its digits
_MINUS = "[−–]"
_LEDGER_MINUS = r"^\(([0-9.,]+)\)$|^([0-9][0-9.,]*)-$"  # (12) and 12-
_FULL_WIDTH = "[０-９]"
_DECORATION = "[$€£¥]|\\*+$|^'"  # currency, significance stars, Excel's text marker
_SPACES = " \u00a0\u202f\u2009"
_DOTTED = r"\+?\d+(\.\d+){2,}"
_IP_ADDRESS = r"((25[0-5]|(2[0-4]|1\d|[1-9])?\d)(\.|$)){4}"
_EVIDENCE_CELLS = 2000  # of a column, from which the form of its numbers is judged
_FEWEST_CODES = 12  # leading zeros mark an id only from here on, since 01 to 11 may be answers


def _pattern(decimal: str) -> str:
    """A number with an exponent has no thousands, so 4.426e-05 shows its decimal mark."""
    group = f"[{'.' if decimal == ',' else ','}'’{_SPACES}]"
    fraction = rf"(?:[{decimal}][0-9]*)?"
    ungrouped = rf"(?:[0-9]+{fraction}|[{decimal}][0-9]+)"
    grouped = rf"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+{fraction}"
    return rf"^[-+]?(?:{ungrouped}[eE][-+]?[0-9]+|(?:{ungrouped}|{grouped})(?:[{_SPACES}]?%)?)$"


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}
_OTHER = {".": ",", ",": "."}


def is_number(cell: str) -> bool:
    if cell.isascii() and cell.replace(".", "", 1).isdigit():
        return True
    narrow = unicodedata.normalize("NFKC", cell) if re.search(_FULL_WIDTH, cell) else cell
    plain = re.sub(_MINUS, "-", re.sub(_DECORATION, "", narrow)).strip()
    plain = re.sub(_LEDGER_MINUS, r"-\1\2", plain)
    return any(re.match(pattern, plain) for pattern in _PATTERNS.values())


def is_word(cell: str) -> bool:
    return cell not in MISSING and not is_number(cell)


def _plain(cells: pa.Array) -> pa.Array:
    wide = pc.match_substring_regex(cells, _FULL_WIDTH)
    if pc.any(wide).as_py():  # only those cells, or 5² would become 52
        cells = pc.if_else(wide, pc.utf8_normalize(cells, "NFKC"), cells)
    bare = pc.replace_substring_regex(cells, _DECORATION, "")
    bare = pc.replace_substring_regex(bare, _LEDGER_MINUS, r"-\1\2")
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(bare, _MINUS, "-"))


def _holds_dotted_codes(cells: pa.Array) -> bool:
    """Whether the cells are IP addresses, versions or phone numbers, some like 1.234.567."""
    head = cells[:200]
    if pc.count_substring(head, ".").to_numpy().max(initial=0) < 2:
        return False
    filled = [cell for cell in head.to_pylist() if cell not in MISSING]
    dotted = (cell for cell in filled if re.fullmatch(_DOTTED, cell))
    codes = [cell for cell in dotted if re.fullmatch(_IP_ADDRESS, cell) or not is_number(cell)]
    return len(codes) > max(len(filled) / 10, 1)


def _decimal_evidence(cells: pa.Array) -> tuple[str | None, str | None]:
    """The decimal mark that the cells prove, if any, and else an ambiguous cell such as 1,234."""
    for part in (cells[: 2 * _EVIDENCE_CELLS], cells):
        marked = part.filter(pc.or_(pc.match_substring(part, ","), pc.match_substring(part, ".")))
        if len(marked) >= _EVIDENCE_CELLS or len(part) == len(cells):
            break
    if not len(marked):
        return None, None
    if re.fullmatch(r"-?\d+\.(\d{1,2}|\d{4,})", marked[0].as_py()):
        with suppress(pa.ArrowInvalid):  # the usual case, which needs none of the patterns
            pc.cast(marked[:_EVIDENCE_CELLS], pa.float64())
            return ".", None
    sample = _plain(marked[:_EVIDENCE_CELLS])
    point, comma = (
        pc.match_substring_regex(sample, _PATTERNS[mark]).to_numpy(zero_copy_only=False)
        for mark in ".,"
    )
    if not point.all():  # a number among text is an accident, and 612.345.678 may be a phone's
        is_phone = pc.all(pc.match_substring_regex(sample, r"^\+?\d{3}(\.\d{3})+\.\d{3}$")).as_py()
        blanks = pc.sum(pc.is_in(sample, pa.array(MISSING, sample.type))).as_py()
        if is_phone or 2 * np.sum(point | comma) < len(sample) - blanks:
            return None, None
    # A workbook's typed numbers say nothing about its text cells.
    point &= ~pc.match_substring_regex(sample, f"^{TYPED}$").to_numpy(zero_copy_only=False)
    points, commas = np.sum(point & ~comma), np.sum(comma & ~point)
    if points or commas:
        return ("." if points >= commas else ","), None
    unclear = np.flatnonzero(point & comma)
    return None, sample[int(unclear[0])].as_py() if len(unclear) else None


def _convert(cells: pa.Array, decimal: str) -> Array:
    """NaN where a cell is no number under this decimal mark."""
    valid = pc.if_else(pc.match_substring_regex(cells, _PATTERNS[decimal]), cells, None)
    bare = pc.replace_substring_regex(valid, f"[{_OTHER[decimal]}'’{_SPACES}]", "")
    bare = pc.replace_substring(pc.replace_substring(bare, ",", "."), "%", "e-2")
    return pc.cast(bare, pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _loses_digits(cells: pa.Array, numbers: Array) -> bool:
    """Whether some cell has a leading zero, or more digits than a number keeps."""
    if np.mean(numbers[:_EVIDENCE_CELLS] % 1 > 0) > 0.5 or np.isnan(numbers).all():
        return False
    if np.nanmax(numbers) < _FEWEST_CODES:
        return False
    ends = cells.take([np.nanargmin(numbers), np.nanargmax(numbers)])
    sample = pa.concat_arrays([cells[:_EVIDENCE_CELLS], ends])
    return bool(pc.any(pc.match_substring_regex(sample, r"^(0\d+|\d{16,})$")).as_py())


def _parse(name: str, cells: pa.Array, decimal: str | None) -> tuple[Column, bool]:
    """The column, and whether some cells needed the other decimal mark. If `decimal` is None, every
    cell is kept as text."""
    cells = pc.if_else(pc.is_in(cells, pa.array(MISSING, cells.type)), None, cells)
    numbers, mixed, bracketed = None, False, 0
    if decimal == ".":
        with suppress(pa.ArrowInvalid):
            numbers = pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False, writable=True)
    present = cells.is_valid().to_numpy(zero_copy_only=False)
    if decimal is None:
        numbers = np.full(len(cells), np.nan)
    elif numbers is None:
        plain = _plain(cells)
        bracketed = pc.sum(pc.match_substring_regex(cells, r"^\([0-9.,]+\)$")).as_py() or 0
        numbers = _convert(plain, decimal)
        unread = present & np.isnan(numbers)
        numbers[unread] = _convert(plain.filter(unread), _OTHER[decimal])
        mixed = bool(np.any(np.abs(numbers[unread]) < 1e6))  # 1.234.567 has no decimal mark
    word_rows = np.flatnonzero(present & ~np.isfinite(numbers))
    numbers[word_rows] = np.nan
    words = pd.Series(cells.take(word_rows), dtype="str").set_axis(word_rows)
    column = Column(name, numbers, words, unnamed=not name, bracketed=bracketed)
    column.verbatim = cells if _loses_digits(cells, numbers) else None
    return column, mixed


def _unbracket_scale_points(columns: list[Column]) -> list[str]:
    """Read (1), (2) … as positive scale points, and return a note, if every column with brackets
    has them around all its numbers. Accounts bracket only the negative ones."""
    marked = [column for column in columns if column.bracketed]
    for column in marked:
        observed = column.numbers[~np.isnan(column.numbers)]
        if (
            len(observed) > column.bracketed
            or np.any(observed % 1)
            or observed.min(initial=0) < -99
        ):
            return []
    for column in marked:
        column.numbers = np.abs(column.numbers)
    names = listing(column.name or "an unnamed column" for column in marked)
    return [f"Numbers in brackets were read as scale points in {names}."] if marked else []


def as_number(cell: str) -> float:
    """One cell of a printed table, where a comma is a decimal mark; NaN if it is no number."""
    bare = re.sub(r"[*†‡ᵃᵇᶜ\s]+$|(?<=\d) ?(?:[a-d]|n\.?s\.?|\+)$", "", cell).strip("()[] ")
    bare = re.sub(r"^[-−–]\s*", "-", bare).replace(",", ".")
    return float(bare) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", bare) else np.nan


def rounding(row: Array) -> float:
    """The tolerance for rounded numbers: just over half a unit of the last decimal shown. Whole
    numbers must be exact."""
    decimals = next((d for d in range(7) if np.allclose(row, row.round(d), 0, 1e-9)), 7)
    return 0.51 * 10.0**-decimals if decimals else 1e-9


def parse_columns(
    names: Sequence[str], cells: Sequence[pa.Array], decimal: str | None, semicolons: bool = False
) -> tuple[list[Column], str, list[str]]:
    """The columns, the table's decimal mark, and notes."""
    are_codes = [_holds_dotted_codes(column) for column in cells]
    evidence = [
        (decimal, None) if decimal or is_code else _decimal_evidence(column)
        for column, is_code in zip(cells, are_codes, strict=True)
    ]
    proven = [mark for mark, _ in evidence if mark]
    usual = max(".,", key=proven.count)
    columns, unusual = [], []
    for position, (name, (mark, unclear)) in enumerate(zip(names, evidence, strict=True)):
        label = quoted(name) if name else f"column {position + 1}"
        if unclear and len(set(proven)) != 1 and ("," in unclear or semicolons):
            raise InputError(
                f"{quoted(unclear)} in {label} could have a decimal mark or a thousands "
                'separator: set the decimal mark to "," or ".".',
                {"decimal": None},
            )
        column, mixed = _parse(
            name, cells[position], None if are_codes[position] else mark or usual
        )
        columns.append(column)
        if mixed or mark not in (None, usual):
            unusual.append(label)
    note = f"Both “.” and “,” were read as decimal marks, because of {listing(unusual)}."
    return columns, usual, ([note] if unusual else []) + _unbracket_scale_points(columns)
