"""Several priors on one data set, as one report."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from cusp_core.factors.glimpse import glimpse_of
from cusp_core.factors.inference import Inference
from cusp_core.plots import columns, counts
from cusp_core.plots.style import Figure as Plot
from cusp_core.plots.style import box_quantiles, panels, with_unsettled
from cusp_core.report import code, tables
from cusp_core.report.account import Section, assembled
from cusp_core.report.advice import all_warnings
from cusp_core.report.caveats import h_star_count, reaches_the_limit
from cusp_core.report.export.files import as_html, as_word
from cusp_core.report.parts import Exhibit, Figure, Paragraph, Table, cite, paragraph, see
from cusp_core.report.sections import bayesian, method
from cusp_core.report.sections.checks import provenance
from cusp_core.report.tables import text_frame
from cusp_core.wording.text import bare, listing, plural, quoted

Results = Mapping[str, Inference]
_SHOWN = 0.0005  # a smaller probability rounds to 0
_ROWS_ON_A_PAGE = 4
# These differ between priors only in their numbers, which the tables have.
_IN_GENERAL = {
    "chains_disagree": "The chains disagree, so H* is not settled. Ask for more draws.",
    "imprecise": "The probabilities of H* are less precise than is aimed for. Ask for more draws.",
    "spike_holds_factors": "The data have more strong factors than H* counts: the spike is large "
    "enough to hold real factors.",
}


def _shared(texts: Mapping[str, list[str]]) -> Iterator[tuple[str, str]]:
    """Each text once, with the priors that have it; those are not named if all have it."""
    for text in dict.fromkeys(text for own in texts.values() for text in own):
        names = [quoted(name, 80) for name, own in texts.items() if text in own]
        yield ("" if len(names) == len(texts) else f"Under {listing(names, 12)}: "), text


def _warnings(result: Inference) -> list[str]:
    notices = (notice for notice in all_warnings(result) if notice.kind != "kind_in_doubt")
    texts = [_IN_GENERAL.get(notice.kind, notice.text) for notice in notices]
    if reaches_the_limit(result):
        texts.append(f"The 90% set reaches the most that H = {result.resolved.H} allows.")
    return texts


def _answer(results: Results) -> Iterator[Paragraph]:
    found = (f"{h_star_count(r).brief} under {quoted(name, 80)}" for name, r in results.items())
    yield Paragraph(f"H* under {plural(len(results), 'prior')}", "headline")
    yield Paragraph(f"The most probable number of active factors is: {'; '.join(found)}.")
    warnings = {name: _warnings(result) for name, result in results.items()}
    yield from (Paragraph(whose + text, "warning") for whose, text in _shared(warnings))


def _settings(result: Inference) -> list[str]:
    return re.split(r"(?<=\.) ", f"{bayesian.prior(result)} {bayesian.sampler(result)}")


def _method(results: Results) -> Iterator[Paragraph]:
    first = next(iter(results.values()))
    yield paragraph(method.the_data(first).text, method.software(first))
    models = {name: [f"We {bayesian.model(result)}"] for name, result in results.items()}
    yield from (Paragraph(whose + text) for whose, text in _shared(models))
    said_first = _settings(first)
    for name, result in results.items():
        sentences = _settings(result)
        is_alike = result.resolved.values.keys() == first.resolved.values.keys()
        if result is not first and is_alike and not first.state.notes:
            sentences = [sentence for sentence in sentences if sentence not in said_first]
            sentences.append(f"All else was as under {quoted(next(iter(results)), 80)}.")
        yield paragraph(f"Prior {quoted(name, 80)}.", *sentences)


def _law_table(results: Results) -> Table:
    laws = pd.DataFrame({k: pd.Series(r.draws.h_star.pmf) for k, r in results.items()})
    shown = np.flatnonzero(laws.max(axis=1) >= _SHOWN)
    rows: list[list[object]] = [
        [count, *(bare(value, 3) for value in laws.loc[count])]
        for count in range(shown[0], shown[-1] + 1)
    ]
    found = [h_star_count(result) for result in results.values()]
    rows.append(["Most probable", *(count.after(str(count.law.mode)) for count in found)])
    rows.append(["90% set", *(count.law.credible_text for count in found)])
    note = "Every other count has a probability that rounds to 0."
    note += " An empty cell lies beyond H." if laws.loc[shown].isna().any(axis=None) else ""
    cells = text_frame(["H*", *map(str, results)], rows)
    return Table("laws", "The Posterior of H* Under Each Prior", cells, note)


def _convergence_table(results: Results) -> Table:
    rows = (
        (name, result.traces[key].label, f"{found.ess:,.0f}", f"{min(found.rhat, 99):.2f}")
        for name, result in results.items()
        for key, found in result.diagnostics.items()
    )
    error = max(0.001, *(result.draws.count_error for result in results.values()))
    note = (
        f"R-hat and effective draws follow {cite('rhat')}. No probability of H* has a Monte Carlo "
        f"error above {error:.3f}."
    )
    cells = text_frame(["Prior", "Quantity", "Effective draws", "R-hat"], rows)
    return Table("convergence", "Convergence", cells, note, 2)


def _laws(results: Results) -> Plot:
    drawn = counts.overlaid_counts({k: result.draws.h_star.pmf for k, result in results.items()})
    return with_unsettled(drawn, [k for k, result in results.items() if not result.draws.settled])


def _boxes(results: Results, sort_by_size: bool) -> Plot:
    """A row for each prior, as in the paper's Figure 2."""
    glimpses, rows = {name: glimpse_of(result) for name, result in results.items()}, []
    quantiles = {
        name: box_quantiles(columns.by_size(glimpse.theta) if sort_by_size else glimpse.theta)
        for name, glimpse in glimpses.items()
    }
    for name, glimpse in glimpses.items():
        title = name if glimpse.settled else f"{name} (not settled)"
        sizes = columns.steady_theta_boxes(quantiles[name], *quantiles.values())
        if sort_by_size:
            rows.append([(title, columns.sorted_by_size(sizes))])
        else:
            rows.append([(title, columns.pi_boxes(box_quantiles(glimpse.pi))), (title, sizes)])
    return panels(rows, 200)


