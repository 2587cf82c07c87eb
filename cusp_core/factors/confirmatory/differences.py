"""Score tests of whether items' loadings and intercepts differ among groups.

At the model with both equal, a group has scores s, information A and variability B for the tested
parameters, net of its factor means and variances. Freeing them in every group would lower χ²
by about Σ sᵀA⁻¹s, which is scaled to the mean that B gives it (Satorra, 2000).
"""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.confirmatory.arrow import Arrow
from cusp_core.factors.confirmatory.fitting import Fit
from cusp_core.factors.confirmatory.robust import sandwich

_RIDGE = 1e-7  # per row of data: a direction with less information cannot be tested


@dataclass(frozen=True)
class Test:
    chi2: float
    freedom: int

    def __add__(self, other: "Test") -> "Test":
        return Test(self.chi2 + other.chi2, self.freedom + other.freedom)


@dataclass(frozen=True, eq=False)
class Scores:
    """s, A and B of p loadings and then p intercepts, in standard deviations of the items."""

    rows: Array  # (groups,)
    scores: Array  # (groups, 2p)
    information: Array  # (groups, 2p, 2p)
    variability: Array

    @classmethod
    def net_of(
        cls, free: Array, tested: Array, spread: Array, rows: Array, *parts: Array
    ) -> "Scores":
        """Project the `free` nuisance parameters out of the `tested` ones; both are (P,) masks.

        `parts` are s, A and B of all P parameters, and `spread` has the items' standard deviations.
        """
        scores, information, variability = parts
        projection = Arrow(information, tested, np.tile(free, (len(rows), 1))).sensitivity
        projection = projection * np.tile(spread, 2)
        transposed = projection.swapaxes(1, 2)
        scores = np.einsum("gps,gp->gs", projection, scores)
        return cls(
            rows,
            scores,
            transposed @ information @ projection,
            transposed @ variability @ projection,
        )

    def of_items(self, items: Array) -> "Scores":
        indices = np.r_[items, items + self.scores.shape[1] // 2]
        matrices = (x[:, indices][:, :, indices] for x in (self.information, self.variability))
        return Scores(self.rows, self.scores[:, indices], *matrices)

    def _chi2_drop(self, freed: list[int]) -> Array:
        """The fall in χ² from freeing these parameters, its null mean and its degrees of
        freedom."""
        information, variability, scores, rows = (
            np.concatenate([x, x.sum(axis=0, keepdims=True)])  # the last stands for all groups
            for x in (
                self.information[:, freed][:, :, freed],
                self.variability[:, freed][:, :, freed],
                self.scores[:, freed],
                self.rows,
            )
        )
        inverse = np.linalg.inv(information + _RIDGE * rows[:, None, None] * np.eye(len(freed)))
        inverse[-1] *= -1
        squares = scores[:, :, None] * scores[:, None, :]
        return np.array([np.sum(inverse * x) for x in (squares, variability, information)])

    def tests(self, items: list[int], freed: list[int]) -> tuple[Test, Test]:
        """Tests of these items' intercepts, and then of their loadings given free intercepts.

        The items in `freed` may differ among groups in both throughout.
        """
        count = self.scores.shape[1] // 2
        already_free = [*freed, *(count + item for item in freed)]
        intercepts = [*already_free, *(count + item for item in items)]
        gains = np.diff(
            [
                self._chi2_drop(indices)
                for indices in (already_free, intercepts, intercepts + items)
            ],
            axis=0,
        )
        intercept_test, loading_test = (
            Test(max(chi2_drop, 0) * round(freedom) / null_mean, round(freedom))
            if freedom > 0.5
            else Test(0, 0)
            for chi2_drop, null_mean, freedom in gains
        )
        return intercept_test, loading_test

    def farthest(self, item: int, is_intercept: bool) -> tuple[int, bool]:
        """The group with the largest |z|, or the second of two; and whether it is higher."""
        index = item + is_intercept * self.scores.shape[1] // 2
        z = self.scores[:, index] / np.sqrt(self.variability[:, index, index] + _RIDGE)
        group = int(np.abs(z).argmax()) if len(z) > 2 else 1
        return group, bool(z[group] > 0)

    def size(self, item: int, is_intercept: bool, test: Test) -> float:
        """The root mean square difference between two groups that the test's χ² − df implies."""
        index = item + is_intercept * self.scores.shape[1] // 2
        information = self.information[:, index, index]
        precision = information.sum() ** 2 / self.variability[:, index, index].sum()
        between = precision * (1 - np.sum((information / information.sum()) ** 2)) / 2
        return float(np.sqrt(max(test.chi2 - test.freedom, 0) / between)) if test.freedom else 0.0


def linear_scores(fit: Fit) -> list[Scores]:
    """Each scale's scores under the linear model, at a fit with equal loadings and intercepts."""
    model, (tested, free) = fit.model, fit.constraints
    rows = np.array([sample.rows for sample in fit.samples])
    variances = [np.diag(sample.saturated.covariance) for sample in fit.samples]
    parts = fit.chi2s_and_scores(fit.parameters)[1], fit.expected_information(fit.parameters)
    spread = np.sqrt(np.average(variances, 0, rows))
    all_items = Scores.net_of(free[-1], tested, spread, rows, *parts, sandwich(fit).variability)
    return [all_items.of_items(np.flatnonzero(items)) for items in model.member.T]
