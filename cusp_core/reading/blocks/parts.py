"""Sets of columns that may be a questionnaire, or one of its scales, and when two are one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.blocks.families import shared_words, stem_of, wave_of
from cusp_core.reading.blocks.profiles import (
    EXACT,
    PLAUSIBLE,
    Profile,
    Scale,
    answered,
    mean_misfit,
    overlap,
    shared_scale,
)
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.names import masked

# The `overlap` of respondents from which they are the same people, and below which they are others.
_SAME_PEOPLE, _OTHER_PEOPLE = 0.9, 0.7
_SUBSCALE_ITEMS = 7  # adjacent sets no longer than this are more often scales than questionnaires
_MOST_SIZE_RATIO = 1.5  # of the longest to the shortest of subscales that differ in one letter


@dataclass(eq=False)
class Part:
    items: list[Profile]
    reason: str = reasons.NUMBERED  # what holds it together

    @cached_property
    def scale(self) -> Scale | None:
        return shared_scale(self.items)

    @cached_property
    def people(self) -> Array:
        return answered(self.items)

    @cached_property
    def stem(self) -> str:
        return stem_of(self.items)

    @cached_property
    def words(self) -> str:
        return shared_words(self.items)

    @property
    def span(self) -> tuple[int, int]:
        return self.items[0].position, self.items[-1].position

    def add(self, items: Sequence[Profile]) -> None:
        self.items = sorted([*self.items, *items], key=lambda item: item.position)

    def suits(self, items: Sequence[Profile]) -> bool:
        return self.scale is not None and mean_misfit(items, self.scale) <= PLAUSIBLE

    @property
    def is_uniform(self) -> bool:
        """Whether most of its columns use the whole scale, as a chance run's do not."""
        scale = self.scale
        return bool(scale and np.median([p.misfit(scale) for p in self.items]) == EXACT)

    def is_like(self, other: "Part") -> bool:
        """Whether the two parts share a response scale, a wave and most of their people."""
        mixed = other.span[0] < self.span[1]
        same_ends = bool(self.scale and other.scale and self.scale[:2] == other.scale[:2])
        return (
            (self.suits(other.items) or other.suits(self.items) or (mixed and same_ends))
            and wave_of(self.items[0].name) == wave_of(other.items[0].name)
            and overlap(self.people, other.people) > _OTHER_PEOPLE
        )


def split_by_people(items: list[Profile]) -> list[list[Profile]]:
    """Split the items where a stretch was put to other people. Items that each go to a random few
    stay together."""
    present = [~np.isnan(item.values) for item in items]
    overlaps = [overlap(*pair) for pair in pairwise(present)]
    cuts = [0, *(i + 1 for i, share in enumerate(overlaps) if share < _OTHER_PEOPLE), len(items)]
    if min(np.diff(cuts)) < MIN_COLUMNS or np.median(overlaps) < _SAME_PEOPLE:
        return [items]
    return [items[start:end] for start, end in pairwise(cuts)]


def _as_one(parts: Sequence[Part]) -> Part:
    whole = Part([], parts[0].reason)
    whole.add([item for part in parts for item in part.items])
    return whole


def _are_parallel(first: Part, second: Part) -> bool:
    """Whether two parts are the same items asked in two ways, such as q1a, q1b, q2a, q2b."""
    in_turn = [item in first.items for item in _as_one([first, second]).items]
    alternate = len(first.items) == len(second.items) and in_turn[::2] == [True] * len(first.items)
    is_worded = first.items[0].is_sentence and first.stem == second.stem == ""
    return (
        alternate and len(first.items) > 4 - is_worded and masked(first.stem) == masked(second.stem)
    )


def join_interleaved(parts: Sequence[Part]) -> list[Part]:
    """Join like parts whose columns are interleaved, since the items of two questionnaires are
    seldom mixed."""
    joined: list[Part] = []
    for part in sorted(parts, key=lambda part: part.span):
        for index, earlier in enumerate(joined):
            between = any(part.span[0] < item.position < part.span[1] for item in earlier.items)
            is_inset = len(part.items) <= len(earlier.items) / 2 and len(part.items) < 5
            mixed = part.span[0] < earlier.span[1] and (between or is_inset)
            if mixed and earlier.is_like(part) and not _are_parallel(earlier, part):
                joined[index] = _as_one([earlier, part])
                break
        else:
            joined.append(part)
    return joined


def _are_subscales(chain: Sequence[Part], is_whole_file: bool) -> bool:
    sizes, stems = [len(part.items) for part in chain], [part.stem for part in chain]
    if len({masked(stem) for stem in stems}) < len(chain):
        return False  # numbered questions of one survey
    if any(" " in part.words for part in chain):
        return False  # grids, each under its own question
    differing_letters = sum(len(set(column)) > 1 for column in zip(*stems, strict=False))
    if (
        len(set(map(len, stems))) == 1
        and differing_letters == 1
        and max(sizes) <= _MOST_SIZE_RATIO * min(sizes)
    ):
        return len(chain) >= 3  # E1 … E10, N1 … N10, A1 … A10
    median = np.median(sizes)
    is_short = median <= _SUBSCALE_ITEMS and max(sizes) <= max(2 * median, _SUBSCALE_ITEMS)
    return bool(is_short) and len(chain) >= 4 - is_whole_file


def _join_pairs(chain: Sequence[Part]) -> list[Part]:
    """Join each part of two items, too few for a questionnaire, to a short neighbour."""
    joined: list[Part] = []
    for part in chain:
        sizes = sorted((len(part.items), len(joined[-1].items))) if joined else None
        if sizes and sizes[0] < MIN_COLUMNS and sizes[1] <= _SUBSCALE_ITEMS:
            joined[-1] = _as_one([joined[-1], part])
        else:
            joined.append(part)
    return joined


def join_subscales(parts: Sequence[Part]) -> list[Part]:
    chains: list[list[Part]] = []
    for part in sorted(parts, key=lambda part: part.span):
        if chains and chains[-1][-1].is_like(part):
            chains[-1].append(part)
        else:
            chains.append([part])
    joined = []
    for chain in chains:
        while chain:
            ends = range(len(chain), 1, -1)
            end = next((k for k in ends if _are_subscales(chain[:k], k == len(parts))), 0)
            if end:
                joined.append(_as_one(chain[:end]))
            else:
                end = 1
                while end < len(chain) and len(_join_pairs(chain[: end + 1])) == 1:
                    end += 1
                joined += _join_pairs(chain[:end])
            chain = chain[end:]
    return joined
