"""What was analysed and how, for the methods section of a paper."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from cusp_core import __version__
from cusp_core.factors.correlations.moments import moments_of
from cusp_core.factors.exploratory.fit import has_full_information
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.factors.solution.replicates import has_room
from cusp_core.factors.solution.scales import NEGLIGIBLE, SALIENT, has_level
from cusp_core.factors.solution.tables import is_oblique
from cusp_core.model.rows.student_t import DEGREES_RATE, DEGREES_SHAPE
from cusp_core.reading import reasons
from cusp_core.reading.applying.people import condition
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.options import OPTIONS, PEOPLE_TO_EXCLUDE
from cusp_core.reading.transforms import codes_for, described
from cusp_core.report.parts import Paragraph, Subject, cite, paragraph, see
from cusp_core.report.sections import bayesian
from cusp_core.report.trail import dropped_items
from cusp_core.wording.text import bare, listing, plural, were

_MOST_NAMES = 30


def _variables(data: Dataset) -> str:
    n_variables, n = len(data.columns), f"(n = {data.n_rows:,})"
    if data.is_matrix:
        kind = "correlation" if data.standardize else "covariance"
        return f"We analysed the {kind} matrix of {n_variables} variables {n}."
    scaling = "" if data.ordinal else "standardised " if data.standardize else "centred "
    blocks = [
        name for name, members in data.blocks.items() if not set(members).isdisjoint(data.columns)
    ]
    source = f", from {listing(blocks, _MOST_NAMES)}" if blocks and len(data.blocks) > 1 else ""
    return f"We analysed {n_variables} {scaling}variables {n}{source}."


def _series(data: Dataset) -> str:
    sentences = []
    if (dates := data.row_dates) is not None:
        first, last = np.datetime_as_string(np.sort(dates[~np.isnat(dates)])[[0, -1]], "auto")
        sentences.append(f"The rows ran from {first} to {last}.")
    if transform := data.options.get("transform"):
        source = f", as the file's codes say ({cite('fred_md')})" if transform == "codes" else ""
        sentences.append(f"We took {described(codes_for(data.recipe, transform))}{source}.")
    return " ".join(sentences)


def _tails(data: Dataset) -> str:
    if not data.heavy_tails:
        return ""
    return (
        f"The rows were modelled as multivariate Student t ({cite('student_t')}), with the degrees "
        f"of freedom learned from the data (their prior was 1 + Gamma(shape "
        f"{DEGREES_SHAPE:g}, rate {DEGREES_RATE:g})). Loadings and the classical rules rest on "
        "the correlations under the rows' posterior mean weights."
    )


def _rows(data: Dataset) -> str:
    options, clauses = data.options, []
    n_others = len(data.people.omitted_rows) - len(data.people.held_rows)
    rules = {kind: PEOPLE_TO_EXCLUDE[kind] for kind in options.get("exclude_people", ())}
    if where := options.get("where"):
        rules = {"where": f"to keep only those in which {condition(where)}"} | rules
    for name, option in OPTIONS.items():
        if options.get(name):
            rules |= option.leaves_out
    for kind, rule in rules.items():
        rows = sum(len(notice.rows) for notice in data.notices if notice.kind == f"without_{kind}")
        n_others -= rows
        clauses += [f"{plural(rows, 'row')} {rule}"] if rows else []
    if n_others and data.withheld and rules:
        clauses = [
            f"{plural(n_others, 'row')} in all, for missing values or {listing(rules.values())}"
        ]
    elif n_others:
        missing_reason = (
            "a missing value"
            if options.get("missing") == "drop"
            else f"no {data.terms.answer} at all"
        )
        clauses.append(f"{plural(n_others, 'row')} with {missing_reason}")
    counted = options.get("frequencies")
    patterns = f"Each pattern of answers counted as often as {counted} says. " if counted else ""
    return patterns + (f"We left out {'; '.join(clauses)}." if clauses else "")


def _design(data: Dataset) -> str:
    sentences = []
    if data.people.held_rows:
        sentences.append(
            f"For this analysis, {plural(len(data.people.held_rows), 'further row')} were set "
            f"aside at random (seed {data.options.get('holdout_seed', 1)}), to confirm the scales."
        )
    for name in data.people.weights:
        sentences.append(
            f"Rows were weighted by {name}, and the weighted covariances were analysed as those of "
            f"{data.effective_rows:,} rows, their effective number ({cite('kish')})."
        )
    return " ".join(sentences)


def _columns(result: Inference) -> str:
    """Names the omitted columns that might have been items, and only counts the others."""
    data, revised = result.dataset, {k for run in result.state.earlier for k in run["dropped"]}
    dropped = {name: why for name, why in data.dropped.items() if name not in revised}
    items = {k: why for k, why in dropped.items() if data.recipe.by_name[k].is_lost_item}
    clauses = (
        f"{listing(names, _MOST_NAMES)} ({why})" for why, names in reasons.by_reason(items).items()
    )
    sentences = [f"Before the analysis we left out {'; '.join(clauses)}."] if items else []
    if n_other := len(dropped) - len(items):
        noun = f"{'further ' if items else ''}column"
        sentences.append(
            f"We did not analyse {plural(n_other, noun)} of the file{see('left_out')}."
        )
    return " ".join(sentences)


def _cells(data: Dataset) -> str:
    codes = list(chain(data.options.get("na", []), *data.options.get("na_in", {}).values()))
    listed_codes, terms = listing(dict.fromkeys(codes), 12), data.terms
    sentences = [f"We took {listed_codes} to mean no {terms.answer}."] if codes else []
    if guessed := [item.name for item in data.recipe.with_role("item") if item.coding.is_guess]:
        sentences.append(
            f"The order of the worded answers to {listing(guessed)} was inferred from the data."
        )
    if n_missing := int(data.missing_per_column.sum()):
        how = (
            f"by the EM algorithm ({cite('em')}), with a slight pull towards the strongest factors"
        )
        if moments_of(data).is_pairwise:
            how = "pair by pair, which also assumes that values are missing completely at random"
        sentences.append(
            f"The {plural(n_missing, 'missing value')} ({n_missing / data.values.size:.1%}) "
            f"{were(n_missing)} modelled as missing at random, and means and Pearson correlations "
            f"were estimated {how}."
        )
    if n_ordinal := len(data.ordinal):
        sentences.append(
            f"We treated {plural(n_ordinal, terms.item)} as ordinal: each {terms.answer} is a "
            f"latent normal value cut at thresholds set by the {terms.item}'s margins "
            f"({cite('albert')}). The counts, loadings and scores refer to these latent values."
        )
    return " ".join(sentences)


def software(result: Inference) -> str:
    sampled_by = result.state.versions["cusp-explorer"]
    if sampled_by == __version__:
        return f"The analysis was made in {cite('software')}."
    return (
        f"The posterior was sampled by version {sampled_by} of the software. All counts and "
        f"tables were computed from its draws and data by {cite('software')}."
    )


def _counts(result: Inference) -> Iterator[Paragraph]:
    """A paragraph for each count, the answer's first."""
    by_scales = (
        "took the variables as the items of a questionnaire, and "
        "counted the factors that have items of their own, by the software's count by scales. It "
        "splits the items into 1, 2, 3 … scales, and scores each split by how far correlated items "
        f"share a scale ({cite('modularity')}), by its misfit, its balance and the gap in the "
        "eigenvalues. The resulting support is a calibrated score, not a probability."
    )
    parts = bayesian.model, bayesian.prior, bayesian.sampler, bayesian.convergence
    counts = [" ".join(part(result) for part in parts)]
    if result.counts.tells_of_scales and result.counts.ladder.has_scales:
        counts.insert(0 if result.counts.by_scales else 1, by_scales)
    yield paragraph(software(result), f"We {counts[0]}")
    yield from (paragraph(f"We also {other}") for other in counts[1:])


