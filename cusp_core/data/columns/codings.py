"""Coding worded answers as numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cusp_core.data.columns.ordering import MOST_ROWS, label_ranks
from cusp_core.data.columns.vocabulary import (
    Steps,
    no_answers,
    normal,
    scales_for,
    seconds_in,
    times_a_year,
)
from cusp_core.data.tables.table import Column

MOST_LABELS = 15
_NUMBERED_LABEL = re.compile(
    r"[(\[]?(-?\d{1,2})\s*[-–=.:)\]( ]\s*[^\W\d].*"
    r"|[(\[](-?\d{1,2})[)\]].*|\D*[^\W\d]\D*[(\[](-?\d{1,2})[)\]]"
)
_TRAILING_NUMBER = re.compile(r"\D*[^\W\d]\D*?(\d{1,3})|(\d{1,2})\D*[^\W\d]\D*")
_AMOUNT = re.compile(r"\d+ +[^\W\d].*")
_LEAST_SHARE = 0.7  # of a column's cells must be on the scale; the others are reported
_SEVERAL, _MANY = 3, 5


@dataclass(frozen=True)
class Coding:
    numbers: dict[str, float]  # NaN for a label that means "no answer"
    guessed: bool = False


def _answers(column: Column) -> pd.Series:
    counts = column.words.value_counts()
    return counts.drop(list(no_answers(dict.fromkeys(counts.index))))


def _bare(columns: Sequence[Column]) -> list[float]:
    """The numbers among the words, less a few fractions, which were filled in for gaps."""
    values = np.concatenate([column.numbers for column in columns])
    values = values[~np.isnan(values)]
    is_whole = values % 1 == 0
    return np.unique(values[is_whole] if is_whole.sum() > 0.9 * len(values) else values).tolist()


def _own_numbers(labels: Sequence[str], pattern: re.Pattern[str]) -> dict[str, float]:
    found = {label: match for label in labels if (match := pattern.fullmatch(label))}
    codes = {label: float(next(filter(None, match.groups()))) for label, match in found.items()}
    return codes | dict.fromkeys(no_answers(codes), np.nan)


def _are_amounts(codes: dict[str, float]) -> bool:
    """Whether the numbers in labels count different things, as in "15 minutes" and "1 hour"."""
    counted = {k: code for k, code in codes.items() if _AMOUNT.fullmatch(k) and not np.isnan(code)}
    units = {re.sub(r"[\d\s]|s$", "", label.casefold()) for label in counted}
    if len(units) < 2 or len(counted) < len(codes) / 2:
        return False
    values = set(counted.values())
    are_times = all((seconds_in(label), times_a_year(label)) != (None, None) for label in counted)
    repeat = len(values) < len(set(map(normal, counted)))
    return are_times or repeat or max(values) - min(values) > max(2 * len(values), 10)


def _numbered(column: Column) -> Coding | None:
    counts = column.words.value_counts()
    numbers = _own_numbers(list(counts.index), _NUMBERED_LABEL)
    enough = len(numbers) > 1 and counts[list(numbers)].sum() >= _LEAST_SHARE * counts.sum()
    return Coding(numbers) if enough and not _are_amounts(numbers) else None


def _on_known_scales(columns: Sequence[Column], answers: dict[str, pd.Series]) -> dict[str, Coding]:
    """Steps are counted over all columns on a scale, so an answer that one item never got leaves
    its gap."""
    everywhere = Counter[str]()
    for column in columns:
        for label, count in answers[column.name].items():
            everywhere[normal(label)] += count
    scales = scales_for(everywhere)
    reach = [
        sum(everywhere[label] for label in everywhere.keys() & steps.keys()) for steps in scales
    ]
    candidates = [at for at in np.argsort(-np.array(reach), kind="stable") if reach[at]]
    on_scale: dict[int, list[Column]] = {}
    for column in columns:
        counts = answers[column.name].groupby(normal).sum().to_dict()
        covered = {
            at: sum(n for label, n in counts.items() if label in scales[at]) for at in candidates
        }
        if not covered or not counts:
            continue
        best = max(covered, key=covered.__getitem__)
        steps = [scales[best][label] for label in counts if label in scales[best]]
        bare = column.filled - len(column.words)
        if (
            covered[best] > 0.4 * (sum(counts.values()) + bare)
            and len(set(steps)) == len(steps)
            and bare < covered[best] / 4
        ):
            on_scale.setdefault(best, []).append(column)
    codings: dict[str, Coding] = {}
    for at, group in on_scale.items():
        for part in _by_length(scales[at], group, answers):
            codings |= _code_scale(scales[at], part, answers)
    return codings


def _by_length(
    steps: Steps, group: list[Column], answers: dict[str, pd.Series]
) -> list[list[Column]]:
    """A file may have one scale with four, five and seven points. Several well-answered columns
    that pass over the same inner steps did not offer them."""
    own = {
        c.name: {steps.get(normal(label), -1) for label in answers[c.name].index} - {-1}
        for c in group
    }
    offered, parts = set().union(*own.values()), dict[frozenset[int], list[Column]]()
    for column in group:
        used = own[column.name]
        inner = frozenset(step for step in offered - used if min(used) < step < max(used))
        parts.setdefault(inner, []).append(column)
    shorter = {
        inner: part
        for inner, part in parts.items()
        if inner and len(part) >= _SEVERAL and sum(column.filled for column in part) >= 300
    }
    rest: list[Column] = []
    for column in (c for inner, part in parts.items() if inner not in shorter for c in part):
        # One that never got the answers around such a gap goes with the column before it.
        before = group[max([c.name for c in group].index(column.name) - 1, 0)]
        homes = (
            part
            for inner, part in shorter.items()
            if any(c is before for c in part) and not inner & own[column.name]
        )
        next(homes, rest).append(column)
    return [part for part in (*shorter.values(), rest) if part]


def _code_scale(
    steps: Steps, group: list[Column], answers: dict[str, pd.Series]
) -> dict[str, Coding]:
    labels = Counter(label for column in group for label in answers[column.name].index)
    place: dict[str, float] = {
        label: steps[normal(label)] for label in labels if normal(label) in steps
    }
    used, top = sorted(set(place.values())), max(steps.values())
    if top > 1 and len(used) < 3 and max(map(len, place)) <= 3 and all(map(str.isascii, place)):
        return {}  # two letters prove no scale
    unknown = [
        label for label in labels if label not in place and labels[label] > max(len(group) / 2, 1)
    ]
    balanced = len(used) > 3 and sum(step < top / 2 for step in used) == sum(
        step > top / 2 for step in used
    )
    if guessed := len(unknown) == 1 and balanced and top / 2 not in used and top % 2 == 0:
        place[unknown[0]] = top / 2
        used = sorted([*used, top / 2])
    elif unknown and len(group) >= _SEVERAL:
        share = sum(answers[c.name].reindex(unknown).sum() for c in group) / sum(
            c.filled for c in group
        )
        if share > 0.1:
            return {}  # a step is worded otherwise, so the answers must show where it lies
    coding = Coding(
        {label: used.index(at) + float(top > 1) for label, at in place.items()}, guessed
    )
    return {
        column.name: coding
        for column in group
        if answers[column.name].reindex(list(place)).sum()
        >= _LEAST_SHARE * answers[column.name].sum()
    }


def sharing_labels(labels: dict[str, set[str]]) -> list[list[str]]:
    """Groups of columns whose labels are mostly the same."""
    groups: list[tuple[set[str], list[str]]] = []
    alike = Counter(map(frozenset, labels.values()))
    for name in sorted(labels, key=lambda name: -len(labels[name])):
        own = labels[name]
        # Several columns with the same further labels have a scale of their own.
        needed = len(own) - 1 if alike[frozenset(own)] >= _SEVERAL else len(own) / 2
        home = next((g for g in groups if len(own & g[0]) > needed), None)
        if home is None:
            groups.append(home := (set(), []))
        home[0].update(own)
        home[1].append(name)
    return [[name for name in labels if name in names] for _, names in groups]


def _known_order(labels: list[str]) -> tuple[list[str], float] | None:
    """The labels from low to high, and how far up their scale they lie on average."""
    for steps in scales_for(map(normal, labels)):
        if len({steps.get(normal(label)) for label in labels} - {None}) == len(labels):
            height = np.mean([steps[normal(label)] for label in labels]) / max(steps.values())
            return sorted(labels, key=lambda label: steps[normal(label)]), float(height)
    return None


def _inferred_order(group: list[Column], labels: list[str], bare: list[float]) -> list[str] | None:
    """It runs the way of any bare numbers or known labels, or else puts most answers high."""
    everything = [*labels, *(f"{number:.15g}" for number in bare)]
    cells = [column.head(MOST_ROWS).text() for column in group]
    codes = np.column_stack([pd.Index(everything).get_indexer(column) for column in cells])
    if (ranks := label_ranks(codes, len(everything))) is None:
        return None
    known = max(scales_for(map(normal, labels)), key=lambda s: sum(normal(x) in s for x in labels))
    anchors = {len(labels) + at: number for at, number in enumerate(bare)}
    anchors = anchors or {at: known[normal(x)] for at, x in enumerate(labels) if normal(x) in known}
    if len(set(anchors.values())) > 1:
        direction = np.cov(ranks[list(anchors)], list(anchors.values()))[0, 1]
    else:
        direction = ranks[codes[codes >= 0]].mean() - ranks.mean()
    order = np.argsort(ranks[: len(labels)] * (1 if direction >= 0 else -1))
    return [labels[at] for at in order]


def _around_numbers(group: list[Column], labels: list[str], bare: list[float]) -> Coding | None:
    """Worded ends, and perhaps a worded middle, among bare scale points."""
    if len(bare) > MOST_LABELS or any(number % 1 for number in bare) or np.ptp(bare) > MOST_LABELS:
        return None
    low, high = int(bare[0]) - 1, int(bare[-1]) + 1
    every = sorted({label for column in group for label in column.words.unique()})
    own = _own_numbers(every, _TRAILING_NUMBER) | _own_numbers(every, _NUMBERED_LABEL)
    if own.keys() >= set(labels) and not any(n < low or n > high for n in own.values()):
        return Coding(own)
    free = [float(number) for number in range(low, high + 1) if number not in bare]
    known = _known_order(labels)
    if known and len(labels) == 1 and len(free) == 2 and abs(known[1] - 0.5) > 0.3:
        return Coding({labels[0]: free[known[1] > 0.5]})
    if len(labels) != len(free) or len(group) < _SEVERAL:
        return None
    order = known[0] if known else _inferred_order(group, labels, bare)
    return Coding(dict(zip(order, free, strict=True)), guessed=not known) if order else None


def _shared_coding(
    group: list[Column], answers: dict[str, pd.Series], numeric: int
) -> Coding | None:
    seen = Counter(label for column in group for label in answers[column.name].index)
    cells = Counter[str]()
    for column in group:
        cells.update(answers[column.name].to_dict())
    labels = sorted(label for label in seen if seen[label] > 1 or cells[label] > 3)
    if not labels or len(labels) > MOST_LABELS:
        return None
    if len(bare := _bare(group)) > 1 and sum(c.filled for c in group) > 1.1 * cells.total():
        return _around_numbers(group, labels, bare)
    if len(group) < _SEVERAL or len(labels) < 2:
        return None
    for measure in (seconds_in, times_a_year):
        amounts = {amount: label for label in labels if (amount := measure(label)) is not None}
        if len(amounts) == len(labels):
            return Coding({amounts[k]: at + 1.0 for at, k in enumerate(sorted(amounts))})
    codes = _own_numbers(labels, _TRAILING_NUMBER)
    if len(set(codes.values())) == len(labels) and len({re.sub(r"\d", "", x) for x in labels}) == 1:
        return Coding(codes)  # such as LimeSurvey's A1, A2, A3
    if len(group) < min(_MANY, numeric / 2):
        return None  # a few text columns beside the items are more likely background
    order = _inferred_order(group, labels, [])
    return Coding({label: at + 1.0 for at, label in enumerate(order)}, True) if order else None


def label_codings(columns: Sequence[Column]) -> dict[str, Coding]:
    """For each column whose words are answers: by their numbers, a known scale or a guess."""
    worded = [
        c
        for c in columns
        if len(c.words) and c.words.nunique() <= 3 * MOST_LABELS and not c.holds_dates
    ]
    codings = {column.name: coding for column in worded if (coding := _numbered(column))}
    answers = {column.name: _answers(column) for column in worded if column.name not in codings}
    rest = {c.name: c for c in worded if c.name in answers and len(answers[c.name])}
    codings |= _on_known_scales(list(rest.values()), answers)
    numeric = sum(len(column.words) < column.filled / 2 for column in columns) + len(codings)
    labels = {name: set(answers[name].index) for name in rest if name not in codings}
    for names in sharing_labels(labels):
        if coding := _shared_coding([rest[name] for name in names], answers, numeric):
            codings |= dict.fromkeys(names, coding)
    return codings
