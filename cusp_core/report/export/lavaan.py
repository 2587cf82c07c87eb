"""R scripts that confirm the scales in lavaan, in the run's own data or in a new sample.

A script states its models and columns, and goes on with fixed parts from `r/`. Users' text enters
only as an escaped string or a comment.
"""

import re
import textwrap
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.resources import files

import numpy as np
import pandas as pd

from cusp_core.errors import InputError
from cusp_core.factors.holding.checking import across_groups, confirmations
from cusp_core.factors.holding.confirming import FEW_CATEGORIES
from cusp_core.factors.holding.grouping import FEWEST_ROWS
from cusp_core.factors.holding.keys import Key, found_key
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.reading.likelihood import category_counts
from cusp_core.report.export.identifiers import legend, safe_names
from cusp_core.report.export.spreadsheets import check_fits_in_text, inert

SCRIPT, DATA = "confirm.R", "data.csv"
_RESERVED = (
    "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA efa "
    "NA_integer_ NA_real_ NA_character_ NA_complex_"
)
_LONGEST_NAME, _WIDTH = 60, 100


def _string(text: str) -> str:
    """An R string literal in ASCII, so that it means the same in every locale."""

    def escaped(match: re.Match[str]) -> str:
        code = ord(match[0])
        if match[0] in '"\\':
            return f"\\{match[0]}"
        return f"\\U{code:08x}" if code > 0xFFFF else f"\\u{code or 0xFFFD:04x}"  # R has no NUL

    return '"' + re.sub(r'["\\]|[^ -~]', escaped, text) + '"'


def _assigned(name: str, entries: Iterable[str], maker: str = "c") -> str:
    """R's `name <- maker(entries)`, with lines that break only between entries."""
    lines = [f"{name} <- {maker}("]
    for index, entry in enumerate(entries):
        if index and len(lines[-1]) + len(entry) + 3 > _WIDTH:
            lines[-1:] = [f"{lines[-1]},", f"  {entry}"]
        else:
            lines[-1] += f", {entry}" if index else entry
    return "\n".join(lines) + ")"


def _vector(name: str, texts: Iterable[str]) -> str:
    return _assigned(name, map(_string, texts))


def _comment(text: str) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _part(name: str) -> str:
    return files("cusp_core.report.export").joinpath("r", f"{name}.R").read_text("utf-8")


def _label(text: str) -> str:
    """A group's label in the data file, where a spreadsheet must not take it for a formula."""
    return text if re.fullmatch(r"[-+][\d.]+", text) else str(inert(text))


class _Script:
    """What both scripts share: R's names for the columns, the model, and the fits."""

    def __init__(self, assessment: Assessment) -> None:
        self.assessment, self.data = assessment, assessment.result.dataset
        self.key, self._taken = found_key(assessment), _RESERVED.split()
        self.items = self._claim(self.data.columns, "v")
        self.group = self._claim(self.data.people.groups, "group")
        self.weight = self._claim(self.data.people.weights, "weight")
        self.row, self.half, self.n = (self._claim([k], k)[k] for k in ("row", "half", "n"))

    def _claim(self, names: Iterable[str], stem: str) -> dict[str, str]:
        """Valid R names for these, which no later name may take."""
        safe = safe_names(names, stem, self._taken, _LONGEST_NAME)
        self._taken += safe.values()
        return safe

    def _factors(self, key: Key) -> dict[str, str]:
        return safe_names(dict.fromkeys(key.values()), "f", self._taken, _LONGEST_NAME)

    def model(self, key: Key) -> str:
        lines = (
            f"  {r_name} =~ {' + '.join(self.items[item] for item in key if key[item] == scale)}"
            for scale, r_name in self._factors(key).items()
        )
        return "\n".join(["'", *lines, "'"])

    @property
    def categorical(self) -> list[str]:
        counts = category_counts(self.data)
        few = self.data.ordinal or [k for k, count in counts.items() if count <= FEW_CATEGORIES]
        return [self.items[item] for item in few if item in self.key]

    def opening(self, about: str, columns: Mapping[str, str], loadings: pd.Series) -> list[str]:
        names = legend(self._factors(self.key), columns, self.assessment.solution.wording)
        lines = [
            _comment(
                f"{about} It needs the package lavaan, and semTools for the validity figures."
            ),
            *(f"# {line}" for line in names),
            "library(lavaan)",
            "",
            f"model <- {self.model(self.key)}",
            _vector("reversed", (self.items[item] for item in self.key if loadings[item] < 0)),
        ]
        if categorical := self.categorical:
            lines.append(_vector("categorical", categorical))
        for role, column in (("group", self.group), ("weight", self.weight)):
            lines.append(f"{role} <- {next(map(_string, column.values()), 'NULL')}")
        return lines

    def categorical_parts(self, by_group: bool) -> list[str]:
        return ["categories", *["categories_by_group"] * by_group] if self.categorical else []


def _whole(lines: list[str], parts: list[str]) -> str:
    return "\n".join([*lines, "", *map(_part, parts)])


