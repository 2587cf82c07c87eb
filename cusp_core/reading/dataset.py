"""Data that have passed every check, and the sums that the sampler needs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.display import as_html
from cusp_core.errors import InputError
from cusp_core.reading.kinds import Kind, Terms
from cusp_core.reading.limits import MIN_ROWS
from cusp_core.reading.ratings import Ratings, ratings_of
from cusp_core.reading.recipe import ColumnRecipe, Recipe
from cusp_core.wording.notices import Notice
from cusp_core.wording.text import plural


def missing_cells_note(missing: Array) -> list[Notice]:
    if not missing.any():
        return []
    cells, rows = int(missing.sum()), int(missing.any(axis=1).sum())
    text = f"Modelled {plural(cells, 'missing cell')} in {plural(rows, 'row')}."
    return [Notice("missing_cells", text)]


@dataclass(frozen=True, eq=False)
class People:
    """What is known of the table's rows beside their answers. Positions are those in the table."""

    omitted_rows: tuple[int, ...] = ()  # not analysed
    held_rows: tuple[int, ...] = ()  # those of `omitted_rows` that are set aside to confirm on
    held_values: Array = field(default_factory=lambda: np.empty((0, 0)))
    ids: dict[str, list[str]] = field(default_factory=dict)  # at most one column, for every row
    groups: dict[str, list[str]] = field(default_factory=dict)  # likewise; "" for no group
    weights: dict[str, list[float]] = field(default_factory=dict)  # likewise
    dates: dict[str, list[str]] = field(default_factory=dict)  # likewise; ISO 8601, or "NaT"


