"""From a table and a user's choices to a dataset."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cusp_core.data.columns.review import Reviewed, notes_on, review_columns
from cusp_core.data.columns.screening import linear_dependences, unlike_the_rest
from cusp_core.data.dataset import Dataset
from cusp_core.data.limits import MAX_ANALYSED_COLUMNS, MIN_COLUMNS, MIN_ROWS
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.matrix import Matrix, definiteness_warnings, find_matrix
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError, unknown_name
from cusp_core.text import listing, plural

NOT_CHOSEN = "not chosen"


def expand_columns(wanted: str | Sequence[str], names: list[str]) -> list[str]:
    """Names in the file's order, from a list or from text such as "A1:O5,x7"."""
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in names else [p.strip() for p in wanted.split(",") if p]
    position = {name: index for index, name in enumerate(names)}
    chosen: set[int] = set()
    for part in wanted:
        ends = [part] if part in position else [end.strip() for end in part.split(":", 1)]
        for end in ends:
            if end not in position:
                raise unknown_name("column", end, names)
        at = sorted(position[end] for end in ends)
        chosen.update(range(at[0], at[-1] + 1))
    return [names[index] for index in sorted(chosen)]


@dataclass
class Selection:
    """What would be analysed and why. It exists even where no dataset can be made yet."""

    table: Table
    options: ReadOptions
    matrix: Matrix | None = None
    reviewed: list[Reviewed] = field(default_factory=list)
    usable: list[str] = field(default_factory=list)
    chosen: list[str] = field(default_factory=list)
    dropped: dict[str, str] = field(default_factory=dict)
    dependent: dict[str, str] = field(default_factory=dict)  # chosen although derived

    @property
    def columns(self) -> list[Reviewed]:
        chosen = set(self.chosen)
        return [column for column in self.reviewed if column.name in chosen]

    @property
    def suspect_codes(self) -> dict[str, list[float]]:
        return {c.name: c.suspect_codes for c in self.columns if c.suspect_codes}

    @property
    def codes_to_declare(self) -> list[str]:
        codes = {code for found in self.suspect_codes.values() for code in found}
        return [f"{code:g}" for code in sorted(codes)]

    @cached_property
    def unlike(self) -> dict[str, str]:
        ordinary = {c.name: np.setdiff1d(c.distinct, c.suspect_codes, True) for c in self.columns}
        return unlike_the_rest(ordinary) if len(ordinary) >= MIN_COLUMNS else {}

    def warnings(self) -> dict[str, str]:
        """By kind, so that a page can put the remedy beside each."""
        found = {}
        if suspects := self.suspect_codes:
            codes = self.codes_to_declare
            found["codes"] = (
                f"{listing(codes)} in {listing(suspects)} may stand for "
                "“no answer”, but would be counted as an answer. If so, declare it as missing ("
                + " ".join(f"--na={code}" for code in codes)
                + ")."
            )
        if strays := [f"{c.name}: {c.strays}" for c in self.columns if c.strays]:
            more = f"; and {plural(len(strays) - 10, 'more column')}" if len(strays) > 10 else ""
            found["strays"] = (
                f"Cells that are no number count as missing: {'; '.join(strays[:10])}{more}. "
                "Correct them in the file if they are answers."
            )
        if self.options.columns is None and (unlike := self.unlike):
            reasons = "; ".join(f"{name} {why}" for name, why in list(unlike.items())[:12])
            more = f"; and {len(unlike) - 12} more" if len(unlike) > 12 else ""
            found["unlike"] = (
                f"Some columns look unlike the rest: {reasons}{more}. They are analysed unless "
                "you leave them out."
            )
        if self.dependent:
            relations = "; ".join(f"{name} {why}" for name, why in self.dependent.items())
            found["dependent"] = f"{relations}. That adds a factor of its own: leave it out."
        if self.table.short_rows and not self.matrix:
            found["short"] = (
                f"The data end early in {self.table.rows_named(self.table.short_rows)}, and the "
                "last cells count as missing. Check that the file is whole and no cell has slipped."
            )
        return found

    def dataset(self) -> Dataset:
        _check_column_count(self.chosen, self.dropped)
        return self._from_matrix(self.matrix) if self.matrix else self._from_rows()

    def _from_matrix(self, matrix: Matrix) -> Dataset:
        if self.options.n is None:
            raise InputError(
                f"This is a {matrix.kind} matrix: give the number of cases behind it (n, or --n)."
            )
        at = [matrix.names.index(name) for name in self.chosen]
        part = Matrix(self.chosen, matrix.values[np.ix_(at, at)])
        return Dataset(
            tuple(self.chosen),
            self.options.n,
            part.values,
            is_matrix=True,
            standardize=self.options.standardize,
            name=self.table.name,
            dropped=self.dropped,
            notes=(*self.table.notes, f"Recognised as a {matrix.kind} matrix."),
            warnings=tuple(definiteness_warnings(part)),
            options=self.options.chosen(),
        )

    def _from_rows(self) -> Dataset:
        if self.options.n is not None:
            raise InputError("n is only for a correlation or covariance matrix: leave it out.")
        values = np.array([column.values for column in self.columns]).T
        missing = np.isnan(values)
        drop = self.options.missing == "drop"
        omitted = missing.any(axis=1) if drop else missing.all(axis=1)
        notes = self.table.notes + notes_on(self.columns)
        if omitted.any():
            values, missing = values[~omitted], missing[~omitted]
            why = "a missing value" if drop else "no value in any analysed column"
            rows = self.table.rows_named(np.flatnonzero(omitted))
            notes.append(f"Left out {plural(int(omitted.sum()), 'row')} with {why}: {rows}.")
        if len(values) < MIN_ROWS:
            remedy = "let missing values be modelled" if drop and omitted.any() else "add more"
            raise InputError(
                f"Only {plural(len(values), 'row')} can be used, and at least {MIN_ROWS} are "
                f"needed: {remedy}."
            )
        if missing.any():
            rows = plural(int(missing.any(axis=1).sum()), "row")
            notes.append(f"Modelled {plural(int(missing.sum()), 'missing cell')} in {rows}.")
        constant = ~(np.fmax.reduce(values) - np.fmin.reduce(values) > 1e-100)
        if constant.any():
            names = listing(np.array(self.chosen)[constant])
            raise InputError(f"The rows that are used do not vary in {names}: leave that out.")
        return Dataset(
            tuple(self.chosen),
            len(values),
            values,
            standardize=self.options.standardize,
            name=self.table.name,
            dropped=self.dropped,
            notes=tuple(notes),
            warnings=tuple(self.warnings().values()),
            omitted_rows=tuple(np.flatnonzero(omitted).tolist()),
            options=self.options.chosen(),
        )


