"""Where worded answers lie on their scale.

The labels of all columns that share them are put in order together. A questionnaire then counts
the steps that its own items use, so that a label has one code in it.
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.reading.columns import vocabulary
from cusp_core.reading.columns.ordering import MOST_ROWS, label_order
from cusp_core.reading.columns.vocabulary import no_answers, normal, scales_for
from cusp_core.reading.tables.table import Column

MOST_LABELS = 15  # a column with more different words is taken for free text
_NUMBERED_LABEL = re.compile(
    r"[(\[]?(-?\d{1,2})\s*[-–=.:)\]( ]\s*[^\W\d].*"
    r"|[(\[](-?\d{1,2})[)\]].*|\D*[^\W\d]\D*[(\[](-?\d{1,2})[)\]]"
)
_TRAILING_NUMBER = re.compile(r"\D*[^\W\d]\D*?(\d{1,3})|(\d{1,2})\D*[^\W\d]\D*")
_AMOUNT = re.compile(r"\d+ +[^\W\d].*")
_LEAST_SHARE = 0.7  # of a column's cells must be on the scale; the others are reported
_STEP_SHARE = 0.1  # unknown labels with more of the cells are steps, and with fewer stray words
_SEVERAL = 3  # this many columns must share unknown labels before their order is guessed
_LEAST_SIMILARITY = 0.8  # difflib's ratio, from which a label may be a misspelling of another
_LEAST_BARE_SHARE = 0.1  # with more numbers per worded cell, the words only label some points
_MOST_FRACTIONS = 0.1  # of the numbers; with more, they are not the points of a scale
_LEAST_OFF_CENTRE = 0.3  # of a known scale's length; a label further from its middle is an end
Counts = Counter[str]  # label → cells


@dataclass(frozen=True, eq=False)
class LabelScale:
    places: dict[str, float]  # label → its position in the order; NaN for "no answer"
    first: float | None = 1  # the code of the lowest step; None if the places are the codes
    inferred: frozenset[str] = frozenset()  # labels that were placed by how people answered
    spellings: dict[str, str] = field(default_factory=dict)  # a variant → the usual label

    def knows(self, label: str) -> bool:
        return self.spellings.get(label, label) in self.places

    def codes(self, labels: Iterable[str] | None = None) -> dict[str, float]:
        """Label → code, for the given labels or for all. Usual spellings come first."""
        used = [*self.places, *self.spellings] if labels is None else list(labels)
        usual = {label: self.spellings.get(label, label) for label in used if self.knows(label)}
        codes = {label: self.places[label] for label in usual.values()}
        steps = sorted({step for step in codes.values() if not np.isnan(step)})
        if self.first is not None:
            codes |= {
                k: steps.index(position) + self.first
                for k, position in codes.items()
                if position in steps
            }
        return codes | {label: codes[spelling] for label, spelling in usual.items()}


def sharing_labels(labels: Mapping[str, set[str]]) -> list[list[str]]:
    """Groups of columns whose labels are mostly the same."""
    groups: list[tuple[set[str], list[str]]] = []
    alike = Counter(map(frozenset, labels.values()))
    for name in sorted(labels, key=lambda name: -len(labels[name])):
        words = labels[name]
        # Several columns with the same further labels have a scale of their own.
        needed = len(words) - 1 if alike[frozenset(words)] >= _SEVERAL else len(words) / 2
        home = next((g for g in groups if len(words & g[0]) > needed), None)
        if home is None:
            groups.append(home := (set(), []))
        home[0].update(words)
        home[1].append(name)
    return [[name for name in labels if name in names] for _, names in groups]


def _spellings(group: Sequence[Counts]) -> dict[str, str]:
    """Variant → the usual spelling of a label.

    A label is a variant of a similar one if no column has both, as when the form misspelt it, or if
    it is rare beside it, as when a respondent mistyped it.
    """
    cells, columns = sum(group, Counts()), Counter(label for counts in group for label in counts)
    known, usual, variants = set().union(*scales_for(map(normal, cells))), dict[str, str](), {}
    for label in sorted(cells, key=lambda k: (normal(k) not in known, -columns[k], -cells[k], k)):
        plain = normal(label)
        rivals = [
            other
            for other, spelling in usual.items()
            if plain not in known
            and len(plain) > 3
            and abs(len(other) - len(plain)) < 2
            and re.sub(r"\D", "", other) == re.sub(r"\D", "", plain)
            and (
                not any(label in counts and spelling in counts for counts in group)
                or (plain.isascii() and 20 * cells[label] < cells[spelling] and cells[label] < 3)
            )
        ]
        if (
            close := [plain]
            if plain in usual
            else get_close_matches(plain, rivals, 1, _LEAST_SIMILARITY)
        ):
            variants[label] = usual[close[0]]
        else:
            usual[plain] = label
    return variants


def _numbers_in(labels: Iterable[str], pattern: re.Pattern[str]) -> dict[str, float]:
    """Label → the number that it carries, or NaN if it means "no answer"."""
    matches = {label: match for label in labels if (match := pattern.fullmatch(label))}
    codes = {label: float(next(filter(None, match.groups()))) for label, match in matches.items()}
    return codes | dict.fromkeys(no_answers(codes), np.nan)


def _are_amounts(codes: dict[str, float]) -> bool:
    """Whether the numbers in labels count different things, as in "15 minutes" and "1 hour"."""
    counted = {k: code for k, code in codes.items() if _AMOUNT.fullmatch(k) and not np.isnan(code)}
    units = {re.sub(r"[\d\s]|s$", "", label.casefold()) for label in counted}
    if len(units) < 2 or len(counted) < len(codes) / 2:
        return False
    values = set(counted.values())
    repeat = len(values) < len(set(map(normal, counted)))
    spread = max(values) - min(values) > max(2 * len(values), 10)
    return repeat or spread or bool(vocabulary.by_amount(counted))


def _numbered(counts: Counts) -> LabelScale | None:
    """The scale of a column whose labels carry their codes, such as "1 - Never"."""
    numbers = _numbers_in(counts, _NUMBERED_LABEL)
    enough = (
        len(numbers) > 1 and sum(map(counts.__getitem__, numbers)) >= _LEAST_SHARE * counts.total()
    )
    return LabelScale(numbers, None) if enough and not _are_amounts(numbers) else None


def _known_places(group: Sequence[Counts]) -> tuple[dict[str, float], int]:
    """The labels' positions on the known scale that covers the most cells, and that scale's highest
    step."""
    cells = sum(group, Counts())
    plain = {label: normal(label) for label in cells}
    steps = max(
        scales_for(plain.values()), key=lambda s: sum(n for k, n in cells.items() if plain[k] in s)
    )
    places = {label: float(steps[plain[label]]) for label in cells if plain[label] in steps}
    for counts in group:  # two answers to one item are not one step
        for place in {places[k] for k in counts if k in places}:
            rivals = sorted((k for k in counts if places.get(k) == place), key=cells.__getitem__)
            places = {label: step for label, step in places.items() if label not in rivals[:-1]}
    top = max(steps.values())
    if top > 1 and len(places) < 3 and all(len(k) <= 3 and k.isascii() for k in places):
        return {}, top  # two letters prove no scale
    return places, top


def _begun_by(unknown: Sequence[str], places: Mapping[str, float]) -> dict[str, float]:
    """Positions for unknown labels that begin with a known one: "Never, but I would like to" lies
    where "never" does on the other labels' scale."""
    if len(places) < 2:
        return {}
    known = {normal(label): place for label, place in places.items()}
    steps = next((s for s in scales_for(known) if known.items() <= s.items()), {})
    starts = {label: normal(re.split(r",| or | \(", label)[0]) for label in unknown}
    return {label: float(steps[start]) for label, start in starts.items() if start in steps}


