"""lavaan and Mplus syntax for confirming the scales in a new sample."""

import json
import re
import textwrap
from collections.abc import Iterable

from cusp_core.errors import unknown_name
from cusp_core.posterior.assessment import Assessment

_R_WORDS = "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA"
_MPLUS_WORDS = "by on with all ind via pon pwith xwith are is"


def _safe(names: Iterable[str], stem: str, reserved: list[str], longest: int) -> dict[str, str]:
    """Each name as it is if the program takes it, or else a numbered one. Case does not count."""
    found, taken = {}, {word.lower() for word in reserved}
    for number, name in enumerate(names, start=1):
        own = re.sub(r"[ .-]", "_", name)
        if (
            not re.fullmatch(rf"[A-Za-z]\w{{0,{longest - 1}}}", own, re.ASCII)
            or own.lower() in taken
        ):
            own = f"{stem}{number}"
        while own.lower() in taken:
            own += "_"
        found[name] = own
        taken.add(own.lower())
    return found


def _names(judged: Assessment, words: str, longest: int) -> tuple[dict[str, str], dict[str, str]]:
    used = {item for items in judged.members.values() for item in items}
    items = _safe((v for v in judged.solution.variables if v in used), "v", words.split(), longest)
    return items, _safe(judged.members, "f", [*words.split(), *items.values()], longest)


def _legend(
    judged: Assessment, items: dict[str, str], factors: dict[str, str], mark: str
) -> list[str]:
    """Comments of one line each, so that nothing in a name can be run."""
    wording = judged.solution.wording
    lines = [f"{own}: {name}" for name, own in factors.items() if own != name]
    lines += [
        f"{own}: {name * (own != name)} {wording.get(name, '')}"
        for name, own in items.items()
        if own != name or name in wording
    ]
    return [f"{mark} {' '.join(line.split())}"[:85] for line in lines]


def _r_vector(texts: Iterable[str]) -> str:
    return f"c({', '.join(json.dumps(text, ensure_ascii=False) for text in texts)})"


def _lavaan(judged: Assessment) -> list[str]:
    items, factors = _names(judged, _R_WORDS, 60)
    model = [
        f"  {factors[k]} =~ {' + '.join(items[i] for i in own)}"
        for k, own in judged.members.items()
    ]
    ordered = [items[name] for name in judged.result.dataset.ordinal if name in items]
    how = (
        f'ordered = {_r_vector(ordered)}, missing = "pairwise"'
        if ordered
        else 'estimator = "MLR", missing = "ml"'
    )
    changed = {name: own for name, own in items.items() if own != name}
    places = f"match({_r_vector(changed)}, names(data))"
    return [
        *_legend(judged, items, factors, "#"),
        "library(lavaan)",
        'data <- read.csv("new_sample.csv", check.names = FALSE, encoding = "UTF-8")',
        *[f"names(data)[{places}] <- {_r_vector(changed.values())}"] * bool(changed),
        "model <- '",
        *model,
        "'",
        f"fit <- cfa(model, data, std.lv = TRUE, {how})",
        "summary(fit, fit.measures = TRUE, standardized = TRUE)",
    ]


def _mplus(judged: Assessment) -> list[str]:
    items, factors = _names(judged, _MPLUS_WORDS, 8)
    ordered = [items[name] for name in judged.result.dataset.ordinal if name in items]

    def statement(text: str) -> list[str]:
        return textwrap.wrap(f"{text};", 80, initial_indent="  ", subsequent_indent="    ")

    # A star beside "!" would open or close a block of comments.
    lines = [line.replace("*", "∗") for line in _legend(judged, items, factors, "!")]
    lines += ["DATA:", *statement("FILE = new_sample.dat"), "VARIABLE:"]
    lines += statement(f"NAMES = {' '.join(items.values())}") + statement("MISSING = ALL (-999)")
    lines += statement(f"CATEGORICAL = {' '.join(ordered)}") if ordered else []
    lines += ["ANALYSIS:", *statement(f"ESTIMATOR = {'WLSMV' if ordered else 'MLR'}"), "MODEL:"]
    for name, own in judged.members.items():
        lines += statement(f"{factors[name]} BY {' '.join(items[item] for item in own)}")
    return [*lines, "OUTPUT:", *statement("STDYX")]


PROGRAMS = {"lavaan": _lavaan, "mplus": _mplus}


def confirmatory_syntax(judged: Assessment, program: str) -> str:
    if program not in PROGRAMS:
        raise unknown_name("program", program, PROGRAMS)
    return "\n".join(PROGRAMS[program](judged)) + "\n"
