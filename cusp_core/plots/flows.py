"""The ladder: items flowing from broad scales to narrow ones.

Each row is a level: a partition of the items into scales. An item is one unit wide, and rows are
one unit apart. `hue` holds each item's index in the palette.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cusp_core.arrays import Array
from cusp_core.factors.counting.ladder import Ladder
from cusp_core.factors.counting.partition import Partition
from cusp_core.plots.style import COLOURS, GREY, Figure, axis, figure, label, translucent
from cusp_core.reading.kinds import Terms
from cusp_core.wording.text import percent, plural

_PALETTE = (*COLOURS, "#56B4E9", "#9A7BD1", "#A6A12B")
_MOST_LEVELS = 8
_HALF_HEIGHT = 0.19  # of a scale's bar, in rows
_GAPS = 0.12  # the largest share of a level's width that lies between its scales
_NAMED_ITEMS = 8  # in a scale's hover text
_DOMINANT_SHARE = 0.7  # a scale is grey unless more than this share of its items have one colour


def shown_levels(rule: Ladder, chosen: int) -> list[int]:
    """The numbers of scales to draw.

    First come 1, the count, the second level and `chosen`; then the broadest levels; and then the
    geometric middles of the widest gaps between them.
    """
    top = len(rule.levels)
    levels = {1, rule.count, rule.second_level or 1, chosen if 1 <= chosen <= top else 1}
    levels |= set(range(1, min(max(levels) + 2, top, 5) + 1))
    levels |= {min(max(levels) + 1, top)} if len(levels) < _MOST_LEVELS - 2 else set()
    while len(levels) < _MOST_LEVELS:
        jumps = [(b / a, round(np.sqrt(a * b))) for a, b in pairwise(sorted(levels)) if b > a + 1]
        if not jumps:
            break
        levels.add(max(jumps)[1])
    return sorted(levels)


def _left_edges(level: Partition, above: Array) -> Array:
    """Each scale's left edge. `above` holds each item's position on the level above.

    Scales are ordered by their items' mean position there, so that few flows cross.
    """
    sizes = level.sizes
    order = np.argsort(np.bincount(level.scale, above) / sizes, kind="stable")
    gap = min(_GAPS / len(sizes), 0.02) * len(above)
    edges = np.cumsum(sizes[order] + gap) - sizes[order] - gap * (len(sizes) + 1) / 2
    return edges[np.argsort(order)]


def _places(level: Partition, edges: Array, other_positions: Array, hue: Array) -> Array:
    """Each item's left edge. Within a scale, items follow their positions on the other level."""
    order = np.lexsort((hue, other_positions, level.scale))
    scale_starts = np.cumsum(level.sizes) - level.sizes
    return (np.arange(len(order)) + (edges - scale_starts)[level.scale[order]])[np.argsort(order)]


def _ribbons(
    levels: Sequence[Partition], edges: Sequence[Array], row: int, hue: Array
) -> dict[int, list[Array]]:
    """Outlines (2, points) by colour, for the items between this row and the next."""
    upper, lower = levels[row : row + 2]
    starts = _places(upper, edges[row], edges[row + 1][lower.scale], hue)
    ends = _places(lower, edges[row + 1], edges[row][upper.scale], hue)
    t = np.linspace(0, 1, 7)
    bend, y = t**2 * (3 - 2 * t), row + _HALF_HEIGHT + t * (1 - 2 * _HALF_HEIGHT)
    outlines: dict[int, list[Array]] = {}
    paths = np.column_stack([hue, upper.scale, lower.scale])
    for path in np.unique(paths, axis=0):
        items = (paths == path).all(axis=1)
        left = starts[items].min() + bend * (ends[items].min() - starts[items].min())
        x = np.concatenate([left, left[::-1] + items.sum(), [np.nan]])
        outlines.setdefault(path[0], []).append(np.array([x, [*y, *y[::-1], np.nan]]).round(2))
    return outlines


def _scales(
    level: Partition,
    edges: Array,
    row: int,
    names: Sequence[str],
    hue: Array,
    is_chosen: bool,
    terms: Terms,
) -> dict[str, Any]:
    texts, hovers, colours = [], [], []
    for scale, size in enumerate(level.sizes.tolist()):
        members = np.flatnonzero(level.scale == scale)
        members = members[np.argsort(-np.abs(level.loading[members]))]
        shares = np.bincount(hue[members]) / size
        colours.append(_PALETTE[shares.argmax()] if shares.max() > _DOMINANT_SHARE else GREY)
        texts.append(label(names[members[0]], 14))
        item_labels = [label(names[item]) for item in members[:_NAMED_ITEMS]]
        hovers.append(
            "<br>".join(
                [plural(size, terms.item), *item_labels, *(["…"] if size > _NAMED_ITEMS else [])]
            )
        )
    return {
        "type": "bar",
        "name": plural(len(edges), terms.scale),
        "orientation": "h",
        "base": edges,
        "x": level.sizes,
        "y": [row] * len(edges),
        "customdata": [len(edges)] * len(edges),
        "width": (2.8 if is_chosen else 2) * _HALF_HEIGHT,
        "marker": {"color": colours},
        "text": texts,
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"color": "black", "weight": 700 if is_chosen else 400},
        "hovertext": hovers,
        "hoverinfo": "text",
    }


def ladder(
    rule: Ladder, splits: Sequence[Partition], names: Sequence[str], chosen: int, terms: Terms
) -> Figure:
    counts = shown_levels(rule, chosen)
    levels = [splits[count - 1] for count in counts]
    edges, centres = [], np.zeros(len(names))
    for level in levels:
        edges.append(_left_edges(level, centres))
        centres = (edges[-1] + level.sizes / 2)[level.scale]
    # Colours follow the broader of the well-supported levels.
    supported_counts = [count for count in (rule.count, rule.second_level or 1) if count > 1]
    colouring_row = counts.index(min(supported_counts, default=1))
    hue = np.argsort(np.argsort(edges[colouring_row]))[levels[colouring_row].scale] % len(_PALETTE)

    outlines = [_ribbons(levels, edges, row, hue) for row in range(len(levels) - 1)]
    traces = []
    for index in sorted({index for row in outlines for index in row}):
        x, y = np.hstack([outline for row in outlines for outline in row.get(index, [])])
        fill = {"fill": "toself", "fillcolor": translucent(_PALETTE[index], 0.28)}
        traces.append(
            {"type": "scatter", "mode": "none", "x": x, "y": y, "hoverinfo": "skip"} | fill
        )
    for row, (count, level) in enumerate(zip(counts, levels, strict=True)):
        traces.append(_scales(level, edges[row], row, names, hue, count == chosen, terms))
    ticks = [f"{plural(count, terms.scale)}<br>{percent(rule.pmf[count])}" for count in counts]
    ticks = [
        f"<b>{t}</b>" if count == chosen else t for t, count in zip(ticks, counts, strict=True)
    ]
    y_axis = axis("", tickvals=list(range(len(counts))), ticktext=ticks, showgrid=False)
    return figure(
        traces,
        {"visible": False},
        y_axis | {"range": [len(counts) - 0.6, -0.4]},
        height=30 + 58 * len(counts),
        showlegend=False,
        barmode="overlay",
        uniformtext={"mode": "hide", "minsize": 11},
        margin={"l": 8, "r": 8, "t": 8, "b": 22},
        meta={terms.scales: counts, "support": rule.pmf[counts]},
    )
