"""One group's data for a confirmatory fit: its saturated moments, χ² and rows."""

from functools import cached_property

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.confirmatory.information import CompleteRows, IncompleteRows, filled
from cusp_core.factors.correlations.full_information import Likelihood, Normal
from cusp_core.factors.correlations.moments import moments_of
from cusp_core.factors.correlations.sums import sums_of
from cusp_core.factors.exploratory.fit import independent_deviance, saturated
from cusp_core.reading.dataset import Dataset

_SINGULAR = 1e-6  # a smaller eigenvalue of the correlations counts as 0
# With gaps, exact robust figures need matrices of (p²/2)² entries, summed over the rows and kept
# for every group.
_MOST_ITEMS_WITH_GAPS, _MOST_WORK, _MOST_ENTRIES = 60, 3e10, 1.5e7


class Sample:
    """One of `groups` groups, in the units that all of them share: (answer − origin) / unit.

    With missing cells it uses the full-information likelihood or, where that cannot be had, the
    estimated moments with their effective number of rows. Weights sum to the number of rows, which
    is `design_effect` times their effective number.
    """

    def __init__(self, data: Dataset, origin: Array, unit: Array, groups: int = 1) -> None:
        moments, maximum = moments_of(data), saturated(data)
        centre, scale = data.location_and_scale
        self.data, self._origin, self.unit = data, origin, unit
        self._groups = groups
        self._shift, self._stretch = (centre - origin) / unit, scale / unit
        self._likelihood = Likelihood(data) if maximum else None
        self.is_singular = moments.correlations.eigenvalues[-1] < _SINGULAR
        self.has_gaps = bool(len(sums_of(data).incomplete_rows))
        self.design_effect = data.n_rows / data.effective_rows
        if maximum:
            self.rows, self.saturated = float(data.n_rows), self._in_shared_units(maximum[0])
            self._saturated_deviance = maximum[1]
            self.null_chi2 = self.design_effect * (
                independent_deviance(data) - self._saturated_deviance
            )
            return
        rows, spread = moments.correlations.effective_rows, moments.spreads / unit
        covariance = moments.correlations.matrix * np.outer(spread, spread) * (1 - 1 / rows)
        self.rows = rows * self.design_effect
        self.saturated = Normal((moments.means - origin) / unit, covariance)
        self.null_chi2 = -self.rows * np.linalg.slogdet(moments.correlations.matrix)[1]

    @property
    def lacks_likelihood(self) -> bool:
        return self.has_gaps and self._likelihood is None

    @property
    def has_exact_information(self) -> bool:
        """Whether the robust figures can allow for missing cells exactly."""
        rows, items = self.data.values.shape
        entries = items**4 / 4
        is_small = rows * entries <= _MOST_WORK and self._groups * entries <= _MOST_ENTRIES
        return is_small and items <= _MOST_ITEMS_WITH_GAPS and not self.lacks_likelihood

    @property
    def weights(self) -> Array:
        return self.data.row_weights * self.design_effect

    @property
    def values(self) -> Array:
        return (self.data.values - self._origin) / self.unit

    @cached_property
    def incomplete_rows(self) -> IncompleteRows:
        return IncompleteRows(self.values, self.weights, self.saturated)

    @cached_property
    def cases(self) -> CompleteRows | IncompleteRows:
        """The rows for the sandwich. Gaps that cannot be treated exactly are imputed by one
        draw."""
        if not self.has_gaps:
            return CompleteRows(self.values, self.weights)
        if self.has_exact_information:
            return self.incomplete_rows
        share = moments_of(self.data).correlations.effective_rows / self.data.effective_rows
        return CompleteRows(filled(self.values, self.saturated), self.weights, share)

    def _in_shared_units(self, law: Normal) -> Normal:
        stretch = self._stretch
        return Normal(self._shift + stretch * law.mean, law.covariance * np.outer(stretch, stretch))

    def discrepancy(self, model: Normal) -> float:
        """The χ² that the model would have on complete rows with the saturated moments."""
        mean_residual, covariance = self.saturated.mean - model.mean, self.saturated.covariance
        ratio = np.linalg.solve(model.covariance, covariance)
        distance = mean_residual @ np.linalg.solve(model.covariance, mean_residual)
        return self.rows * (
            np.trace(ratio) - np.linalg.slogdet(ratio)[1] + distance - len(mean_residual)
        )

    def expected_moments(self, model: Normal) -> tuple[Normal, float]:
        """The E step: the expected moments of the complete rows under the model, and its χ²."""
        if not self._likelihood:
            return self.saturated, self.discrepancy(model)
        stretch = self._stretch
        completed, deviance = self._likelihood.expected(
            Normal(
                (model.mean - self._shift) / stretch, model.covariance / np.outer(stretch, stretch)
            )
        )
        return self._in_shared_units(completed), self.design_effect * (
            deviance - self._saturated_deviance
        )
