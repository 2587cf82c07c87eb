"""Whether a figure's series can be told apart under colour blindness."""

import re
from itertools import combinations

import numpy as np

# Machado, Oliveira and Fernandes (2009), on linear RGB: no red, no green and no blue cones.
_BLINDNESS = np.array(
    [
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
)
_TO_XYZ = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
_TO_LAB = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]])
_PAGES = np.array([[255, 255, 255], [14, 17, 23]])
_APART = 15  # CIE76


def _as_seen(colour):
    """(blindness, theme, Lab)"""
    if colour.startswith("#"):
        *rgb, opacity = *bytes.fromhex(colour[1:]), 1
    else:
        *rgb, opacity = map(float, re.findall(r"[\d.]+", colour))
    linear = ((opacity * np.array(rgb) + (1 - opacity) * _PAGES) / 255) ** 2.2
    return np.cbrt(np.clip(linear @ _BLINDNESS.mT, 0, 1) @ _TO_XYZ.T) @ _TO_LAB.T


def _look(trace):
    line, marker = trace.get("line", {}), trace.get("marker", {})
    shape = trace["type"], trace.get("mode"), line.get("dash", "solid"), marker.get("symbol")
    return shape, _as_seen(marker.get("color") or line["color"])


def confusable(figure):
    """The pairs of series in the legend that have one shape and too near a colour."""
    listed = [t for t in figure["data"] if t.get("name") and t.get("showlegend", True)]
    looks = [(t["name"], *_look(t)) for t in listed if figure["layout"]["showlegend"]]
    return [
        (one, other)
        for (one, shape, seen), (other, same, too) in combinations(looks, 2)
        if shape == same and np.linalg.norm(seen - too, axis=2).min() < _APART
    ]
