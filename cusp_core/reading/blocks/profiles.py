"""What a column looks like, and how well that suits a response scale."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.columns.review import Reviewed
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.names import masked

SAMPLE_ROWS = 3000
EXACT, PLAUSIBLE, UNLIKE = 0.0, 0.5, 2.0  # the grades of a column's misfit to a response scale
# Shares of the answers at each end of their range. The first is trimmed to leave a column's core;
# if the end point has less than the second, the scale may go on beyond it.
_RARE, _TAPERING = 0.03, 0.15
MOST_STEPS, _MOST_LONG_STEPS = 11, 20  # a rating's widest range; the top of a long non-slider
_MOST_CODES = 6
_SLIDER_TOPS = (1, 10, 100)
_MOST_SCALES = 24  # only this many of the commonest scales are tried
# The costs of a column in no run and of a new run: three columns on one scale repay it, two do not.
_NO_SCALE, _NEW_SCALE = 1.0, 2.2
_LEAST_WHOLE_SHARE = 0.75  # of its answers must be whole for a column to count as whole-numbered
_MOST_NEGATIVE_CODES = 0.25  # of the answers; more negative ones are not taken for missing codes
_STEP_TOLERANCE = 0.15  # how far an even gap may lie from a whole multiple of the smallest gap


class Scale(NamedTuple):
    low: float
    high: float
    labels: tuple[str, ...] = ()  # from low to high
    is_long: bool = False  # a slider, or more points than a rating has


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    position: int
    values: Array  # (sampled rows,), without likely missing codes
    scale: Scale  # as far as its own answers reach
    core: tuple[float, float]  # the lowest and highest answer, without the rare extremes
    tapers: tuple[bool, bool]  # whether the scale may well go on beyond each end
    is_whole: bool
    is_rating: bool  # a few evenly spaced answers
    wording: str = ""
    hint: str | None = None  # why its name, or the file, suggests that it is no item
    heading: str = ""  # the last column without answers before it
    has_own_labels: bool = False  # the file names its codes as it names no other column's

    @cached_property
    def _counts(self) -> tuple[Array, Array]:
        return np.unique(self.values[~np.isnan(self.values)], return_counts=True)

    @property
    def is_binary(self) -> bool:
        return len(self._counts[0]) <= 2

    @property
    def may_be_codes(self) -> bool:
        """Whether it has only a few whole values, as the codes of groups have."""
        return self.is_whole and len(self._counts[0]) <= _MOST_CODES

    @property
    def is_answer(self) -> bool:
        """Whether it is a rating, or on a long scale that ends in a round number, as a count need
        not."""
        return self.is_rating or (
            self.scale.is_long and (self.scale.high == 1 or not self.scale.high % 5)
        )

    @property
    def usual(self) -> tuple[float, float]:
        """The commonest answer, and its share."""
        answers, counts = self._counts
        return (answers[counts.argmax()], counts.max() / counts.sum()) if len(counts) else (0, 0)

    @property
    def is_sentence(self) -> bool:
        text = self.wording or self.name
        return len(text.split()) >= 5 or sum(letter >= "\u2e80" for letter in text) >= 8

    def misfit(self, scale: Scale) -> float:
        """How badly the column suits the scale: EXACT, PLAUSIBLE or UNLIKE."""
        low, high, labels, _ = self.scale
        if labels or scale.labels:
            return _label_misfit(labels, scale.labels)
        if (
            (low, scale.low) == (0, 1)
            and high == scale.high > 2
            and self.is_rating
            and self.tapers[0]
        ):
            return PLAUSIBLE  # a few zeros may mean "not applicable"
        if self.core[0] < scale.low or self.core[1] > scale.high:
            return UNLIKE
        if scale.is_long:
            if high - low < (scale.high - scale.low) / 3:
                return UNLIKE
            return EXACT if high == scale.high and not self.is_binary else PLAUSIBLE
        if not self.is_rating:
            return UNLIKE
        if low <= scale.low and high >= scale.high:
            return EXACT
        reaches = (low <= scale.low or self.tapers[0]) and (high >= scale.high or self.tapers[1])
        return PLAUSIBLE if reaches else UNLIKE

    def is_far_from(self, scale: Scale) -> bool:
        """Whether no item of a questionnaire on that scale could look like this."""
        span = scale.high - scale.low
        if scale.is_long or span > MOST_STEPS:
            return self.core[1] > scale.high or self.core[0] < scale.low
        outside = self.core[1] > scale.high + span or self.core[0] < scale.low - span
        return (
            (outside and self.core[1] > MOST_STEPS)
            if self.is_rating
            else (outside or not self.is_whole)
        )


def _label_misfit(column_labels: tuple[str, ...], scale_labels: tuple[str, ...]) -> float:
    """The misfit of a column's labels to a scale's. Any label may go unused: only gaps that are
    symmetric about the middle suggest a shorter scale."""
    used = [step for step, label in enumerate(scale_labels) if label in column_labels]
    if 2 * len(used) <= len(column_labels) or len(used) < len(column_labels) - 1 or not used:
        return UNLIKE
    gaps = set(range(used[0], used[-1])) - set(used)
    is_shorter = gaps and gaps == {len(scale_labels) - 1 - step for step in gaps}
    return PLAUSIBLE if is_shorter or len(used) < len(column_labels) else EXACT


def _is_stepped(observed: Array) -> bool:
    """Whether the values lie on a few steps, such as 0, 25, 50, 75 and 100, or ratings rescaled to
    run from 0 to 1."""
    gaps = np.diff(np.unique(observed))
    if not 0 < len(gaps) <= MOST_STEPS or len(observed) < 5 * len(gaps):
        return False
    multiples = gaps / gaps.min()
    is_even = (
        np.allclose(multiples, multiples.round(), atol=_STEP_TOLERANCE)
        and multiples.sum() < MOST_STEPS + 1
    )
    return bool(is_even or (len(gaps) < 7 and len(observed) > 10 * len(gaps)))


def _profile(column: Reviewed, position: int, labels: tuple[str, ...], **fields: Any) -> Profile:
    stride = -(-len(column.values) // SAMPLE_ROWS)
    values = column.values[::stride]
    values = np.where(np.isin(values, column.customary_codes), np.nan, values)
    observed = np.sort(values[~np.isnan(values)])
    observed = observed if len(observed) > 1 else column.distinct
    is_whole = bool(np.mean(observed % 1 == 0) >= _LEAST_WHOLE_SHARE)
    steps = int(np.count_nonzero(np.diff(observed)))
    is_lopsided = -observed[0] < observed[-1] - 1 or (
        -observed[0] != observed[-1] and 0 not in observed
    )
    if (
        is_whole
        and is_lopsided
        and steps <= 2 * MOST_STEPS
        and np.mean(observed < 0) < _MOST_NEGATIVE_CODES
    ):
        observed = observed[observed >= 0]  # no scale runs from −1 to 5, so these are codes
    rare_count = int(_RARE * len(observed))
    core = float(observed[rare_count]), float(observed[-1 - rare_count])
    is_short = is_whole and core[1] - core[0] <= MOST_STEPS and steps <= 2 * MOST_STEPS
    if is_short:  # a stray value lies beyond a gap
        points = np.unique(observed[observed % 1 == 0])
        runs = np.split(points, np.flatnonzero(np.diff(points) > 1) + 1)
        points = np.concatenate(
            [run for run in runs if run[-1] >= core[0] - 1 and run[0] <= core[1] + 1]
        )
        low, high = float(points[0]), float(points[-1])
        is_short = high - low <= MOST_STEPS
    if not is_short:
        low, high = float(observed[0]), float(observed[-1])
    is_rating = bool(labels) or is_short or (not column.hint and _is_stepped(observed))
    is_slider = low >= 0 and high in _SLIDER_TOPS
    is_long = not is_rating and (is_slider or (is_whole and -10 <= low < high <= _MOST_LONG_STEPS))
    margin = _TAPERING + 3 / len(observed)
    return Profile(
        column.name,
        position,
        values,
        Scale(0.0 if is_long and is_slider else low, high, labels, is_long),
        core,
        (bool(np.mean(observed <= low) < margin), bool(np.mean(observed >= high) < margin)),
        is_whole,
        is_rating,
        column.column.label,
        **fields,
    )


def profiles_of(columns: Sequence[Reviewed], unfit: Container[str]) -> list[Profile]:
    """A profile for each of the table's columns that could be an item."""
    declared = [tuple(c.named_points.values()) if c.column.value_labels else () for c in columns]
    sharing, patterns = Counter(declared), Counter(masked(column.name) for column in columns)
    # SPSS calls every whole-numbered column nominal until it is told otherwise.
    means_nominal = sum(column.column.nominal for column in columns) < len(columns) / 2
    profiles, heading = [], ""
    for position, (column, labels) in enumerate(zip(columns, declared, strict=True)):
        if not column.column.filled and patterns[masked(column.name)] == 1:
            heading = column.column.label or column.name
        if column.name in unfit:
            continue
        has_own_labels = column.is_labelled and sharing[labels] == 1
        if column.labels and column.column.filled < 1.1 * len(column.column.words):
            labels = tuple(k for n, k in column.coding.steps.items() if n in column.distinct)
        elif sharing[labels] < MIN_COLUMNS or not column.is_labelled:
            labels = ()
        hint = column.hint or (reasons.NOMINAL if column.column.nominal and means_nominal else None)
        fields = {"hint": hint, "heading": heading, "has_own_labels": has_own_labels}
        profiles.append(_profile(column, position, labels, **fields))
    return profiles


