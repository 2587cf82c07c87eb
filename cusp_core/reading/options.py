"""A user's choices about reading. Each is declared once, in `ReadKeywords`: its check, its help,
its flag and its widget come from there. None leaves a choice to the reader."""

import codecs
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_type_hints
from typing import Annotated as A

from cusp_core.errors import InputError, unknown_name
from cusp_core.reading.kinds import TERMS, Kind
from cusp_core.reading.limits import MIN_ROWS
from cusp_core.wording.option_words import DELIMITERS

PEOPLE_TO_EXCLUDE = {
    "repeated": "identical to an earlier one",
    "same_answer": "with one answer throughout a questionnaire whose items run both ways",
    "unchanged": "with 0 in every variable, as on a day without trade",
}
STATED_ROLES = ("item", "id", "background")
_ENCODINGS = "utf-8 utf-16 cp1252 cp1250 cp1251 mac_roman cp1254 cp932 cp949 cp950 gb18030"
Columns = str | Sequence[str] | None


def _texts(value: Any) -> list[str]:
    """One value or several as a list of texts, with numbers as a file has them: 2, not 2.0."""
    entries = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [f"{v:.15g}" if isinstance(v, float) else str(v).strip() for v in entries]


@dataclass(frozen=True)
class Option:
    """An option whose value is one word or name. Each subclass checks another kind of value."""

    help: str
    default: Any = None
    # What must be done again when it changes: reading the file, examining its cells, or neither.
    stage: Literal["table", "cells", "choice"] = "choice"
    label: str = ""  # of its widget, if it is one of those that correct a file's layout
    choices: Sequence[str] = ()
    example: str = ""  # NAME=VALUE, for a dictionary
    least: int = 0
    needs_rows: bool = False  # so a matrix refuses it
    # If it leaves rows out: the kind given to `leave_out` → the reason.
    leaves_out: Mapping[str, str] = field(default_factory=dict)

    @property
    def form(self) -> str:
        """The option's type or default, as Python's help shows it."""
        if not self.example:
            return f"default {self.default!r}" if self.default else "optional"
        key, _, value = self.example.partition("=")
        shown = (1, 5) if isinstance(self, ResponseScales) else value.split("<")
        return f"a dictionary, such as { ({key: shown if len(shown) > 1 else value})!r}"

    def checked(self, name: str, value: Any) -> Any:
        if not isinstance(value, str):
            raise InputError(f"{name} must be one name or word, not {value!r}.")
        if self.choices and value not in self.choices:
            raise unknown_name(f"choice of {name} called", value, self.choices)
        return value


class Names(Option):
    def checked(self, name: str, value: Any) -> str | list[str]:
        entries = value if isinstance(value, Iterable) else [value]
        return value if isinstance(value, str) else [str(entry) for entry in entries]


class Words(Option):
    def checked(self, name: str, value: Any) -> list[str]:
        return [Option.checked(self, name, text) for text in _texts(value)]


class ByName(Words):
    def checked(self, name: str, value: Any) -> Any:
        if value and not isinstance(value, Mapping):
            raise InputError(f"{name} must be {self.form}.")
        return {str(key): Words.checked(self, name, value[key]) for key in value or ()}


class ResponseScales(Option):
    def checked(self, name: str, value: Any) -> dict[str, list[float]] | None:
        with suppress(TypeError, ValueError):
            pairs = value if isinstance(value, Mapping) else {"*": value}
            ends = {str(names): [float(low), float(high)] for names, (low, high) in pairs.items()}
            if all(-1e100 < low < high < 1e100 for low, high in ends.values()):
                return ends or None
        raise InputError(
            "A response scale needs its lowest and then its highest answer, such as (1, 5)."
        )


class Whole(Option):
    def checked(self, name: str, value: Any) -> int:
        if not isinstance(value, Integral) or not self.least <= int(value) <= 10**12:
            raise InputError(f"{name} must be a whole number of {self.least} or more.")
        return int(value)


class Share(Option):
    def checked(self, name: str, value: Any) -> float | None:
        if not isinstance(value, Real) or not 0 <= float(value) < 1:
            raise InputError(f"{name} must be a share of the rows, such as 0.5.")
        return float(value) or None


class Switch(Option):
    def checked(self, name: str, value: Any) -> bool:
        return bool(value)


class _Delimiter(Option):
    def checked(self, name: str, value: Any) -> str:
        character = DELIMITERS.get(str(value), str(value))
        if len(character) != 1 or character in '"\r\n':
            raise InputError(f"{name} must be one character, or {', '.join(DELIMITERS)}.")
        return character


class _Encoding(Option):
    def checked(self, name: str, value: Any) -> str:
        try:
            "".encode(codecs.lookup(value).name)
        except (LookupError, ValueError, TypeError):
            raise unknown_name(name, value, self.choices) from None
        return value


