"""Naming columns one by one, in ranges, or by wildcards."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cusp_core.errors import InputError, unknown_name
from cusp_core.wording.option_words import is_plain
from cusp_core.wording.text import quoted


def parts_of(wanted: str | Sequence[str], names: Sequence[str]) -> list[str]:
    if not isinstance(wanted, str):
        return list(wanted)
    return [wanted] if wanted in names else [part.strip() for part in wanted.split(",") if part]


def is_wildcard(part: str, names: Sequence[str]) -> bool:
    return part not in names and ":" not in part and ("*" in part or "?" in part)


def _matching(part: str, names: Sequence[str], kind: str) -> list[int]:
    # Not fnmatch, since brackets are common in the names that survey tools write.
    pattern = re.escape(re.sub(r"\*+", "*", part)).replace(r"\*", ".*").replace(r"\?", ".")
    positions = [i for i, name in enumerate(names) if re.fullmatch(pattern, name, re.DOTALL)]
    if not positions:
        raise InputError(f"No {kind} matches {quoted(part)}: check its spelling and its capitals.")
    return positions


def expand_columns(
    wanted: str | Sequence[str], names: Sequence[str], kind: str = "column"
) -> list[str]:
    """Names in the file's order, from a list or from text such as "A1:O5,x7,q*"."""
    position = {name: index for index, name in enumerate(names)}
    chosen: set[int] = set()
    for part in parts_of(wanted, names):
        if is_wildcard(part, names):
            chosen.update(_matching(part, names, kind))
            continue
        ends = [part] if part in position else [end.strip() for end in part.split(":", 1)]
        for end in ends:
            if end not in position:
                raise unknown_name(kind, end, names)
        end_positions = sorted(position[end] for end in ends)
        chosen.update(range(end_positions[0], end_positions[-1] + 1))
    return [names[index] for index in sorted(chosen)]


def by_column(stated: Mapping[str, Any], names: Sequence[str]) -> dict[str, list[Any]]:
    """Expand an option such as {"q1:q9": value} into the list of values given for each column."""
    values: dict[str, list[Any]] = {}
    for wanted, value in stated.items():
        for name in expand_columns(wanted, names):
            values.setdefault(name, []).append(value)
    return values


def in_ranges(chosen: Iterable[str], names: Sequence[str]) -> list[str]:
    """Shorten runs of adjacent columns to ranges such as "q1:q9", which `expand_columns` undoes."""
    position, runs = {name: index for index, name in enumerate(names)}, list[list[str]]()
    for name in sorted(chosen, key=position.__getitem__):
        last = runs[-1][-1] if runs else ""
        if is_plain(last, ":,") and is_plain(name, ":,") and position[name] == position[last] + 1:
            runs[-1].append(name)
        else:
            runs.append([name])
    return [part for run in runs for part in ([f"{run[0]}:{run[-1]}"] if len(run) > 2 else run)]


def masked(name: str) -> str:
    """The name in lower case, with # for each number: "Q1" and "q12" both give "q#"."""
    return re.sub(r"\d+", "#", name.casefold())
