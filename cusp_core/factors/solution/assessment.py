"""What a scale's developer asks of a solution: reliability, fit, and which items to review.

Reliability is Cronbach's (1951) α and McDonald's (1999) ω; structure/reliability.py computes them.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.factors.correlations.bootstrap import row_resamples
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.correlations.moments import moments_of, shapes_of
from cusp_core.factors.exploratory import reliability
from cusp_core.factors.exploratory.fit import fit_indices
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.flags import Flag, flags_of
from cusp_core.factors.solution.model_check import ModelCheck, check_model
from cusp_core.factors.solution.replicates import Source
from cusp_core.factors.solution.scales import place_items, scale_lists, scales_and_loadings
from cusp_core.factors.solution.tables import Solution, interval_around, is_oblique
from cusp_core.reading.blocks.answer_range import range_of
from cusp_core.system.threads import one_blas_thread
from cusp_core.wording.text import listing

_DOMINANT = 0.5  # the share of the common variance from which a general factor is reported
_MOST_VARIABLES_TO_FIT = 400  # larger tables get no fit indices
# Resamples for the intervals of α and ω. A scale of over _LONG_SCALE items gets a quarter as many.
_RESAMPLES, _LONG_SCALE = 400, 50


@dataclass(frozen=True, eq=False)
class Assessment:
    """One solution of a run, with its scales.

    α, ω and the fit indices treat the answers as numbers, as other programs do.
    """

    result: Inference
    solution: Solution

    @cached_property
    def _placements(self) -> pd.DataFrame:
        return place_items(self.result, self.solution)

    @cached_property
    def scales(self) -> pd.DataFrame:
        """Each item's `scale`, `loading` and `probability`, in the order of the data."""
        return self._placements.drop(columns="rival")

    @cached_property
    def check(self) -> ModelCheck:
        return check_model(self.result, self.solution)

    @cached_property
    def flags(self) -> list[Flag]:
        return flags_of(self.solution, self._placements, self.result.correlations)

    @cached_property
    def flags_by_item(self) -> dict[str, list[Flag]]:
        grouped: dict[str, list[Flag]] = {}
        for flag in self.flags:
            grouped.setdefault(flag.item, []).append(flag)
        return grouped

    def reason_to_drop(self, item: str) -> str:
        """Empty for an item without a flag."""
        reasons = [flag.why for flag in self.flags_by_item.get(item, [])]
        return f"it {listing(reasons)}" if reasons else ""

    @property
    def count(self) -> int:
        return len(self.solution.factor_names)

    @property
    def torn(self) -> set[str]:
        """The items for which correlations and loadings point to different scales."""
        return set(self._placements.index[self._placements["rival"].notna()])

    @property
    def unplaced(self) -> list[str]:
        return list(self.scales.index[self.scales["scale"].isna()])

    @cached_property
    def members(self) -> dict[str, list[str]]:
        return scale_lists(scales_and_loadings(self.result, self.solution))

    @cached_property
    def item_order(self) -> list[str]:
        """The items scale by scale, followed by those that belong to no scale."""
        placed = [item for items in self.members.values() for item in items]
        return [*placed, *self.unplaced]

    def _keying_signs(self, items: list[str]) -> Array:
        """(items, items) signs that reverse-key a matrix of these items."""
        signs = np.where(self.scales["loading"][items] < 0, -1, 1)
        return np.outer(signs, signs)

    def _keyed(self, items: list[str]) -> tuple[Array, Array]:
        """The items' correlations after reverse-keying, and their standard deviations."""
        columns = self.scales.index.get_indexer(items)
        matrix = self.result.answer_correlations.matrix[np.ix_(columns, columns)]
        return matrix * self._keying_signs(items), moments_of(self.result.dataset).spreads[columns]

    def _resampled(self, items: list[str]) -> tuple[Array, Array]:
        """As `_keyed`, stacked: first for the data, then for each resample.

        The resamples are bootstraps of the rows or, for a matrix, normal samples of the same size.
        """
        data, (matrix, spreads) = self.result.dataset, self._keyed(items)
        count = _RESAMPLES if len(items) <= _LONG_SCALE else _RESAMPLES // 4
        if data.is_matrix:
            correlations, rng = Correlations(matrix, data.n_rows), np.random.default_rng(0)
            matrices = np.array([matrix, *(correlations.resample(rng) for _ in range(count))])
            return matrices, np.tile(spreads, (len(matrices), 1))
        changes, spread_ratios = zip(
            *row_resamples(data.part(slice(None), items), count), strict=True
        )
        resampled = matrix + np.concatenate(changes) * self._keying_signs(items)
        return np.array([matrix, *resampled]), np.array(
            [spreads, *(spreads * np.concatenate(spread_ratios))]
        )

    @property
    def reliability_source(self) -> str:
        return (Source.WISHART if self.result.dataset.is_matrix else Source.ROWS).value

    @cached_property
    @one_blas_thread()
    def reliability(self) -> pd.DataFrame:
        rows: list[list[float]] = []
        for items in self.members.values():
            matrices, spreads = self._resampled(items)
            alpha = reliability.alpha(matrices * spreads[:, :, None] * spreads[:, None, :])
            omega = reliability.omega(matrices) if len(items) > 1 else alpha
            rows.append([len(items), int((self.scales["loading"][items] < 0).sum())])
            for values in (alpha, omega):
                rows[-1] += [values[0], *map(float, interval_around(values[0], values[1:]))]
        headings = [name + end for name in ("alpha", "omega") for end in ("", "_lower", "_upper")]
        return pd.DataFrame(
            rows, pd.Index(list(self.members), name="scale"), ["items", "reversed", *headings]
        )

    @cached_property
    def item_statistics(self) -> pd.DataFrame:
        table = self.scales[["scale"]].assign(
            reversed=(self.scales["loading"] < 0) & self.scales["scale"].notna(),
            item_rest=np.nan,
            alpha_if_dropped=np.nan,
        )
        if not self.result.dataset.is_matrix:
            moments = moments_of(self.result.dataset)
            skewness, kurtosis = shapes_of(self.result.dataset)
            table = table.assign(
                mean=moments.means, sd=moments.spreads, skewness=skewness, kurtosis=kurtosis
            )
        for items in (items for items in self.members.values() if len(items) > 1):
            correlations, spreads = self._keyed(items)
            covariance = correlations * np.outer(spreads, spreads)
            table.loc[items, "item_rest"] = reliability.item_rest(covariance)
            table.loc[items, "alpha_if_dropped"] = reliability.alpha_if_dropped(covariance)
        return table.loc[self.item_order].astype({"scale": "str"})

    @cached_property
    def general_factor_indices(self) -> pd.DataFrame:
        solution = self.solution
        estimates = reliability.general_factor(
            solution.pattern.to_numpy(), solution.factor_correlations.to_numpy()
        )
        draws = reliability.general_factor(solution.draws.patterns, solution.draws.correlations)
        rows = [
            [estimate, *interval_around(estimate, refitted)]
            for estimate, refitted in zip(estimates, draws, strict=True)
        ]
        names = pd.Index(["omega hierarchical", "explained common variance"], name="index")
        return pd.DataFrame(rows, names, ["estimate", "lower", "upper"], float)

    @property
    def general_factor(self) -> pd.DataFrame | None:
        """ω hierarchical and the explained common variance, where one factor dominates."""
        if not is_oblique(self.solution):
            return None
        indices = self.general_factor_indices
        return indices if indices["estimate"].iloc[1] >= _DOMINANT else None

    @cached_property
    def fits(self) -> pd.DataFrame:
        """Fit indices for this count and its neighbours, as far as they can be fitted."""
        count, correlations, rows = (
            len(self.solution.factor_names),
            self.result.answer_correlations,
            {},
        )
        for factors in (
            range(max(count - 1, 1), count + 2)
            if len(correlations) <= _MOST_VARIABLES_TO_FIT
            else ()
        ):
            with suppress(InputError):
                rows[factors] = fit_indices(self.result.dataset, factors)
        return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="factors"))

    @cached_property
    def response_scales(self) -> dict[str, tuple[float, float]]:
        """Each placed item's lowest and highest answer, between which it is reverse-keyed."""
        data, ends = self.result.dataset, dict[str, tuple[float, float]]()
        for items in () if data.is_matrix else self.members.values():
            given = {item: data.recipe.by_name[item].response_scale for item in items}
            stated = {item: bounds for item, bounds in given.items() if bounds}
            if unstated := [item for item in items if item not in stated]:
                values = data.everyone[1][:, self.scales.index.get_indexer(unstated)]
                ends |= dict.fromkeys(unstated, range_of(values))
            ends |= {item: (low, high) for item, (low, high) in stated.items()}
        return ends

    def scale_means(self) -> Array:
        """(rows, scales) means of the reverse-keyed items that each row answered.

        Held-out rows are included. A measurement has no ends to turn it within, so it is negated.
        """
        data, means = self.result.dataset, []
        values = data.everyone[1]
        for items in self.members.values():
            answers = values[:, self.scales.index.get_indexer(items)]
            ends = np.array([sum(self.response_scales[item]) for item in items])
            reflected = ends - answers if data.is_questionnaire else -answers
            answers = np.where(self.scales["loading"][items] < 0, reflected, answers)
            means.append(np.ma.masked_invalid(answers).mean(axis=1).filled(np.nan))
        return np.reshape(means, (len(means), len(values))).T


def assess(result: Inference, solution: Solution | None) -> Assessment | None:
    return Assessment(result, solution) if solution else None