@dataclass(frozen=True, eq=False)
class Dataset:
    """Checked data: the result of `read`.

    Attributes
    ----------
    values : array
        Rows of numbers, NaN where missing; or a correlation or covariance matrix.
    columns : tuple of str
    n_rows : int
    kind : {"questionnaire", "measurements"}
    labels, blocks, dropped : dict
        Each item's wording, each questionnaire's columns, and why each other column is left out.
    notes, warnings : tuple of str
        What the reader guessed or changed, and what may make the answer wrong.
    """

    columns: tuple[str, ...]
    n_rows: int
    values: Array  # (n_rows, m) as read, or the (m, m) matrix
    is_matrix: bool = False
    standardize: bool = True
    name: str = "data"
    people: People = People()
    recipe: Recipe = field(default_factory=Recipe)  # by default, every column is an item
    notices: tuple[Notice, ...] = ()  # every guess and change, and what may make the answer wrong
    ordinal: tuple[str, ...] = ()  # the columns that are taken as ordered answers
    heavy_tails: bool = False  # whether the rows are taken as Student t
    why_likelihood: str = ""  # the reason, if the choice was automatic
    withheld: bool = False  # someone else's: its rows may not be saved, scored or run again

    def __post_init__(self) -> None:
        # Sums round differently in another layout, and a saved run must give the same figures.
        object.__setattr__(self, "values", np.ascontiguousarray(self.values))
        if not self.recipe.columns:
            columns = tuple(map(ColumnRecipe, self.columns))
            object.__setattr__(self, "recipe", replace(self.recipe, columns=columns))

    def __repr__(self) -> str:
        return f"<Dataset {self.name}: {self.n_rows:,} rows, {len(self.columns):,} columns>"

    def _repr_html_(self) -> str:
        table = self.column_sheet()
        table = table.loc[:, (table != "").any()]
        title = f"{self.name}: {self.n_rows:,} rows, {len(self.columns):,} variables"
        remarks = [*(f"Warning: {text}" for text in self.warnings), *self.notes]
        return as_html(title, [table], remarks)

    def column_sheet(self) -> pd.DataFrame:
        """A row for each column of the file: its `questionnaire`, `wording`, `answers` with their
        codes and counts, `role` and the `reason` for it. `read`'s options correct it."""
        return self.recipe.sheet()

    @property
    def kind(self) -> Kind:
        return self.recipe.kind

    @property
    def is_questionnaire(self) -> bool:
        return self.kind == "questionnaire"

    @property
    def terms(self) -> Terms:
        return self.recipe.terms

    @property
    def likelihood(self) -> str:
        return "student_t" if self.heavy_tails else "ordinal" if self.ordinal else "gaussian"

    @property
    def labels(self) -> dict[str, str]:
        return {item.name: item.wording for item in self.recipe.with_role("item") if item.wording}

    @property
    def blocks(self) -> dict[str, list[str]]:
        return self.recipe.questionnaires

    @cached_property
    def dropped(self) -> dict[str, str]:
        return {c.name: c.reason for c in self.recipe.columns if c.role != "item"}

    @property
    def options(self) -> dict[str, Any]:
        """The choices that repeat this reading."""
        return self.recipe.options

    @property
    def suspects(self) -> dict[str, list[float]]:
        """Item → the numbers that may stand for "no answer" in it, unless it was transformed."""
        items = [] if self.options.get("transform") else self.recipe.with_role("item")
        return {item.name: list(item.suspect_codes) for item in items if item.suspect_codes}

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(notice.sentence() for notice in self.notices if not notice.is_warning)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(notice.sentence() for notice in self.notices if notice.is_warning)

    def notice(self, kind: str) -> Notice | None:
        return next((notice for notice in self.notices if notice.kind == kind), None)

    @property
    def suspect_codes(self) -> list[str]:
        return [f"{code:g}" for code in sorted(set().union(*self.suspects.values()))]

    def check_not_withheld(self) -> None:
        if self.withheld:
            raise InputError("Only the visitor who started this run can use its rows.")

    def with_standardize(self, standardize: bool) -> "Dataset":
        options = {name: value for name, value in self.options.items() if name != "standardize"}
        options |= {} if standardize else {"standardize": False}
        return replace(self, standardize=standardize, recipe=self.recipe.changed({}, options))

    def part(self, rows: Array | slice, columns: Sequence[str] | None = None) -> "Dataset":
        """Some rows and columns, without the rows that are then empty. The result serves a
        computation: it has no notices, and is not to be saved."""
        names = tuple(self.columns if columns is None else columns)
        positions = [self.columns.index(name) for name in names]
        values = (
            self.values[np.ix_(positions, positions)]
            if self.is_matrix
            else self.values[rows][:, positions]
        )
        has_values = ~np.isnan(values).all(axis=1)
        return Dataset(
            names,
            self.n_rows if self.is_matrix else int(has_values.sum()),
            values[has_values],
            self.is_matrix,
            self.standardize,
            self.name,
            People(
                weights={
                    k: self._stated_weights[rows][has_values].tolist() for k in self.people.weights
                }
            ),
        )

    @cached_property
    def held_out(self) -> "Dataset":
        rows, values = list(self.people.held_rows), self.people.held_values
        weights = {
            name: np.array(column)[rows].tolist() for name, column in self.people.weights.items()
        }
        held = Dataset(
            self.columns, len(rows), values, name=self.name, people=People(weights=weights)
        )
        complete_only = self.options.get("missing") == "drop"
        return held.part(np.isnan(values).sum(axis=1) == 0 if complete_only else slice(None))

    @cached_property
    def everyone(self) -> tuple[Array, Array]:
        """The positions in the file, and the values, of the analysed and then the held-out rows."""
        if not self.people.held_rows:
            return self.file_rows, self.values
        gaps = np.isnan(self.people.held_values)
        drop = gaps.any(axis=1) if self.options.get("missing") == "drop" else gaps.all(axis=1)
        positions = np.concatenate([self.file_rows, np.array(self.people.held_rows)[~drop]])
        return positions, np.vstack([self.values, self.people.held_values[~drop]])

    @cached_property
    def both_halves(self) -> "Dataset":
        """The rows of `everyone` as a dataset for computations, with their groups and weights."""
        positions, values = self.everyone
        groups = {k: [column[i] for i in positions] for k, column in self.people.groups.items()}
        weights = {k: [column[i] for i in positions] for k, column in self.people.weights.items()}
        people = People(groups=groups, weights=weights)
        return Dataset(self.columns, len(values), values, name=self.name, people=people)

    @property
    def constant_columns(self) -> list[str]:
        low, high = np.fmin.reduce(self.values), np.fmax.reduce(self.values)
        return [name for name, varies in zip(self.columns, high > low, strict=True) if not varies]

    @property
    def file_rows(self) -> Array:
        """Each row's position in the file's table."""
        return np.delete(
            np.arange(self.n_rows + len(self.people.omitted_rows)), list(self.people.omitted_rows)
        )

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.columns, self.n_rows, self.is_matrix)).encode())
        digest.update(np.ascontiguousarray(self.values, "<f8").data)
        if self.people.weights:
            digest.update(np.ascontiguousarray(self.row_weights, "<f8").data)
        return digest.hexdigest()

    @cached_property
    def means_and_spreads(self) -> tuple[Array, Array]:
        """Each variable's mean and standard deviation over its observed cells, weighted if the rows
        have sampling weights."""
        if self.is_matrix:
            return np.zeros(len(self.columns)), np.sqrt(np.diag(self.values))
        if self.people.weights:
            weights = self.row_weights[:, None] * ~np.isnan(self.values)
            mean = np.nansum(weights * self.values, axis=0) / weights.sum(axis=0)
            variance = np.nansum(weights * (self.values - mean) ** 2, axis=0) / weights.sum(axis=0)
            return mean, np.sqrt(variance * self.effective_rows / (self.effective_rows - 1))
        observed = (column[~np.isnan(column)] for column in self.values.T)
        mean, spread = np.transpose([(x.mean(), x.std(ddof=1)) for x in observed])
        return mean, spread

    @property
    def location_and_scale(self) -> tuple[Array, Array]:
        mean, spread = self.means_and_spreads
        return mean, spread if self.standardize else np.ones_like(spread)

    def centred(self, rows: Array | slice = slice(None)) -> Array:
        """Rows as the model sees them: centred, and standardised if that was asked for."""
        mean, scale = self.location_and_scale
        return np.ascontiguousarray((self.values[rows] - mean) / scale)

    @cached_property
    def _stated_weights(self) -> Array:
        return np.array(*self.people.weights.values())[self.file_rows]

    @cached_property
    def effective_rows(self) -> int:
        """The effective sample size (Σw)² / Σw² of Kish (1965), for sampling weights w."""
        if not self.people.weights:
            return self.n_rows
        shares = self._stated_weights / self._stated_weights.sum()
        return max(round(1 / np.sum(shares**2)), MIN_ROWS)

    @property
    def row_weights(self) -> Array:
        """(n_rows,) the sampling weights, scaled to sum to `effective_rows`; ones without them."""
        if not self.people.weights:
            return np.ones(self.n_rows)
        return self._stated_weights * (self.effective_rows / self._stated_weights.sum())

    @cached_property
    def row_groups(self) -> Array:
        return np.array(*self.people.groups.values())[self.file_rows]

    @cached_property
    def table_dates(self) -> Array | None:
        """The date of every row of the file's table, as datetime64."""
        return next((np.array(iso, "datetime64[s]") for iso in self.people.dates.values()), None)

    @property
    def row_dates(self) -> Array | None:
        return None if self.table_dates is None else self.table_dates[self.file_rows]

    @cached_property
    def ratings(self) -> Ratings:
        return ratings_of(self.values, [self.columns.index(name) for name in self.ordinal])

    @cached_property
    def missing_per_column(self) -> Array:
        return np.isnan(self.values).sum(axis=0)
