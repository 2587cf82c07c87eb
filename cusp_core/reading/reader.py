"""The one reader behind the dashboard, the command line and Python."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar, Unpack

from cusp_core.arrays import Array
from cusp_core.errors import InputError
from cusp_core.reading.applying.assembly import apply
from cusp_core.reading.changes import as_it_stands
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.formats import file_content, read_file
from cusp_core.reading.formats.frames import read_frame
from cusp_core.reading.guessing import refusals
from cusp_core.reading.guessing.cautions import cautions
from cusp_core.reading.guessing.evidence import examine
from cusp_core.reading.guessing.resolver import Guess, decide
from cusp_core.reading.guessing.table_kind import kind_of
from cusp_core.reading.kinds import Kind
from cusp_core.reading.options import OPTIONS, ReadKeywords, ReadOptions
from cusp_core.reading.recipe import Recipe
from cusp_core.reading.tables.reshaping import transposed, unpack_json, widened
from cusp_core.reading.tables.stacked import keep_first_table
from cusp_core.reading.tables.summary_rows import drop_summary_rows
from cusp_core.reading.tables.table import Table
from cusp_core.system.writing import DATA, remember

Function = TypeVar("Function", bound=Callable[..., Any])


def read_table(source: Any, options: ReadOptions, name: str = "data") -> Table:
    if isinstance(source, str) and "\n" in source:
        source = source.encode()
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        name, source = path.name, file_content(path)
        remember(path, DATA)
    elif callable(getattr(type(source), "read", None)):
        if isinstance(opened := getattr(source, "name", None), str):
            remember(opened, DATA)
        content = source.read()
        source = content.encode() if isinstance(content, str) else content
    table = read_file(source, options) if isinstance(source, bytes) else read_frame(source, options)
    table.name = name
    table.name_columns()
    if options.transpose:
        return transposed(table)
    if options.last_row is None:
        keep_first_table(table)
        drop_summary_rows(table)
    unpack_json(table)
    if options.long is False or (options.frequencies and not options.long):
        return table
    return widened(table, insist=bool(options.long))


def dataset_of(guess: Guess, table: Table) -> Dataset:
    refusals.check(guess)
    return apply(guess.recipe, table, cautions(guess))


def lists_read_options(function: Function) -> Function:
    """Put every reading option into the function's help, before its Returns."""
    entries = "".join(
        f"{name} : {option.form}\n    {option.help}\n" for name, option in OPTIONS.items()
    )
    listed = f"Reading options\n---------------\n{entries}\nReturns\n"
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("Returns\n", listed, 1)
    return function


@lists_read_options
def read(source: Any, **options: Unpack[ReadKeywords]) -> Dataset:
    """Read and check data, and find their questionnaires.

    Parameters
    ----------
    source : path, bytes, open file, text, data frame or array
        A file may be delimited text, or from Excel, SPSS, Stata, SAS or R.

    Returns
    -------
    Dataset
        What was read, what was left out and why. It can be given to `fit`.

    Examples
    --------
    >>> data = cusp_core.read(cusp_core.example("holzinger"), columns="x1:x9")
    >>> data.values.shape
    (301, 9)
    """
    return read_like(None, source, options)


def read_like(earlier: Recipe | None, source: Any, given: Mapping[str, Any]) -> Dataset:
    """Read with the missing codes, codings and transformation of an earlier sample, if any."""
    given = {"transform": earlier and earlier.options.get("transform"), **given}
    options = ReadOptions(**given)
    table = read_table(source, options)
    frequency_columns = (
        {column.name for column in earlier.with_role("frequency")} if earlier else set()
    )
    for name in frequency_columns.intersection(column.name for column in table.columns):
        options = ReadOptions(**{"frequencies": name, **given})
    return dataset_of(decide(examine(table, options, earlier), options), table)


def as_dataset(data: Any, options: Mapping[str, Any]) -> Dataset:
    if isinstance(data, Dataset) and options:
        raise InputError(f"The data are already read: give {', '.join(options)} to `read`.")
    return as_it_stands(data) if isinstance(data, Dataset) else read(data, **options)


def kind_of_numbers(values: Array) -> Kind:
    """The kind of table that rows of numbers make, with every column analysed."""
    options = ReadOptions(matrix=False)
    evidence = examine(read_table(values, options), options)
    return kind_of(evidence, evidence.names)[0]
