"""The numbers in a figure: as a table, and as JSON for a browser."""

import html
import json
from typing import Any

import numpy as np
import pandas as pd

from cusp_core.arrays import Array
from cusp_core.plots.style import Figure

_DIGITS = 4  # significant digits, which is finer than a pixel
_BOX = {"lowerfence": "5%", "q1": "25%", "median": "50%", "q3": "75%", "upperfence": "95%"}


def figure_data(figure: Figure) -> pd.DataFrame:
    if table := figure["layout"].get("meta"):  # a diagram carries its table in `meta`
        return pd.DataFrame(table).set_index(next(iter(table)))
    first = figure["data"][0]
    if first["type"] == "heatmap":
        names = first.get("meta", first)
        return pd.DataFrame(first["z"], pd.Index(names["y"], name="row"), names["x"])
    parts = []
    for trace in figure["data"]:
        name, x = html.unescape(trace.get("name", "")), np.asarray(trace["x"])
        series = {name: trace.get("y")}
        if trace["type"] == "box":
            series = {f"{name} {level}".strip(): trace[key] for key, level in _BOX.items()}
        if error := trace.get("error_y"):
            series[f"{name}, lower"] = trace["y"] - error["arrayminus"]
            series[f"{name}, upper"] = trace["y"] + error["array"]
        parts += [pd.DataFrame({"series": key, "x": x, "y": y}) for key, y in series.items()]
    return pd.concat(parts).dropna().set_index("series")


def _rounded(values: Array) -> Any:
    if values.dtype.kind != "f":
        return values.tolist()
    with np.errstate(all="ignore"):
        scale = 10 ** (_DIGITS - np.ceil(np.log10(np.clip(np.abs(values), 1e-300, 1e3))))
        rounded = np.round(values * scale) / scale
    return np.where(np.isfinite(values), rounded, np.array(None)).tolist()


def compact_json(part: object) -> str:
    return json.dumps(part, default=_rounded, separators=(",", ":"))
