"""Distributions of the number of factors. A `pmf` holds the probabilities of 0, 1, 2 … factors."""

from collections.abc import Mapping

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.glimpse import Glimpse
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.plots.style import (
    BLUE,
    COLOURS,
    COUNT,
    GREY,
    SYMBOLS,
    Figure,
    axis,
    figure,
    ghost,
    guide,
    label,
    line,
    translucent,
    true_count,
    whole_number_axis,
)

_HOVER = "%{x} factors: %{y:.1%}"
_VISIBLE_MASS = 0.995  # the axis ends one count beyond this quantile


def last_visible(*pmfs: Array) -> int:
    """The largest count worth drawing."""
    ends = [int(np.searchsorted(np.cumsum(pmf), _VISIBLE_MASS)) + 1 for pmf in pmfs]
    return min(max(*ends, 4), max(len(pmf) for pmf in pmfs) - 1)


def _bars(name: str, pmf: Array, colour: str, **options: object) -> dict[str, object]:
    trace = {"type": "bar", "name": label(name), "x": np.arange(len(pmf)), "y": pmf}
    return trace | {"marker": {"color": colour}, "hovertemplate": _HOVER} | options


def _count_figure(traces: list[dict[str, object]], last: int, **layout: object) -> Figure:
    y = axis("Probability", tickformat=".0%", rangemode="tozero")
    return figure(traces, whole_number_axis(COUNT, 0, last), y, **layout)


def _set_and_rest(law: CountLaw) -> list[dict[str, object]]:
    inside = np.isin(np.arange(len(law.pmf)), law.credible_set)
    return [
        _bars("90% set", law.pmf[inside], BLUE, x=np.flatnonzero(inside)),
        _bars("Other", law.pmf[~inside], translucent(GREY, 0.6), x=np.flatnonzero(~inside)),
    ]


def count_law(law: CountLaw, last: int | None = None) -> Figure:
    traces = [*_set_and_rest(law), guide("Mean", [law.mean] * 2, [0, 1.08 * law.pmf.max()])]
    return _count_figure(traces, last or last_visible(law.pmf), barmode="overlay")


def steady_count_law(law: CountLaw, pinned: CountLaw | None = None) -> Figure:
    """On axes that most settings share, so that a moving slider moves only the bars."""
    pmfs = [each_law.pmf for each_law in (law, pinned) if each_law]
    last = next(end for end in (30, 60, 120, np.inf) if last_visible(*pmfs) <= end)
    top = 0.4 if max(map(np.max, pmfs)) <= 0.4 else 1
    traces = [*_set_and_rest(law), guide("Mean", [law.mean] * 2, [0, 1])]
    traces[1]["showlegend"] = False
    if pinned:
        traces.append(ghost(np.arange(len(pinned.pmf)), pinned.pmf, hovertemplate=_HOVER))
    drawn = _count_figure(traces, int(min(last, max(map(len, pmfs)) - 1)), barmode="overlay")
    drawn["layout"]["yaxis"]["range"] = [0, top]
    return drawn


def steady_posterior(
    posterior: Array, prior: Array, truth: int | None = None, pinned: Array | None = None
) -> Figure:
    """The prior's bars stand behind the posterior's, which are narrower."""
    pmfs = [pmf for pmf in (posterior, prior, pinned) if pmf is not None]
    traces = [
        _bars("Prior", prior, translucent(GREY, 0.45)),
        _bars("Posterior", posterior, BLUE, width=0.45),
    ]
    if pinned is not None:
        traces.append(ghost(np.arange(len(pinned)), pinned, hovertemplate=_HOVER, showlegend=False))
    if truth is not None:
        traces.append(true_count([truth] * 2, [0, 1]))
    last = next(end for end in (15, 30, 60, 120, np.inf) if last_visible(*pmfs) <= end)
    last = max(int(min(last, max(map(len, pmfs)) - 1)), truth or 0)
    drawn = _count_figure(traces, last, barmode="overlay")
    drawn["layout"]["yaxis"]["range"] = [0, 1.02]
    return drawn


