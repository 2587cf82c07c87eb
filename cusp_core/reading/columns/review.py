"""Each column as numbers, with what its own cells and name say about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading import reasons
from cusp_core.reading.applying.cells import coded
from cusp_core.reading.columns.codings import MOST_LABELS, LabelScale
from cusp_core.reading.columns.missing_codes import likely_missing_codes
from cusp_core.reading.columns.screening import named_as, why_not_an_item, why_not_numeric
from cusp_core.reading.columns.vocabulary import no_answers
from cusp_core.reading.recipe import Coding
from cusp_core.reading.tables.table import Column

_LARGEST = 1e100  # squares and their sums must not overflow
_LEAST_LABELLED = 0.95  # of the answers, for a column to count as labelled
_FEWEST_MEASURED = 8  # different numbers; fewer may be the bare points of a worded scale
_ENOUGH_ANSWERS = 20  # a column with this many may be a question that only some were asked


def coding_of(column: Column, codes: Mapping[str, float], is_guess: bool = False) -> Coding:
    """The coding with these `codes`, in which the column's labels for "no answer" count as
    missing."""
    words = column.words.unique()[: 3 * MOST_LABELS].tolist() if len(column.words) else []
    labelled = {label: number for number, label in column.value_labels.items()}
    used_refusals = [k for k in no_answers(labelled) if np.any(column.numbers == labelled[k])]
    refusals = sorted(no_answers(dict.fromkeys(words)).union(used_refusals))
    answer_codes = {k: code for k, code in codes.items() if not np.isnan(code)}
    refusals += [label for label in words if np.isnan(codes.get(label, 0))]
    return Coding(
        answer_codes | {k: None for k in refusals if k not in answer_codes}, is_guess=is_guess
    )


@dataclass(frozen=True, eq=False)
class Reviewed:
    column: Column  # without the codes that the user declared
    coding: Coding = field(default_factory=Coding)

    @classmethod
    def on_scale(cls, column: Column, scale: LabelScale | None) -> "Reviewed":
        return cls(column, coding_of(column, scale.codes() if scale else {}))

    @property
    def name(self) -> str:
        return self.column.name

    @cached_property
    def _coded(self) -> Column:
        return coded(self.column, self.coding)

    @property
    def values(self) -> Array:
        return self._coded.numbers

    @property
    def uncoded_words(self) -> dict[str, int]:
        words = self._coded.words
        return words.value_counts().to_dict() if len(words) else {}

    @cached_property
    def _tally(self) -> tuple[Array, Array]:
        return np.unique(self.values[~np.isnan(self.values)], return_counts=True)

    @property
    def distinct(self) -> Array:
        return self._tally[0]

    @property
    def counts(self) -> Array:
        return self._tally[1]

    @cached_property
    def labels(self) -> list[str]:
        """Its worded answers, if those are what it mostly holds: in order, where that is known."""
        words, numbers = self.column.words, self.coding.numbers
        if len(words) <= self.column.filled / 2 or words.nunique() > MOST_LABELS:
            return []
        if not self.coding.steps and self._has_markers:
            return []
        answers = (label for label in words.unique() if numbers.get(label, 0) is not None)
        return sorted(answers, key=lambda label: (numbers.get(label, np.inf), label))

    @cached_property
    def named_points(self) -> dict[float, str]:
        """Code → label, for the answers that have a label, whether or not anyone gave them."""
        labels = self.column.value_labels
        refusals = no_answers({label: number for number, label in labels.items()})
        return self.coding.steps or {
            n: label for n, label in labels.items() if label not in refusals
        }

    @cached_property
    def is_labelled(self) -> bool:
        """Whether the file names the codes of nearly all its answers."""
        if not self.column.value_labels:
            return False
        named = self.counts[np.isin(self.distinct, list(self.named_points))].sum()
        return bool(named > _LEAST_LABELLED * self.counts.sum())

    @property
    def is_usable(self) -> bool:
        return len(self.distinct) > 1 and np.abs(self.distinct[[0, -1]]).max() < _LARGEST

    @property
    def _has_markers(self) -> bool:
        """Whether its words are a few markers, such as "<0.01", among many different numbers."""
        return len(self.distinct) >= _FEWEST_MEASURED and (
            len(self.distinct) > 2 * self._coded.words.nunique()
        )

    @cached_property
    def flaw(self) -> str | None:
        """Why it is no item, where its values leave no doubt."""
        words = self._coded.words
        if len(words) > self.counts.sum() and not self._has_markers:
            return why_not_numeric(self.column)
        if len(self.distinct) < 2 and len(words) and self.coding.steps:
            return reasons.NO_ORDER
        if len(self.distinct) < 2:
            return reasons.CONSTANT if len(self.distinct) else reasons.EMPTY
        if not self.is_usable:
            return reasons.TOO_LARGE
        return why_not_an_item(self.column, self.values[~np.isnan(self.values)], self.distinct)

    @cached_property
    def hint(self) -> str | None:
        """Why it may be no item, by its name."""
        return None if self.flaw else named_as(self.column, self.distinct, self.counts)

    @cached_property
    def customary_codes(self) -> list[float]:
        return likely_missing_codes(self.distinct, self.counts)


def seldom_answered(columns: Sequence[Reviewed]) -> dict[str, str]:
    """Column → the reason, for those with too few answers, under a quarter of the median."""
    answers = {column.name: int(column.counts.sum()) for column in columns}
    enough = min(float(np.median(list(answers.values()) or [0])) / 4, _ENOUGH_ANSWERS)
    return {
        name: f"{reasons.FEW_ANSWERS}{count:,} of {len(columns[0].values):,} rows"
        for name, count in answers.items()
        if count < enough
    }
