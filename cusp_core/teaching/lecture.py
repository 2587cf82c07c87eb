"""One HTML file with Explore and the lessons, which needs no server.

It holds the frames that the pages' own functions draw, for some positions of the sliders. Where a
combination is not among them, lecture.js moves the other sliders back.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.resources import files
from itertools import product
from typing import Any

import jinja2
from markupsafe import Markup, escape

from cusp_core import __version__
from cusp_core.factors.glimpse import Glimpse, glimpse_of
from cusp_core.model.priors.catalogue import FAMILIES
from cusp_core.model.priors.prior import Prior
from cusp_core.plots.count_map import KEY
from cusp_core.plots.data import compact_json
from cusp_core.plots.description import description
from cusp_core.plots.style import symbol
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.likelihood import with_likelihood
from cusp_core.report.caveats import OF_THE_DATA, data_warnings
from cusp_core.report.prior_words import with_its_changes
from cusp_core.runs.quick_fits import Between, quick_fit, quick_plan, quick_seconds
from cusp_core.system.machine import available_cores
from cusp_core.system.threads import one_blas_thread
from cusp_core.teaching.arrival import before_any_row, first_rows, row_stops
from cusp_core.teaching.frames import COUNT, OFF, SIZES, SPIKE, Frame, View, frame
from cusp_core.teaching.lessons.course import LESSONS
from cusp_core.teaching.lessons.parts import Lesson, equations_as_html
from cusp_core.teaching.mapping import Grid, usual_axes
from cusp_core.teaching.posterior_frames import THRESHOLD, Seen
from cusp_core.teaching.prior_views import at_size, resolved, size_of
from cusp_core.teaching.sliders import OF_SIZES, Slider, main_sliders
from cusp_core.wording.text import listing

# About how many frames a set of sliders that move together gets, and the stops of one slider on the
# prior's page and on the posterior's.
_PLANE_FRAMES, _MOST_STOPS, _POSTERIOR_STOPS = 200, 9, 6
_MOST_ROOM, _MOST_FITTED_ROOM = 100, 20  # the largest H on those two pages
_LESSON_SECONDS, _FITS = 30, 40  # for the estimate of the work
_ORDER = (OFF, THRESHOLD, COUNT, SIZES, SPIKE)
Position = tuple[int, ...]  # the stop of each control


@dataclass(frozen=True)
class Knob:
    name: str
    label: Markup
    stops: Sequence[Any]
    home: int  # the stop at which it starts, and to which it is moved back
    seconds_a_step: float = 0  # above 0, it has a button to play


@dataclass(frozen=True)
class Page:
    tab: str
    title: str
    story: Markup
    knobs: list[Knob]
    frames: dict[Position, Frame]
    notice: Markup = Markup()  # noqa: RUF009 (it is immutable)
    lesson: Lesson | None = None
    equations: str = ""
    answers: Sequence[str] = ()  # to the lesson's questions


def _as_html(markdown: str) -> Markup:
    parts = re.split(r"\$([^$]+)\$", markdown)
    html = (
        symbol(part) if index % 2 else escape(part.replace("\\*", "*"))
        for index, part in enumerate(parts)
    )
    return Markup("".join(html))


def _knob(slider: Slider, count: int, most_room: int) -> Knob:
    """About `count` of the slider's stops, among them its present value."""
    parameter = slider.parameter
    stops = slider.few_stops(count, most_room) if parameter.name == "H" else slider.few_stops(count)
    nearest = min(stops, key=lambda stop: abs(stop - slider.shown) / (stop + slider.shown + 1e-300))
    stops = (
        sorted({*stops} - {nearest} | {slider.shown})
        if stops[0] < nearest < stops[-1]
        else sorted({*stops, slider.shown})
    )
    label = Markup(f"{parameter.label}, {symbol(parameter.latex)}")
    return Knob(parameter.name, label, stops, stops.index(slider.shown))


def _positions(knobs: Sequence[Knob], together: Iterable[Iterable[str]]) -> list[Position]:
    """Every combination within each set of knobs, with the others at home."""
    positions: dict[Position, None] = {}
    for names in map(set, together):
        ranges = (range(len(k.stops)) if k.name in names else [k.home] for k in knobs)
        positions |= dict.fromkeys(product(*ranges))
    return list(positions)


def _values(knobs: Sequence[Knob], position: Position) -> dict[str, Any]:
    return {knob.name: knob.stops[stop] for knob, stop in zip(knobs, position, strict=True)}


