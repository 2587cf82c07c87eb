"""A cache that lasts as long as the object that it is about."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Key = TypeVar("Key")
Value = TypeVar("Value")


def per_object(compute: Callable[[Key], Value]) -> Callable[[Key], Value]:
    """A value that refers to its key would never be freed."""
    known: WeakKeyDictionary[Key, Value] = WeakKeyDictionary()

    @wraps(compute)
    def cached(key: Key) -> Value:
        if key not in known:
            known[key] = compute(key)
        return known[key]

    return cached
