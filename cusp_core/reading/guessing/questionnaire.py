"""The items of one questionnaire, coded together and checked against their response scale."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cusp_core.reading.applying.cells import LONGEST_ANSWER
from cusp_core.reading.blocks.answer_range import answer_range
from cusp_core.reading.blocks.profiles import MOST_STEPS, PLAUSIBLE, shared_scale
from cusp_core.reading.columns.codings import LabelScale
from cusp_core.reading.columns.review import Reviewed, coding_of
from cusp_core.reading.guessing.evidence import Evidence

Ends = tuple[float, float]
_NEARLY_ALL = 0.8  # if a larger share of the items suit the scale, all but binary ones take it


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
    commonest_first = [
        scale for scale, _ in Counter(map(evidence.scales.__getitem__, worded)).most_common()
    ]
    scale_of, labels = dict[str, LabelScale](), dict[LabelScale, list[str]]()
    for name in worded:
        used_labels = list(
            filter(evidence.scales[name].knows, evidence.columns[name].column.words.unique())
        )
        scale_of[name] = next(
            scale for scale in commonest_first if all(map(scale.knows, used_labels))
        )
        labels.setdefault(scale_of[name], []).extend(used_labels)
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


def _far_codes(evidence: Evidence, column: Reviewed, shared_codes: set[float]) -> list[float]:
    """The column's likely missing codes, and those of other columns that are its lowest or highest
    value. In a measurement, a lone 8 or 9 is a value like any other."""
    codes = column.customary_codes
    if evidence.is_measured(column.name):
        codes = [code for code in codes if not 0 < code <= 9]
    return sorted(shared_codes.intersection(column.distinct[[0, -1]].tolist()).union(codes))


def _on_their_scale(evidence: Evidence, columns: list[Reviewed], are_ratings: bool) -> list[Item]:
    """Each column with its response scale, suspect codes and slips. These are judged from all the
    items together, which show the scale better than one column does."""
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
    pooled_range, items = answer_range(columns), []
    usual_range = pooled_range if len(alike) in (0, len(columns)) else answer_range(alike)
    for column in columns:
        is_usual = column in alike or (
            len(alike) > _NEARLY_ALL * len(columns) and len(column.distinct) > 2
        )
        item_range = usual_range if is_usual else answer_range([column])
        steps = list(column.coding.steps) if column.labels else []
        codes_and_slips = (
            sorted(
                value
                for value in values
                if value in column.distinct and abs(value) < LONGEST_ANSWER
            )
            for values in (pooled_range.codes, pooled_range.slips)
        )
        items.append(
            Item(
                column,
                (steps[0], steps[-1]) if steps else (item_range.low, item_range.high),
                *codes_and_slips,
            )
        )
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
