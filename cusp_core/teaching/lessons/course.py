"""The lessons, in the order of the paper."""

from collections.abc import Mapping

from cusp_core.errors import unknown_name
from cusp_core.teaching.lessons import counting, priors, sampler, study
from cusp_core.teaching.lessons.parts import Lesson

LESSONS = (
    counting.MODEL,
    priors.STICK,
    priors.SHRINKAGE,
    priors.SORTING,
    priors.SPIKE,
    priors.ALPHA,
    counting.PEOPLE,
    sampler.SAMPLER,
    study.STICKING,
    study.UNIFORM,
    study.FIGURE_2,
    counting.HUNGRY,
)
# Released links name these by number.
_NUMBERED = ("stick", "stick", "sorting", "spike", "data", "uniform", "hungry")


def lesson_in(query: Mapping[str, str]) -> Lesson:
    by_name = {lesson.name: lesson for lesson in LESSONS}
    name = query.get("lesson", LESSONS[0].name)
    if "lesson" not in query and query.keys() & {"alpha", "stick"}:
        name = "1"
    if name == "5" and query.get("family") == "1PB":  # that lesson had the two algorithms too
        name = "algorithms"
    name = {str(number): own for number, own in enumerate(_NUMBERED)}.get(name, name)
    if name not in by_name:
        raise unknown_name("lesson", name, by_name)
    return by_name[name]
