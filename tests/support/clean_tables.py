"""Tables with nothing to mend, as pandas, R and Excel write them, and what the reader does to them.

Every numeric column but the labels of the rows is a variable, and every row is a case.
"""

import csv
import io
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

import cusp_core

WORDS = re.findall(
    r"\w+",
    "length width depth mass speed price income rainfall density height volume yield pressure "
    "output exports employment fat protein sugar P S K NO seed catch score index growth stock "
    "trust anger calm focus sleep energy worry pride hope",
)
VERBS = re.findall(
    r"\w+",
    "rest sleep eat walk talk read work play sing cook plan wait listen relax shop",
)


def _correlated(rng, rows, columns):
    factors = rng.integers(1, 4)
    home, loading = np.arange(columns) % factors, rng.uniform(0.4, 0.92)
    common = rng.normal(size=(rows, factors))[:, np.sort(home)]
    return loading * common + np.sqrt(1 - loading**2) * rng.normal(size=(rows, columns))


def _ratings(rng, rows, columns):
    low, high = [(0, 1), (1, 4), (0, 3), (1, 5), (1, 5), (1, 7), (0, 10), (-3, 3), (0, 100)][
        rng.integers(9)
    ]
    latent = _correlated(rng, rows, columns) + rng.normal(rng.normal(0, 0.4), 0.3, columns)
    latent *= np.where(rng.random(columns) < rng.choice([0, 0.3]), -1, 1)
    answers = np.round((low + high) / 2 + latent * (high - low + 1) / 4.5)
    return np.clip(answers, low, high) + 0.0  # no −0


def _amounts(rng, rows, columns):
    """In any units, each column with its own number of digits."""
    values = _correlated(rng, rows, columns)
    values = np.exp(values / 2) if rng.random() < 0.5 else values + rng.choice([0, 5, 20], columns)
    powers = rng.integers(-7, 12, columns) if rng.random() < 0.5 else rng.integers(0, 4, columns)
    digits = rng.integers(2, 7, columns)
    rounded = (np.round(v, d) * 10.0**p for v, d, p in zip(values.T, digits, powers, strict=True))
    return np.column_stack([[float(f"{x:.12g}") for x in column] for column in rounded])


def _whole_amounts(rng, rows, columns):
    sizes = 10.0 ** rng.integers(2, 7, columns)
    return np.round(np.exp(_correlated(rng, rows, columns) / 2) * sizes)


def _counts(rng, rows, columns):
    rates = np.exp(_correlated(rng, rows, columns) * 0.7 + rng.uniform(0, 4, columns))
    return rng.poisson(rates).astype(float)


def _returns(rng, rows, columns):
    return np.round(_correlated(rng, rows, columns) * 0.02, rng.integers(4, 9))


def _prices(rng, rows, columns):
    steps = 0.01 * _correlated(rng, rows, columns) + rng.choice([0, 0.02])
    return np.round(rng.uniform(10, 500, columns) * np.exp(steps.cumsum(axis=0)), 2)


def _running_totals(rng, rows, columns):
    return _counts(rng, rows, columns).cumsum(axis=0)


def _curves(rng, rows, columns):
    """Smooth, as spectra and yield curves are."""
    grid, peaks = np.linspace(0, 1, columns), rng.integers(3, 9)
    shapes = np.exp(-((grid - rng.random((peaks, 1))) ** 2) / rng.uniform(0.02, 0.3, (peaks, 1)))
    noise = rng.normal(0, 10.0 ** rng.integers(-6, -1), (rows, columns))
    return np.round(1 + rng.random((rows, peaks)) @ shapes + noise, rng.integers(3, 7))


def _shares(rng, rows, columns):
    parts = np.exp(_correlated(rng, rows, columns))
    return np.round(100 * parts / parts.sum(axis=1, keepdims=True), rng.integers(1, 5))


MEASUREMENTS = (_amounts, _amounts, _whole_amounts, _counts, _curves, _shares)
SERIES = (_returns, _prices, _running_totals)