def _inferred(
    columns: Sequence[Column], labels: list[str], known: dict[str, float], spellings: dict[str, str]
) -> list[str] | None:
    """The labels from low to high, as the answers suggest; None if the items are too little related
    to tell."""
    cells = (column.head(MOST_ROWS).text().replace(spellings) for column in columns)
    codes = np.column_stack([pd.Index(labels).get_indexer(column) for column in cells])
    order = label_order(
        codes, len(labels), [labels.index(k) for k in sorted(known, key=known.__getitem__)]
    )
    return [labels[index] for index in order] if order else None


def _bare_points(columns: Sequence[Column]) -> Array:
    """The numbers among the words, without codes such as −99 that are no points of a scale."""
    numbers = np.concatenate([column.numbers for column in columns])
    return numbers[(numbers > -MOST_LABELS / 2) & (numbers <= MOST_LABELS)]


def _around_numbers(
    columns: Sequence[Column], group: Sequence[Counts], labels: list[str]
) -> LabelScale | None:
    """The scale of columns with worded ends, and perhaps a worded middle, among bare numbers."""
    numbers = _bare_points(columns)
    bare = np.unique(numbers[numbers % 1 == 0])  # a few fractions were filled in for gaps
    if len(bare) < 2 or np.mean(numbers % 1 > 0) > _MOST_FRACTIONS or np.ptp(bare) > MOST_LABELS:
        return None
    low, high, cells = int(bare[0]) - 1, int(bare[-1]) + 1, sum(group, Counts())
    carried = _numbers_in(cells, _TRAILING_NUMBER) | _numbers_in(cells, _NUMBERED_LABEL)
    if (
        carried
        and carried.keys() >= set(labels)
        and not any(n < low or n > high for n in carried.values())
    ):
        return LabelScale(carried, None)
    unused = [float(number) for number in range(low, high + 1) if number not in bare]
    known, top = _known_places(group)
    if (
        len(labels) == 1
        and len(unused) == 2
        and abs(known.get(labels[0], top / 2) / top - 0.5) > _LEAST_OFF_CENTRE
    ):
        return LabelScale({labels[0]: unused[known[labels[0]] > top / 2]}, None)
    if len(labels) != len(unused) or len(group) < _SEVERAL:
        return None
    if known.keys() >= set(labels):
        return LabelScale(
            dict(zip(sorted(labels, key=known.__getitem__), unused, strict=True)), None
        )
    points = {f"{number:.15g}": number for number in bare}
    order = [k for k in _inferred(columns, [*labels, *points], points, {}) or () if k in labels]
    return (
        LabelScale(dict(zip(order, unused, strict=True)), None, frozenset(order)) if order else None
    )


