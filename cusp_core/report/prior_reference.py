"""The presets, families and settings as Markdown, for `cusp priors` and docs/priors.md."""

from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.parameters import PARAMETERS, SWITCHES
from cusp_core.model.priors.presets import PRESETS
from cusp_core.model.priors.spike_slab import SPIKES
from cusp_core.wording.text import markdown_table


def prior_reference() -> str:
    presets = [(f"`{name}`", preset.story) for name, preset in PRESETS.items()]
    families = [
        (f"`{name}`", f"{family.label}. {family.story}", ", ".join(family.parameters))
        for name, family in FAMILIES.items()
    ]
    settings = [
        ("`family`", "see above", "The law of the spike probabilities."),
        ("`spike`", ", ".join(SPIKES), "The laws of a switched-off and of an active factor."),
        *((f"`{p.name}`", "{:g} to {:g}".format(*p.allowed), p.help) for p in PARAMETERS.values()),
        *((f"`{name}`", "true, false", text) for name, text in SWITCHES.items()),
    ]
    return "\n\n".join(
        [
            markdown_table(("preset", "what it is"), presets),
            markdown_table(("family", "what it is", "settings"), families),
            markdown_table(("setting", "values", "meaning"), settings),
        ]
    )
