"""Families of columns whose names or wording belong together, and a name for each questionnaire."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from itertools import groupby, pairwise, takewhile

from cusp_core.reading.blocks.profiles import Profile
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.names import masked

_REVERSED = re.compile(r"(?i)(?<=\d)[ _.]?(r|rev|reversed?|rec|recoded?|inv|\*)$")
_WAVES = r"(?:t|w|wave|time)[_.]?\d|pre|post|before|after|baseline|follow[_.]?up"
_WAVE = re.compile(
    rf"(?i)^(?:{_WAVES})(?=[ _.])|(?<=\d)(?:{_WAVES})$|(?<=[ _.])(?:{_WAVES})$"
    r"|^(?:pre|post)(?=(?-i:[A-Z]))"
)
_NUMBERED_START = re.compile(r"\w+\[\w*\d\]|\D{0,20}\d+(?:[._-]\d+)*[a-z]?(?=[\W_])")
_SUB_QUESTION = re.compile(r"(?<=\d)[_.]?([a-z])$", re.IGNORECASE)
_GENERIC = re.compile(r"([qvxyfip]|it|var|item|question|frage|pregunta|soru|col|column)?[\W_]*")
_STEM = re.compile(r"(.{2,})(?: - | ?\[)|(.{2,}?)(?:: |\? |/|___)\S|(\S{2,}?)[_.]\S")
_TAIL = re.compile(r"(?:[(\[]| - )([^(\[]+?)[)\]]?$")
_LONGEST_NAME = 40


def wave_of(name: str) -> str:
    """The wave of measurement in a name, such as t2 or post; empty if it has none."""
    match = _WAVE.search(name)
    return match[0].casefold() if match else ""


def _bare(name: str) -> str:
    """The name without its marks of wave and of reversal."""
    return _REVERSED.sub("", _WAVE.sub("", _REVERSED.sub("", name), count=1).strip(" _."))


def _start(name: str) -> str:
    """The name up to the end of its number: PHQ1 of PHQ1_interest."""
    match = _NUMBERED_START.match(_bare(name))
    return match[0] if match else ""


def grouped(profiles: Iterable[Profile], key: Callable[[Profile], Hashable]) -> list[list[Profile]]:
    groups: dict[Hashable, list[Profile]] = {}
    for profile in profiles:
        groups.setdefault(key(profile), []).append(profile)
    return list(groups.values())


def _with_letter_as_number(name: str) -> str:
    """Rewrite the letter of a sub-question as a number: Q3b is Q3_2."""
    return _SUB_QUESTION.sub(lambda letter: f"_{ord(letter[1].lower()) - 96}", name)


def _by_other_numbers(numbering: dict[Profile, tuple[int, ...]]) -> list[list[Profile]]:
    """Split a family by the numbers in its names other than the one that counts the items.

    In Q11_1, Q11_2, Q12_1 one number counts the items, and the others name the question. In 1-1,
    1-2, 2-1, 2-2 each item is asked in two ways.
    """
    family, by_slot = list(numbering), list(zip(*numbering.values(), strict=True))
    if len(set(numbering.values())) == 1:
        return [family]
    changes = [
        (len(set(series)) > 2, sum(a != b for a, b in pairwise(series))) for series in by_slot
    ]
    item_slot = max(range(len(changes)), key=lambda slot: (changes[slot], slot))
    groups = grouped(family, lambda p: numbering[p][:item_slot] + numbering[p][item_slot + 1 :])
    if 2 * sum(len(group) for group in groups if len(group) > 1) < len(family):
        groups = [family]
    return [run for group in groups for run in _until_restart(group, numbering)]


def _until_restart(
    group: list[Profile], numbering: dict[Profile, tuple[int, ...]]
) -> list[list[Profile]]:
    """Split a group wherever its numbering starts afresh."""
    if 2 * sum(numbering[a] == numbering[b] for a, b in pairwise(group)) >= len(group):
        return grouped(group, numbering.__getitem__)  # Q5_calm, Q5_tense, Q6_calm
    runs = [group[:1]]
    for previous, profile in pairwise(group):
        if numbering[profile] < numbering[previous] and numbering[profile] in map(
            numbering.get, runs[-1]
        ):
            runs.append([])
        runs[-1].append(profile)
    return runs


def numbered_families(profiles: Sequence[Profile]) -> list[list[Profile]]:
    """Groups of two or more columns whose names differ only in a number or, failing that, in a
    number and the words after it."""
    families, ungrouped = [], list(profiles)
    for name_part in (_bare, _start):
        names = {p: name_part(p.name).replace("#", "") for p in ungrouped}
        endings = {name[-1].lower() for name in names.values() if _SUB_QUESTION.search(name)}
        if endings >= {"a", "b", "c"}:
            names = {p: _with_letter_as_number(name) for p, name in names.items()}
        numbering = {p: tuple(map(int, re.findall(r"\d+", name))) for p, name in names.items()}
        patterns = {p: (masked(name), wave_of(p.name)) for p, name in names.items() if numbering[p]}
        for group in grouped(patterns, patterns.__getitem__):
            subgroups = _by_other_numbers({profile: numbering[profile] for profile in group})
            families += [subgroup for subgroup in subgroups if len(subgroup) > 1]
        taken = {profile for family in families for profile in family}
        ungrouped = [profile for profile in ungrouped if profile not in taken]
    return families


def stem_of(family: Sequence[Profile]) -> str:
    """What the names share before the item's number."""
    letters = zip(*(_bare(profile.name) for profile in family), strict=False)
    shared = "".join(chars[0] for chars in takewhile(lambda chars: len(set(chars)) == 1, letters))
    if all(_SUB_QUESTION.fullmatch(profile.name, len(shared)) for profile in family):
        return shared  # Q3 of Q3a, Q3b
    return re.sub(
        r"(?<=\d)[ _.]?[Qq]$|[ _.]+[Qq]$|\[\w*$", "", re.sub(r"\d+$", "", shared).rstrip(" _.-[(")
    )


