"""What a run under the Student t likelihood learned of the tails."""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.run_state import RunState

_NAMED_ROWS = 5
_LIGHT = 0.5  # a weight under which a row is worth naming


@dataclass(frozen=True, eq=False)
class LearnedTails:
    degrees: Array  # (chain, redraw) draws of the degrees of freedom
    weights: Array  # (n,) each row's posterior mean

    @property
    def degrees_interval(self) -> list[float]:
        """The median, and the ends of the 90% interval."""
        return np.quantile(self.degrees, [0.5, 0.05, 0.95]).tolist()

    @property
    def lightest(self) -> Array:
        """The positions, among the analysed rows, of the few that weigh least; lightest first."""
        order = np.argsort(self.weights, kind="stable")[:_NAMED_ROWS]
        return order[self.weights[order] < _LIGHT]

    def noise_ratio(self, variables: int) -> float:
        """The standard error of a correlation, over that from resampling rows with fixed weights.

        With ν degrees of freedom and m variables, the estimate's variance exceeds that under normal
        rows by the ratio (ν + m + 2) / (ν + m) (Tyler, 1983). The variance from the weighted rows
        falls short of it by the same ratio.
        """
        return 1 + 2 / (float(np.median(self.degrees)) + variables)


def learned_tails(state: RunState) -> LearnedTails | None:
    saved = [chain.latent.tails for chain in state.snapshots if chain.latent.tails]
    if not saved:
        return None
    degrees = np.array([chain.drawn_degrees for chain in saved])
    return LearnedTails(
        degrees, np.sum([chain.weight_sum for chain in saved], axis=0) / degrees.size
    )
