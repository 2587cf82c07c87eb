"""The dataset that a selection gives, or the reason why it gives none."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.blocks.families import masked
from cusp_core.data.choosing import design, people
from cusp_core.data.choosing.cautions import cautions
from cusp_core.data.choosing.selection import Selection
from cusp_core.data.columns import reasons
from cusp_core.data.columns.screening import is_named_as_id
from cusp_core.data.dataset import Dataset, missing_cells_note
from cusp_core.data.limits import MAX_ANALYSED_COLUMNS, MIN_COLUMNS, MIN_ROWS
from cusp_core.data.options import PEOPLE_TO_EXCLUDE
from cusp_core.data.tables.matrix import (
    Matrix,
    definiteness_warnings,
    diagonal_warnings,
    looks_printed,
)
from cusp_core.data.tables.table import Column, Table
from cusp_core.errors import InputError
from cusp_core.notices import Notice, Remedy, warning
from cusp_core.text import listing, plural, quoted

_FEWEST_IN_A_PART = 10
_BESIDE_ITEMS = (
    reasons.GROUPS,
    reasons.WEIGHTS,
    reasons.AMOUNTS,
    reasons.RANKS,
    reasons.TOOL,
    reasons.FREE_TEXT,
)
_MANY_SAME_ANSWERS = 0.05  # of the people; a tenth can turn one factor into two


def _why_too_few(selection: Selection) -> tuple[str, Remedy]:
    why, table = list(selection.dropped.values()), selection.contents.table
    is_choice = selection.options.chosen().keys() & {"columns", "block", "exclude"}
    if is_choice and why.count(reasons.NOT_CHOSEN) + len(selection.chosen) >= MIN_COLUMNS:
        return "choose more", {}
    if why.count(reasons.NO_ORDER) >= 2:
        return "state the order of the worded answers", {"order": None}
    if others := [quoted(s) for s in table.sheets if s != table.guesses.get("sheet")]:
        return f"try the sheet {' or '.join(others[:3])}", {"sheet": None}
    if len(table.columns) == 1:
        return "the whole table was read as one column, so name its delimiter", {"delimiter": None}
    if len(table.columns) < MIN_COLUMNS:
        return "give a table with a column for each item", {}
    if why.count(reasons.FREE_TEXT) > len(why) / 2:
        return "the columns hold text, so export the answers' numbers instead", {}
    text = "put a column back by naming it, or correct the row of names"
    return text, {"columns": None, "header": None}


def _check_column_count(selection: Selection) -> None:
    count = len(selection.chosen)
    if count > MAX_ANALYSED_COLUMNS:
        raise InputError(
            f"{count:,} columns are over the limit of {MAX_ANALYSED_COLUMNS:,}: choose fewer."
        )
    if count < MIN_COLUMNS:
        advice, remedy = _why_too_few(selection)
        why = [f"{k} ({why})" for k, why in selection.dropped.items() if why != reasons.NOT_CHOSEN]
        left_out = f" (left out: {listing(why, 4)})" if why and advice != "choose more" else ""
        raise InputError(
            f"A factor analysis needs at least {MIN_COLUMNS} numeric columns, and there "
            f"{'is' if count == 1 else 'are'} {count}{left_out}: {advice}.",
            remedy,
        )


def _lost_items(selection: Selection) -> tuple[str, ...]:
    """Columns that are not analysed, though they belong to, or stand among, those that are."""
    names, chosen = selection.contents.names, set(selection.chosen)
    own = {name for block in selection.blocks for name in block.columns}
    elsewhere = {name for block in selection.contents.blocks for name in block.columns} - own
    patterns = {masked(name) for name in chosen if "#" in masked(name)}
    lost = []
    for at, name in enumerate(names):
        is_among = 0 < at < len(names) - 1 and own.issuperset((names[at - 1], names[at + 1]))
        why = selection.dropped.get(name)
        is_akin = masked(name) in patterns and why not in (reasons.APART, reasons.OFF_SCALE)
        if (
            why
            and name not in elsewhere
            and (name in own or is_akin or (is_among and why not in _BESIDE_ITEMS))
        ):
            lost.append(name)
    return tuple(lost)


def _described(selection: Selection) -> dict[str, Any]:
    chosen, table = set(selection.chosen), selection.contents.table
    worded = (c for c in table.columns if c.name in chosen and c.label not in ("", c.name))
    return {
        "columns": tuple(selection.chosen),
        "standardize": selection.options.standardize,
        "name": table.name,
        "dropped": selection.dropped,
        "labels": {column.name: column.label for column in worded},
        "blocks": {block.name: list(block.columns) for block in selection.contents.blocks},
        "lost_items": _lost_items(selection),
        "options": selection.options.chosen(),
    }


def _from_matrix(selection: Selection, matrix: Matrix) -> Dataset:
    table, options = selection.contents.table, selection.options
    if (n := options.n or table.stated_n) is None:
        text = f"This is a {matrix.kind} matrix: give the number of cases behind it."
        raise InputError(text, {"n": None})
    at = [matrix.names.index(name) for name in selection.chosen]
    part = Matrix(selection.chosen, matrix.values[np.ix_(at, at)])
    notes = [f"Recognised as a {matrix.kind} matrix."]
    notes += [] if options.n else [f"Took n = {n:,} from the table."]
    doubts = definiteness_warnings(part) + ([] if options.matrix else diagonal_warnings(part))
    notices = (
        *table.notices,
        *(Notice("reading", text) for text in notes),
        *(warning("matrix", text) for text in doubts),
    )
    return Dataset(
        n_rows=n, values=part.values, is_matrix=True, notices=notices, **_described(selection)
    )


def _id_column(selection: Selection) -> Column | None:
    """The first that names the cases, preferring one that does more than count them."""
    columns = [c for c in selection.contents.table.columns if c.name in selection.dropped]
    for reason in (reasons.IDENTIFIER, reasons.ROW_NUMBERS):
        for column in columns:
            if selection.dropped[column.name] == reason:
                return column
    return None


def _doubtful_people(selection: Selection) -> Iterator[tuple[str, Array]]:
    contents, chosen = selection.contents, set(selection.chosen)
    if selection.options.frequencies is None:
        items = chosen.union(*(block.columns for block in contents.blocks))
        counting = {name for name, why in contents.unfit.items() if why == reasons.ROW_NUMBERS}
        others = [c for c in contents.table.columns if c.name not in items | counting]
        has_id = any(
            (is_named_as_id(c) or c.holds_dates) and c.levels().max() > len(c.numbers) / 5
            for c in others
        )
        answers = [column.values for name, column in contents.reviewed.items() if name in items]
        yield "repeated", people.repeated_rows(others, answers, has_id)
    rated = [[k for k in block.columns if k in chosen] for block in selection.blocks if block.scale]
    same = [
        people.same_answer_throughout([contents.reviewed[k].values for k in own]) for own in rated
    ]
    if same:
        yield "same_answer", np.any(same, axis=0)


def _about_people(kind: str, rows: Array, everyone: int, table: Table) -> Notice:
    is_repeat, some = kind == "repeated", plural(len(rows), "row")
    harm = "Repeats count as more people" if is_repeat else "Many such rows add a false factor"
    return Notice(
        kind,
        f"Found {some} {PEOPLE_TO_EXCLUDE[kind]}: {table.rows_named(rows)}. {harm}, unless you "
        "leave them out.",
        is_warning=is_repeat or len(rows) > _MANY_SAME_ANSWERS * everyone,
        rows=tuple(rows),
        remedy={"exclude_people": [kind]},
        action=f"Leave out {'this row' if len(rows) == 1 else f'these {some}'}",
    )


def _kept_rows(selection: Selection, missing: Array) -> tuple[Array, list[Notice]]:
    table, options, notices = selection.contents.table, selection.options, []
    kept = np.ones(len(missing), bool)

    def leave_out(kind: str, out: Array, why: str) -> None:
        if len(rows := np.flatnonzero(out & kept)):
            named = "" if kind == "where" else f": {table.rows_named(rows)}"
            text = f"Left out {plural(len(rows), 'row')} {why}{named}."
            notices.append(Notice(f"without_{kind}", text, rows=tuple(rows)))
            kept[rows] = False

    if selection.rows is not None:
        leave_out(
            "where", ~selection.rows, f"to keep those in which {people.condition(options.where)}"
        )
    if options.weights:
        weightless = design.weights_of(table, options.weights) == 0
        leave_out("weight", weightless, "with a weight of 0, or none")
    if options.missing == "drop":
        leave_out("missing", missing.sum(axis=1) > 0, "with a missing value")
    leave_out("missing", np.asarray(missing.all(axis=1)), "with no value in any analysed column")
    for kind, found in _doubtful_people(selection):
        if kind in options.exclude_people:
            leave_out(kind, found, PEOPLE_TO_EXCLUDE[kind])
        elif len(rows := np.flatnonzero(found & kept)):
            notices.append(_about_people(kind, rows, int(kept.sum()), table))
    return kept, notices


def _from_rows(selection: Selection) -> Dataset:
    options, columns = selection.options, selection.columns
    values = np.array([column.values for column in columns]).T
    if options.matrix is None and looks_printed(values, options.n is not None):
        raise InputError(
            "This looks like a printed table of correlations, but no matrix was found in it: "
            "keep just the matrix with its names or, if these are cases, say so.",
            {"matrix": False},
        )
    if options.n is not None:
        raise InputError(
            "n is only for a correlation or covariance matrix, and this table was read as "
            f"{plural(len(values), 'case')}: if that is right, leave it out."
        )
    missing = np.isnan(values)
    kept, about_rows = _kept_rows(selection, missing)
    table, groups, weights = selection.contents.table, options.groups, options.weights
    held = kept & design.held_out_rows(len(kept), options) if options.holdout else ~kept & kept
    if options.holdout and min(held.sum(), kept.sum() - held.sum()) < _FEWEST_IN_A_PART:
        raise InputError(
            f"Holding out {options.holdout:.0%} of {plural(kept.sum(), 'row')} leaves under "
            f"{_FEWEST_IN_A_PART} on one side: use them all, or change that share."
        )
    kept, held_values = kept & ~held, values[held]
    if not kept.all():
        values, missing = values[kept], missing[kept]
    if len(values) < MIN_ROWS:
        remedy = "choose more people" if options.where else "add more"
        if options.missing == "drop" and not kept.all():
            remedy = "let missing values be modelled"
        raise InputError(
            f"Only {plural(len(values), 'row')} can be used, and at least {MIN_ROWS} are "
            f"needed: {remedy}."
        )
    constant = ~(np.fmax.reduce(values) - np.fmin.reduce(values) > 1e-100)
    if constant.any():
        names = listing(np.array(selection.chosen)[constant])
        raise InputError(f"The rows that are used do not vary in {names}: leave that out.")
    notices = [*selection.contents.table.notices, *cautions(selection), *about_rows]
    named = _id_column(selection)
    data = Dataset(
        groups={groups: design.group_labels(table, groups, kept)} if groups else {},
        weights={weights: design.weights_of(table, weights).tolist()} if weights else {},
        held_rows=tuple(np.flatnonzero(held).tolist()),
        held_values=held_values,
        n_rows=len(values),
        values=values,
        notices=(*notices, *missing_cells_note(missing)),
        omitted_rows=tuple(np.flatnonzero(~kept).tolist()),
        ids={named.name: named.text().fillna("").tolist()} if named else {},
        response_scales={c.name: list(c.response_scale) for c in columns if c.response_scale},
        suspects={c.name: c.suspect_codes for c in columns if c.suspect_codes},
        **_described(selection),
    )
    return replace(data, notices=(*data.notices, *design.design_notes(data)))


def dataset_of(selection: Selection) -> Dataset:
    _check_column_count(selection)
    matrix = selection.contents.matrix
    return _from_matrix(selection, matrix) if matrix else _from_rows(selection)
