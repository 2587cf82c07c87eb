"""A prior by its name, and in full, for prose. None of it is code."""

import ast
import re
from collections.abc import Mapping
from typing import Any

from cusp_core.factors.run_state import RunState
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS, in_letters
from cusp_core.model.priors.presets import MIXTURES, PRESETS
from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.resolved import ResolvedPrior
from cusp_core.model.priors.spike_slab import SPIKES
from cusp_core.wording.text import listing

Size = tuple[int, int]  # rows and variables
_NAMES = {
    "paper": "the published prior",
    "lasso": "the published lasso prior",
    "horseshoe": "the published horseshoe prior",
}
_MIXTURE_AT = {1.0: "regularised lasso mixture", 0.5: "regularised horseshoe mixture"}  # by a^θ
_WORDS = {
    "family": "the family",
    "spike": "the spike",
    "last_stick_one": "the last break",
    "adaptive": "whether to adapt",
}
_PLAIN = {
    r"\mathcal{B}": "Beta",
    r"\mathcal{U}": "Uniform",
    r"\mathcal{G}": "Gamma",
    r"\sim": "~",
    r"\cdots": "⋯",
    r"\tau": "τ",
    r"\delta": "δ",
    r"_\ell": "_h",
    "\\ ": " ",
    " - ": " − ",
}
_LOWERED = {"h": "ₕ", "0": "₀", "1": "₁", "2": "₂"}


def _formula(latex: str) -> str:
    for command, text in _PLAIN.items():
        latex = latex.replace(command, text)
    text = re.sub(r"_([h012])", lambda mark: _LOWERED[mark[1]], in_letters(latex))
    return re.sub("[{}]", "", text)


def _symbol(name: str) -> str:
    return _WORDS.get(name) or _formula(PARAMETERS[name].latex)


def size_of(state: RunState) -> Size:
    return state.dataset.effective_rows, len(state.dataset.columns)


def nearest_preset(prior: Prior, size: Size) -> tuple[str, dict[str, Any]]:
    """A preset, and the settings that truly differ from it. The paper's three are one family."""
    values = prior.resolve(*size).values
    presets = [prior.preset, *(MIXTURES if prior.preset in MIXTURES else ())]
    stated = {*prior.settings, *(["a_theta"] if "a_theta" in values else [])}

    def changes(preset: str) -> dict[str, Any]:
        usual = Prior(preset).resolve(*size).values
        return {k: v for k, v in values.items() if k in stated and v != usual.get(k)}

    return min(((name, changes(name)) for name in presets), key=lambda pair: len(pair[1]))


def _preset_name(preset: str) -> str:
    return _NAMES.get(preset, f"the “{preset}” prior")


def prior_name(state: RunState) -> str:
    preset, changes = nearest_preset(state.prior, size_of(state))
    return _preset_name(preset) + (" with changes" if changes else "")


def _number(value: Any, digits: int) -> str:
    if isinstance(value, tuple):
        return f"({', '.join(_number(entry, digits) for entry in value)})"
    return f"{value:.{digits}g}"


def _change(name: str, value: Any) -> str:
    if name == "family":
        return f"the family {FAMILIES[value].label}"
    if name == "spike":
        return f"the {SPIKES[value].adjective} spike"
    if name == "last_stick_one":
        return "a last break of 1" if value else "a random last break"
    if name == "adaptive":
        return "adaptive truncation" if value else "no adaptive truncation"
    return f"{_symbol(name)} = {_number(value, 4)}"


def with_its_changes(prior: Prior, size: Size) -> str:
    preset, changes = nearest_preset(prior, size)
    listed = listing((_change(*change) for change in changes.items()), 12)
    return _preset_name(preset) + (f" with {listed}" if changes else "")


