"""H* under nearby priors: with half and twice the expected number, and the spike's size."""

from dataclasses import dataclass

import numpy as np

from cusp_core.factors.counting.second_opinion import brief_draws, brief_seconds
from cusp_core.factors.inference import Inference
from cusp_core.factors.sensitivity import can_reweight, reweighted
from cusp_core.model.diagnostics import law_presses
from cusp_core.model.moves.birth import WIDE_SPIKE
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.system.caching import per_object

_TIMES = (0.5, 2.0)
_LONGER = 8  # times, for a second try where the chains disagree
_MOST_SECONDS = 3  # of estimated work, for one quick fit


@dataclass(frozen=True)
class Variant:
    setting: str  # "alpha" is its prior mean where α is learned
    value: float
    law: CountLaw
    settled: bool
    at_limit: bool
    is_refitted: bool


def varied_settings(prior: ResolvedPrior) -> dict[str, float]:
    """Those that set how many factors are expected, and how small one may be, with their values."""
    if prior.threshold:
        return {"mgp_threshold": prior.threshold}
    size = prior.spike_slab.size_setting
    has_alpha = {"alpha", "alpha_shape"} & prior.values.keys()
    return ({"alpha": prior.family.alpha.mean} if has_alpha else {}) | {size: prior.values[size]}


def _with(prior: ResolvedPrior, setting: str, value: float) -> ResolvedPrior:
    if setting == "alpha" and "alpha_shape" in prior.values:
        return ResolvedPrior(prior.values | {"alpha_rate": prior.values["alpha_shape"] / value})
    return ResolvedPrior(prior.values | {setting: value})


def _without_a_fit(result: Inference, setting: str, prior: ResolvedPrior) -> CountLaw | None:
    draws = result.draws
    if prior.threshold:
        counts = np.sum(draws.peaks >= prior.threshold, axis=1)
        return CountLaw(np.bincount(counts, minlength=prior.H + 1) / len(counts))
    if setting != "alpha" or not can_reweight(prior):
        return None
    priors = draws.h_star_prior.pmf, prior.count_pmf()
    found = reweighted(draws.h_star, *priors, draws.scalars["H_star"].size, draws.count_ess)
    return None if found.needs_new_run else found.posterior


def _variant(result: Inference, setting: str, value: float) -> Variant | None:
    prior, data = _with(result.resolved, setting, value), result.dataset
    if law := _without_a_fit(result, setting, prior):
        at_limit = law_presses(law.pmf, prior.max_count)
        return Variant(setting, value, law, result.draws.settled, at_limit, is_refitted=False)
    rows = round(result.correlations.effective_rows)
    if (seconds := brief_seconds(prior, rows, len(data.columns))) > _MOST_SECONDS:
        return None
    spreads = result.normal_rows.rows.means_and_spreads[1]
    spreads = np.where(data.standardize | data.ratings.is_ordinal, 1, spreads)
    covariance = result.correlations.positive * np.outer(spreads, spreads)
    had_births = result.resolved.values.get("E_nu", 1) < WIDE_SPIKE
    draws = brief_draws(covariance, rows, prior, had_births)
    if not draws.settled and _LONGER * seconds <= _MOST_SECONDS:
        draws = brief_draws(covariance, rows, prior, had_births, _LONGER)
    return Variant(
        setting, value, draws.h_star, draws.settled, draws.presses_against_limit, is_refitted=True
    )


@per_object
def _found(draws: object) -> list[list[Variant]]:
    """A place for a run's variants, which its restated copies share."""
    return []


def variants(result: Inference) -> list[Variant]:
    """Those that need a fit are missing where the data are too large for a quick one."""
    if not (found := _found(result.draws)):
        tried = (
            _variant(result, setting, float(np.clip(times * value, *PARAMETERS[setting].allowed)))
            for setting, value in varied_settings(result.resolved).items()
            for times in _TIMES
        )
        found.append([variant for variant in tried if variant])
    return found[0]
