"""One HTML file with the whole analysis, which opens offline and prints."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path

import jinja2
import pandas as pd
from markupsafe import Markup
from plotly import io as plotly_io
from plotly.offline import get_plotlyjs

from cusp_core.export import apa, code, methods, tables
from cusp_core.plots import chains, results
from cusp_core.plots.style import Figure
from cusp_core.posterior import verdict
from cusp_core.posterior.advice import all_warnings
from cusp_core.posterior.assessment import Assessment
from cusp_core.posterior.inference import Inference


def _figure(figure: Figure) -> Markup:
    layout = figure["layout"] | {"template": plotly_io.templates["plotly_white"].to_plotly_json()}
    config = {"displayModeBar": False, "responsive": True}
    drawn = figure | {"layout": layout}
    return Markup(plotly_io.to_html(drawn, config, include_plotlyjs=False, full_html=False))


def _table(table: pd.DataFrame) -> Markup:
    def number(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 100 else f"{value:z.2f}"

    shown = table.reset_index().astype(object).fillna("not available")
    return Markup(shown.to_html(index=False, border=0, float_format=number, escape=True))


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters |= {"figure": _figure, "table": _table}
    return environment.from_string(Path(__file__).with_name("report.html").read_text("utf-8"))


def html_report(result: Inference, judged: Assessment | None, hide_below: float) -> bytes:
    page = _template().render(
        result=result,
        judged=judged,
        solution=judged.solution if judged else None,
        warnings=all_warnings(result),
        hide_below=hide_below,
        apa=apa,
        plotly_js=Markup(get_plotlyjs()),
        verdict=verdict,
        figures=results,
        trace=chains.trace,
        tables=tables,
        methods=methods,
        code=code,
    )
    return page.encode()


def figure_page(figures: Mapping[str, Figure]) -> bytes:
    """Just figures under their titles."""
    parts = (Markup("<h2>{}</h2>{}").format(title, _figure(f)) for title, f in figures.items())
    head = f'<!doctype html><meta charset="utf-8"><script>{get_plotlyjs()}</script>'
    return (head + "".join(parts)).encode()
