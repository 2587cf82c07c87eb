"""The factors of a table of measurements: variance explained, leading variables and scores."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.tables import is_oblique
from cusp_core.plots import results
from cusp_core.reading.persistence import is_time_series
from cusp_core.report import tables
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Subject, Table, paragraph, see
from cusp_core.report.sections.solution import correlation_span
from cusp_core.wording.text import bare, listing

_LEADING = 5  # variables that are named for a factor
_LEAST_LEADING = 0.3  # smallest |loading| that is named; a factor's largest always is
_COMMON = 1 / 3  # a general factor is mentioned from this share of the common variance
_POORLY_EXPLAINED = 0.1  # variables with a lower communality are named


def _leading(assessment: Assessment, factor: str) -> pd.Series:
    loadings = assessment.solution.pattern[factor]
    sizes = loadings.abs().nlargest(_LEADING)
    return loadings[sizes.index[sizes >= min(_LEAST_LEADING, sizes.iloc[0])]]


def variance_table(assessment: Assessment) -> Table:
    shares = assessment.solution.variance_explained
    rows = (
        (
            name,
            f"{share:.1%}",
            f"{total:.1%}",
            ", ".join(f"{k} ({bare(x)})" for k, x in _leading(assessment, name).items()),
        )
        for name, share, total in zip(shares.index, shares, shares.cumsum(), strict=True)
    )
    cells = tables.text_frame(["Factor", "Variance", "Cumulative", "Leading variables"], rows)
    note = (
        "The leading variables have the largest loadings, in brackets. Variance is the factor's "
        "share of that of all standardised variables. It leaves out each variable's noise, so it "
        "is less than as many principal components hold."
    )
    return Table("variance", "Variance Explained, and Leading Variables", cells, note, 4)


def common_movement(assessment: Assessment) -> str:
    """A sentence on what the factors have in common, which rotation spreads over all of them."""
    if not is_oblique(assessment.solution):
        return ""
    if not (share := assessment.general_factor_indices["estimate"].iloc[1]) >= _COMMON:
        return ""
    return (
        f"The factors have much in common: one general direction, such as a market or overall "
        f"size, makes up {share:.0%} of what they explain. It is within the count, but the "
        "rotation spreads it over the factors, so it shows as their correlation."
    )


def over_time(assessment: Assessment, cumulative: bool = False) -> Figure | None:
    data = assessment.result.dataset
    if not is_time_series(data):
        return None
    note = "Each row's factor scores, by the regression method"
    if cumulative:
        note += (
            ", summed over time. The mean was removed, so a line shows the departure "
            "from steady growth, not the growth, and ends at 0"
        )
    note += "."
    if assessment.count > results.MOST_PANELS:
        note += f" The {results.MOST_PANELS} largest factors are shown."
    if data.n_rows > results.MOST_DATES:
        note += " Adjacent rows are averaged."
    plot = partial(results.dated_scores, assessment, cumulative)
    return Figure("time", "The Factors Over Time", plot, note, True)


def _explained(assessment: Assessment) -> Iterator[str]:
    solution, count = assessment.solution, assessment.count
    yield (
        f"The {count}-factor solution explained {solution.variance_explained.sum():.1%} of the "
        f"variance{see('variance', 'loadings', 'time')}."
    )
    if len(poor := solution.communalities.index[solution.communalities < _POORLY_EXPLAINED]):
        yield f"It explained under {_POORLY_EXPLAINED:.0%} of that of {listing(poor, 12)}."
    if is_oblique(solution):
        span = correlation_span(solution.factor_correlations)
        yield f"The factors correlated {span}{see('correlations')}."
    yield common_movement(assessment)


def prose(subject: Subject) -> Iterator[Paragraph]:
    if assessment := subject.assessment:
        yield paragraph(*_explained(assessment))
        yield from (Paragraph(text, "warning") for text in assessment.solution.warnings)


def exhibits(subject: Subject) -> list[Exhibit]:
    if not (assessment := subject.assessment):
        return []
    section_tables: list[Exhibit] = [
        variance_table(assessment),
        tables.loadings(assessment, subject.hide_below),
        *tables.factor_correlations(assessment),
    ]
    section_tables += [tables.thresholds(assessment)] if subject.result.dataset.ordinal else []
    return [*section_tables, *filter(None, [over_time(assessment)])]
