"""A file's questionnaires, and why each of its other columns is in none.

A file of items alone loses none. A study's file also holds background, so there a set of columns
must show that it is a questionnaire.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from cusp_core.reading import reasons
from cusp_core.reading.blocks import families
from cusp_core.reading.blocks.impostors import (
    are_amounts,
    checks_among,
    coheres,
    is_tied,
    scores_of,
    why_no_items,
)
from cusp_core.reading.blocks.parts import Part, join_interleaved, join_subscales, split_by_people
from cusp_core.reading.blocks.profiles import EXACT, PLAUSIBLE, Profile, runs_on_one_scale
from cusp_core.reading.columns.screening import is_named_as_personal
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.names import masked

_SURE_RUN = 5  # background questions share a scale by chance, but rarely this many in a row
_MOST_SPAN_PER_COLUMN = 1.2  # a run counts as unbroken if it spans fewer positions per column
_NEAR_POSITIONS = 2  # a column no further than this from a part stands beside it
_LEAST_BATTERY_SHARE = 0.6  # of the columns must be numbered measurements, to make a battery
_FEWEST_IN_BATTERY = 6


def _mostly(signs: Sequence[bool]) -> bool:
    return 2 * sum(signs) > len(signs)


@dataclass
class Search:
    profiles: list[Profile]
    is_study: bool  # whether the file holds background as well as items
    parts: list[Part] = field(default_factory=list)  # on a response scale
    measures: list[list[Profile]] = field(default_factory=list)  # on no response scale
    left_out: dict[Profile, str] = field(default_factory=dict)
    item_like: set[Profile] = field(default_factory=set)  # left out, but may well be items

    def _unplaced(self) -> list[list[Profile]]:
        """The stretches of adjacent columns that are neither placed nor left out yet."""
        placed = {item for part in self.parts for item in part.items}.union(*self.measures)
        undecided = (p for p in self.profiles if p not in self.left_out)
        return [
            list(stretch)
            for is_placed, stretch in groupby(undecided, placed.__contains__)
            if not is_placed
        ]

    def _refuses(self, columns: Sequence[Profile]) -> bool:
        """Leave these columns out if there is a reason to, and say whether there was."""
        if why := why_no_items(columns):
            self.left_out |= dict.fromkeys(columns, why)
            is_by_name = why in (reasons.BACKGROUND, reasons.CHECK, reasons.NOMINAL)
            if why == reasons.RANKS or (
                is_by_name and len(columns) > 2 and Part(list(columns)).is_uniform
            ):
                self.item_like.update(columns)
        return bool(why)

    def _add(self, items: list[Profile], reason: str) -> None:
        self.parts += [Part(group, reason) for group in split_by_people(items)]

    def _is_convincing(self, run: list[Profile], is_numbered: bool) -> bool:
        """Whether a run of columns on one response scale is a questionnaire, and no coincidence."""
        part = Part(run)
        if not (part.is_uniform or part.suits(run)):
            return False
        if not self.is_study:
            return True
        is_question = is_numbered or _mostly([p.is_sentence for p in run])
        is_unbroken = run[-1].position - run[0].position < _MOST_SPAN_PER_COLUMN * len(run)
        if _mostly([p.is_binary for p in run]):  # as are diagnoses and other facts
            is_sure = len(run) >= 2 * _SURE_RUN and is_unbroken and (is_question or not self.parts)
            return is_sure or (is_question and len(run) >= _SURE_RUN and coheres(run))
        if part.scale and part.scale.is_long and not is_question:  # as are totals
            return part.scale.high == 100 and len(run) >= _SURE_RUN and coheres(run)
        if len(run) >= _SURE_RUN:
            is_sure = (part.is_uniform and is_question) or len(run) >= 2 * _SURE_RUN
            return (is_sure and is_unbroken) or coheres(run)
        is_alike = part.is_uniform and not _mostly([p.has_own_labels for p in run])
        return is_alike and (is_question or bool(run[0].scale.labels)) and coheres(run)

    def _take_runs(self, columns: list[Profile], is_numbered: bool) -> None:
        for stretch in runs_on_one_scale(columns):
            scale = Part(stretch).scale
            run = [p for p in stretch if scale and not p.is_far_from(scale)]
            if len(run) < MIN_COLUMNS or self._refuses(run):
                continue
            if self._is_convincing(run, is_numbered):
                self._add(run, reasons.SAME_SCALE)
            elif Part(run).is_uniform and coheres(run):
                self.item_like.update(run)

    def _take_named(self, group: list[Profile], reason: str) -> None:
        """Place a group that its names hold together, unless its values say otherwise."""
        if self._refuses(group):
            return
        whole, ratings = Part(group), [p for p in group if p.is_rating]
        near_scale = [p for p in group if whole.scale and not p.is_far_from(whole.scale)]
        is_question = reason == reasons.NUMBERED or group[0].is_sentence
        if 2 * len(near_scale) > len(group) and whole.suits(near_scale):
            if is_question or len(near_scale) >= _SURE_RUN or self._is_convincing(near_scale, True):
                self._add(near_scale, reason)
        elif 2 * len(ratings) <= len(group):
            self.measures += [group] if reason == reasons.NUMBERED and len(group) > 2 else []
        elif not self.is_study or (
            len(whole.stem) > 1 and len(ratings) >= _SURE_RUN and coheres(ratings)
        ):
            self._add(ratings, reason)  # one questionnaire in several formats
        else:
            self._take_runs(group, is_numbered=True)

    def take_families(self) -> None:
        for family in families.numbered_families(self.profiles):
            for group in families.split_by_words(family, into_grids=families.is_generic(family)):
                self._take_named(group, reasons.NUMBERED)
        parts = join_subscales(join_interleaved(self.parts))
        self.parts = [part for part in parts if len(part.items) >= MIN_COLUMNS]

    def take_the_unnumbered(self) -> None:
        for stretch in self._unplaced():
            first = len(self.parts)
            for group in families.split_by_words(stretch, into_grids=True):
                if len(group) >= MIN_COLUMNS and families.shared_words(group):
                    self._take_named(group, reasons.SAME_STEM)
                else:
                    self._take_runs(group, is_numbered=False)
            if all(part.reason == reasons.SAME_STEM for part in self.parts[first:]):
                self.parts[first:] = join_subscales(self.parts[first:])

    def leave_out_scores(self) -> None:
        long = [part for part in self.parts if part.scale and part.scale.is_long]
        others = [p for group in (*self._unplaced(), *self.measures) for p in group if not p.hint]
        for part in self.parts:
            if part.scale and not part.scale.is_long:
                why = reasons.SCORE + families.name_for(part.items)
                scores = scores_of(part.items, others + [p for other in long for p in other.items])
                self.left_out |= dict.fromkeys(scores, why)
        self.measures = [[p for p in group if p not in self.left_out] for group in self.measures]
        self.measures = [group for group in self.measures if len(group) >= MIN_COLUMNS]
        self.parts = [p for p in self.parts if not _mostly([k in self.left_out for k in p.items])]

    def leave_out_checks(self) -> None:
        for part in self.parts:
            checks = checks_among(part.items)
            self.left_out |= dict.fromkeys(checks, reasons.CHECK)
            part.items = [item for item in part.items if item not in self.left_out]

    def _home_of(self, column: Profile, is_among_background: bool) -> Part | None:
        """Which of the two nearest parts the column belongs to, if either. A column that only
        resembles a part's items is added to `item_like`."""

        def distance(part: Part) -> int:
            return max(part.span[0] - column.position, column.position - part.span[1], 0)

        for part in sorted(self.parts, key=distance)[:2]:
            if part.scale is None or column.is_far_from(part.scale):
                continue
            fits, is_inside = column.misfit(part.scale) <= PLAUSIBLE, not distance(part)
            if column.hint:
                belongs = fits and is_inside and is_tied(column, part.items)
            elif not (self.is_study or is_among_background):
                is_numbered = any(map(str.isdigit, column.name))
                is_named_alike = is_numbered == any(map(str.isdigit, part.items[0].name))
                belongs = fits or (is_named_alike and (is_numbered or not column.scale.labels))
            else:
                stem = part.stem.casefold()
                is_akin = any(map(str.isdigit, column.name)) or (
                    len(stem) > 1 and stem in column.name.casefold()
                )
                belongs = fits and (
                    is_inside
                    or (
                        distance(part) <= _NEAR_POSITIONS
                        and is_akin
                        and is_tied(column, part.items)
                    )
                )
            if belongs:
                return part
            if (
                distance(part) <= _NEAR_POSITIONS
                and column.misfit(part.scale) == EXACT
                and (not column.hint or is_inside)
            ):
                self.item_like.add(column)
        return None

    def place_the_rest(self) -> None:
        """A column among background is background; one among items, and like them, is an item."""
        if self.is_study:  # numbered amounts are far more often scores, weights or times
            for group in self.measures:
                if are_amounts(group):
                    self.left_out |= dict.fromkeys(group, reasons.AMOUNTS)
                else:
                    self.item_like.update(group)
            self.measures = []
        scales = [part.scale for part in self.parts if part.scale]
        for stretch in self._unplaced():
            far = [p for p in stretch if all(map(p.is_far_from, scales))]
            if not self.is_study and len(far) >= MIN_COLUMNS:
                self.measures.append(stretch)
                continue
            for column in stretch:
                if home := self._home_of(column, bool(far)):
                    home.add([column])
                else:
                    why = reasons.OFF_SCALE if column in far else reasons.APART
                    self.left_out[column] = column.hint or why
                    if not self.is_study:  # so nothing else says that the file has background
                        self.item_like.add(column)

    def is_of_measurements(self) -> bool:
        loose = [p for group in (*self._unplaced(), *self.measures) for p in group]
        measured = sum(not p.is_rating and not p.hint for p in loose)
        return measured >= (1 + self.is_study) * sum(len(part.items) for part in self.parts)

    def take_measurements(self) -> None:
        """Take the unplaced columns as one block of measurements, but for those that both their
        names and their values mark as something else."""
        if not self.parts:
            self.left_out = {}
        rated = {item for part in self.parts for item in part.items}
        loose = [p for p in self.profiles if p not in rated and p not in self.left_out]
        numbered = {p for family in self.measures for p in family}
        is_battery = len(numbered) >= max(
            _LEAST_BATTERY_SHARE * len(self.profiles), _FEWEST_IN_BATTERY
        )
        patterns = Counter(masked(p.name) for p in loose)
        has_tool = sum(p.hint == reasons.TOOL for p in self.profiles) > 1  # none writes just one

        def is_no_variable(column: Profile) -> bool:
            if column.hint == reasons.TOOL:
                return has_tool
            if column.hint in (None, reasons.CHECK) or patterns[masked(column.name)] >= MIN_COLUMNS:
                return False
            is_age = column.is_whole and is_named_as_personal(column.name)
            return is_battery or is_age or column.may_be_codes or column.hint == reasons.DESIGN

        others = {p: p.hint for p in loose if p.hint and is_no_variable(p)}
        self.left_out |= others
        self.item_like.update(() if is_battery else others)
        self.measures = [[p for p in loose if p not in self.left_out]]


