"""The figures of a result that the dashboard and the report both show."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cusp_core.errors import InputError
from cusp_core.factors.glimpse import glimpse_of
from cusp_core.factors.inference import STRONG_SCORE, Inference, strength_for
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.model_check import ModelCheck
from cusp_core.factors.solution.scores import factor_scores
from cusp_core.model.draws import pooled
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.resolved import ResolvedPrior, scalar_priors
from cusp_core.plots import chains, columns, counts, densities, flows, heatmaps, series
from cusp_core.plots.style import BOX_LEVELS, Figure, box_quantiles, panels
from cusp_core.reading.persistence import is_time_series

MOST_PANELS, MOST_DATES = 8, 3000
_BEYOND_THE_COUNT = 4  # factors that the plot of strengths shows past the last plausible one
_LEAST_STRENGTH = 1e-3  # a floor, since the axis is logarithmic


def count(result: Inference) -> Figure:
    return counts.steady_posterior(result.draws.h_star.pmf, result.draws.h_star_prior.pmf)


def support(result: Inference) -> Figure:
    return counts.scale_support(
        CountLaw(result.counts.ladder.pmf), scales=result.dataset.terms.scales
    )


def both_counts(result: Inference) -> Figure:
    support = (
        result.counts.ladder.pmf
        if result.counts.tells_of_scales and result.counts.ladder.has_scales
        else None
    )
    return counts.support_and_posterior(
        support, result.draws.h_star.pmf, result.dataset.terms.scales
    )


def ladder(assessment: Assessment) -> Figure:
    """On the assessed level, items stand in the scales that the tables give them.

    An item without a scale is drawn in that of its largest loading.
    """
    result, count, scales = assessment.result, assessment.count, assessment.scales
    levels, scale_codes = list(result.counts.ladder.levels), scales["scale"].cat.codes.to_numpy()
    if count <= len(levels) and len(assessment.members) == count:
        largest_loading = np.abs(assessment.solution.pattern.to_numpy()).argmax(axis=1)
        item_scales = np.where(scale_codes < 0, largest_loading, scale_codes).astype(int)
        levels[count - 1] = replace(
            levels[count - 1], scale=item_scales, loading=scales["loading"].to_numpy()
        )
    names = [result.dataset.labels.get(name, name) for name in result.dataset.columns]
    return flows.ladder(result.counts.ladder, levels, names, count, result.dataset.terms)


def eigenvalues(result: Inference) -> Figure:
    n_shown = max(2 * result.answer.mode, result.draws.h_star.mode + _BEYOND_THE_COUNT, 10)
    return columns.eigenvalues(
        result.correlations.eigenvalues[:n_shown], result.counts.findings.noise_line[:n_shown]
    )


def strengths(result: Inference, score_correlation: float = STRONG_SCORE) -> Figure:
    n_shown = max(result.draws.h_star.credible_set[-1], result.strong()) + _BEYOND_THE_COUNT
    quantiles = np.maximum(
        box_quantiles(pooled(result.draws.strengths)[:, :n_shown]), _LEAST_STRENGTH
    )
    return columns.strengths(quantiles, strength_for(score_correlation), result.noise_strength)


def pi_boxes(result: Inference) -> Figure:
    boxes = columns.pi_boxes(box_quantiles(glimpse_of(result).pi))
    return columns.over_prior(boxes, result.resolved.pi_quantiles(BOX_LEVELS))


def thresholds(result: Inference) -> Figure:
    return counts.by_threshold({"H*": glimpse_of(result)})


class Shown(NamedTuple):
    """A figure with its titles, on the page and in the report."""

    plot: Callable[[Inference], Figure]
    on_page: str
    in_report: str
    caption: str


# The figure that explains H*, by the first of a prior's `counting.views`.
HOW_IT_COUNTS = {
    "pi": Shown(
        pi_boxes,
        "Posterior: chance of being switched off",
        "Each Factor's Chance of Being Switched Off",
        "The most likely to be active come first. Boxes hold 50% of the probability, whiskers 90%. "
        "Grey is the prior. The data move these chances only gently, so read the count from H*.",
    ),
    "threshold": Shown(
        thresholds,
        "Posterior: the count at each threshold",
        "H* at Each Threshold",
        "This prior switches no factor off, so its count depends on a threshold.",
    ),
}


def theta_boxes(result: Inference, log: bool = True, sort_by_size: bool = False) -> Figure:
    theta = pooled(result.draws.cusp_form[1])
    if sort_by_size:
        return columns.sorted_by_size(
            columns.theta_boxes(box_quantiles(columns.by_size(theta)), log)
        )
    boxes = columns.theta_boxes(box_quantiles(theta), log)
    return columns.over_prior(boxes, result.resolved.theta_quantiles(BOX_LEVELS))


def theta_both_ways(result: Inference) -> Figure:
    ordered, largest_first = (theta_boxes(result, sort_by_size=way) for way in (False, True))
    return panels([[("In the prior's order", ordered), ("Sorted by size", largest_first)]])


def about_theta(prior: ResolvedPrior) -> str:
    boxes = "Boxes hold 50% of the posterior, and whiskers 90%."
    return f"{boxes} {columns.NO_GAP}" if prior.shows("pi") else boxes


def trace(result: Inference, name: str) -> Figure:
    label, draws = result.traces[name]
    return chains.trace(draws, name if name in chains.TRACE_TITLES else label.rpartition(", ")[2])


def scalar(result: Inference, name: str) -> Figure:
    prior = scalar_priors(result.resolved)[name]
    return densities.scalar_before_and_after(name, prior, result.draws.scalars[name].ravel())


def loadings(
    assessment: Assessment,
    hide_below: float = 0,
    grouped: bool = True,
    only: list[str] | None = None,
) -> Figure:
    solution = assessment.solution
    pattern = solution.pattern.loc[assessment.item_order] if grouped else solution.pattern
    if only:
        pattern = pattern.loc[
            only,
            pattern.loc[only].abs().max()
            >= min(hide_below, pattern.loc[only].abs().max(axis=None)),
        ]
    names = [
        f"{name}: {solution.wording[name]}" if name in solution.wording else name
        for name in pattern.index
    ]
    return heatmaps.loadings(pattern.to_numpy(), names, list(pattern.columns), hide_below)


def dated_scores(assessment: Assessment, cumulative: bool = False) -> Figure:
    """The largest factors' scores over time. Beyond MOST_DATES, adjacent rows are averaged."""
    data = assessment.result.dataset
    if not is_time_series(data):
        raise InputError("These rows have no dates of their own: add a column of them.")
    scores = factor_scores(assessment.result, assessment.solution).iloc[:, :MOST_PANELS]
    scores = scores.set_axis(data.table_dates).dropna()
    scores = scores[scores.index.notna()].sort_index()
    scores = (scores - scores.mean()).cumsum() if cumulative else scores
    step = -(-len(scores) // MOST_DATES)
    means = scores.groupby(np.arange(len(scores)) // step).mean()
    return series.over_time(means.set_axis(scores.index[::step]))


def residuals(check: ModelCheck) -> Figure:
    names = list(check.residuals.index)
    return heatmaps.correlations(check.residuals.to_numpy(), names, "Residual", 0.2)
