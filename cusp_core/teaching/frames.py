"""Explore's four figures at any setting, before the data."""

from dataclasses import dataclass, field
from functools import lru_cache

from cusp_core.model.priors.prior import Prior
from cusp_core.model.priors.spike_slab import Law
from cusp_core.plots import columns, counts, densities
from cusp_core.plots.style import Figure, with_fixed_margins
from cusp_core.reading.dataset import Dataset
from cusp_core.teaching.prior_views import at_size, count_view, resolved, theta_quantiles

OFF, COUNT = "Chance of being switched off", "Number of factors"
SIZES, SPIKE = "Size of each factor", "Spike and slab"
ALPHA = "Expected factors, α"
_PATHS = 8
# The families in which the prior mean of H* tends to α as H grows.
_AVERAGE_IS_ALPHA = ("1pb", "2pb", "cusp", "kowal_canale", "1pb_sticks")


@dataclass(frozen=True)
class Frame:
    figures: dict[str, Figure]  # by title
    texts: dict[str, str] = field(default_factory=dict)  # by their place on the page
    outdated: bool = False  # it holds a posterior from another setting, and so is dimmed


@dataclass(frozen=True)
class View:
    prior: Prior = Prior("paper")  # noqa: RUF009 (it is immutable)
    draw: int = 1  # the seed of the drawn paths
    pinned: Prior | None = None
    boxes: bool = False
    rows: int | None = None  # how many rows the posterior has seen; None for all
    by_size: bool = False  # whether the posterior sizes are sorted
    of_alpha: bool = False  # whether the posterior of α stands in place of spike and slab


@lru_cache(maxsize=256)
def _spike_and_slab(law: Law, pinned: Law | None) -> tuple[Figure, str]:
    crossing = law.crossing_point()
    text = f"They cross at θ = {crossing:.2g}" if crossing else ""
    return densities.spike_and_slab(law, pinned), text


def _room(prior: Prior, mean: float) -> str:
    """A sentence for when a finite H makes the prior mean of H* differ from α."""
    values = resolved(prior).values
    if values["family"] not in _AVERAGE_IS_ALPHA:
        return ""
    alpha = resolved(prior).family.alpha.mean
    if f"{alpha:.1f}" == f"{mean:.1f}":
        return ""
    return f"With endless room the average is α = {alpha:.3g}; with H = {values['H']}, {mean:.1f}."


def frame(state: View, data: Dataset | None = None) -> Frame:
    """`data` sets only the numbers that a preset takes from its size."""
    prior, pin = at_size(state.prior, data), state.pinned and at_size(state.pinned, data)
    figures = {SIZES: _sizes(prior, pin)}
    texts = {}
    if view := count_view(prior):
        pin_view = count_view(pin) if pin else None
        pi_figure = (
            columns.pi_boxes(view.pi_quantiles)
            if state.boxes
            else columns.pi_paths(view.pi_quantiles, resolved(prior).sample(_PATHS, state.draw).pi)
        )
        figures |= {
            OFF: columns.with_ghost(pi_figure, pin_view.pi_quantiles) if pin_view else pi_figure,
            COUNT: counts.steady_count_law(view.law, pin_view.law if pin_view else None),
        }
        texts["count"] = f"On average {view.law.mean:.1f}; 90% set {view.law.credible_text}"
        figures[SPIKE], texts["crossing"] = _spike_and_slab(
            resolved(prior).spike_slab, resolved(pin).spike_slab if pin and pin_view else None
        )
        texts["room"] = _room(prior, view.law.mean)
        loss = view.truncation_loss
        texts["loss"] = f"Stopping at H cuts off {loss:.2%} of the stick." if loss else ""
    return Frame({title: with_fixed_margins(drawn) for title, drawn in figures.items()}, texts)


def _sizes(prior: Prior, pin: Prior | None) -> Figure:
    drawn = columns.steady_theta_boxes(theta_quantiles(prior))
    return columns.with_ghost(drawn, theta_quantiles(pin)) if pin else drawn
