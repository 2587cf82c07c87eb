"""The triple-gamma model's hyperparameters and switches."""

from typing import NamedTuple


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


class Moves(NamedTuple):
    """A move with a period of 0 is never made."""

    t_classification: bool = False  # Algorithm 2
    boost_every: int = 1  # rounds
    column_scale: bool = True
    pair_rotation: bool = True
    spike_stretch: bool = True
    prior_stretch: bool = True
    jumps: int = 1  # attempts per sweep
    rounds: int = 1  # of the steps that share Ω out among the columns, per sweep
    levels_every: int = 1  # sweeps
    birth_every: int = 1  # sweeps, or a multiple where there are many variables for each column
    cross_every: int = 1  # likewise
    unseen: float = 0.0  # nκν₀ under which the data do not see an idle column
    column_swap: bool = True
    overrelaxation: bool = True
    marginal_weights: bool = True  # integrate τ out of the steps for ν₀ and κ
