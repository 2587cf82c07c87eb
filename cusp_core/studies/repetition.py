"""Priors against a known truth, over many data sets of one design."""

import threading
from collections.abc import Mapping

import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.prior import Prior
from cusp_core.model.settings import Settings
from cusp_core.runs.planning import check_memory, plan
from cusp_core.runs.quick_fits import Between, quick_seconds, sample_briefly
from cusp_core.studies.designs import Design
from cusp_core.studies.paper_design import against_truth

_SETTINGS = Settings(chains=2, draws=1500, warmup=1000)  # two chains, to see if they agree
_turn = threading.Lock()  # all repetitions together use one core, a fit at a time


class _CancelledError(Exception):
    pass


def _plan(design: Design, prior: Prior) -> RunState:
    return plan(design.dataset(), prior, _SETTINGS)


def measures(design: Design, prior: Prior, between: Between = lambda: None) -> dict[str, float]:
    result = sample_briefly(_plan(design, prior), between, lengthen=False)
    metrics = against_truth(result, design.true_count, design.covariance())
    return metrics | {
        "settled": result.draws.settled,
        "at_limit": result.draws.presses_against_limit,
    }


class Repetition:
    """Fits each prior to replicates of a design, in a thread, from `start` until done or
    cancelled."""

    def __init__(self, design: Design, priors: Mapping[str, Prior], datasets: int) -> None:
        self.design, self.priors, self.datasets = design, dict(priors), datasets
        plans = [_plan(design, prior) for prior in priors.values()]
        for planned in plans:
            check_memory(planned)
        self.work_seconds = datasets * sum(map(quick_seconds, plans))
        self.done, self.failure = 0, ""
        self._rows: list[dict[str, object]] = []
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._work, name="cusp-repetition", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def cancel(self) -> None:
        self._stop.set()

    def wait(self, seconds: float) -> bool:
        """Whether it ended within that time."""
        self._thread.join(seconds)
        return not self._thread.is_alive()

    def table(self) -> pd.DataFrame:
        """A row for each prior and data set, among the data sets that every prior has finished."""
        return pd.DataFrame(self._rows[:])

    def _check(self) -> None:
        if self._stop.is_set():
            raise _CancelledError

    def _work(self) -> None:
        try:
            for number in range(self.datasets):
                design, rows = self.design.replicate(number), []
                for name, prior in self.priors.items():
                    with _turn:
                        metrics = measures(design, prior, self._check)
                    rows.append({"prior": name, "seed": design.seed, **metrics})
                self._rows += rows
                self.done += 1
        except _CancelledError:
            pass
        except InputError as error:
            self.failure = error.text
        except Exception as error:
            self.failure = f"The worker failed ({type(error).__name__}): see the server's log."
            raise
