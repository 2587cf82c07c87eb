"""The run service as one visitor may use it: a link shows results, and the rest is the owner's."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import chain, count

from cusp_core.errors import InputError
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.reading.applying.people import condition
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import NAMES
from cusp_core.report.trail import dropped_so_far
from cusp_core.runs.fitting import Progress
from cusp_core.runs.guests import for_guests
from cusp_core.runs.limits import Limits
from cusp_core.runs.service import RunService
from cusp_core.runs.store import RunRecord
from cusp_core.storage.saving import with_name
from cusp_core.wording.option_words import as_list
from cusp_core.wording.text import listing


def _usual_name(state: RunState) -> str:
    data, dropped = state.dataset, dropped_so_far(state)
    picked = [listing(as_list(block), 3)[:30]] if (block := data.options.get("block")) else []
    parts = [
        data.name[:35],
        *(picked if len(data.blocks) > 1 else []),
        f"{len(data.columns):,} {data.terms.items}",
    ]
    parts += [condition(where)[:40]] if (where := data.options.get("where")) else []
    parts += [f"without {listing(dropped, 3)[:25]}"] if dropped else []
    parts += [transform.replace("_", " ")] if (transform := data.options.get("transform")) else []
    parts += [NAMES[data.likelihood]] if data.likelihood != "gaussian" else []
    prior = f"“{state.prior.preset}” prior" + (" with changes" if state.prior.settings else "")
    return " ".join(", ".join(parts if state.default_prior else [*parts, prior]).split())


@dataclass(frozen=True)
class Visitor:
    _service: RunService
    name: str

    @property
    def limits(self) -> Limits:
        return self._service.limits

    def owns(self, run_id: str) -> bool:
        return self.record(run_id).owner == self.name or not self.limits.shared

    def _require_owner(self, run_id: str) -> str:
        if not self.owns(run_id):
            raise InputError("Only the visitor who started this run can do that.")
        return run_id

    def records(self) -> list[RunRecord]:
        return self._service.records(self.name)

    def record(self, run_id: str) -> RunRecord:
        return self._service.record(run_id)

    def outcome(self, run_id: str) -> str:
        return self._service.outcome(run_id)

    def progress(self, run_id: str) -> tuple[Progress, int, int]:
        return self._service.progress(run_id)

    def provisional(self, run_id: str) -> str:
        return self._service.provisional(run_id)

    def wait(self, run_id: str, seconds: float) -> bool:
        return self._service.wait(run_id, seconds)

    def result(self, run_id: str) -> Inference:
        result = self._service.result(run_id)
        return result if self.owns(run_id) else for_guests(result)

    def submit(self, name: str | None, state: RunState, parent: str = "") -> str:
        """Without a name, the run gets one that tells it from the visitor's others."""
        if name is None:
            taken, plain = {record.name for record in self.records()}, _usual_name(state)
            numbered = (f"{plain} ({number})" for number in count(2))
            name = next(name for name in chain([plain], numbered) if name not in taken)
        return self._service.submit(self.name, name, state, parent=parent)

    def data_with(self, run_id: str, item: str) -> Dataset:
        """The data of the last run before this one that had the item."""
        stored = {record.id for record in self.records()}
        while (run_id := self.record(run_id).parent) in stored:
            if item in (data := self.result(run_id).dataset).columns:
                return data
        raise InputError(f"The run that had {item} is no longer here: put it back on Fit.")

    def reopen(self, state: RunState, file_name: str) -> str:
        """A downloaded run, as it was: under its own name, and not sampling."""
        return self._service.submit(self.name, state.name or file_name, state, paused=True)

    def working(self, seconds: float) -> AbstractContextManager[None]:
        return self._service.working(self.name, seconds)

    def content(self, run_id: str) -> bytes:
        """The file to download."""
        return with_name(
            self._service.download(self._require_owner(run_id)), self.record(run_id).name
        )

    def cancel(self, run_id: str) -> None:
        self._service.cancel(self._require_owner(run_id))

    def resume(self, run_id: str, more_draws: int | None = None) -> None:
        self._service.resume(self._require_owner(run_id), more_draws)

    def rename(self, run_id: str, name: str) -> None:
        self._service.rename(self._require_owner(run_id), name)

    def restate(self, run_id: str, change: Callable[[RunState], RunState]) -> None:
        self._service.restate(self._require_owner(run_id), change)

    def delete(self, run_id: str) -> None:
        self._service.delete(self._require_owner(run_id))
