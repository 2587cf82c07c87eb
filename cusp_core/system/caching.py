"""A cache that lasts as long as the object that it is about."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

Key = TypeVar("Key")
Value = TypeVar("Value")
_RECENT = 8


def per_object(compute: Callable[[Key], Value]) -> Callable[[Key], Value]:
    """A value that refers to its key would never be freed."""
    known: WeakKeyDictionary[Key, Value] = WeakKeyDictionary()

    @wraps(compute)
    def cached(key: Key) -> Value:
        if key not in known:
            known[key] = compute(key)
        return known[key]

    return cached


def recent_per_object(compute: Callable[..., Value]) -> Callable[..., Value]:
    """The same with further arguments, for the last few of which the values are kept."""
    known: WeakKeyDictionary[Any, dict[Hashable, Value]] = WeakKeyDictionary()

    @wraps(compute)
    def cached(key: object, *arguments: Hashable) -> Value:
        recent = known.get(key, {})
        if arguments not in recent:  # a new dictionary, since other threads may be reading
            kept = list(recent.items())[1 - _RECENT :]
            recent = known[key] = dict([*kept, (arguments, compute(key, *arguments))])
        return recent[arguments]

    return cached
