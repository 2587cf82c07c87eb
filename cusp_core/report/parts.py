"""What an account is made of."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from typing import Literal

import pandas as pd

from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.plots.style import Figure as Plot
from cusp_core.wording.option_words import Audience

HIDE_BELOW = 0.2
_LETTERS = str.maketrans("ᵢₕ", "ih")
# Private-use characters mark what only the whole account can fill in.
SEE, CITE, END = "\ue000", "\ue001", "\ue002"


@dataclass(frozen=True, eq=False)
class Subject:
    result: Inference
    assessment: Assessment | None = None  # None where no factor is shown
    hide_below: float = HIDE_BELOW
    audience: Audience = "page"


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["plain", "headline", "verdict", "warning", "note", "reference", "code"] = "plain"
    italic: str = ""  # a part of the text


@dataclass(frozen=True, eq=False)
class Table:
    key: str
    title: str
    cells: pd.DataFrame  # all text; the index is not shown
    note: str = ""
    text_columns: int = 1  # leading ones, which hold words
    label: str = ""  # such as "Table 3"


@dataclass(frozen=True, eq=False)
class Figure:
    key: str
    title: str
    plot: Callable[[], Plot]
    note: str = ""
    in_print: bool = False  # it also has a picture, and a number
    label: str = ""


Exhibit = Table | Figure


def see(*keys: str) -> str:
    """Becomes " (Table 2 and Figure 1)", or nothing where the text stands alone."""
    return f"{SEE}{' '.join(keys)}{END}"


def cite(*keys: str) -> str:
    """Becomes "Horn, 1965", and puts the work among the references."""
    return f"{CITE}{' '.join(keys)}{END}"


def paragraph(*sentences: str) -> Paragraph:
    return Paragraph(" ".join(filter(None, sentences)))


def raised_and_lowered(text: str) -> list[tuple[str, str]]:
    """The text in parts, each with "sup", "sub" or nothing, so that a^θ is set as in a paper."""
    parts = re.split(r"(?<=[abcE])\^([αθκνσ]|slab)|(?<=[αβδεθνστφπ²])([ᵢₕ]+)", text)
    levels = zip(parts, cycle(("", "sup", "sub")), strict=False)
    marked = [(part.translate(_LETTERS) if k == "sub" else part, k) for part, k in levels if part]
    return marked or [("", "")]
