"""Rows as a confirmatory model sees them."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.dataset import Dataset
from cusp_core.structure.fit import independent_deviance, saturated
from cusp_core.structure.full_information import Likelihood, Normal
from cusp_core.structure.moments import moments_of

_SINGULAR = 1e-6


class Sample:
    """On a scale that several can share: less `origin`, over `unit`.

    With missing cells it has the full-information likelihood or, where that cannot be had, the
    estimated moments with their effective number of rows.
    """

    def __init__(self, data: Dataset, origin: Array, unit: Array) -> None:
        moments, maximum = moments_of(data), saturated(data)
        centre, scale = data.location_and_scale
        self._shift, self._stretch = (centre - origin) / unit, scale / unit
        self._likelihood = Likelihood(data) if maximum else None
        self.is_singular = moments.correlations.eigenvalues[-1] < _SINGULAR
        self.has_gaps = bool(len(data.incomplete_rows))
        if maximum:
            self.rows, self.free = float(data.n_rows), self._shared(maximum[0])
            self._least = maximum[1]
            self.null_chi2 = independent_deviance(data) - self._least
            return
        self.rows, spread = moments.correlations.effective_rows, moments.spreads / unit
        covariance = moments.correlations.matrix * np.outer(spread, spread) * (1 - 1 / self.rows)
        self.free = Normal((moments.means - origin) / unit, covariance)
        self._least = self.rows * (np.linalg.slogdet(covariance)[1] + len(unit))
        self.null_chi2 = -self.rows * np.linalg.slogdet(moments.correlations.matrix)[1]

    @property
    def is_approximate(self) -> bool:
        return self.has_gaps and self._likelihood is None

    def _shared(self, own: Normal) -> Normal:
        stretch = self._stretch
        return Normal(self._shift + stretch * own.mean, own.covariance * np.outer(stretch, stretch))

    def under(self, model: Normal) -> tuple[Normal, float]:
        """The moments of the rows, completed under the model, and its χ²."""
        if self._likelihood:
            stretch = self._stretch
            own = (
                (model.mean - self._shift) / stretch,
                model.covariance / np.outer(stretch, stretch),
            )
            completed, deviance = self._likelihood.expected(Normal(*own))
            return self._shared(completed), deviance - self._least
        gap = self.free.mean - model.mean
        fit = np.trace(np.linalg.solve(model.covariance, self.free.covariance + np.outer(gap, gap)))
        return self.free, self.rows * (np.linalg.slogdet(model.covariance)[1] + fit) - self._least
