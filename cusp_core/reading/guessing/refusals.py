"""Why a guess cannot become a dataset."""

import numpy as np

from cusp_core.errors import InputError
from cusp_core.reading import reasons
from cusp_core.reading.guessing.resolver import Guess
from cusp_core.reading.limits import MAX_ANALYSED_COLUMNS, MIN_COLUMNS
from cusp_core.reading.tables.matrix import looks_printed
from cusp_core.wording.option_words import Remedy
from cusp_core.wording.text import listing, plural, quoted


def _why_too_few(guess: Guess) -> tuple[str, Remedy]:
    """Advice for a guess with too few columns to analyse, and the options that would follow it."""
    why, table = [c.reason for c in guess.recipe.columns if c.role != "item"], guess.evidence.table
    is_choice = guess.recipe.options.keys() & {"columns", "block", "exclude"}
    if is_choice and why.count(reasons.NOT_CHOSEN) + len(guess.analysed) >= MIN_COLUMNS:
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


def check(guess: Guess) -> None:
    count, options = len(guess.analysed), guess.options
    if count > MAX_ANALYSED_COLUMNS:
        raise InputError(
            f"{count:,} columns are over the limit of {MAX_ANALYSED_COLUMNS:,}: choose fewer."
        )
    if count < MIN_COLUMNS:
        advice, remedy = _why_too_few(guess)
        others = (c for c in guess.recipe.columns if c.role != "item")
        why = [f"{c.name} ({c.reason})" for c in others if c.reason != reasons.NOT_CHOSEN]
        left_out = f" (left out: {listing(why, 4)})" if why and advice != "choose more" else ""
        raise InputError(
            f"A factor analysis needs at least {MIN_COLUMNS} numeric columns, and there "
            f"{'is' if count == 1 else 'are'} {count}{left_out}: {advice}.",
            remedy,
        )
    if guess.evidence.matrix:
        return
    rows = len(guess.evidence.table.row_numbers)
    if options.matrix is None and rows <= 3 * count + 10:
        values = np.column_stack([guess.items[name].reviewed.values for name in guess.analysed])
        if looks_printed(values, options.n is not None):
            raise InputError(
                "This looks like a printed table of correlations, but no matrix was found in it: "
                "keep just the matrix with its names or, if these are cases, say so.",
                {"matrix": False},
            )
    if options.n is not None:
        raise InputError(
            "n is only for a correlation or covariance matrix, and this table was read as "
            f"{plural(rows, 'case')}: if that is right, leave it out."
        )
