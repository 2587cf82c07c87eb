"""What a user should know about the columns that are analysed."""

from collections.abc import Iterator

import numpy as np

from cusp_core.data.choosing.design import looks_like_weights
from cusp_core.data.choosing.selection import Selection
from cusp_core.data.columns import reasons
from cusp_core.data.columns.derived import derived_columns
from cusp_core.data.columns.names import in_ranges
from cusp_core.data.columns.review import Reviewed
from cusp_core.data.limits import MIN_COLUMNS
from cusp_core.data.tables.frequencies import frequency_column
from cusp_core.data.tables.reshaping import looks_transposed
from cusp_core.notices import Notice, warning
from cusp_core.text import listing, plural, quoted


def _label_order(selection: Selection) -> Iterator[Notice]:
    guesses = dict[str, list[str]]()
    for column in selection.columns:
        if column.guessed:
            guesses.setdefault(column.coding, []).append(column.name)
    if guesses:
        listed = "; ".join(f"{coding} in {listing(names, 3)}" for coding, names in guesses.items())
        text = (
            f"The order of some worded answers is a guess: {listed}. Check it, and if it is wrong "
            "state it."
        )
        names = [name for own in guesses.values() for name in own]
        yield warning("guessed_order", text, columns=names, remedy={"order": None})
    groups = [group for group in selection.contents.label_groups if len(group) >= MIN_COLUMNS]
    names = [c.name for group in groups for c in group if c.reason == reasons.NO_ORDER]
    beside_items = any(len({c.reason for c in group}) > 1 for group in groups)
    is_open = selection.options.columns is None and selection.options.block is None
    if names and is_open and (beside_items or len(names) >= min(5, len(selection.chosen))):
        text = (
            f"{listing(names)} look like items, but are left out because the order of their "
            "labels is unknown: state it."
        )
        yield warning("unknown_order", text, columns=names, remedy={"order": None})


def _as_missing(selection: Selection, suspects: dict[str, list[float]]) -> dict[str, object]:
    """A code is declared for the whole file unless it is a true answer to some other item."""
    contents, everywhere, in_some = selection.contents, [], dict[str, list[str]]()
    items = {name for block in contents.blocks for name in block.columns}.union(selection.chosen)
    for code in sorted({code for own in suspects.values() for code in own}):
        having = [c for c in map(contents.reviewed.__getitem__, items) if code in c.distinct]
        if all(code in (*c.suspect_codes, *c.slips) for c in having):
            everywhere.append(f"{code:.15g}")
            continue
        innocent = {c.name for c in having if code not in (*c.suspect_codes, *c.slips)}
        homes = [b.columns for b in contents.blocks if innocent.isdisjoint(b.columns)]
        names = {name for name, own in suspects.items() if code in own}
        names = names.union(*(home for home in homes if not names.isdisjoint(home)))
        for part in in_ranges(names, contents.names):
            in_some.setdefault(part, []).append(f"{code:.15g}")
    return {name: value for name, value in (("na", everywhere), ("na_in", in_some)) if value}


def _odd_cells(selection: Selection) -> Iterator[Notice]:
    columns, table = selection.columns, selection.contents.table
    if suspects := {c.name: c.suspect_codes for c in columns if c.suspect_codes}:
        codes = listing(f"{code:g}" for code in sorted(set().union(*suspects.values())))
        yield warning(
            "suspect_codes",
            f"{codes} in {listing(suspects)} may stand for “no answer”, but would be counted as "
            "an answer. If so, declare it as missing.",
            columns=suspects,
            remedy=_as_missing(selection, suspects),
            action=f"Treat {codes} as missing",
        )
    if slips := {c.name: c.slips for c in columns if c.slips}:
        cells = (
            f"{value:g} in {c.name}, {table.rows_named(np.flatnonzero(c.values == value))}"
            for c in columns
            for value in c.slips
        )
        yield warning(
            "slips",
            f"Some answers lie outside the response scale: {listing(cells, 4)}. Correct them in "
            "the file, or declare them as missing.",
            columns=slips,
            remedy=_as_missing(selection, slips),
            action="Treat them as missing",
        )
    if strays := {c.name: f"{c.name}: {c.strays}" for c in columns if c.strays}:
        shown = "; ".join(list(strays.values())[:10])
        more = f"; and {plural(len(strays) - 10, 'more column')}" if len(strays) > 10 else ""
        yield warning(
            "strays",
            f"Cells that are no number count as missing: {shown}{more}. Correct them in the file "
            "if they are answers.",
            columns=strays,
        )


