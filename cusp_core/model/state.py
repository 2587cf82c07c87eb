"""The arrays that compiled steps read and write.

The model is yₜ = βfₜ + εₜ with fₜ ~ N(0, I) and εₜ ~ N(0, Σ), so that Ω = ββᵀ + Σ (docs/method.md).
Y and F stack the yₜ and fₜ. Shapes use m variables, H columns of β, r rows of the data's root, and
w = min(n − r, H) for n degrees of freedom.

Matrices hold one factor per row, so that loops over variables are contiguous. A number that a step
changes is an array of length 1.
"""

from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array

SPIKE, SLAB = 0, 1
# Random-walk steps whose size is adapted in warm-up: positions in State.log_step.
NU0_STEP, ALPHA_STEP, BOOST_STEP = 0, 1, 2
# Every run records these, in this order, and then the variables that its model declares.
SCALARS = ("H_star", "alpha", "nu0", "kappa", "log_det_omega")
_LINE = 128  # bytes that a core fetches together


class Observations(NamedTuple):
    """The centred data as a root R with RᵀR = YᵀY. Latent rows renew it between sweeps."""

    root: Array  # (r, m)
    root_t: Array  # (m, r) a transposed copy, which multiplies faster
    zero_rows: int  # the top left of the root, this many rows by `zero_columns`, is 0
    zero_columns: int
    squares: Array  # (m,) the diagonal of YᵀY
    degrees: int  # n, less one if the means have a flat prior
    ordinal: Array  # positions of the variables that are recorded with variance 1


class Hyper(NamedTuple):
    """a^θ, c^θ, E^ν, c^ν, c^κ, b^κ, c^σ and b^σ of Frühwirth-Schnatter (2023)."""

    a_theta: float
    c_theta: float
    E_nu: float
    c_nu: float
    c_kappa: float
    b_kappa: float
    c_sigma: float
    b_sigma: float


class Family(NamedTuple):
    """The law of the beta variables (τₕ, or sticks νₕ), and how α is updated.

    Variable h is Beta(shapes[0, h] + α shapes[1, h], shapes[2, h] + α shapes[3, h]).
    """

    shapes: Array  # (4, H)
    sticks: bool  # else exchangeable
    free: int  # H, or H − 1 when the last stick is 1
    integrate_tau: bool  # out of the steps for ν₀ and κ; the paper conditions on it
    reads_tau: bool  # whether any step does; if none, τ is drawn only to be recorded
    learn_alpha: bool
    marginal_alpha: bool  # α is updated with the beta variables integrated out
    conjugate_alpha: bool  # given them, α has a gamma law
    alpha_shape: float
    alpha_rate: float


class State(NamedTuple):
    loadings: Array  # (H, m) βᵀ
    noise: Array  # (m,) σ²
    theta: Array  # (H,) column variances θ
    active: Array  # (H,) S
    log_tau: Array  # (H,) log slab probability: log τₕ, or log(1 − πₕ) under sticks
    alpha: Array
    nu0: Array  # ν₀, by which the spike deflates θ
    kappa: Array  # κ, the scale of all loadings
    log_step: Array  # (3,) log standard deviations of the random walks
    declared: Array  # the values of `Model.variables`, in their order


class Matrices(NamedTuple):
    root_v: Array  # (H, H) L with LᵀL = V = (I + βᵀΣ⁻¹β)⁻¹
    scoring: Array  # (H, m) L βᵀΣ⁻¹
    whitened: Array  # (H, r + w) L βᵀΣ⁻¹Rᵀ, then the factors before they are scaled by L
    factors: Array  # (H, r + w) Gᵀ, then w columns of a root of the Wishart part
    ftf: Array  # (H, H) FᵀF
    fty: Array  # (H, m) FᵀY
    probe: Array  # (1, H) a column of L
    scores: Array  # (1, r) the probe times `whitened`
    covariances: Array  # (1, H) a column of V
    precision: Array  # (m,) 1/σ², set by `factor_covariance` and by any step that then draws σ²
    # These two carry nothing from one step to the next.
    wide: Array  # (H, m)
    scratch: Array  # (3, max(m, r + w, 3H))


class Columns(NamedTuple):
    """Per-column quantities that steps hand to one another; each is (H,) unless marked."""

    strength: Array  # Σᵢ β²ᵢₕ/σ²ᵢ
    b_theta: Array  # b^θ, the scale of the inverse gamma of which the F law of θ is a mixture
    log_weight: Array  # (2, H) prior log-probability of spike and slab
    log_fit: Array  # (2, H) log-density under spike and slab
    tally: Array  # (2, H) successes and failures of each beta variable
    log_beta: Array  # (2, H) log x and log(1 − x) of each beta variable
    turn: Array  # (2, H) cosine and sine by which a jump would turn each partner
    order: Array  # a random permutation, from which moves take their columns and pairs


class Span(NamedTuple):
    """Sweeps first … stop − 1 of a chain."""

    first: int
    stop: int
    warmup: int
    stride: int


class Record(NamedTuple):
    """The scalars of every draw, and the other arrays of every `stride`-th."""

    scalars: Array  # (draws, len(Model.recorded))
    loadings: Array  # (thinned draws, H, m)
    noise: Array  # (thinned draws, m)
    theta: Array  # (thinned draws, H)
    log_tau: Array  # (thinned draws, H)
    active: Array  # (thinned draws, H)


def cache_aligned(array: Array) -> Array:
    """A copy that shares no cache line, so that writing to it slows no other chain's core."""
    padded = np.empty(array.nbytes + 2 * _LINE, np.uint8)
    start = -padded.ctypes.data % _LINE
    copy = padded[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def workspace(data: Observations, columns: int) -> tuple[Matrices, Columns]:
    rows, variables = data.root.shape
    width = rows + min(data.degrees - rows, columns)
    matrices = Matrices(
        root_v=np.zeros((columns, columns)),
        scoring=np.zeros((columns, variables)),
        whitened=np.zeros((columns, width)),
        factors=np.zeros((columns, width)),
        ftf=np.zeros((columns, columns)),
        fty=np.zeros((columns, variables)),
        probe=np.zeros((1, columns)),
        scores=np.zeros((1, rows)),
        covariances=np.zeros((1, columns)),
        wide=np.zeros((columns, variables)),
        precision=np.zeros(variables),
        scratch=np.zeros((3, max(variables, width, 3 * columns))),
    )
    per_column = Columns(
        strength=np.zeros(columns),
        b_theta=np.zeros(columns),
        log_weight=np.zeros((2, columns)),
        log_fit=np.zeros((2, columns)),
        tally=np.zeros((2, columns)),
        log_beta=np.zeros((2, columns)),
        turn=np.zeros((2, columns)),
        order=np.arange(columns),
    )
    return Matrices(*map(cache_aligned, matrices)), Columns(*map(cache_aligned, per_column))
