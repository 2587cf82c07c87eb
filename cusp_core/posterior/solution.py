"""Rotated loadings with credible intervals, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.display import as_html
from cusp_core.text import plural


@dataclass(frozen=True, eq=False)
class Solution:
    """Standardised loadings for a number of factors: the result of `Posterior.loadings`.

    Attributes
    ----------
    pattern, lower, upper : DataFrame
        The loadings, a row for each item, and the ends of their 90% intervals.
    factor_correlations, factor_correlations_lower, factor_correlations_upper : DataFrame
    communalities, variance_explained : Series
    """

    variables: tuple[str, ...]
    rotation: str
    pattern_draws: Array  # (draws, m, k)
    correlation_draws: Array  # (draws, k, k)
    paired_draws: Array  # correlations that give each draw's common part exactly; see unbiasing.py
    resampled: bool = False  # the draws are refits to resampled correlations, not the posterior's
    names: tuple[str, ...] = ()
    wording: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"{self._title}\n{self.pattern.join(self.communalities).round(2)}"

    def _repr_html_(self) -> str:
        low, mean, high = (t.map("{:.2f}".format) for t in (self.lower, self.pattern, self.upper))
        tables = [(mean + " [" + low + ", " + high + "]").join(self.communalities)]
        if len(self.factor_names) > 1 and self.rotation != "varimax":
            tables.append(self.factor_correlations)
        return as_html(f"{self._title}, with 90% intervals", tables)

    @property
    def _title(self) -> str:
        turned = f" ({self.rotation})" if len(self.factor_names) > 1 else ""
        return f"Loadings on {plural(len(self.factor_names), 'factor')}{turned}"

    @property
    def factor_names(self) -> list[str]:
        return list(self.names) or [f"F{k + 1}" for k in range(self.pattern_draws.shape[2])]

    def _frame(self, values: Array) -> pd.DataFrame:
        names = pd.Index(self.variables, name="variable")
        return pd.DataFrame(values, names, self.factor_names, copy=True)

    @cached_property
    def _estimates(self) -> tuple[Array, Array, Array]:
        low, high = np.quantile(self.pattern_draws, [0.05, 0.95], axis=0)
        return self.pattern_draws.mean(axis=0), low, high

    @property
    def pattern(self) -> pd.DataFrame:
        return self._frame(self._estimates[0])

    @property
    def lower(self) -> pd.DataFrame:
        """With `upper`, the 90% interval of each loading."""
        return self._frame(self._estimates[1])

    @property
    def upper(self) -> pd.DataFrame:
        return self._frame(self._estimates[2])

    @property
    def factor_correlations(self) -> pd.DataFrame:
        names = pd.Index(self.factor_names, name="factor")
        return pd.DataFrame(self.correlation_draws.mean(axis=0), names, self.factor_names)

    def _correlation_end(self, level: float) -> pd.DataFrame:
        ends = np.quantile(self.correlation_draws, level, axis=0)
        return pd.DataFrame(ends, self.factor_correlations.index, self.factor_names)

    @property
    def factor_correlations_lower(self) -> pd.DataFrame:
        """With `factor_correlations_upper`, the 90% interval of each."""
        return self._correlation_end(0.05)

    @property
    def factor_correlations_upper(self) -> pd.DataFrame:
        return self._correlation_end(0.95)

    @cached_property
    def _explained(self) -> Array:
        return np.mean(self.pattern_draws * (self.pattern_draws @ self.paired_draws), axis=0)

    @property
    def common_part(self) -> Array:
        """(m, m) the correlations that the factors imply, with communalities on the diagonal."""
        structure = self.pattern_draws @ self.paired_draws
        return np.tensordot(structure, self.pattern_draws, ((0, 2), (0, 2))) / len(structure)

    @property
    def communalities(self) -> pd.Series:
        return self._frame(self._explained).sum(axis=1).rename("communality")

    @property
    def variance_explained(self) -> pd.Series:
        """Each factor's share of the total variance."""
        return self._frame(self._explained).mean().rename("variance explained")
