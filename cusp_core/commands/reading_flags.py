"""The flags of every command that reads a file, made from the options' declarations."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

from cusp_core.errors import InputError
from cusp_core.reading import options as kinds

_TYPES: dict[type, Any] = {
    kinds.Whole: int,
    kinds.Share: float,
    kinds.Switch: bool,
    **dict.fromkeys((kinds.Names, kinds.Words, kinds.ByName, kinds.ResponseScales), list[str]),
}
_LEVELS = kinds.Words("As --order, split at its first character: '/q1/<1 year/1 or more'.")


def _flag(name: str, option: kinds.Option) -> Parameter:
    flag = name.replace("_", "-")
    spelling = f"--{flag}/--no-{flag}" if isinstance(option, kinds.Switch) else f"--{flag}"
    example = f" Such as '{option.example}'." if option.example else ""
    described = typer.Option(spelling, help=option.help + example)
    annotation = Annotated[_TYPES.get(type(option), str) | None, described]  # type: ignore[valid-type]
    return Parameter(name, Parameter.POSITIONAL_OR_KEYWORD, default=None, annotation=annotation)


def assignments(flag: str, example: str, given: list[str]) -> dict[str, list[str]]:
    by_name: dict[str, list[str]] = {}
    for entry in given:
        if "=" not in entry:
            raise InputError(f"{flag} takes NAME=VALUE, such as '{example}', not {entry!r}.")
        name, value = entry.split("=", 1)
        by_name.setdefault(name.strip(), []).append(value.strip())
    return by_name


def _value(name: str, given: Any) -> Any:
    option = kinds.OPTIONS[name]
    if isinstance(option, kinds.Names):  # one flag may list several; repeated ones stay as they are
        return given[0] if len(given) == 1 else given
    if isinstance(option, kinds.ResponseScales):
        parts = (entry.rpartition("=") for entry in given)
        return {columns or "*": ends.split(":") for columns, _, ends in parts}
    if isinstance(option, kinds.ByName):
        return assignments(f"--{name.replace('_', '-')}", option.example, given)
    return given


def _label_orders(orders: dict[str, list[str]], levels: list[str]) -> dict[str, list[str]]:
    labels = {}
    for name, stated in orders.items():
        labels[name] = [label.strip() for label in stated[-1].split("<")]
        if "" in labels[name]:
            raise InputError(
                f"--order has an empty label for {name}. If a label holds “<”, use --levels."
            )
    for entry in filter(None, levels):
        name, *labels[name] = entry[1:].split(entry[0])
    return labels


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """They take the place of the command's parameter `options`, which gets their values."""
    flags = [_flag(*declared) for declared in (*kinds.OPTIONS.items(), ("levels", _LEVELS))]
    listed: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        listed += flags if name == "options" else [parameter]

    @wraps(command)
    def run(**given: Any) -> None:
        stated = {name: given.pop(name) for name in kinds.OPTIONS}
        options = {name: _value(name, v) for name, v in stated.items() if v not in (None, [])}
        options["order"] = _label_orders(options.get("order", {}), given.pop("levels") or [])
        command(options=options, **given)

    run.__signature__ = Signature(listed)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in listed}
    return run
