"""The scales: their loadings, correlations, reliability and fit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.tables import is_oblique
from cusp_core.report import tables
from cusp_core.report.frames import scale_correlations_if_any
from cusp_core.report.parts import Exhibit, Paragraph, Subject, cite, paragraph, see
from cusp_core.wording.text import bare, listing, were

_SCALES_IN_WORDS, _MOST_NAMES = 8, 30


def correlation_span(correlations: pd.DataFrame) -> str:
    pairs = correlations.to_numpy()[np.triu_indices(len(correlations), 1)]
    low, high = bare(pairs.min()), bare(pairs.max())
    return f"at {low}" if len(pairs) == 1 else f"from {low} to {high}"


def _structure(assessment: Assessment) -> Iterator[str]:
    solution, count = assessment.solution, assessment.count
    whose = "the latent values'" if assessment.result.dataset.ordinal else "the"
    yield (
        f"The {count}-factor solution explained {solution.variance_explained.sum():.1%} of {whose} "
        f"variance{see('loadings', 'thresholds')}."
    )
    if unplaced := assessment.unplaced:
        yield f"{listing(unplaced, _MOST_NAMES)} {were(len(unplaced))} placed in no scale."
    if empty := [name for name in solution.factor_names if name not in assessment.members]:
        yield f"{listing(empty)} kept no item of {'its' if len(empty) == 1 else 'their'} own."
    if is_oblique(solution):
        span = correlation_span(solution.factor_correlations)
        yield f"The factors correlated {span}{see('correlations')}."
    if (phi := scale_correlations_if_any(assessment)) is not None:
        yield (
            "With each item on its own scale alone, and so no cross-loading to carry a part, the "
            f"correlation{' was' if len(phi) == 2 else 's were'} "
            f"{correlation_span(phi).removeprefix('at ')}{see('scale_correlations')}."
        )


def _shapes(assessment: Assessment) -> str:
    table = assessment.item_statistics
    if "skewness" not in table or table["skewness"].isna().all():
        return ""
    skewness, kurtosis = (
        " to ".join(f"{end:z.2f}".replace("-", "−") for end in table[name].agg(["min", "max"]))
        for name in ("skewness", "kurtosis")
    )
    return f"The items' skewness ranged from {skewness}, and their excess kurtosis from {kurtosis}."


def _reliability(assessment: Assessment) -> Iterator[str]:
    table, see_tables = assessment.reliability.dropna(), see("reliability", "items")
    if 0 < len(table) <= _SCALES_IN_WORDS:
        scale_summaries = (
            f"{name} ({row['items']:.0f} items; α = {bare(row.alpha)}, ω = {bare(row.omega)})"
            for name, row in table.iterrows()
        )
        verb = "scales were" if len(table) > 1 else "scale was"
        yield f"The {verb} {listing(scale_summaries, _SCALES_IN_WORDS)}{see_tables}."
    elif len(table):
        alpha, omega = (
            " to ".join(map(bare, table[k].agg(["min", "max"]))) for k in ("alpha", "omega")
        )
        yield f"Over the scales, α ranged from {alpha}, and ω from {omega}{see_tables}."
    else:
        yield f"No scale had two items or more{see_tables}."
    if (general := assessment.general_factor) is not None:
        hierarchical, share = general["estimate"]
        yield (
            f"One general factor ({cite('schmid_leiman')}) accounted for {share:.0%} of the common "
            f"variance (ω hierarchical = {bare(hierarchical)})."
        )


def _fit(assessment: Assessment) -> str:
    if assessment.count not in assessment.fits.index:
        return f"There were no fit indices for this number of factors{see('fit')}."
    fit = tables.fit_in_words(assessment.fits.loc[assessment.count])
    return f"Fitted directly to the answers as numbers, this model had {fit}{see('fit')}."


def prose(subject: Subject) -> Iterator[Paragraph]:
    if assessment := subject.assessment:
        flagged = list(assessment.flags_by_item)
        flagged_sentence = (
            f"{listing(flagged, _MOST_NAMES)} {were(len(flagged))} flagged for a closer "
            f"look{see('flags')}."
        )
        yield paragraph(
            _shapes(assessment),
            *_structure(assessment),
            *_reliability(assessment),
            _fit(assessment),
            flagged_sentence if flagged else "",
        )
        yield from (Paragraph(text, "warning") for text in assessment.solution.warnings)


def exhibits(subject: Subject) -> list[Exhibit]:
    if not (assessment := subject.assessment):
        return []
    candidates = [tables.loadings(assessment, subject.hide_below)]
    candidates += [tables.thresholds(assessment)] if subject.result.dataset.ordinal else []
    candidates += [*tables.factor_correlations(assessment), *tables.scale_correlations(assessment)]
    candidates += [tables.reliability(assessment), tables.item_statistics(assessment)]
    candidates += [tables.fit(assessment), tables.flags(assessment)]
    return [table for table in candidates if len(table.cells)]
