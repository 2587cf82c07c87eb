"""How much H* rests on the prior, in sentences and as a table."""

from dataclasses import replace

from cusp_core.factors.inference import Inference
from cusp_core.factors.variants import Variant, variants, varied_settings
from cusp_core.model.priors.parameters import PARAMETERS
from cusp_core.report.caveats import Count, h_star_count
from cusp_core.report.parts import Table
from cusp_core.report.tables import text_frame
from cusp_core.wording.text import listing, percent

_SURE = 0.8  # if the mode of H* is less probable, the data are said to leave it open
_WORDS = {"alpha": "the expected number of factors", "mgp_threshold": "the threshold for a loading"}


def _in_words(setting: str) -> str:
    return _WORDS.get(setting, "the spike's size")


def _count(result: Inference, variant: Variant) -> Count:
    return replace(
        h_star_count(result), law=variant.law, settled=variant.settled, at_limit=variant.at_limit
    )


def _outcome(variant: Variant) -> str:
    if not variant.settled:
        return "an unsettled count"
    return f"{variant.law.mode}{' (held back by H)' if variant.at_limit else ''}"


def under_other_priors(result: Inference) -> str:
    """Says what was varied, and calls H* stable only if all of that left it alone."""
    sentences, found = [], variants(result)
    for setting in varied_settings(result.resolved):
        outcomes = [_outcome(each) for each in found if each.setting == setting]
        varied = f"Halving and doubling {_in_words(setting)} ({PARAMETERS[setting].symbol})"
        if len(outcomes) < 2:
            sentences.append(f"{varied} was not tried: the data are too large for quick fits.")
        else:
            sentences.append(f"{varied} gave {listing(outcomes)}.")
    modes = {each.law.mode for each in found if each.settled}
    is_whole = len(found) == 2 * len(varied_settings(result.resolved))
    counts = [h_star_count(result), *(_count(result, each) for each in found)]
    if result.draws.settled and modes - {result.draws.h_star.mode}:
        sentences.append("So H* depends on the prior.")
    elif is_whole and not any(count.caveats for count in counts):
        sentences.append("So H* is stable under these changes; no other setting was varied.")
    return " ".join(sentences)


def stability(result: Inference) -> str:
    mode, chance = result.draws.h_star.mode, result.draws.h_star.pmf.max()
    text = h_star_count(result).after(f"H* is {mode}, with a probability of {percent(chance)}")
    text += ". The data leave it open." if chance < _SURE else "."
    if mode >= result.resolved.max_count:
        text += f" It is just the ceiling that H = {result.resolved.H} sets: there may be more."
    return f"{text} {under_other_priors(result)}"


def sensitivity_table(result: Inference) -> Table:
    def row(prior: str, count: Count, source: str) -> list[str]:
        return [prior, source, count.brief, count.law.credible_text if count.settled else ""]

    rows = [row("As stated", h_star_count(result), "this run")]
    for variant in variants(result):
        parameter = PARAMETERS[variant.setting]
        is_mean = variant.setting == "alpha" and "alpha_shape" in result.resolved.values
        setting = f"{parameter.label}, {parameter.symbol} = {variant.value:.3g}"
        source = "a quick fit" if variant.is_refitted else "this run's draws"
        rows.append(row(setting + " on average" * is_mean, _count(result, variant), source))
    note = (
        "One setting is halved or doubled at a time. A quick fit has two short chains, and takes "
        "the estimated covariances as those of complete normal rows."
    )
    cells = text_frame(["Prior", "From", "H* (probability)", "90% set"], rows)
    return Table("sensitivity", "H* Under Nearby Priors", cells, note, 2)
