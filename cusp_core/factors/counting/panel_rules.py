"""Econometrics' rules for the number of factors in a panel of N variables and T rows.

Each takes the falling eigenvalues λ₁, λ₂ … of the correlation matrix, so the variables count as
standardised, and searches from 0 factors to `most`, which the papers call kmax.
"""

import numpy as np

from cusp_core.arrays import Array

_PAPERS_MOST, _MOST = 8, 50
_EDGE_VALUES = 5  # the eigenvalues through which Onatski's line is fitted
_MOST_ROUNDS = 20
_ZERO = 1e-8  # a smaller eigenvalue or gap counts as 0


def most_factors(eigenvalues: Array, rows: float) -> int:
    """The papers' 8, or a third of min(N, T) if that is more; but never over half of it, since the
    last eigenvalues fall to 0 and would pass for a gap."""
    size = min(int(np.sum(eigenvalues > _ZERO)), int(rows))
    return min(max(_PAPERS_MOST, size // 3), size // 2, _MOST)


def bai_ng(eigenvalues: Array, rows: float, most: int) -> int:
    """IC_p2 of Bai and Ng (2002): the k with the least

    log V(k) + k (N + T) / (NT) log min(N, T),

    where V(k) is the mean squared residual after k principal components.
    """
    variables, counts = len(eigenvalues), np.arange(most + 1)
    residual = np.cumsum(np.maximum(eigenvalues[::-1], 0))[::-1][counts] / variables
    penalty = (variables + rows) / (variables * rows) * np.log(min(variables, rows))
    return int(np.argmin(np.log(residual) + counts * penalty))


def ahn_horenstein(eigenvalues: Array, rows: float, most: int) -> int:
    """The eigenvalue ratio ER of Ahn and Horenstein (2013): the k with the largest λₖ / λₖ₊₁.

    Their mock eigenvalue λ₀ = Σλ / log min(N, T) allows for no factor.
    """
    mock = eigenvalues.sum() / np.log(min(len(eigenvalues), rows))
    values = np.append(mock, eigenvalues[: most + 1])
    return int(np.argmax(values[:-1] / values[1:]))


def onatski(eigenvalues: Array, rows: float, most: int) -> int | None:
    """The edge distribution estimator ED of Onatski (2010): the last k with λₖ − λₖ₊₁ ≥ δ.

    δ is twice the slope of λⱼ … λⱼ₊₄ on (j − 1)^⅔ … (j + 3)^⅔, where j is first `most` + 1 and then
    the count + 1, until the count stays. None with too few eigenvalues for that line.
    """
    count = most = min(most, int(np.sum(eigenvalues > _ZERO)) - _EDGE_VALUES)
    if most < 1:
        return None
    gaps = -np.diff(eigenvalues[: most + 1])
    for _ in range(_MOST_ROUNDS):
        edge = np.arange(count, count + _EDGE_VALUES)
        threshold = 2 * abs(np.polyfit(edge ** (2 / 3), eigenvalues[edge], 1)[0])
        previous, count = (
            count,
            int(np.max(np.flatnonzero(gaps >= max(threshold, _ZERO)) + 1, initial=0)),
        )
        if count == previous:
            break
    return count
