"""How often the held-out rows were looked at. Only the first look is a fresh test.

A look is stored as a mark (a hash) for each set of scales that was first fitted in it.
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
    """The state with a record that these sets of scales were fitted to the held-out rows."""
    earlier_marks = " ".join(state.looks).split()
    new = [mark for mark in dict.fromkeys(map(_mark, keys)) if mark not in earlier_marks]
    if not (new and state.dataset.people.held_rows):
        return state
    return replace(state, looks=(*state.looks, " ".join(new)))


def other_looks(state: RunState, keys: Sequence[Key]) -> list[str]:
    """A warning if other scales were fitted too. `keys` is the key found, then any intended."""
    looks = [look.split() for look in with_look(state, keys).looks]
    first_looks = [
        next(position for position, look in enumerate(looks) if _mark(key) in look) for key in keys
    ]
    if earlier := sum(map(len, looks[: max(first_looks)])):
        whose = "" if first_looks[0] else " of the intended ones"
        return [
            f"The held-out rows were looked at before, with {plural(earlier, 'other set')} of "
            f"scales, so they are no longer a fresh test{whose}."
        ]
    later = sum(map(len, looks[1:]))
    text = f"After these scales, {plural(later, 'other set')} {were(later)} tried on the same rows."
    return [text] if later else []
