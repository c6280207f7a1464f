"""The graph that links the columns whose absolute correlation reaches a threshold.

Only its maximum spanning forest is kept. That has the same components, shows their weakest links,
and is also the forest of the forests of the tiles of the correlation matrix.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from pyscreen import _ext
from pyscreen._data.matrix import Matrix
from pyscreen._scores.base import Walker
from pyscreen._statistics.scaling import unit_columns
from pyscreen._typing import Array, Indices
from pyscreen.partitions._labels import components, in_order

__all__ = ["Links", "all_links", "chance_level", "over_tiles", "spanning_forest"]

T = TypeVar("T")

TILE = 1024  # columns a side
BATCH = 512  # tiles between two reductions to the forest
MANY = 8  # links a column, above which a tile finds its own forest
MARGIN = 1e-4  # products are in float32, so those this near the threshold are done again
MOST_PRODUCTS = 1e15  # p^2 n, which takes some hours on two cores


@dataclass(frozen=True)
class Links:
    first: Indices
    second: Indices
    strength: Array

    @classmethod
    def join(cls, parts: list[Links]) -> Links:
        none = cls(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))
        arrays = zip(*(vars(part).values() for part in [none, *parts]), strict=True)
        return cls(*map(np.concatenate, arrays))

    def take(self, which: Array) -> Links:
        return Links(self.first[which], self.second[which], self.strength[which])

    def forest(self, p: int) -> Links:
        """The maximum spanning forest, strongest first; of equals, the earlier columns first."""
        from scipy import sparse

        ranked = self.take(np.lexsort((self.first, self.second, -self.strength)))
        places = np.arange(1.0, len(ranked.first) + 1)
        graph = sparse.csr_matrix((places, (ranked.first, ranked.second)), shape=(p, p))
        kept = sparse.csgraph.minimum_spanning_tree(graph).data
        return ranked.take(np.sort(kept).astype(np.intp) - 1)

    def labels(self, p: int, largest: int, part: int | None = None) -> Indices:
        """The components of a forest. One too large loses each link that would pass `part`."""
        whole = components(p, self.first, self.second)
        kept = np.bincount(whole)[whole[self.first]] <= largest
        parent, size = list(range(p)), [1] * p

        def root(j: int) -> int:
            while parent[j] != j:
                parent[j] = parent[parent[j]]
                j = parent[j]
            return j

        for link in np.flatnonzero(~kept).tolist():
            a, b = root(int(self.first[link])), root(int(self.second[link]))
            if size[a] + size[b] <= (part or largest):
                parent[b], size[a], kept[link] = a, size[a] + size[b], True
        return in_order(components(p, self.first[kept], self.second[kept]))


def over_tiles(
    matrix: Matrix, least: float, walker: Walker, task: Callable[[Links, int, int], T]
) -> Iterator[list[T]]:
    """In batches, the task's answer for each tile: its pairs above `least`, and its corner."""
    n, p = matrix.n, matrix.p
    if float(p) * p * n > MOST_PRODUCTS:
        raise ValueError(
            f"The correlations of all pairs of {p:,} columns would take too long: with {n:,} rows "
            f"the limit is {int((MOST_PRODUCTS / n) ** 0.5):,} columns. Take each chromosome or "
            "region by itself, or screen the columns first."
        )
    columns = unit_columns(matrix, walker, single=True).columns

    def answer(corner: tuple[int, int]) -> T:
        a, b = corner
        tile = columns[a : a + TILE] @ columns[b : b + TILE].T
        np.abs(tile, out=tile)
        first, second = np.divmod(np.flatnonzero(tile > max(0, least)), tile.shape[1])
        links = Links(first + a, second + b, tile[first, second].astype(float))
        return task(links.take(links.first < links.second), a, b)

    corners = [(a, b) for a in range(0, p, TILE) for b in range(a, p, TILE)]
    for batch in walker.rounds(-(-len(corners) // BATCH)):
        tiles = corners[batch * BATCH : (batch + 1) * BATCH]
        yield walker.map(answer, tiles, min(p, TILE) ** 2 * (2 + 0.03 * n))


def spanning_forest(matrix: Matrix, threshold: float, walker: Walker) -> Links:
    def task(links: Links, a: int, b: int) -> Links:
        links = _confirmed(links, matrix, threshold)
        return _thinned(links, a, b) if len(links.first) > MANY * TILE else links

    forest = Links.join([])
    for found in over_tiles(matrix, threshold - MARGIN, walker, task):
        forest = Links.join([forest, *found]).forest(matrix.p)
    return forest


def all_links(matrix: Matrix, threshold: float, most: int, walker: Walker) -> Links | None:
    """The whole graph, or None if it has more than `most` links."""
    counts, parts = [], []

    def task(links: Links, a: int, b: int) -> Links:
        counts.append(len(links.first))
        return _confirmed(links, matrix, threshold) if sum(counts) <= most else Links.join([])

    for found in over_tiles(matrix, threshold - MARGIN, walker, task):
        if sum(counts) > most:
            return None
        parts += found
    return Links.join(parts)


def chance_level(n: int, p: int) -> float:
    """About the largest correlation among p independent columns."""
    return math.tanh(2 * math.sqrt(math.log(max(2, p)) / max(1, n - 3)))


def _confirmed(links: Links, matrix: Matrix, threshold: float) -> Links:
    """Those that reach the threshold in float64."""
    passes = links.strength >= threshold + MARGIN
    doubtful = np.flatnonzero(~passes)
    if not doubtful.size:
        return links
    rows, i = np.unique(links.first[doubtful], return_inverse=True)
    columns, j = np.unique(links.second[doubtful], return_inverse=True)
    left, right = (_ext.scaling.standardize(matrix.read(side))[0] for side in (rows, columns))
    passes[doubtful] = np.abs(left @ right.T)[i, j] >= threshold - 1e-12
    return links.take(passes)


def _thinned(links: Links, a: int, b: int) -> Links:
    """Fewer links of a tile, with the same forest, by rounds of Boruvka's algorithm."""
    tile, every = np.zeros((TILE, TILE), np.float32), np.arange(TILE)
    tile[links.first - a, links.second - b] = links.strength
    shift = 0 if a == b else TILE  # between the nodes of the rows and those of the columns
    labels, kept = np.arange(TILE + shift), Links.join([])
    while np.count_nonzero(tile) > MANY * TILE:
        i, j = np.append(every, tile.argmax(axis=0)), np.append(tile.argmax(axis=1), every)
        owner, best = np.append(labels[:TILE], labels[shift:]), Links(i, j, tile[i, j])
        order = np.lexsort((-best.strength, owner))
        best = best.take(order[np.unique(owner[order], return_index=True)[1]])
        kept = Links.join([kept, best.take(best.strength > 0)])
        labels = components(len(labels), kept.first, kept.second + shift)
        tile *= labels[:TILE, np.newaxis] != labels[shift:]
    tile[kept.first, kept.second] = kept.strength
    i, j = np.nonzero(tile)
    return Links(i + a, j + b, tile[i, j].astype(float))
