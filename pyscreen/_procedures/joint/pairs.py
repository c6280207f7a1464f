"""The pairs of columns whose products are most correlated with a vector; see pairs.pyx."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyscreen import _ext
from pyscreen._data.matrix import Matrix
from pyscreen._data.views import Columns
from pyscreen._scores.base import Walker
from pyscreen._statistics.scaling import require_memory, unit_columns
from pyscreen._typing import Array, Floats, Indices

__all__ = ["COST", "Leaders", "Scan"]

TILE = 384  # columns on a side
TASK = 1e9  # rows times pairs
COST = 0.05  # rough nanoseconds for one row of one pair
MOST_SINGLE_ROWS = 20_000  # with more, the bound on the errors of float32 prunes too little


class Leaders(NamedTuple):
    pairs: Indices  # k x 2, best first; of equal scores the lower indices first
    r: Floats
    best: Floats  # the score of each column's best pair
    partner: Indices  # in that pair, or -1


@dataclass(frozen=True)
class Scan:
    """Every pair within `inner`, and every pair of one of those with one of `outer`."""

    matrix: Matrix
    inner: Indices
    outer: Indices
    squares: bool

    @property
    def size(self) -> int:
        k = len(self.inner)
        return k * (k - 1) // 2 + k * (self.squares + len(self.outer))

    def run(self, e: Floats, most: int, least: float, walker: Walker) -> Leaders:
        """At `most` so many pairs, which score at `least` so much. e is centred, of norm 1."""
        (n, p), k, most = self.matrix.shape, len(self.inner), min(most, self.size)
        require_memory(16 * n * k, "The copies of X", "Screen the columns first, or set heredity.")
        inner = self.matrix if k == p else Columns(self.matrix, self.inner)
        units = unit_columns(inner, walker).columns if k else np.empty((0, n))
        kind = np.float32 if n <= MOST_SINGLE_ROWS else np.float64
        rough, tiles = _rough(units, kind), -(-k // TILE)
        idle: deque[Worker] = deque()

        def task(part: tuple[bool, int, range]) -> None:
            within, first, others = part
            strip = slice(first, first + TILE)
            if within:
                columns, exact, own = self.inner[strip], units[strip], rough[:, strip]
            else:
                columns = self.outer[strip]
                exact = _ext.scaling.standardize(self.matrix.read(columns))[0]
                own = _rough(exact, kind)
            try:
                worker = idle.pop()
            except IndexError:
                worker = Worker(e, p, most, least, self.squares, kind)
            weighted = own[0] * e.astype(kind)
            for start in others:
                tile = slice(start, start + TILE)
                sums = worker.sums[:, : len(columns), : len(units[tile])]
                np.matmul(weighted, rough[0, tile].T, out=sums[0])
                np.matmul(own[0], rough[0, tile].T, out=sums[1])
                np.matmul(own[1], rough[1, tile].T, out=sums[2])
                worker.sift(
                    exact, columns, units[tile], self.inner[tile], within and start == first
                )
            idle.append(worker)

        span = int(np.clip(TASK / (n * TILE * TILE), 1, max(1, tiles // walker.threads)))
        parts = [
            (within, first, range(start, min(k, start + span * TILE), TILE))
            for within, columns in ((True, self.inner), (False, self.outer))
            for first in range(0, len(columns), TILE)
            for start in range(first * within, k, span * TILE)
        ]
        walker.map(task, parts, COST * n * self.size / max(1, len(parts)) + 1)
        return _merged([*idle] or [Worker(e, p, 0, least, False, kind)], most)


def _rough(units: Floats, kind: type) -> Array:
    """The columns and their squares."""
    found: Array = np.empty((2, *units.shape), kind)
    found[0] = units
    np.square(found[0], out=found[1])
    return found


class Worker:
    """What one thread has found. Its floor rises to the score of its last pair."""

    def __init__(
        self, e: Floats, p: int, most: int, least: float, squares: bool, kind: type[np.floating]
    ) -> None:
        side, self.most, self.floor = min(TILE, p + -p % 8), most, least if most else 2.0
        error = 1.01 * (len(e) + 8) * float(np.finfo(kind).eps) / 2
        self.sieve = _ext.pairs.Sieve(e, p, 2 * most + side * side, error, squares)
        self.sums = np.zeros((3, side, side), kind)

    def sift(self, left: Floats, js: Indices, right: Floats, ks: Indices, diagonal: bool) -> None:
        sieve, most = self.sieve, self.most
        sieve.sift(self.sums, left, js, right, ks, diagonal, self.floor)
        if sieve.count > 2 * most:
            kept = _leading(sieve.code[: sieve.count], sieve.r[: sieve.count], most)
            sieve.code[:most], sieve.r[:most], sieve.count = sieve.code[kept], sieve.r[kept], most
            self.floor = abs(sieve.r[most - 1])


def _leading(code: Array, r: Floats, most: int) -> Indices:
    size = np.abs(r)
    near = np.flatnonzero(size >= (np.partition(size, -most)[-most] if len(r) > most else 0))
    return near[np.lexsort((code[near], -size[near]))[:most]]


def _merged(workers: list[Worker], most: int) -> Leaders:
    sieves = [worker.sieve for worker in workers]
    code = np.concatenate([sieve.code[: sieve.count] for sieve in sieves])
    r = np.concatenate([sieve.r[: sieve.count] for sieve in sieves])
    best = np.max([sieve.best for sieve in sieves], axis=0)
    partner = np.min([np.where(s.best == best, s.partner, len(best)) for s in sieves], axis=0)
    kept = _leading(code, r, most)
    return Leaders(np.column_stack(np.divmod(code[kept], len(best))), r[kept], best, partner)
