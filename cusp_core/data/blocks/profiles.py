"""What a column looks like, and how well that suits a response scale."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.columns.review import Reviewed

SAMPLE_ROWS = 3000
EXACT, PLAUSIBLE, UNLIKE = 0.0, 0.5, 2.0
_RARE, _TAPERING = 0.03, 0.15  # shares of the answers, at one end of their range
MOST_STEPS, _SLIDER_TOP = 11, 100
_MOST_SCALES = 24
_NO_SCALE, _NEW_SCALE = 1.0, 2.2  # so three columns on one scale make a run, and two do not


class Scale(NamedTuple):
    low: float
    high: float
    labels: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    position: int
    wording: str
    hint: str | None  # why its name suggests that it is no item
    values: Array  # in a sample of rows, without likely missing codes
    scale: Scale  # as far as its own answers reach
    core: tuple[float, float]  # the same, less rare answers
    tapers: tuple[bool, bool]  # whether the scale may well go on beyond each end
    is_whole: bool
    is_rating: bool

    @property
    def is_binary(self) -> bool:
        return len(np.unique(self.values[~np.isnan(self.values)])) <= 2

    def misfit(self, scale: Scale) -> float:
        low, high, labels = self.scale
        if (labels or scale.labels) and 2 * len(labels & scale.labels) <= len(labels):
            return UNLIKE
        if self.core[0] < scale.low or self.core[1] > scale.high:
            return UNLIKE
        if scale.high - scale.low > MOST_STEPS:  # a slider
            if self.is_rating and high - low <= MOST_STEPS:
                return UNLIKE
            return EXACT if high == scale.high else PLAUSIBLE
        if not self.is_rating:
            return UNLIKE
        if low <= scale.low and high >= scale.high:
            return EXACT
        reaches = (low <= scale.low or self.tapers[0]) and (high >= scale.high or self.tapers[1])
        return PLAUSIBLE if reaches or labels else UNLIKE

    def is_far_from(self, scale: Scale) -> bool:
        """Whether no item of a questionnaire on that scale could look like this."""
        span = scale.high - scale.low
        if span > MOST_STEPS:
            return self.core[1] > scale.high or self.core[0] < scale.low
        outside = self.core[1] > scale.high + span or self.core[0] < scale.low - span
        return not self.is_rating and (outside or not self.is_whole)


def profile_of(column: Reviewed, position: int) -> Profile:
    step = -(-len(column.values) // SAMPLE_ROWS)
    values = column.values[::step]
    values = np.where(np.isin(values, column.suspect_codes), np.nan, values)
    seen = np.sort(values[~np.isnan(values)])
    seen = seen if len(seen) > 1 else column.distinct
    is_whole = bool(np.mean(seen % 1 == 0) >= 0.75)
    steps = int(np.count_nonzero(np.diff(seen)))
    is_lopsided = -seen[0] < seen[-1] - 1 or (-seen[0] != seen[-1] and 0 not in seen)
    if is_whole and is_lopsided and steps <= 2 * MOST_STEPS and np.mean(seen < 0) < 0.25:
        seen = seen[seen >= 0]  # no scale runs from −1 to 5, so these are codes
    rare = int(_RARE * len(seen))
    core = float(seen[rare]), float(seen[-1 - rare])
    is_short = is_whole and core[1] - core[0] <= MOST_STEPS and steps <= 2 * MOST_STEPS
    if is_short:  # a stray value lies beyond a gap
        points = np.unique(seen[seen % 1 == 0])
        runs = np.split(points, np.flatnonzero(np.diff(points) > 1) + 1)
        points = np.concatenate(
            [run for run in runs if run[-1] >= core[0] - 1 and run[0] <= core[1] + 1]
        )
        low, high = float(points[0]), float(points[-1])
        is_short = high - low <= MOST_STEPS
    if not is_short:
        low, high = float(seen[0]), float(seen[-1])
    # Such as 0, 25, 50, 75 and 100, or halves.
    is_stepped = steps < 7 and len(seen) > 10 * (steps + 1) and not column.hint
    is_slider = high == _SLIDER_TOP and low >= 0 and not is_stepped
    ends = np.mean(seen <= low), np.mean(seen >= high)
    margin = _TAPERING + 3 / len(seen)
    return Profile(
        column.name,
        position,
        column.wording,
        column.hint,
        values,
        Scale(0.0 if is_slider else low, high, frozenset(column.labels)),
        core,
        (bool(ends[0] < margin), bool(ends[1] < margin)),
        is_whole,
        is_short or is_stepped or is_slider,
    )


def _scales_among(profiles: Iterable[Profile]) -> list[Scale]:
    counts = Counter(profile.scale for profile in profiles if profile.is_rating)
    return [scale for scale, _ in counts.most_common(_MOST_SCALES)]


def mean_misfit(profiles: Sequence[Profile], scale: Scale) -> float:
    return sum(profile.misfit(scale) for profile in profiles) / len(profiles)


def shared_scale(profiles: Sequence[Profile]) -> Scale | None:
    """The one that suits them best; of equals, the shortest."""
    scales = _scales_among(profiles)
    return min(scales, key=lambda s: (mean_misfit(profiles, s), s.high - s.low), default=None)


def runs_on_one_scale(profiles: Sequence[Profile]) -> list[list[Profile]]:
    """The cheapest way to cut a sequence into runs and columns in no run, which are left out."""
    scales = _scales_among(profiles)
    entry = np.array([0, *[_NEW_SCALE] * len(scales)])
    cost, came_from = np.append(0, np.full(len(scales), np.inf)), []
    for profile in profiles:
        switching = cost.min() + entry
        came_from.append(np.where(cost <= switching, np.arange(len(cost)), cost.argmin()))
        cost = np.minimum(cost, switching) + np.array([_NO_SCALE, *map(profile.misfit, scales)])
    state, later, runs = int(cost.argmin()), 0, list[list[Profile]]()
    for profile, earlier in zip(reversed(profiles), reversed(came_from), strict=True):
        if state and state != later:
            runs.insert(0, [])
        if state:
            runs[0].insert(0, profile)
        state, later = int(earlier[state]), state
    return runs


def answered(profiles: Sequence[Profile]) -> Array:
    """The sampled rows with an answer to any of these."""
    return np.any([~np.isnan(profile.values) for profile in profiles], axis=0)


def overlap(first: Array, second: Array) -> float:
    """Of the people in either group, the share that is in both."""
    return int(np.sum(first & second)) / max(int(np.sum(first | second)), 1)
