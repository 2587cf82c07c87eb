"""What a scale's developer asks of a solution: reliability, fit, and which items to look at."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.data.blocks.answer_range import range_of
from cusp_core.errors import InputError
from cusp_core.posterior.flags import Flag, flags_of
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.model_check import ModelCheck, check_model
from cusp_core.posterior.scales import place_items, scale_lists
from cusp_core.posterior.solution import Solution
from cusp_core.structure import reliability
from cusp_core.structure.correlations import Correlations
from cusp_core.structure.fit import fit_indices
from cusp_core.structure.moments import moments_of
from cusp_core.threads import one_blas_thread

_DOMINANT = 0.5  # the general factor's share of the common variance
_MOST_VARIABLES_TO_FIT = 400
_ENDS = (0.05, 0.95)


@dataclass(frozen=True, eq=False)
class Assessment:
    """α, ω and the fit indices describe the answers as numbers, as other programs do."""

    result: Inference
    solution: Solution

    @cached_property
    def _places(self) -> pd.DataFrame:
        return place_items(self.result, self.solution)

    @cached_property
    def scales(self) -> pd.DataFrame:
        """In the order of the data."""
        return self._places.drop(columns="rival")

    @cached_property
    def check(self) -> ModelCheck:
        return check_model(self.result, self.solution)

    @cached_property
    def flags(self) -> list[Flag]:
        return flags_of(self.solution, self._places, self.result.correlations)

    @property
    def count(self) -> int:
        return len(self.solution.factor_names)

    @property
    def torn(self) -> set[str]:
        return set(self._places.index[self._places["rival"].notna()])

    @property
    def unplaced(self) -> list[str]:
        return list(self.scales.index[self.scales["scale"].isna()])

    @cached_property
    def members(self) -> dict[str, list[str]]:
        return scale_lists(self.scales)

    @cached_property
    def item_order(self) -> list[str]:
        """Scale by scale, then those that belong nowhere."""
        placed = [item for items in self.members.values() for item in items]
        return [*placed, *self.unplaced]

    def _keyed(self, items: list[str]) -> tuple[Correlations, Array]:
        """With reversed items turned: their correlations, and the products of their spreads."""
        data, correlations = self.result.dataset, self.result.answer_correlations
        at = self.scales.index.get_indexer(items)
        signs, block = np.where(self.scales["loading"].to_numpy()[at] < 0, -1, 1), np.ix_(at, at)
        spread, matrix = (
            moments_of(data).spreads[at],
            correlations.matrix[block] * np.outer(signs, signs),
        )
        rows = correlations.rows
        if correlations.pair_rows is not None and len(at) > 1:
            rows = round(Correlations(matrix, rows, correlations.pair_rows[block]).effective_rows)
        return Correlations(matrix, rows), np.outer(spread, spread)

    @cached_property
    @one_blas_thread()
    def reliability(self) -> pd.DataFrame:
        rng, rows = np.random.default_rng(0), []
        for items in self.members.values():
            correlations, spreads = self._keyed(items)
            drawn = (correlations.resample(rng) for _ in range(400 if len(items) <= 50 else 100))
            stack = np.array([correlations.matrix, *drawn])
            omega = reliability.omega(stack) if len(items) > 1 else np.full(len(stack), np.nan)
            rows.append([len(items), int((self.scales["loading"][items] < 0).sum())])
            for values in (reliability.alpha(stack * spreads), omega):
                rows[-1] += [values[0], *np.quantile(values[1:], _ENDS)]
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
            table = table.assign(mean=moments.means, sd=moments.spreads)
        for items in (items for items in self.members.values() if len(items) > 1):
            correlations, spreads = self._keyed(items)
            table.loc[items, "item_rest"] = reliability.item_rest(correlations.matrix * spreads)
            table.loc[items, "alpha_if_dropped"] = reliability.alpha_if_dropped(
                correlations.matrix * spreads
            )
        return table.loc[self.item_order].astype({"scale": "str"})

    @cached_property
    def general_factor(self) -> pd.DataFrame | None:
        """ω hierarchical and the explained common variance, where one factor dominates."""
        solution = self.solution
        if len(solution.factor_names) < 2 or solution.rotation == "varimax":
            return None
        draws = reliability.general_factor(solution.pattern_draws, solution.correlation_draws)
        rows = [[values.mean(), *np.quantile(values, _ENDS)] for values in draws]
        names = pd.Index(["omega hierarchical", "explained common variance"], name="index")
        return (
            pd.DataFrame(rows, names, ["estimate", "lower", "upper"])
            if rows[1][0] >= _DOMINANT
            else None
        )

    @cached_property
    def fits(self) -> pd.DataFrame:
        """For this count and its neighbours, as far as they can be fitted."""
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
        """The ends within which each placed item is turned, if it is reversed."""
        data, ends = self.result.dataset, dict[str, tuple[float, float]]()
        for items in () if data.is_matrix else self.members.values():
            stated = {
                item: data.response_scales[item] for item in items if item in data.response_scales
            }
            if rest := [item for item in items if item not in stated]:
                values = data.values[:, self.scales.index.get_indexer(rest)]
                ends |= dict.fromkeys(rest, range_of(values))
            ends |= {item: (low, high) for item, (low, high) in stated.items()}
        return ends

    def scale_means(self) -> Array:
        """(rows, scales) of the items that each row answered, with reversed ones turned."""
        values, means = self.result.dataset.values, []
        for items in self.members.values():
            own = values[:, self.scales.index.get_indexer(items)]
            turned = np.array([sum(self.response_scales[item]) for item in items]) - own
            own = np.where(self.scales["loading"][items] < 0, turned, own)
            means.append(np.ma.masked_invalid(own).mean(axis=1).filled(np.nan))
        return np.reshape(means, (len(means), len(values))).T


def assess(result: Inference, solution: Solution | None) -> Assessment | None:
    return Assessment(result, solution) if solution else None
