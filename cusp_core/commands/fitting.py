"""`cusp fit` and `cusp resume`."""

import json
import os
import signal
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from cusp_core.api import Posterior
from cusp_core.atomic import write_atomically
from cusp_core.choices import Rotation
from cusp_core.commands.terminal import progress_bar
from cusp_core.errors import InputError, unknown_name
from cusp_core.export.files import tables_writer
from cusp_core.posterior.diagnostics import FEWEST_DRAWS
from cusp_core.posterior.run_state import RunState
from cusp_core.report.account import as_text, section_as_text
from cusp_core.report.parts import Subject
from cusp_core.runs.fitting import Fitting, run_to_end
from cusp_core.storage.saving import to_netcdf
from cusp_core.structure.rotation import ROTATIONS

INTERRUPTED = 130
_CHECKPOINT_SECONDS = 30


def check_outputs(source: Path | None, *outputs: Path | None) -> None:
    taken = {source.resolve()} if source else set()
    for path in filter(None, outputs):
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"Cannot write {path}: name a file in a folder that exists.")
        if path.resolve() in taken:
            raise InputError(f"{path} would be overwritten by this command: use another name.")
        taken.add(path.resolve())


@dataclass(frozen=True)
class Outputs:
    """Checked before sampling, so that a slip in a path cannot cost a long run."""

    source: Path | None
    run: Path | None
    report: Path | None
    tables: Path | None
    factors: int | None
    rotation: str
    hide_below: float
    as_json: bool

    def __post_init__(self) -> None:
        check_outputs(self.source, self.run, self.report, self.tables)
        if self.tables:
            tables_writer(self.tables)
        if self.rotation not in ROTATIONS:
            raise unknown_name("rotation", self.rotation, ROTATIONS)


def sample(state: RunState, checkpoint: Path | None) -> RunState:
    """Ctrl-C ends the run at the next slice."""
    interrupted, saved_at = threading.Event(), time.monotonic()
    previous = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    with progress_bar() as bar:
        task = bar.add_task("Preparing (the first run compiles the sampler)", total=1)

        def keep_going(fitting: Fitting) -> bool:
            nonlocal saved_at
            bar.update(
                task, description=fitting.progress.stage, completed=fitting.progress.fraction
            )
            if checkpoint and time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
                write_atomically(checkpoint, to_netcdf(fitting.state()))
                saved_at = time.monotonic()
            return not interrupted.is_set()

        try:
            return run_to_end(state, keep_going)
        finally:
            signal.signal(signal.SIGINT, previous)


def finish(state: RunState, outputs: Outputs) -> int:
    """Sample, print and write; returns the exit status."""
    state = sample(state, outputs.run)
    if not state.finished:
        path = outputs.run or Path(time.strftime("cusp-stopped-%Y%m%d-%H%M%S.nc"))
        write_atomically(path, to_netcdf(state))
        print(
            f"Stopped after {state.draws:,} draws. Go on with: cusp resume {path}", file=sys.stderr
        )
        if state.draws < FEWEST_DRAWS:
            return INTERRUPTED
    posterior = Posterior(state)
    print(
        json.dumps(posterior.summary(), indent=2)
        if outputs.as_json
        else as_text(Subject(posterior._result, audience="terminal"))
    )
    if not state.finished:
        return INTERRUPTED
    if not outputs.as_json and (state.dataset.people.groups or state.dataset.people.held_rows):
        subject = posterior._subject(outputs.factors, outputs.rotation)
        print(f"\n{section_as_text(subject, 'holding')}")
    if outputs.run:
        posterior.save(outputs.run)
    solution = outputs.factors, cast(Rotation, outputs.rotation), outputs.hide_below
    if outputs.report:
        posterior.save_report(outputs.report, *solution)
    if outputs.tables:
        posterior.save_tables(outputs.tables, *solution)
    return 0
