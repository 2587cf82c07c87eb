"""Naming columns one by one, or in ranges."""

from collections.abc import Sequence

from cusp_core.errors import unknown_name


def expand_columns(wanted: str | Sequence[str], names: list[str]) -> list[str]:
    """Names in the file's order, from a list or from text such as "A1:O5,x7"."""
    if isinstance(wanted, str):
        wanted = [wanted] if wanted in names else [p.strip() for p in wanted.split(",") if p]
    position = {name: index for index, name in enumerate(names)}
    chosen: set[int] = set()
    for part in wanted:
        ends = [part] if part in position else [end.strip() for end in part.split(":", 1)]
        for end in ends:
            if end not in position:
                raise unknown_name("column", end, names)
        at = sorted(position[end] for end in ends)
        chosen.update(range(at[0], at[-1] + 1))
    return [names[index] for index in sorted(chosen)]
