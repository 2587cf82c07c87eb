"""The latent values behind ordered answers."""

import math

from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.sampling.compiler import EntryPoint, source_digest, step
from cusp_core.sampling.steps.variates import exponential, normal, uniform


@step
def _on_the_upper_side(rng: Generator, low: float, high: float) -> float:
    """For high ≥ |low|, by the best of Robert's (1995) envelopes. A NaN ends every loop."""
    width = high - low
    if low < 0.3 and width > 2.2:
        while True:
            x = normal(rng)
            x = x if low < 0 else abs(x)
            if not (x < low or x > high):
                return x
    peak = max(low, 0.0)
    if width * (peak + 0.7) < 1.6:
        while True:
            x = low + width * uniform(rng)
            if not x * x - peak * peak > 2 * exponential(rng):
                return x
    rate = (low + math.sqrt(low * low + 4)) / 2
    while True:
        x = low + exponential(rng) / rate
        if not (x > high or (x - rate) ** 2 > 2 * exponential(rng)):
            return x


@step
def truncated_normal(rng: Generator, low: float, high: float) -> float:
    side = -1.0 if low + high < 0 else 1.0
    return side * _on_the_upper_side(
        rng, min(side * low, side * high), max(side * low, side * high)
    )


def _compile(digest: int) -> EntryPoint:
    @EntryPoint
    def draw_ordinal_cells(
        rng: Generator, rows: Array, fitted: Array, spread: Array, categories: Array, cuts: Array
    ) -> int:
        """N(fitted, spread²) between a category's cuts; cells without a category are left."""
        for t in range(len(rows)):
            for i in range(len(spread)):
                category = categories[t, i]
                if category >= 0:
                    mean, scale = fitted[t, i], 1 / spread[i]
                    low, high = cuts[i, category] - mean, cuts[i, category + 1] - mean
                    rows[t, i] = mean + spread[i] * truncated_normal(rng, scale * low, scale * high)
        return digest

    return draw_ordinal_cells


draw_ordinal_cells = _compile(source_digest())