def prior_from_code(code: str) -> Prior:
    """From its `repr`, which is how a run remembers the prior of the one before it."""
    call: Any = ast.parse(code, mode="eval").body
    settings = {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    return Prior(*map(ast.literal_eval, call.args), **settings)


def _spike_and_slab(prior: ResolvedPrior, said: Mapping[str, str]) -> str:
    values = prior.values
    if values["spike"] == "triple_gamma":
        return (
            "Loadings are βᵢₕ ~ N(0, κθₕσ²ᵢ). The slab is θₕ ~ F(2a^θ, 2c^θ), and the spike is the "
            "slab times ν₀. We used the "
            f"{_MIXTURE_AT.get(values['a_theta'], 'F mixture')} ({said['a_theta']}, "
            f"{said['c_theta']}), with ν₀ ~ Gamma(shape {said['c_nu']}, mean {said['E_nu']}) and "
            f"1/κ ~ Gamma(shape {said['c_kappa']}, rate {said['b_kappa']})."
        )
    if values["spike"] == "dirac":
        return (
            f"Loadings are βᵢₕ ~ N(0, θₕ). The spike is the point {said['theta_inf']}, and the "
            f"slab is 1/θₕ ~ Gamma(shape {said['slab_shape']}, rate {said['slab_scale']})."
        )
    settings = listing((said[name] for name in vars(prior.spike_slab)), 12)
    return f"The spike and slab were {prior.spike_slab.adjective}, with {settings}."


def _family(prior: ResolvedPrior, said: Mapping[str, str]) -> str:
    values, family = prior.values, FAMILIES[prior.values["family"]]
    parts = [said[name] for name in family.parameters if name in said]
    if "alpha_shape" in values:
        parts.insert(0, f"α ~ Gamma(shape {said['alpha_shape']}, rate {said['alpha_rate']})")
    if "last_stick_one" in values:
        parts.append(_change("last_stick_one", values["last_stick_one"]))
    formula = _formula(family.formula)
    whose = "The factors' slab probabilities"
    if formula.startswith("ν"):
        whose = "The spike probabilities were cumulative breaks of a stick, which"
    numbers = f", with {listing(parts, 12)}" if parts else ""
    return f"{whose} followed the family “{family.label}”: {formula}{numbers}."


def _multiplicative_gamma(said: Mapping[str, str]) -> str:
    return (
        "Loadings are βᵢₕ ~ N(0, θₕ/φᵢₕ), with 1/θₕ = δ₁ ⋯ δₕ, δ₁ ~ Gamma(a₁, 1), later "
        f"δₕ ~ Gamma(a₂, 1) and φᵢₕ ~ Gamma(ν/2, rate ν/2), where {said['mgp_a1']}, "
        f"{said['mgp_a2']} and {said['mgp_nu']}. A factor counted if one of its standardised "
        f"loadings reached {said['mgp_threshold']}. Adaptive truncation, if used, drops a factor "
        f"whose loadings are under {said['mgp_drop']}, and the published start has "
        f"{said['mgp_start']} factors."
    )


def _origin(state: RunState, preset: str, changes: Mapping[str, Any]) -> str:
    origin = f"the published ones (the software's preset “{preset}”)"
    if not PRESETS[preset].published:
        origin = (
            f"the software's own preset “{preset}”, whose numbers follow from the size of the data "
            "and are rounded here"
        )
    chosen = f", except that we chose {listing(map(_symbol, changes), 30)}" if changes else ""
    planned = state.prior.resolve(*size_of(state)).H
    raised = f" H began at {planned}, and was raised since H* pressed against it."
    return f"These settings are {origin}{chosen}.{raised if planned != state.resolved.H else ''}"


def in_full(state: RunState) -> str:
    """Every number of the prior but H. Those that the user chose are not rounded."""
    prior, (preset, changes) = state.resolved, nearest_preset(state.prior, size_of(state))
    said = {
        name: f"{_symbol(name)} = {_number(value, 15 if name in changes else 4)}"
        for name, value in prior.values.items()
        if name in PARAMETERS
    }
    sentences = (
        [_multiplicative_gamma(said)]
        if prior.threshold
        else [_spike_and_slab(prior, said), _family(prior, said)]
    )
    noise = (
        f"The error variances had 1/σ²ᵢ ~ Gamma(shape {said['c_sigma']}, rate {said['b_sigma']})."
    )
    return " ".join([*sentences, noise, _origin(state, preset, changes)])
