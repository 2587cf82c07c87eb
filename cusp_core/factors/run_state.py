"""A run as it stands: all that is saved, and all that is needed to go on."""

from dataclasses import dataclass, field
from importlib.metadata import version
from platform import python_version
from typing import Any

from cusp_core import __version__
from cusp_core.factors.correlations.moments import for_the_sampler
from cusp_core.factors.known import known_of
from cusp_core.model.engine.chain import Snapshot
from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.rows.known import Known
from cusp_core.model.samplers import Model, build_model
from cusp_core.model.settings import Settings
from cusp_core.reading.dataset import Dataset

VERSIONS = {"cusp-explorer": __version__, "python": python_version()} | {
    library: version(library) for library in ("numpy", "scipy", "numba")
}


@dataclass(frozen=True, eq=False)
class RunState:
    dataset: Dataset
    prior: Prior  # as it was stated
    resolved: ResolvedPrior  # as it is used, with H raised if need be
    settings: Settings
    target: int  # the draws per chain at which the run next decides whether to go on
    default_prior: bool = False  # whether the prior was the default of its release, unchanged
    snapshots: tuple[Snapshot, ...] = ()
    finished: bool = False
    notes: tuple[str, ...] = ()
    sampling_seconds: float = 0.0
    total_seconds: float = 0.0
    # count → name → the items that it was given for
    factor_names: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    # count → item → its sign in its scale, where factors were named or turned
    directions: dict[str, dict[str, int]] = field(default_factory=dict)
    earlier: tuple[dict[str, Any], ...] = ()  # the runs that this one revises, oldest first
    key: dict[str, str] = field(default_factory=dict)  # item → its intended scale, if stated
    looks: tuple[str, ...] = ()  # at the held-out rows; each lists hashes of the scales tried
    groups_on_all_rows: bool = False  # whether groups are compared on the held-out rows too
    name: str = ""  # set in a run that was downloaded from the dashboard
    versions: dict[str, str] = field(default_factory=VERSIONS.copy)

    @property
    def known(self) -> Known:
        return known_of(for_the_sampler(self.dataset))

    @property
    def model(self) -> Model:
        return build_model(self.resolved, self.settings)

    @property
    def scales_may_lead(self) -> bool:
        """Measurements get H*, and so does a user who chose a prior."""
        return self.default_prior and self.dataset.is_questionnaire

    @property
    def draws(self) -> int:
        return len(self.snapshots[0].record.scalars) if self.snapshots else 0
