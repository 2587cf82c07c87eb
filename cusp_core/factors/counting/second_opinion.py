"""H* from a short fit to correlations, to say what another prior or other data would give."""

from cusp_core.arrays import Array
from cusp_core.factors.correlations.matrix import Correlations
from cusp_core.model.draws import Draws
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.rows.known import Known
from cusp_core.model.rows.sums import Sums
from cusp_core.model.samplers import build_model
from cusp_core.model.sampling import sample
from cusp_core.model.settings import Settings
from cusp_core.system.threads import one_blas_thread

_CHAINS, _WARMUP, _DRAWS = 2, 300, 700
_THINNED_DRAWS = 2  # only the counts are read


def brief_seconds(prior: ResolvedPrior, rows: int, variables: int) -> float:
    sweep = build_model(prior, Settings()).sweep_seconds(min(rows, variables), variables)
    return _CHAINS * (_WARMUP + _DRAWS) * sweep


@one_blas_thread()
def brief_draws(
    covariance: Array, rows: int, prior: ResolvedPrior, births: bool = True, times: int = 1
) -> Draws:
    """`times` lengthens the chains."""
    known = Known.of(Sums.of_matrix(covariance, rows))
    warmup = Settings.warmup if prior.values.get("adaptive") else _WARMUP
    settings = Settings(_CHAINS, warmup=times * warmup)
    return sample(known, prior, settings, times * _DRAWS, _THINNED_DRAWS, births)


def brief_count(correlations: Correlations, prior: Prior) -> CountLaw:
    rows = round(correlations.effective_rows)
    return brief_draws(correlations.matrix, rows, prior.resolve(rows, len(correlations))).h_star
