"""The triple-gamma model's hyperparameters and switches."""

from typing import NamedTuple


class Hyper(NamedTuple):
    a_theta: float
    c_theta: float
    E_nu: float
    c_nu: float
    c_kappa: float
    b_kappa: float
    c_sigma: float
    b_sigma: float


class Moves(NamedTuple):
    t_classification: bool = False  # Algorithm 2
    boost_every: int = 1  # 0 for never
    column_scale: bool = True
    pair_rotation: bool = True
    spike_stretch: bool = True
    leap: float = 0.0  # how far jumps aim, as a share of the way to the slab; 0 for a random walk
    jumps: int = 1  # attempts per sweep
    rounds: int = 1  # of the steps that share Ω out among the columns, per sweep
    column_swap: bool = True
    overrelaxation: bool = True
    marginal_weights: bool = True  # integrate τ out of the steps for ν₀ and κ
