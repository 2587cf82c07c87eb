"""How often each of our moves runs.

No one schedule suits all data. So warm-up tries each costly move, and runs it less often where H*
forgets its past within a few sweeps anyway, or where the move shifts H* little for its work. Where
H* is slow, it runs it more often. Shifts are squared, and work is estimated, never timed.
The last revision comes before the first kept draw, so the posterior is as it was.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cusp_core.arrays import Array
from cusp_core.model.engine.compiler import step

# Positions in a schedule's arrays. They are part of the saved format.
BIRTH, CROSSING, JUMP, LEVELS, ROUND = 0, 1, 2, 3, 4
PRIOR_STRETCH, SPIKE_STRETCH, RESCALING, ROTATION, SWAP = 5, 6, 7, 8, 9
BOOST, OVERRELAXATION = 10, 11
SLOTS = 12
# Positions in `Schedule.count_sums`.
_SWEEPS, _TOTAL, _SQUARES, _BATCH, _BATCH_SQUARES, _SHIFTS, _LAST, _BATCH_LENGTH = range(8)
COUNT_SUMS = 8

_SHORTEST_BATCH, _BATCHES = 10, 12  # a batch is a twelfth of the sweeps so far
_FIRST_REVISION = 50  # sweeps; each later one comes after twice as many
_QUICK_ENOUGH = 2.0  # the autocorrelation time of H*, in sweeps, that the rates aim at
_LEAST_VARIANCE = 0.15  # an H* that varies less has little error, however slowly it moves
_FAIR_SHARE = 0.15  # of the whole sweep's shifts for its work, from which a move is worth its rate


class Schedule(NamedTuple):
    algorithm: int  # 1 or 2
    rates: Array  # (SLOTS,) attempts per sweep; a quarter is one in every fourth
    attempts: Array  # (SLOTS,) in warm-up
    shifts: Array  # (SLOTS,) the squared changes of H* that those made
    count_sums: Array  # (COUNT_SUMS,) of H*, since the last revision


class Task(NamedTuple):
    """What a move's validity and cost depend on."""

    rows: int  # of the data's root
    variables: int
    columns: int
    algorithm: int
    has_sticks: bool
    spike_size: float  # E^ν

    @property
    def plain_seconds(self) -> float:
        """A rough cost of the paper's steps, on one core."""
        rows, variables, columns = self.rows, self.variables, self.columns
        products = columns * (variables + columns) * (rows + 2 * columns)
        return 1.2e-10 * products + 6e-9 * columns * (rows + variables) + 1e-6 * columns + 5e-6


def _always(task: Task) -> bool:
    return True


@dataclass(frozen=True)
class Move:
    """A cheap move, which always runs at one rate."""

    slot: int
    is_valid: Callable[[Task], bool] = _always
    rate: float = 1.0


@dataclass(frozen=True)
class CostlyMove:
    """A move whose rate warm-up sets. It gets from `least` to `most` times a plain sweep's work.

    A short warm-up may not see a move cross between modes, which is why `least` is above 0.
    """

    slot: int
    seconds: Callable[[Task], float]  # of one attempt, roughly
    least: float
    trial: float  # at first, and at most until warm-up ends
    most: float
    is_valid: Callable[[Task], bool] = _always

    def rate_at(self, share: float, task: Task) -> float:
        return share * task.plain_seconds / self.seconds(task)


Moves = Sequence[Move | CostlyMove]


def first_schedule(moves: Moves, task: Task, warms_up: bool = True) -> Schedule:
    """Without a warm-up that could revise it, every move gets its most."""
    rates = np.zeros(SLOTS)
    for move in (move for move in moves if move.is_valid(task)):
        if isinstance(move, CostlyMove):
            rates[move.slot] = move.rate_at(move.trial if warms_up else move.most, task)
        else:
            rates[move.slot] = move.rate
    count_sums = np.zeros(COUNT_SUMS)
    count_sums[_BATCH_LENGTH] = _SHORTEST_BATCH
    return Schedule(task.algorithm, rates, np.zeros(SLOTS), np.zeros(SLOTS), count_sums)


def revision_sweeps(warmup: int) -> list[int]:
    """The sweeps after which a schedule is revised. The last stretch is the longest."""
    doubling = (_FIRST_REVISION * 2**k for k in range(20))
    early = [sweep for sweep in doubling if 2 * sweep <= warmup]
    return [*early, warmup] if early else []


def _autocorrelation_time(sums: Array) -> float:
    """That of H*, from the means of its batches. So it is at most their length."""
    sweeps, length = sums[_SWEEPS], sums[_BATCH_LENGTH]
    if sweeps < 2 * length or not sums[_SHIFTS]:
        return length
    mean, batches = sums[_TOTAL] / sweeps, sweeps // length
    batch_mean = (sums[_TOTAL] - sums[_BATCH]) / batches
    batch_variance = sums[_BATCH_SQUARES] / batches - batch_mean**2
    variance = max(sums[_SQUARES] / sweeps - mean**2, _LEAST_VARIANCE)
    return float(batch_variance / (length * variance))


def revise(schedule: Schedule, moves: Moves, task: Task, sweep: int, is_last: bool) -> None:
    sums = schedule.count_sums
    costly = [move for move in moves if isinstance(move, CostlyMove) and move.is_valid(task)]
    sweep_seconds = task.plain_seconds
    sweep_seconds += sum(schedule.rates[move.slot] * move.seconds(task) for move in costly)
    usual_yield = (sums[_SHIFTS] + 1) / (max(sums[_SWEEPS], 1) * sweep_seconds)
    growth = (_autocorrelation_time(sums) / _QUICK_ENOUGH) ** 2
    for move in costly:
        # Each is credited with one shift, so that a move is not judged on a few attempts.
        work = max(schedule.attempts[move.slot], 1) * move.seconds(task)
        worth = min((schedule.shifts[move.slot] + 1) / work / (_FAIR_SHARE * usual_yield), 1.0)
        lowest = move.rate_at(move.least, task)
        highest = move.rate_at(worth * (move.most if is_last else move.trial), task)
        schedule.rates[move.slot] = max(min(growth * schedule.rates[move.slot], highest), lowest)
    sums[:_LAST] = 0
    sums[_BATCH_LENGTH] = max(sweep // _BATCHES, _SHORTEST_BATCH)


@step
def attempts_due(schedule: Schedule, slot: int, sweep: int) -> int:
    rate = schedule.rates[slot]
    return int((sweep + 1) * rate) - int(sweep * rate)


@step
def note_attempt(schedule: Schedule, slot: int, shift: int) -> None:
    schedule.attempts[slot] += 1
    schedule.shifts[slot] += shift * shift


@step
def note_count(schedule: Schedule, h_star: int) -> None:
    sums = schedule.count_sums
    sums[_SWEEPS] += 1
    sums[_TOTAL] += h_star
    sums[_SQUARES] += h_star * h_star
    sums[_SHIFTS] += (h_star - sums[_LAST]) ** 2
    sums[_LAST] = h_star
    sums[_BATCH] += h_star
    if sums[_SWEEPS] % sums[_BATCH_LENGTH] == 0:
        sums[_BATCH_SQUARES] += sums[_BATCH] ** 2
        sums[_BATCH] = 0
