"""Whether the analysed columns are a questionnaire's items or other measurements."""

import re
from collections.abc import Collection

from cusp_core.reading import reasons
from cusp_core.reading.columns.screening import is_named_as_personal
from cusp_core.reading.guessing.evidence import Evidence
from cusp_core.reading.kinds import Kind

_NAMED_AS_ITEM = re.compile(r"(?i)(q|item|question|frage|test)[ _.]*\d")


def kind_of(evidence: Evidence, analysed: Collection[str]) -> tuple[Kind, str]:
    """The kind of table, and the reason. Test scores look like measurements, so beside people's age
    or sex such columns count as items."""
    if evidence.matrix:
        return "questionnaire", reasons.MATRIX_KIND
    profiles = [evidence.profiles[name] for name in analysed if name in evidence.profiles]
    rated = [p for p in profiles if p.is_answer and not evidence.is_measured(p.name)]
    if 2 * len(rated) >= len(profiles):
        return "questionnaire", "most columns hold ratings"
    if 2 * sum(bool(_NAMED_AS_ITEM.match(name)) for name in analysed) > len(analysed):
        return "questionnaire", reasons.NAMED_KIND
    if any(is_named_as_personal(name) for name in evidence.no_items if name not in analysed):
        return "questionnaire", reasons.PEOPLE_KIND
    return "measurements", "most columns hold many different values"
