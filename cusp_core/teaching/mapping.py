"""The posterior count over a grid of two settings of the prior."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import pandas as pd

from cusp_core.choices import Preset
from cusp_core.errors import InputError, unknown_name
from cusp_core.factors.glimpse import Glimpse, glimpse_of
from cusp_core.factors.sensitivity import can_reweight
from cusp_core.model.priors.presets import identifiable_factors
from cusp_core.model.priors.prior import Prior
from cusp_core.plots.count_map import count_map as drawn_map
from cusp_core.plots.style import Figure
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.reading.options import ReadKeywords
from cusp_core.reading.reader import as_dataset, lists_read_options
from cusp_core.report.caveats import AT_LIMIT, DOUBTFUL, UNSETTLED, is_doubtful
from cusp_core.runs.planning import prior_for
from cusp_core.runs.quick_fits import Between, quick_plan, quick_seconds, sample_briefly
from cusp_core.system.machine import available_cores
from cusp_core.teaching.prior_views import at_size, resolved
from cusp_core.teaching.sliders import Slider, main_sliders
from cusp_core.wording.text import listing

_SIDE = 9  # cells along an axis, by default
_FITS_IN_A_REWEIGHTED_LINE = 3  # about; for the estimate of the work
Place = tuple[int, int]  # a cell's indices along x and y


@dataclass(frozen=True)
class Cell:
    count: int
    probability: float
    margin: float  # by which the probability may be off, if the chains have settled
    settled: bool
    at_limit: bool

    @classmethod
    def of(cls, glimpse: Glimpse) -> "Cell":
        law = glimpse.h_star
        return cls(
            law.mode, law.pmf.max(), glimpse.margin, glimpse.settled, glimpse.presses_against_limit
        )


Cells = dict[Place, Cell]


@dataclass(frozen=True)
class Axis:
    slider: Slider
    values: list[float]

    @property
    def name(self) -> str:
        return self.slider.parameter.name

    @property
    def present(self) -> float:
        """Where the prior's own value lies among the cells, counted from 0."""
        scale = np.log if self.slider.parameter.log_scale else np.asarray
        return float(
            np.interp(scale(self.slider.value), scale(self.values), range(len(self.values)))
        )


