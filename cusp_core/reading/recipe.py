"""How a table becomes a dataset, as plain data: what each column is for, and what its cells mean.

`guessing/` writes a recipe, `applying/` follows it, and a run is saved with it.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from cusp_core.reading.kinds import TERMS, Kind, Terms
from cusp_core.reading.options import OPTIONS, ReadOptions
from cusp_core.wording.text import quoted

Role = Literal["item", "id", "background", "weight", "group", "frequency", "left out"]


@dataclass(frozen=True)
class Coding:
    # A word in a cell, or the file's label of a number → its number; None for "no answer".
    numbers: dict[str, float | None] = field(default_factory=dict)
    missing: tuple[str, ...] = ()  # the codes that the user declared
    is_guess: bool = False  # whether the order of the labels was inferred from the answers

    @property
    def steps(self) -> dict[float, str]:
        """Number → the first label that has it, from the lowest number to the highest."""
        spelt = {n: label for label, n in reversed(self.numbers.items()) if n is not None}
        return dict(sorted(spelt.items()))

    def __str__(self) -> str:
        return ", ".join(f"{quoted(label)} = {number:g}" for number, label in self.steps.items())


@dataclass(frozen=True)
class ColumnRecipe:
    name: str
    role: Role = "item"
    reason: str = ""  # why it has that role
    questionnaire: str = ""  # also where it is not analysed
    coding: Coding = Coding()
    wording: str = ""
    answers: str = ""  # what the file holds, in a line
    response_scale: tuple[float, float] | None = None
    suspect_codes: tuple[float, ...] = ()  # may stand for "no answer", and count as answers
    is_lost_item: bool = False  # left out from among analysed items, so that a paper names it
    transform_code: int = 0  # the file's, if any; it is applied only on request


@dataclass(frozen=True)
class Recipe:
    columns: tuple[ColumnRecipe, ...] = ()  # all of the table's, in its order
    options: dict[str, Any] = field(default_factory=dict)  # the user's, with the choice of people
    layout: dict[str, Any] = field(default_factory=dict)  # the options that give the same table
    doubtful_rows: dict[str, list[int]] = field(default_factory=dict)  # for `exclude_people`
    kind: Kind = "questionnaire"
    why_kind: str = ""
    dated_by: str = ""  # the column, or a data frame's index, that has the rows' dates

    @property
    def terms(self) -> Terms:
        return TERMS[self.kind]

    @cached_property
    def by_name(self) -> dict[str, ColumnRecipe]:
        return {column.name: column for column in self.columns}

    @property
    def read_options(self) -> ReadOptions:
        """`options` without the choice of likelihood, which is made after reading."""
        return ReadOptions(**{k: value for k, value in self.options.items() if k in OPTIONS})

    def with_role(self, role: Role) -> list[ColumnRecipe]:
        return [column for column in self.columns if column.role == role]

    @cached_property
    def questionnaires(self) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        for column in self.columns:
            if column.questionnaire:
                members.setdefault(column.questionnaire, []).append(column.name)
        return members

    def answers_to(self, questionnaire: str) -> str:
        """The range of the questionnaire's response scales, such as "1 to 5"."""
        scales = [self.by_name[name].response_scale for name in self.questionnaires[questionnaire]]
        if not (ends := [end for scale in scales if scale for end in scale]):
            return "measurements"
        return f"{min(ends):.3g} to {max(ends):.3g}".replace("-", "−")

    def changed(self, changes: dict[str, dict[str, Any]], options: dict[str, Any]) -> "Recipe":
        """With new fields for some columns, and the options that would have given them."""
        columns = tuple(
            replace(c, **changes[c.name]) if c.name in changes else c for c in self.columns
        )
        return replace(self, columns=columns, options=options)

    def sheet(self) -> pd.DataFrame:
        headings = ["questionnaire", "wording", "answers", "role", "reason"]
        rows = [[getattr(column, heading) for heading in headings] for column in self.columns]
        return pd.DataFrame(rows, pd.Index(list(self.by_name), name="column"), headings)