def new_sample_script(assessment: Assessment) -> str:
    """The script for a sample that the user supplies.

    Writing it fits nothing and quotes no cell, so it is no look at the held-out rows, and it may be
    shown to someone from whom the rows are withheld.
    """
    script, data = _Script(assessment), assessment.result.dataset
    columns = {name: r_name for name, r_name in script.items.items() if name in script.key}
    columns |= script.group | script.weight
    about = (
        "Confirms the scales in new_sample.csv, which needs commas between its columns and numbers "
        "as answers. For the run's own data, use the zip from save_lavaan() or Download."
    )
    missing_codes = {column.name: column.coding.missing for column in data.recipe.columns}
    codes = {
        r_name: ", ".join(map(_string, missing_codes.get(name, ())))
        for name, r_name in columns.items()
    }
    lines = [
        *script.opening(about, columns, assessment.scales["loading"]),
        _assigned("columns", (f'"{r_name}" = {_string(name)}' for name, r_name in columns.items())),
        _assigned(
            "no_answer",
            (f'"{r_name}" = c({listed})' for r_name, listed in codes.items() if listed),
            "list",
        ),
    ]
    if data.options.get("where") or data.options.get("exclude_people"):
        lines.append('cat("The run kept only some people. This script takes every row.\\n")')
    parts = ["new_sample", "printing", "rows", "one_group"]
    if script.group:
        lines.append(f"fewest_rows <- {max(FEWEST_ROWS, len(script.key) + 2)}  # of a group")
        parts += ["new_groups", "groups"]
    return _whole(lines, parts + script.categorical_parts(bool(script.group)))


def _reading(script: _Script) -> list[str]:
    if script.data.is_matrix:
        return [
            f'data <- read.csv("{DATA}", row.names = 1)',
            f"n <- data${script.n}[1]",
            "confirming <- as.matrix(data[rownames(data)])",
        ]
    labels = "".join(
        f', colClasses = c("{r_name}" = "character")' for r_name in script.group.values()
    )
    half = "held out" if script.data.people.held_rows else "analysed"
    return [
        f'data <- read.csv("{DATA}", na.strings = "", encoding = "UTF-8"{labels})',
        f'confirming <- data[data${script.half} == "{half}", ]',
        f'cat("The fits in one group are to the {half.replace(" ", "-")} rows.\\n")',
    ]


def own_data_script(assessment: Assessment) -> str:
    """The script that reads the file of `cleaned_data`. It prints the report's figures first."""
    script, data = _Script(assessment), assessment.result.dataset
    loadings, rivals = assessment.scales["loading"], {}
    with suppress(InputError):  # lavaan may fit what we cannot, and otherwise says why not
        (_, found_fit), *others = confirmations(assessment).items()
        loadings, rivals = found_fit.loadings.sum(axis=1), {k: fit.key for k, fit in others}
    about = (
        f"Run `Rscript {SCRIPT}` in the folder of {DATA}, which holds the data as they were "
        "analysed. It prints the report's confirmatory figures, and then any categorical model."
    )
    lines = script.opening(about, script.items | script.group | script.weight, loadings)
    parts = ["printing", "matrix" if data.is_matrix else "rows", "one_group"]
    if rivals:
        lines.append("rivals <- list()")
        lines += [f"rivals[[{_string(k)}]] <- {script.model(key)}" for k, key in rivals.items()]
        parts.append("rivals")
    lines += ["", *_reading(script)]
    if script.group:
        try:
            compared = across_groups(assessment)
        except InputError as error:
            lines.append(f"writeLines({_string(f'The groups are not compared. {error.text}')})")
        else:
            left_out = (script.items[item] for item in script.key if item not in compared.key)
            rows = "data" if compared.all_rows else f'data[data${script.half} == "analysed", ]'
            lines += [
                _vector("groups", map(_label, compared.groups)),
                _vector("not_compared", left_out),
                f"comparing <- {rows}",
            ]
            parts.append("groups")
    return _whole(lines, parts + script.categorical_parts("groups" in parts))


def cleaned_data(assessment: Assessment) -> str:
    """The data as CSV, with every digit. `row` numbers the rows as the factor scores do."""
    script, data = _Script(assessment), assessment.result.dataset
    data.check_not_withheld()
    names = list(script.items.values())
    if data.is_matrix:
        table = pd.DataFrame(data.values, names, names).assign(**{script.n: data.n_rows})
        return table.to_csv(lineterminator="\n")
    positions, values = data.everyone
    check_fits_in_text(values)
    is_held = np.arange(len(positions)) >= data.n_rows
    leading = {script.row: positions + 1, script.half: np.where(is_held, "held out", "analysed")}
    for name, r_name in script.group.items():
        leading[r_name] = pd.Series(data.people.groups[name]).map(_label).to_numpy()[positions]
    for name, r_name in script.weight.items():
        leading[r_name] = np.array(data.people.weights[name])[positions]
    table = pd.concat([pd.DataFrame(leading), pd.DataFrame(values, columns=names)], axis=1)
    return table.sort_values(script.row).to_csv(
        index=False, lineterminator="\n", float_format=lambda x: repr(float(x)).removesuffix(".0")
    )
