"""The order of unknown labels, from how the answers go together.

People who give neighbouring labels answer the related items alike, so the order is the shortest
path through the labels. Scaling the labels for the highest correlations fails on half of real
questionnaires, where ticking either extreme is a habit of its own. Labels whose order plain words
give keep it, and the others go where they lengthen the path least.
"""

from functools import partial
from itertools import combinations

import numpy as np

from cusp_core.arrays import Array

MOST_ROWS, _MOST_COLUMNS = 3000, 60
_BEYOND_CHANCE = 4.5  # standard deviations of the χ² of an item with its closest partner


def _distances(codes: Array, size: int, least: float) -> Array | None:
    """Between labels: squared, and less what chance adds. None if the items are related by less
    than `least` standard deviations."""
    rows, items = codes.shape
    given = (codes[:, :, None] == np.arange(size)).astype(float)
    counts = given.sum(axis=0)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    scaled = (given - given.sum(axis=2, keepdims=True) * shares) / np.sqrt(shares + 0.02)
    noise = np.mean(scaled**2, axis=0).sum(axis=1)
    # For those who gave item i label a: how they answered item j.
    sums = (given.reshape(rows, -1).T @ scaled.reshape(rows, -1)).reshape(items, size, items, size)
    profiles = sums / np.maximum(counts, 1)[:, :, None, None]
    related = np.maximum(np.einsum("ia,iajb->ij", counts, profiles**2) - (size - 1) * noise, 0)
    np.fill_diagonal(related, 0)
    if np.median(related.max(axis=1)) < least * np.sqrt(2) * (size - 1):
        return None
    gram = np.einsum("iajx,ibjx,ij->iab", profiles, profiles, related, optimize=True)
    lengths, scarcity = np.einsum("iaa->ia", gram), 1 / np.maximum(counts, 0.01)
    weights = 1 / (scarcity[:, :, None] + scarcity[:, None])
    squares = (lengths[:, :, None] + lengths[:, None] - 2 * gram) * weights
    return np.maximum((squares - (related @ noise)[:, None, None]).sum(axis=0), 0) / weights.sum(
        axis=0
    )


def _length(distances: Array, path: list[int]) -> float:
    return float(distances[path[:-1], path[1:]].sum())


def _shortest_path(distances: Array) -> list[int]:
    """From each start: to the nearest label, then reversing stretches while that helps."""
    size, ends, length = len(distances), [], partial(_length, distances)
    for start in range(size):
        path = [start]
        while rest := [label for label in range(size) if label not in path]:
            path.append(rest[int(np.argmin(distances[path[-1], rest]))])
        while True:
            stretches = combinations(range(size + 1), 2)
            best = min((path[:i] + path[i:j][::-1] + path[j:] for i, j in stretches), key=length)
            if length(best) >= length(path) * (1 - 1e-12):
                break
            path = best
        ends.append(path)
    return min(ends, key=length)


def label_order(codes: Array, size: int, known: list[int]) -> list[int] | None:
    """The labels from low to high. `codes` is (rows, items), with −1 for no answer, and `known`
    lists some labels in order. Without two of those, most answers are taken to lie high."""
    least = _BEYOND_CHANCE if 2 * len(known) <= size or len(known) < 3 else 0
    if (distances := _distances(codes[:MOST_ROWS, :_MOST_COLUMNS], size, least)) is None:
        return None
    if len(known) < 2:
        path = _shortest_path(distances)
        return path if np.argsort(path)[codes[codes >= 0]].mean() >= (size - 1) / 2 else path[::-1]
    path = known
    while rest := [label for label in range(size) if label not in path]:
        longer = ([*path[:at], label, *path[at:]] for label in rest for at in range(len(path) + 1))
        path = min(longer, key=partial(_length, distances))
    return path
