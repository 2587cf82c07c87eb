"""Whether rows follow one another too closely to count as independent.

Two estimates of a variable's lag-one autocorrelation ρ are used, from its differences Δₖ at lag k:

    direct       1 − E[Δ₁²] / (2 Var x)       (from the ratio of von Neumann, 1941)
    by growth    E[Δ₂²] / E[Δ₁²] − 1

Both give ρ for an AR(1) process and 1 for a random walk. Independent rows that were merely sorted,
by a variable or by group, raise the first and leave the second at 0. So where the rows have no
dates, both estimates must be high. The second takes only the smaller steps, which leaves out the
jumps from one group to the next.
"""

import numpy as np

from cusp_core.arrays import Array
from cusp_core.reading.dataset import Dataset
from cusp_core.reading.limits import MIN_COLUMNS
from cusp_core.reading.options import PEOPLE_TO_EXCLUDE
from cusp_core.reading.transforms import ACTIONS, has_own_dates, time_order
from cusp_core.wording.notices import Notice, offer_to_leave_out, warning
from cusp_core.wording.text import bare, listing, plural

KINDS = ("trend", "persistence", "unused_codes", "not_positive", "unchanged", "pooled")
_FEWEST_ROWS, _MOST_ROWS = 20, 5000  # the shortest series that is checked, and the rows used of it
_FEWEST_VALUES = 12  # ratings that were sorted run in long steps, as a series would
# A random walk of n rows has a direct estimate above 1 − 15/n nineteen times in twenty.
_WALK_REACH, _TREND_LIMITS = 15, (0.5, 0.9)
_TRENDING_SHARE = 1 / 3  # of the variables; a few slow series among many do little harm
_LEAST_GROWTH = 0.4  # an estimate by growth below this suggests sorted rows, not a trend
_SMALLER_STEPS = 0.7  # the share of the steps from which it is taken
_MODERATE = 0.3  # at this autocorrelation the effective sample size falls by a sixth
_MOST_ZEROS = 0.2  # of the other rows' cells; with more, a row of zeros comes by chance
_MANY_UNCHANGED = 0.01  # of the rows; above this share, the note on rows of zeros is a warning
_FEW_CELLS = 0.01  # with a larger share of values that are not positive, these are no prices
_FEW_COLUMNS = 8  # under this, a stacked file was more likely meant as long form
_STEADY = 0.8  # a correlation with time at which a series is said to rise or fall
_STANDARD_ERRORS = 3  # the autocorrelation of n independent rows has standard error 1/√n


def _series(data: Dataset) -> tuple[Array, Array]:
    """Standardised rows in time order, less those that repeat the one before, and the positions of
    the variables that have enough different values to be included."""
    rows = data.values[time_order(data.n_rows, data.row_dates)[-_MOST_ROWS:]]
    distinct = np.sum(np.diff(np.sort(rows[-500:], axis=0), axis=0) > 0, axis=0) + 1
    checked = np.flatnonzero(distinct >= _FEWEST_VALUES)
    rows = rows[:, checked]
    repeats = np.all(np.nan_to_num(rows[1:]) == np.nan_to_num(rows[:-1]), axis=1)
    rows = np.ma.masked_invalid(rows[np.append(True, ~repeats)])
    return (rows - rows.mean(axis=0)) / rows.std(axis=0) if len(checked) else rows, checked


def _autocorrelations(rows: Array) -> tuple[Array, Array]:
    """Each variable's direct estimate of ρ and its estimate by growth, from standardised rows."""
    first, second = ((rows[lag:] - rows[:-lag]) ** 2 for lag in (1, 2))
    by_growth = _lower_mean(second) / np.ma.masked_equal(_lower_mean(first), 0) - 1
    return np.ma.filled(1 - np.ma.mean(first, axis=0) / 2, 0), np.ma.filled(by_growth, 0)


def _lower_mean(squares: Array) -> Array:
    """The mean of each column without its largest values."""
    ranks = np.arange(len(squares))[:, None]
    is_large = ranks >= _SMALLER_STEPS * np.ma.count(squares, axis=0)
    return np.ma.mean(np.ma.masked_where(is_large, np.ma.sort(squares, axis=0)), axis=0)


def _course(rows: Array) -> str:
    """Words for how trending series move, from their correlations with time."""
    time = np.linspace(-1, 1, len(rows))
    correlations = np.ma.filled(np.ma.mean(rows * (time / time.std())[:, None], axis=0), 0)
    for verb, is_steady in (("rise", correlations > _STEADY), ("fall", correlations < -_STEADY)):
        if is_steady.mean() >= 0.5:
            return f"{verb} over time" if is_steady.all() else f"mostly {verb} over time"
    return "wander like random walks"


def remedies_for_trend(data: Dataset) -> list[str]:
    """The transformations that these values allow, the likeliest first."""
    if data.is_matrix or data.options.get("transform"):
        return []
    has_codes = all(item.transform_code for item in data.recipe.with_role("item"))
    allowed = {"codes": has_codes, "log_returns": np.nanmin(data.values) > 0, "differences": True}
    return [transform for transform, is_allowed in allowed.items() if is_allowed]


