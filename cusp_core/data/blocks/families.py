"""Columns whose names belong together."""

import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import lru_cache
from itertools import groupby, pairwise, takewhile

from cusp_core.data.blocks.profiles import Profile
from cusp_core.data.limits import MIN_COLUMNS
from cusp_core.data.names import masked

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
    """Such as t2 or post, where the name has one beside its own number or words."""
    found = _WAVE.search(name)
    return found[0].casefold() if found else ""


def _bare(name: str) -> str:
    return _REVERSED.sub("", _WAVE.sub("", _REVERSED.sub("", name), count=1).strip(" _."))


def _start(name: str) -> str:
    """PHQ1 of PHQ1_interest."""
    found = _NUMBERED_START.match(_bare(name))
    return found[0] if found else ""


def grouped(profiles: Iterable[Profile], key: Callable[[Profile], Hashable]) -> list[list[Profile]]:
    groups: dict[Hashable, list[Profile]] = {}
    for profile in profiles:
        groups.setdefault(key(profile), []).append(profile)
    return list(groups.values())


def _with_letter_as_number(name: str) -> str:
    """Q3b is Q3_2."""
    return _SUB_QUESTION.sub(lambda letter: f"_{ord(letter[1].lower()) - 96}", name)


def _by_other_numbers(numbers: dict[Profile, tuple[int, ...]]) -> list[list[Profile]]:
    """In Q11_1, Q11_2, Q12_1 one number counts the items, and the others name the question. In
    1-1, 1-2, 2-1, 2-2 each item is asked in two ways."""
    family, by_place = list(numbers), list(zip(*numbers.values(), strict=True))
    if len(set(numbers.values())) == 1:
        return [family]
    changes = [(len(set(own)) > 2, sum(a != b for a, b in pairwise(own))) for own in by_place]
    item = max(range(len(changes)), key=lambda at: (changes[at], at))
    groups = grouped(family, lambda p: numbers[p][:item] + numbers[p][item + 1 :])
    if 2 * sum(len(group) for group in groups if len(group) > 1) < len(family):
        groups = [family]
    return [run for group in groups for run in _until_restart(group, numbers)]


def _until_restart(
    group: list[Profile], numbers: dict[Profile, tuple[int, ...]]
) -> list[list[Profile]]:
    if 2 * sum(numbers[a] == numbers[b] for a, b in pairwise(group)) >= len(group):
        return grouped(group, numbers.__getitem__)  # Q5_calm, Q5_tense, Q6_calm
    runs = [group[:1]]
    for before, profile in pairwise(group):
        if numbers[profile] < numbers[before] and numbers[profile] in map(numbers.get, runs[-1]):
            runs.append([])
        runs[-1].append(profile)
    return runs


def numbered_families(profiles: Sequence[Profile]) -> list[list[Profile]]:
    """Two or more names that differ only in a number; failing that, in the words after it too."""
    families, rest = [], list(profiles)
    for part in (_bare, _start):
        names = {p: part(p.name).replace("#", "") for p in rest}
        endings = {name[-1].lower() for name in names.values() if _SUB_QUESTION.search(name)}
        if endings >= {"a", "b", "c"}:
            names = {p: _with_letter_as_number(name) for p, name in names.items()}
        numbers = {p: tuple(map(int, re.findall(r"\d+", name))) for p, name in names.items()}
        patterns = {p: (masked(name), wave_of(p.name)) for p, name in names.items() if numbers[p]}
        for group in grouped(patterns, patterns.__getitem__):
            found = _by_other_numbers({profile: numbers[profile] for profile in group})
            families += [own for own in found if len(own) > 1]
        taken = {profile for family in families for profile in family}
        rest = [profile for profile in rest if profile not in taken]
    return families


def stem_of(family: Sequence[Profile]) -> str:
    """What the names share before the item's number."""
    letters = zip(*(_bare(profile.name) for profile in family), strict=False)
    shared = "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, letters))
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
    found = _STEM.match(wording) or _STEM.match(name)
    return next(filter(None, found.groups())) if found else ""


def leading_words(profile: Profile) -> str:
    """Of a grid's wording, as in "How often … [sleep]", or of a name such as BDI_sleep."""
    return _stem_in(profile.wording, profile.name)


def _closing_words(profile: Profile) -> str:
    """Such as "(expected)"."""
    found = _TAIL.search(profile.wording or profile.name)
    return found[1] if found else ""


def shared_words(run: Sequence[Profile]) -> str:
    stems = set(map(leading_words, run))
    return stems.pop() if len(stems) == 1 else ""


def split_by_words(columns: list[Profile], into_grids: bool) -> list[list[Profile]]:
    """By wave, leading words and closing words, where that leaves no scraps. `into_grids` also
    cuts at each heading and around each grid, for columns whose names do not hold them together."""
    parts = [columns]
    if into_grids:
        stretches = [list(own) for _, own in groupby(columns, leading_words)]
        grid = {
            p: own[0]
            for own in stretches
            if len(own) >= MIN_COLUMNS and shared_words(own)
            for p in own
        }
        tails = Counter(filter(None, map(_closing_words, set(columns) - grid.keys())))
        for is_in_turn, stretch in groupby(
            columns, lambda p: tails[_closing_words(p)] >= MIN_COLUMNS
        ):
            if (
                is_in_turn
                and len(own := list(stretch)) >= 2 * MIN_COLUMNS
                and len(set(map(_closing_words, own))) > 1
            ):
                grid |= dict.fromkeys(own, own[0])
        parts = [list(own) for _, own in groupby(columns, lambda p: (p.heading, grid.get(p)))]
    for key in (lambda profile: wave_of(profile.name), leading_words, _closing_words):
        parts = [group for part in parts for group in _without_scraps(part, key)]
    return parts


def _without_scraps(part: list[Profile], key: Callable[[Profile], str]) -> list[list[Profile]]:
    """Only some items may end in "(R)", and that makes them no questionnaire."""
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
    """Short, and easy to type."""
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
    """The items that earlier releases listed under this name, which scripts may hold: "q1-q9",
    "columns 3-20", or all the words that begin them and perhaps a wave."""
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
