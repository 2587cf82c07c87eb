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
        counts = self.credible_set
        if len(counts) > 1 and counts[-1] - counts[0] == len(counts) - 1:
            return f"{counts[0]}–{counts[-1]}"
        return ", ".join(map(str, counts))
