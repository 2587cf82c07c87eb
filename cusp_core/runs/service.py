"""Background runs for the dashboard: queued, checkpointed, and resumed after a restart.

Pages reach it through a `Visitor`, which decides who may do what.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from cusp_core import __version__
from cusp_core.errors import InputError
from cusp_core.factors.holding.looks import joined, split_of
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.model.diagnostics import FEWEST_DRAWS
from cusp_core.report.verdict import headline
from cusp_core.runs import planning
from cusp_core.runs.fair_queue import FairQueue, Job
from cusp_core.runs.fitting import Fitting, Progress
from cusp_core.runs.limits import Limits, Usage
from cusp_core.runs.result_cache import ResultCache
from cusp_core.runs.store import (
    ACTIVE,
    CANCELLED,
    DONE,
    FAILED,
    NO_DRAWS,
    UNKNOWN_RUN,
    RunRecord,
    RunStore,
    new_run_id,
)
from cusp_core.storage.opening import from_netcdf
from cusp_core.storage.saving import to_netcdf
from cusp_core.system.machine import available_cores
from cusp_core.system.threads import one_blas_thread

_EXPIRY_CHECK_SECONDS = 60
_LONGEST_NAME = 120
_STILL_GOING = "This run is still going: wait for it to end, or cancel it."
_log = logging.getLogger(__name__)


def _demand(state: RunState, paused: bool = False) -> Usage:
    disk_mb = planning.file_bytes(state) / 1e6
    if state.finished or paused:
        return Usage(stored=1, disk_mb=disk_mb)
    return Usage(1, 1, planning.work_seconds(state), disk_mb, planning.memory_bytes(state) / 1e6)


def _is_shut_down(executor: ThreadPoolExecutor) -> bool:
    """Python shuts executors down as it begins to exit, while the daemon worker still runs."""
    try:
        executor.submit(int)
    except RuntimeError:
        return True
    return False


def _tidy(name: str) -> str:
    return " ".join(name.replace("\0", "").split())[:_LONGEST_NAME] or "Unnamed run"


class RunService:
    def __init__(self, store: RunStore, limits: Limits) -> None:
        self.limits, self._store = limits, store
        self._lock = threading.Condition()
        self._rewriting = threading.Lock()  # held from reading a run until it is written again
        self._results = ResultCache()
        self._records = {record.id: record for record in store.records()}
        self._queue = FairQueue()
        for record in self._records.values():
            if record.status == ACTIVE:
                usage = Usage(1, 1, disk_mb=record.size / 1e6)
                self._queue.jobs[record.id] = Job(record.id, record.owner, usage)
        self._other_work: list[tuple[str, Usage]] = []
        self._closed = False
        self._worker = threading.Thread(target=self._work, name="cusp-runs", daemon=True)
        self._worker.start()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._lock.notify_all()
        self._worker.join()

    def submit(
        self, owner: str, name: str, state: RunState, paused: bool = False, parent: str = ""
    ) -> str:
        now = time.time()
        record = RunRecord(new_run_id(), _tidy(name), owner, now, now, parent=parent)
        self._enqueue(record, state, paused)
        self._share_looks(record.id, state)
        return record.id

    def _share_looks(self, run_id: str, state: RunState) -> None:
        """Looks belong to the held-out rows, so each of the owner's runs on them has them all."""
        if not (split := split_of(state.dataset)):
            return
        with self._lock:
            self._update(run_id, split=split)
            owner = self.record(run_id).owner
            alike = [r for r in self._records.values() if (r.owner, r.split) == (owner, split)]
            looks = joined(max((r.looks for r in alike), key=len), state.looks)
            for record in (r for r in alike if tuple(r.looks) != looks):
                self._update(record.id, looks=looks)

    def record(self, run_id: str) -> RunRecord:
        with self._lock:
            record = self._records.get(run_id)
            if record is None or self._expired(record):
                raise InputError(UNKNOWN_RUN)
            return record

    def records(self, owner: str) -> list[RunRecord]:
        """Newest first. On a server that is not shared, every run is the user's own."""
        with self._lock:
            visible = [
                r for r in self._records.values() if r.owner == owner or not self.limits.shared
            ]
        return sorted((r for r in visible if not self._expired(r)), key=lambda r: -r.created)

    def progress(self, run_id: str) -> tuple[Progress, int, int]:
        """How far the run is, its place in the queue, and the length of the queue."""
        with self._lock:
            jobs = self._queue.in_order()
            for place, job in enumerate(jobs, start=1):
                if job.run_id == run_id:
                    return (
                        job.fitting.progress if job.fitting else Progress("Resuming"),
                        place,
                        len(jobs),
                    )
        return Progress("Finishing", 1.0), 0, len(jobs)

    def provisional(self, run_id: str) -> str:
        """A first count for a run that is under way, or nothing."""
        with self._lock:
            job = self._queue.jobs.get(run_id)
        return job.fitting.provisional if job and job.fitting else ""

    def wait(self, run_id: str, seconds: float) -> bool:
        """Whether the run ended within that time."""
        with self._lock:
            return self._lock.wait_for(lambda: run_id not in self._queue.jobs, seconds)

    def content(self, run_id: str) -> bytes:
        return self._store.read_run(self.record(run_id).id)

    def download(self, run_id: str) -> bytes:
        """The run's file, with any looks that other runs took at its held-out rows."""
        record = self.record(run_id)
        if not record.looks or record.status != DONE:
            return self.content(run_id)
        result = self.result(run_id)
        return to_netcdf(result.state, result)

    def result(self, run_id: str) -> Inference:
        record = self.record(run_id)
        result = self._results.get(run_id, record.changed)
        result = result or Inference(from_netcdf(self.content(run_id)))
        if (looks := joined(record.looks, result.state.looks)) != result.state.looks:
            result = result.with_state(replace(result.state, looks=looks))
        self._results.put(run_id, record.changed, result)
        return result

    def outcome(self, run_id: str) -> str:
        """The run's verdict or failure. A verdict that another release wrote is computed again."""
        record = self.record(run_id)
        is_verdict = record.status in (DONE, CANCELLED) and record.outcome not in ("", NO_DRAWS)
        if is_verdict and record.counted_by != __version__:
            self._update(run_id, outcome=headline(self.result(run_id)), counted_by=__version__)
        return self.record(run_id).outcome

    def cancel(self, run_id: str) -> None:
        with self._lock:
            if job := self._queue.jobs.get(run_id):
                job.stop_requested = True

    def resume(self, run_id: str, more_draws: int | None = None) -> None:
        with self._rewriting:
            state = planning.continued(from_netcdf(self.content(run_id)), more_draws)
            self._enqueue(self.record(run_id), state)

    def rename(self, run_id: str, name: str) -> None:
        self._update(self.record(run_id).id, name=_tidy(name))

    def restate(self, run_id: str, change: Callable[[RunState], RunState]) -> None:
        """Apply and save a change that leaves the draws as they are, such as new names."""
        with self._rewriting:
            result = self.result(run_id)
            result = result.with_state(change(result.state))
            content, now = to_netcdf(result.state, result), time.time()
            with self._lock:
                if self.record(run_id).status == ACTIVE:
                    raise InputError(_STILL_GOING)
                self._store.write_run(run_id, content)
                self._results.put(run_id, now, result)
                self._update(run_id, changed=now, size=len(content))
            self._share_looks(run_id, result.state)

    def delete(self, run_id: str) -> None:
        with self._lock:
            if self._records.pop(run_id, None):
                self._queue.jobs.pop(run_id, None)
                self._results.discard(run_id)
                self._store.delete(run_id)
                self._lock.notify_all()

    def _expired(self, record: RunRecord) -> bool:
        age = time.time() - record.changed
        return record.status != ACTIVE and age > 3600 * self.limits.keep_hours

    @contextmanager
    def working(self, owner: str, seconds: float) -> Iterator[None]:
        """For work outside the queue, such as a map. Meanwhile it counts as a queued run."""
        entry = owner, Usage(queued=1, work_seconds=seconds)
        with self._lock:
            self._check_limits(*entry)
            self._other_work.append(entry)
        try:
            yield
        finally:
            with self._lock:
                self._other_work.remove(entry)

    def _check_limits(self, owner: str, demand: Usage, but: str = "") -> None:
        usages = [(owner, demand), *self._other_work]
        for other in self._records.values():
            if other.id != but:
                active = self._queue.jobs.get(other.id)
                stored = Usage(stored=1, disk_mb=other.size / 1e6)
                usages.append((other.owner, active.usage if active else stored))
        visitor = sum((usage for user, usage in usages if user == owner), Usage())
        self.limits.check(visitor, sum((usage for _, usage in usages), Usage()))

    def _enqueue(self, record: RunRecord, state: RunState, paused: bool = False) -> None:
        """The run is on disk before this returns, so no later crash can lose it."""
        job = Job(record.id, record.owner, _demand(state, paused), Fitting(state), paused)
        content = to_netcdf(state)
        with self._lock:
            if record.id in self._queue.jobs:
                raise InputError(_STILL_GOING)
            self._check_limits(record.owner, job.usage, but=record.id)
            queued = replace(record, status=ACTIVE, outcome="", size=len(content))
            try:
                self._store.write_run(record.id, content)
                self._store.write_record(queued)
            except InputError:
                if record.id not in self._records:
                    self._store.delete(record.id)
                raise
            self._records[record.id], self._queue.jobs[record.id] = queued, job
            self._lock.notify_all()

    def _update(self, run_id: str, **changes: Any) -> None:
        with self._lock:
            if run_id in self._records:
                self._records[run_id] = replace(self._records[run_id], **changes)
                self._store.write_record(self._records[run_id])

    def _work(self) -> None:
        with ThreadPoolExecutor(available_cores(), "cusp-chain") as executor, one_blas_thread():
            while job := self._next_job():
                try:
                    self._take_turn(job, executor)
                except Exception as error:  # whatever goes wrong, it is this run's failure alone
                    if _is_shut_down(executor):
                        return  # the run stays active, and goes on from its checkpoint
                    self._fail(job, error)
                del job  # or its draws would stay in memory while the queue is idle

    def _next_job(self) -> Job | None:
        with self._lock:
            while not self._closed:
                for record in [r for r in self._records.values() if self._expired(r)]:
                    self.delete(record.id)
                if self._queue.jobs:
                    return self._queue.in_order()[0]
                self._lock.wait(_EXPIRY_CHECK_SECONDS)
        return None

    def _take_turn(self, job: Job, executor: ThreadPoolExecutor) -> None:
        began = time.perf_counter()
        if job.fitting is None:
            state = from_netcdf(self._store.read_run(job.run_id))
            job.fitting, job.usage = Fitting(state), _demand(state)
        if not job.stop_requested and not job.fitting.finished:
            job.fitting.step(executor)
        with self._lock:
            self._queue.charge(job, time.perf_counter() - began)
        if job.fitting.finished or job.stop_requested:
            self._finish(job, job.fitting.state())
        elif job.until_checkpoint <= 0:
            began = time.perf_counter()
            self._save(job, to_netcdf(job.fitting.state()))
            job.checkpointed(time.perf_counter() - began)

    def _save(self, job: Job, content: bytes) -> None:
        with self._lock:
            if job.run_id in self._records:  # else it was deleted during this turn
                self._store.write_run(job.run_id, content)

    def _finish(self, job: Job, state: RunState) -> None:
        result = Inference(state) if state.draws >= FEWEST_DRAWS else None
        content, now = to_netcdf(state, result), time.time()
        self._save(job, content)
        outcome = headline(result) if result else NO_DRAWS
        if result:
            self._results.put(job.run_id, now, result)
        status = DONE if state.finished else CANCELLED
        self._end(
            job,
            status=status,
            outcome=outcome,
            size=len(content),
            changed=now,
            counted_by=__version__,
        )

    def _fail(self, job: Job, error: Exception) -> None:
        reason = error.text if isinstance(error, InputError) else ""
        if isinstance(error, MemoryError):
            reason = "The server ran out of memory: use fewer chains, draws or variables."
        elif not isinstance(error, InputError):
            _log.error("A run failed", exc_info=error)
            reason = (
                f"The worker failed ({type(error).__name__}). Resume the run; if it fails again, "
                "report it with the server's log."
            )
        with suppress(InputError):  # on a full disk the failure is known only in memory
            self._end(job, status=FAILED, outcome=reason, changed=time.time())

    def _end(self, job: Job, **changes: Any) -> None:
        with self._lock:
            self._queue.jobs.pop(job.run_id, None)
            self._lock.notify_all()
            self._update(job.run_id, **changes)