def _loadings(assessment: Assessment) -> str:
    solution, count, answer = assessment.solution, assessment.count, assessment.result.answer.mode
    departure = f"Although the count was {answer}, we chose to report {plural(count, 'factor')}. "
    matrix = "the posterior mean of the correlation matrix under that model"
    if not has_room(assessment.result, count):
        matrix = "the correlations, since that model had room for fewer factors"
    sentences = [
        departure if count != answer else "",
        f"Loadings are the maximum-likelihood fit of {plural(count, 'factor')} to {matrix}",
    ]
    if count > 1 and solution.rotation == "none":
        sentences.append(", left unrotated, in their canonical form")
    elif count > 1:
        rotation = f"{solution.rotation} ({cite(solution.rotation)})"
        sentences.append(f", rotated by {rotation} from several starts")
    sentences.append(f". Their 90% intervals come from {solution.interval_source}")
    if is_oblique(solution):
        sentences.append(", and allow for the rotation's bias towards uncorrelated factors")
    return "".join(sentences) + "."


def _placing(assessment: Assessment) -> str:
    if assessment.count == 1:
        return (
            "An item with next to no loading was placed in no scale." if assessment.unplaced else ""
        )
    if not has_level(assessment.result, assessment.count):
        return (
            "Each item went to the scale of its largest loading, if that reached "
            f"{bare(NEGLIGIBLE)}."
        )
    return (
        "Each item went to the scale whose other items it correlates with most. If it loaded "
        f"under {bare(NEGLIGIBLE)} there, it went to its largest loading, or to no scale if that "
        f"was under {bare(SALIENT)}."
    )


