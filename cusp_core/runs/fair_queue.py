"""Whose turn it is. Runs take turns a slice at a time, and those served least lately go first."""

import time
from collections import defaultdict
from dataclasses import dataclass, field

from cusp_core.runs.fitting import Fitting
from cusp_core.runs.limits import Usage

_HALF_LIFE = 10.0  # seconds; past service fades, so newcomers cannot starve a long run
_LEAST_CHECKPOINT_GAP = 2.0  # seconds of a run's work between checkpoints
_CHECKPOINT_SHARE = 0.05  # of a run's time may go into checkpoints


@dataclass(eq=False)
class Job:
    run_id: str
    owner: str
    usage: Usage
    fitting: Fitting | None = None  # None until a run found on disk has had its first turn
    stop_requested: bool = False
    served: float = 0.0  # seconds of work received, fading with _HALF_LIFE
    until_checkpoint: float = _LEAST_CHECKPOINT_GAP

    def checkpointed(self, seconds: float) -> None:
        self.until_checkpoint = max(_LEAST_CHECKPOINT_GAP, seconds / _CHECKPOINT_SHARE)


@dataclass
class FairQueue:
    jobs: dict[str, Job] = field(default_factory=dict)
    _faded_at: float = field(default_factory=time.monotonic)

    def in_order(self) -> list[Job]:
        """Visitors share equally, however many runs each has queued."""
        by_owner: dict[str, float] = defaultdict(float)
        for job in self.jobs.values():
            by_owner[job.owner] += job.served
        return sorted(
            self.jobs.values(), key=lambda j: (not j.stop_requested, by_owner[j.owner], j.served)
        )

    def charge(self, job: Job, seconds: float) -> None:
        now = time.monotonic()
        for other in self.jobs.values():
            other.served *= 0.5 ** ((now - self._faded_at) / _HALF_LIFE)
        self._faded_at = now
        job.served += seconds
        job.until_checkpoint -= seconds