def _shared_scale(
    columns: Sequence[Column], group: Sequence[Counts], spellings: dict[str, str]
) -> LabelScale | None:
    cells, uses = sum(group, Counts()), Counter(label for counts in group for label in counts)
    labels = sorted(label for label in cells if uses[label] > 1 or cells[label] > 3)
    if len(_bare_points(columns)) > _LEAST_BARE_SHARE * cells.total():
        return _around_numbers(columns, group, labels) if labels else None
    places, top = _known_places(group)
    unknown, steps = [label for label in labels if label not in places], set(places.values())
    as_known = LabelScale(places, float(top > 1)) if places else None
    if len(group) < _SEVERAL or not unknown or not 2 <= len(labels) <= MOST_LABELS:
        return as_known
    if amounts := vocabulary.by_amount(labels):
        return LabelScale(amounts)
    codes = _numbers_in(labels, _TRAILING_NUMBER)
    if len(set(codes.values())) == len(labels) and len({re.sub(r"\d", "", x) for x in labels}) == 1:
        return LabelScale(codes, None)  # such as LimeSurvey's A1, A2, A3
    below, above = sum(step < top / 2 for step in steps), sum(step > top / 2 for step in steps)
    lacks_middle = below == above > 1 and top % 2 == 0 and top / 2 not in steps
    if lacks_middle and len(unknown) == 1 and uses[unknown[0]] > len(group) / 2:
        return LabelScale(places | {unknown[0]: top / 2}, inferred=frozenset(unknown))
    having = [counts for counts in group if not counts.keys().isdisjoint(unknown)]
    if sum(cells[k] for k in unknown) < _STEP_SHARE * sum(counts.total() for counts in having):
        return as_known
    unknown_first = sorted(zip(columns, group, strict=True), key=lambda pair: pair[1] not in having)
    anchors = places | _begun_by(unknown, places)
    order = _inferred(
        [column for column, _ in unknown_first], [*places, *unknown], anchors, spellings
    )
    if order is None:
        return as_known
    inferred = unknown if len(steps) > 1 else order
    return LabelScale(
        {k: float(step) for step, k in enumerate(order)}, inferred=frozenset(inferred)
    )


def label_scales(columns: Sequence[Column]) -> dict[str, LabelScale]:
    """The scale of each column whose words are answers: from the numbers in its labels, from a
    known scale, or else guessed."""
    worded = {c.name: c for c in columns if len(c.words) and not c.holds_dates}
    counts = {name: Counts(c.words.value_counts().to_dict()) for name, c in worded.items()}
    counts = {name: tally for name, tally in counts.items() if len(tally) <= 3 * MOST_LABELS}
    scales = {name: scale for name, tally in counts.items() if (scale := _numbered(tally))}
    answers = {}
    for name in counts.keys() - scales.keys():
        refusals = no_answers(dict.fromkeys(counts[name]))
        answers[name] = Counts({k: n for k, n in counts[name].items() if k not in refusals})
    labels = {name: set(map(normal, answers[name])) for name in counts if answers.get(name)}
    for names in sharing_labels(labels):
        spellings, group = _spellings([answers[name] for name in names]), []
        for name in names:
            group.append(Counts())
            for label, cells in answers[name].items():
                group[-1][spellings.get(label, label)] += cells
        if scale := _shared_scale([worded[name] for name in names], group, spellings):
            scale = replace(scale, spellings=spellings)
            for name, tally in zip(names, group, strict=True):
                if (
                    sum(n for k, n in tally.items() if k in scale.places)
                    >= _LEAST_SHARE * tally.total()
                ):
                    scales[name] = scale
    return scales
