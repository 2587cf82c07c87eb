"""How often the held-out rows were looked at. Only the first look is a fresh test.

A look is stored as a mark (a hash) for each set of scales that was first fitted in it.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

from cusp_core.factors.holding.keys import Key, partition
from cusp_core.factors.run_state import RunState
from cusp_core.reading.dataset import Dataset
from cusp_core.wording.text import plural, were


def _mark(key: Key) -> str:
    return hashlib.sha256(repr(partition(key)).encode()).hexdigest()[:16]


def split_of(data: Dataset) -> str:
    """Equal for the runs that hold out the same rows of the same questionnaires of one file."""
    if not data.people.held_rows:
        return ""
    columns = [column.name for column in data.recipe.columns]
    blocks = sorted({data.recipe.by_name[item].questionnaire for item in data.columns})
    split = data.name, columns, blocks, list(map(int, data.people.held_rows))
    return hashlib.sha256(repr(split).encode()).hexdigest()[:16]


def joined(earlier: Sequence[str], later: Sequence[str]) -> tuple[str, ...]:
    """The looks of two runs at one split."""
    return tuple(dict.fromkeys([*earlier, *later]))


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