def _scales_among(profiles: Sequence[Profile]) -> list[Scale]:
    """The candidate response scales, commonest first. A long scale counts only if several columns
    reach its top, since one may reach 10 by chance."""
    tops = Counter(profile.scale.high for profile in profiles if profile.scale.is_long)
    enough = max(min(MIN_COLUMNS, len(profiles) - 1), 2)
    counts = Counter(p.scale for p in profiles if p.is_rating or tops[p.scale.high] >= enough)
    return [scale for scale, _ in counts.most_common(_MOST_SCALES)]


def mean_misfit(profiles: Sequence[Profile], scale: Scale) -> float:
    return sum(profile.misfit(scale) for profile in profiles) / len(profiles)


def shared_scale(profiles: Sequence[Profile]) -> Scale | None:
    """The response scale with the least mean misfit to these columns; of equals, the shortest."""
    scales = _scales_among(profiles)
    return min(
        scales, key=lambda s: (mean_misfit(profiles, s), s.is_long, s.high - s.low), default=None
    )


def runs_on_one_scale(profiles: Sequence[Profile]) -> list[list[Profile]]:
    """Cut the columns into runs on one response scale each; columns in no run are not returned.

    Dynamic programming (Viterbi, 1967) finds the cheapest sequence of states, where state 0 is "in
    no run" and each other state is a scale. A column costs its misfit to the scale, or `_NO_SCALE`
    in state 0, and each new run costs `_NEW_SCALE`.
    """
    scales = _scales_among(profiles)
    entry_cost = np.array([0, *[_NEW_SCALE] * len(scales)])
    cost, came_from = np.append(0, np.full(len(scales), np.inf)), []
    for profile in profiles:
        switching = cost.min() + entry_cost
        came_from.append(np.where(cost <= switching, np.arange(len(cost)), cost.argmin()))
        cost = np.minimum(cost, switching) + np.array([_NO_SCALE, *map(profile.misfit, scales)])
    state, next_state, runs = int(cost.argmin()), 0, list[list[Profile]]()
    for profile, previous_states in zip(reversed(profiles), reversed(came_from), strict=True):
        if state and state != next_state:
            runs.insert(0, [])
        if state:
            runs[0].insert(0, profile)
        state, next_state = int(previous_states[state]), state
    return runs


def answered(profiles: Sequence[Profile]) -> Array:
    """The sampled rows with an answer to any of these."""
    return np.any([~np.isnan(profile.values) for profile in profiles], axis=0)


def overlap(first: Array, second: Array) -> float:
    """Jaccard's index of two masks of rows: of the people in either, the share that is in both."""
    return int(np.sum(first & second)) / max(int(np.sum(first | second)), 1)
