"""Rotated loadings with intervals, as tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.display import as_html
from cusp_core.factors.exploratory.rotation import OBLIQUE
from cusp_core.factors.solution.estimate import Draws, Estimate
from cusp_core.wording.text import bare, listing, plural

ENDS = (0.05, 0.95)
_LEAST_MARGIN = 0.05  # of an interval's width, between the estimate and either end
_MOST_NAMED = 4  # items in the warning of a near tie


def interval_around(estimate: Array, draws: Array) -> tuple[Array, Array]:
    """The draws' 90% interval, stretched just past the estimate where bias has moved it away."""
    low, high = np.quantile(draws, ENDS, axis=0)
    # The margin must not carry an end across ±1, which only an oblique loading can exceed.
    margin = np.minimum(_LEAST_MARGIN * (high - low), np.abs(1 - np.abs(estimate)))
    return np.minimum(low, estimate - margin), np.maximum(high, estimate + margin)


@dataclass(frozen=True, eq=False)
class Solution:
    """Standardised loadings for a number of factors: the result of `Posterior.loadings`.

    Attributes
    ----------
    pattern, lower, upper : DataFrame
        The loadings, a row for each item, and the ends of their 90% intervals.
    factor_correlations, factor_correlations_lower, factor_correlations_upper : DataFrame
    communalities, variance_explained : Series
    warnings : list of str
        Says so where another solution nearly ties with this one.
    """

    variables: tuple[str, ...]
    _estimate: Estimate
    _signs: Array  # (k,) by which the estimate's factors are multiplied
    names: tuple[str, ...]
    turned: tuple[str, ...]  # the factors that point against their usual direction
    wording: Mapping[str, str]

    def __repr__(self) -> str:
        table = self.pattern.join(self.communalities).round(2)
        return "\n".join([self._title, str(table), *(f"Warning: {w}" for w in self.warnings)])

    def _repr_html_(self) -> str:
        low, mean, high = (t.map("{:.2f}".format) for t in (self.lower, self.pattern, self.upper))
        tables = [(mean + " [" + low + ", " + high + "]").join(self.communalities)]
        if is_oblique(self):
            tables.append(self.factor_correlations)
        return as_html(f"{self._title}, with 90% intervals", tables, self.warnings)

    @property
    def _title(self) -> str:
        rotation = "unrotated" if self.rotation == "none" else self.rotation
        turned = f" ({rotation})" if len(self.factor_names) > 1 else ""
        return f"Loadings on {plural(len(self.factor_names), 'factor')}{turned}"

    @property
    def rotation(self) -> str:
        return self._estimate.rotation

    @property
    def interval_source(self) -> str:
        return self._estimate.source.value

    @property
    def factor_names(self) -> list[str]:
        return list(self.names)

    @cached_property
    def draws(self) -> Draws:
        return self._estimate.draws.rearranged(np.arange(len(self.names)), self._signs)

    @property
    def _pattern(self) -> Array:
        return self._estimate.pattern * self._signs

    @property
    def _phi(self) -> Array:
        return self._estimate.phi * np.outer(self._signs, self._signs)

    def _frame(self, values: Array) -> pd.DataFrame:
        names = pd.Index(self.variables, name="variable")
        return pd.DataFrame(values, names, self.factor_names, copy=True)

    def _square(self, values: Array) -> pd.DataFrame:
        names = pd.Index(self.factor_names, name="factor")
        return pd.DataFrame(values, names, self.factor_names, copy=True)

    @cached_property
    def _pattern_ends(self) -> tuple[Array, Array]:
        return interval_around(self._pattern, self.draws.patterns)

    @cached_property
    def _phi_ends(self) -> tuple[Array, Array]:
        return interval_around(self._phi, self.draws.correlations)

    @property
    def pattern(self) -> pd.DataFrame:
        return self._frame(self._pattern)

    @property
    def lower(self) -> pd.DataFrame:
        """With `upper`, the 90% interval of each loading."""
        return self._frame(self._pattern_ends[0])

    @property
    def upper(self) -> pd.DataFrame:
        return self._frame(self._pattern_ends[1])

    @property
    def factor_correlations(self) -> pd.DataFrame:
        return self._square(self._phi)

    @property
    def factor_correlations_lower(self) -> pd.DataFrame:
        """With `factor_correlations_upper`, the 90% interval of each."""
        return self._square(self._phi_ends[0])

    @property
    def factor_correlations_upper(self) -> pd.DataFrame:
        return self._square(self._phi_ends[1])

    @property
    def warnings(self) -> list[str]:
        if not (rival := self._estimate.rival):
            return []
        order = np.argsort(-rival.differences)[:_MOST_NAMED]
        gap = rival.differences.max()
        items = listing(self.variables[i] for i in order if rival.differences[i] >= gap / 2)
        other = "rotation is almost as simple" if rival.same_fit else "solution fits almost as well"
        return [
            f"With {plural(len(self.names), 'factor')}, another {other}: it is the better one in "
            f"{rival.share:.0%} of resamples. Its loadings differ by up to {bare(gap)}, most of "
            f"all for {items}. The intervals hold for the solution shown, so another sample or "
            "program may give the other; a different count is often clearer."
        ]

    @property
    def _explained(self) -> Array:
        return self._pattern * (self._pattern @ self._phi)

    @property
    def common_part(self) -> Array:
        """(m, m) the correlations that the factors imply, with communalities on the diagonal."""
        return self._pattern @ self._phi @ self._pattern.T

    @property
    def communalities(self) -> pd.Series:
        return self._frame(self._explained).sum(axis=1).rename("communality")

    @property
    def variance_explained(self) -> pd.Series:
        """Each factor's share of the total variance."""
        return self._frame(self._explained).mean().rename("variance explained")


def is_oblique(solution: Solution) -> bool:
    """Whether it has factors that may correlate."""
    return len(solution.names) > 1 and solution.rotation in OBLIQUE