def scale_support(law: CountLaw, last: int | None = None, scales: str = "scales") -> Figure:
    x = whole_number_axis(f"Number of {scales}", 1, last or last_visible(law.pmf))
    y = axis("Support", tickformat=".0%", range=[0, 1.05])
    return figure(_set_and_rest(law), x, y, barmode="overlay")


def support_and_posterior(support: Array | None, posterior: Array, scales: str) -> Figure:
    traces = [] if support is None else [_bars(f"By {scales}: support", support, BLUE)]
    traces.append(_bars("H*: posterior probability", posterior, translucent(GREY, 0.6)))
    last = last_visible(posterior, posterior if support is None else support)
    drawn = _count_figure(traces, last, barmode="group", showlegend=True)
    drawn["layout"]["xaxis"] = whole_number_axis("Number of factors", 0, last)
    drawn["layout"]["yaxis"] = axis("Share", tickformat=".0%", rangemode="tozero")
    return drawn


def prior_and_posterior(
    prior: Array,
    posterior: Array,
    index: int = 0,
    truth: int | None = None,
    last: int | None = None,
) -> Figure:
    traces = [
        _bars("Prior", prior, translucent(GREY, 0.45)),
        _bars("Posterior", posterior, COLOURS[index % 5]),
    ]
    if truth is not None:
        traces.append(true_count([truth] * 2, [0, 1]))
    last = last or max(last_visible(prior, posterior), truth or 0)
    return _count_figure(traces, last, barmode="group")


def share_of_draws(pmf: Array, truth: int | None = None) -> Figure:
    """With a true count, the axis has room for every count, and so holds still."""
    traces = [_bars("Share of draws", pmf, BLUE)]
    traces += [] if truth is None else [true_count([truth] * 2, [0, 1])]
    drawn = _count_figure(traces, last_visible(pmf) if truth is None else len(pmf) - 1, height=230)
    drawn["layout"]["yaxis"] = axis("Share of draws", tickformat=".0%", range=[0, 1])
    return drawn


def overlaid_counts(
    pmfs: Mapping[str, Array | None], truth: int | None = None, last: int | None = None
) -> Figure:
    """A series that is None is not drawn, but uses up its colour, so the others keep theirs."""
    traces = [
        line(name, np.arange(len(pmf)), pmf, index, mode="lines+markers", hovertemplate=_HOVER)
        | {"marker": {"symbol": SYMBOLS[index % 5], "size": 8}}
        for index, (name, pmf) in enumerate(pmfs.items())
        if pmf is not None
    ]
    last = last or last_visible(*(pmf for pmf in pmfs.values() if pmf is not None))
    if truth is not None:
        traces.append(true_count([truth] * 2, [0, 1]))
    return _count_figure(traces, max(last, truth or 0), showlegend=True)


def by_threshold(glimpses: Mapping[str, Glimpse]) -> Figure:
    """The posterior mean count against the smallest loading that makes a factor count.

    A prior with a spike needs no threshold, so its line is flat.
    """
    traces, grid, top = [], np.geomspace(0.01, 0.8, 40), 1.0
    for index, (name, glimpse) in enumerate(glimpses.items()):
        if glimpse.peaks is None:
            means = np.full(len(grid), glimpse.h_star.mean)
        else:
            means = np.sum(glimpse.peaks[:, :, None] >= grid, axis=1).mean(axis=0)
        traces.append(line(name, grid, means, index))
        top = max(top, means.max())
    thresholds = {glimpse.prior.threshold for glimpse in glimpses.values()} - {None}
    if len(thresholds) == 1:
        traces.append(guide("Threshold in use", [*thresholds] * 2, [0, top]))
    ticks = {"tickvals": [0.01, 0.03, 0.1, 0.3], "tickformat": "~g"}
    x = axis("Smallest loading that counts", type="log", **ticks)
    return figure(traces, x, axis("Mean of <i>H</i>*", rangemode="tozero"), showlegend=True)
