"""Items to look at: those that load weakly, load twice, or nearly repeat another."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.posterior.loadings import Solution
from cusp_core.structure.correlations import Correlations
from cusp_core.text import percent

SALIENT = 0.3
_TWIN_CORRELATION, _TWIN_RESIDUAL, _LEAST_TWIN_CORRELATION = 0.85, 0.3, 0.5
_MOST_TWINS = 50


@dataclass(frozen=True)
class Flag:
    item: str
    why: str  # completes "dropped because it …"
    probability: float
    finding: str

    @property
    def sentence(self) -> str:
        return f"{self.item} {self.finding}, with probability {percent(self.probability)}."


def _weak_or_double(solution: Solution) -> Iterator[Flag]:
    salient = np.sum(np.abs(solution.pattern_draws) >= SALIENT, axis=2)
    for (item, row), counts in zip(solution.pattern.iterrows(), salient.T, strict=True):
        top = [f"{name} ({row[name]:.2f})" for name in row.abs().nlargest(2).index]
        weakly = f"loads weakly: even on {top[0]} it stays under {SALIENT}"
        yield Flag(item, "loaded weakly", np.mean(counts == 0), weakly)
        twice = f"loads twice: it reaches {SALIENT} on {' and '.join(top)}"
        yield Flag(item, "loaded on two factors", np.mean(counts > 1), twice)


def _twins(solution: Solution, found: Correlations) -> Iterator[Flag]:
    """A pair that correlates very highly, or far more than the factors explain."""
    pattern, phi = solution.pattern.to_numpy(), solution.factor_correlations.to_numpy()
    unique, size = 1 - solution.communalities.to_numpy(), np.abs(found.matrix)
    left_over = (found.matrix - pattern @ phi @ pattern.T) / np.sqrt(np.outer(unique, unique))
    limits = (size, _TWIN_CORRELATION), (left_over * np.sign(found.matrix), _TWIN_RESIDUAL)
    beyond = np.max(
        [np.arctanh(np.clip(r, 0, 0.999)) - np.arctanh(limit) for r, limit in limits], axis=0
    )
    chances = np.triu(special.ndtr(beyond * np.sqrt(found.effective_rows)), 1)
    # A poor solution leaves much between all items of a scale; twins are closer than the rest.
    next_best = np.sort(size, axis=1)[:, -3]
    apart = size >= np.clip(
        np.maximum.outer(next_best, next_best) + 0.1, _LEAST_TWIN_CORRELATION, _TWIN_CORRELATION
    )
    for i, j in np.argwhere((chances >= 0.5) & apart)[:_MOST_TWINS]:
        item, other = (solution.variables[k] for k in sorted((i, j), key=lambda k: -unique[k]))
        finding = f"nearly repeats {other} (r = {found.matrix[i, j]:.2f})"
        yield Flag(item, f"nearly repeated {other}", chances[i, j], finding)


def flags_of(solution: Solution, found: Correlations) -> list[Flag]:
    """Those that are more likely than not, the surest first."""
    flags = [*_weak_or_double(solution), *_twins(solution, found)]
    return sorted(
        (flag for flag in flags if flag.probability >= 0.5), key=lambda flag: -flag.probability
    )
