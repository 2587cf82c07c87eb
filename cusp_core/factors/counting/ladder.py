"""The count by scales: the best partition into 1, 2, 3 … scales, and the support for each.

docs/method.md explains the terms; `cusp study --instruments` fits and cross-validates the weights.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations, standardised
from cusp_core.factors.counting import partition
from cusp_core.factors.counting.graph import modularity
from cusp_core.factors.counting.parallel import noise_line, noise_spectra, parallel_count
from cusp_core.factors.counting.partition import Partition
from cusp_core.factors.exploratory.extraction import principal_axes
from cusp_core.factors.exploratory.rotation import oblimin, promax, varimax
from cusp_core.system.threads import one_blas_thread

WEIGHTS = {
    "narrow blocks": 27,
    "broad blocks": 46,
    "single": 6.5,
    "misfit": -3.1,
    "balance": 2.4,
    "gap": 3.3,
    "distance": -1.5,
}
# The fewest counts that hold 90% overshoot it, so fitted scores are sharpened by this much.
SHARPNESS = 1.25
_MOST_RESIDUAL = 0.125  # dense loadings leave more than this; no questionnaire tried does
_NOISE_DEVIATIONS = 4  # the first eigenvalue must lie this far above that of noise
_NOISE_MATRICES = 40  # simulated for parallel analysis
_MOST_SCALES = 80
_SECOND_LEVEL_RATIO = 1.5  # a second level is at least this many times broader or narrower
_SECOND_LEVEL_SUPPORT = 0.15  # the least that it holds, together with its neighbours
_SCALES_TO_GROUP = 8  # from this count on, the scales themselves may be grouped
_GROUPING_SUPPORT = 0.8  # the least support for such a grouping
_SCALES_PER_GROUP = 3  # the least, on average
_PAST_KAISER = 4  # the ladder ends at most this far past the eigenvalues above 1
_RIDGE = 3  # of the partial correlations, in units of the largest eigenvalue of noise


def support(terms: Array, weights: Array) -> Array:
    """The support for 1, 2, 3 … scales: the mean of the narrow and the broad reading's softmax."""
    return special.softmax(SHARPNESS * terms @ weights, axis=1).mean(axis=0)


@dataclass(frozen=True, eq=False)
class Ladder:
    correlations: Correlations
    fits: tuple[Partition, ...]  # by least squares, for 1, 2, 3 … scales
    terms: Array  # (2 readings, levels, terms), in the order of WEIGHTS
    above_noise: bool

    @cached_property
    def levels(self) -> tuple[Partition, ...]:
        """The scales as users see them."""
        return tuple(partition.placed(self.correlations.positive, fit) for fit in self.fits)

    @cached_property
    def pmf(self) -> Array:
        """The support for 0, 1, 2 … scales; that for 0 is 0."""
        return np.append(0, support(self.terms, np.array(list(WEIGHTS.values()))))

    @property
    def count(self) -> int:
        return int(np.argmax(self.pmf))

    @cached_property
    def residual(self) -> float:
        """The root mean square of the best level's residual correlations, beyond noise."""
        squares = partition.mean_squared_residual(
            self.correlations.matrix, self.fits[self.count - 1]
        )
        return float(np.sqrt(max(squares - 1 / self.correlations.effective_rows, 0)))

    @property
    def has_scales(self) -> bool:
        return self.above_noise and self.residual <= _MOST_RESIDUAL

    @cached_property
    def second_level(self) -> int | None:
        return self._other_peak() or self._groups_of_scales()

    def _groups_of_scales(self) -> int | None:
        """A broader count, from the same rule applied to the correlations among the scales.

        Clean narrow scales take all the support, which leaves no second peak to show it.
        """
        if self.count < _SCALES_TO_GROUP:
            return None
        grouping = climb(Correlations(self.fits[self.count - 1].phi, self.correlations.rows))
        is_clear = grouping.has_scales and grouping.pmf.max() >= _GROUPING_SUPPORT
        return (
            grouping.count
            if is_clear and 2 <= grouping.count <= self.count / _SCALES_PER_GROUP
            else None
        )

    def _other_peak(self) -> int | None:
        """The best other peak of the support: clearly broader or narrower, and beyond a valley."""
        pmf = self.pmf
        for count in np.argsort(-pmf[1:]) + 1:
            low, high = sorted((count, self.count))
            half_width = count // 5  # the more scales, the less their exact number is fixed
            neighbourhood = pmf[count - half_width : count + half_width + 1]
            if (
                high >= _SECOND_LEVEL_RATIO * low
                and pmf[count] == neighbourhood.max()
                and neighbourhood.sum() >= _SECOND_LEVEL_SUPPORT
                and pmf[low : high + 1].min() < pmf[count] / 2
            ):
                return int(count)
        return None


