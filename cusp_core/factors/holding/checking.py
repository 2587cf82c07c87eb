"""Which confirmatory models meet which rows, in Python, the report and the lavaan script."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.holding import keys, looks
from cusp_core.factors.holding.compared import Invariance
from cusp_core.factors.holding.confirming import Confirmation, confirm_on
from cusp_core.factors.holding.invariance import Tell, invariance_of, unheard
from cusp_core.factors.holding.keys import Key
from cusp_core.factors.holding.other_sample import shares_rows
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.loadings import most_factors, solve
from cusp_core.reading.dataset import Dataset
from cusp_core.system.caching import per_object
from cusp_core.wording.text import plural

FOUND, INTENDED, MATCHED = "Found", "Intended", "Found, on the intended items"
SAME_ROWS = (
    "These are the rows that suggested the scales, or some of them, so the fit flatters the scales "
    "found: confirm them on other rows."
)


def stated_key(state: RunState) -> Key | None:
    """The intended key; None if none was stated, or a revision has left too few of its items."""
    with suppress(InputError):
        return keys.checked_key(state.key, state.dataset) if state.key else None
    return None


def _tried(assessment: Assessment, intended: Key | None) -> list[Key]:
    return [keys.found_key(assessment), *([intended] if intended else [])]


def with_look(state: RunState, assessment: Assessment, intended: Key | None) -> RunState:
    return looks.with_look(state, _tried(assessment, intended))


def after_look(state: RunState, assessment: Assessment) -> RunState:
    """The state once the report's fits to the held-out rows have been seen."""
    return with_look(state, assessment, stated_key(state))


@per_object
def _rival_keys(assessment: Assessment) -> list[Key]:
    """The same items in one scale, and at each other count of the 90% set."""
    result, found_key = assessment.result, keys.found_key(assessment)
    rivals = {1: dict.fromkeys(found_key, "F1")}
    for count in result.answer.credible_set:
        if 1 < count <= most_factors(result) and count != assessment.count:
            other = Assessment(result, solve(result, count, assessment.solution.rotation))
            key = keys.nearest_scales(other, list(found_key))
            rivals.setdefault(len(set(key.values())), key)
    return [key for count, key in sorted(rivals.items()) if count != len(assessment.members)]


@dataclass(frozen=True, eq=False)
class Check:
    """Confirmatory fits of the scales found, of their rivals and of any intended ones.

    They are fitted to `other` if it is given, else to the held-out rows, and without those to the
    rows that the run analysed.
    """

    assessment: Assessment
    intended_key: Key | None = None
    other: Dataset | None = None

    @property
    def rows(self) -> Dataset:
        data = self.assessment.result.dataset
        return self.other or (data.held_out if data.people.held_rows else data)

    def _fitted(self, key: Key) -> Confirmation:
        return confirm_on(self.rows, key, keys.signed_items(self.assessment, key))

    @cached_property
    def scales_fit(self) -> Confirmation:
        """Of the scales that the run found."""
        return self._fitted(keys.found_key(self.assessment))

    @cached_property
    def intended(self) -> dict[str, Confirmation]:
        """The fits of the intended scales, and of the scales found for the same items."""
        if not self.intended_key:
            return {}
        matched = keys.nearest_scales(self.assessment, list(self.intended_key))
        return {INTENDED: self._fitted(self.intended_key), MATCHED: self._fitted(matched)}

    @cached_property
    def rivals(self) -> dict[int, Confirmation]:
        """The fits of other counts, by number of scales. The rows that chose the count get none."""
        fits = {}
        is_fresh = self.rows is not self.assessment.result.dataset
        if is_fresh and set(keys.found_key(self.assessment)) <= set(self.rows.columns):
            for key in _rival_keys(self.assessment):
                with suppress(InputError):  # too few items for so many scales
                    fits[len(set(key.values()))] = confirm_on(self.rows, key)
        return fits

    @property
    def doubts(self) -> list[str]:
        """Warnings that these rows are not a fresh test."""
        state, tried = self.assessment.result.state, _tried(self.assessment, self.intended_key)
        if self.other:
            return [SAME_ROWS] if shares_rows(state.dataset, self.other, list(tried[-1])) else []
        return looks.other_looks(state, tried) if state.dataset.people.held_rows else [SAME_ROWS]

    @property
    def distinct(self) -> dict[str, Confirmation]:
        """Each different model once, by its label in a table."""
        rivals = {plural(count, "factor"): fit for count, fit in self.rivals.items()}
        labels: dict[str, list[str]] = {}
        for label, fit in (fits := {FOUND: self.scales_fit, **self.intended, **rivals}).items():
            labels.setdefault(repr(keys.partition(fit.key)), []).append(label)
        return {
            f"{first} and intended" if INTENDED in others else first: fits[first]
            for first, *others in labels.values()
        }

    def as_dict(self, reading_doubts: list[str]) -> dict[str, Any]:
        doubts = [*reading_doubts, *self.doubts]
        rivals = pd.DataFrame({count: fit.indices for count, fit in self.rivals.items()}).T
        shared = {"rivals": rivals.rename_axis("factors")}
        if not self.intended_key:
            return self.scales_fit.as_dict(doubts) | shared
        return (
            self.intended[INTENDED].as_dict(doubts)
            | {"found": self.intended[MATCHED].as_dict(doubts)}
            | keys.agreement(self.assessment, self.intended_key).as_dict()
            | shared
        )


def confirmations(assessment: Assessment) -> dict[str, Confirmation]:
    """The models of the report, with the scales found first."""
    return Check(assessment, stated_key(assessment.result.state)).distinct


def group_rows(result: Inference) -> Dataset:
    data = result.dataset
    return data.both_halves if result.state.groups_on_all_rows and data.people.held_rows else data


def across_groups(assessment: Assessment, tell: Tell = unheard) -> Invariance:
    """The test of invariance that the report shows, on the scales found."""
    return compare_groups(assessment.result, keys.found_key(assessment), assessment, tell)


def compare_groups(
    result: Inference, key: Key, assessment: Assessment | None, tell: Tell = unheard
) -> Invariance:
    like = keys.signed_items(assessment, key) if assessment else None
    rows = group_rows(result)
    return invariance_of(rows, key, like, tell, all_rows=rows is not result.dataset)
