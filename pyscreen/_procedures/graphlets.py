"""The two steps of graphlet screening, for unit columns and errors with a variance of 1.

G is the thresholded Gram matrix, and `products` is X'y. A share p^-theta of the columns is active,
with coefficients of at least sqrt(2 r log p).
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._procedures.quadratic import definite_solve, least_quadratic
from pyscreen._typing import Bools, Floats, Indices
from pyscreen.partitions._labels import members

__all__ = ["Graphlets", "connected_sets"]

EXHAUSTIVE = 8  # the largest component whose every pattern is tried
WINDOW = 4  # in a larger one, the columns that are changed together
LEAST_GAIN = 1e-2  # of a change that is made, in units of the error variance
MOST_PASSES = 200


def connected_sets(gram: Any, size: int) -> list[Indices]:
    """For 1 to `size` columns, at most 3, the sets in lexicographic order."""
    from scipy import sparse

    upper = sparse.triu(gram, 1).tocsr().tocoo()
    found = [np.arange(gram.shape[0])[:, np.newaxis], np.column_stack([upper.row, upper.col])]
    if size == 3:
        triples = [np.empty((0, 3), np.intp)]
        for j, row in enumerate(np.split(gram.indices, gram.indptr[1:-1])):
            if len(row) > 2:
                ends = row[row != j][np.transpose(np.triu_indices(len(row) - 1, 1))]
                triples.append(np.column_stack([ends, np.full(len(ends), j)]))
        found.append(np.unique(np.sort(np.concatenate(triples), axis=1), axis=0))
    return [sets.astype(np.intp) for sets in found[:size]]


@dataclass
class Graphlets:
    gram: Any  # a sparse matrix in rows
    sets: list[Indices]
    theta: float
    r: float
    q0: float

    def __post_init__(self) -> None:
        self.twice_log = 2 * math.log(max(2, self.gram.shape[0]))
        self.grams = [self._grams(sets) for sets in self.sets]

    def _grams(self, sets: Indices) -> Floats:
        count, k = sets.shape
        found = np.tile(np.eye(k), (count, 1, 1))
        for a, b in itertools.combinations(range(k) if count else [], 2):
            found[:, a, b] = found[:, b, a] = np.asarray(self.gram[sets[:, a], sets[:, b]]).ravel()
        return found

    def screen(self, products: Floats) -> Bools:
        """Test each set in turn: do its new columns add enough to those already retained?"""
        retained = np.zeros(len(products), bool)
        for sets, grams in zip(self.sets, self.grams, strict=True):
            passes = self._passes(grams, products[sets], retained[sets])
            if sets.shape[1] == 1:
                retained = passes
                continue
            holding = members(np.append(sets.ravel(), len(products)))  # places of each column
            place = 0
            while passes[place:].any():
                place += int(passes[place:].argmax())
                new = sets[place][~retained[sets[place]]]
                retained[new], place = True, place + 1
                again = np.concatenate([holding[j] for j in new]) // sets.shape[1]
                again = again[again >= place]
                passes[again] = self._passes(
                    grams[again], products[sets[again]], retained[sets[again]]
                )
        return retained

    def _passes(self, grams: Floats, products: Floats, retained: Bools) -> Bools:
        k, passes = retained.shape[1], np.zeros(len(grams), bool)
        codes = retained @ (1 << np.arange(k))
        for code in np.unique(codes[codes < 2**k - 1]).tolist():
            which, old = np.flatnonzero(codes == code), (code >> np.arange(k)) & 1 == 1
            whole = np.concatenate([grams[which], products[which, :, np.newaxis]], axis=2)
            rows, new = whole[:, ~old], np.append(~old, True)
            if old.any():
                part = definite_solve(whole[:, old][:, :, :k][:, :, old], whole[:, old])
                rows = rows - rows[:, :, :k][:, :, old] @ np.nan_to_num(part)
            left, signal = rows[:, :, new][:, :, :-1], rows[:, :, -1:]
            statistic = np.sum(signal * definite_solve(left, signal), axis=(1, 2))
            near = statistic > self.twice_log * min(self.q0, self.theta)  # no threshold is lower
            passes[which[near]] = statistic[near] > self.twice_log * self._q(left[near])
        return passes

    def _q(self, left: Floats) -> Floats:
        """The largest q that misses no more signals than the minimax rate allows."""
        size, theta = left.shape[1], self.theta
        w = self.r * least_quadratic(left, np.zeros(left.shape[:2]), 1.0, None)[0]
        if size == 1:
            return np.where(w > theta, (w + theta) ** 2 / (4 * w), self.q0)
        if size % 2:
            room = (theta + w) ** 2 / (4 * w) - (size + 1) * theta / 2
        else:
            room = w / 4 - size * theta / 2
        applies = (room >= 0) & (w > theta)
        return np.where(applies, (np.sqrt(w) - np.sqrt(np.maximum(room, 0))) ** 2, self.q0)

    def clean(self, products: Floats, retained: Bools) -> tuple[Floats, list[Indices]]:
        """The penalized least squares fit of each small component of the retained columns.

        Also returns the larger components, which are left at 0.
        """
        from scipy import sparse

        coef, columns = np.zeros(len(products)), np.flatnonzero(retained)
        if not columns.size:
            return coef, []
        labels = sparse.csgraph.connected_components(self.gram[columns][:, columns], False)[1]
        parts = [columns[part] for part in members(labels)]
        for size in {len(part) for part in parts if len(part) <= EXHAUSTIVE}:
            sets = np.array([part for part in parts if len(part) == size])
            coef[sets] = self._best(self._grams(sets), products[sets])[1]
        return coef, [part for part in parts if len(part) > EXHAUSTIVE]

    @property
    def floor(self) -> float:
        return math.sqrt(self.r * self.twice_log)

    def _best(self, grams: Floats, linear: Floats) -> tuple[Floats, Floats]:
        return least_quadratic(grams, linear, self.floor, self.theta * self.twice_log)

    def improve(self, part: Indices, columns: Floats, y: Floats, start: Floats) -> Floats:
        """Clean a large component, by the best changes to a column and its strongest neighbours.

        It takes the columns themselves, since a large part of G need not be positive definite.
        """
        gram, coef = self.gram[part][:, part], np.where(np.abs(start) >= self.floor, start, 0)
        windows = np.array([_window(gram, j) for j in range(len(part))])
        grams = np.array([columns[window] @ columns[window].T for window in windows])
        residual = y - coef @ columns

        def propose(which: Any, products: Floats) -> tuple[Floats, Floats]:
            x = coef[windows[which]]
            fitted = np.einsum("bij,bj->bi", grams[which], x)
            now = self.theta * self.twice_log * (x != 0) - x * (fitted + 2 * products)
            values, found = self._best(grams[which], products + fitted)
            return now.sum(axis=1) - values, found

        for _ in range(MOST_PASSES):
            gains = propose(slice(None), (columns @ residual)[windows])[0]
            if gains.max() < LEAST_GAIN:
                break
            for k in np.argsort(-gains, kind="stable")[
                : min(30, np.count_nonzero(gains >= LEAST_GAIN))
            ]:
                window = windows[k]
                gain, found = propose([k], (columns[window] @ residual)[np.newaxis])
                if gain[0] >= max(LEAST_GAIN, gains[k] / 2):
                    residual -= (found[0] - coef[window]) @ columns[window]
                    coef[window] = found[0]
        return coef


def _window(gram: Any, j: int) -> list[int]:
    """A connected set of WINDOW columns, grown from j along the strongest links."""
    window = [j]
    while len(window) < WINDOW:
        spans = [slice(gram.indptr[k], gram.indptr[k + 1]) for k in window]
        others = np.concatenate([gram.indices[span] for span in spans])
        strengths = np.concatenate([np.abs(gram.data[span]) for span in spans])
        window.append(int(others[np.where(np.isin(others, window), -1, strengths).argmax()]))
    return window
