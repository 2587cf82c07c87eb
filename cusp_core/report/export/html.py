"""One HTML file with the whole analysis, which opens offline and prints."""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup
from plotly import io as plotly_io
from plotly.offline import get_plotlyjs

from cusp_core.plots.style import Figure
from cusp_core.report.account import Section
from cusp_core.report.parts import raised_and_lowered


def _figure(figure: Figure) -> Markup:
    layout = figure["layout"] | {"template": plotly_io.templates["plotly_white"].to_plotly_json()}
    config = {"displayModeBar": False, "responsive": True}
    drawn = figure | {"layout": layout}
    return Markup(plotly_io.to_html(drawn, config, include_plotlyjs=False, full_html=False))


def _set(text: str) -> Markup:
    tagged = Markup("<{1}>{0}</{1}>")
    parts = raised_and_lowered(text)
    return Markup().join(tagged.format(part, level) if level else part for part, level in parts)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"figure": _figure, "typeset": _set}
    return environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))


def html_report(title: str, sections: Sequence[Section]) -> bytes:
    script = Markup(get_plotlyjs())
    return _template().render(title=title, sections=sections, plotly_js=script).encode()


def figure_page(figures: Mapping[str, Figure]) -> bytes:
    """Just figures under their titles."""
    parts = (Markup("<h2>{}</h2>{}").format(title, _figure(f)) for title, f in figures.items())
    head = f'<!doctype html><meta charset="utf-8"><script>{get_plotlyjs()}</script>'
    return (head + "".join(parts)).encode()