def _trend(data: Dataset, names: list[str], course: str) -> Notice:
    text = (
        f"The rows follow a trend: {listing(names, 4)} {course}. Unrelated series then look "
        "correlated, so the count and the loadings mean little."
    )
    if not (remedies := remedies_for_trend(data)):
        text += " One transformation was not enough: leave these out, or transform them again."
        return warning("trend", text, columns=names)
    action = ACTIONS[remedies[0]]
    remedy = {"transform": remedies[0]}
    advice = (
        f"{action}, or for rates differences." if remedies[0] == "log_returns" else f"{action}."
    )
    if data.row_dates is None:
        advice = f"If the rows are in order of time, {advice[0].lower()}{advice[1:]}"
    return warning("trend", f"{text} {advice}", columns=names, remedy=remedy, action=action)


def _not_positive(data: Dataset) -> list[Notice]:
    """Say which few cells stand in the way of log returns."""
    rows, columns = np.nonzero(data.values <= 0)
    if not 0 < len(rows) <= max(_FEW_CELLS * data.values.size, 1):
        return []
    cells = (
        f"{data.columns[j]} is {data.values[i, j]:g} in row {data.file_rows[i] + 1:,}"
        for i, j in zip(rows[:_MOST_ROWS], columns, strict=False)
    )
    codes = [f"{code:.15g}" for code in np.unique(data.values[rows, columns])]
    text = f"Log returns need positive values, but {listing(cells, 3)}."
    if len(codes) > 1 or codes[0] not in ("0", "-1", *data.suspect_codes):
        return [Notice("not_positive", text)]
    notice = warning(
        "not_positive",
        f"{text} If that stands for no value, declare it as missing.",
        remedy={"na_in": dict.fromkeys((data.columns[j] for j in columns), codes)},
        action=f"Treat {listing(codes)} as missing",
    )
    return [notice]


def _persistence(rows: int, rho: float) -> Notice:
    # The effective sample size for the correlation of two AR(1) series (Bartlett, 1935).
    n_eff = rows * (1 - rho**2) / (1 + rho**2)
    return warning(
        "persistence",
        f"Each row resembles the one before (a typical autocorrelation of {bare(rho)}), so "
        f"these {rows:,} rows are worth about {n_eff:,.0f} independent ones. The posterior is too "
        "sure: its probabilities are too high and its intervals too narrow, and noise may be "
        "counted as a factor.",
    )


def _warnings(data: Dataset) -> list[Notice]:
    if data.is_matrix or data.n_rows < _FEWEST_ROWS:
        return []
    rows, checked = _series(data)
    if len(rows) < _FEWEST_ROWS or len(checked) < _TRENDING_SHARE * len(data.columns):
        return []
    direct, by_growth = _autocorrelations(rows)
    is_dated = has_own_dates(data.row_dates)
    trending = direct > np.clip(1 - _WALK_REACH / len(rows), *_TREND_LIMITS)
    if trending.sum() >= max(_TRENDING_SHARE * len(data.columns), 2) and (
        is_dated or np.median(by_growth[trending]) > _LEAST_GROWTH
    ):
        return [
            _trend(data, [data.columns[i] for i in checked[trending]], _course(rows[:, trending]))
        ]
    unchecked = np.zeros(len(data.columns) - len(checked))
    estimates = [direct] if is_dated else [direct, by_growth]
    typical = min(np.median(np.append(estimate, unchecked)) for estimate in estimates)
    if typical > max(_MODERATE, _STANDARD_ERRORS / np.sqrt(len(rows))):
        return [_persistence(data.n_rows, float(typical))]
    return []


def unchanged_rows(values: Array) -> Array:
    """Whether each row is 0 throughout, among changes that go both ways and are seldom 0."""
    zeros = values == 0
    flat = np.all(zeros | np.isnan(values), axis=1) & (zeros.sum(axis=1) >= MIN_COLUMNS)
    others = values[~flat] if flat.any() else values[:0]
    return flat & (np.any(others < 0) and np.mean(others == 0) < _MOST_ZEROS)


def _unchanged(data: Dataset) -> list[Notice]:
    if data.is_matrix or data.is_questionnaire or not (flat := unchanged_rows(data.values)).any():
        return []
    how_many = plural(flat.sum(), "row")
    notice = offer_to_leave_out(
        "unchanged",
        f"Found {how_many} {PEOPLE_TO_EXCLUDE['unchanged']}. Such rows make the tails look heavier "
        "than they are, unless you leave them out.",
        data.file_rows[flat],
        is_warning=bool(flat.mean() > _MANY_UNCHANGED),
    )
    return [notice]


def is_time_series(data: Dataset) -> bool:
    """Whether the rows have dates, with under two rows per date."""
    dates = data.row_dates
    return dates is not None and 2 * len(np.unique(dates)) > len(dates)


def _pooled(data: Dataset) -> list[Notice]:
    if data.row_dates is None or is_time_series(data) or data.options.get("long") is False:
        return []
    text = (
        "Many rows share each date, so units are pooled and the factors are those of the columns. "
        "For the factors of units such as stocks, give each a column, or keep only the date, the "
        "unit and one value."
    )
    return [Notice("pooled", text, is_warning=len(data.columns) < _FEW_COLUMNS)]


def series_notices(data: Dataset) -> list[Notice]:
    """Notices of trends, autocorrelation, unused transformation codes, rows of zeros and pooled
    units."""
    notices = _warnings(data)
    if any(notice.remedy == {"transform": "differences"} for notice in notices):
        notices += _not_positive(data)
    if "codes" in remedies_for_trend(data) and not any(notice.remedy for notice in notices):
        text = "The file's transformation codes are not applied, unless you ask for that."
        remedy = {"transform": "codes"}
        notices.append(Notice("unused_codes", text, remedy=remedy, action=ACTIONS["codes"]))
    return [*notices, *_unchanged(data), *_pooled(data)]
