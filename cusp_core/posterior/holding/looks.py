"""How often the held-out rows were looked at. Only the first look is a fresh test.

A look has a mark for each set of scales that was fitted in it.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from cusp_core.posterior.holding.keys import Key, partition
from cusp_core.posterior.run_state import RunState
from cusp_core.wording.text import plural, were


def _mark(key: Key) -> str:
    return hashlib.sha256(repr(partition(key)).encode()).hexdigest()[:16]


def with_look(state: RunState, keys: Sequence[Key]) -> RunState:
    """It remembers that these sets of scales have met the held-out rows."""
    seen = " ".join(state.looks).split()
    new = [mark for mark in dict.fromkeys(map(_mark, keys)) if mark not in seen]
    if not (new and state.dataset.people.held_rows):
        return state
    return replace(state, looks=(*state.looks, " ".join(new)))


def other_looks(state: RunState, keys: Sequence[Key]) -> list[str]:
    """A warning, unless these were the only sets. They are the one found, then any intended."""
    looks = [look.split() for look in with_look(state, keys).looks]
    first = [next(at for at, look in enumerate(looks) if _mark(key) in look) for key in keys]
    if earlier := sum(map(len, looks[: max(first)])):
        whose = "" if first[0] else " of the intended ones"
        return [
            f"The held-out rows were looked at before, with {plural(earlier, 'other set')} of "
            f"scales, so they are no longer a fresh test{whose}."
        ]
    later = sum(map(len, looks[1:]))
    text = f"After these scales, {plural(later, 'other set')} {were(later)} tried on the same rows."
    return [text] if later else []