def moved(prior: Prior, sliders: Mapping[str, Slider], values: Mapping[str, float]) -> Prior:
    for name, slider in sliders.items():
        prior = prior if values[name] == slider.shown else slider.applied(prior, values[name])
    return prior


def _prior_page(prior: Prior, name: str) -> Page:
    sliders, family = (
        main_sliders(resolved(prior).values),
        FAMILIES[resolved(prior).values["family"]],
    )
    planes = [[name for name in sliders if (name in OF_SIZES) == sizes] for sizes in (False, True)]
    stop_counts = {
        name: min(round(_PLANE_FRAMES ** (1 / len(plane))), _MOST_STOPS)
        for plane in planes
        for name in plane
    }
    knobs = [_knob(slider, stop_counts[name], _MOST_ROOM) for name, slider in sliders.items()]
    frames = {
        position: frame(View(moved(prior, sliders, _values(knobs, position))))
        for position in _positions(knobs, planes)
    }
    notice = "Boxes and dark bands hold 50% of the probability, whiskers and light bands 90%."
    return Page(
        "The prior",
        "What does the prior believe?",
        escape(f"This starts at {name}. ") + _as_html(family.story),
        knobs,
        frames,
        Markup(notice),
    )


def _why_doubtful(data: Dataset) -> list[str]:
    """In general words, since the reader's own may quote cells, and a lecture is handed on."""
    reasons = [OF_THE_DATA[n.kind] for n in data_warnings(data) if n.kind in OF_THE_DATA]
    return [f"The data are doubtful: {listing(dict.fromkeys(reasons))}."] if reasons else []


def _posterior_page(
    data: Dataset, prior: Prior, name: str, truth: int | None, between: Between, executor: Executor
) -> Page:
    sliders, rows = main_sliders(resolved(prior).values), row_stops(data, resolved(prior))
    knobs = [Knob("rows", Markup("Rows seen, <i>n</i>"), rows, len(rows) - 1, seconds_a_step=0.9)]
    knobs += [_knob(slider, _POSTERIOR_STOPS, _MOST_FITTED_ROOM) for slider in sliders.values()]
    knobs.append(Knob("order", Markup("Order of the sizes"), ("The prior's", "By size"), 0))
    if "alpha_shape" in resolved(prior).values:
        knobs.append(Knob("last", Markup("The last figure"), ("Spike and slab", "α"), 0))

    @cache
    def glimpse(varied: Prior, n_rows: int | None) -> Glimpse:
        if n_rows == 0:
            return before_any_row(resolved(varied))
        return glimpse_of(quick_fit(first_rows(data, n_rows) if n_rows else data, varied, between))

    def frame_at(position: Position) -> Frame:
        values = _values(knobs, position)
        varied, n_rows = (
            moved(prior, sliders, values),
            values["rows"] if values["rows"] < data.n_rows else None,
        )
        shows = {"by_size": values["order"] == "By size", "of_alpha": values.get("last") == "α"}
        seen = Seen(data, glimpse(at_size(varied, data), n_rows), rows=n_rows, truth=truth)
        return seen.frame(View(varied, rows=n_rows, **shows))

    together = [["rows", "last"], ["rows", "order"], *([knob.name] for knob in knobs)]
    positions = _positions(knobs, together)
    frames = dict(zip(positions, executor.map(frame_at, positions), strict=True))
    story = escape(f"The posterior of {data.name} under {name}. Play lets the rows arrive.")
    return Page(
        "The data",
        "What do the data make of it?",
        story,
        knobs,
        frames,
        escape(" ".join([*_why_doubtful(data), "Boxes hold 50%, whiskers 90%."])),
    )


def _map_page(grid: Grid, truth: int | None, between: Between, threads: int) -> Page:
    cells = grid.fill({}, between, threads)
    drawn = Frame(
        {"The count under each prior": grid.figure(cells)}, {"reading": grid.reading(cells)}
    )
    story = KEY if truth is None else f"{KEY} The true count is {truth}."
    return Page("The map", "Does the count depend on the prior?", escape(story), [], {(): drawn})


