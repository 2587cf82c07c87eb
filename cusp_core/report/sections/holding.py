"""Whether the scales hold: in the held-out rows, against those intended, and across groups."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from cusp_core.caching import per_object
from cusp_core.errors import InputError
from cusp_core.plots import comparing
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.holding import confirming, grouping, invariance, keys
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Subject, Table, cite, paragraph, see
from cusp_core.report.tables import FIT_HEADINGS, fit_cells, fit_in_words, text_frame, worded
from cusp_core.text import bare, listing, plural, quoted

_MOST_GROUPS_ABREAST, _MOST_ITEMS_LISTED = 8, 10
_ALIKE = 0.95


@dataclass
class Topic:
    paragraphs: list[Paragraph] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)

    def warn(self, texts: list[str]) -> None:
        self.paragraphs += [Paragraph(text, "warning") for text in dict.fromkeys(texts)]


def _fit_table(name: str, title: str, fits: dict[str, confirming.Confirmation]) -> Table:
    rows = ((scales, *fit_cells(fit.indices)) for scales, fit in fits.items())
    return Table(name, title, text_frame(["Scales", *FIT_HEADINGS], rows))


def _held_out(topic: Topic, assessment: Assessment) -> None:
    state, key = assessment.result.state, keys.found_key(assessment)
    fit = confirming.confirm_on(state.dataset.held_out, key, assessment.scales["loading"])
    pairs = fit.factor_correlations.to_numpy()[np.triu_indices(len(fit.factor_correlations), 1)]
    span = " to ".join(dict.fromkeys(map(bare, (pairs.min(), pairs.max())))) if len(pairs) else ""
    topic.paragraphs.append(
        paragraph(
            f"We fitted the scales to the {fit.rows:,} held-out rows as a confirmatory model, with "
            "one factor for each item, by maximum likelihood.",
            f"It had {fit_in_words(fit.indices)}{see('held_out')}.",
            f"Its factors correlated {'from' if ' to ' in span else 'at'} {span}." if span else "",
        )
    )
    topic.paragraphs.append(Paragraph(fit.verdict(), "verdict"))
    topic.warn([*confirming.looked_before(state, key), *fit.warnings])
    first, own = assessment.scales["loading"], fit.loadings.sum(axis=1)
    rows = (
        (scale, worded(assessment, item), bare(first[item]), bare(own[item]))
        for item, scale in key.items()
    )
    cells = text_frame(["Scale", "Item", "Exploratory", "Held out"], rows)
    topic.exhibits += [
        _fit_table("held_out/fit", "Confirmatory Fit in the Held-Out Rows", {"Found": fit}),
        Table("held_out/loadings", "Standardised Loadings in Each Part", cells, text_columns=2),
    ]


def _intended(topic: Topic, assessment: Assessment) -> None:
    state, data = assessment.result.state, assessment.result.dataset
    key = keys.checked_key(state.key, data)
    agreement = keys.agreement(assessment, key)
    counts = agreement.table
    rows = (
        (name, listing(f"{n} in {k}" for k, n in row.items() if n))
        for name, row in counts.iterrows()
    )
    cells = text_frame(["Intended scale", "Its items, by the scale found"], rows)
    topic.paragraphs.append(Paragraph(f"{agreement.sentence()[:-1]}{see('intended')}."))
    topic.exhibits.append(Table("intended/items", "Intended Scales and Those Found", cells, "", 2))
    both = {"Intended": key, "Found": keys.nearest_scales(assessment, list(key))}
    sample = data.held_out if data.people.held_rows else data
    fits = {
        name: confirming.confirm_on(sample, own, keys.signed_items(assessment, own))
        for name, own in both.items()
    }
    intended, found = (bare(fit.indices["cfi"], 3) or "no value" for fit in fits.values())
    topic.paragraphs.append(
        Paragraph(
            "As confirmatory models of the same items, in the "
            f"{'held-out' if data.people.held_rows else 'analysed'} "
            f"rows, the intended scales had CFI = {intended} and those found {found}. The intended "
            "scales played no part in the count."
        )
    )
    doubts = [] if data.people.held_rows else [confirming.SAME_ROWS]
    topic.warn([*doubts, *(text for fit in fits.values() for text in fit.warnings)])
    topic.exhibits.append(
        _fit_table("intended/fit", "Fit of the Intended and the Found Scales", fits)
    )


def _groups(topic: Topic, assessment: Assessment) -> None:
    data = assessment.result.dataset
    table = grouping.group_table(data, assessment.count)
    counts, unlike = table["count"].dropna(), table.index[~table["matches"].fillna(True)]
    span = " to ".join(map(str, dict.fromkeys((counts.min(), counts.max()))))
    topic.paragraphs.append(
        paragraph(
            f"We compared the {len(table)} groups of "
            f"{quoted(next(iter(data.people.groups)))}{see('groups')}.",
            f"Within them, the count by scales was {span}." if len(counts) else "",
            f"The loadings of {listing(map(quoted, unlike))} were less like the pooled ones than "
            "random splits give."
            if len(unlike)
            else "",
            f"Still, every congruence reached {bare(_ALIKE)}, which usually counts as equal."
            if len(unlike) and table["congruence"].min() >= _ALIKE
            else "",
        )
    )
    topic.warn([f"{quoted(label)}: {note}" for label, note in table["note"].items() if note])
    rows = (
        (
            label,
            f"{row.n:,}",
            "" if pd.isna(row["count"]) else row["count"],
            bare(row.congruence, 3),
            bare(row.random_splits, 3),
        )
        for label, row in table.iterrows()
    )
    cells = text_frame(["Group", "n", "Count by scales", "Congruence", "Random splits"], rows)
    note = (
        "Congruence is Tucker's, with the loadings of all groups after removing their means. Of "
        "random groups of the same size, 95% reach the last column."
    )
    topic.exhibits.append(Table("groups", "The Count and the Loadings in Each Group", cells, note))


def _step_cells(row: pd.Series) -> list[str]:
    change = "" if np.isnan(row.delta_df) else f"{row.delta_chi2:z,.2f} ({row.delta_df:,.0f})"
    p = "< .001" if row.p < 0.001 else bare(row.p, 3)
    indices = (bare(row[name], 3) for name in ("cfi", "rmsea"))
    changes = (bare(row[name], 3) for name in ("delta_cfi", "delta_rmsea"))
    return [f"{row.chi2:,.2f}", f"{row.df:,.0f}", *indices, change, p, *changes]


def _invariance(topic: Topic, assessment: Assessment) -> None:
    key = keys.found_key(assessment)
    found = invariance.invariance_of(
        assessment.result.dataset, key, keys.signed_items(assessment, key)
    )
    topic.warn(found.warnings)
    topic.paragraphs += [
        Paragraph(
            f"We fitted the scales in {plural(found.loadings.shape[1], 'group')} of the analysed "
            "rows by maximum "
            "likelihood: freely (configural), with equal loadings (metric), and with equal "
            f"intercepts too (scalar){see('invariance')}. A step failed if its change of χ² had p "
            "< "
            f"{bare(invariance.LEVEL, 3)} and the CFI fell by over {bare(invariance.CFI_DROP)} "
            f"({cite('invariance')})."
        ),
        Paragraph(found.verdict(), "verdict"),
    ]
    headings = ["Model", "χ²", "df", "CFI", "RMSEA", "Δχ² (Δdf)", "p", "ΔCFI", "ΔRMSEA"]
    rows = ((name.capitalize(), *_step_cells(row)) for name, row in found.steps.iterrows())
    topic.exhibits.append(
        Table("invariance/steps", "Measurement Invariance", text_frame(headings, rows))
    )
    shown = found.loadings.iloc[:, :_MOST_GROUPS_ABREAST]
    items = (
        (
            worded(assessment, item),
            row.differs_in,
            f"{row.chi2:z.1f}",
            "< .001" if row.p < 0.001 else bare(row.p, 3),
        )
        for item, row in found.items[:_MOST_ITEMS_LISTED].iterrows()
    )
    cells = text_frame(["Item", "Mostly in its", f"χ²({found.items['df'].iloc[0]})", "p"], items)
    note = (
        "Score tests for freeing an item in the scalar model; p is not adjusted for their number."
    )
    topic.exhibits.append(Table("invariance/items", "The Items That Differ Most", cells, note, 2))
    note = "Standardised, from the configural model."
    note += f" The first {shown.shape[1]} groups." if shown.shape != found.loadings.shape else ""
    plot = partial(comparing.loadings_by_group, shown)
    topic.exhibits.append(Figure("group_loadings", "Loadings by Group", plot, note))


_TOPICS = {
    "held_out": _held_out,
    "intended": _intended,
    "groups": _groups,
    "invariance": _invariance,
}


@per_object
def _known(assessment: Assessment) -> dict[str, Topic]:
    return {}


def topic_of(name: str, assessment: Assessment) -> Topic:
    """What cannot be fitted is said, so that the rest of a report still stands."""
    if name not in _known(assessment):
        topic = Topic()
        try:
            _TOPICS[name](topic, assessment)
        except InputError as error:
            topic.warn([error.text])
        _known(assessment)[name] = topic
    return _known(assessment)[name]


def _topics(subject: Subject) -> list[Topic]:
    data, assessment = subject.result.dataset, subject.assessment
    if not assessment or data.withheld:
        return []
    asked = {"held_out": data.people.held_rows, "intended": subject.result.state.key}
    return [topic_of(name, assessment) for name in _TOPICS if asked.get(name, data.people.groups)]


def prose(subject: Subject) -> Iterator[Paragraph]:
    yield from dict.fromkeys(p for topic in _topics(subject) for p in topic.paragraphs)


def exhibits(subject: Subject) -> list[Exhibit]:
    return [exhibit for topic in _topics(subject) for exhibit in topic.exhibits]