def _pages(results: Results) -> list[Results]:
    names = list(results)
    starts = range(0, len(names), _ROWS_ON_A_PAGE)
    return [{k: results[k] for k in names[at : at + _ROWS_ON_A_PAGE]} for at in starts]


def _exhibits(results: Results) -> Iterator[Exhibit]:
    yield _law_table(results)
    yield Figure("counts", "The Posterior of H*", partial(_laws, results), in_print=True)
    boxes = "Boxes hold 50% of the posterior, and whiskers 90%."
    with_spike = {name: result for name, result in results.items() if result.resolved.shows("pi")}
    for at, page in enumerate(_pages(with_spike)):
        title = "Each Factor's Chance of Being Switched Off, and Its Size"
        plot = partial(_boxes, page, False)
        yield Figure(
            f"boxes/{at}",
            title,
            plot,
            f"{boxes} {columns.NO_GAP} The next figure sorts them.",
            True,
        )
    for at, page in enumerate(_pages(results)):
        plot = partial(_boxes, page, True)
        yield Figure(f"sizes/{at}", "The Factors Sorted by Size", plot, boxes, True)
    yield _convergence_table(results)


def _score_table(scores: pd.DataFrame) -> list[Exhibit]:
    scored = scores.dropna(subset="log_score")[["log_score", "difference", "standard_error"]]
    rows = (
        [name, *(f"{x:z.3f}".replace("-", "−") for x in row)] for name, row in scored.iterrows()
    )
    cells = text_frame(["Estimate", "Score", "Difference", "Its standard error"], rows)
    note = (
        "The score is the mean normal log density of a held-out row, over five folds; higher is "
        "better. Differences are from the highest prior's. Each fold has a short chain; a "
        "classical factor model has the count of parallel analysis. The command cusp compare "
        "repeats this table."
    )
    return [Table("scores", "How Well Each Prior Predicts", cells, note)] if len(scored) else []


def comparison_report(results: Results, scores: pd.DataFrame, on_scores: str, word: bool) -> bytes:
    """`scores` has the columns of `compare`, and `on_scores` says what they show."""
    first = next(iter(results.values()))
    overview = (
        f"The posterior of H* is given for each prior{see('laws', 'counts')}, with the box plots "
        f"behind it{see('boxes', 'sizes')} and the checks of the chains{see('convergence')}."
    )
    score_tables = _score_table(scores)
    scoring = f"Each prior was also scored on rows that it had not seen{see('scores')}."
    findings = [Paragraph(overview), paragraph(scoring if score_tables else "", on_scores)]
    left_out: list[Exhibit] = [tables.left_out(first)] if first.dataset.dropped else []
    repeating = [Paragraph(code.python_code(result.state), "code") for result in results.values()]
    sections = assembled(
        [
            Section("answer", "", list(_answer(results)), []),
            Section("method", "Method", list(_method(results)), []),
            Section("count", "Results", findings, [*_exhibits(results), *score_tables]),
            Section("references", "References", [], []),
            Section(
                "appendix",
                "Appendix: Repeating the Runs",
                [*repeating, provenance(first)],
                left_out,
            ),
        ]
    )
    return (as_word if word else as_html)(f"Priors Compared on {first.dataset.name}", sections)
