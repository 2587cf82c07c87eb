"""Whether the scales hold: in the held-out rows, against those intended, and across groups."""

from collections.abc import Iterator

from cusp_core.errors import InputError
from cusp_core.factors.solution.assessment import Assessment
from cusp_core.report.parts import Exhibit, Paragraph, Subject
from cusp_core.report.sections.holding import confirmation, groups
from cusp_core.report.sections.holding.topic import Topic
from cusp_core.system.caching import recent_per_object

_TOPICS = {
    "held_out": confirmation.held_out,
    "intended": confirmation.intended,
    "groups": groups.within,
    "invariance": groups.across,
}


@recent_per_object
def topic_of(assessment: Assessment, name: str) -> Topic:
    """A model that cannot be fitted becomes a warning, so that the rest of the report stands."""
    topic = Topic()
    try:
        _TOPICS[name](topic, assessment)
    except InputError as error:
        topic.warn([error.text])
    return topic


def _topics(subject: Subject) -> list[Topic]:
    data, assessment = subject.result.dataset, subject.assessment
    if not assessment or data.withheld:
        return []
    applies = {"held_out": data.people.held_rows, "intended": subject.result.state.key}
    return [topic_of(assessment, name) for name in _TOPICS if applies.get(name, data.people.groups)]


def prose(subject: Subject) -> Iterator[Paragraph]:
    yield from dict.fromkeys(p for topic in _topics(subject) for p in topic.paragraphs)


def exhibits(subject: Subject) -> list[Exhibit]:
    return [exhibit for topic in _topics(subject) for exhibit in topic.exhibits]
