"""From a run to its solution for a number of factors."""

from numbers import Integral

from cusp_core.errors import InputError, unknown_name
from cusp_core.factors.counting.partition import FEWEST_ITEMS
from cusp_core.factors.exploratory.rotation import ROTATIONS
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.solution.estimate import Estimate
from cusp_core.factors.solution.naming import as_stated
from cusp_core.factors.solution.tables import Solution
from cusp_core.system.threads import one_blas_thread


def check_factors(factors: object, most: int) -> None:
    if not isinstance(factors, Integral) or not 1 <= int(factors) <= most:
        raise InputError(f"There are no loadings for {factors} factors: ask for 1 to {most}.")


@one_blas_thread()
def estimate(result: Inference, factors: int | None, rotation: str) -> Estimate:
    if rotation not in ROTATIONS:
        raise unknown_name("rotation", rotation, ROTATIONS)
    factors = result.answer.mode if factors is None else factors
    check_factors(factors, most_factors(result))
    return Estimate(result, int(factors), rotation)


def solve(result: Inference, factors: int | None = None, rotation: str = "oblimin") -> Solution:
    return as_stated(estimate(result, factors, rotation), result)


def solve_if_any(result: Inference, factors: int | None, rotation: str) -> Solution | None:
    """As `solve`, but None if the count is zero and no number of factors is asked for."""
    return None if factors is None and not result.answer.mode else solve(result, factors, rotation)


def most_factors(result: Inference) -> int:
    return max(result.draws.rank, len(result.counts.ladder.levels))


def most_factors_ever(state: RunState) -> int:
    """A bound on `most_factors` that is known before the run."""
    variables = len(state.dataset.columns)
    return min(max(state.resolved.H, variables // FEWEST_ITEMS), variables)
