"""Score tests of whether items' loadings and intercepts differ among groups.

At the model with both equal, a group has scores s, information A and variability B for the tested
parameters, net of its own factor means and variances. Freeing them in every group would lower χ²
by about Σ sᵀA⁻¹s, which is scaled to the mean that B gives it (Satorra, 2000).
"""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.structure.confirmatory.arrow import Arrow
from cusp_core.structure.confirmatory.fitting import Fit
from cusp_core.structure.confirmatory.robust import sandwich

_RIDGE = 1e-7  # for each row of data: a direction with less information cannot be tested


@dataclass(frozen=True)
class Test:
    chi2: float
    freedom: int

    def __add__(self, other: "Test") -> "Test":
        return Test(self.chi2 + other.chi2, self.freedom + other.freedom)


@dataclass(frozen=True, eq=False)
class Scores:
    """Of one scale's p loadings and then its p intercepts, in standard deviations of the items."""

    rows: Array  # (groups,)
    scores: Array  # (groups, 2p)
    information: Array  # (groups, 2p, 2p)
    variability: Array

    @classmethod
    def net_of(
        cls, free: Array, tested: Array, spread: Array, rows: Array, *parts: Array
    ) -> "Scores":
        """From s, A and B of all parameters. `free` and `tested` mark some of them, and `spread`
        has the items' standard deviations."""
        scores, information, variability = parts
        net = Arrow(information, tested, np.tile(free, (len(rows), 1))).following
        net = net * np.tile(spread, 2)
        back = net.swapaxes(1, 2)
        scores = np.einsum("gps,gp->gs", net, scores)
        return cls(rows, scores, back @ information @ net, back @ variability @ net)

    def of_items(self, items: Array) -> "Scores":
        at = np.r_[items, items + self.scores.shape[1] // 2]
        matrices = (x[:, at][:, :, at] for x in (self.information, self.variability))
        return Scores(self.rows, self.scores[:, at], *matrices)

    def _gain(self, freed: list[int]) -> Array:
        """The fall in χ², its mean if nothing differs, and its degrees of freedom."""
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
        """Of these items' intercepts, and then of their loadings, with those `freed` free."""
        count = self.scores.shape[1] // 2
        before = [*freed, *(count + item for item in freed)]
        intercepts = [*before, *(count + item for item in items)]
        gains = np.diff([self._gain(at) for at in (before, intercepts, intercepts + items)], axis=0)
        first, second = (
            Test(max(fall, 0) * round(freedom) / mean, round(freedom))
            if freedom > 0.5
            else Test(0, 0)
            for fall, mean, freedom in gains
        )
        return first, second

    def farthest(self, item: int, is_intercept: bool) -> tuple[int, bool]:
        """The group that differs most surely, or the second of two; and whether it is higher."""
        at = item + is_intercept * self.scores.shape[1] // 2
        z = self.scores[:, at] / np.sqrt(self.variability[:, at, at] + _RIDGE)
        group = int(np.abs(z).argmax()) if len(z) > 2 else 1
        return group, bool(z[group] > 0)

    def size(self, item: int, is_intercept: bool, test: Test) -> float:
        """The root mean square difference between two groups that a test's excess stands for."""
        at = item + is_intercept * self.scores.shape[1] // 2
        information = self.information[:, at, at]
        precision = information.sum() ** 2 / self.variability[:, at, at].sum()
        between = precision * (1 - np.sum((information / information.sum()) ** 2)) / 2
        return float(np.sqrt(max(test.chi2 - test.freedom, 0) / between)) if test.freedom else 0.0


def linear_scores(fit: Fit) -> list[Scores]:
    """For each scale of a fit with equal loadings and intercepts."""
    model, (tested, free) = fit.model, fit.constraints
    rows = np.array([sample.rows for sample in fit.samples])
    variances = [np.diag(sample.saturated.covariance) for sample in fit.samples]
    parts = fit.evaluated(fit.parameters)[1], fit.expected_information(fit.parameters)
    spread = np.sqrt(np.average(variances, 0, rows))
    whole = Scores.net_of(free[-1], tested, spread, rows, *parts, sandwich(fit).variability)
    return [whole.of_items(np.flatnonzero(items)) for items in model.member.T]
