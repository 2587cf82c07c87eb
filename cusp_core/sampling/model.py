"""From a dataset, a prior and settings to the structures that the sweeps take."""

import math
from dataclasses import dataclass

import numpy as np

from cusp_core.data.dataset import Dataset
from cusp_core.priors.resolved import ResolvedPrior
from cusp_core.priors.spike_slab import DiracSpike
from cusp_core.priors.stick_breaking import StickBreaking
from cusp_core.sampling.compiler import EntryPoint
from cusp_core.sampling.settings import Settings
from cusp_core.sampling.structures import Family, Hyper, Moves, Observations
from cusp_core.sampling.sweeps import dirac_sweeps, triple_gamma_sweeps

_BLOCK = 24  # smaller blocks of zeros are not worth a product of their own


@dataclass(frozen=True)
class Model:
    sweeps: EntryPoint
    family: Family
    hyper: Hyper
    moves: Moves
    adaptive: bool

    @property
    def dirac(self) -> bool:
        return self.sweeps is dirac_sweeps


def build_model(prior: ResolvedPrior, settings: Settings) -> Model:
    family = _family(prior, settings)
    law, ours = prior.spike_slab, not settings.as_written
    noise = prior.values["c_sigma"], prior.values["b_sigma"]
    if isinstance(law, DiracSpike):
        unused = math.nan
        numbers = unused, law.slab_shape, law.slab_scale, law.theta_inf, unused, unused, unused
    else:
        numbers = law.a_theta, law.c_theta, math.nan, law.E_nu, law.c_nu, law.c_kappa, law.b_kappa
    adaptive = prior.values.get("adaptive", False)
    return Model(
        sweeps=dirac_sweeps if isinstance(law, DiracSpike) else triple_gamma_sweeps,
        family=family,
        hyper=Hyper(*map(float, (*numbers, *noise))),
        moves=Moves(
            t_classification=settings.algorithm == 2,
            boost_every=4 if ours else 1,
            column_scale=ours,
            pair_rotation=ours,
            spike_stretch=ours,
            jumps=_jumps(prior.columns) if ours and settings.algorithm == 1 else 0,
            column_swap=ours and not adaptive,
            overrelaxation=ours,
            marginal_weights=ours,
        ),
        adaptive=adaptive,
    )


def _jumps(columns: int) -> int:
    """Jumps pay most, and cost least, in small models. They classify by θ, as Algorithm 1 does."""
    return 8 if columns <= 6 else 4 if columns <= 15 else 1


def _family(prior: ResolvedPrior, settings: Settings) -> Family:
    family = prior.family
    sticks = isinstance(family, StickBreaking)
    base, other = (family.b, family.a) if sticks else (family.a, family.b)
    conjugate = bool(np.all(base == 0) and np.all(other == 1))
    step = settings.alpha_step
    return Family(
        shapes=np.array([family.a, family.a_per_alpha, family.b, family.b_per_alpha]),
        sticks=sticks,
        free=int(family.max_count),
        learn_alpha=family.alpha.learned,
        marginal_alpha=not (sticks and conjugate) if step == "auto" else step == "marginal",
        conjugate_alpha=conjugate,
        alpha_shape=float(family.alpha.shape),
        alpha_rate=float(family.alpha.rate),
    )


def observe(dataset: Dataset) -> Observations:
    """A chain's view of the data. Missing cells start at their column's mean, which is 0."""
    root, incomplete = dataset.complete_root, dataset.incomplete_rows
    complete_rows = dataset.n_rows - len(incomplete)
    fixed_squares = np.sum(root**2, axis=0)
    fixed_rows = len(root)
    # The root is a triangle standing on its widest row, so products can skip a block of zeros.
    zero_columns = _BLOCK * (fixed_rows // (2 * _BLOCK))
    missing_at = np.argwhere(np.isnan(incomplete)).astype(np.int64, order="C")
    if len(incomplete):
        mean_row = [math.sqrt(complete_rows) * dataset.complete_mean] if complete_rows else []
        root = np.vstack([root, *mean_row, np.nan_to_num(incomplete)])
        missing_at[:, 0] += len(root) - len(incomplete)
    return Observations(
        root=root,
        root_t=root.T.copy(),
        zero_rows=fixed_rows - zero_columns if zero_columns else 0,
        zero_columns=zero_columns,
        squares=np.sum(root**2, axis=0),
        degrees=dataset.n_rows if len(incomplete) else dataset.n_rows - 1,
        fixed_rows=fixed_rows,
        fixed_squares=fixed_squares,
        complete_rows=complete_rows,
        missing_at=missing_at,
    )