# fmt: off
class ReadKeywords(TypedDict, total=False):
    kind: A[Kind | None, Option(
        "The kind of table: questionnaire or measurements.", None, "cells",
        choices=tuple(TERMS))]
    transform: A[Literal["log_returns", "differences", "codes"] | None, Option(
        "Take the trend out of time series: log_returns, differences, or the file's codes.",
        choices=("log_returns", "differences", "codes"), needs_rows=True,
        leaves_out={"earlier": "at the start, which had no earlier value"})]
    block: A[Columns, Names("The questionnaires to analyse, by name. By default, all.")]
    columns: A[Columns, Names("Columns to analyse, beside any `block`: 'A1:O5,x7,q*'.")]
    exclude: A[Columns, Names("Columns to leave out, written likewise.")]
    questionnaires: A[Mapping[str, str | Sequence[str]], ByName(
        "Move columns into a questionnaire, which may be a new one.", {}, example="Mood=q1:q9")]
    roles: A[Mapping[str, Literal["item", "id", "background"]], ByName(
        "Make columns an item, the id or background.", {}, choices=STATED_ROLES, example="pid=id")]
    where: A[Mapping[str, Any], ByName(
        "The people to keep, by values or a range such as 18:30.", {}, example="gender=f")]
    exclude_people: A[Sequence[Literal["repeated", "same_answer", "unchanged"]], Words(
        "Leave out repeated, same_answer or unchanged rows.", [],
        choices=tuple(PEOPLE_TO_EXCLUDE))]
    frequencies: A[str | None, Option(
        "The column that counts each row's people.", stage="cells", needs_rows=True)]
    weights: A[str | None, Option(
        "The column of sampling weights.", needs_rows=True,
        leaves_out={"weight": "with a weight of 0, or none"})]
    groups: A[str | None, Option("The column of the groups to compare.", needs_rows=True)]
    holdout: A[float | None, Share(
        "The share of the rows to set aside, to confirm the scales.", needs_rows=True)]
    holdout_seed: A[int | None, Whole("Chooses the rows that are set aside.", 1)]
    n: A[int | None, Whole("The number of people behind a matrix.", least=MIN_ROWS)]
    missing: A[Literal["model", "drop"], Option(
        "Whether to model missing cells, or drop their rows.", "model", choices=("model", "drop"))]
    standardize: A[bool, Switch("Scale each variable to variance 1.", True)]
    na: A[Sequence[str | float], Words("Codes for “no answer”, in any column.", [], "cells")]
    na_in: A[Mapping[str, Sequence[str | float]], ByName(
        "Such codes, for some columns alone.", {}, "cells", example="q1:q9=0")]
    response_scale: A[Sequence[float] | Mapping[str, Sequence[float]] | None, ResponseScales(
        "The lowest and highest answer, within which reversed items are turned.",
        example="q1:q9=1:5")]
    order: A[Mapping[str, Sequence[str]], ByName(
        "The worded answers of some columns, from low to high.", {}, "cells",
        example="q1:q9=low<mid<high")]
    sheet: A[str | None, Option("The sheet of a workbook.", stage="table")]
    delimiter: A[str | None, _Delimiter(
        "comma, semicolon, tab, pipe or space.", None, "table", "Delimiter", tuple(DELIMITERS))]
    decimal: A[Literal[".", ","] | None, Option(
        "The decimal mark: '.' or ','.", None, "table", "Decimal", (".", ","))]
    encoding: A[str | None, _Encoding(
        "Such as utf-8 or cp1250.", None, "table", "Encoding", _ENCODINGS.split())]
    header: A[int | None, Whole(
        "The row with the names, from 1; 0 for none.", None, "table", "Row of names (0: none)")]
    first_row: A[int | None, Whole("The first row of data.", None, "table", "First row", least=1)]
    last_row: A[int | None, Whole("The last row of data.", None, "table", "Last row", least=1)]
    matrix: A[bool | None, Switch(
        "Whether the table is a correlation or covariance matrix.", None, "table", "A matrix")]
    long: A[bool | None, Switch(
        "Whether each row is one value of one variable.", None, "table", "Long form")]
    transpose: A[bool, Switch(
        "Whether each row is a variable.", False, "table", "Variables in rows")]
# fmt: on


OPTIONS: dict[str, Option] = {
    name: hint.__metadata__[0]
    for name, hint in get_type_hints(ReadKeywords, include_extras=True).items()
}

# Why rows are left out, by kind. The notes and the report give the same reason.
LEFT_OUT = PEOPLE_TO_EXCLUDE | {k: why for o in OPTIONS.values() for k, why in o.leaves_out.items()}


class ReadOptions:
    """Every option as an attribute, checked and brought into a standard form."""

    def __init__(self, **given: Any) -> None:
        for name in given.keys() - OPTIONS.keys():
            raise unknown_name("option", name, OPTIONS)
        for name, option in OPTIONS.items():
            value = given.get(name)
            setattr(self, name, option.default if value is None else option.checked(name, value))

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def chosen(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        return {name: value for name, value in vars(self).items() if value != OPTIONS[name].default}
