"""Tables that already have types: data frames, arrays and Parquet files."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cusp_core.errors import InputError
from cusp_core.reading.limits import check_shape, check_size
from cusp_core.reading.options import ReadOptions
from cusp_core.reading.tables.codes import keep_na_among_codes
from cusp_core.reading.tables.numbers import is_number, parse_columns
from cusp_core.reading.tables.printed import MOST_CELLS, printed_matrix
from cusp_core.reading.tables.table import Column, Table
from cusp_core.wording.text import listing

_MOST_EXACT = 10**15  # longer whole numbers go by way of text, which keeps their digits


def _ordered(name: str, series: pd.Series) -> Column | None:
    """Code ordered categories as 1, 2, …. Labels that are all numbers are not recoded, since that
    would hide a missing code among them."""
    if not isinstance(series.dtype, pd.CategoricalDtype) or not series.dtype.ordered:
        return None
    labels = {float(code): str(label) for code, label in enumerate(series.cat.categories, start=1)}
    if all(map(is_number, labels.values())):
        return None
    codes = np.where(series.isna(), np.nan, series.cat.codes + 1.0)
    return Column(name, codes, value_labels=labels)


def _column(name: str, series: pd.Series, options: ReadOptions) -> Column:
    if isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype(object)
    series = series.infer_objects()
    is_long = pd.api.types.is_integer_dtype(series) and (series.abs() >= _MOST_EXACT).any()
    if pd.api.types.is_numeric_dtype(series) and series.dtype.kind != "c" and not is_long:
        numbers = series.to_numpy(float, na_value=np.nan, copy=True)
        infinite = np.flatnonzero(np.isinf(numbers))
        words = pd.Series(numbers[infinite], infinite).astype("str")
        numbers[infinite] = np.nan
        return Column(name, numbers, words)
    text = pa.array(series.astype("str").fillna("").tolist(), pa.string())
    column = parse_columns([name], [pc.utf8_trim_whitespace(text)], options.decimal)[0][0]
    column.is_date = series.dtype.kind in "mM"
    return column


def _dated_index(frame: pd.DataFrame, options: ReadOptions) -> Column | None:
    for index in map(frame.index.get_level_values, range(frame.index.nlevels)):
        index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
        name, is_year = str(index.name or "date"), str(index.name).casefold() == "year"
        if (is_year or not pd.api.types.is_numeric_dtype(index)) and name not in map(str, frame):
            column = _column(name, index.to_series(), options)
            if is_year or column.holds_dates:
                return column
    return None


def _printed(frame: pd.DataFrame, options: ReadOptions) -> Table | None:
    """A matrix among other rows and columns, as in SPSS's matrix files."""
    rows, width = frame.shape
    labelled = frame.iloc[:, :3].select_dtypes(exclude="number").shape[1] > 0
    if options.matrix is False or not labelled or rows > 3 * width + 20 or frame.size > MOST_CELLS:
        return None
    cells = frame.astype("str").fillna("").to_numpy().tolist()
    text = [[str(cell).strip() for cell in row] for row in [list(frame.columns), *cells]]
    return printed_matrix(text, bool(options.matrix))


def read_frame(data: Any, options: ReadOptions) -> Table:
    if hasattr(data, "to_pandas"):  # Polars, Arrow and xarray
        data = data.to_pandas()
    is_array = not isinstance(data, dict | pd.DataFrame)
    if not isinstance(data, pd.DataFrame):
        try:
            frame = pd.DataFrame(data)
        except (ValueError, TypeError):
            frame = pd.DataFrame()
        if frame.empty:
            raise InputError(
                "The data must be a file's path, a data frame, or a two-dimensional array with "
                "one row per case."
            )
        data = frame if isinstance(data, dict) else frame.rename(columns=_numbered)
    check_shape(*data.shape)
    if table := _printed(data, options):
        return table
    table, coded = Table([], np.arange(1, len(data) + 1), is_array=is_array), []
    for key, series in data.items():
        name = str(key)
        if ordered := _ordered(name, series):
            coded.append(name)
        table.columns.append(column := ordered or _column(name, series, options))
        column.unnamed = not name or bool(re.fullmatch(r"Unnamed: \d+", name))
    table.index = _dated_index(data, options)
    keep_na_among_codes(table, [series for _, series in data.items()])
    if coded:
        table.note(f"Coded {listing(coded)} as 1, 2, … in the order of the categories.")
    return table


def _numbered(name: object) -> object:
    return f"V{name + 1}" if isinstance(name, int) else name


def read_parquet(content: bytes, options: ReadOptions) -> Table:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    metadata = file.metadata
    stored = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    check_size(max(stored, 8 * metadata.num_rows * metadata.num_columns), unpacked=True)
    return read_frame(file.read().to_pandas(), options)
