"""Columns whose names belong together."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import groupby, pairwise, takewhile

from cusp_core.data.blocks.profiles import Profile
from cusp_core.data.limits import MIN_COLUMNS

_REVERSED = re.compile(r"(?i)(?<=\d)[ _.]?(r|rev|reversed?|rec|recoded?|inv|\*)$")
_WAVES = r"(?:t|w|wave|time)[_.]?\d|pre|post|before|after|baseline|follow[_.]?up"
_WAVE = re.compile(
    rf"(?i)^(?:{_WAVES})(?=[ _.])|(?<=\d)(?:{_WAVES})$|(?<=[ _.])(?:{_WAVES})$"
    r"|^(?:pre|post)(?=(?-i:[A-Z]))"
)
_NUMBERED_START = re.compile(r"\D{0,20}\d+(?:[._]\d+)*(?=[\W_])")
_GENERIC = re.compile(r"(q|v|x|y|f|i|it|var|item|question|frage|pregunta|soru|col|column)?[\W_]*")
_STEM = re.compile(r"(.{2,}?)(?: - |: | ?\[)|(\S{2,}?)[_.]\S")
_LONGEST_NAME = 24


def wave_of(name: str) -> str:
    """Such as t2 or post, where the name has one beside its own number or words."""
    found = _WAVE.search(name)
    return found[0].casefold() if found else ""


def _bare(name: str) -> str:
    return _REVERSED.sub("", _WAVE.sub("", _REVERSED.sub("", name), count=1).strip(" _."))


def _start(name: str) -> str:
    """PHQ1 of PHQ1_interest."""
    found = _NUMBERED_START.match(_bare(name))
    return found[0] if found else ""


def masked(name: str) -> str:
    return re.sub(r"\d+", "#", name.casefold())


def grouped(profiles: Iterable[Profile], key: Callable[[Profile], Hashable]) -> list[list[Profile]]:
    groups: dict[Hashable, list[Profile]] = {}
    for profile in profiles:
        groups.setdefault(key(profile), []).append(profile)
    return list(groups.values())


def _by_other_numbers(family: list[Profile], part: Callable[[str], str]) -> list[list[Profile]]:
    """In Q11_1, Q11_2, Q12_1 one number counts the items, and the others name the question."""
    numbers = {p: tuple(map(int, re.findall(r"\d+", part(p.name)))) for p in family}
    changes = [
        sum(a[at] != b[at] for a, b in pairwise(numbers.values()))
        for at in range(len(numbers[family[0]]))
    ]
    item = max(range(len(changes)), key=lambda at: (changes[at], at))
    if 2 * len(set(numbers.values())) <= len(family):  # Q5_calm, Q5_tense, Q6_calm
        return grouped(family, numbers.__getitem__)
    groups = grouped(family, lambda p: numbers[p][:item] + numbers[p][item + 1 :])
    in_groups = sum(len(group) for group in groups if len(group) > 1)
    return groups if 2 * in_groups >= len(family) else [family]


def numbered_families(profiles: Sequence[Profile]) -> list[list[Profile]]:
    """Two or more names that differ only in a number; failing that, in the words after it too."""
    families, rest = [], list(profiles)
    for part in (_bare, _start):
        numbered = [p for p in rest if "#" in masked(part(p.name).replace("#", ""))]
        for group in grouped(numbered, lambda p: (masked(part(p.name)), wave_of(p.name))):  # noqa: B023
            families += [own for own in _by_other_numbers(group, part) if len(own) > 1]
        taken = {profile for family in families for profile in family}
        rest = [profile for profile in rest if profile not in taken]
    return families


def stem_of(family: Sequence[Profile]) -> str:
    """What the names share before the item's number."""
    letters = zip(*(_bare(profile.name) for profile in family), strict=False)
    shared = "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, letters))
    return re.sub(
        r"(?<=\d)[ _.]?[Qq]$|[ _.]+[Qq]$", "", re.sub(r"\d+$", "", shared).rstrip(" _.-[(")
    )


def is_generic(family: Sequence[Profile]) -> bool:
    """Whether names such as Q1, Q2 … may run on through a whole survey."""
    return bool(_GENERIC.fullmatch(stem_of(family).casefold()))


def _leading_words(profile: Profile) -> str:
    """Of a grid's wording, as in "How often … [sleep]", or of a name such as BDI_sleep."""
    found = _STEM.match(profile.wording) or _STEM.match(_bare(profile.name))
    return (found[1] or found[2]) if found else ""


def shares_words(run: Sequence[Profile]) -> bool:
    word, count = Counter(map(_leading_words, run)).most_common(1)[0]
    return bool(word) and count == len(run)


def split_by_words(run: list[Profile]) -> list[list[Profile]]:
    """By wave, and then where the leading words change, if that leaves no scraps."""
    parts = []
    waves = grouped(run, lambda profile: wave_of(profile.name))
    for wave in waves if min(map(len, waves)) >= MIN_COLUMNS else [run]:
        stretches = [list(stretch) for _, stretch in groupby(wave, _leading_words)]
        parts += stretches if min(map(len, stretches)) >= MIN_COLUMNS else [wave]
    return parts


def range_name(block: Sequence[Profile]) -> str:
    first, last = block[0], block[-1]
    if len(first.name) + len(last.name) < _LONGEST_NAME:
        return f"{first.name}-{last.name}"
    return f"columns {first.position + 1}-{last.position + 1}"


def name_for(block: Sequence[Profile]) -> str:
    """Short, and easy to type."""
    stem, waves = stem_of(block), {wave_of(profile.name) for profile in block}
    if is_generic(block) or len(stem) < 2:
        stem = _leading_words(block[0]) if shares_words(block) else ""
    if not stem or len(stem) > 2 * _LONGEST_NAME:
        return range_name(block)
    return f"{stem} {waves.pop()}".strip() if len(waves) == 1 else stem