def is_generic(family: Sequence[Profile]) -> bool:
    """Whether names such as Q1, Q2 … may run on through a whole survey."""
    return bool(_GENERIC.fullmatch(stem_of(family).casefold()))


@lru_cache(maxsize=4096)
def _stem_in(wording: str, name: str) -> str:
    name = re.sub(r"\[\w*\d\](?=.)", "", _bare(name))  # LimeSurvey's code of the row
    match = _STEM.match(wording) or _STEM.match(name)
    return next(filter(None, match.groups())) if match else ""


def leading_words(profile: Profile) -> str:
    """The stem of a grid's wording, as in "How often … [sleep]", or of a name such as BDI_sleep."""
    return _stem_in(profile.wording, profile.name)


def _closing_words(profile: Profile) -> str:
    """The words after a final bracket or dash in the wording or name, such as "(expected)"."""
    match = _TAIL.search(profile.wording or profile.name)
    return match[1] if match else ""


def shared_words(run: Sequence[Profile]) -> str:
    stems = set(map(leading_words, run))
    return stems.pop() if len(stems) == 1 else ""


def split_by_words(columns: list[Profile], into_grids: bool) -> list[list[Profile]]:
    """Split columns by wave, leading words and closing words, unless a group would be too small.

    `into_grids` also cuts at each heading and around each grid, for columns whose names do not hold
    them together.
    """
    parts = [columns]
    if into_grids:
        stretches = [list(adjacent) for _, adjacent in groupby(columns, leading_words)]
        grid = {
            p: adjacent[0]
            for adjacent in stretches
            if len(adjacent) >= MIN_COLUMNS and shared_words(adjacent)
            for p in adjacent
        }
        tails = Counter(filter(None, map(_closing_words, set(columns) - grid.keys())))
        for has_tail, stretch in groupby(
            columns, lambda p: tails[_closing_words(p)] >= MIN_COLUMNS
        ):
            if (
                has_tail
                and len(adjacent := list(stretch)) >= 2 * MIN_COLUMNS
                and len(set(map(_closing_words, adjacent))) > 1
            ):
                grid |= dict.fromkeys(adjacent, adjacent[0])
        parts = [
            list(adjacent) for _, adjacent in groupby(columns, lambda p: (p.heading, grid.get(p)))
        ]
    for key in (lambda profile: wave_of(profile.name), leading_words, _closing_words):
        parts = [group for part in parts for group in _without_scraps(part, key)]
    return parts


def _without_scraps(part: list[Profile], key: Callable[[Profile], str]) -> list[list[Profile]]:
    """Group by `key`, unless a group would be too small or only some columns have closing words:
    the few items that end in "(R)" are no questionnaire."""
    groups = grouped(part, key)
    is_partial = key is _closing_words and not all(map(key, part))
    return [part] if is_partial or min(map(len, groups)) < MIN_COLUMNS else groups


def _shortened(text: str) -> str:
    text = " ".join(re.sub(r"[,:*]", " ", text).split())
    return text if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME].rsplit(" ", 1)[0]


def range_name(block: Sequence[Profile]) -> str:
    first, last = block[0].name, block[-1].name
    return f"{first}-{last}" if len(first + last) < _LONGEST_NAME else _shortened(first)


def name_for(block: Sequence[Profile]) -> str:
    """A name for the questionnaire that is short and easy to type."""
    stem, waves = stem_of(block), {wave_of(profile.name) for profile in block}
    tails = set(map(_closing_words, block))
    if is_generic(block) or len(stem) < 2 or stem.count(" ") or not any(map(str.isalpha, stem)):
        numbered = stem if " " in stem and any(map(str.isdigit, block[0].name)) else ""
        stem = shared_words(block) or (tails.pop() if len(tails) == 1 else "") or numbered
    if not stem:
        return (
            _shortened(block[0].heading)
            if block[0].is_sentence and block[0].heading
            else range_name(block)
        )
    return f"{_shortened(stem)} {waves.pop()}".strip() if len(waves) == 1 else _shortened(stem)


def also_called(name: str, blocks: Sequence[Sequence[Profile]]) -> list[Profile]:
    """The items meant by another form of a questionnaire's name, which users' scripts may hold:
    "q1-q9", "columns 3-20", or the words that begin the items and perhaps a wave."""
    items = sorted((item for block in blocks for item in block), key=lambda item: item.position)
    for candidates in (*blocks, items):
        for first in (
            p for p in candidates if name.startswith((p.name, f"columns {p.position + 1}-"))
        ):
            for last in candidates if candidates is items else candidates[-1:]:
                spans = (
                    f"{first.name}-{last.name}",
                    f"columns {first.position + 1}-{last.position + 1}",
                )
                if name in spans:
                    return [p for p in candidates if first.position <= p.position <= last.position]
    words, _, wave = name.rpartition(" ")
    words, wave = (words, wave) if wave and wave_of(f"q_{wave}") else (name, "")
    begins = re.compile(
        re.escape(words) + (r"(?![^\W_])" if words[-1:].isdigit() else r"(?![^\W\d_])")
    )
    return [
        p
        for p in items
        if wave in ("", wave_of(p.name))
        and (begins.match(_bare(p.name)) or begins.match(p.wording))
    ]
