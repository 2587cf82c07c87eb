"""What the detectors find in a table, whichever of its columns and people are then chosen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.applying.cells import blanked, with_rows_repeated
from cusp_core.reading.blocks import families
from cusp_core.reading.blocks.finding import find_questionnaires
from cusp_core.reading.blocks.profiles import Profile, profiles_of
from cusp_core.reading.columns.codings import LabelScale, label_scales
from cusp_core.reading.columns.dates import dating_column, numbers_are_dates
from cusp_core.reading.columns.derived import derived_columns
from cusp_core.reading.columns.review import Reviewed, coding_of, seldom_answered
from cusp_core.reading.columns.screening import is_named_as_id, labels_the_rows
from cusp_core.reading.guessing.doubtful_people import repeated_rows
from cusp_core.reading.names import by_column
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.recipe import Coding, Recipe
from cusp_core.reading.tables.frequencies import frequency_column
from cusp_core.reading.tables.matrix import Matrix, find_matrix
from cusp_core.reading.tables.table import Column, Table

_SIGNS_OF_A_STUDY = (reasons.FREE_TEXT, reasons.NO_ORDER, reasons.DESIGN, reasons.DATES)


@dataclass(frozen=True)
class Evidence:
    table: Table  # with a row for each person
    matrix: Matrix | None = None
    columns: dict[str, Reviewed] = field(default_factory=dict)
    declared: dict[str, list[str]] = field(default_factory=dict)  # column → its missing codes
    scales: dict[str, LabelScale] = field(default_factory=dict)  # of worded columns
    stated: dict[str, Coding] = field(default_factory=dict)  # the user's codings
    unfit: dict[str, str] = field(default_factory=dict)  # column → what its values rule out
    no_items: dict[str, str] = field(default_factory=dict)  # column → why it is in no questionnaire
    homes: dict[str, tuple[str, str]] = field(default_factory=dict)  # → its questionnaire, and why
    item_like: frozenset[str] = frozenset()  # those of `no_items` that may be items after all
    profiles: dict[str, Profile] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return self.matrix.names if self.matrix else list(self.columns)

    def is_measured(self, name: str) -> bool:
        return name in self.homes and self.homes[name][1] == reasons.MEASURED

    @cached_property
    def dated_by(self) -> str:
        others = [column.column for name, column in self.columns.items() if name not in self.homes]
        return dating_column([*filter(None, [self.table.index]), *others])

    @cached_property
    def repeated_rows(self) -> Array:
        row_counters = {name for name, why in self.unfit.items() if why == reasons.ROW_NUMBERS}
        others = [
            c.column
            for k, c in self.columns.items()
            if k not in self.homes and k not in row_counters
        ]
        has_id = any(
            (is_named_as_id(c) or c.holds_dates) and c.levels().max() > len(c.numbers) / 5
            for c in others
        )
        answers = [self.columns[name].values for name in self.homes]
        return repeated_rows(others, answers, has_id) if answers else np.zeros(0, bool)


def _in_order(column: Column, labels: Sequence[str], scale: LabelScale | None) -> Coding:
    codes = {label: float(step) for step, label in enumerate(labels, start=1)}
    variants = (
        {k: codes[spelling] for k, spelling in scale.spellings.items() if spelling in codes}
        if scale
        else {}
    )
    return coding_of(column, codes | variants | codes)


def _still_holds(column: Column, earlier: Coding, scale: LabelScale | None) -> bool:
    """Whether an earlier sample's coding holds for this one. It does unless this sample adds a
    label whose place on the scale is known without guessing."""
    words = set(column.words.unique())
    is_outgrown = (
        scale and not scale.inferred and any(map(scale.knows, words - earlier.numbers.keys()))
    )
    return bool(earlier.steps) and not is_outgrown


def _named(groups: Sequence[tuple[list[Profile], str]]) -> dict[str, tuple[str, str]]:
    """Column → the unique name of its questionnaire, and what holds that together."""
    groups = sorted((group for group in groups if group[0]), key=lambda g: g[0][0].position)
    names, taken = [families.name_for(items) for items, _ in groups], set[str]()
    homes: dict[str, tuple[str, str]] = {}
    for name, (items, reason) in zip(names, groups, strict=True):
        unique_name = name if names.count(name) == 1 else families.range_name(items)
        unique_name = (
            unique_name if unique_name not in taken else f"{unique_name} ({len(taken) + 1})"
        )
        taken.add(unique_name)
        homes |= {item.name: (unique_name, reason) for item in items}
    return homes


def _declared(table: Table, options: ReadOptions, like: Recipe | None) -> dict[str, list[str]]:
    names = [column.name for column in table.columns]
    per_column, earlier = by_column(options.na_in, names), like.by_name if like else {}
    declared = {}
    for name in names:
        codes = [*options.na, *(code for codes in per_column.get(name, ()) for code in codes)]
        codes += earlier[name].coding.missing if name in earlier else ()
        declared[name] = list(dict.fromkeys(codes))
    return declared


def _unfit(
    columns: Mapping[str, Reviewed], frequencies: str | None, with_sums: bool
) -> dict[str, str]:
    unfit = {name: column.flaw for name, column in columns.items() if column.flaw}
    unfit |= {name: reasons.DATES for name, c in columns.items() if numbers_are_dates(c.column)}
    unfit |= {frequencies: reasons.FREQUENCIES} if frequencies else {}
    unfit |= seldom_answered([column for name, column in columns.items() if name not in unfit])
    candidates = [c for name, c in columns.items() if name not in unfit and c.hint != reasons.TOOL]
    return unfit | derived_columns(candidates, with_sums)


def examine(table: Table, options: ReadOptions, like: Recipe | None = None) -> Evidence:
    """Run the detectors on a table. Only the options whose stage is not "choice" are read.

    `like` is the recipe of an earlier sample, whose missing codes and codings then hold for the
    columns of the same names.
    """
    if options.matrix is not False and (matrix := find_matrix(table, bool(options.matrix))):
        return Evidence(
            table, matrix, homes=dict.fromkeys(matrix.names, ("all", reasons.IN_MATRIX))
        )
    declared = _declared(table, options, like)
    if frequency_name := options.frequencies:
        table = with_rows_repeated(
            table, blanked(table.column(frequency_name), declared[frequency_name])
        )
    blanked_columns = {
        column.name: blanked(column, declared[column.name]) for column in table.columns
    }
    scales = label_scales(list(blanked_columns.values()))
    stated = {
        c.name: replace(c.coding, missing=())
        for c in (like.columns if like else ())
        if c.name in blanked_columns
        and _still_holds(blanked_columns[c.name], c.coding, scales.get(c.name))
    }
    for name, orders in by_column(options.order, list(blanked_columns)).items():
        stated[name] = _in_order(blanked_columns[name], orders[-1], scales.get(name))
    # A stated order counts here only where none is guessed, so that it moves no other column.
    columns = {
        name: Reviewed(column, stated[name])
        if name in stated and name not in scales and len(column.words)
        else Reviewed.on_scale(column, scales.get(name))
        for name, column in blanked_columns.items()
    }
    frequency_name = frequency_name or frequency_column(
        replace(table, columns=list(blanked_columns.values()))
    )
    # Series that each have their own transformation are no longer sums of one another after it.
    has_codes = any(column.transform_code for column in table.columns)
    unfit = _unfit(columns, frequency_name, with_sums=not has_codes)
    profiles = profiles_of(list(columns.values()), unfit)
    others = (columns[name].column for name, why in unfit.items() if why in _SIGNS_OF_A_STUDY)
    has_text = not all(map(labels_the_rows, others))
    search = find_questionnaires(profiles, has_text, table.is_array, options.kind)
    groups = [(part.items, part.reason) for part in search.parts]
    return Evidence(
        table,
        None,
        columns,
        declared,
        scales,
        stated,
        unfit,
        no_items={profile.name: why for profile, why in search.left_out.items()},
        homes=_named([*groups, *((group, reasons.MEASURED) for group in search.measures)]),
        item_like=frozenset(p.name for p in search.item_like if p in search.left_out),
        profiles={profile.name: profile for profile in profiles},
    )
