"""The flags of every command that reads a file."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated as A
from typing import Any

from typer import Option


def _reading_options(
    columns: A[list[str] | None, Option(help="Names, ranges, wildcards: 'A1:O5,x7,q*'.")] = None,
    block: A[list[str] | None, Option(help="A questionnaire of the file, by name.")] = None,
    exclude: A[list[str] | None, Option(help="Columns to leave out, as --columns.")] = None,
    where: A[
        list[str] | None,
        Option(metavar="COLUMN=VALUE", help="Keep these people: sex=f, age=18:30."),
    ] = None,
    exclude_people: A[list[str] | None, Option(help="repeated or same_answer.")] = None,
    frequencies: A[str | None, Option(help="The column that counts each row's people.")] = None,
    weights: A[str | None, Option(help="The column of sampling weights.")] = None,
    groups: A[str | None, Option(help="Compare the groups in this column.")] = None,
    holdout: A[float | None, Option(help="Set this share aside, to confirm the scales.")] = None,
    holdout_seed: A[int, Option(help="Chooses the rows that are set aside.")] = 1,
    n: A[int | None, Option("--n", help="The sample size behind a matrix.")] = None,
    missing: A[str, Option(help="model, or drop incomplete rows.")] = "model",
    na: A[list[str] | None, Option(help="A code for “no answer”; may be repeated.")] = None,
    na_in: A[
        list[str] | None,
        Option(metavar="COLUMNS=CODE", help="Such a code, for these columns alone."),
    ] = None,
    response_scale: A[
        list[str] | None,
        Option(
            metavar="[COLUMNS=]LOW:HIGH", help="The ends within which reversed items are turned."
        ),
    ] = None,
    order: A[list[str] | None, Option(help="Order labels: 'q1:q9=low<mid<high'.")] = None,
    levels: A[
        list[str] | None,
        Option(help="As --order, split at its first character: '/q1/<1 year/1 or more'."),
    ] = None,
    standardize: A[bool, Option(help="Scale each variable to variance 1.")] = True,
    sheet: A[str | None, Option(help="The sheet of a workbook.")] = None,
    encoding: A[str | None, Option(help="Such as utf-8 or cp1250.")] = None,
    delimiter: A[str | None, Option(help="comma, semicolon, tab, pipe, space.")] = None,
    decimal: A[str | None, Option(help="The decimal mark: '.' or ','.")] = None,
    header: A[int | None, Option(help="The row with the names; 0 for none.")] = None,
    first_row: A[int | None, Option(help="The first row of data.")] = None,
    last_row: A[int | None, Option(help="The last row of data.")] = None,
    matrix: A[bool | None, Option(help="Whether the file is a correlation matrix.")] = None,
    long: A[
        bool | None, Option(help="Whether each row is one person's answer to one item.")
    ] = None,
    transpose: A[bool, Option("--transpose", help="The items are in rows.")] = False,
) -> dict[str, Any]:
    from cusp_core.commands import parsing  # heavy, and help must be instant

    return {
        "columns": parsing.names(columns),
        "block": parsing.names(block),
        "exclude": parsing.names(exclude),
        "where": parsing.lists("--where", "gender=f", where or []),
        "exclude_people": exclude_people or (),
        "frequencies": frequencies,
        "weights": weights,
        "groups": groups,
        "holdout": holdout,
        "holdout_seed": holdout_seed,
        "n": n,
        "missing": missing,
        "na": na or (),
        "na_in": parsing.lists("--na-in", "q1:q9=0", na_in or []),
        "response_scale": parsing.response_scales(response_scale or []),
        "order": parsing.label_orders(order or [], levels or []),
        "standardize": standardize,
        "sheet": sheet,
        "encoding": encoding,
        "delimiter": delimiter,
        "decimal": decimal,
        "header": header,
        "first_row": first_row,
        "last_row": last_row,
        "matrix": matrix,
        "long": long,
        "transpose": transpose,
    }


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """They take the place of the command's parameter `options`, which gets their values."""
    flags = signature(_reading_options).parameters
    listed: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        listed += flags.values() if name == "options" else [parameter]

    @wraps(command)
    def run(**given: Any) -> None:
        options = _reading_options(**{name: given.pop(name) for name in flags})
        command(options=options, **given)

    run.__signature__ = Signature(listed)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in listed}
    return run
