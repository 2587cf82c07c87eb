"""The dataset that a recipe makes of a table, with a notice for each change."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading.applying import people
from cusp_core.reading.applying.cells import blanked, coded, with_rows_repeated
from cusp_core.reading.columns.dates import dates_in
from cusp_core.reading.dataset import Dataset, People, missing_cells_note
from cusp_core.reading.dependence import dependence_notices
from cusp_core.reading.limits import MIN_ROWS
from cusp_core.reading.options import LEFT_OUT, PEOPLE_TO_EXCLUDE, ReadOptions
from cusp_core.reading.persistence import series_notices, unchanged_rows
from cusp_core.reading.recipe import Recipe
from cusp_core.reading.tables import matrix as matrices
from cusp_core.reading.tables.table import Column, Table
from cusp_core.reading.transforms import codes_for, has_own_dates, transformed
from cusp_core.wording.notices import Notice, offer_to_leave_out, warning
from cusp_core.wording.text import listing, plural, quoted

_FEWEST_IN_A_PART = 10  # rows, both among those held out and among those that are fitted
_MANY_SAME_ANSWERS = 0.05  # of the people; a tenth can turn one factor into two
# Addresses, telephone numbers and long text, which a notice must not quote.
_MAY_BE_PERSONAL = re.compile(r"@|://|(\d\D{0,2}){6}|.{30}")


def _from_matrix(recipe: Recipe, table: Table, options: ReadOptions) -> Dataset:
    matrix = matrices.find_matrix(table, insist=True)
    assert matrix
    if (n := options.n or table.stated_n) is None:
        text = f"This is a {matrix.kind} matrix: give the number of cases behind it."
        raise InputError(text, {"n": None})
    names = [column.name for column in recipe.with_role("item")]
    positions = [matrix.names.index(name) for name in names]
    submatrix = matrices.Matrix(names, matrix.values[np.ix_(positions, positions)])
    notes = [f"Recognised as a {matrix.kind} matrix."]
    notes += [] if options.n else [f"Took n = {n:,} from the table."]
    doubts = matrices.definiteness_warnings(submatrix)
    doubts += [] if options.matrix else matrices.diagonal_warnings(submatrix)
    notices = (
        *table.notices,
        *(Notice("reading", text) for text in notes),
        *(warning("matrix", text) for text in doubts),
    )
    return Dataset(tuple(names), n, submatrix.values, is_matrix=True, notices=notices)


def _strays(items: Sequence[Column], table: Table, recipe: Recipe) -> Iterator[Notice]:
    def described(column: Column) -> str:
        cells = [
            f"{'some text' if _MAY_BE_PERSONAL.search(word) else quoted(word)} in "
            + table.rows_named([row])
            for row, word in column.words.head(3).items()
        ]
        more = [plural(len(column.words) - 3, "more cell")] if len(column.words) > 3 else []
        return f"{column.name}: {listing([*cells, *more])}"

    if strayed := [column for column in items if len(column.words)]:
        shown = "; ".join(map(described, strayed[:10]))
        more = f"; and {plural(len(strayed) - 10, 'more column')}" if len(strayed) > 10 else ""
        what = "no answer on the scale" if recipe.kind == "questionnaire" else "no number"
        yield warning(
            "strays",
            f"Cells that are {what} count as missing: {shown}{more}. Correct them in the file if "
            f"they are {recipe.terms.answers}.",
            columns=[column.name for column in strayed],
        )


def _recodings(recipe: Recipe, used: Sequence[Column]) -> Iterator[Notice]:
    """`used` are the columns that the run reads, as the file has them."""
    codings, refusals, emptied = dict[str, list[str]](), dict[str, list[str]](), dict[str, int]()
    for column in used:
        coding = recipe.by_name[column.name].coding
        if coding.missing and (cells := column.filled - blanked(column, coding.missing).filled):
            emptied[column.name] = cells
        if recipe.by_name[column.name].role != "item":
            continue
        if coding.steps:
            codings.setdefault(str(coding), []).append(column.name)
        for label in (label for label, number in coding.numbers.items() if number is None):
            refusals.setdefault(quoted(label), []).append(column.name)
    for steps, names in codings.items():
        yield Notice("coded", f"Coded {listing(names)} as {steps}.", columns=tuple(names))
    if names := list(dict.fromkeys(name for columns in refusals.values() for name in columns)):
        text = (
            f"Counted as missing, since it is no answer: {listing(sorted(refusals))} in "
            f"{listing(names)}. If it is one, put the labels in order."
        )
        yield Notice("no_answers", text, columns=tuple(names), remedy={"order": None})
    if emptied:
        count = plural(sum(emptied.values()), "cell")
        text = f"Your missing-value codes emptied {count} in {listing(emptied)}."
        yield Notice("declared_missing", text, columns=tuple(emptied))


def _about_people(kind: str, rows: Array, n_rows: int, table: Table) -> Notice:
    is_repeat, how_many = kind == "repeated", plural(len(rows), "row")
    harm = "Repeats count twice" if is_repeat else "Many such rows add a false factor"
    return offer_to_leave_out(
        kind,
        f"Found {how_many} {PEOPLE_TO_EXCLUDE[kind]}: {table.rows_named(rows)}. {harm}, unless you "
        "leave them out.",
        rows,
        is_warning=is_repeat or len(rows) > _MANY_SAME_ANSWERS * n_rows,
    )


def _kept_rows(
    recipe: Recipe,
    table: Table,
    beside: dict[str, Column],
    values: Array,
    dates: Array | None,
    units: Notice | None,
) -> tuple[Array, list[Notice]]:
    """A mask of the rows to keep, and notices about the rows.

    `values` (rows, items) is transformed in place, if a transformation was asked for. `beside`
    holds the columns of ids, groups, weights and filters, and `units` names the first row of each
    stacked unit.
    """
    options, notices, is_kept = recipe.read_options, [], np.ones(len(values), bool)
    missing, empty = np.isnan(values), "with no value in any analysed column"

    def leave_out(kind: str, is_excluded: Array, why: str = "") -> None:
        why = why or LEFT_OUT[kind]
        if len(rows := np.flatnonzero(is_excluded & is_kept)):
            named = "" if kind == "where" else f": {table.rows_named(rows)}"
            text = f"Left out {plural(len(rows), 'row')} {why}{named}."
            notices.append(Notice(f"without_{kind}", text, rows=tuple(rows)))
            is_kept[rows] = False

    if where := options.where:
        wanted = people.rows_where([beside[name] for name in where], where)
        leave_out("where", ~wanted, f"to keep those in which {people.condition(where)}")
    if options.transform:
        leave_out("missing", np.asarray(missing.all(axis=1)), empty)
        # In one dated series, a change is from the day before, even if `where` leaves that out.
        filled = ~missing.all(axis=1)
        is_one_series = dates is not None and has_own_dates(dates[filled])
        codes, rows = (
            codes_for(recipe, options.transform),
            np.flatnonzero(filled if is_one_series else is_kept),
        )
        row_dates = None if dates is None else dates[rows]
        values[rows], lost, notes = transformed(
            values[rows], codes, rows, row_dates, is_kept[rows], units
        )
        is_kept[rows[lost]], missing = False, np.isnan(values)
        notices += notes
    if options.weights:
        weightless = people.weights_of(beside[options.weights], table) == 0
        leave_out("weight", weightless)
    if options.missing == "drop":
        leave_out("missing", missing.sum(axis=1) > 0, "with a missing value")
    leave_out("missing", np.asarray(missing.all(axis=1)), empty)
    if "unchanged" in options.exclude_people:
        flat = np.zeros_like(is_kept)
        flat[is_kept] = unchanged_rows(values[is_kept])
        leave_out("unchanged", flat)
    for kind, positions in recipe.doubtful_rows.items():
        doubtful = np.isin(np.arange(len(is_kept)), positions)
        if kind in options.exclude_people:
            leave_out(kind, doubtful)
        elif len(rows := np.flatnonzero(doubtful & is_kept)):
            notices.append(_about_people(kind, rows, int(is_kept.sum()), table))
    return is_kept, notices


def _check_rows(values: Array, n_held: int, names: list[str], options: ReadOptions) -> None:
    if options.holdout and min(n_held, len(values)) < _FEWEST_IN_A_PART:
        raise InputError(
            f"Holding out {options.holdout:.0%} of {plural(n_held + len(values), 'row')} leaves "
            f"under {_FEWEST_IN_A_PART} on one side: use them all, or change that share."
        )
    if len(values) < MIN_ROWS:
        remedy = "choose more" if options.where else "add more"
        raise InputError(
            f"Only {plural(len(values), 'row')} can be used, and at least {MIN_ROWS} are needed: "
            f"{'let missing values be modelled' if options.missing == 'drop' else remedy}."
        )
    constant = ~(np.fmax.reduce(values) - np.fmin.reduce(values) > 1e-100)
    if constant.any():
        flat = listing(np.array(names)[constant])
        raise InputError(f"The rows that are used do not vary in {flat}: leave that out.")


def _design_notes(data: Dataset, scales: str) -> Iterator[Notice]:
    if held := len(data.people.held_rows):
        yield Notice(
            "holdout",
            f"Set {plural(held, 'random row')} aside, to confirm the {scales} on. They play no "
            "part in the count or the loadings.",
        )
    for name in data.people.weights:
        yield Notice(
            "weights",
            f"Weighted by {quoted(name)}: the {data.n_rows:,} rows are worth "
            f"{data.effective_rows:,} unweighted ones.",
        )
    for name in data.people.groups:
        if empty := int(np.sum(data.row_groups == "")):
            yield Notice(
                "no_group",
                f"{quoted(name)} is empty in {plural(empty, 'row')}. Such rows count in the whole, "
                "and in no group.",
            )


def _as_text(dates: Array) -> list[str]:
    days = dates.astype("datetime64[D]")
    return np.datetime_as_string(dates if np.any(dates > days) else days).tolist()


def _from_rows(
    recipe: Recipe, table: Table, options: ReadOptions, cautions: Sequence[Notice]
) -> Dataset:
    for counts in recipe.with_role("frequency"):
        table = with_rows_repeated(table, blanked(table.column(counts.name), counts.coding.missing))
    items = [
        coded(table.column(item.name), item.coding, item.response_scale is not None)
        for item in recipe.with_role("item")
    ]
    groups, weights, names = options.groups, options.weights, [item.name for item in items]
    ids = [column.name for column in recipe.with_role("id")]
    beside = {
        name: blanked(table.column(name), recipe.by_name[name].coding.missing)
        for name in filter(None, (*ids, groups, weights, *options.where))
    }
    values = np.array([item.numbers for item in items]).T
    dates = dates_in(table, recipe.dated_by)
    units = next((notice for notice in cautions if notice.kind == "units"), None)
    is_kept, about_rows = _kept_rows(recipe, table, beside, values, dates, units)
    is_held = is_kept & people.held_out_rows(len(is_kept), options.holdout, options.holdout_seed)
    is_kept, held_values = is_kept & ~is_held, values[is_held]
    if not is_kept.all():
        values = values[is_kept]
    _check_rows(values, len(held_values), names, options)
    everyone = People(
        omitted_rows=tuple(np.flatnonzero(~is_kept).tolist()),
        held_rows=tuple(np.flatnonzero(is_held).tolist()),
        held_values=held_values if len(held_values) else People().held_values,
        ids={name: beside[name].text().fillna("").tolist() for name in ids},
        groups={groups: people.group_labels(beside[groups], is_kept)} if groups else {},
        weights={weights: people.weights_of(beside[weights], table).tolist()} if weights else {},
        dates={} if dates is None else {recipe.dated_by: _as_text(dates)},
    )
    data = Dataset(tuple(names), len(values), values, people=everyone)
    notices = (
        *table.notices,
        *cautions,
        *_strays(items, table, recipe),
        *_recodings(recipe, [table.column(name) for name in dict.fromkeys([*names, *beside])]),
        *about_rows,
        *missing_cells_note(np.isnan(values)),
        *_design_notes(data, recipe.terms.scales),
    )
    return replace(data, notices=notices)


def apply(recipe: Recipe, table: Table, cautions: Sequence[Notice] = ()) -> Dataset:
    """Follow the recipe. `cautions` are the doubts of the guess behind it, which the dataset passes
    on."""
    options = recipe.read_options
    if recipe.layout["matrix"]:
        data = _from_matrix(recipe, table, options)
    else:
        data = _from_rows(recipe, table, options, cautions)
    data = replace(data, standardize=options.standardize, name=table.name, recipe=recipe)
    return replace(data, notices=(*series_notices(data), *data.notices, *dependence_notices(data)))
