"""From a table and a user's choices to a dataset."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cusp_core.data.columns.derived import linear_dependences, rounded_means
from cusp_core.data.columns.names import expand_columns
from cusp_core.data.columns.review import Reviewed, notes_on, review_columns
from cusp_core.data.columns.scales import sharing_labels
from cusp_core.data.columns.screening import IDENTIFIER, NO_ORDER, ROW_NUMBERS, unlike_the_rest
from cusp_core.data.dataset import Dataset, missing_cells_note
from cusp_core.data.limits import MAX_ANALYSED_COLUMNS, MIN_COLUMNS, MIN_ROWS
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.matrix import (
    Matrix,
    definiteness_warnings,
    diagonal_warnings,
    find_matrix,
    looks_printed,
)
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError
from cusp_core.text import listing, plural, quoted

NOT_CHOSEN = "not chosen"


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
        gaps = {c.name: float(np.isnan(c.values).mean()) for c in self.columns}
        return unlike_the_rest(ordinary, gaps) if len(ordinary) >= MIN_COLUMNS else {}

    @property
    def label_groups(self) -> list[list[Reviewed]]:
        """Worded columns that share their labels, the largest group first."""
        worded = {column.name: column for column in self.reviewed if column.labels}
        groups = sharing_labels({name: set(column.labels) for name, column in worded.items()})
        return sorted(([worded[name] for name in names] for names in groups), key=len, reverse=True)

    def _label_warnings(self) -> dict[str, str]:
        found, guesses = {}, dict[str, list[str]]()
        for column in self.columns:
            if column.guessed:
                guesses.setdefault(column.coding, []).append(column.name)
        if guesses:
            listed = "; ".join(
                f"{coding} in {listing(names, 3)}" for coding, names in guesses.items()
            )
            found["guessed"] = (
                f"The order of some worded answers is a guess: {listed}. Check it, and if it is "
                "wrong state it (--order)."
            )
        unordered = [
            c.name for g in self.label_groups if len(g) >= 3 for c in g if c.reason == NO_ORDER
        ]
        beside_items = any(len({c.reason for c in g}) > 1 for g in self.label_groups if len(g) >= 3)
        many = len(unordered) >= min(5, len(self.chosen))
        if unordered and (many or beside_items) and self.options.columns is None:
            found["unordered"] = (
                f"{listing(unordered)} look like items, but are left out because the order of "
                "their labels is unknown: state it (--order)."
            )
        return found

    def warnings(self) -> dict[str, str]:
        """By kind, so that a page can put the remedy beside each."""
        found = self._label_warnings()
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
        self._check_column_count()
        return self._from_matrix(self.matrix) if self.matrix else self._from_rows()

    def _from_matrix(self, matrix: Matrix) -> Dataset:
        n = self.options.n or self.table.stated_n
        if n is None:
            raise InputError(
                f"This is a {matrix.kind} matrix: give the number of cases behind it (n, or --n)."
            )
        at = [matrix.names.index(name) for name in self.chosen]
        stated = [] if self.options.n else [f"Took n = {n:,} from the table."]
        part = Matrix(self.chosen, matrix.values[np.ix_(at, at)])
        return Dataset(
            tuple(self.chosen),
            n,
            part.values,
            is_matrix=True,
            standardize=self.options.standardize,
            name=self.table.name,
            dropped=self.dropped,
            notes=(*self.table.notes, f"Recognised as a {matrix.kind} matrix.", *stated),
            warnings=(
                *definiteness_warnings(part),
                *([] if self.options.matrix else diagonal_warnings(part)),
            ),
            labels=self._wordings(),
            options=self.options.chosen(),
        )

    def _from_rows(self) -> Dataset:
        values = np.array([column.values for column in self.columns]).T
        if self.options.matrix is None and looks_printed(values, self.options.n is not None):
            raise InputError(
                "This looks like a printed table of correlations, but no matrix was found in it: "
                "keep just the matrix with its names or, if these are cases, say so (--no-matrix)."
            )
        if self.options.n is not None:
            raise InputError(
                "n is only for a correlation or covariance matrix, and this table was read as "
                f"{plural(len(values), 'case')}: if that is right, leave it out."
            )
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
        notes += missing_cells_note(missing)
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
            labels=self._wordings(),
            ids=self._ids(),
            suspect_codes=tuple(self.codes_to_declare),
            options=self.options.chosen(),
        )

    def _wordings(self) -> dict[str, str]:
        chosen = set(self.chosen)
        return {
            c.name: c.label
            for c in self.table.columns
            if c.name in chosen and c.label not in ("", c.name)
        }

    def _ids(self) -> dict[str, list[str]]:
        """The first column that names the cases, preferring one that does more than count them."""
        by_name = {column.name: column for column in self.table.columns}
        for reason in (IDENTIFIER, ROW_NUMBERS):
            for column in self.reviewed:
                if column.reason == reason and column.name not in self.chosen:
                    return {column.name: by_name[column.name].text().fillna("").tolist()}
        return {}

    def _why_too_few(self) -> str:
        reasons = list(self.dropped.values())
        if reasons.count(NO_ORDER) >= 2:
            return "state the order of the worded answers (--order)"
        if reasons.count(NOT_CHOSEN) + len(self.chosen) >= MIN_COLUMNS:
            return "choose more"
        if others := [quoted(s) for s in self.table.sheets if s != self.table.guesses.get("sheet")]:
            return f"try the sheet {' or '.join(others[:3])} (--sheet)"
        if len(self.table.columns) == 1:
            return "the whole table was read as one column, so name its delimiter (--delimiter)"
        if len(self.table.columns) < MIN_COLUMNS:
            return "give a table with a column for each item"
        if reasons.count("free text") > len(reasons) / 2:
            return "the columns hold text, so export the answers' numbers instead"
        return "put a column back by naming it (--columns), or correct the row of names (--header)"

    def _check_column_count(self) -> None:
        count = len(self.chosen)
        if count > MAX_ANALYSED_COLUMNS:
            raise InputError(
                f"{count:,} columns are over the limit of {MAX_ANALYSED_COLUMNS:,}: choose fewer."
            )
        if count < MIN_COLUMNS:
            reasons = [f"{name} ({why})" for name, why in self.dropped.items() if why != NOT_CHOSEN]
            left_out = f" (left out: {listing(reasons, most=4)})" if reasons else ""
            raise InputError(
                f"A factor analysis needs at least {MIN_COLUMNS} numeric columns, and there "
                f"{'is' if count == 1 else 'are'} {count}{left_out}: {self._why_too_few()}."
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
        free = [at for at, column in enumerate(kept) if column.name not in dependent]
        rounded = rounded_means([kept[at].name for at in free], head[:3000, free])
        dependent |= {name: f"is {what}" for name, what in rounded.items()}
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
