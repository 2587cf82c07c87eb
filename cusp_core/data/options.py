"""A user's choices about reading. None leaves a choice to the reader, which says what it chose."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

from cusp_core.data.limits import MIN_ROWS
from cusp_core.errors import InputError, unknown_name

DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DELIMITER_NAMES = {character: word for word, character in DELIMITERS.items()}


@dataclass(frozen=True)
class ReadOptions:
    columns: str | Sequence[str] | None = None  # names, or text such as "A1:O5,x7"
    n: int | None = None  # the sample size behind a matrix
    missing: str = "model"
    standardize: bool = True
    na: Sequence[str] = ()  # further codes for "no answer"
    order: Mapping[str, Sequence[str]] = field(default_factory=dict)  # columns → labels, low first
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None  # the row that holds the names; 0 for none
    first_row: int | None = None
    last_row: int | None = None
    matrix: bool | None = None
    long: bool | None = None  # a row for each person and item

    def __post_init__(self) -> None:
        if self.missing not in ("model", "drop"):
            raise unknown_name("way to treat missing values", self.missing, ("model", "drop"))
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')
        for name, least in (("n", MIN_ROWS), ("header", 0), ("first_row", 1), ("last_row", 1)):
            value = getattr(self, name)
            if value is not None:
                if not isinstance(value, Integral) or not least <= int(value) <= 10**12:
                    raise InputError(f"{name} must be a whole number of {least} or more.")
                self._set(name, int(value))
        if self.delimiter is not None:
            self._set("delimiter", DELIMITERS.get(self.delimiter, self.delimiter))
            if len(self.delimiter) != 1 or self.delimiter in '"\r\n':
                raise InputError(f"delimiter must be one character, or {', '.join(DELIMITERS)}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise unknown_name("encoding", self.encoding, ("utf-8", "cp1252")) from None
        codes: Any = [self.na] if isinstance(self.na, str | int | float) else self.na
        self._set("na", [str(code).strip() for code in codes])
        self._set("standardize", bool(self.standardize))
        self._set("order", {str(k): [str(label) for label in v] for k, v in self.order.items()})
        if self.columns is not None and not isinstance(self.columns, str):
            self._set("columns", [str(name) for name in self.columns])

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def chosen(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        default = ReadOptions()
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(default, name)}
