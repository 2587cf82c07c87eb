"""Recognising a correlation or covariance matrix, full or triangular."""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.tables.table import Table

_ROUNDED = 0.0051  # how far two printings of one correlation may differ
_MOST_NEGATIVE = -0.05  # an eigenvalue that rounding or pairwise deletion can still explain
_FEW_FAULTS = 0.25  # a square table with a smaller share of faulty entries is a mistyped matrix


@dataclass(frozen=True)
class Matrix:
    names: list[str]
    values: Array

    @property
    def kind(self) -> str:
        return "correlation" if np.allclose(np.diag(self.values), 1) else "covariance"


def _named_on_both_sides(table: Table) -> tuple[list[str], Array] | None:
    """Rows that are labelled with the columns' names make a matrix, whatever else is there."""
    by_name, size = {column.name: column for column in table.columns}, len(table.row_numbers)
    if MIN_COLUMNS <= size < len(by_name):
        for column in table.columns:
            names = column.words.tolist()
            if len(by_name.keys() & names) == size:
                values = np.column_stack([by_name[name].numbers for name in names])
                return names, _with_leading_blanks(values)
    return None


def lost_leading_blanks(values: Array) -> bool:
    """Whether this is an upper triangle that lost its leading blanks on being split at spaces."""
    return np.array_equal(np.isnan(values), np.tri(len(values), k=-1, dtype=bool)[:, ::-1])


def _with_leading_blanks(values: Array) -> Array:
    if lost_leading_blanks(values):
        return np.array([np.roll(row, shift) for shift, row in enumerate(values)])
    return values


def _square(table: Table) -> tuple[list[str], Array] | None:
    """The names and values of a square of numbers, after at most two columns of labels."""
    size, columns = len(table.row_numbers), table.columns
    if size < MIN_COLUMNS or not size <= len(columns) <= size + 2:
        return None
    labels, columns = columns[: len(columns) - size], columns[len(columns) - size :]
    numbered = (np.all(np.diff(c.numbers) == 1) or len(c.words) == size for c in labels)
    if not all(numbered) or any(len(column.words) for column in columns):
        return None
    names = [column.name for column in columns]
    if labels and labels[-1].words.nunique() == size:
        headed = table.guesses.get("header") != 0 and not names[0].rstrip(".").isdigit()
        names = names if headed else labels[-1].words.tolist()
    return names, _with_leading_blanks(np.column_stack([column.numbers for column in columns]))


def find_matrix(table: Table, insist: bool) -> Matrix | None:
    named = _named_on_both_sides(table)
    if square := named or _square(table):
        names, values = square
        if np.isnan(np.diag(values)).all() and np.all(np.nan_to_num(np.abs(values)) <= 1):
            np.fill_diagonal(values, 1)
        diagonal = np.diag(values)
        for triangle in (np.triu_indices(len(values), 1), np.tril_indices(len(values), -1)):
            if not values[triangle].any() and np.all(values.T[triangle] % 1):
                values[triangle] = np.nan  # zeros written for blanks
        full = np.where(np.isnan(values), values.T, values)
        if named and np.isfinite(full).mean() > 0.5 and not np.all(diagonal > 0):
            raise InputError(
                f"This looks like a matrix, but its diagonal entry for "
                f"{names[np.argmin(diagonal > 0)]} is not a positive number: correct it, or read "
                "the file as rows.",
                {"matrix": False},
            )
        if np.all(diagonal > 0):
            scaled = full / np.sqrt(np.outer(diagonal, diagonal))
            faulty = ~(np.abs(scaled - scaled.T) <= _ROUNDED) | (np.abs(scaled) > 1 + _ROUNDED)
            if not faulty.any():
                return Matrix(names, (full + full.T) / 2)
            has_unit_diagonal = np.all(diagonal == 1) and np.any(full % 1 > 0)
            if insist or named or has_unit_diagonal or faulty.mean() < _FEW_FAULTS:
                i, j = np.argwhere(faulty)[0]
                raise InputError(
                    f"This looks like a matrix, but its entry for {names[i]} and {names[j]} is "
                    f"missing, too large or not the same on both sides ({full[i, j]:g} and "
                    f"{full[j, i]:g}): correct it, or read the file as rows.",
                    {"matrix": False},
                )
    if insist:
        raise InputError(
            "This is no correlation or covariance matrix, which has as many rows as columns and "
            "positive numbers on its diagonal: read it as rows of data."
        )
    return None


def definiteness_warnings(matrix: Matrix) -> list[str]:
    spread = np.sqrt(np.diag(matrix.values))
    eigenvalues, vectors = np.linalg.eigh(matrix.values / np.outer(spread, spread))
    if eigenvalues[0] > -1e-8:
        return []
    first, second = (matrix.names[i] for i in np.argsort(-np.abs(vectors[:, 0]))[:2])
    fault = f"No data can have this matrix: it has a negative eigenvalue, {eigenvalues[0]:.3g}."
    if eigenvalues[0] < _MOST_NEGATIVE:
        raise InputError(f"{fault} Check the entries of {first} and {second} for a typing error.")
    return [f"{fault} Rounding can explain that, so negative eigenvalues were set to 0."]


def diagonal_warnings(matrix: Matrix) -> list[str]:
    diagonal = np.diag(matrix.values)
    if matrix.kind == "correlation" or not np.all((diagonal >= 0.5) & (diagonal <= 1)):
        return []
    if not np.allclose(diagonal, diagonal.round(3), 0, 1e-9):
        return []
    return [
        "The diagonal was taken for variances. If it holds reliabilities, every correlation is "
        "inflated: replace it by 1s."
    ]


def looks_printed(values: Array, n_given: bool) -> bool:
    """Whether rows are more likely the lines of a table of correlations than cases."""
    rows, columns = values.shape
    if not columns - 5 <= rows <= 3 * columns + 10:
        return False
    observed = values[~np.isnan(values)]
    share_like_correlations = np.mean((np.abs(observed) <= 1) & (observed % 1 > 0))
    filled = np.sum(~np.isnan(values), axis=1)
    staircase = np.isnan(values).mean() > 0.2 and np.mean(np.abs(np.diff(filled)) == 1) > 0.6
    return bool(share_like_correlations > 0.4 and (staircase or n_given))
