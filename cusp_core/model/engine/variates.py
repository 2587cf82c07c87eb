"""Random variates and the Metropolis decision."""

import math

from numpy.random import Generator

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import step

_TARGET_ACCEPTANCE = 0.44  # best for a random walk in one dimension (Gelman et al., 1996)
REFLECTION = -0.9  # ρ, the correlation of an overrelaxed draw with the value it replaces
_LEAST_CONCENTRATION = 1e-6  # below it, a von Mises angle is drawn as uniform
_MOST_CONCENTRATION = 1e7  # above it, the envelope loses its precision, and the law is normal


@step
def normal(rng: Generator) -> float:
    return rng.standard_normal()


@step
def fill_normals(rng: Generator, out: Array, count: int) -> None:
    for i in range(count):
        out[i] = rng.standard_normal()


@step
def uniform(rng: Generator) -> float:
    return rng.random()


@step
def exponential(rng: Generator) -> float:
    return rng.standard_exponential()


@step
def gamma(rng: Generator, shape: float) -> float:
    return rng.standard_gamma(shape)


@step
def log_gamma(rng: Generator, shape: float) -> float:
    """The log of a Gamma(shape, 1) draw, which itself underflows when the shape is small."""
    if shape >= 1:
        return math.log(gamma(rng, shape))
    return math.log(gamma(rng, shape + 1)) - exponential(rng) / shape


@step
def von_mises(rng: Generator, concentration: float) -> float:
    """An angle around 0, by rejection (Best and Fisher, 1979). Numba's Generator has none."""
    if not concentration > _LEAST_CONCENTRATION:
        return math.pi * (2 * uniform(rng) - 1)
    if concentration > _MOST_CONCENTRATION:
        return normal(rng) / math.sqrt(concentration)
    half = 0.5 / concentration
    envelope = half + math.sqrt(1 + half * half)
    while True:
        z = math.cos(math.pi * uniform(rng))
        cosine = (1 + envelope * z) / (envelope + z)
        gap = concentration * (envelope - cosine)
        u = uniform(rng)
        if gap * (2 - gap) >= u or math.log(gap / u) + 1 >= gap:
            angle = math.acos(max(-1.0, min(1.0, cosine)))
            return angle if uniform(rng) < 0.5 else -angle


@step
def split_log_add(x: float, y: float) -> tuple[float, float]:
    """(a, b) with log(eˣ + eʸ) = a + log b. As b lies in [1, 2], many can share one logarithm."""
    return max(x, y), 1 + math.exp(-abs(x - y))


@step
def accepts(rng: Generator, log_ratio: float) -> bool:
    return log_ratio >= 0 or -exponential(rng) < log_ratio


@step
def overrelaxed_gamma(rng: Generator, shape: float, current: float) -> float:
    """A move that keeps Gamma(shape, 1), shape > 1/2, and tends to cross its centre.

    √G is almost normal with variance 1/4. We reflect it in part, and a Metropolis step, which
    nearly always accepts, makes up for "almost".
    """
    mode, root = math.sqrt(shape - 0.5), math.sqrt(current)
    gap = root - mode
    new_gap = REFLECTION * gap + math.sqrt(1 - REFLECTION**2) * normal(rng) / 2
    new_root = mode + new_gap
    if new_root <= 0:
        return current
    log_ratio = (2 * shape - 1) * math.log(new_root / root) - (new_root**2 - current)
    return new_root**2 if accepts(rng, log_ratio + 2 * (new_gap**2 - gap**2)) else current


@step
def accepts_and_tunes(rng: Generator, log_ratio: float, log_step: Array, rate: float) -> bool:
    """Decide on a random-walk proposal, and move log_step[0] by `rate` (0 after warm-up)."""
    accepted = accepts(rng, log_ratio)
    log_step[0] += rate * (accepted - _TARGET_ACCEPTANCE)
    return accepted


@step
def tuning_rate(sweep: int, warmup: int) -> float:
    """The gain by which random walks adapt their steps: falling in warm-up, and then 0."""
    return 1 / math.sqrt(sweep + 10) if sweep < warmup else 0.0
