"""The items of one questionnaire, coded together and held against their one response scale."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cusp_core.data.applying.cells import LONGEST_ANSWER
from cusp_core.data.blocks.answer_range import answer_range
from cusp_core.data.blocks.profiles import MOST_STEPS, PLAUSIBLE, shared_scale
from cusp_core.data.columns.codings import LabelScale
from cusp_core.data.columns.review import Reviewed, coding_of
from cusp_core.data.guessing.evidence import Evidence

Ends = tuple[float, float]


@dataclass(frozen=True)
class Item:
    reviewed: Reviewed
    response_scale: Ends | None = None
    suspect_codes: Sequence[float] = ()  # likely to mean "no answer"
    slips: Sequence[float] = ()  # other values outside the response scale


def _coded_together(evidence: Evidence, names: Sequence[str]) -> list[Reviewed]:
    """Each column goes on the commonest scale that has its labels. The steps of a scale are then
    counted over all its columns, so that an answer which one item never got leaves its gap."""
    worded = [name for name in names if name in evidence.scales and name not in evidence.stated]
    usual = [scale for scale, _ in Counter(map(evidence.scales.__getitem__, worded)).most_common()]
    scale_of, labels = dict[str, LabelScale](), dict[LabelScale, list[str]]()
    for name in worded:
        own = list(
            filter(evidence.scales[name].knows, evidence.columns[name].column.words.unique())
        )
        scale_of[name] = next(scale for scale in usual if all(map(scale.knows, own)))
        labels.setdefault(scale_of[name], []).extend(own)
    columns = []
    for name in names:
        column, coding = evidence.columns[name], evidence.stated.get(name)
        if scale := scale_of.get(name):
            codes = scale.codes(labels[scale])
            coding = coding_of(column.column, codes, not scale.inferred.isdisjoint(codes))
        columns.append(
            column
            if coding in (None, column.coding)
            else Reviewed(column.column, coding or column.coding)
        )
    return columns


def _far_codes(evidence: Evidence, column: Reviewed, shared: set[float]) -> list[float]:
    """Its own likely codes, and those of other columns that it ends in. In a measurement, a lone 8
    or 9 is a value like any other."""
    own = column.customary_codes
    if evidence.is_measured(column.name):
        own = [code for code in own if not 0 < code <= 9]
    return sorted(shared.intersection(column.distinct[[0, -1]].tolist()).union(own))


def _on_their_scale(evidence: Evidence, columns: list[Reviewed], are_ratings: bool) -> list[Item]:
    """Seen beside the other items, a column's odd values are known better than on its own."""
    profiles = {c.name: evidence.profiles[c.name] for c in columns if c.name in evidence.profiles}
    scale = shared_scale(list(profiles.values())) if are_ratings else None
    if scale is None or scale.is_long or scale.high - scale.low > MOST_STEPS:
        codes = {code for column in columns for code in column.customary_codes if abs(code) > 9}
        ends = None
        if scale:
            ends = min(scale.low, *(p.core[0] for p in profiles.values())), scale.high
        return [Item(column, ends, _far_codes(evidence, column, codes)) for column in columns]
    alike = [
        c for c in columns if c.name in profiles and profiles[c.name].misfit(scale) <= PLAUSIBLE
    ]
    answers, items = answer_range(columns), []
    usual = answers if len(alike) in (0, len(columns)) else answer_range(alike)
    for column in columns:
        is_usual = column in alike or (len(alike) > 0.8 * len(columns) and len(column.distinct) > 2)
        own = usual if is_usual else answer_range([column])
        steps = list(column.coding.steps) if column.labels else []
        odd = (
            sorted(
                value
                for value in values
                if value in column.distinct and abs(value) < LONGEST_ANSWER
            )
            for values in (answers.codes, answers.slips)
        )
        items.append(Item(column, (steps[0], steps[-1]) if steps else (own.low, own.high), *odd))
    return items


def items_of(
    evidence: Evidence, names: Sequence[str], are_ratings: bool, stated: Mapping[str, Ends]
) -> dict[str, Item]:
    """`stated` has the response scales that the user gave."""
    columns = _coded_together(evidence, names)
    usable = [column for column in columns if column.is_usable]
    items = {column.name: Item(column) for column in columns}
    items |= {item.reviewed.name: item for item in _on_their_scale(evidence, usable, are_ratings)}
    for name in stated.keys() & items.keys():
        (low, high), item = stated[name], items[name]
        distinct = item.reviewed.distinct
        outside = distinct[
            ((distinct < low) | (distinct > high)) & (np.abs(distinct) < LONGEST_ANSWER)
        ].tolist()
        codes = [code for code in item.suspect_codes if code in outside]
        items[name] = Item(
            item.reviewed, (low, high), codes, [v for v in outside if v not in codes][:20]
        )
    return items
