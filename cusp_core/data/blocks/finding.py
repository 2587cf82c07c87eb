"""A file's questionnaires, and why each of its other columns is in none."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from cusp_core.data.blocks import families
from cusp_core.data.blocks.answer_range import answer_range
from cusp_core.data.blocks.impostors import scores_of, why_no_items
from cusp_core.data.blocks.parts import Part, join_interleaved, join_subscales, split_by_people
from cusp_core.data.blocks.profiles import (
    EXACT,
    MOST_STEPS,
    PLAUSIBLE,
    Profile,
    Scale,
    profile_of,
    runs_on_one_scale,
)
from cusp_core.data.columns import reasons
from cusp_core.data.columns.review import Reviewed
from cusp_core.data.limits import MIN_COLUMNS

# In a study file, background questions share a scale by chance. These many in a row rarely do.
_SURE_RUN = 5
_SENTENCE_WORDS = 5
_SIGNS_OF_A_STUDY = (reasons.FREE_TEXT, reasons.NO_ORDER, reasons.TOOL, reasons.DESIGN)


@dataclass(frozen=True)
class Block:
    name: str
    columns: tuple[str, ...]
    scale: tuple[float, float] | None = None  # the lowest and highest answer; None: measurements

    @property
    def answers(self) -> str:
        if self.scale is None:
            return "measurements"
        return f"{self.scale[0]:.3g} to {self.scale[1]:.3g}".replace("-", "−")


def _is_sure(run: list[Profile]) -> bool:
    """Whether its length and evenness rule out chance."""
    if len(run) >= 2 * _SURE_RUN:
        return Part(run).suits(run)
    is_unbroken = run[-1].position - run[0].position < len(run)
    is_even = len({profile.scale for profile in run}) == 1
    return Part(run).is_uniform and (len(run) >= _SURE_RUN or (is_unbroken and is_even))


class _Search:
    def __init__(self, profiles: list[Profile], is_study: bool) -> None:
        self.profiles, self.is_study = profiles, is_study
        self.parts: list[Part] = []
        self.measures: list[list[Profile]] = []  # numbered families that are no ratings
        self.left_out: dict[Profile, str] = {}

    def _is_impostor(self, columns: Sequence[Profile]) -> bool:
        if why := why_no_items(columns):
            self.left_out |= dict.fromkeys(columns, why)
        return bool(why)

    def _add(self, items: list[Profile], is_numbered: bool) -> None:
        for stretch in families.split_by_words(items):
            self.parts += [Part(own, is_numbered) for own in split_by_people(stretch)]

    def _loose(self) -> list[list[Profile]]:
        """The stretches of columns that have no place yet."""
        placed = {item for part in self.parts for item in part.items}
        placed.update(*self.measures)
        open_ones = (p for p in self.profiles if p not in self.left_out)
        return [
            list(own) for is_placed, own in groupby(open_ones, placed.__contains__) if not is_placed
        ]

    def take_family(self, family: list[Profile]) -> None:
        if self._is_impostor(family):
            return
        family = [profile for profile in family if profile.hint != reasons.CHECK]
        if not (whole := Part(family)).scale:
            self.measures += [family] if len(family) >= MIN_COLUMNS else []
            return
        near = [p for p in family if not p.is_far_from(whole.scale)]
        runs = runs_on_one_scale(family)
        in_runs = sum(map(len, runs))
        if whole.suits(near) and 2 * len(near) > len(family) and not families.is_generic(family):
            runs = [near]
        elif not families.is_generic(family) and 2 * in_runs > len(family):
            runs = [[p for p in family if p.is_rating]]  # one questionnaire in several formats
        elif len(family) == 2 and whole.suits(family):
            runs = [family]
        elif self.is_study and len(family) > max(map(len, runs), default=0):
            runs = [run for run in runs if _is_sure(run)]
        for run in runs:
            scale = Part(run).scale
            self._add([p for p in run if p.is_rating or not (scale and p.is_far_from(scale))], True)
        others = [p for p in family if not p.is_rating and not any(p in run for run in runs)]
        if len(others) >= MIN_COLUMNS and not any(p.is_whole for p in others):
            self.measures.append(others)

    def _is_questionnaire(self, run: list[Profile]) -> bool:
        if len(run) < MIN_COLUMNS or 2 * sum(bool(p.hint) for p in run) > len(run):
            return False
        if not self.parts or not self.is_study:
            return Part(run).is_uniform or Part(run).suits(run)
        is_worded = np.median([len((p.wording or p.name).split()) for p in run]) >= _SENTENCE_WORDS
        if not _is_sure(run):
            return False
        if is_worded or families.shares_words(run):
            return True
        if 2 * sum(profile.is_binary for profile in run) > len(run):
            return False
        return len(run) >= _SURE_RUN or bool(run[0].scale.labels)

    def _trimmed(self, run: list[Profile], stretch: list[Profile]) -> list[Profile]:
        """At an end, a name like "education" is trusted if its values differ, or more background
        lies beyond it."""
        scale = Part(run).scale
        if scale is None:
            return []
        run = [p for p in run if not p.is_far_from(scale) and p.hint != reasons.CHECK]
        for end in (0, -1):
            while run and run[end].hint:
                is_outermost = run[end] is stretch[end] and not self.is_study
                if is_outermost and run[end].misfit(scale) == EXACT:
                    break
                run.pop(end)
        return run

    def take_runs(self) -> None:
        """Of columns that are named after their content."""
        runs = [self._trimmed(run, own) for own in self._loose() for run in runs_on_one_scale(own)]
        for run in sorted(runs, key=len, reverse=True):
            if self._is_questionnaire(run) and not self._is_impostor(run):
                self._add(run, False)

    def _home_of(self, column: Profile, stretch: list[Profile], is_background: bool) -> Part | None:
        def distance(part: Part) -> int:
            return max(part.span[0] - column.position, column.position - part.span[1], 0)

        is_numbered = any(map(str.isdigit, column.name))
        for part in sorted(self.parts, key=distance)[:2]:
            if part.scale is None or column.hint or column.is_far_from(part.scale):
                continue
            fits = column.misfit(part.scale) <= PLAUSIBLE
            is_named_alike = is_numbered == part.is_numbered
            if not distance(part) and fits:
                return part
            if is_background:
                continue
            if not self.is_study and (
                fits or (is_named_alike and (is_numbered or not column.scale.labels))
            ):
                return part
            if is_numbered and distance(part) <= len(stretch) and part.suits(stretch):
                return part
        return None

    def place_the_rest(self) -> None:
        """A column among background is background; one among items, and like them, is an item."""
        scales = [part.scale for part in self.parts if part.scale]
        for stretch in self._loose():
            far = [p for p in stretch if all(map(p.is_far_from, scales))]
            signs = [p for p in stretch if p.hint and p.hint != reasons.CHECK]
            if not (self.is_study or signs) and len(far) >= MIN_COLUMNS:
                self.measures.append(stretch)
                continue
            for column in stretch:
                if home := self._home_of(column, stretch, bool(signs or far)):
                    home.add([column])
                else:
                    why = reasons.OFF_SCALE if column in far else reasons.APART
                    self.left_out[column] = column.hint or why

    def leave_out_scores(self) -> None:
        others = [p for stretch in (*self._loose(), *self.measures) for p in stretch if not p.hint]
        for part in self.parts:
            why = reasons.SCORE + families.name_for(part.items)
            self.left_out |= dict.fromkeys(scores_of(part.items, others), why)
        self.measures = [[p for p in own if p not in self.left_out] for own in self.measures]
        self.measures = [own for own in self.measures if len(own) >= MIN_COLUMNS]

    def is_of_measurements(self) -> bool:
        loose = [p for own in (*self._loose(), *self.measures) for p in own]
        measured = sum(not p.is_rating and not p.hint for p in loose)
        return measured >= sum(len(part.items) for part in self.parts)

    def take_measurements(self) -> None:
        """All of them, less background and what stands out beside a numbered battery."""
        numbered = {p for family in self.measures for p in family}
        is_battery = len(numbered) >= max(0.6 * len(self.profiles), 6)
        fractional = is_battery and not any(p.is_whole for p in numbered)
        if not self.parts:
            self.left_out = {p: why for p, why in self.left_out.items() if p.hint}
        rated = {item for part in self.parts for item in part.items}
        loose = [p for p in self.profiles if p not in rated and p not in self.left_out]
        for column in (p for p in loose if p not in numbered):
            if column.hint and (is_battery or column.is_whole or column.hint != reasons.BACKGROUND):
                self.left_out[column] = column.hint
            elif fractional and column.is_whole and not any(map(str.isdigit, column.name)):
                self.left_out[column] = reasons.APART
        self.measures = [[p for p in loose if p not in self.left_out]]


def _block(name: str, items: list[Profile], columns: list[Reviewed], scale: Scale | None) -> Block:
    """Seen beside the other items, a column's odd values are known better than on its own."""
    names = tuple(column.name for column in columns)
    if scale is None or scale.high - scale.low > MOST_STEPS:
        codes = {code for column in columns for code in column.suspect_codes if abs(code) > 9}
        for column in columns:
            at_an_end = codes.intersection(column.distinct[[0, -1]].tolist())
            column.suspect_codes = sorted(at_an_end.union(column.suspect_codes))
            column.response_scale = scale[:2] if scale else None
        return Block(name, names, scale[:2] if scale else None)
    answers = answer_range(columns)
    alike = [c for c, item in zip(columns, items, strict=True) if item.misfit(scale) <= PLAUSIBLE]
    usual = answers if len(alike) in (0, len(columns)) else answer_range(alike)
    for column, item in zip(columns, items, strict=True):
        is_usual = item.misfit(scale) <= PLAUSIBLE or (
            len(alike) > 0.8 * len(columns) and not item.is_binary
        )
        column.response_scale = (usual.low, usual.high) if is_usual else item.scale[:2]
        column.suspect_codes = sorted(code for code in answers.codes if code in column.distinct)
        column.slips = sorted(value for value in answers.slips if value in column.distinct)
    return Block(name, names, (answers.low, answers.high))


