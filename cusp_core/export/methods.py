"""Methods and results paragraphs, an appendix and references, filled in from a run."""

from cusp_core.export.apa import bare, p_value
from cusp_core.posterior.advice import worst_rhat
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.inference import Inference
from cusp_core.posterior.loadings import Solution
from cusp_core.posterior.trail import dropped_items
from cusp_core.priors.catalogue import FAMILIES
from cusp_core.priors.count_law import CountLaw
from cusp_core.priors.parameters import PARAMETERS
from cusp_core.structure.adequacy import adequacy
from cusp_core.text import listing, percent, plural

_PAPER = (
    "Frühwirth-Schnatter, S. (2023). Generalized cumulative shrinkage process priors with "
    "applications to sparse Bayesian factor analysis. Philosophical Transactions of the Royal "
    "Society A. doi:10.1098/rsta.2022.0148"
)


_BY_SCALES = (
    "We counted the factors that have items of their own, by the software's own rule: it scores "
    "the best split of the items into each number of scales, and its probabilities are calibrated "
    "scores rather than a posterior."
)
_ON_THE_ANSWERS = (
    "Reliability, with reversed items turned, and maximum-likelihood fit were computed from "
    "Pearson correlations."
)
_SCALES_IN_WORDS = 8


def _data_sentence(result: Inference) -> str:
    data = result.dataset
    what = f"{len(data.columns)} {'standardised' if data.standardize else 'centred'} variables"
    what = f"{len(data.columns)} variables" if data.ordinal else what
    if data.is_matrix:
        kind = "correlation" if data.standardize else "covariance"
        return (
            f"We analysed the {kind} matrix of {len(data.columns)} variables (n = {data.n_rows:,})."
        )
    text = f"We analysed {what} (n = {data.n_rows:,})"
    if data.omitted_rows:
        text += f", after removing {plural(len(data.omitted_rows), 'row')} for missing values"
    if cells := int(data.missing_per_column.sum()):
        text += f"; {plural(cells, 'missing value')} were modelled as missing at random"
    if data.ordinal:
        text += (
            f". {plural(len(data.ordinal), 'item')} were treated as ordinal: each answer is a "
            "latent normal value cut at thresholds set by the item's margins. Correlations, "
            "loadings, scales, scores and the classical rules refer to these latent values"
        )
    return f"{text}."


def prior_appendix(result: Inference) -> str:
    values, stated, settings = result.prior.values, result.state.prior, result.state.settings
    numbers = ", ".join(
        f"{name} = {value:.4g}" if isinstance(value, int | float) else f"{name} = {value}"
        for name, value in values.items()
        if name in PARAMETERS
    )
    origin = "" if stated.preset in ("paper", "original") else ", which is the software's own"
    changed = " and was modified" if stated.settings else ""
    return (
        f"The prior family was {FAMILIES[values['family']].label} with a "
        f"{result.prior.spike_slab.adjective} spike and slab; the preset was “{stated.preset}”"
        f"{origin}{changed} ({numbers}). We ran {plural(settings.chains, 'Markov chain')} for "
        f"{result.state.draws:,} draws after {settings.warmup:,} of warm-up (seed {settings.seed}; "
        f"R-hat {worst_rhat(result):.2f}; Monte Carlo error of each probability at most "
        f"{max(result.count_error, 0.001):.3f})."
    )


def _loadings_sentence(solution: Solution) -> str:
    factors = plural(len(solution.factor_names), "factor")
    if solution.resampled:
        return (
            f"Loadings for {factors}, more than the sampler had room for, were fitted by maximum "
            f"likelihood and rotated by {solution.rotation}; we report means and 90% intervals "
            "over a parametric bootstrap."
        )
    return (
        f"Loadings for {factors} were rotated by {solution.rotation}; we report posterior means "
        "and 90% credible intervals."
    )


