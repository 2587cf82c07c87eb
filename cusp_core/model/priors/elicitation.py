"""From "I expect between 2 and 6 factors" to the gamma prior of α."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from cusp_core.errors import InputError
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.count_law import CREDIBLE_LEVEL
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.resolved import ResolvedPrior

_ALPHAS = np.geomspace(0.01, 400, 60)  # at which the law of H* is computed exactly
_GRID = 40  # shapes tried; four times as many means are
_SLACK = 0.01  # by which the range's probability may fall short and still count as met


@dataclass(frozen=True)
class Elicited:
    shape: float
    mean: float
    probability: float  # that H* lies in the range

    @property
    def met(self) -> bool:
        return self.probability >= CREDIBLE_LEVEL - _SLACK


def elicit_alpha(prior: ResolvedPrior, low: int, high: int) -> Elicited:
    """The gamma prior of α with the least shape that gives low ≤ H* ≤ high a chance of 90%.

    If none does, the one that gives the range the largest chance.
    """
    if "alpha" not in FAMILIES[prior.values["family"]].parameters:
        raise InputError("This family has no α to solve for: choose another.")
    if not 0 <= low <= high or low > prior.family.max_count:
        raise InputError(f"This prior allows at most {prior.family.max_count} factors: raise H.")
    other_values = {
        name: value for name, value in prior.values.items() if not name.startswith("alpha")
    }
    range_chances = [
        ResolvedPrior(other_values | {"alpha": a}).count_pmf()[low : high + 1].sum()
        for a in _ALPHAS
    ]

    # The chance of the range is smooth in log α, so it is averaged on a finer grid.
    alphas = np.geomspace(_ALPHAS[0], _ALPHAS[-1], 600)
    chance = np.interp(np.log(alphas), np.log(_ALPHAS), range_chances)
    shapes = np.geomspace(*PARAMETERS["alpha_shape"].slider, _GRID)[:, None, None]
    means = np.geomspace(*PARAMETERS["alpha"].slider, 4 * _GRID)[:, None]
    averaged = special.softmax(shapes * (np.log(alphas) - alphas / means), axis=2) @ chance
    enough = averaged.max(axis=1) >= CREDIBLE_LEVEL
    row = int(np.argmax(enough)) if enough.any() else int(np.argmax(averaged.max(axis=1)))
    # Where many means would do, as for "0 to 10", the largest leaves the most room.
    adequate_means = np.flatnonzero(averaged[row] >= min(CREDIBLE_LEVEL, averaged[row].max()))
    shape, mean = (float(f"{x:.3g}") for x in (shapes.flat[row], means.flat[adequate_means[-1]]))
    solved = ResolvedPrior(other_values | {"alpha_shape": shape, "alpha_rate": shape / mean})
    return Elicited(shape, mean, float(solved.count_pmf()[low : high + 1].sum()))
