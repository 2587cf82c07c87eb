"""Whether a count is firm: on real data, the literature defended about nine in ten such counts."""

from cusp_core.factors.inference import Inference
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.report.advice import doubts
from cusp_core.report.caveats import doubts_of_the_data

FIRM = 0.8  # the least support or probability of a firm count
# Beside these warnings, as beside those in `caveats.OF_THE_DATA`, no count is firm.
_MEANS_LITTLE = {
    "too_few_columns": "so few variables cannot identify more",
    "too_few_rows": "so few rows cannot show more",
    "kind_in_doubt": "it depends on what the table holds",
}
_ABOUT_THE_SAMPLER = {
    "unfinished": "the run is unfinished",
    "chains_disagree": "the chains disagree",
    "presses_against_limit": "it is at the limit H",
}


def has_record(result: Inference) -> bool:
    """Whether this way of counting has been scored on real data of this kind."""
    is_measured = result.state.default_prior and result.state.prior.preset == "measurements"
    return result.counts.by_scales or is_measured


def objection(result: Inference) -> str | None:
    """Why the count would not be firm, however much support it had."""
    objections = _MEANS_LITTLE | ({} if result.counts.by_scales else _ABOUT_THE_SAMPLER)
    kinds = {notice.kind for notice in doubts(result)}
    if of_the_data := doubts_of_the_data(result):
        return of_the_data[0]
    most = identifiable_factors(len(result.dataset.columns))
    if not result.counts.by_scales and result.answer.mode >= most:
        kinds.add("too_few_columns")
    return next((why for kind, why in objections.items() if kind in kinds), None)


def is_firm(result: Inference) -> bool:
    return bool(has_record(result) and result.answer.pmf.max() >= FIRM and not objection(result))
