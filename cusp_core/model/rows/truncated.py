"""Truncated normal draws in bulk, by inverting the distribution function.

Each pass is one loop without calls or branches, in single precision, so that it runs in vector
registers. Its polynomials are fitted on import. A draw is within 1e-5 of the exact quantile.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import step

_F, _WORD = np.float32, np.uint64
_FARTHEST = 12.5  # standard deviations, beyond which a chance leaves single precision
_LEAST_CHANCE = special.ndtr(-_FARTHEST)
_SQUEEZE = 0.25  # the tail's polynomial is in 1 / (1 + this × x)
_MANTISSA, _BIAS = 23, 127  # of a single-precision number


def _fitted(
    function: Callable[[Array], Array], low: float, high: float, degree: int
) -> Callable[[Any], float]:
    centre = _F((low + high) / 2)
    series = Chebyshev.interpolate(
        lambda x: function(x + centre), degree, (low - centre, high - centre)
    )
    terms = series.convert(kind=Polynomial).coef[::-1].astype(_F)

    @step
    def polynomial(x: float) -> float:
        total, shifted = terms[0], x - centre
        for k in range(1, degree + 1):
            total = total * shifted + terms[k]
        return total

    return polynomial


_power_of_two = _fitted(np.exp2, 0, 1, 5)
_log_two = _fitted(np.log2, 1, 2, 8)
# Φ(−x) exp(x²/2), as a function of 1 / (1 + x/4)
_tail = _fitted(
    lambda t: special.erfcx((1 / t - 1) / _SQUEEZE / np.sqrt(2)) / 2,
    1 / (1 + _SQUEEZE * _FARTHEST),
    1,
    8,
)
# Φ⁻¹(p) + r, as a function of 1 / √r, where r = √(−2 log p)
_bend = _fitted(lambda s: special.ndtri_exp(-0.5 / s**4) + 1 / s**2, 0.27, np.log(4) ** -0.25, 8)


@step
def fill_uniforms(seed: int, start: int, out: Array) -> None:
    """Fill `out`, of even length, with two uniforms per word of SplitMix64, from word `start`."""
    half, scale = len(out) // 2, _F(2.0**-_MANTISSA)
    first, second = out[:half], out[half:]
    for t in range(half):
        word = _WORD(seed) + _WORD(start + t) * _WORD(0x9E3779B97F4A7C15)
        word = (word ^ (word >> _WORD(30))) * _WORD(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> _WORD(27))) * _WORD(0x94D049BB133111EB)
        word ^= word >> _WORD(31)
        first[t] = (_F(np.int32(word >> _WORD(64 - _MANTISSA))) + _F(0.5)) * scale
        second[t] = (_F(np.int32(word & _WORD(2**_MANTISSA - 1))) + _F(0.5)) * scale


@step
def _to_chances(values: Array, count: int) -> None:
    """Φ, in place."""
    for t in range(count):
        magnitude = min(abs(values[t]), _F(_FARTHEST))
        power = magnitude * magnitude * _F(-0.5 / math.log(2))
        whole = np.floor(power)
        scale = np.int32((np.int32(whole) + _BIAS) << _MANTISSA).view(np.float32)
        chance = (
            scale * _power_of_two(power - whole) * _tail(_F(1) / (_F(1) + _F(_SQUEEZE) * magnitude))
        )
        values[t] = chance if values[t] < 0 else _F(1) - chance


@step
def _to_quantiles(values: Array, count: int) -> None:
    """Φ⁻¹, in place."""
    for t in range(count):
        bits = _F(max(min(values[t], _F(1) - values[t]), _F(_LEAST_CHANCE))).view(np.int32)
        fraction = np.int32((bits & (2**_MANTISSA - 1)) | (_BIAS << _MANTISSA)).view(np.float32)
        logarithm = _F(np.int32((bits >> _MANTISSA) - _BIAS)) + _log_two(fraction)
        root = np.sqrt(logarithm * _F(-2 * math.log(2)))
        magnitude = root - _bend(_F(1) / np.sqrt(root))
        values[t] = -magnitude if values[t] < _F(0.5) else magnitude


@step
def draw_truncated(
    means: Array,
    spread: float,
    low: Array,
    high: Array,
    one_sided: bool,
    work: Array,
    out: Array,
) -> None:
    """N(means, spread²) between the limits; `one_sided` if one of each pair is infinite.

    The first row of `work` holds uniforms. An interval is mirrored to the lower side, where small
    chances keep their digits.

    `means`, `low`, `high` and `out` are (k,), and `work` is (4, k).
    """
    count = len(out)
    uniforms, below, above, signed_spread, scale = (
        work[0],
        work[1],
        work[2],
        work[3],
        _F(1) / _F(spread),
    )
    for t in range(count):
        lower_z, upper_z = (low[t] - means[t]) * scale, (high[t] - means[t]) * scale
        mirror = lower_z > -upper_z
        below[t], above[t] = -upper_z if mirror else lower_z, -lower_z if mirror else upper_z
        signed_spread[t] = -_F(spread) if mirror else _F(spread)
    _to_chances(above, count)
    if one_sided:
        for t in range(count):
            above[t] *= uniforms[t]
    else:
        _to_chances(below, count)
        for t in range(count):
            above[t] = min(below[t] + uniforms[t] * (above[t] - below[t]), _F(1 - 2**-24))
    _to_quantiles(above, count)
    for t in range(count):
        out[t] = min(max(means[t] + signed_spread[t] * above[t], low[t]), high[t])
