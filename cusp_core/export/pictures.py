"""The Word report's figures as PNG. Plotly would need a browser to make them."""

import html
import io
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from cusp_core.plots.counts import last_visible
from cusp_core.plots.style import Figure as Plot
from cusp_core.posterior.inference import Inference

WIDTH_INCHES, _MOST_INCHES = 6.2, 7.8


def _axes(x: str, y: str) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH_INCHES, 3), dpi=250, layout="constrained")
    axes = figure.add_subplot(xlabel=x, ylabel=y)
    axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set_major_locator(MaxNLocator(14, integer=True))
    return figure, axes


def _png(figure: Figure, axes: Axes) -> bytes:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(frameon=False)
    figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def scree(result: Inference) -> bytes:
    values = result.correlations.eigenvalues[: max(2 * result.answer.mode, 10)]
    figure, axes = _axes("Component", "Eigenvalue")
    x = np.arange(1, len(values) + 1)
    axes.plot(x, values, "o-", color="black", markersize=4, label="Data")
    axes.plot(
        x,
        result.findings.noise_line[: len(x)],
        "--",
        color="grey",
        label="Noise (parallel analysis)",
    )
    axes.set(xlim=(0.5, len(x) + 0.5), ylim=(0, None))
    return _png(figure, axes)


def counts(result: Inference) -> bytes:
    laws = {"H*: posterior probability": result.h_star.pmf}
    laws |= (
        {f"By {result.dataset.terms.scales}: support": result.ladder.pmf}
        if result.ladder.has_scales
        else {}
    )
    figure, axes = _axes("Number of factors", "Share")
    for (name, pmf), side, colour in zip(
        laws.items(), (0.2, -0.2), ("darkgrey", "black"), strict=False
    ):
        axes.bar(np.arange(len(pmf)) + side * (len(laws) - 1), pmf, 0.4, color=colour, label=name)
    axes.set_xlim(-0.6, last_visible(*laws.values()) + 0.6)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    return _png(figure, axes)


def diagram(plot: Plot) -> bytes:
    """A figure of lines, arrowheads and text without axes, in black."""
    layout = plot["layout"]
    figure = Figure((WIDTH_INCHES, min(layout["height"] / 110, _MOST_INCHES)), dpi=250)
    axes = figure.add_axes(
        (0, 0, 1, 1), xlim=layout["xaxis"]["range"], ylim=layout["yaxis"]["range"]
    )
    axes.set_axis_off()
    for trace in plot["data"]:
        if trace["mode"] == "lines":
            axes.plot(trace["x"], trace["y"], color="black", linewidth=0.6)
        elif trace["mode"] == "markers":
            axes.plot(trace["x"], trace["y"], ">", color="black", markersize=3)
        else:
            for x, y, text in zip(trace["x"], trace["y"], trace["text"], strict=True):
                words = html.unescape(text.replace("<br>", "\n"))
                axes.text(x, y, words, ha="center", va="center", size=7.5, parse_math=False)
    return _png(figure, axes)


def over_time(plot: Plot) -> bytes:
    traces = plot["data"]
    figure = Figure((WIDTH_INCHES, 0.6 + 0.85 * len(traces)), dpi=250, layout="constrained")
    panels = figure.subplots(len(traces), sharex=True, squeeze=False)[:, 0]
    for axes, trace in zip(panels, traces, strict=True):
        axes.plot(trace["x"].astype("datetime64[s]"), trace["y"], color="black", linewidth=0.6)
        axes.set_ylabel(html.unescape(trace["name"]), parse_math=False, size=8)
        axes.spines[["top", "right"]].set_visible(False)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    return _png(figure, axes)


def picture(key: str, plot: Callable[[], Plot], result: Inference) -> bytes:
    """Of the report's figure with this key."""
    if draw := {"scree": scree, "support": counts}.get(key):
        return draw(result)
    return over_time(plot()) if key == "time" else diagram(plot())