def _as_measurements(profiles: list[Profile], is_array: bool) -> Search:
    search = Search(profiles, False)
    if is_array:
        search.measures = [profiles]
    else:
        search.take_measurements()
    return search


def find_questionnaires(
    profiles: list[Profile], has_text: bool, is_array: bool, kind: str | None = None
) -> Search:
    """Sort the columns into questionnaires, measurements and those that are left out.

    `has_text` says whether other columns of the table hold free text, unordered labels, dates or
    the sampling design. `kind` is the kind of table that the user stated, if any.
    """
    if kind == "measurements":
        return _as_measurements(profiles, is_array)
    signs_of_study = (
        p.hint and p.hint != reasons.CHECK and (p.is_binary or not p.is_rating) for p in profiles
    )
    search = Search(profiles, has_text or any(signs_of_study))
    if len(profiles) < MIN_COLUMNS:
        search.take_measurements()
    elif is_array and Part(profiles).suits(profiles):
        search.parts = [Part(profiles, reasons.SAME_SCALE)]
    elif is_array:
        search.measures = [profiles]
    else:
        search.take_families()
        search.leave_out_scores()
        search.take_the_unnumbered()
        search.leave_out_scores()
        search.leave_out_checks()
        if search.is_of_measurements():
            search.take_measurements()
        else:
            search.place_the_rest()
        if sum(len(p.items) for p in search.parts) + sum(map(len, search.measures)) < MIN_COLUMNS:
            measurements = [p for p in profiles if p.hint not in (reasons.TOOL, reasons.DESIGN)]
            left_out = {p: p.hint for p in profiles if p.hint and p not in measurements}
            search = Search(profiles, False, measures=[measurements], left_out=left_out)
    # Counts and grey levels share a range too, but one that no questionnaire would offer.
    are_counts = _mostly([not item.is_answer for part in search.parts for item in part.items])
    if are_counts and not (kind or search.is_study):
        return _as_measurements(profiles, is_array)
    return search
