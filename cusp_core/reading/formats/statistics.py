"""The files of SPSS, Stata and SAS."""

import io
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.reading.formats.frames import read_frame
from cusp_core.reading.limits import check_size
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables.table import Table
from cusp_core.wording.notices import warning
from cusp_core.wording.text import listing, plural

_LAYOUT_AT, _WEIGHT_AT = 64, 76  # bytes into the header of an SPSS file


def _read_with_readstat(function: str, content: bytes, options: ReadOptions) -> Table:
    import pyreadstat

    def load(**kwargs: Any) -> tuple[pd.DataFrame, Any]:
        kwargs |= (
            {"encoding": options.encoding} if options.encoding and function != "read_por" else {}
        )
        return getattr(pyreadstat, function)(io.BytesIO(content), **kwargs)

    _, metadata = load(
        metadataonly=True, **{"user_missing": True} if function == "read_sav" else {}
    )
    check_size(8 * (metadata.number_rows or 0) * metadata.number_columns, unpacked=True)
    table = read_frame(load()[0], options)
    for column in table.columns:
        column.label = " ".join((metadata.column_names_to_labels.get(column.name) or "").split())
        column.nominal = metadata.variable_measure.get(column.name) == "nominal"
        labels = metadata.variable_value_labels.get(column.name, {})
        column.value_labels = {
            float(v): str(t) for v, t in labels.items() if not isinstance(v, str)
        }
    if declared := list(metadata.missing_ranges):
        table.note(f"The file's own missing values were applied to {listing(declared)}.")
    if function == "read_sav":
        _spss_settings(content, metadata, table)
    return table


def _spss_settings(content: bytes, metadata: Any, table: Table) -> None:
    """SPSS applies its weight and filter to every analysis, so its users expect them."""
    byte_order: Any = "little" if content[_LAYOUT_AT] in (2, 3) else "big"
    weight_slot, slot = int.from_bytes(content[_WEIGHT_AT : _WEIGHT_AT + 4], byte_order), 1
    for column in table.columns:
        column.is_weight = slot == weight_slot
        slot += -(-metadata.variable_storage_width.get(column.name, 8) // 8)
        if column.name.lower() == "filter_$" and (n_out := int(np.sum(column.numbers != 1))):
            text = (
                f"In SPSS, a filter leaves {plural(n_out, 'row')} out. All rows are analysed here, "
                "unless you apply it."
            )
            where = {"where": {column.name: ["1"]}}
            table.notices.append(warning("filter", text, remedy=where, action="Apply the filter"))


read_spss = partial(_read_with_readstat, "read_sav")
read_portable = partial(_read_with_readstat, "read_por")
read_stata = partial(_read_with_readstat, "read_dta")
read_sas = partial(_read_with_readstat, "read_sas7bdat")
read_transport = partial(_read_with_readstat, "read_xport")
