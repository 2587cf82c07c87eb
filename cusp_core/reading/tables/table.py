"""A file's table: named columns of numbers and words, before any is chosen."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from cusp_core.arrays import Array
from cusp_core.errors import unknown_name
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import listing

DATE = (
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}(?:[ T,].*)?|\d{1,2}:\d\d(?::\d\d)?.*"
    r"|\d{1,2}\.?[- ][^\d ]{3,10}[- ]\d{2,4}(?:[ ,]+\d.*)?|[A-Za-z]{3,9} \d{1,2},? \d{4}.*"
)
_DATE = re.compile(DATE, re.ASCII)  # pandas would compile it anew for each column


def as_text(number: float) -> str:
    return f"{number:.0f}" if 1e15 <= abs(number) < 1e19 else f"{number:.15g}"


@dataclass
class Column:
    name: str
    numbers: Array  # NaN where a cell is not a number
    # The cells that are neither numbers nor missing, indexed by position.
    words: pd.Series = field(default_factory=lambda: pd.Series(dtype="str"))
    is_date: bool = False
    unnamed: bool = False
    label: str = ""  # the question's wording
    value_labels: dict[float, str] = field(default_factory=dict)
    nominal: bool = False  # as the file declares it
    bracketed: int = 0  # numbers that were read as negative for standing in brackets
    verbatim: pa.Array | None = None  # every cell, where a number would lose some of it: 007
    is_weight: bool = False  # as the file declares it
    transform_code: int = 0  # from a row of FRED-MD's codes under the names; 0 for none

    def text(self) -> pd.Series:
        """Every cell as text; NaN where it is empty."""
        if self.verbatim is not None:
            return pd.Series(self.verbatim, dtype="str")
        codes, numbers = pd.factorize(self.numbers + 0.0)  # −0 becomes 0, and NaN has code −1
        cells = np.array([*map(as_text, numbers), None], object)[codes]
        cells[self.words.index.to_numpy(int)] = self.words.to_numpy()
        return pd.Series(cells, dtype="str")

    def head(self, rows: int) -> "Column":
        return replace(
            self,
            numbers=self.numbers[:rows],
            words=self.words[self.words.index < rows],
            verbatim=None if self.verbatim is None else self.verbatim[:rows],
        )

    def take(self, positions: Array) -> "Column":
        matches = self.words.index.get_indexer(positions)
        return replace(
            self,
            numbers=self.numbers[positions],
            words=self.words.iloc[matches[matches >= 0]].set_axis(np.flatnonzero(matches >= 0)),
            verbatim=None if self.verbatim is None else self.verbatim.take(positions),
        )

    def levels(self) -> Array:
        """A whole number for each different cell; −1 where it is empty."""
        return pd.factorize(self.numbers if self.is_numeric else self.text())[0]

    @property
    def is_numeric(self) -> bool:
        return not len(self.words) and self.verbatim is None

    @property
    def filled(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.numbers))) + len(self.words)

    @property
    def holds_dates(self) -> bool:
        if self.is_date or not len(self.words):
            return self.is_date
        head = self.words.head(200).tolist()
        return sum(_DATE.fullmatch(str(word)) is not None for word in head) > len(head) / 2


@dataclass
class Table:
    columns: list[Column]
    row_numbers: Array  # as a spreadsheet would show them
    name: str = "data"
    notices: list[Notice] = field(default_factory=list)
    short_rows: list[int] = field(default_factory=list)  # positions of those that end early
    guesses: dict[str, Any] = field(default_factory=dict)  # option → the value that was used
    sheets: list[str] = field(default_factory=list)
    stated_n: int | None = None  # as a printed matrix gives it
    is_array: bool = False  # its columns came without names, and all of them are meant
    index: Column | None = None  # a data frame's dates, which are none of its columns

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        raise unknown_name("column", name, (column.name for column in self.columns))

    def note(self, *texts: str) -> None:
        self.notices += [Notice("reading", text) for text in texts]

    def keep_rows(self, positions: Array) -> None:
        """Keep the rows at these positions, which may repeat."""
        self.columns = [column.take(positions) for column in self.columns]
        self.index = self.index and self.index.take(positions)
        self.short_rows = np.flatnonzero(np.isin(positions, self.short_rows)).tolist()
        self.row_numbers = self.row_numbers[positions]

    def rows_named(self, positions: Sequence[int] | Array) -> str:
        """Name rows by their numbers in the data, as scores do, and in the file if those differ."""
        rows = np.asarray(positions)
        word = "row" if len(rows) == 1 else "rows"
        in_data, in_file = (listing(numbers) for numbers in (rows + 1, self.row_numbers[rows]))
        return f"{word} {in_data}" + (
            f" ({word} {in_file} of the file)" if in_data != in_file else ""
        )

    def name_columns(self) -> None:
        """Give every column a name of its own."""
        taken, earlier_names, renamed = {column.name for column in self.columns}, set(), []
        for position, column in enumerate(self.columns, start=1):
            if not column.name or column.name in earlier_names:
                base = column.name or f"V{position}"
                name, copy = base, 1
                while name in taken:
                    copy += 1
                    name = f"{base}_{copy}"
                if column.name:
                    renamed.append(f"{column.name} → {name}")
                column.name = name
                taken.add(name)
            earlier_names.add(column.name)
        if renamed:
            self.note(f"Repeated names were numbered: {listing(renamed)}.")

    def preview(self, rows: int) -> pd.DataFrame:
        heads = (column.head(rows) for column in self.columns)
        cells = {c.name: c.numbers if c.is_numeric else c.text() for c in heads}
        return pd.DataFrame(cells).set_axis(pd.RangeIndex(1, len(self.row_numbers[:rows]) + 1))