def _directions(assessment: Assessment) -> str:
    if not assessment.scales["loading"].lt(0).any():
        return ""
    turned = assessment.solution.turned
    exception = f", except {listing(turned, _MOST_NAMES)}, which we turned" if turned else ""
    return f"Each scale points the way of most of its items{exception}."


def _coefficients(assessment: Assessment) -> str:
    data = assessment.result.dataset
    alpha_basis = "of the raw answers"
    if data.is_matrix:
        is_standard = abs(moments_of(data).spreads - 1).max() < 1e-6
        alpha_basis = (
            "standardised, since only correlations were given"
            if is_standard
            else "of the covariances"
        )
    sentences = [
        f"With reversed items turned, we computed α ({cite('alpha')}), {alpha_basis}, and ω "
        f"({cite('omega')}), of the standardised items; both rest on Pearson correlations, and "
        f"their intervals on {assessment.reliability_source}."
    ]
    if assessment.count in assessment.fits.index:
        how = (
            "full-information maximum likelihood"
            if has_full_information(data)
            else "maximum likelihood"
        )
        sentences.append(
            f"To judge the fit, we fitted the model directly to the answers as numbers, by {how}, "
            f"and computed the RMSEA ({cite('rmsea')}), TLI ({cite('tli')}), CFI ({cite('cfi')}) "
            f"and SRMR ({cite('srmr')})."
        )
        if data.missing_per_column.any() and not has_full_information(data):
            rows = moments_of(data).correlations.effective_rows
            sentences.append(
                f"It took the estimated correlations as those of {rows:,.0f} complete rows."
            )
    return " ".join(sentences)


def the_data(result: Inference) -> Paragraph:
    data = result.dataset
    return paragraph(
        _variables(data),
        _series(data),
        _rows(data),
        _design(data),
        _columns(result),
        dropped_items(result.state),
        _cells(data),
        _tails(data),
    )


def prose(subject: Subject) -> Iterator[Paragraph]:
    result, assessment = subject.result, subject.assessment
    data = result.dataset
    yield the_data(result)
    yield from _counts(result)
    if assessment and not data.is_questionnaire:
        yield paragraph(_loadings(assessment))
    elif assessment:
        yield paragraph(
            _loadings(assessment),
            _placing(assessment),
            _directions(assessment),
            _coefficients(assessment),
        )
