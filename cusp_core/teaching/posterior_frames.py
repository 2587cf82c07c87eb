"""Explore's figures with data: the posterior, over the prior."""

from collections.abc import Sequence
from dataclasses import dataclass

from cusp_core.factors.glimpse import Glimpse
from cusp_core.factors.sensitivity import can_reweight
from cusp_core.model.priors.prior import GAMMA_PRIOR, Prior
from cusp_core.model.priors.resolved import scalar_priors
from cusp_core.plots import columns, counts, densities
from cusp_core.plots.style import Figure, box_quantiles, with_fixed_margins, with_unsettled
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import has_heavy_tails
from cusp_core.report.advice import at_the_limit
from cusp_core.report.caveats import Count, quick_count
from cusp_core.teaching.frames import ALPHA, COUNT, OFF, SIZES, SPIKE, Frame, View
from cusp_core.teaching.prior_views import at_size, count_view, resolved, theta_quantiles

THRESHOLD = "The count at each threshold"


def precision(settled: Sequence[Glimpse]) -> str:
    """The Monte Carlo margin in words. Only glimpses that have settled have one."""
    text = f"each probability of H* is good to ±{max(glimpse.margin for glimpse in settled):.2f}"
    if any(glimpse.hardly_moved for glimpse in settled):
        return f"{text}, if the chains, which hardly moved, missed no count."
    return f"{text}."


def _count(count: Count) -> str:
    return f"H* = {count.brief}" if count.settled else f"H* has {count.brief}"


def _largest_first(glimpse: Glimpse, truth: int | None) -> Figure:
    drawn = columns.steady_theta_boxes(box_quantiles(columns.by_size(glimpse.theta)))
    drawn["data"][0]["name"] = "Posterior"
    return columns.sorted_by_size(drawn if truth is None else columns.with_true_count(drawn, truth))


@dataclass(frozen=True)
class Seen:
    """The fits at the page's present settings, from which the frames of a drag are made."""

    data: Dataset
    glimpse: Glimpse
    pinned: Glimpse | None = None
    rows: int | None = None  # how many rows were fitted; None for all
    truth: int | None = None  # the true count, for simulated data

    def _under(self, prior: Prior) -> Glimpse | None:
        """The posterior under this prior, as fitted or reweighted; None if it needs a new fit."""
        wanted, fitted = resolved(prior), self.glimpse.prior.values
        changed = {name for name, value in wanted.values.items() if fitted.get(name) != value}
        if not changed:
            return self.glimpse
        if self.glimpse.settled and changed <= {"alpha", *GAMMA_PRIOR} and can_reweight(wanted):
            return self.glimpse.under(wanted)
        return None

    def _precision(self, glimpse: Glimpse | None) -> str:
        data = self.data
        if self.rows == 0 and glimpse:
            return "No row has been seen yet, so the posterior is the prior."
        rows = f"{self.rows:,} of {data.n_rows:,}" if self.rows else f"{data.n_rows:,}"
        about = f"A quick fit to {rows} rows of {len(data.columns):,} variables"
        about += ", taken as numbers" if data.ordinal else ""
        about += ", taken as normal despite their heavy tails" if has_heavy_tails(data) else ""
        if glimpse is None:
            return f"{about}. Let go, and the posterior follows."
        if not glimpse.settled:
            return f"{about}."
        text = f"{about}: {precision([glimpse])}"
        if glimpse.presses_against_limit:
            text += f" {at_the_limit(glimpse.prior, len(data.columns))}"
        return text

    def _finished(self, figure: Figure) -> Figure:
        """Fades what has not settled. Names stay short, since the legend has one row."""
        if not self.glimpse.settled:
            figure = with_unsettled(figure, ["Posterior"], "Not settled")
        if self.pinned and not self.pinned.settled:
            figure = with_unsettled(figure, ["Pinned"], "Pinned")
        return with_fixed_margins(figure)

    def frame(self, state: View) -> Frame:
        prior, truth, pin = at_size(state.prior, self.data), self.truth, self.pinned
        current = self._under(prior) if state.rows == self.rows else None
        glimpse, view, prior_theta = (
            current or self.glimpse,
            count_view(prior),
            theta_quantiles(prior),
        )
        law, prior_law = glimpse.h_star, view.law if view else glimpse.h_star_prior
        sizes = columns.steady_theta_boxes(box_quantiles(glimpse.theta), prior_theta)
        figures = {}
        if view:
            pi_figure = columns.pi_boxes(box_quantiles(glimpse.pi))
            pinned = box_quantiles(pin.pi) if pin and pin.prior.shows("pi") else None
            figures[OFF] = columns.over_prior(pi_figure, view.pi_quantiles, truth, pinned)
        else:
            figures[THRESHOLD] = counts.by_threshold({"Posterior": glimpse})
        figures[COUNT] = counts.steady_posterior(
            law.pmf, prior_law.pmf, truth, pin.h_star.pmf if pin else None
        )
        figures[SIZES] = columns.over_prior(
            sizes, prior_theta, truth, box_quantiles(pin.theta) if pin else None
        )
        if state.by_size:
            figures[SIZES] = _largest_first(glimpse, truth)
        if state.of_alpha and (alpha := scalar_priors(resolved(prior)).get("alpha")):
            figures[ALPHA] = densities.scalar_before_and_after("alpha", alpha, glimpse.alpha)
        elif view:
            figures[SPIKE] = densities.sizes_found(
                resolved(prior).spike_slab, glimpse.theta, glimpse.active
            )
        texts = {
            "count": _count(quick_count(glimpse, self.data)),
            "precision": self._precision(current),
        }
        drawn = {title: self._finished(figure) for title, figure in figures.items()}
        return Frame(drawn, texts, outdated=current is None)
