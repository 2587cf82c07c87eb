"""An option and its value as a Python keyword, or as flags of the command line."""

from collections.abc import Mapping
from itertools import chain, count
from typing import Any, Literal

from cusp_core.wording.shells import quoted_here

Audience = Literal["page", "terminal", "python"]
Remedy = Mapping[str, Any]  # option → its new value, or None where the user must give one
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
DELIMITER_NAMES = {character: word for word, character in DELIMITERS.items()}
_FLAG_NAMES = {"types": "type"}


def is_plain(text: str, separators: str) -> bool:
    return bool(text) and text == text.strip() and not set(text) & set(separators)


def _order_flag(column: str, labels: list[str]) -> str:
    if is_plain(column, "=") and labels and all(is_plain(label, "<") for label in labels):
        return f"--order={column}={'<'.join(labels)}"
    used = set(column).union(*labels)
    separator = next(c for c in chain("/;:,+~", map(chr, count(0xA6))) if c not in used)
    return f"--levels={separator}{separator.join([column, *labels])}"


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def flags(name: str, value: Any) -> list[str]:
    """Unquoted. A value of None is the user's to give, so the flag stands alone."""
    flag = _FLAG_NAMES.get(name, name.replace("_", "-"))
    if value is None:
        return [f"--{flag}"]
    if isinstance(value, bool):
        return [f"--{flag}" if value else f"--no-{flag}"]
    if name == "order":
        return [_order_flag(column, labels) for column, labels in value.items()]
    if name == "response_scale":
        return [f"--{flag}={names}={low:.15g}:{high:.15g}" for names, (low, high) in value.items()]
    if isinstance(value, Mapping):
        return [f"--{flag}={key}={entry}" for key in value for entry in as_list(value[key])]
    if name == "delimiter":
        value = DELIMITER_NAMES.get(value, value)
    return [f"--{flag}={entry}" for entry in as_list(value)]


def keyword(name: str, value: Any) -> str:
    return f"{name}={'…' if value is None else repr(value)}"


def with_remedy(text: str, remedy: Remedy, audience: Audience) -> str:
    """A page has a control instead. Python's sentences also end up in logs, so they have both."""
    if audience == "page" or not remedy:
        return text
    hint = " ".join(quoted_here(flag) for option in remedy.items() for flag in flags(*option))
    if audience == "python":
        hint = f"{', '.join(keyword(*option) for option in remedy.items())}, or {hint}"
    return f"{text.rstrip('.?')} ({hint}){'?' if text.endswith('?') else '.'}"
