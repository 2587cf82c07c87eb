"""What follows from the correlations alone, computed once for all runs on the same data.

A class that fits one example makes many such runs, and so does a comparison of priors.
"""

import hashlib
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.counting.classical import classical_counts
from cusp_core.factors.counting.ladder import Ladder, climb
from cusp_core.factors.counting.membership import sureness
from cusp_core.factors.counting.parallel import noise_line, noise_spectra


class Findings:
    def __init__(self, correlations: Correlations, seed: int) -> None:
        self._correlations, self._seed = correlations, seed
        self._sureness: dict[int, Array] = {}

    @cached_property
    def ladder(self) -> Ladder:
        return climb(self._correlations)

    @cached_property
    def noise_line(self) -> Array:
        """The eigenvalues of noise that parallel analysis (Horn, 1965) tests against."""
        return noise_line(noise_spectra(self._correlations, self._seed))

    @cached_property
    def classical(self) -> dict[str, int | None]:
        return classical_counts(self._correlations, self._seed, self.noise_line)

    def sureness(self, count: int) -> Array:
        """For each item, the share of resamples in which it keeps its scale at this count."""
        if count not in self._sureness:
            self._sureness[count] = sureness(self._correlations, self.ladder.levels[count - 1])
        return self._sureness[count]


# Weak, so that nothing outlives the last run that it came from.
_IN_USE: WeakValueDictionary[tuple[bytes, int, int], Findings] = WeakValueDictionary()


def findings_of(correlations: Correlations, seed: int) -> Findings:
    digest = hashlib.sha256(np.ascontiguousarray(correlations.matrix).data)
    if correlations.pair_rows is not None:
        digest.update(np.ascontiguousarray(correlations.pair_rows).data)
    key = digest.digest(), correlations.rows, seed
    return _IN_USE.setdefault(key, Findings(correlations, seed))
