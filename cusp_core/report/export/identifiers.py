"""Names that another program will take, and the comments that say what they stand for."""

import re
from collections.abc import Iterable, Mapping


def safe_names(
    names: Iterable[str], stem: str, reserved: Iterable[str], longest: int
) -> dict[str, str]:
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


def legend(
    factors: Mapping[str, str], items: Mapping[str, str], wording: Mapping[str, str]
) -> list[str]:
    """For comments. Each is one line, so that nothing in a name can be run."""
    lines = [f"{own}: {name}" for name, own in factors.items() if own != name]
    for name, own in items.items():
        if about := " ".join(filter(None, [name if own != name else "", wording.get(name)])):
            lines.append(f"{own}: {about}")
    return [" ".join(re.sub(r"[\x00-\x1f]", " ", line).split()) for line in lines]