def _blocks(search: _Search, reviewed: Sequence[Reviewed]) -> list[Block]:
    found = [(part.items, part.scale) for part in search.parts]
    found += [(own, None) for own in search.measures if own]
    found.sort(key=lambda entry: entry[0][0].position)
    names, blocks = [families.name_for(items) for items, _ in found], []
    for name, (items, scale) in zip(names, found, strict=True):
        own = name if names.count(name) == 1 else families.range_name(items)
        blocks.append(_block(own, items, [reviewed[item.position] for item in items], scale))
    return blocks


def find_blocks(reviewed: Sequence[Reviewed], is_array: bool) -> tuple[list[Block], dict[str, str]]:
    """Among the columns that have no reason yet to be left out."""
    profiles = [profile_of(c, at) for at, c in enumerate(reviewed) if not c.reason]
    is_study = any(c.reason in _SIGNS_OF_A_STUDY for c in reviewed)
    is_study |= any(p.hint and not p.is_rating for p in profiles)
    search = _Search(profiles, is_study)
    if len(profiles) < MIN_COLUMNS:
        return [], {p.name: p.hint for p in profiles if p.hint == reasons.TOOL}
    if is_array:
        whole = Part(profiles)
        search.parts, search.measures = ([whole], []) if whole.suits(profiles) else ([], [profiles])
        return _blocks(search, reviewed), {}
    for family in families.numbered_families(profiles):
        search.take_family(family)
    search.parts = join_subscales(join_interleaved(search.parts))
    search.parts = [part for part in search.parts if len(part.items) >= MIN_COLUMNS]
    search.take_runs()
    search.leave_out_scores()
    if search.is_of_measurements():
        search.take_measurements()
    else:
        search.place_the_rest()
    if sum(len(p.items) for p in search.parts) + sum(map(len, search.measures)) < MIN_COLUMNS:
        search.parts, search.measures, search.left_out = [], [profiles], {}
    return _blocks(search, reviewed), {column.name: why for column, why in search.left_out.items()}
