"""A law of the number of factors, prior or posterior, and its summaries."""

from dataclasses import dataclass

import numpy as np

from cusp_core.arrays import Array

CREDIBLE_LEVEL = 0.9


@dataclass(frozen=True)
class CountLaw:
    pmf: Array  # P(H* = k), k = 0, 1, …

    @property
    def mode(self) -> int:
        return int(np.argmax(self.pmf))

    @property
    def mean(self) -> float:
        return float(np.arange(len(self.pmf)) @ self.pmf)

    @property
    def credible_set(self) -> list[int]:
        """The fewest counts that together hold 90% of the probability."""
        order = np.argsort(-self.pmf, kind="stable")
        size = int(np.searchsorted(np.cumsum(self.pmf[order]), CREDIBLE_LEVEL - 1e-12)) + 1
        return sorted(order[:size].tolist())

    @property
    def credible_text(self) -> str:
        counts = np.array(self.credible_set)
        runs = np.split(counts, np.flatnonzero(np.diff(counts) > 1) + 1)
        return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
