"""Place the nodes of a directed graph on a grid, so that it flows from left to right and fits a page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean

_PAGE = 1.6  # Width over height.
_LEAST_COLUMNS, _LEAST_ROWS = 10, 8


def cells(
    count: int, pairs: Sequence[tuple[int, int]], sources: Sequence[int], cell_shape: float
) -> list[tuple[float, float]]:
    """Each node's column and row. A tall layer takes several columns, and a long line of them winds to and fro."""
    most_rows = max(math.ceil(math.sqrt(count * cell_shape / _PAGE)), _LEAST_ROWS)
    columns = []
    for layer in _layers(count, pairs, sources):
        parts = math.ceil(len(layer) / most_rows)
        columns += [layer[part::parts] for part in range(parts)]
    across = _columns_across(columns, cell_shape)
    places, top = [(0.0, 0.0)] * count, 0.0
    for band, start in enumerate(range(0, len(columns), across)):
        height = max(map(len, columns[start : start + across]))
        for position, column in enumerate(columns[start : start + across]):
            for row, node in enumerate(column):
                places[node] = (across - 1 - position if band % 2 else position, top + row + (height - len(column)) / 2)
        top += height
    return places


def _columns_across(columns: list[list[int]], cell_shape: float) -> int:
    """As few bands as give about a page's shape."""

    def misfit(across: int) -> float:
        rows = sum(max(map(len, columns[k : k + across])) for k in range(0, len(columns), across))
        return abs(math.log(across * cell_shape / rows / _PAGE)) + 0.4 * (across < len(columns))

    return min(range(min(_LEAST_COLUMNS, len(columns)), len(columns) + 1), key=misfit)


def _layers(count: int, pairs: Sequence[tuple[int, int]], sources: Sequence[int]) -> list[list[int]]:
    """By distance from where flow begins. In a layer, nodes stand in the order of those that feed them."""
    after: list[list[int]] = [[] for _ in range(count)]
    for start, end in pairs:
        after[start].append(end)
    fed = {end for start, end in pairs if start != end}
    layers: list[list[int]] = []
    placed: set[int] = set()
    unfed = [node for node in range(count) if node not in fed or node in sources]
    for roots in (unfed, *([node] for node in range(count))):
        layer, depth = [node for node in roots if node not in placed], 0
        while layer:
            placed.update(layer)
            layers += [[]] if depth == len(layers) else []
            layers[depth] += layer
            feeders: dict[int, list[int]] = {}
            for position, node in enumerate(layer):
                for end in after[node]:
                    if end not in placed:
                        feeders.setdefault(end, []).append(position)
            layer, depth = sorted(feeders, key=lambda end: fmean(feeders[end])), depth + 1
    return layers
