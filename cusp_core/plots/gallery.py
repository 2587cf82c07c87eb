"""The dashboard's main figures by name, as plotly objects for a notebook."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from cusp_core.choices import Preset, PriorFigure
from cusp_core.errors import InputError, unknown_name
from cusp_core.factors.inference import Inference
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.model.priors.count_law import CountLaw
from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.resolved import ResolvedPrior, scalar_priors
from cusp_core.plots import columns, counts, densities, results
from cusp_core.plots.style import BOX_LEVELS
from cusp_core.plots.style import Figure as Drawn
from cusp_core.system.writing import write_output

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

COLUMN_INCHES = 3.5
OF_PRIOR: dict[str, Callable[[ResolvedPrior], Drawn]] = {
    "pi": lambda prior: columns.pi_boxes(prior.pi_quantiles(BOX_LEVELS)),
    "theta": lambda prior: columns.theta_boxes(prior.theta_quantiles(BOX_LEVELS)),
    "count": lambda prior: counts.count_law(CountLaw(prior.count_pmf())),
    "spike_and_slab": lambda prior: densities.spike_and_slab(prior.spike_slab),
}
OF_RUN: dict[str, Callable[[Inference], Drawn]] = {
    "pi": results.pi_boxes,
    "theta": results.theta_boxes,
    "theta_by_size": lambda result: results.theta_boxes(result, sort_by_size=True),
    "count": results.count,
    "support": results.support,
    "scree": results.eigenvalues,
    "strengths": results.strengths,
    "trace": lambda result: results.trace(result, "H_star"),
}
OF_SOLUTION: dict[str, Callable[[Assessment], Drawn]] = {
    "ladder": results.ladder,
    "loadings": results.loadings,
    "factors": results.dated_scores,
    "residuals": lambda assessment: results.residuals(assessment.check),
}
OF_SCALAR = ("alpha", "nu0", "kappa")


def _as_object(drawn: Drawn) -> "Figure":
    from plotly.graph_objects import Figure  # slow to import

    return Figure(drawn).update_layout(template="plotly_white")


def of_posterior(result: Inference, name: str, assess: Callable[[], Assessment]) -> "Figure":
    if name in OF_RUN:
        return _as_object(OF_RUN[name](result))
    if name in OF_SOLUTION:
        return _as_object(OF_SOLUTION[name](assess()))
    if name not in OF_SCALAR:
        raise unknown_name("figure", name, [*OF_RUN, *OF_SOLUTION, *OF_SCALAR])
    if name not in scalar_priors(result.resolved):
        raise InputError(f"This prior does not learn {name}: choose another figure.")
    return _as_object(results.scalar(result, name))


def plot_prior(prior: Preset | Prior | ResolvedPrior, figure: PriorFigure = "pi") -> "Figure":
    """One of the figures of the page Explore: what a prior says before any data.

    Parameters
    ----------
    prior : str, Prior or ResolvedPrior
        Presets that adapt to the data are drawn for 100 rows and 61 variables, unless resolved.
    figure : {"pi", "theta", "count", "spike_and_slab"}, default "pi"
        Box plots of each factor's chance of being switched off, πₕ, and of its size, θₕ; the law
        of the number of active factors, H*; or the two densities of a factor's size.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> prior = cusp_core.Prior("paper", family="cusp", alpha=5)
    >>> cusp_core.plot_prior(prior, "count").write_html("count.html")
    """
    if figure not in OF_PRIOR:
        raise unknown_name("figure", figure, OF_PRIOR)
    if not isinstance(prior, ResolvedPrior):
        prior = (prior if isinstance(prior, Prior) else Prior(prior)).resolve()
    return _as_object(OF_PRIOR[figure](prior))


def save_figure(
    path: str | os.PathLike[str], figure: "Figure", width: float = COLUMN_INCHES
) -> None:
    """Write a figure of `plot_prior` or `Posterior.plot` for print. It needs no browser.

    Parameters
    ----------
    path : str or Path
        Its ending chooses the format: .pdf, .svg or .png.
    figure : plotly.graph_objects.Figure
    width : float, default 3.5
        In inches; the default is a journal's column. The type is 8 points at any width.

    Returns
    -------
    None

    Examples
    --------
    >>> cusp_core.save_figure("prior.pdf", cusp_core.plot_prior("horseshoe", "spike_and_slab"))
    """
    from cusp_core.plots.printing import FORMATS, picture  # slow to import

    if (kind := Path(path).suffix.lower()[1:]) not in FORMATS:
        raise InputError(f"{Path(path).name} must end in .pdf, .svg or .png.")
    if not isinstance(width, int | float) or not 2 <= width <= 20:
        raise InputError(f"width must be from 2 to 20 inches, not {width!r}.")
    if not hasattr(figure, "to_plotly_json") or not figure.data:
        raise InputError("Give a figure that `plot` or `plot_prior` returned.")
    traces = [trace.to_plotly_json() for trace in figure.data]
    drawn = {"data": traces, "layout": figure.layout.to_plotly_json()}
    write_output(path, picture(drawn, kind, width), "a figure")
