"""How objects show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd

_MOST_ROWS = 100


def as_html(title: str, tables: Iterable[pd.DataFrame], remarks: Iterable[str] = ()) -> str:
    shown = (
        t.to_html(border=0, max_rows=_MOST_ROWS, na_rep="", float_format=_short) for t in tables
    )
    parts = [f"<p><b>{escape(title)}</b></p>", *shown, *(f"<p>{escape(r)}</p>" for r in remarks)]
    # Without these classes, text between two dollar signs would be set as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _short(number: float) -> str:
    return f"{number:.2f}"
