"""Mplus input for confirming the scales, and the data file that it needs."""

import textwrap

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.ratings import ratings_of
from cusp_core.report.export.identifiers import legend, safe_names
from cusp_core.report.export.spreadsheets import check_fits_in_text

_RESERVED = "by on with all ind via pon pwith xwith are is row"
MPLUS_DATA = "items.dat"
_LINE_BYTES, _CATEGORIES, _VARIABLES = 90, 10, 500  # the most that Mplus takes of each
_NUMBERS_IN_A_LINE = 200  # a case may run over several lines, each of limited length


def _rows(data: Dataset) -> tuple[Array, Array]:
    """The held-out rows, or else the analysed ones: their positions in the file, and values."""
    positions, values = data.everyone
    first = data.n_rows if data.people.held_rows else 0
    return positions[first:], values[first:]


def _categorical(data: Dataset) -> list[int]:
    """The positions of the ordinal items that Mplus can take as such."""
    values = _rows(data)[1]
    levels = ratings_of(values, list(data.ratings.levels)).levels
    return [position for position, categories in levels.items() if len(categories) <= _CATEGORIES]


def _missing_code(data: Dataset) -> int:
    """The first of −999, −9999 … that is not a value in the data."""
    code = -999
    while np.any(_rows(data)[1] == code):
        code = 10 * code - 9
    return code


def _comment(text: str) -> str:
    # A star beside "!" would open or close a block of comments.
    return f"! {text}".replace("*", "∗").encode()[: _LINE_BYTES - 5].decode(errors="ignore")


def _statement(text: str) -> list[str]:
    return textwrap.wrap(f"{text};", 80, initial_indent="  ", subsequent_indent="    ")


def _indicators(assessment: Assessment, members: list[str], names: dict[str, str]) -> str:
    """Mplus fixes the first loading at +1, so that item must point the way of its scale."""
    loadings = assessment.scales["loading"]
    first = next((item for item in members if loadings[item] > 0), None)
    if first is None:
        return " ".join(f"{names[item]}{'*' if at else '@'}-1" for at, item in enumerate(members))
    return " ".join(names[item] for item in dict.fromkeys([first, *members]))


def mplus_input(assessment: Assessment) -> str:
    data = assessment.result.dataset
    items = safe_names(data.columns, "v", _RESERVED.split(), 8)
    factors = safe_names(assessment.members, "f", [*_RESERVED.split(), *items.values()], 8)
    used = [name for name in data.columns if name not in assessment.unplaced]
    ordered = [data.columns[j] for j in _categorical(data) if data.columns[j] in used]
    lines = [f"! {MPLUS_DATA} comes with this input. Another sample needs the same columns."]
    if data.people.held_rows:
        lines.append(f"! It holds the {len(_rows(data)[0]):,} held-out rows, and no analysed ones.")
    elif not data.is_matrix:
        lines.append("! It holds the analysed rows, which suggested these scales.")
    if len(ordered) < len(set(data.ordinal).intersection(used)):
        lines.append(
            f"! Items with over {_CATEGORIES} categories count as continuous, as Mplus requires."
        )
    if data.people.weights or data.people.groups:
        lines.append("! Weights and groups are not in that file. The lavaan download has them.")
    if len(used) > _VARIABLES:
        lines.append(
            f"! Mplus takes at most {_VARIABLES} variables: confirm some scales at a time."
        )
    lines += [
        *map(_comment, legend(factors, items, assessment.solution.wording)),
        "DATA:",
        *_statement(f"FILE = {MPLUS_DATA}"),
    ]
    if data.is_matrix:
        lines += _statement("TYPE = COVARIANCE") + _statement(f"NOBSERVATIONS = {data.n_rows}")
    names = [*([] if data.is_matrix else ["row"]), *items.values()]
    lines += ["VARIABLE:", *_statement(f"NAMES = {' '.join(names)}")]
    lines += _statement(f"USEVARIABLES = {' '.join(items[name] for name in used)}")
    if not data.is_matrix:
        lines += _statement("IDVARIABLE = row") + _statement(
            f"MISSING = ALL ({_missing_code(data)})"
        )
    lines += (
        _statement(f"CATEGORICAL = {' '.join(items[name] for name in ordered)}") if ordered else []
    )
    estimator = "WLSMV" if ordered else "ML" if data.is_matrix else "MLR"
    lines += ["ANALYSIS:", *_statement(f"ESTIMATOR = {estimator}"), "MODEL:"]
    for name, members in assessment.members.items():
        lines += _statement(f"{factors[name]} BY {_indicators(assessment, members, items)}")
        if len(members) == 1:  # or the factor would not be identified
            # A categorical item has no residual variance of its own to fix, and a variance of 1.
            is_ordered = members[0] in ordered
            lines += _statement(f"{factors[name]}@1" if is_ordered else f"{items[members[0]]}@0")
    return "\n".join([*lines, "OUTPUT:", *_statement("STDYX"), ""])


def mplus_data(assessment: Assessment) -> str:
    """The data file, in the order of NAMES; for a matrix, its lower triangle.

    Categories count from 1, and `row` numbers the rows as the factor scores do.
    """
    data = assessment.result.dataset
    data.check_not_withheld()
    if data.is_matrix:
        rows = [row[: index + 1] for index, row in enumerate(data.values)]
    else:
        (positions, answers), ordered = _rows(data), _categorical(data)
        check_fits_in_text(answers)
        values = answers.copy()
        if ordered:
            values[:, ordered] = ratings_of(answers, ordered).categories[:, ordered] + 1
        values[np.isnan(answers)] = _missing_code(data)
        rows = list(np.column_stack([positions + 1, values]))
    lines = (
        row[start : start + _NUMBERS_IN_A_LINE]
        for row in rows
        for start in range(0, len(row), _NUMBERS_IN_A_LINE)
    )
    return "".join(" ".join(f"{number:.10g}" for number in line.tolist()) + "\n" for line in lines)
