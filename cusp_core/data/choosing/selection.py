"""Which columns and rows are analysed, and why the others are not."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.blocks.finding import Block, find_blocks
from cusp_core.data.choosing.people import rows_where
from cusp_core.data.columns import reasons
from cusp_core.data.columns.codings import sharing_labels
from cusp_core.data.columns.derived import derived_columns
from cusp_core.data.columns.names import expand_columns, is_wildcard, parts_of
from cusp_core.data.columns.review import Reviewed, review_columns
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.matrix import Matrix, find_matrix
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError


@dataclass
class Contents:
    """What a table holds, whichever of its columns and people are then chosen."""

    table: Table
    matrix: Matrix | None = None
    reviewed: dict[str, Reviewed] = field(default_factory=dict)
    blocks: list[Block] = field(default_factory=list)
    unfit: dict[str, str] = field(default_factory=dict)  # column → why only its name brings it back
    no_items: dict[str, str] = field(default_factory=dict)  # likewise, but a wildcard will do

    @property
    def names(self) -> list[str]:
        return self.matrix.names if self.matrix else list(self.reviewed)

    @property
    def usable(self) -> list[str]:
        return [name for name in self.names if self.matrix or self.reviewed[name].usable]

    @cached_property
    def label_groups(self) -> list[list[Reviewed]]:
        """Worded columns that share their labels, the largest group first."""
        groups = sharing_labels({k: set(c.labels) for k, c in self.reviewed.items() if c.labels})
        return sorted(
            ([self.reviewed[k] for k in names] for names in groups), key=len, reverse=True
        )


@dataclass
class Selection:
    """It exists even where no dataset can be made yet."""

    contents: Contents
    options: ReadOptions
    chosen: list[str]
    dropped: dict[str, str]
    rows: Array | None = None  # true for those that `where` keeps

    @property
    def columns(self) -> list[Reviewed]:
        return [self.contents.reviewed[name] for name in self.chosen]

    @property
    def blocks(self) -> list[Block]:
        """Those with an item that is analysed."""
        chosen = set(self.chosen)
        return [block for block in self.contents.blocks if not chosen.isdisjoint(block.columns)]


def contents_of(table: Table, options: ReadOptions) -> Contents:
    if options.matrix is not False and (matrix := find_matrix(table, bool(options.matrix))):
        return Contents(table, matrix, blocks=[Block("all", tuple(matrix.names))])
    reviewed = {column.name: column for column in review_columns(table, options)}
    candidates = [column for column in reviewed.values() if not column.reason]
    for name, why in derived_columns([c for c in candidates if c.hint != reasons.TOOL]).items():
        reviewed[name].reason = why
    blocks, no_items = find_blocks(list(reviewed.values()), table.is_array)
    for names, (low, high) in (options.response_scale or {}).items():
        for name in expand_columns(names, list(reviewed)):
            column = reviewed[name]
            column.response_scale = low, high
            column.suspect_codes = [
                code for code in column.suspect_codes if not low <= code <= high
            ]
            outside = (v for v in column.distinct.tolist() if not low <= v <= high)
            column.slips = [value for value in outside if value not in column.suspect_codes][:20]
        stated = {name for name, c in reviewed.items() if c.response_scale == (low, high)}
        blocks = [
            replace(b, scale=(low, high)) if stated.issuperset(b.columns) else b for b in blocks
        ]
    unfit = {name: column.reason for name, column in reviewed.items() if column.reason}
    unfit |= {name: why for name, why in no_items.items() if why == reasons.TOOL}
    return Contents(table, None, reviewed, blocks, unfit, no_items)


def _in_blocks(contents: Contents, wanted: str | Sequence[str]) -> set[str]:
    by_name = {block.name: block.columns for block in contents.blocks}
    spelling = {name.casefold(): name for name in by_name}
    parts = [
        p if p in by_name else spelling.get(p.casefold(), p)
        for p in parts_of(wanted, list(by_name))
    ]
    names = expand_columns(parts, list(by_name), "questionnaire")
    return {column for name in names for column in by_name[name]}


def _wanted(contents: Contents, options: ReadOptions) -> set[str]:
    names = contents.names
    if options.columns is None and options.block is None:
        return {column for block in contents.blocks for column in block.columns}
    wanted = _in_blocks(contents, options.block or [])
    for part in parts_of(options.columns or [], names):
        matched = set(expand_columns([part], names))
        wanted |= matched - contents.unfit.keys() if is_wildcard(part, names) else matched
    return wanted


def choose(contents: Contents, options: ReadOptions) -> Selection:
    names, table = contents.names, contents.table
    excluded = set(expand_columns(options.exclude or [], names))
    wanted = (_wanted(contents, options) - excluded).intersection(contents.usable)
    roles = {options.groups: reasons.GROUPS, options.weights: reasons.WEIGHTS}
    wanted -= roles.keys()
    why = contents.no_items | contents.unfit | {k: v for k, v in roles.items() if k in names and k}
    rows = None
    if contents.matrix:
        if options.where or options.exclude_people:
            raise InputError("A matrix has no people to choose from: give the raw data.")
        for name in ("groups", "weights", "holdout"):
            if getattr(options, name):
                raise InputError(f"A matrix has no rows for {name} to work on: give the raw data.")
        if len(table.columns) > len(names) + 1:
            others = (c.name for c in table.columns if c.name not in names and not c.unnamed)
            why = dict.fromkeys(others, "not part of the matrix")
    elif options.where:
        rows = rows_where(table, options.where)
        for name in list(wanted):
            own = contents.reviewed[name].values[rows]
            if not np.fmax.reduce(own) > np.fmin.reduce(own):
                wanted.remove(name)
                why[name] = reasons.UNVARIED
    dropped = {
        name: why.get(name, reasons.NOT_CHOSEN) for name in [*names, *why] if name not in wanted
    }
    return Selection(contents, options, [name for name in names if name in wanted], dropped, rows)


def select(table: Table, options: ReadOptions) -> Selection:
    return choose(contents_of(table, options), options)