def best_partition(correlations: Correlations, axes: Array, quick: bool = False) -> Partition:
    """The best partition into as many scales as `axes` (m, k) has columns.

    The rotations are rough, since they only start the search.
    """
    simple = varimax(axes[None], 1e-2, most=15)[0]
    starts = [promax(simple, 1e-2, most=1)] + ([] if quick else [oblimin(simple, 1e-2, most=25)])
    initial = (partition.by_largest_loading(patterns[0]) for patterns, _ in starts)
    fits = [partition.refined(correlations.positive, start) for start in initial]
    return min(fits, key=lambda fit: partition.mean_squared_residual(correlations.positive, fit))


def _ties(correlations: Correlations) -> tuple[Array, Array]:
    """Squared partial correlations under a heavy ridge, which discount what is general to many
    items, and plain squared correlations."""
    identity = np.eye(len(correlations))
    ridge = _RIDGE * (1 + np.sqrt(len(correlations) / correlations.effective_rows)) ** 2
    partial = standardised(np.linalg.inv(correlations.positive + ridge * identity))
    return partial**2 * (1 - identity), correlations.positive**2 * (1 - identity)


def _terms(
    correlations: Correlations, level: Partition, ties: tuple[Array, Array], parallel: int
) -> list[list[float]]:
    variables, count, rows = len(correlations), len(level.phi), correlations.effective_rows
    freedom = max((variables * (variables - 3) - count * (count - 1)) / 2, 1)
    beyond_noise = max(partition.discrepancy(correlations.positive, level) - freedom / rows, 0)
    last, following = np.maximum(correlations.eigenvalues[count - 1 : count + 1], 0.01)
    shared = {
        "single": count == 1,
        "misfit": np.log(beyond_noise + 3 * np.sqrt(2 * freedom) / rows),
        "balance": np.sum(np.log(level.sizes * count / variables)),
        "gap": np.log(last / following) if count > 1 else 0,
    }
    narrow = shared | {
        "narrow blocks": modularity(ties[0], level.scale),
        "distance": abs(np.log(count / max(parallel, 1))),
    }
    broad = shared | {"broad blocks": modularity(ties[1], level.scale)}
    return [[reading.get(name, 0) for name in WEIGHTS] for reading in (narrow, broad)]


@one_blas_thread()
def climb(correlations: Correlations, quick: bool = False) -> Ladder:
    """`quick` tries fewer levels from one start: enough for a count, but not for its support."""
    # A fixed seed, so that the count depends on the data alone.
    spectra = noise_spectra(correlations, seed=0, most=_NOISE_MATRICES // (4 if quick else 1))
    parallel = parallel_count(correlations.eigenvalues, noise_line(spectra))
    noise_ceiling = spectra[:, 0].mean() + _NOISE_DEVIATIONS * spectra[:, 0].std()
    most_scales = min(
        len(correlations) // partition.FEWEST_ITEMS,
        int(np.sum(correlations.eigenvalues > 1)) + _PAST_KAISER,
        parallel + (2 if quick else max(parallel, 10)),
        _MOST_SCALES,
    )
    axes, ties = principal_axes(correlations, most_scales), _ties(correlations)
    fits = tuple(
        best_partition(correlations, axes[:, :count], quick) for count in range(1, most_scales + 1)
    )
    terms = np.array([_terms(correlations, fit, ties, parallel) for fit in fits], float)
    return Ladder(
        correlations, fits, terms.swapaxes(0, 1), bool(correlations.eigenvalues[0] > noise_ceiling)
    )