def _lesson_page(number: int, lesson: Lesson, between: Between, executor: Executor) -> Page:
    knobs = [
        Knob(c.name, _as_html(c.label), c.options, c.options.index(c.default), c.seconds_a_step)
        for c in lesson.controls
    ]
    names = [knob.name for knob in knobs]
    if lesson.is_costly:
        # Each frame needs a fit, so controls move one at a time. The first also moves with the last
        # at its lowest stop, which these lessons discuss.
        lowest = [*knobs[:-1], replace(knobs[-1], home=0)]
        one_at_a_time = _positions(knobs, ([name] for name in names))
        positions = list(dict.fromkeys([*one_at_a_time, *_positions(lowest, [names[:1]])]))
    else:
        others = [name for name in names if name not in lesson.apart]
        positions = _positions(knobs, [[*others, name] for name in lesson.apart] or [names])

    def frame_at(position: Position) -> Frame:
        between()
        return lesson.scene(**_values(knobs, position)).frame

    frames = dict(zip(positions, executor.map(frame_at, positions), strict=True))
    notice = Markup("<b>What to notice.</b> ") + _as_html(lesson.notice)
    return Page(
        f"{number} · {lesson.title}",
        lesson.question,
        _as_html(lesson.story),
        knobs,
        frames,
        notice,
        lesson,
        equations_as_html(lesson, frames[positions[0]]),
        [question.answer() for question in lesson.questions],
    )


def _packed(pages: Sequence[Page]) -> Markup:
    """A trace or a layout that many frames share is stored once, and named by its number."""
    parts: dict[str, int] = {}

    def stored(part: object) -> int:
        return parts.setdefault(compact_json(part), len(parts))

    def packed(shown: Frame) -> dict[str, Any]:
        titles = (
            sorted(shown.figures, key=lambda title: (*_ORDER, title).index(title))
            if SIZES in shown.figures and COUNT in shown.figures
            else shown.figures
        )
        figures = [
            [
                stored(title),
                stored(description(drawn)),
                stored(drawn["layout"]),
                *map(stored, drawn["data"]),
            ]
            for title, drawn in ((title, shown.figures[title]) for title in titles)
        ]
        numbers = {k: stored(text) for k, text in shown.texts.items() if k.startswith("numbers")}
        words = (text for key, text in shown.texts.items() if text and key not in numbers)
        return {"figures": figures, "text": stored(" · ".join(words)), "numbers": numbers}

    frames = [
        {
            ",".join(map(str, position)): packed(page_frame)
            for position, page_frame in page.frames.items()
        }
        for page in pages
    ]
    text = f'{{"frames":{json.dumps(frames, separators=(",", ":"))},"parts":[{",".join(parts)}]}}'
    return Markup(text.replace("<", "\\u003c"))


def lecture_seconds(prior: Prior, data: Dataset | None) -> float:
    """Roughly how long the lecture takes to make on one core."""
    if data is None:
        return _LESSON_SECONDS
    grid = Grid.of(data, prior, *usual_axes(prior))
    return _LESSON_SECONDS + grid.seconds + _FITS * quick_seconds(quick_plan(grid.data, grid.prior))


@one_blas_thread()
def lecture(
    prior: Prior,
    data: Dataset | None = None,
    between: Between = lambda: None,
    report: Callable[[str, float], object] = lambda stage, done: None,
    threads: int = 0,
    truth: int | None = None,
) -> bytes:
    """`between` may raise to drop the work, and `report` is told of each page as it begins.

    `truth` is the true count of simulated data.
    """
    name = with_its_changes(prior, size_of(data))
    prior, threads = at_size(prior, data), threads or available_cores()
    executor = ThreadPoolExecutor(threads, "cusp-lecture")
    makers: dict[str, Callable[[], Page]] = {"The prior": partial(_prior_page, prior, name)}
    if data:
        grid = Grid.of(data, prior, *usual_axes(prior))
        makers["The posterior"] = partial(
            _posterior_page,
            with_likelihood(data, "gaussian"),
            prior,
            name,
            truth,
            between,
            executor,
        )
        makers["The map"] = partial(_map_page, grid, truth, between, threads)
    for number, lesson in enumerate(LESSONS, start=1):
        makers[f"Lesson {number}"] = partial(_lesson_page, number, lesson, between, executor)
    pages: list[Page] = []
    try:
        for stage, make in makers.items():
            report(stage, len(pages) / len(makers))
            pages.append(make())
    finally:
        executor.shutdown(cancel_futures=True)
    package = files("cusp_core.teaching")
    scripts = (
        files("cusp_core.plots") / "sketch.js",
        package / "canvas_figure.js",
        package / "lecture.js",
    )
    template = jinja2.Template((package / "lecture.html").read_text("utf-8"), autoescape=True)
    script = Markup("".join(part.read_text("utf-8") for part in scripts))
    style = Markup((package / "lessons" / "equations.css").read_text("utf-8"))
    return template.render(
        style=style, pages=pages, packed=_packed(pages), script=script, version=__version__
    ).encode()