def methods_paragraph(result: Inference, solution: Solution | None) -> str:
    bayesian = (
        f"We {'also ' * result.by_scales}estimated the number of active factors, H*, in a Bayesian "
        "factor model whose prior shrinks surplus factors away (a cumulative shrinkage process; "
        f"Frühwirth-Schnatter, 2023), with the “{result.state.prior.preset}” settings"
        f"{', modified' * bool(result.state.prior.settings)}."
    )
    sentences = [
        _data_sentence(result),
        dropped_items(result.state),
        f"The analysis was made in CUSP Explorer {result.state.versions['cusp-explorer']}.",
        _BY_SCALES * result.by_scales,
        bayesian,
        "The run was stopped before its end." * (not result.state.finished),
        f"{_loadings_sentence(solution)} {_ON_THE_ANSWERS}" if solution else "",
    ]
    return " ".join(filter(None, sentences))


def _count_sentences(result: Inference) -> list[str]:
    law, scales = result.count, CountLaw(result.ladder.pmf)
    paper = (
        f"The most probable H* was {law.mode} (posterior probability {percent(law.pmf[law.mode])}; "
        f"90% credible set {law.credible_text})."
    )
    ours = (
        f"The items formed {plural(scales.mode, 'scale')} (calibrated score "
        f"{percent(scales.pmf[scales.mode])}; 90% set {scales.credible_text})"
    )
    second = result.ladder.second_level
    ours += f", with a second level of {second}." if second else "."
    both = [ours, paper] if result.by_scales else [paper, ours * result.ladder.has_scales]
    return [*both, f"Parallel analysis suggested {result.classical['parallel_components']}."]


def _solution_sentences(judged: Assessment) -> list[str]:
    count, explained = len(judged.solution.factor_names), judged.solution.variance_explained.sum()
    sentences = [f"The {count}-factor solution explained {explained:.1%} of the variance."]
    if count in judged.fits.index:
        fit = judged.fits.loc[count]
        sentences.append(
            f"Its fit was χ²({fit.df:,.0f}) = {fit.chi2:,.2f}, {p_value(fit.p)}, RMSEA = "
            f"{bare(fit.rmsea, 3)}, 90% CI [{bare(fit.rmsea_lower, 3)}, "
            f"{bare(fit.rmsea_upper, 3)}], TLI = {bare(fit.tli, 3)}, CFI = {bare(fit.cfi, 3)}, "
            f"SRMR = {bare(fit.srmr, 3)}."
        )
    table = judged.reliability.dropna()
    if 0 < len(table) <= _SCALES_IN_WORDS:
        each = (
            f"{name} ({row['items']:.0f} items; α = {bare(row.alpha)}, ω = {bare(row.omega)})"
            for name, row in table.iterrows()
        )
        verb = "scales were" if len(table) > 1 else "scale was"
        sentences.append(f"The {verb} {listing(each, _SCALES_IN_WORDS)}.")
    elif len(table):
        alpha, omega = (
            " to ".join(map(bare, table[k].agg(["min", "max"]))) for k in ("alpha", "omega")
        )
        sentences.append(f"Cronbach's α ranged from {alpha}, and McDonald's ω from {omega}.")
    if (general := judged.general_factor) is not None:
        hierarchical, share = general["estimate"]
        sentences.append(
            f"One general factor accounted for {share:.0%} of the common variance (ω hierarchical "
            f"= {bare(hierarchical)})."
        )
    return sentences


def results_paragraph(result: Inference, judged: Assessment | None) -> str:
    sentences = ["KMO and Bartlett's test do not exist here, as the correlations have no inverse."]
    if checks := adequacy(result.answer_correlations):
        sentences = [
            f"The Kaiser–Meyer–Olkin measure of sampling adequacy was KMO = {bare(checks.kmo)}, "
            f"and Bartlett's test of sphericity gave χ²({checks.freedom:,}) = "
            f"{checks.chi_square:,.2f}, {p_value(checks.p_value)}."
        ]
    sentences += _count_sentences(result) + (_solution_sentences(judged) if judged else [])
    return " ".join(filter(None, sentences))


def references(result: Inference) -> list[str]:
    software = (
        f"CUSP Explorer, version {result.state.versions['cusp-explorer']} [computer software]."
    )
    return [_PAPER, *result.prior.spike_slab.references, software]
