"""The frame around every page. Each page sets it up itself, since a deep link skips app.py."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files

import streamlit as st

from cusp_ui.links import arrive
from cusp_ui.messages import errors_shown
from cusp_ui.server import remember_visitor

PAGES = {
    "Home": "app.py",
    "Fit": "pages/1_Fit.py",
    "Results": "pages/2_Results.py",
    "Runs": "pages/3_Runs.py",
    "Explore": "pages/4_Explore.py",
    "Compare": "pages/5_Compare.py",
    "Learn": "pages/6_Learn.py",
    "Paper": "pages/7_Paper.py",
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { max-width: 1440px; padding: 0.8rem 2.5rem 4rem; }
[data-testid="stHeader"] { background: none; pointer-events: none; }
[data-testid="stToolbar"] { pointer-events: none !important; }
[data-testid="stMainMenu"], [data-testid="stStatusWidget"] { pointer-events: auto; }
[data-testid="stCaptionContainer"] { opacity: 0.8; }
[data-testid="stMarkdownContainer"] { overflow-wrap: anywhere; }
.st-key-navigation { border-bottom: 1px solid #8884; padding: 0 2.5rem 0.5rem 0; }
[class*="st-key-slider_"] [data-testid="stMarkdown"] p { font-size: 0.875rem; }
[class*="st-key-slider_"] [data-testid="stMarkdownContainer"] { margin-bottom: 0; }
.st-key-first_screen button { min-height: 1.9rem; }
.st-key-verdict h1 { font-size: 1.7rem; padding: 0 0 0.9rem; }
.st-key-verdict [data-testid="stAlertContainer"] { padding: 0.5rem 0.8rem; }
/* Black on the dark theme's pale blue, and white on the light theme's deep one. */
button[kind^="primary"]:not(:disabled), [data-testid="stMultiSelect"] [data-tag] {
  color: oklch(from currentColor clamp(0, (0.6 - l) * 100, 1) 0 0) !important;
}
.modebar-group { background: none !important; }
/* The camera goes in the bottom corner, where no legend reaches. */
.modebar-container { height: 100%; pointer-events: none; }
.modebar { top: auto !important; bottom: 0; pointer-events: auto; }
@media (max-width: 640px) {
  [data-testid="stMainBlockContainer"] { padding: 0.8rem 1rem 3rem; }
  [role="tablist"] { flex-wrap: wrap; row-gap: 0; }
  .st-key-run { position: fixed; inset: auto 1rem 0.8rem; width: auto; z-index: 100; }
  [data-testid="stMainBlockContainer"]:has(.st-key-run) { padding-bottom: 5rem; }
}
/* Streamlit keeps a replaced widget, after the new one, until the page has run to its end. */
[class*="st-key-slider_"] > :has(.stSlider) ~ :has(.stSlider) { display: none; }
</style>"""
_HISTORY = f"<script>{files('cusp_ui').joinpath('history.js').read_text('utf-8')}</script>"


@contextmanager
def page(name: str) -> Iterator[None]:
    title = "CUSP Explorer" if name == "Home" else f"{name} · CUSP Explorer"
    st.set_page_config(title, layout="wide")
    arrive(name)
    st.html(_STYLE)
    with st.container(horizontal=True, gap="xsmall", key="navigation"):
        for label, script in PAGES.items():
            st.page_link(script, label=f"**{label}**" if label == name else label)
        st.html(_HISTORY, unsafe_allow_javascript=True, width="content")
        with errors_shown():
            remember_visitor()
    with errors_shown():
        yield
