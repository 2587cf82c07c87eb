"""All that is needed to repeat the run."""

from collections.abc import Iterator

from cusp_core.posterior import verdict
from cusp_core.posterior.advice import remarks_on_h_star
from cusp_core.posterior.inference import Inference
from cusp_core.priors.catalogue import FAMILIES
from cusp_core.priors.parameters import PARAMETERS
from cusp_core.priors.presets import PRESETS
from cusp_core.report import code, tables
from cusp_core.report.parts import Exhibit, Paragraph, Subject, paragraph
from cusp_core.wording.text import plural


def _prior_and_sampler(result: Inference) -> str:
    values, stated, settings = result.resolved.values, result.state.prior, result.state.settings
    hyperparameters = ", ".join(
        f"{name} = {value:.4g}" if isinstance(value, int | float) else f"{name} = {value}"
        for name, value in values.items()
        if name in PARAMETERS
    )
    origin = "" if PRESETS[stated.preset].published else ", which is the software's own"
    changed = " and was modified" if stated.settings else ""
    spike = result.resolved.counting.parts
    return (
        f"The prior family was {FAMILIES[values['family']].label}{spike}; the preset was "
        f"“{stated.preset}”{origin}{changed} ({hyperparameters}). "
        f"We ran {plural(settings.chains, 'Markov chain')} for "
        f"{result.state.draws:,} draws after {settings.warmup:,} of warm-up (seed {settings.seed}; "
        f"R-hat {result.worst_rhat:.2f}; Monte Carlo error of each probability at most "
        f"{max(result.count_error, 0.001):.3f})."
    )


def prose(subject: Subject) -> Iterator[Paragraph]:
    result = subject.result
    yield paragraph(_prior_and_sampler(result), *(n.text for n in remarks_on_h_star(result)))
    yield paragraph(*(n.text for n in verdict.notes(result) if n.kind != "questionnaires"))
    yield Paragraph(code.python_code(result.state, subject.assessment), "code")


def exhibits(subject: Subject) -> list[Exhibit]:
    return [tables.left_out(subject.result)] if subject.result.dataset.dropped else []
