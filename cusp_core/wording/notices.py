"""Notes and warnings as values. Each reader is given the remedy in the form that it can use."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from cusp_core.wording.option_words import Audience, Remedy, as_list, with_remedy
from cusp_core.wording.text import listing, plural


@dataclass(frozen=True)
class Notice:
    kind: str
    text: str  # ends with what the remedy does, and names no flag
    is_warning: bool = False  # the answer may be wrong because of it
    columns: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()  # positions in the file's table
    remedy: Remedy = field(default_factory=dict)
    action: str = ""  # the label of a button that applies the remedy

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", tuple(self.columns))
        object.__setattr__(self, "rows", tuple(map(int, self.rows)))

    def sentence(self, audience: Audience = "python") -> str:
        return with_remedy(self.text, self.remedy, audience)


def warning(kind: str, text: str, **more: Any) -> Notice:
    return Notice(kind, text, is_warning=True, **more)


def offer_to_leave_out(kind: str, text: str, rows: Iterable[int], is_warning: bool) -> Notice:
    """About doubtful rows, which `exclude_people` leaves out under the name `kind`."""
    rows = tuple(rows)
    these = "this row" if len(rows) == 1 else f"these {plural(len(rows), 'row')}"
    remedy = {"exclude_people": [kind]}
    return Notice(kind, text, is_warning, rows=rows, remedy=remedy, action=f"Leave out {these}")


def offer_to_exclude(kind: str, text: str, columns: Iterable[str]) -> Notice:
    """A warning of analysed columns that may be no variables."""
    names = list(columns)
    action = f"Leave out {listing(names, 4)}"
    return warning(kind, text, columns=names, remedy={"exclude": names}, action=action)


def sentences(notices: Iterable[Notice], audience: Audience) -> list[str]:
    return [notice.sentence(audience) for notice in notices]


def applied(remedy: Remedy, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that a remedy changes. Its lists and dictionaries add to those already chosen."""
    changed = {}
    for name, new in remedy.items():
        old = options.get(name)
        if old and isinstance(new, Mapping):
            new = dict(old) | applied(new, old)
        elif old and isinstance(new, list):
            new = list(dict.fromkeys([*as_list(old), *new]))
        changed[name] = new
    return changed
