"""Items to review: those that load weakly or twice, have split evidence, or repeat another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.factors.correlations.twins import near_twins
from cusp_core.factors.solution.scales import SALIENT
from cusp_core.factors.solution.tables import Solution
from cusp_core.wording.text import bare

_MOST_TWINS = 50  # pairs that are flagged


@dataclass(frozen=True)
class Flag:
    item: str
    why: str  # completes "dropped because it …"
    probability: float
    finding: str

    @property
    def sentence(self) -> str:
        return f"{self.item} {self.finding}."


def _weak_or_double(solution: Solution) -> Iterator[Flag]:
    salient_counts = np.sum(np.abs(solution.draws.patterns) >= SALIENT, axis=2)
    doubtful = ((solution.pattern.abs() >= SALIENT).sum(axis=1) != 1).to_numpy()
    rows = solution.pattern[doubtful].iterrows()
    for (item, row), counts in zip(rows, salient_counts.T[doubtful], strict=True):
        largest = row.abs().nlargest(2)
        top = [f"{name} ({bare(row[name])})" for name in largest.index]
        if largest.iloc[0] < SALIENT:
            weakly = f"loads weakly: even on {top[0]} it stays under {bare(SALIENT)}"
            yield Flag(item, "loaded weakly", np.mean(counts == 0), weakly)
        elif len(top) > 1 and largest.iloc[1] >= SALIENT:
            twice = f"loads twice, on {' and '.join(top)}"
            yield Flag(item, "loaded on two factors", np.mean(counts > 1), twice)


def _torn(solution: Solution, placements: pd.DataFrame) -> Iterator[Flag]:
    pattern = solution.pattern
    for item, placement in placements[placements["rival"].notna()].iterrows():
        main = pattern.loc[item].abs().idxmax()
        other = (
            placement["scale"]
            if placement["rival"] == main and pd.notna(placement["scale"])
            else placement["rival"]
        )
        finding = f"has split evidence: it correlates most with the items of {other}, but loads "
        finding += f"{'only ' if other == main else ''}{bare(pattern.at[item, other])} there"
        if other != main:
            finding += f" and {bare(pattern.at[item, main])} on {main}"
        yield Flag(item, "had split evidence for its scale", 1 - placement["probability"], finding)


def _twins(solution: Solution, correlations: Correlations) -> Iterator[Flag]:
    uniqueness, matrix = 1 - solution.communalities.to_numpy(), correlations.matrix
    for i, j, probability in near_twins(correlations, solution.common_part)[:_MOST_TWINS]:
        item, other = (solution.variables[k] for k in sorted((i, j), key=lambda k: -uniqueness[k]))
        finding = f"nearly repeats {other} (r = {bare(matrix[i, j])})"
        yield Flag(item, f"nearly repeated {other}", probability, finding)


def flags_of(
    solution: Solution, placements: pd.DataFrame, correlations: Correlations
) -> list[Flag]:
    """All flags, the most probable first."""
    flags = [
        *_weak_or_double(solution),
        *_torn(solution, placements),
        *_twins(solution, correlations),
    ]
    return sorted(flags, key=lambda flag: -flag.probability)
