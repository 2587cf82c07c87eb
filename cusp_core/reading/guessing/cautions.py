"""The doubts that a guess leaves, each with a remedy that touches only its own columns."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cusp_core.reading import reasons
from cusp_core.reading.applying.cells import blanked
from cusp_core.reading.columns.codings import sharing_labels
from cusp_core.reading.columns.derived import derived_columns
from cusp_core.reading.columns.screening import looks_like_weights
from cusp_core.reading.guessing import doubtful_columns, units
from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.names import by_column, expand_columns, in_ranges
from cusp_core.reading.recipe import ColumnRecipe
from cusp_core.reading.tables.reshaping import looks_transposed
from cusp_core.wording.notices import Notice, offer_to_exclude, warning
from cusp_core.wording.option_words import Remedy
from cusp_core.wording.text import listing, quoted

_NO_MEASUREMENTS = (reasons.CONSTANT, reasons.EMPTY, reasons.NO_ORDER, reasons.DATES)


def _guessed_orders(guess: Guess) -> Iterator[Notice]:
    guessed: dict[tuple[str, str], list[ColumnRecipe]] = {}
    for item in guess.recipe.with_role("item"):
        if item.coding.is_guess:
            guessed.setdefault((item.questionnaire, str(item.coding)), []).append(item)
    for (home, steps), items in guessed.items():
        names = [item.name for item in items]
        homes = guess.recipe.questionnaires
        named = home if len(homes) > 1 and names == homes.get(home) else listing(names, 3)
        text = (
            f"The order of the worded answers to {named} is a guess: {steps}. Check it, and if it "
            "is wrong state it."
        )
        yield warning("guessed_order", text, columns=names, remedy={"order": None})


def _items_left_out(guess: Guess) -> Iterator[Notice]:
    """Warn of columns that look like items and are left out. If the user chose a questionnaire,
    only its columns count; if they named the columns, none does."""
    evidence, options = guess.evidence, guess.options
    is_unrestricted = options.columns is None and options.block is None
    excluded = set(expand_columns(options.exclude or [], evidence.names))
    unused = (c for c in guess.recipe.columns if c.role in ("left out", "background"))
    others = {column.name: column for column in unused if column.name not in excluded}
    worded = {name: set(c.labels) for name, c in evidence.columns.items() if c.labels}
    unordered = set[str]()
    for group in sharing_labels(worded) if is_unrestricted else ():
        names = [k for k in group if k in others and others[k].reason == reasons.NO_ORDER]
        if len(names) >= MIN_COLUMNS:
            unordered.update(names)
            text = (
                f"{listing(names, 4)} look like items, but are left out because the order of "
                "their labels is unknown: state it."
            )
            yield warning("unknown_order", text, columns=names, remedy={"order": None})
    doubtful = {
        name: column.reason
        for name, column in others.items()
        if (column.is_lost_item or (is_unrestricted and name in evidence.item_like))
        and column.reason not in (reasons.NOT_CHOSEN, reasons.FILTER, reasons.OF_ROLE["background"])
        and name not in unordered
        and (guess.recipe.kind == "questionnaire" or column.reason not in _NO_MEASUREMENTS)
    }
    if doubtful and options.columns is None:
        named = (
            f"{listing(alike, 4)} ({why})" for why, alike in reasons.by_reason(doubtful).items()
        )
        terms, is_one = guess.recipe.terms, len(doubtful) == 1
        they = f"it may be {terms.an_item}" if is_one else f"they may be {terms.items}"
        them = "it" if is_one else "them"
        text = f"Left out, though {they}: {'; '.join(named)}. If that is wrong, put {them} back."
        usable = [name for name in doubtful if evidence.columns[name].is_usable]
        if guess.recipe.kind == "questionnaire" or not usable:
            yield warning("items_left_out", text, columns=doubtful, remedy={"questionnaires": None})
        else:
            remedy = {"roles": {name: ["item"] for name in usable}}
            action = f"Analyse {listing(usable, 4)} too"
            yield warning("items_left_out", text, columns=doubtful, remedy=remedy, action=action)


def _corrections_without_effect(guess: Guess) -> Iterator[Notice]:
    options, recipe, names = guess.options, guess.recipe, guess.evidence.names
    asked = {
        name for name, roles in by_column(options.roles, names).items() if roles[-1] == ["item"]
    }
    asked.update(
        *(
            expand_columns(part, names)
            for parts in options.questionnaires.values()
            for part in parts
        )
    )
    unusable = {
        name: recipe.by_name[name].reason
        for name in names
        if name in asked and name in guess.items and not guess.items[name].reviewed.is_usable
    }
    if unusable:
        named = listing(f"{name} ({why})" for name, why in unusable.items())
        text = f"You asked for {named}, which cannot be analysed as it is."
        if reasons.NO_ORDER in unusable.values():
            yield warning(
                "unusable",
                f"{text} Put its labels in order.",
                columns=unusable,
                remedy={"order": None},
            )
        else:
            yield warning("unusable", text, columns=unusable)
    for wanted, codes in options.na_in.items():
        columns = [guess.evidence.table.column(name) for name in expand_columns(wanted, names)]
        for code in codes:
            if all(blanked(column, [code]).filled == column.filled for column in columns):
                steps = recipe.by_name[columns[0].name].coding.steps
                label = {f"{number:g}": label for number, label in steps.items()}.get(code)
                text = f"No cell of {listing((c.name for c in columns), 3)} holds {quoted(code)}."
                hint = f" It is the number given to {quoted(label)}: declare that label instead."
                yield Notice("unused_code", text + hint if label else text, is_warning=bool(label))


def _labels_with_two_codes(guess: Guess) -> Iterator[Notice]:
    """Warn if a label has two codes in one questionnaire. Only a stated order can cause that, and
    it may be meant, to reverse an item."""
    for home in guess.in_use if guess.options.order else ():
        items = [item for item in guess.recipe.with_role("item") if item.questionnaire == home]
        codes = {(label, n) for item in items for n, label in item.coding.steps.items()}
        labels = Counter(label for label, _ in codes)
        if twice := sorted(label for label in labels if labels[label] > 1):
            text = (
                f"Your order gives {listing(map(quoted, twice), 3)} one number in some items of "
                f"{home} and another in the rest. Unless you meant that, state it for all of them."
            )
            yield warning(
                "two_codes", text, columns=[item.name for item in items], remedy={"order": None}
            )


def _as_missing(guess: Guess, codes: Mapping[str, Sequence[float]]) -> Remedy:
    """The options that declare these codes (column → codes) as missing. A code is declared for the
    whole file only if no other column has it."""
    columns, everywhere, in_some = guess.evidence.columns, [], dict[str, list[str]]()
    ids = {column.name for column in guess.recipe.with_role("id")}
    for code in sorted({code for suspects in codes.values() for code in suspects}):
        targets = {name for name, suspects in codes.items() if code in suspects}
        others_with_code = (
            {k for k, c in columns.items() if np.any(c.column.numbers == code)} - targets - ids
        )
        if not others_with_code:
            everywhere.append(f"{code:.15g}")
            continue
        homes = (
            members
            for members in guess.recipe.questionnaires.values()
            if others_with_code.isdisjoint(members)
        )
        targets = targets.union(*(members for members in homes if not targets.isdisjoint(members)))
        for part in in_ranges(targets, list(columns)):
            in_some.setdefault(part, []).append(f"{code:.15g}")
    return {name: value for name, value in (("na", everywhere), ("na_in", in_some)) if value}


def _suspect_codes(guess: Guess) -> Iterator[Notice]:
    options, columns, terms = guess.options, guess.evidence.columns, guess.recipe.terms
    design = filter(None, (options.weights, options.groups, options.frequencies, *options.where))
    kinds: dict[str, Mapping[str, Sequence[float]]] = {
        "suspect_codes": {name: guess.items[name].suspect_codes for name in guess.analysed},
        "suspect_design": {
            name: [code for code in columns[name].customary_codes if abs(code) > 9]
            for name in design
            if name not in guess.analysed
        },
    }
    for kind, per_column in kinds.items():
        if suspects := {
            name: column_codes for name, column_codes in per_column.items() if column_codes
        }:
            codes = listing(f"{code:g}" for code in sorted(set().union(*suspects.values())))
            yield warning(
                kind,
                f"{codes} in {listing(suspects)} may stand for {terms.no_answer}, but would be "
                f"counted as {terms.an_answer}. If so, declare it as missing.",
                columns=suspects,
                remedy=_as_missing(guess, suspects),
                action=f"Treat {codes} as missing",
            )


def _slips(guess: Guess) -> Iterator[Notice]:
    items, table = guess.items, guess.evidence.table
    if slips := {name: items[name].slips for name in guess.analysed if items[name].slips}:
        cells = (
            f"{value:g} in {name}, "
            + table.rows_named(np.flatnonzero(items[name].reviewed.values == value))
            for name, values in slips.items()
            for value in values
        )
        yield warning(
            "slips",
            f"Some answers lie outside the response scale: {listing(cells, 4)}. Correct them in "
            "the file, or declare them as missing.",
            columns=slips,
            remedy=_as_missing(guess, slips),
            action="Treat them as missing",
        )


def _table_shape(guess: Guess) -> Iterator[Notice]:
    table, options = guess.evidence.table, guess.options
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
            f"The rows look like {guess.recipe.terms.items} and the columns like cases, so the "
            "factors would be those of the cases. If so, transpose the table.",
            remedy={"transpose": True},
            action="Swap rows and columns",
        )
    counted = [name for name, why in guess.evidence.unfit.items() if why == reasons.FREQUENCIES]
    for name in () if options.frequencies else counted:
        yield warning(
            "frequencies",
            f"Each row looks like a pattern of answers, and {quoted(name)} like the number of "
            "people who gave it. A row counts as one person unless you weight it by that number.",
            columns=[name],
            remedy={"frequencies": name},
            action=f"Count each row {name} times",
        )


def _unused_weights(guess: Guess) -> Iterator[Notice]:
    options, roles = guess.options, guess.recipe.by_name
    columns = (column.column for column in guess.evidence.columns.values())
    others = [column for column in columns if roles[column.name].role not in ("item", "frequency")]
    declared = [column for column in others if column.is_weight]
    for column in (
        [] if options.weights else (declared or list(filter(looks_like_weights, others)))[:1]
    ):
        name, is_count = column.name, not np.any(column.numbers % 1 > 0)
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


def _dependent(guess: Guess) -> Iterator[Notice]:
    if guess.evidence.unfit.keys().isdisjoint(guess.analysed):
        return
    if derived := derived_columns([guess.items[name].reviewed for name in guess.analysed]):
        relations = "; ".join(
            f"{name} {why if why.startswith(('can ', 'is ')) else f'is {why}'}"
            for name, why in derived.items()
        )
        text = f"{relations}. That adds a factor of its own: leave it out."
        yield offer_to_exclude("dependent", text, derived)


def _several_questionnaires(guess: Guess) -> Iterator[Notice]:
    names, options = guess.in_use, guess.options
    if len(names) > 1 and options.columns is None and options.block is None:
        text = (
            f"This file seems to hold {len(names)} {guess.recipe.terms.questionnaire}s, which are "
            f"analysed together: {listing(names, 12)}. To count the factors of one, pick it."
        )
        yield Notice("questionnaires", text, remedy={"block": names[0]})


_CHECKS = (
    _several_questionnaires,
    _guessed_orders,
    _suspect_codes,
    _slips,
    _dependent,
    _corrections_without_effect,
    _labels_with_two_codes,
    _items_left_out,
    _table_shape,
    _unused_weights,
    *doubtful_columns.CHECKS,
    *units.CHECKS,
)


def cautions(guess: Guess) -> list[Notice]:
    return [] if guess.evidence.matrix else [notice for check in _CHECKS for notice in check(guess)]
