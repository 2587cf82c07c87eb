"""Compare's overlaid figures and its table, before and after the data."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.glimpse import Glimpse
from cusp_core.model.priors.prior import Prior
from cusp_core.plots import columns, comparing, counts, densities
from cusp_core.plots.style import Figure, box_quantiles, with_unsettled
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import NAMES
from cusp_core.report.caveats import quick_count
from cusp_core.studies.comparison import (
    TIE,
    count_warnings,
    leaders,
    score_table,
    score_verdict,
    truth_verdict,
    unsettled,
)
from cusp_core.teaching.frames import COUNT, OFF, SIZES, SPIKE, Frame
from cusp_core.teaching.posterior_frames import THRESHOLD, precision
from cusp_core.teaching.prior_views import at_size, count_view, resolved, theta_quantiles
from cusp_core.wording.text import listing, percent, quoted
from cusp_ui import quick_fits
from cusp_ui.chosen_data import SIMULATED
from cusp_ui.compare.state import Comparison
from cusp_ui.setting_names import differences

SCORE = "Held-out score"
# The θ below which a factor counts as small; the most settings that get a table column each.
_SMALL, _MOST_SETTINGS_ABREAST = 0.1, 5


def stated(comparison: Comparison, data: Dataset | None) -> dict[str, Prior]:
    """The priors by name, with every number filled in for the size of these data."""
    return {name: at_size(prior, data) for name, prior in comparison.named.items()}


def frame_before(comparison: Comparison, data: Dataset | None) -> Frame:
    named, figures = stated(comparison, data), {}
    views = {name: count_view(prior) for name, prior in named.items()}
    if any(views.values()):
        figures[OFF] = columns.overlaid_pi(
            {n: v.pi_quantiles if v else None for n, v in views.items()}, comparison.boxes
        )
        pmfs = {name: view.law.pmf if view else None for name, view in views.items()}
        figures[COUNT] = counts.overlaid_counts(pmfs)
    sizes = {name: theta_quantiles(prior) for name, prior in named.items()}
    figures[SIZES] = columns.overlaid_theta(sizes, comparison.boxes)
    if any(views.values()):
        laws = {n: resolved(p).spike_slab if views[n] else None for n, p in named.items()}
        figures[SPIKE] = densities.overlaid_densities(laws)
    return Frame(figures)


def _with_settings(rows: pd.DataFrame, named: Mapping[str, Prior]) -> pd.DataFrame:
    """A row for each prior: what follows from it, then the settings in which the priors differ."""
    settings = differences({name: resolved(prior).values for name, prior in named.items()})
    if len(settings) > _MOST_SETTINGS_ABREAST:
        listed = {
            name: "; ".join(
                f"{k.rpartition(', ')[2]} = {v}" for k, v in prior_settings.items() if v != "–"
            )
            for name, prior_settings in settings.items()
        }
        settings = pd.DataFrame(listed, ["Settings that differ"])
    return rows.join(settings.T).fillna("")


def table_before(comparison: Comparison, data: Dataset | None) -> pd.DataFrame:
    named, rows = stated(comparison, data), {}
    for name, prior in named.items():
        view = count_view(prior)
        rows[name] = {
            "Mean of H*": f"{view.law.mean:.1f}" if view else "needs data",
            "90% set": view.law.credible_text if view else "",
            f"Last factor under {_SMALL}": f"{resolved(prior).theta_cdf(_SMALL)[-1]:.0%}",
            "Shrinks more and more": "yes" if resolved(prior).shrinks_increasingly else "no",
        }
    return _with_settings(pd.DataFrame(rows).T, named)


@dataclass(frozen=True)
class After:
    """What Compare shows once the priors have been fitted to the data."""

    frame: Frame
    table: pd.DataFrame
    verdict: list[str]  # paragraphs
    unsettled: list[str]
    count_warnings: list[str]
    scores: pd.DataFrame
    why_unscored: str


def _count_cells(fit: quick_fits.Fitted, data: Dataset, truth: int | None) -> dict[str, str]:
    count = quick_count(fit.glimpse, data)
    law = count.law
    cells = {"H*": count.brief, "90% set": law.credible_text}
    if truth is not None:
        cells["Chance of the true count"] = percent(law.pmf[truth : truth + 1].sum())
        cells["Error of the covariance"] = f"{fit.error:.3g}"
    return cells if count.settled else dict.fromkeys(cells, "–") | {"H*": count.brief}


def _cells(
    scored: pd.DataFrame, fits: Mapping[str, quick_fits.Fitted], data: Dataset, truth: int | None
) -> pd.DataFrame:
    rows = {
        name: _count_cells(fits[name], data, truth) if name in fits else {} for name in scored.index
    }
    best = leaders(scored)
    for name, row in scored.dropna(subset="log_score").iterrows():
        gap = f"{row['difference']:+z.3f} ± {row['standard_error']:.3f}".replace("-", "−")
        if name in best:
            gap = gap if row["standard_error"] else "0"
            if len(fits) > 1:
                gap = f"{gap} (tie)" if len(best) > 1 else "best prior"
        rows[name][SCORE] = f"{row['log_score']:.3f}".replace("-", "−")
        rows[name]["Difference ± its error"] = gap
    return pd.DataFrame(list(rows.values()), list(rows))


def _precision(glimpses: Mapping[str, Glimpse], data: Dataset) -> str:
    about = f"Quick fits to {data.n_rows:,} rows of {len(data.columns):,} variables"
    settled = {name: glimpse for name, glimpse in glimpses.items() if glimpse.settled}
    if not settled:
        return f"{about}."
    which = f"under {listing(map(quoted, settled))}, " if len(settled) < len(glimpses) else ""
    return f"{about}: {which}{precision(list(settled.values()))}"


def _sizes(glimpses: Mapping[str, Glimpse], comparison: Comparison) -> Figure:
    theta = {name: glimpse.theta for name, glimpse in glimpses.items()}
    if comparison.by_size:
        theta = {name: columns.by_size(draws) for name, draws in theta.items()}
    quantiles = {name: box_quantiles(draws) for name, draws in theta.items()}
    drawn = columns.overlaid_theta(quantiles, comparison.boxes)
    return columns.sorted_by_size(drawn) if comparison.by_size else drawn


def after(comparison: Comparison, data: Dataset) -> After:
    named, chosen_data, why_unscored = stated(comparison, data), comparison.data, ""
    design = chosen_data.design if chosen_data.source == SIMULATED else None
    fits = {name: quick_fits.fitted(data, prior, design) for name, prior in named.items()}
    glimpses = {name: fit.glimpse for name, fit in fits.items()}
    try:
        scores = {name: quick_fits.scores(data, prior) for name, prior in named.items()}
        classical = quick_fits.classical(data)
    except InputError as error:
        scores, classical, why_unscored = {}, {}, error.text
    scored = score_table(glimpses, scores, classical)

    figures, views = (
        {},
        {view for glimpse in glimpses.values() for view in glimpse.prior.views},
    )
    if "pi" in views:
        pi = {
            n: box_quantiles(glimpse.pi) if glimpse.prior.shows("pi") else None
            for n, glimpse in glimpses.items()
        }
        figures[OFF] = columns.overlaid_pi(pi, comparison.boxes)
    pmfs = {name: glimpse.h_star.pmf for name, glimpse in glimpses.items()}
    figures[COUNT] = counts.overlaid_counts(pmfs, chosen_data.truth)
    figures[SIZES] = _sizes(glimpses, comparison)
    if "threshold" in views:
        figures[THRESHOLD] = counts.by_threshold(glimpses)
    figures = {
        title: with_unsettled(drawn, unsettled(glimpses)) for title, drawn in figures.items()
    }
    if scores:
        figures[SCORE] = comparing.score_differences(scored.loc[list(named)], TIE)
    verdict = [why_unscored or score_verdict(scored, glimpses)]
    if chosen_data.truth is not None:
        verdict.insert(0, truth_verdict(glimpses, chosen_data.truth))
    if (likelihood := chosen_data.as_fit_takes(data).likelihood) != "gaussian":
        verdict.insert(
            0,
            f"These quick fits take the values as normal numbers. Fit takes them as "
            f"{NAMES[likelihood]}, and so do the full runs and the report.",
        )
    return After(
        Frame(figures, {"precision": _precision(glimpses, data)}),
        _with_settings(_cells(scored, fits, data, chosen_data.truth), named),
        verdict,
        unsettled(glimpses),
        count_warnings(glimpses, len(data.columns)),
        scored,
        why_unscored,
    )
