"""The files of SPSS, Stata, SAS and R."""

import io
import warnings
from functools import partial
from typing import Any

import pandas as pd

from cusp_core.data.formats.frames import read_frame
from cusp_core.data.limits import check_size
from cusp_core.data.options import ReadOptions
from cusp_core.data.tables.table import Table
from cusp_core.errors import InputError, unknown_name
from cusp_core.text import listing, quoted


def _read_with_readstat(function: str, content: bytes, options: ReadOptions) -> Table:
    import pyreadstat

    def load(**how: Any) -> tuple[pd.DataFrame, Any]:
        how |= {"encoding": options.encoding} if options.encoding and function != "read_por" else {}
        return getattr(pyreadstat, function)(io.BytesIO(content), **how)

    _, about = load(metadataonly=True, **{"user_missing": True} if function == "read_sav" else {})
    check_size(8 * (about.number_rows or 0) * about.number_columns, unpacked=True)
    table = read_frame(load()[0], options)
    for column in table.columns:
        column.label = " ".join((about.column_names_to_labels.get(column.name) or "").split())
        column.nominal = about.variable_measure.get(column.name) == "nominal"
        labels = about.variable_value_labels.get(column.name, {})
        column.value_labels = {
            float(v): str(t) for v, t in labels.items() if not isinstance(v, str)
        }
    if declared := list(about.missing_ranges):
        table.notes.append(f"The file's own missing values were applied to {listing(declared)}.")
    return table


read_spss = partial(_read_with_readstat, "read_sav")
read_portable = partial(_read_with_readstat, "read_por")
read_stata = partial(_read_with_readstat, "read_dta")
read_sas = partial(_read_with_readstat, "read_sas7bdat")
read_transport = partial(_read_with_readstat, "read_xport")


def _as_frame(value: Any) -> pd.DataFrame | None:
    if isinstance(value, pd.DataFrame):
        return value
    if getattr(value, "ndim", 0) != 2:
        return None
    return (
        value.to_pandas()
        if hasattr(value, "to_pandas")
        else pd.DataFrame(value).rename(columns=lambda j: f"V{j + 1}")
    )


def read_r(content: bytes, options: ReadOptions) -> Table:
    """Of several tables in a workspace, the largest; `sheet` names another."""
    import rdata

    with warnings.catch_warnings(action="ignore"):  # of classes that it reads as their base type
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[:2] == b"RD" else ".rds"
        )
        found = rdata.conversion.convert(parsed, default_encoding=options.encoding or "utf-8")
    objects = found if isinstance(found, dict) else {"data": found}
    frames = {str(k): frame for k, v in objects.items() if (frame := _as_frame(v)) is not None}
    if not frames:
        raise InputError("This R file holds no data frame or matrix: save yours with write.csv.")
    name = options.sheet or max(frames, key=lambda name: frames[name].size)
    if name not in frames:
        raise unknown_name("table", name, frames)
    table = read_frame(frames[name].reset_index(drop=True), options)
    table.sheets, table.guesses["sheet"] = list(frames), name
    if others := [quoted(other) for other in frames if other != name]:
        table.notes.insert(
            0, f"Read {quoted(name)}. The file also has {listing(others)} (--sheet)."
        )
    return table
