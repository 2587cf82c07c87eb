"""Many independent fits, on local cores or a Dask cluster, resumed after an interruption."""

import json
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from cusp_core import __version__
from cusp_core.errors import InputError
from cusp_core.system.machine import available_cores

JOURNAL_VERSION = 1
Outcome = dict[str, Any]


@contextmanager
def executor_for(scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        pool = ProcessPoolExecutor(available_cores(), get_context("spawn"))
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: run pip install ".[cluster]".') from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: check the address.") from error
    with client:
        yield client.get_executor(pure=False)


def _read_journal(path: Path) -> dict[str, Outcome]:
    done = {}
    for line in path.read_text("utf-8").splitlines() if path.exists() else []:
        try:
            entry = json.loads(line)
        except ValueError:
            continue  # the line that was being written when the study was stopped
        if entry["version"] == JOURNAL_VERSION:
            done[entry["task"]] = entry["outcome"]
    return done


def run_batch(
    tasks: Mapping[str, Callable[[], Outcome]],
    journal: Path,
    executor: Executor,
    on_progress: Callable[[int], None],
) -> dict[str, Outcome]:
    """A task's name must say all that its outcome depends on."""
    try:
        journal.parent.mkdir(parents=True, exist_ok=True)
        done = {name: outcome for name, outcome in _read_journal(journal).items() if name in tasks}
        file = journal.open("a", encoding="utf-8")
    except OSError as error:
        raise InputError(f"Cannot write to {journal.parent} ({error.strerror}).") from error
    with file:
        on_progress(len(done))
        pending = {executor.submit(task): name for name, task in tasks.items() if name not in done}
        for future in as_completed(pending):
            name = pending[future]
            done[name] = future.result()
            entry = {"version": JOURNAL_VERSION, "software": __version__, "task": name}
            file.write("\n" + json.dumps(entry | {"outcome": done[name]}))
            file.flush()
            on_progress(len(done))
    return {name: done[name] for name in tasks}
