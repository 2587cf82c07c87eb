"""How a prior counts factors, and which views it can show.

Pages and reports ask this, so that they need not know which prior they have.
"""

from dataclasses import dataclass
from typing import Literal

View = Literal[
    "pi",  # each factor's chance of being switched off, and the exact law of the count
    "spike",  # the spike beside the slab
    "threshold",  # the count at each threshold for the loadings
]


@dataclass(frozen=True)
class Counting:
    """In its sentences, {works} stands for the citations and {preset} for the preset's name."""

    views: tuple[View, ...]  # the first is the one that shows how it counts
    name: str  # completes "under …"
    method: str  # completes "We …"
    works: tuple[str, ...]  # keys of the report's references
    parts: str = ""  # follows the name of the family
    threshold: float | None = None  # the smallest standardised loading that counts
    instead_of_room: str = ""  # the advice where a larger H would not help a count at its limit


def by_indicators(spike: str, works: tuple[str, ...]) -> Counting:
    """H* is the number of columns in the slab. `spike` is an adjective, such as "Dirac"."""
    return Counting(
        views=("pi", "spike"),
        name="{preset}",
        method="estimated the number of active factors, H*, in a Bayesian factor model whose prior "
        "shrinks surplus factors away (a cumulative shrinkage process; {works}), under {preset}.",
        works=works,
        parts=f" with a {spike} spike and slab",
    )


def by_threshold(threshold: float) -> Counting:
    """Without a spike, H* is the number of columns with a large enough loading."""
    return Counting(
        views=("threshold",),
        name=f"the multiplicative gamma process, counting loadings from {threshold:g}",
        method="estimated the number of factors, H*, in a Bayesian factor model under the "
        "multiplicative gamma process ({works}). A factor counted if one of its standardised "
        f"loadings reached {threshold:g}.",
        works=("mgp",),
        threshold=threshold,
        instead_of_room="This prior switches no factor off, so it may be counting small ones: try "
        "a larger “Smallest loading that counts” (mgp_threshold).",
    )
