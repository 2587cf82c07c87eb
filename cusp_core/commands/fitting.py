"""`cusp fit` and `cusp resume`."""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, cast

from cusp_core.api import Posterior
from cusp_core.choices import Rotation
from cusp_core.commands.signals import deferred_stops, exit_status
from cusp_core.commands.terminal import progress_bar, say
from cusp_core.errors import InputError, unknown_name
from cusp_core.factors.exploratory.rotation import ROTATIONS
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.solution.loadings import check_factors, most_factors_ever
from cusp_core.model.diagnostics import FEWEST_DRAWS
from cusp_core.report.account import as_text, section_as_text
from cusp_core.report.export.files import report_writer, tables_writer
from cusp_core.report.parts import HIDE_BELOW, Subject
from cusp_core.runs.fitting import Fitting, run_to_end
from cusp_core.storage.saving import to_netcdf
from cusp_core.system.writing import REPORT, RUN, TABLES, check_outputs, write_output
from cusp_core.wording.shells import quoted_here

_CHECKPOINT_SECONDS = 30


@dataclass(frozen=True)
class Outputs:
    run: Path | None
    report: Path | None
    tables: Path | None
    factors: int | None
    rotation: str
    hide_below: float
    as_json: bool

    def prints_holding(self, state: RunState) -> bool:
        people = state.dataset.people
        return not self.as_json and bool(people.groups or people.held_rows)

    def flags(self) -> list[str]:
        """Those with which `cusp resume` writes the same report and tables."""
        chosen = {"--report": self.report, "--tables": self.tables}
        if self.report or self.tables:
            chosen |= self._solution_flags()
        return [str(word) for pair in chosen.items() if pair[1] is not None for word in pair]

    def _solution_flags(self) -> dict[str, Any]:
        return {
            "--factors": self.factors,
            "--rotation": None if self.rotation == "oblimin" else self.rotation,
            "--hide-below": None if self.hide_below == HIDE_BELOW else self.hide_below,
        }

    def check(self, state: RunState) -> None:
        """Before sampling, so that a slip cannot cost a long run."""
        check_outputs({RUN: self.run, REPORT: self.report, TABLES: self.tables}, state.dataset.name)
        if self.report:
            report_writer(self.report)
        if self.tables:
            tables_writer(self.tables)
        if self.rotation not in ROTATIONS:
            raise unknown_name("rotation", self.rotation, ROTATIONS)
        if self.factors is not None and (self.report or self.tables or self.prints_holding(state)):
            check_factors(self.factors, most_factors_ever(state))


def _save(state: RunState, path: Path) -> None:
    result = Inference(state) if state.finished else None
    write_output(path, to_netcdf(state, result), RUN, state.dataset.name)


def _save_stopped(flags: list[str], state: RunState, path: Path | None) -> None:
    name = time.strftime("cusp-stopped-%Y%m%d-%H%M%S.nc")
    try:
        _save(state, path := path or Path(name))
    except InputError:
        _save(state, path := Path(tempfile.mkdtemp()) / name)
    resuming = " ".join(["cusp resume", *map(quoted_here, [str(path), *flags])])
    print(f"Stopped after {state.draws:,} draws. Go on with: {resuming}", file=sys.stderr)


def sample(
    state: RunState,
    path: Path | None = None,
    on_stop: Callable[[RunState, Path | None], None] = lambda state, path: None,
) -> tuple[RunState, int]:
    """The run, saved under `path` as it goes and at its end; and the exit status of a signal, or 0.

    A signal ends the run at the next slice. Further ones wait until it is saved. A new run that is
    stopped before its first checkpoint leaves an earlier file under `path` alone.
    """
    saved_at = time.monotonic()
    holds_another_run = bool(path and path.exists() and not state.snapshots)
    with deferred_stops() as signals, progress_bar() as bar:
        task = bar.add_task("Preparing (the first run compiles the sampler)", total=1)

        def keep_going(fitting: Fitting) -> bool:
            nonlocal saved_at, holds_another_run
            progress = fitting.progress
            bar.update(task, description=progress.stage, completed=progress.fraction)
            if path and time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
                _save(fitting.state(), path)
                saved_at, holds_another_run = time.monotonic(), False
            return not signals

        state = run_to_end(state, keep_going)
        if signals:
            on_stop(state, None if holds_another_run else path)
        elif path:
            _save(state, path)
        return state, exit_status(signals[0]) if signals else 0


def finish(state: RunState, outputs: Outputs) -> int:
    """Sample and save, then print and write; returns the exit status."""
    outputs.check(state)
    fitting = Fitting(state)  # held until the end, so that the result reuses its work
    if not (state.finished or outputs.as_json) and fitting.provisional:
        print(f"Provisional: {fitting.provisional}.", file=sys.stderr, flush=True)
    state, status = sample(state, outputs.run, partial(_save_stopped, outputs.flags()))
    if state.draws < FEWEST_DRAWS:
        return status
    posterior = Posterior(state)
    say(
        json.dumps(posterior.summary(), indent=2)
        if outputs.as_json
        else as_text(Subject(posterior._result, audience="terminal"))
    )
    if status:
        return status
    if outputs.prints_holding(state):
        subject = posterior._subject(outputs.factors, outputs.rotation)
        say(f"\n{section_as_text(subject, 'holding')}")
    solution = outputs.factors, cast(Rotation, outputs.rotation), outputs.hide_below
    if outputs.report:
        posterior.save_report(outputs.report, *solution)
    if outputs.tables:
        posterior.save_tables(outputs.tables, *solution)
    if outputs.run and posterior._result.state.looks != state.looks:
        posterior.save(outputs.run)
    return 0
