"""One HTML file with the whole analysis, which opens offline and prints."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import jinja2
from markupsafe import Markup
from plotly import io as plotly_io
from plotly.offline import get_plotlyjs

from cusp_core.plots.style import Figure
from cusp_core.report.account import account
from cusp_core.report.parts import Subject


def _figure(figure: Figure) -> Markup:
    layout = figure["layout"] | {"template": plotly_io.templates["plotly_white"].to_plotly_json()}
    config = {"displayModeBar": False, "responsive": True}
    drawn = figure | {"layout": layout}
    return Markup(plotly_io.to_html(drawn, config, include_plotlyjs=False, full_html=False))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"figure": _figure}
    return environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))


def html_report(subject: Subject) -> bytes:
    name, script = subject.result.dataset.name, Markup(get_plotlyjs())
    return _template().render(name=name, sections=account(subject), plotly_js=script).encode()


def figure_page(figures: Mapping[str, Figure]) -> bytes:
    """Just figures under their titles."""
    parts = (Markup("<h2>{}</h2>{}").format(title, _figure(f)) for title, f in figures.items())
    head = f'<!doctype html><meta charset="utf-8"><script>{get_plotlyjs()}</script>'
    return (head + "".join(parts)).encode()