def _table_shape(selection: Selection) -> Iterator[Notice]:
    table, options = selection.contents.table, selection.options
    if table.short_rows:
        yield warning(
            "short_rows",
            f"The data end early in {table.rows_named(table.short_rows)}, and the last cells "
            "count as missing. Check that the file is whole and no cell has slipped.",
            rows=table.short_rows,
        )
    if not options.transpose and looks_transposed(table):
        yield warning(
            "transposed",
            "The rows look like items and the columns like people, so people would be analysed "
            "as items. If so, transpose the table.",
            remedy={"transpose": True},
            action="Swap rows and columns",
        )
    if options.frequencies is None and (name := frequency_column(table)):
        yield warning(
            "frequencies",
            f"Each row looks like a pattern of answers, and {quoted(name)} like the number of "
            "people who gave it. A row counts as one person unless you weight it by that number.",
            columns=[name],
            remedy={"frequencies": name},
            action=f"Count each row {name} times",
        )


def _unused_weights(selection: Selection) -> Iterator[Notice]:
    options, columns = selection.options, selection.contents.table.columns
    others = [
        c for c in columns if c.name not in selection.chosen and c.name != options.frequencies
    ]
    declared = [column for column in others if column.is_weight]
    for column in (
        [] if options.weights else (declared or list(filter(looks_like_weights, others)))[:1]
    ):
        name, is_count = column.name, bool(np.all(column.numbers % 1 == 0))
        text = f"{quoted(name)} looks like a sampling weight."
        if declared:
            text = f"In SPSS the cases are weighted by {quoted(name)}."
        yield Notice(
            "weight",
            f"{text} Here each row counts once, unless you use it.",
            is_warning=bool(declared),
            columns=(name,),
            remedy={"frequencies" if is_count else "weights": name},
            action=f"Weight by {name}",
        )


def _dependent(selection: Selection) -> Iterator[Notice]:
    if selection.contents.unfit.keys().isdisjoint(selection.chosen):
        return
    if found := derived_columns(selection.columns):
        relations = "; ".join(
            f"{name} {why if why.startswith(('can ', 'is ')) else f'is {why}'}"
            for name, why in found.items()
        )
        yield warning(
            "dependent",
            f"{relations}. That adds a factor of its own: leave it out.",
            columns=found,
            remedy={"exclude": list(found)},
            action=f"Leave out {listing(found, 4)}",
        )


def _changes(columns: list[Reviewed]) -> Iterator[Notice]:
    codings: dict[str, list[str]] = {}
    for column in columns:
        if column.coding:
            codings.setdefault(column.coding, []).append(column.name)
    for coding, names in codings.items():
        yield Notice("coded", f"Coded {listing(names)} as {coding}.", columns=tuple(names))
    if names := [column.name for column in columns if column.no_answers]:
        labels = listing(sorted({text for column in columns for text in column.no_answers}))
        text = (
            f"Counted as missing, since it is no answer: {labels} in {listing(names)}. If it is "
            "one, put the labels in order."
        )
        yield Notice("no_answers", text, columns=tuple(names), remedy={"order": None})
    if declared := {c.name: c.declared_missing for c in columns if c.declared_missing}:
        cells = plural(sum(declared.values()), "cell")
        text = f"Your missing-value codes emptied {cells} in {listing(declared)}."
        yield Notice("declared_missing", text, columns=tuple(declared))


def _several_questionnaires(selection: Selection) -> Iterator[Notice]:
    blocks, options = selection.blocks, selection.options
    if len(blocks) > 1 and options.columns is None and options.block is None:
        names = listing((block.name for block in blocks), 12)
        text = (
            f"This file seems to hold {len(blocks)} questionnaires, which are analysed together: "
            f"{names}. To count the factors of one, pick it."
        )
        yield Notice("questionnaires", text, remedy={"block": blocks[0].name})


def cautions(selection: Selection) -> list[Notice]:
    checks = (
        _several_questionnaires,
        _label_order,
        _odd_cells,
        _dependent,
        _table_shape,
        _unused_weights,
    )
    return [
        *(notice for check in checks for notice in check(selection)),
        *_changes(selection.columns),
    ]
