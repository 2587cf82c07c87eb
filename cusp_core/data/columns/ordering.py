"""The order of unknown labels, from how the answers go together.

People who give neighbouring labels answer the related items alike, so the order is the shortest
path through the labels. Scaling the labels for the highest correlations fails on half of real
questionnaires, where ticking either extreme is a habit of its own.
"""

from itertools import combinations

import numpy as np

from cusp_core.arrays import Array

MOST_ROWS, _MOST_COLUMNS = 3000, 60
_BEYOND_CHANCE = 4.5  # standard deviations of the χ² of an item with its closest partner


def _distances(codes: Array, size: int) -> Array | None:
    """Between labels: squared, and less what chance adds. None if the items are unrelated."""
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
    if np.median(related.max(axis=1)) < _BEYOND_CHANCE * np.sqrt(2) * (size - 1):
        return None
    gram = np.einsum("iajx,ibjx,ij->iab", profiles, profiles, related, optimize=True)
    lengths, scarcity = np.einsum("iaa->ia", gram), 1 / np.maximum(counts, 0.01)
    weights = 1 / (scarcity[:, :, None] + scarcity[:, None])
    squares = (lengths[:, :, None] + lengths[:, None] - 2 * gram) * weights
    return np.maximum((squares - (related @ noise)[:, None, None]).sum(axis=0), 0) / weights.sum(
        axis=0
    )


def _shortest_path(distances: Array) -> list[int]:
    """From each start: to the nearest label, then reversing stretches while that helps."""

    def length(path: list[int]) -> float:
        return float(distances[path[:-1], path[1:]].sum())

    size, ends = len(distances), []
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


def label_ranks(codes: Array, size: int) -> Array | None:
    """Each label's place, from either end. `codes` is (rows, items), with −1 for no answer."""
    distances = _distances(codes[:MOST_ROWS, :_MOST_COLUMNS], size)
    return None if distances is None else np.argsort(_shortest_path(distances))
