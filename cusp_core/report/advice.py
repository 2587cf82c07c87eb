"""Warnings about a result, each with what to do."""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.correlations.twins import near_twins
from cusp_core.factors.holding.grouping import faked_by_means
from cusp_core.factors.inference import Inference
from cusp_core.model.diagnostics import TARGET_ERROR
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.reading.likelihood import has_heavy_tails, nearly_constant, rare_items
from cusp_core.reading.reasons import DOUBTFUL_KINDS, MATRIX_KIND
from cusp_core.reading.tails import tails_of
from cusp_core.wording.notices import Notice, warning
from cusp_core.wording.text import listing, plural

_SMALL_UNIQUENESS = 0.05  # below it, a variable counts as fully explained
_FEW_COLUMNS = 5  # fewer variables cannot identify two factors
_FEW_ROWS = 50  # the usual least for a factor analysis (de Winter, Dodou and Wieringa, 2009)
_SMALL_VARIANCE = 0.2  # relative to the scale of the noise prior


def _chains_disagree(result: Inference) -> str | None:
    if result.draws.settled:
        return None
    return (
        f"The chains disagree (R-hat {min(result.draws.worst_rhat, 99):.2f}), so H* is not "
        "settled. Extend the run, or start again with a longer warm-up."
    )


def _imprecise(result: Inference) -> str | None:
    if result.draws.count_error <= TARGET_ERROR:
        return None
    return (
        f"The probabilities of H* could be off by {result.draws.count_error:.3f} from sampling "
        f"alone, more than the {TARGET_ERROR} aimed for. Extend the run."
    )


def at_the_limit(prior: ResolvedPrior, variables: int) -> str:
    """The warning for a count that presses against H, in a full run or a quick fit."""
    bound = identifiable_factors(variables)
    remedy = (
        f"Raise H; these data allow up to {bound}."
        if bound > prior.H
        else f"{variables} variables cannot identify more, so add some or read it as “at least”."
    )
    if prior.threshold:
        remedy = (
            "This prior switches no factor off, so it may be counting small ones: try a larger "
            "“Smallest loading that counts” (mgp_threshold)."
        )
    limit = f"H = {prior.H}"
    if prior.max_count < prior.H:
        limit = f"of {prior.max_count} ({limit}, and this prior's last factor is never active)"
    return f"H* presses against its limit {limit}, and may be higher. {remedy}"


def _presses_against_limit(result: Inference) -> str | None:
    variables = len(result.dataset.columns)
    if variables < _FEW_COLUMNS or not result.draws.presses_against_limit:
        return None
    return at_the_limit(result.resolved, variables)


def _too_few_columns(result: Inference) -> str | None:
    variables = len(result.dataset.columns)
    if variables >= _FEW_COLUMNS and result.answer.mode <= identifiable_factors(variables):
        return None
    return (
        f"{variables} variables can identify at most "
        f"{plural(identifiable_factors(variables), 'factor')}, too few to settle the count. "
        "Add variables: three or more for each factor that you expect."
    )


def _too_few_rows(result: Inference) -> str | None:
    data = result.dataset
    if data.effective_rows >= _FEW_ROWS:
        return None
    if data.effective_rows < data.n_rows:
        return (
            f"The weights leave these {data.n_rows:,} rows worth only {data.effective_rows}, too "
            "few to trust the count or the loadings. Look for extreme weights, and trim them."
        )
    chance = "" if data.is_questionnaire else ", chance can pass for a factor,"
    return (
        f"With only {data.n_rows} rows, weak factors are missed{chance} and loadings are very "
        "uncertain. "
        f"A factor analysis needs at least {_FEW_ROWS} rows, and usually several hundred."
    )


def preset_with_smaller_spike(result: Inference) -> str | None:
    """The preset to advise where the spike holds strong factors, if one would count more of them.

    Only questionnaires are advised "scaled": on precise measurements its count runs into H.
    """
    if result.dataset.is_questionnaire:
        return None if result.state.prior.preset == "scaled" else "scaled"
    if result.state.default_prior or not result.spike_holds_factors:
        return None
    present, default = result.draws.h_star, result.counts.as_measurements
    # Each count must lie outside the other's 90% set, or a near tie of modes would decide.
    finds_more = present.mode < default.credible_set[0] and present.credible_set[-1] < default.mode
    return "measurements" if finds_more else None


def _spike_holds_factors(result: Inference) -> str | None:
    """Measurements have many strong directions, so the warning needs a better prior to offer."""
    if not result.spike_holds_factors:
        return None
    preset = preset_with_smaller_spike(result)
    if result.dataset.is_questionnaire:
        scaled = "Use the “scaled” prior, which holds the spike at the noise level"
        remedy = scaled if preset else "Make the spike smaller"
    elif preset:
        remedy = f"Use the default prior, which finds about {result.counts.as_measurements.mode}"
    else:
        return None
    return (
        f"The data have {plural(result.strong(), 'strong factor')}, but H* is "
        f"{result.draws.h_star.mode}: this prior's spike is large enough to hold real factors. "
        f"{remedy}."
    )


def fully_explained(result: Inference) -> Array:
    return np.flatnonzero(result.draws.uniqueness < _SMALL_UNIQUENESS)


