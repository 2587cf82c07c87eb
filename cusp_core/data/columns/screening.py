"""Signs that a column, or a value in it, does not belong in a factor analysis."""

import re
from collections.abc import Mapping

import numpy as np

from cusp_core.arrays import Array
from cusp_core.data.columns.scales import MOST_LABELS
from cusp_core.data.tables.table import Column

IDENTIFIER, ROW_NUMBERS, NO_ORDER = "an identifier", "row numbers", "labels with no known order"
_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.])?id|id[ _.].*|(subj(ect)?|participant|respondent|response|case|row|record|obs"
    r"|person|student|pupil|patient|user|p|s|u)[ _.]?(id|no|nr|num|number)?|row\.?names|index"
    r"|no\.?|nr\.?|#|x|time ?stamp)|.*[a-z]I[Dd]"
)
# Qualtrics and SurveyMonkey; LimeSurvey; SoSci Survey; Unipark and REDCap; jsPsych and others.
_SURVEY_TOOL = re.compile(
    r"Status|Progress|Duration \(in seconds\)|Finished|Location(Latitude|Longitude|Accuracy)"
    r"|.*(First Click|Last Click|Page Submit|Click Count)|Q_\w*(Score|Duration)"
    r"|Collector ID"
    r"|(?i:last ?page|seed|interview ?time|group ?time.*|total time|question time.*)"
    r"|[A-Z]\w*\dTime"
    r"|TIME(\d{3}|_SUM|_RSI)|MAXPAGE|FINISHED|Q_VIEWER|MISSING|MISSREL|DEG_TIME"
    r"|lfdn|dispcode|rts\d+|\w+_complete"
    r"|rt|trial_index|time_elapsed|(?i:time[ _]?(taken|spent).*|total points|ip[ _]?addr(ess)?)"
)
_BACKGROUND = re.compile(
    r"(?i)(age|alter)([ _]?(yr|mo|years?|months?|group))?|sex|gender|education|educ?|grade"
    r"|income|year|group|condition|wave|country|race|ethnicity|duration|region|children"
    r"|household ?size|marital.*|religion|occupation|employment.*|nationality|semester|geschlecht"
    r"|edad|sexo|g[eé]nero|idade|âge|sexe|yaş|cinsiyet|usia|jenis kelamin|性别|年龄"
)
_ITEM_NAME = re.compile(r"\D*\d+([._]\d+)?[._]?([a-zR]|rev|rec)?")


def why_not_numeric(column: Column) -> str:
    if column.holds_dates:
        return "dates or times"
    distinct = column.words.nunique()
    if distinct == 1 and len(column.words) == column.filled:
        return "the same value in every row"
    if (column.unnamed or _IDENTIFIER.fullmatch(column.name)) and distinct > column.filled / 2:
        return IDENTIFIER
    return NO_ORDER if distinct <= MOST_LABELS else "free text"


def why_not_an_item(column: Column, observed: Array, distinct: Array) -> str | None:
    if _SURVEY_TOOL.fullmatch(column.name):
        return "the survey tool's own record"
    if np.any(distinct % 1):
        return None
    unique = len(distinct) == len(observed)
    if unique and len(observed) >= 8 and np.mean(np.abs(np.diff(observed)) == 1) > 0.8:
        return ROW_NUMBERS
    named = column.unnamed or _IDENTIFIER.fullmatch(column.name)
    ascending = unique and len(observed) >= 20 and np.all(np.diff(observed) > 0)
    if column.name.lower() == "id" or (named and len(distinct) > 0.9 * len(observed)) or ascending:
        return IDENTIFIER
    return None


def _oddly_named(names: list[str]) -> set[str]:
    """Where nearly all names are numbered like items, those that are not, before or after them."""
    numbered = np.flatnonzero([bool(_ITEM_NAME.fullmatch(name)) for name in names])
    if len(numbered) < max(0.7 * len(names), 6):
        return set()
    return {*names[: numbered[0]], *names[numbered[-1] + 1 :]}


def unlike_the_rest(distinct: Mapping[str, Array], missing: Mapping[str, float]) -> dict[str, str]:
    """Columns whose kind of values, or name, sets them apart from the majority."""
    whole = {name: not np.any(values % 1) for name, values in distinct.items()}
    low, high, levels = np.median([(v[0], v[-1], len(v)) for v in distinct.values()], axis=0)
    ratings = np.mean(list(whole.values())) > 0.5 and high - low <= 10
    unlike, odd, usual_gaps = {}, _oddly_named(list(distinct)), np.median(list(missing.values()))
    for name, values in distinct.items():
        span = f"{values[0]:g} to {values[-1]:g}"
        outside = values[-1] > 2 * high - low or values[0] < 2 * low - high
        if ratings and (outside or not whole[name] or len(values) == 2 < levels / 2):
            unlike[name] = f"runs from {span}, most others from {low:g} to {high:g}"
        elif not ratings and whole[name] and len(values) <= min(MOST_LABELS, levels / 2):
            unlike[name] = f"takes only {len(values)} whole values, {span}"
        elif _BACKGROUND.fullmatch(name):
            unlike[name] = "is named like a background variable"
        elif name in odd and ratings and (values[0] < low or values[-1] != high):
            unlike[name] = f"is not named like the items, and runs from {span}"
        elif name in odd and missing[name] > usual_gaps + 0.08:
            unlike[name] = "is not named like the items, and is far more often empty"
    return unlike
