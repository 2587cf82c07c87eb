"""Laws of a column's variance θ when it is switched off (spike) and when active (slab)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy import special

from cusp_core.arrays import Array
from cusp_core.model.priors.family import log_gamma_draws


@dataclass(frozen=True)
class TripleGamma:
    """Slab θ ~ F(2a, 2c) and spike θ ~ ν₀ F(2a, 2c); loadings are N(0, κ θₕ σ²ᵢ).

    ν₀ ~ Gamma(c_nu, rate c_nu / E_nu) and κ ~ InverseGamma(c_kappa, scale b_kappa).

    a and c are a_theta and c_theta. This is the prior of Frühwirth-Schnatter (2023); the F law is
    the triple gamma of Cadonna, Frühwirth-Schnatter and Knaus (2020).
    """

    label: ClassVar = "Triple gamma (F mixture)"
    adjective: ClassVar = "triple-gamma"
    works: ClassVar[tuple[str, ...]] = ("cusp",)  # that a report cites
    caption: ClassVar = "They cross at the dotted line. Left of it, a factor looks switched off."
    size_setting: ClassVar = "E_nu"
    can_adapt: ClassVar = False

    a_theta: float
    c_theta: float
    E_nu: float
    c_nu: float
    c_kappa: float
    b_kappa: float

    @property
    def spike_scale(self) -> float:
        return self.E_nu

    def slab_cdf(self, theta: Array) -> Array:
        return special.fdtr(2 * self.a_theta, 2 * self.c_theta, theta)

    def spike_cdf(self, theta: Array) -> Array:
        deflators, weights = self._deflator_quadrature()
        return self.slab_cdf(theta[..., None] / deflators) @ weights

    def slab_density(self, theta: Array) -> Array:
        """The density of log θ."""
        a, c = self.a_theta, self.c_theta
        odds = a * theta / c
        return np.exp(a * np.log(odds) - (a + c) * np.log1p(odds) - special.betaln(a, c))

    def spike_density(self, theta: Array) -> Array:
        deflators, weights = self._deflator_quadrature()
        return self.slab_density(theta[..., None] / deflators) @ weights

    def spike_curve(self, theta: Array) -> tuple[Array, Array]:
        return theta, self.spike_density(theta)

    def crossing_point(self) -> float | None:
        """The θ above which the slab's density exceeds the spike's."""
        theta = np.geomspace(self.E_nu / 10, 10, 600)
        gap = np.log(self.slab_density(theta) + 1e-300) - np.log(self.spike_density(theta) + 1e-300)
        first = max(int(np.argmax(gap > 0)), 1)
        around = slice(first - 1, first + 1)
        return float(np.exp(np.interp(0, gap[around], np.log(theta[around]))))

    def loading_scale(self, rng: np.random.Generator, noise: Array) -> Array:
        """What multiplies θ in the variance of a loading."""
        return self.b_kappa / rng.gamma(self.c_kappa) * noise

    def _deflator_quadrature(self) -> tuple[Array, Array]:
        """Nodes and weights for averaging over ν₀, evenly spaced in log ν₀."""
        low, high = special.gammaincinv(self.c_nu, np.array([1e-6, 1 - 1e-9]))
        nodes = np.geomspace(low, high, 24 if self.c_nu >= 5 else 96)
        return nodes * self.E_nu / self.c_nu, special.softmax(self.c_nu * np.log(nodes) - nodes)

    def sample_theta(self, rng: np.random.Generator, active: Array) -> Array:
        """One θ for each entry of `active`, (draws, H); ν₀ is shared within a row."""
        a, c = np.full(active.shape, self.a_theta), np.full(active.shape, self.c_theta)
        log_ratio = np.clip(log_gamma_draws(rng, a) - log_gamma_draws(rng, c), -300, 300)
        deflator = rng.gamma(self.c_nu, self.E_nu / self.c_nu, (len(active), 1))
        return c / a * np.exp(log_ratio) * np.where(active, 1, deflator)


@dataclass(frozen=True)
class DiracSpike:
    """Slab θ ~ InverseGamma(slab_shape, scale slab_scale), spike θ = theta_inf.

    Loadings are N(0, θₕ), scaled by neither κ nor σ²ᵢ (Legramanti, Durante and Dunson, 2020).
    """

    label: ClassVar = "Dirac spike"
    adjective: ClassVar = "Dirac"
    works: ClassVar[tuple[str, ...]] = ("cusp", "dirac")  # that a report cites
    caption: ClassVar = "Every switched-off factor has the one size at the dashed line."
    size_setting: ClassVar = "theta_inf"
    can_adapt: ClassVar = True

    theta_inf: float
    slab_shape: float
    slab_scale: float

    @property
    def spike_scale(self) -> float:
        return self.theta_inf

    def slab_cdf(self, theta: Array) -> Array:
        return special.gammaincc(self.slab_shape, self.slab_scale / theta)

    def spike_cdf(self, theta: Array) -> Array:
        return np.asarray(theta >= self.theta_inf, dtype=float)

    def slab_density(self, theta: Array) -> Array:
        """The density of log θ."""
        rate = self.slab_scale / theta
        return np.exp(self.slab_shape * np.log(rate) - rate - special.gammaln(self.slab_shape))

    def spike_curve(self, theta: Array) -> tuple[Array, Array]:
        return np.full(2, self.theta_inf), np.array([0, 1.2 * self.slab_density(theta).max()])

    def crossing_point(self) -> float | None:
        return None

    def loading_scale(self, rng: np.random.Generator, noise: Array) -> Array:
        return np.ones_like(noise)

    def sample_theta(self, rng: np.random.Generator, active: Array) -> Array:
        slab = self.slab_scale / rng.gamma(self.slab_shape, size=active.shape)
        return np.where(active, slab, self.theta_inf)


Law = TripleGamma | DiracSpike
SPIKES: dict[str, type[Law]] = {
    "triple_gamma": TripleGamma,
    "dirac": DiracSpike,
}
