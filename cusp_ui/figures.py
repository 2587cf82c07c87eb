"""Showing a figure, with its title and its downloads."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from cusp_core.plots.data import figure_data
from cusp_core.plots.style import Figure
from cusp_core.report.export.spreadsheets import to_csv
from cusp_ui.chart import chart
from cusp_ui.controls import OnChange
from cusp_ui.messages import plain


def figure_name(title: str) -> str:
    return re.sub(r"[\W_]+", "_", title.lower()).strip("_")


def _svg(figure: Figure) -> bytes:
    from cusp_core.plots.printing import picture  # slow to import

    return picture(figure, "svg")


def show(
    figure: Figure,
    title: str,
    caption: str = "",
    key: str | None = None,
    on_pick: OnChange | None = None,
    beside: Callable[[], object] | None = None,
) -> None:
    """`title` is plain text and `caption` is Markdown. `beside` adds to the title's row."""
    name = key or figure_name(title)
    with st.container(gap=None, key=f"figure_{name}"):
        with st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall"):
            st.markdown(f"**{plain(title)}**", width="stretch")
            if beside:
                with st.container(width="content"):
                    beside()
            style: Any = {"on_click": "ignore", "type": "tertiary"}
            st.download_button(
                "Data",
                lambda: to_csv(figure_data(figure)),
                f"{name}.csv",
                "text/csv",
                f"data_{name}",
                icon=":material/download:",
                **style,
            )
            svg = partial(_svg, figure)
            st.download_button(
                "SVG", svg, f"{name}.svg", "image/svg+xml", f"data_svg_{name}", **style
            )
        chart(figure, title, name, on_pick)
        if caption:
            st.caption(caption)
