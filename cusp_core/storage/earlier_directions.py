"""Which way the named factors of a run pointed, up to version 3 of the saved run.

Those versions stored no direction. They averaged the rotated leading directions of the draws, and
signed each factor so that its cubed loadings had a positive sum. That is repeated here, under
oblimin.
"""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.exploratory.rotation import local_rotations, turned_to
from cusp_core.factors.inference import Inference
from cusp_core.factors.run_state import RunState
from cusp_core.factors.solution.estimate import rotated_draws
from cusp_core.factors.solution.loadings import most_factors, solve
from cusp_core.factors.solution.naming import with_directions
from cusp_core.factors.solution.replicates import has_room
from cusp_core.model.diagnostics import FEWEST_DRAWS
from cusp_core.model.draws import pooled
from cusp_core.system.threads import one_blas_thread

_MOST_DRAWS, _FEWEST_DRAWS, _MOST_ENTRIES = 600, 60, 400_000


def _earlier_pattern(result: Inference, factors: int) -> Array:
    loadings, noise = (
        pooled(result.draws.thinned["loadings"]),
        pooled(result.draws.thinned["noise"]),
    )
    most_draws = np.clip(_MOST_ENTRIES // (factors * noise.shape[1]), _FEWEST_DRAWS, _MOST_DRAWS)
    chosen = np.linspace(0, len(noise) - 1, min(most_draws, len(noise))).astype(int)
    beta, noise = loadings[chosen].astype(float), noise[chosen]
    vectors = np.linalg.eigh((beta / noise[:, None, :]) @ beta.mT)[1][:, :, : -factors - 1 : -1]
    draws = beta.mT @ vectors / np.sqrt(noise + np.sum(beta**2, axis=1))[:, :, None]
    centre = draws[0]
    for _ in range(3):
        centre = turned_to(draws, centre).mean(axis=0)
    reference = local_rotations(centre, "oblimin")[0]
    return rotated_draws(draws, reference, "oblimin").patterns.mean(axis=0)


@one_blas_thread()
def with_earlier_directions(state: RunState) -> RunState:
    counts = [int(count) for count, names in state.factor_names.items() if names]
    if not counts or state.draws < FEWEST_DRAWS:
        return state
    result = Inference(state)
    for count in (count for count in counts if count <= most_factors(result)):
        solution = solve(result, count)
        pattern = solution.pattern.to_numpy()
        earlier = _earlier_pattern(result, count) if has_room(result, count) else pattern
        earlier = earlier * np.sign(np.sum(earlier**3, axis=0))
        agreement = pattern.T @ earlier
        nearest = agreement[np.arange(count), np.abs(agreement).argmax(axis=1)]
        state = with_directions(state, result, solution, np.where(nearest < 0, -1, 1))
    return state