def _names(rng, design, columns):
    numbers = range(1, columns + 1)
    ways = [[f"{stem}{k}" for k in numbers] for stem in ("V", "x", "item_")]
    ways.append(rng.permutation(WORDS)[:columns].tolist())
    if design is _ratings:
        ways.append([f"{'ACE'[3 * k // columns]}{k + 1}" for k in range(columns)])
        ways.append([f"I find it hard to {verb} at home" for verb in VERBS[:columns]])
    else:
        ways.append([f"{k} year" for k in numbers])
        ways.append([f"age {5 * k} to {5 * k + 4}" for k in numbers])
        ways.append(["".join(rng.choice(list("ABCDEFGHKLMT"), 4)) + "Z" * k for k in numbers])
    if design is _curves:
        ways += [[f"{1100 + 6.25 * k:g}" for k in numbers], [str(400 + 10 * k) for k in numbers]]
    return ways[rng.integers(len(ways))]


def _with_gaps(rng, values):
    rows, columns = values.shape
    way = rng.choice(["none", "none", "scattered", "early", "late"])
    if way == "scattered":
        values[rng.random(values.shape) < rng.uniform(0.01, 0.12)] = np.nan
    elif way != "none":
        unasked = slice(int(rows * rng.uniform(0.1, 0.6)))
        first = rng.integers(1, columns - 1)
        (values if way == "early" else values[::-1])[unasked, first:] = np.nan
    return values


def _sorted(rng, values):
    keys = [None, None, values[:, rng.integers(values.shape[1])], np.nansum(values, axis=1)]
    key = keys[rng.integers(4)]
    return values if key is None else values[np.argsort(key * rng.choice([1, -1]), kind="stable")]


DATE_FORMS = {
    "B": ("%Y-%m-%d", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d", "serial", "unix"),
    "MS": ("%Y-%m-%d", "%d/%m/%Y", "%b-%y", "%Y%m", "%Y-%m", "%m/%d/%y", "serial"),
}


def _dates(rng, rows):
    """The dates, and their cells."""
    frequency = str(rng.choice(list(DATE_FORMS)))
    dates = pd.date_range(f"{rng.integers(1950, 1991)}-03-01", periods=rows, freq=frequency)
    form = str(rng.choice(DATE_FORMS[frequency]))
    if form == "serial":
        return dates, (dates - pd.Timestamp("1899-12-30")).days.astype(str)
    if form == "unix":
        dates += pd.Timedelta(weeks=1700)
        return dates, dates.as_unit("s").astype("int64").astype(str)
    return dates, dates.strftime(form)


def _labels(rng, rows):
    """The name and the cells of a column that labels the rows, or None."""
    order = rng.permutation(rows) if rng.random() < 0.3 else np.arange(rows)
    letters = rng.choice(list("abdeiklmnorstu"), (rows, 8))
    return [
        None,
        ("", [str(k + 1) for k in order]),
        ("id", [str(1000 + 3 * k) for k in order]),
        ("name", ["".join(word).title() for word in letters]),
        ("sample", [f"S{k}" for k in order]),
    ][rng.integers(5)]


def _general(x):
    """As Excel shows a number that has no format of its own."""
    return f"{x:.5E}" if x and not 1e-4 < abs(x) < 1e11 else f"{x:.10g}"


def _thousands(x):
    return f"{x:,.2f}" if abs(x) > 10 else _general(x)


def _as_r(x):
    return min(f"{x:.15g}", np.format_float_scientific(x, trim="-"), key=len)


# Program → how it writes a number, a blank, the delimiter, the decimal mark and the end of a line.
WRITERS = {
    "pandas": (repr, "", ",", ".", "\n"),
    "pandas, four digits": ("{:.4g}".format, "", ",", ".", "\n"),
    "pandas, exponents": ("{:.3e}".format, "", "\t", ".", "\n"),
    "R": (_as_r, "NA", ",", ".", "\n"),
    "R, csv2": (_as_r, "NA", ";", ",", "\n"),
    "Excel": (_general, "", ",", ".", "\r\n"),
    "Excel, thousands": (_thousands, "", ",", ".", "\r\n"),
    "Excel, European": (_general, "", ";", ",", "\r\n"),
}


def _as_text(writer, names, labels, values):
    """The file, and the values that it holds after rounding."""
    number, blank, delimiter, decimal, ending = WRITERS[writer]
    cells = [[blank if x != x else number(x) for x in row] for row in values.tolist()]
    written = [[np.nan if c == blank else float(c.replace(",", "")) for c in row] for row in cells]
    rows = [names, *([cell.replace(".", decimal) for cell in row] for row in cells)]
    if labels:
        rows = [[label, *row] for label, row in zip([labels[0], *labels[1]], rows, strict=True)]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending).writerows(rows)
    return text.getvalue().encode("utf-8-sig" if "Excel" in writer else "utf-8"), np.array(written)