def _check_column_count(chosen: list[str], dropped: dict[str, str]) -> None:
    if len(chosen) > MAX_ANALYSED_COLUMNS:
        raise InputError(
            f"{len(chosen):,} columns are over the limit of {MAX_ANALYSED_COLUMNS:,}: choose fewer."
        )
    if len(chosen) < MIN_COLUMNS:
        reasons = [f"{name} ({why})" for name, why in dropped.items() if why != NOT_CHOSEN]
        left_out = f" (left out: {listing(reasons, most=4)})" if reasons else ""
        raise InputError(
            f"A factor analysis needs at least {MIN_COLUMNS} numeric columns, and there "
            f"{'is' if len(chosen) == 1 else 'are'} {len(chosen)}{left_out}: choose more, or "
            "check the delimiter and the header row."
        )


def select(table: Table, options: ReadOptions) -> Selection:
    matrix = None if options.matrix is False else find_matrix(table, bool(options.matrix))
    names = matrix.names if matrix else [column.name for column in table.columns]
    wanted = None if options.columns is None else expand_columns(options.columns, names)
    if matrix:
        chosen = names if wanted is None else wanted
        dropped = {name: NOT_CHOSEN for name in names if name not in chosen}
        if len(table.columns) > len(names) + 1:
            others = (c.name for c in table.columns if c.name not in names and not c.unnamed)
            dropped |= dict.fromkeys(others, "not part of the matrix")
        return Selection(table, options, matrix, usable=names, chosen=chosen, dropped=dropped)

    reviewed = review_columns(table, options)
    reasons = {column.name: column.reason for column in reviewed}
    if wanted is None:
        kept = [column for column in reviewed if not column.reason]
    else:
        asked_for = set(wanted)
        kept = [column for column in reviewed if column.name in asked_for and column.usable]
    dependent = {}
    if MIN_COLUMNS <= len(kept) <= MAX_ANALYSED_COLUMNS:
        head = np.column_stack([column.values[:100_000] for column in kept])
        dependent = linear_dependences([column.name for column in kept], head)
    if wanted is None:
        reasons |= dependent
        kept, dependent = [column for column in kept if column.name not in dependent], {}
    for column in kept:
        del reasons[column.name]
    return Selection(
        table,
        options,
        reviewed=reviewed,
        usable=[column.name for column in reviewed if column.usable],
        chosen=[column.name for column in kept],
        dropped={name: reason or NOT_CHOSEN for name, reason in reasons.items()},
        dependent=dependent,
    )
