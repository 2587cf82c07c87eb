"""lavaan and Mplus syntax for confirming the scales, and the data file that Mplus needs."""

import json
import re
import textwrap
from collections.abc import Iterable

import numpy as np

from cusp_core.data.dataset import Dataset
from cusp_core.data.likelihood import category_counts
from cusp_core.errors import InputError, unknown_name
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.holding.confirming import FEW_CATEGORIES

_R_WORDS = "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA efa"
_MPLUS_WORDS = "by on with all ind via pon pwith xwith are is row"
MPLUS_DATA = "items.dat"
_MPLUS_LINE_BYTES, _MPLUS_CATEGORIES, _MPLUS_VARIABLES = 90, 10, 500
_NUMBERS_IN_A_LINE = 200  # a case may run over several lines, each of limited length


def _safe(names: Iterable[str], stem: str, reserved: Iterable[str], longest: int) -> dict[str, str]:
    """Each name as it is if the program takes it, or else a numbered one. Case does not count."""
    wanted, safe = list(names), {}
    taken = {word.lower() for word in reserved}
    for number, name in enumerate(wanted, start=1):
        own = re.sub(r"[ .-]", "_", name)
        while (
            not re.fullmatch(rf"[A-Za-z]\w{{0,{longest - 1}}}", own, re.ASCII)
            or own.lower() in taken
            or (own != name and own in wanted)
        ):
            own, number = f"{stem}{number}", number + len(wanted)
        safe[name] = own
        taken.add(own.lower())
    return safe


def _names(
    assessment: Assessment, reserved: list[str], longest: int
) -> tuple[dict[str, str], dict[str, str]]:
    items = _safe(assessment.solution.variables, "v", reserved, longest)
    return items, _safe(assessment.members, "f", [*reserved, *items.values()], longest)


def _legend(
    assessment: Assessment, items: dict[str, str], factors: dict[str, str], mark: str
) -> list[str]:
    """Comments of one line each, so that nothing in a name can be run."""
    wording = assessment.solution.wording
    lines = [f"{own}: {name}" for name, own in factors.items() if own != name]
    for name, own in items.items():
        if about := " ".join(filter(None, [name if own != name else "", wording.get(name)])):
            lines.append(f"{own}: {about}")
    # A star beside "!" would open or close a block of comments in Mplus.
    whole = (f"{mark} {' '.join(line.split())}".replace("*", "∗") for line in lines)
    return [line.encode()[: _MPLUS_LINE_BYTES - 5].decode(errors="ignore") for line in whole]


def _r_vector(texts: Iterable[str]) -> str:
    return f"c({', '.join(json.dumps(text, ensure_ascii=False) for text in texts)})"


def _lavaan_fits(data: Dataset, items: dict[str, str], columns: dict[str, str]) -> list[str]:
    """As the run took the answers; then as categories, if they are few; then group by group."""
    few = [name for name, count in category_counts(data).items() if count <= FEW_CATEGORIES]
    ordered = [items[name] for name in data.ordinal or few if name in items]
    common = "".join(
        [
            "model, data, std.lv = TRUE",
            *(f', sampling.weights = "{columns[k]}"' for k in data.people.weights),
        ]
    )
    categorical = f'{common}, ordered = {_r_vector(ordered)}, missing = "pairwise"'
    how = (
        categorical if data.ordinal and ordered else f'{common}, estimator = "MLR", missing = "ml"'
    )
    lines = [f"fit <- cfa({how})", "summary(fit, fit.measures = TRUE, standardized = TRUE)"]
    if ordered and not data.ordinal:
        lines += ["# With the ratings as ordered categories:", f"# fit <- cfa({categorical})"]
    for name in data.people.groups:
        grouped = f'{how}, group = "{columns[name]}"'
        # An ordinal item has thresholds in place of an intercept, which lavaan holds at 0.
        levels = "thresholds" if how == categorical else "intercepts"
        if how == categorical and len(data.ordinal) < len(data.columns):
            levels = 'thresholds", "intercepts'
        lines += [
            f'data <- data[!is.na(data${columns[name]}) & data${columns[name]} != "", ]',
            f"configural <- cfa({grouped})",
            f'metric <- cfa({grouped}, group.equal = "loadings")',
            f'scalar <- cfa({grouped}, group.equal = c("loadings", "{levels}"))',
            "print(lavTestLRT(configural, metric, scalar))",
        ]
    return lines