def _uniqueness_near_zero(result: Inference) -> str | None:
    """Among measurements, a precise variable is no fault."""
    data = result.dataset
    names = np.array(data.columns)[fully_explained(result)] if data.is_questionnaire else ()
    if not len(names) or data.notice("trend"):  # a trend would be the cause
        return None
    return (
        f"The factors leave almost nothing unexplained in {listing(names)} (uniqueness under "
        f"{_SMALL_UNIQUENESS}). Near-duplicate variables can make a factor of their own: check "
        "for them, and keep one of each."
    )


def _small_scale(result: Inference) -> str | None:
    data = result.dataset
    if data.standardize:
        return None
    variances = np.diag(data.values) if data.is_matrix else np.nanvar(data.values, axis=0)
    variances = np.where(data.ratings.is_ordinal, np.inf, variances)
    names = np.array(data.columns)[variances < _SMALL_VARIANCE * result.resolved.values["b_sigma"]]
    if not len(names):
        return None
    return (
        f"The variance of {listing(names)} is far below what the prior expects of noise alone, "
        "which hides factors. Standardise the data."
    )


def _taken_as_numbers(result: Inference) -> str | None:
    if result.dataset.ordinal or result.recommended_likelihood[0] != "ordinal":
        return None
    return (
        f"{result.dataset.terms.answers.capitalize()} were taken as numbers, but "
        f"{result.recommended_likelihood[1]}. That shrinks loadings and can add false factors: use "
        "the ordinal likelihood."
    )


def _heavy_tails(result: Inference) -> str | None:
    data = result.dataset
    if data.heavy_tails or not has_heavy_tails(data):
        return None
    remedy = "use the Student t likelihood, which weighs them down"
    if data.people.weights:
        remedy = "without the sampling weights, the Student t likelihood would weigh them down"
    return (
        f"The rows have heavy tails (about {tails_of(data).degrees:.0f} degrees of freedom). A few "
        f"extreme rows can then add or hide factors: {remedy}."
    )


def _flat_under_heavy_tails(result: Inference) -> str | None:
    if not result.dataset.heavy_tails or not (flat := nearly_constant(result.dataset)):
        return None
    return (
        f"Nearly all rows have one value in {listing(flat)}, so the Student t likelihood weighs "
        "down every row that has another. Leave such variables out, or use the gaussian likelihood."
    )


def _perfect_prediction(result: Inference) -> str | None:
    data = result.dataset
    if not data.ordinal or not (twins := near_twins(result.correlations)):
        return None
    pairs = listing(f"{data.columns[i]} with {data.columns[j]}" for i, j, _ in twins)
    return (
        f"Some {data.terms.items} predict each other almost perfectly ({pairs}), which can make a "
        "factor of its own. Keep one of each pair."
    )


def _kind_in_doubt(result: Inference) -> str | None:
    why = result.dataset.recipe.why_kind
    if not result.state.scales_may_lead or why not in DOUBTFUL_KINDS:
        return None
    if (other := result.counts.as_measurements.mode) == result.answer.mode:
        return None
    unshown = "A matrix does not" if why == MATRIX_KIND else "The values do not"
    return (
        f"{unshown} show what was measured. As ratings or test scores, which we assumed, the count "
        f"is {result.answer.mode}; as other measurements it is {other}. Which are they: a "
        "“questionnaire” or “measurements”?"
    )


def _unfinished(result: Inference) -> str | None:
    if result.state.finished:
        return None
    return f"The run was stopped after {result.state.draws:,} draws per chain. Resume it to finish."


_CHECKS = {
    "unfinished": _unfinished,
    "kind_in_doubt": _kind_in_doubt,
    "chains_disagree": _chains_disagree,
    "imprecise": _imprecise,
    "spike_holds_factors": _spike_holds_factors,
    "presses_against_limit": _presses_against_limit,
    "too_few_columns": _too_few_columns,
    "too_few_rows": _too_few_rows,
    "uniqueness_near_zero": _uniqueness_near_zero,
    "small_scale": _small_scale,
    "taken_as_numbers": _taken_as_numbers,
    "heavy_tails": _heavy_tails,
    "flat_under_heavy_tails": _flat_under_heavy_tails,
    "faked_by_means": lambda result: faked_by_means(result.dataset),
    "rare_items": lambda result: rare_items(result.dataset),
    "perfect_prediction": _perfect_prediction,
}
_OPTIONS = {
    "kind_in_doubt": {"kind": None},
    "taken_as_numbers": {"likelihood": "ordinal"},
    "heavy_tails": {"likelihood": "student_t"},
}
# These cast no doubt on an answer by scales.
_ABOUT_H_STAR = ("imprecise", "spike_holds_factors", "presses_against_limit")


def result_warnings(result: Inference) -> list[Notice]:
    texts = {kind: check(result) for kind, check in _CHECKS.items()}
    return [
        warning(kind, text, remedy=_OPTIONS.get(kind, {})) for kind, text in texts.items() if text
    ]


def all_warnings(result: Inference) -> list[Notice]:
    """A trend in the data is listed first, since it undermines every other result."""
    warnings = [*result_warnings(result), *(n for n in result.dataset.notices if n.is_warning)]
    return sorted(warnings, key=lambda notice: notice.kind != "trend")


def remarks_on_h_star(result: Inference) -> list[Notice]:
    return [
        n for n in result_warnings(result) if result.counts.by_scales and n.kind in _ABOUT_H_STAR
    ]


def doubts(result: Inference) -> list[Notice]:
    """The warnings that bear on the answer."""
    remarks = remarks_on_h_star(result)
    return [notice for notice in all_warnings(result) if notice not in remarks]
