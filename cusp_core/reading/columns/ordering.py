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
_SHARE_OFFSET = 0.02  # added to a label's share, which bounds the weight of a rare label


def _distances(codes: Array, n_labels: int, least: float) -> Array | None:
    """Squared distances (labels, labels) between the answer profiles of those who gave each label,
    less what chance adds.

    Each other item counts by its χ² with the item, in excess of chance. None if the median item's
    largest such excess is under `least` standard deviations.
    """
    rows, items = codes.shape
    indicators = (codes[:, :, None] == np.arange(n_labels)).astype(float)
    counts = indicators.sum(axis=0)
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    scaled = (indicators - indicators.sum(axis=2, keepdims=True) * shares) / np.sqrt(
        shares + _SHARE_OFFSET
    )
    noise = np.mean(scaled**2, axis=0).sum(axis=1)
    # For those who gave item i label a: how they answered item j.
    sums = (indicators.reshape(rows, -1).T @ scaled.reshape(rows, -1)).reshape(
        items, n_labels, items, n_labels
    )
    profiles = sums / np.maximum(counts, 1)[:, :, None, None]
    association = np.maximum(
        np.einsum("ia,iajb->ij", counts, profiles**2) - (n_labels - 1) * noise, 0
    )
    np.fill_diagonal(association, 0)
    if np.median(association.max(axis=1)) < least * np.sqrt(2) * (n_labels - 1):
        return None
    gram = np.einsum("iajx,ibjx,ij->iab", profiles, profiles, association, optimize=True)
    squared_norms, scarcity = np.einsum("iaa->ia", gram), 1 / np.maximum(counts, 0.01)
    weights = 1 / (scarcity[:, :, None] + scarcity[:, None])
    squares = (squared_norms[:, :, None] + squared_norms[:, None] - 2 * gram) * weights
    return np.maximum(
        (squares - (association @ noise)[:, None, None]).sum(axis=0), 0
    ) / weights.sum(axis=0)


def _length(distances: Array, path: list[int]) -> float:
    return float(distances[path[:-1], path[1:]].sum())


def _shortest_path(distances: Array) -> list[int]:
    """A short path through all labels. From each start it goes to the nearest unvisited label, and
    then reverses stretches while that shortens it (2-opt; Croes, 1958)."""
    n_labels, paths, length = len(distances), [], partial(_length, distances)
    for start in range(n_labels):
        path = [start]
        while unvisited := [label for label in range(n_labels) if label not in path]:
            path.append(unvisited[int(np.argmin(distances[path[-1], unvisited]))])
        while True:
            stretches = combinations(range(n_labels + 1), 2)
            best = min((path[:i] + path[i:j][::-1] + path[j:] for i, j in stretches), key=length)
            if length(best) >= length(path) * (1 - 1e-12):
                break
            path = best
        paths.append(path)
    return min(paths, key=length)


def label_order(codes: Array, n_labels: int, known: list[int]) -> list[int] | None:
    """The indices of the labels from low to high; None if the items are too little related.

    `codes` (rows, items) holds each answer's label index, or −1 for no answer. `known` lists some
    labels in order. With fewer than two of those, the mean answer is taken to lie in the upper
    half.
    """
    least = _BEYOND_CHANCE if 2 * len(known) <= n_labels or len(known) < 3 else 0
    if (distances := _distances(codes[:MOST_ROWS, :_MOST_COLUMNS], n_labels, least)) is None:
        return None
    if len(known) < 2:
        path = _shortest_path(distances)
        return (
            path if np.argsort(path)[codes[codes >= 0]].mean() >= (n_labels - 1) / 2 else path[::-1]
        )
    path = known
    while unplaced := [label for label in range(n_labels) if label not in path]:
        longer = (
            [*path[:slot], label, *path[slot:]]
            for label in unplaced
            for slot in range(len(path) + 1)
        )
        path = min(longer, key=partial(_length, distances))
    return path