def _lavaan(assessment: Assessment) -> list[str]:
    data = assessment.result.dataset
    items, factors = _names(assessment, _R_WORDS.split(), 60)
    placed = [item for own in assessment.members.values() for item in own]
    used = {item: items[item] for item in data.columns if item in placed}
    model = [
        f"  {factors[k]} =~ {' + '.join(items[i] for i in own)}"
        for k, own in assessment.members.items()
    ]
    columns = _safe(
        [*data.people.groups, *data.people.weights],
        "c",
        [*_R_WORDS.split(), *items.values(), *factors.values()],
        60,
    )
    fits = _lavaan_fits(data, used, columns)
    used |= columns
    codes = [code for code in data.options.get("na", []) if re.fullmatch(r"[-\d.]+", code)]
    renaming = (
        []
        if all(k == v for k, v in used.items())
        else [f"names(data) <- {_r_vector(used.values())}"]
    )
    return [
        *_legend(assessment, used, factors, "#"),
        "library(lavaan)",
        'data <- read.csv("new_sample.csv", check.names = FALSE, encoding = "UTF-8")',
        'names(data) <- trimws(gsub("[[:space:]\\u00a0\\ufeff]+", " ", names(data)))',
        "# The items alone, so that no other column can be taken for a factor.",
        f"data <- data[{_r_vector(used)}]",
        *renaming,
        *(f"data[!is.na(data) & data == {code}] <- NA" for code in codes),
        "model <- '",
        *model,
        "'",
        *fits,
    ]


def _categorical(assessment: Assessment) -> list[int]:
    """The positions of the ordinal items that Mplus can take as such."""
    levels = assessment.result.dataset.ratings.levels
    return [at for at, own in levels.items() if len(own) <= _MPLUS_CATEGORIES]


def _missing_code(assessment: Assessment) -> int:
    code = -999
    while np.any(assessment.result.dataset.values == code):
        code = 10 * code - 9
    return code


def _statement(text: str) -> list[str]:
    return textwrap.wrap(f"{text};", 80, initial_indent="  ", subsequent_indent="    ")


def _mplus(assessment: Assessment) -> list[str]:
    data = assessment.result.dataset
    items, factors = _names(assessment, _MPLUS_WORDS.split(), 8)
    used = [name for name in data.columns if name not in assessment.unplaced]
    ordered = [data.columns[at] for at in _categorical(assessment) if data.columns[at] in used]
    lines = [f"! {MPLUS_DATA} comes with this input. Another sample needs the same columns."]
    if len(ordered) < len(set(data.ordinal).intersection(used)):
        lines.append(
            f"! Items with over {_MPLUS_CATEGORIES} categories count as continuous, as Mplus "
            "requires."
        )
    if data.people.weights or data.people.groups:
        lines.append("! Weights and groups are not in that file. The lavaan syntax has them.")
    if len(used) > _MPLUS_VARIABLES:
        lines.append(
            f"! Mplus takes at most {_MPLUS_VARIABLES} variables: confirm some scales at a time."
        )
    lines += [
        *_legend(assessment, items, factors, "!"),
        "DATA:",
        *_statement(f"FILE = {MPLUS_DATA}"),
    ]
    if data.is_matrix:
        lines += _statement("TYPE = COVARIANCE") + _statement(f"NOBSERVATIONS = {data.n_rows}")
    names = [*([] if data.is_matrix else ["row"]), *items.values()]
    lines += ["VARIABLE:", *_statement(f"NAMES = {' '.join(names)}")]
    lines += _statement(f"USEVARIABLES = {' '.join(items[name] for name in used)}")
    if not data.is_matrix:
        lines += _statement("IDVARIABLE = row") + _statement(
            f"MISSING = ALL ({_missing_code(assessment)})"
        )
    lines += (
        _statement(f"CATEGORICAL = {' '.join(items[name] for name in ordered)}") if ordered else []
    )
    estimator = "WLSMV" if ordered else "ML" if data.is_matrix else "MLR"
    lines += ["ANALYSIS:", *_statement(f"ESTIMATOR = {estimator}"), "MODEL:"]
    for name, own in assessment.members.items():
        lines += _statement(f"{factors[name]} BY {' '.join(items[item] for item in own)}")
        if len(own) == 1 and own[0] not in ordered:  # or the factor would not be identified
            lines += _statement(f"{items[own[0]]}@0")
    return [*lines, "OUTPUT:", *_statement("STDYX")]


def mplus_data(assessment: Assessment) -> str:
    """In the order of NAMES. Categories count from 1, and `row` is that of the factor scores."""
    data = assessment.result.dataset
    data.check_not_withheld()
    if data.is_matrix:
        rows = [row[: at + 1] for at, row in enumerate(data.values)]
    else:
        if data.n_rows * len(data.columns) > 50_000_000:
            raise InputError(
                "These data are too large for a text file: choose fewer people or items."
            )
        values, ordered = data.values.copy(), _categorical(assessment)
        if ordered:
            values[:, ordered] = data.ratings.categories[:, ordered] + 1
        values[np.isnan(data.values)] = _missing_code(assessment)
        rows = list(np.column_stack([data.file_rows + 1, values]))
    lines = (
        row[at : at + _NUMBERS_IN_A_LINE]
        for row in rows
        for at in range(0, len(row), _NUMBERS_IN_A_LINE)
    )
    return "".join(" ".join(f"{number:.10g}" for number in line.tolist()) + "\n" for line in lines)


PROGRAMS = {"lavaan": _lavaan, "mplus": _mplus}


def confirmatory_syntax(assessment: Assessment, program: str) -> str:
    if program not in PROGRAMS:
        raise unknown_name("program", program, PROGRAMS)
    return "\n".join(PROGRAMS[program](assessment)) + "\n"