def _reaching(stops: Sequence[float], slider: Slider) -> list[float]:
    """The stops, and the prior's own value if it lies beyond them, so that it has a cell."""
    return [*stops] if min(stops) <= slider.value <= max(stops) else [*stops, slider.value]


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells of a map. They stay the same while the prior moves along either axis."""

    data: Dataset
    prior: Prior  # with every number stated
    x: Axis
    y: Axis

    @classmethod
    def of(
        cls, data: Dataset, prior: Prior, x: str, y: str, *stated: Sequence[float] | None
    ) -> "Grid":
        prior = at_size(prior, data)
        sliders, axes = main_sliders(resolved(prior).values), []
        if x == y:
            raise InputError(f"A map needs two different settings, and both are {x}.")
        for name, values in zip((x, y), stated or (None, None), strict=True):
            if name not in sliders:
                raise unknown_name("setting of this prior to map called", name, sliders)
            slider = sliders[name]
            most = max(identifiable_factors(len(data.columns)), 10) if name == "H" else np.inf
            axis_values = (
                _reaching(slider.few_stops(_SIDE, min(most, 30) if name == "H" else most), slider)
                if values is None
                else np.ravel(values).tolist()
            )
            if not axis_values:
                raise InputError(f"Give at least one value of {name}.")
            axes.append(Axis(slider, sorted(set(map(slider.parameter.check, axis_values)))))
        return cls(with_likelihood(data, "gaussian"), prior, *axes)

    def moved(self, prior: Prior, place: Place) -> Prior:
        for axis, index in zip((self.x, self.y), place, strict=True):
            prior = axis.slider.applied(prior, axis.values[index])
        return prior

    @property
    def identity(self) -> str:
        """Equal for grids with the same cells, wherever the prior lies on the two axes."""
        corner = resolved(self.moved(self.prior, (0, 0))).values
        axes = [(axis.name, axis.values) for axis in (self.x, self.y)]
        return repr((self.data.fingerprint, self.data.standardize, sorted(corner.items()), axes))

    @property
    def size(self) -> int:
        return len(self.x.values) * len(self.y.values)

    @property
    def _is_reweighted(self) -> bool:
        return "alpha" in (self.x.name, self.y.name) and can_reweight(resolved(self.prior))

    @property
    def seconds(self) -> float:
        """Roughly how long all the cells take on one core."""
        lines = self._lines()
        fits = len(lines) * _FITS_IN_A_REWEIGHTED_LINE if self._is_reweighted else self.size
        return fits * quick_seconds(quick_plan(self.data, self.moved(self.prior, lines[0][0])))

    def _lines(self) -> list[list[Place]]:
        """The cells in lines along α, or else along x, each from its middle outwards.

        The line nearest the prior comes first.
        """
        along, across = (self.y, self.x) if self.y.name == "alpha" else (self.x, self.y)
        steps = sorted(range(len(along.values)), key=lambda k: abs(k - len(along.values) // 2))
        order = sorted(range(len(across.values)), key=lambda k: abs(k - across.present))
        return [[(i, j) if along is self.x else (j, i) for i in steps] for j in order]

    def _along(self, line: list[Place], between: Between) -> Iterator[tuple[Place, Cell]]:
        """The cells of one line, by reweighting an earlier fit where its draws suffice.

        Under an exchangeable prior, α reaches the data only through H*, so a change of α only
        reweights the draws.
        """
        fits: list[Glimpse] = []
        for place in line:
            prior = self.moved(self.prior, place)
            reused = (glimpse.under(prior.resolve()) for glimpse in fits if self._is_reweighted)
            glimpse = min(filter(None, reused), key=lambda glimpse: glimpse.margin, default=None)
            if glimpse is None:
                glimpse = glimpse_of(sample_briefly(quick_plan(self.data, prior), between))
                fits += [glimpse] if glimpse.settled else []
            yield place, Cell.of(glimpse)

    def fill(self, cells: Cells, between: Between = lambda: None, threads: int = 0) -> Cells:
        """Cells are added as they arrive. `between` may raise to stop the work."""

        def work(line: list[Place]) -> None:
            for place, cell in self._along(line, between):
                cells[place] = cell

        lines = [line for line in self._lines() if not cells.keys() >= set(line)]
        _in_threads(work, lines, threads)
        return cells

    def figure(self, cells: Cells) -> Figure:
        return drawn_map(
            self.table(cells),
            *((a.slider.parameter, a.values, a.present) for a in (self.x, self.y)),
        )

    def table(self, cells: Cells) -> pd.DataFrame:
        rows = [
            (
                self.x.values[i],
                self.y.values[j],
                cell.count,
                cell.probability,
                cell.margin,
                cell.settled,
                cell.at_limit,
            )
            for (i, j), cell in sorted(cells.items())
        ]
        names = [self.x.name, self.y.name, "H_star", "probability", "margin", "settled", "at_limit"]
        return pd.DataFrame(rows, columns=names)

    def reading(self, cells: Cells) -> str:
        """What the whole map says, in a few sentences."""
        counts = {place: cell.count for place, cell in cells.items() if cell.settled}
        here = round(self.x.present), round(self.y.present)
        around = [cells[i, j] for i, j in counts if max(abs(i - here[0]), abs(j - here[1])) < 2]
        doubt = f" All these counts are {DOUBTFUL}." if is_doubtful(self.data) else ""
        if not around:
            return f"Around this prior H* has {UNSETTLED}: start a full run.{doubt}"
        nearby = sorted({cell.count for cell in around})
        if any(cell.at_limit for cell in around):
            local = f"is {listing(nearby)}, but presses against H, and so {AT_LIMIT}"
        elif len(nearby) > 1:
            local = f"changes: the nearest cells have {listing(nearby)}"
        else:
            local = f"{'' if doubt else 'is stable: it '}stays at {nearby[0]}"
        own = "" if here in counts else f" Under the prior itself it has {UNSETTLED}."
        mode = int(np.bincount(list(counts.values())).argmax())
        overall = f"{mode} in {list(counts.values()).count(mode)} of {self.size} cells"
        return f"Around this prior H* {local}.{own} Overall it is {overall}.{doubt}"


def _in_threads(work: Callable[[Any], None], tasks: Sequence[Any], threads: int) -> None:
    executor = ThreadPoolExecutor(threads or available_cores(), "cusp-map")
    try:
        list(executor.map(work, tasks))
    finally:
        executor.shutdown(cancel_futures=True)


def usual_axes(prior: Prior) -> tuple[str, str]:
    """α and the spike's size, or the settings that play their parts in this prior."""
    names = list(main_sliders(resolved(prior).values))
    size = next(name for name in ("E_nu", "theta_inf", "mgp_threshold") if name in names)
    return "mgp_a2" if "mgp_a2" in names else names[0], size


@lists_read_options
def count_map(
    data: Any,
    prior: Preset | Prior | None = None,
    x: str = "alpha",
    y: str = "E_nu",
    *,
    x_values: Sequence[float] | None = None,
    y_values: Sequence[float] | None = None,
    **read_options: Unpack[ReadKeywords],
) -> pd.DataFrame:
    """The most probable H* over a grid of two settings.

    Each cell is a quick fit, which takes answers as numbers.

    Parameters
    ----------
    data : path, data frame, array, or the result of `read`
    prior : str or Prior, optional
        It gives all the other settings; by default as in `fit`.
    x, y : str, default "alpha" and "E_nu"
        Any two of Explore's sliders, such as "H", "a_theta" or "c_theta". Where the prior learns α,
        "alpha" is the mean of its gamma prior.
    x_values, y_values : list of float, optional
        By default, nine values across each slider.

    Returns
    -------
    DataFrame
        A row for each cell: the two settings, `H_star`, its `probability` and the `margin` of that.
        Do not rely on a cell that has not `settled`; one that is `at_limit` may be higher.
        `attrs["warnings"]` has those about the data.

    Examples
    --------
    >>> cells = cusp_core.count_map(cusp_core.example("holzinger"), y_values=[0.05])
    >>> cells.pivot(index="E_nu", columns="alpha", values="H_star").shape
    (1, 9)
    """
    dataset = as_dataset(data, read_options)
    grid = Grid.of(dataset, prior_for(dataset, prior), x, y, x_values, y_values)
    table = grid.table(grid.fill({}))
    table.attrs = {"warnings": list(dataset.warnings)}
    return table
