"""A user's choices about reading. None leaves a choice to the reader, which says what it chose."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from cusp_core.data.limits import MIN_ROWS
from cusp_core.errors import InputError, unknown_name
from cusp_core.option_words import DELIMITERS

PEOPLE_TO_EXCLUDE = {
    "repeated": "identical to an earlier one",
    "same_answer": "with one answer throughout a questionnaire whose items run both ways",
}
_DICTIONARIES = {
    "order": '{"q1:q9": ["low", "high"]}',
    "where": '{"gender": ["f"]}',
    "na_in": '{"q1:q9": [0]}',
}
OPTIONS_HELP = """\
block : str or list
    The questionnaires to analyse, by name. By default, the items of all.
columns, exclude : str or list
    Columns to add, and to leave out: names, ranges and wildcards such as "A1:O5,x7,q*".
where : dict
    The people to keep, such as {"gender": ["f"], "age": "18:30"}.
exclude_people : list
    "repeated" rows, people with the "same_answer" throughout, or both.
frequencies, weights, groups : str
    The column of how many people a row stands for, of sampling weights, and of groups.
holdout, holdout_seed : float, int
    The share of the rows to set aside for `Posterior.confirm`, and which ones.
n : int
    The number of people behind a correlation or covariance matrix.
missing : {"model", "drop"}, default "model"
    Whether a row with missing cells is kept.
na, na_in : list, dict
    Further codes for "no answer": everywhere, and in some columns, such as {"q1:q9": [0]}.
order : dict
    Worded answers from low to high, such as {"q1:q9": ["never", "often"]}.
response_scale : pair, or dict of pairs
    The lowest and highest answer, within which reversed items are turned.
standardize : bool, default True
    Scale each variable to variance 1.
sheet, encoding, delimiter, decimal : str
    Where the reader's own guess is wrong.
header, first_row, last_row : int
    The row of names (0 for none), and the first and last row of data, counted from 1.
matrix, long, transpose : bool
    Whether the table is a matrix, has a row for each answer, or has a row for each item."""


def _texts(value: Any) -> list[str]:
    """Numbers as they are written in a file: 2, not 2.0."""
    entries = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [f"{v:.15g}" if isinstance(v, float) else str(v).strip() for v in entries]


@dataclass(frozen=True)
class ReadOptions:
    columns: str | Sequence[str] | None = None
    block: str | Sequence[str] | None = None
    exclude: str | Sequence[str] | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    exclude_people: Sequence[str] = ()
    frequencies: str | None = None
    weights: str | None = None
    groups: str | None = None
    holdout: float | None = None
    holdout_seed: int = 1
    n: int | None = None
    missing: str = "model"
    standardize: bool = True
    na: Sequence[Any] = ()
    na_in: Mapping[str, Any] = field(default_factory=dict)
    response_scale: Any = None
    order: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    matrix: bool | None = None
    long: bool | None = None
    transpose: bool = False

    def __post_init__(self) -> None:
        if self.missing not in ("model", "drop"):
            raise unknown_name("way to treat missing values", self.missing, ("model", "drop"))
        if self.decimal not in (None, ".", ","):
            raise InputError(f'decimal must be "." or ",", not {self.decimal!r}.')
        for name, least in (
            ("n", MIN_ROWS),
            ("header", 0),
            ("first_row", 1),
            ("last_row", 1),
            ("holdout_seed", 0),
        ):
            value = getattr(self, name)
            if value is not None:
                if not isinstance(value, Integral) or not least <= int(value) <= 10**12:
                    raise InputError(f"{name} must be a whole number of {least} or more.")
                self._set(name, int(value))
        if self.holdout is not None:
            if not isinstance(self.holdout, Real) or not 0 <= float(self.holdout) < 1:
                raise InputError("holdout must be a share of the rows, such as 0.5.")
            self._set("holdout", float(self.holdout) or None)
        for name in ("frequencies", "weights", "groups"):
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} must be the name of one column of the data.")
        if self.delimiter is not None:
            self._set("delimiter", DELIMITERS.get(self.delimiter, self.delimiter))
            if len(self.delimiter) != 1 or self.delimiter in '"\r\n':
                raise InputError(f"delimiter must be one character, or {', '.join(DELIMITERS)}.")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise unknown_name("encoding", self.encoding, ("utf-8", "cp1252")) from None
        for name in ("na", "exclude_people"):
            self._set(name, _texts(getattr(self, name)))
        for kind in self.exclude_people:
            if kind not in PEOPLE_TO_EXCLUDE:
                raise unknown_name("kind of people to exclude", kind, PEOPLE_TO_EXCLUDE)
        for name in ("standardize", "transpose"):
            self._set(name, bool(getattr(self, name)))
        for name, example in _DICTIONARIES.items():
            if not isinstance(given := getattr(self, name) or {}, Mapping):
                raise InputError(f"{name} must be a dictionary, such as {example}.")
            self._set(name, {str(key): _texts(value) for key, value in given.items()})
        if self.response_scale is not None:
            self._check_response_scale()
        for name in ("columns", "block", "exclude"):
            if (given := getattr(self, name)) is not None and not isinstance(given, str):
                entries = given if isinstance(given, Iterable) else [given]
                self._set(name, [str(entry) for entry in entries])

    def _check_response_scale(self) -> None:
        given = self.response_scale
        try:
            pairs = given if isinstance(given, Mapping) else {"*": given}
            ends = {str(names): [float(low), float(high)] for names, (low, high) in pairs.items()}
        except (TypeError, ValueError):
            ends = {"": [0, 0]}
        if not all(-1e100 < low < high < 1e100 for low, high in ends.values()):
            raise InputError(
                "A response scale needs its lowest and then its highest answer, such as (1, 5)."
            )
        self._set("response_scale", ends or None)

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    def chosen(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        default = ReadOptions()
        values = {option.name: getattr(self, option.name) for option in fields(self)}
        return {name: value for name, value in values.items() if value != getattr(default, name)}