def _as_workbook(names, labels, values):
    frame, content = pd.DataFrame(values, columns=names), io.BytesIO()
    if labels:
        frame.insert(0, *labels)
    frame.to_excel(content, index=False, engine="xlsxwriter")
    return content.getvalue(), values


@dataclass
class CleanTable:
    about: str
    content: bytes
    names: list
    values: np.ndarray
    dates: pd.DatetimeIndex | None


def clean_table(seed):
    rng = np.random.default_rng(seed)
    designs = (_ratings,) if rng.random() < 0.4 else (*MEASUREMENTS, *SERIES)
    design = designs[rng.integers(len(designs))]
    rows = int(np.exp(rng.uniform(np.log(15), np.log(400))))
    columns = int(rng.integers(4, 16) if design is not _curves else rng.integers(8, 38))
    values, names, dates = design(rng, rows, columns), _names(rng, design, columns), None
    if design in SERIES:
        values[-1] = values[-2] if rng.random() < 0.3 else values[-1]
        values, (dates, cells) = _with_gaps(rng, values), _dates(rng, rows)
        if rng.random() < 0.3:
            values, dates, cells = values[::-1], dates[::-1], cells[::-1]
        labels = rng.choice(["date", "Date", "", "time"]), list(cells)
    else:
        if design is _ratings and rng.random() < 0.3:
            values[-1] = rng.choice([values.min(), values.max()])
        values, labels = _sorted(rng, _with_gaps(rng, values)), _labels(rng, rows)
    writer = "workbook" if rng.random() < 0.03 else rng.choice(list(WRITERS))
    if writer == "workbook":
        content, values = _as_workbook(names, labels, values)
    else:
        content, values = _as_text(writer, names, labels, values)
    about = f"{design.__name__[1:]} {rows} × {columns}, {names[1]!r}, {writer}"
    return CleanTable(about, content, names, values, dates)


def _lost_rows(table, data):
    summaries = [notice for notice in data.notices if "last_row" in notice.remedy]
    return summaries[0].text.split(": ")[1].split(" of the rows")[0] if summaries else "other rows"


def changes(table):
    """What the reader changed, as a cause → whether it warned of that.

    A row with no value, and a column that does not vary, hold nothing that could be analysed.
    """
    try:
        data = cusp_core.read(table.content)
    except cusp_core.InputError as error:
        return {f"refused: {error.text[:40]}": True}
    varies = np.fmax.reduce(table.values) > np.fmin.reduce(table.values)
    names = [name for name, is_kept in zip(table.names, varies, strict=True) if is_kept]
    warnings = [notice for notice in data.notices if notice.is_warning]
    warned_of = {name for notice in warnings for name in notice.columns}
    found = {}
    for name in set(names) - set(data.columns):
        cause = data.dropped.get(name, "names lost")
        found[cause] = found.get(cause, True) and name in warned_of
    for name in set(data.columns) - set(names):
        found["labels analysed"] = name in warned_of
    if found:
        return found
    has_values = ~np.isnan(table.values[:, varies]).all(axis=1)
    expected = table.values[:, varies][has_values]
    if data.values.shape != expected.shape:
        return {_lost_rows(table, data): any("last_row" in notice.remedy for notice in warnings)}
    if not np.allclose(data.values, expected, rtol=1e-12, atol=0, equal_nan=True):
        return {"values": False}
    is_dated = table.dates is not None and not data.is_questionnaire
    if is_dated and not np.array_equal(data.row_dates, table.dates[has_values]):
        return {"dates": False}
    return {}
