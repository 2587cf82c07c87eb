"""A methods paragraph and references, filled in from a run."""

from cusp_core.posterior.advice import worst_rhat
from cusp_core.posterior.inference import STRONG_SCORE, Inference
from cusp_core.posterior.loadings import Solution
from cusp_core.priors.catalogue import FAMILIES
from cusp_core.priors.count_law import CountLaw
from cusp_core.priors.parameters import PARAMETERS
from cusp_core.text import percent, plural

_PAPER = (
    "Frühwirth-Schnatter, S. (2023). Generalized cumulative shrinkage process priors with "
    "applications to sparse Bayesian factor analysis. Philosophical Transactions of the Royal "
    "Society A. doi:10.1098/rsta.2022.0148"
)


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


def _prior_sentence(result: Inference) -> str:
    values, stated = result.prior.values, result.state.prior
    numbers = ", ".join(
        f"{name} = {value:.4g}" if isinstance(value, int | float) else f"{name} = {value}"
        for name, value in values.items()
        if name in PARAMETERS
    )
    spike = result.prior.spike_slab.adjective
    origin = "" if stated.preset in ("paper", "original") else ", which is the software's own"
    changed = " and was modified" if stated.settings else ""
    return (
        "The number of active factors, H*, was estimated in an overfitted normal factor model "
        "with a cumulative shrinkage prior on the columns of the loading matrix "
        f"(Frühwirth-Schnatter, 2023), in CUSP Explorer {result.state.versions['cusp-explorer']}. "
        "The prior family was "
        f"{FAMILIES[values['family']].label} with a {spike} spike and slab; the preset was "
        f"“{stated.preset}”{origin}{changed} ({numbers})."
    )


def _scales_sentence(result: Inference) -> str:
    law = CountLaw(result.ladder.pmf)
    return (
        "Factors with items of their own were counted by CUSP Explorer's own rule, which scores "
        "the best partition of the items into each number of scales by its modularity, fit and "
        f"balance and by the eigenvalues. It gave {plural(law.mode, 'factor')} (calibrated score "
        f"{percent(law.pmf[law.mode])}, not a posterior probability; 90% set {law.credible_text})."
    )


def methods_paragraph(result: Inference, solution: Solution | None) -> str:
    settings, law = result.state.settings, result.count
    sentences = [
        _data_sentence(result),
        *[_scales_sentence(result)] * result.by_scales,
        _prior_sentence(result),
        f"We ran {plural(settings.chains, 'Markov chain')} for {result.state.draws:,} draws after "
        f"{settings.warmup:,} of warm-up (seed {settings.seed}; R-hat {worst_rhat(result):.2f}; "
        f"Monte Carlo error of each probability at most {max(result.count_error, 0.001):.3f}).",
        *["The run was stopped before its end."] * (not result.state.finished),
        f"The most probable H* was {law.mode} (posterior probability "
        f"{percent(law.pmf[law.mode])}; 90% credible set {law.credible_text}). "
        f"{plural(result.strong(), 'factor')} had a correlation of {STRONG_SCORE} or more with "
        "the best possible factor score.",
        *[_scales_sentence(result)] * (result.ladder.has_scales and not result.by_scales),
        f"Parallel analysis of components suggested {result.classical['parallel_components']}.",
    ]
    if solution and solution.resampled:
        sentences.append(
            f"Loadings for {plural(len(solution.factor_names), 'factor')}, more than the sampler "
            f"had room for, were fitted by maximum likelihood and rotated by {solution.rotation}; "
            "we report means and 90% intervals over a parametric bootstrap."
        )
    elif solution:
        sentences.append(
            f"Loadings for {plural(len(solution.factor_names), 'factor')} were taken from the "
            f"leading directions of each draw, rotated by {solution.rotation} and aligned in "
            "order and sign; we report posterior means and 90% credible intervals."
        )
    return " ".join(sentences)


def references(result: Inference) -> list[str]:
    software = (
        f"CUSP Explorer, version {result.state.versions['cusp-explorer']} [computer software]."
    )
    return [_PAPER, *result.prior.spike_slab.references, software]
