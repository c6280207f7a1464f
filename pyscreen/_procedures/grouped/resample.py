"""Iterated CIS on one resample, for the response and all its permutations at once."""

from dataclasses import dataclass

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import orthonormalize
from pyscreen._families.base import Response
from pyscreen._inference.shuffled import products
from pyscreen._procedures.grouped.adaptive import RIDGE, LikelihoodTarget, Target
from pyscreen._procedures.residuals import take_out
from pyscreen._typing import Floats, Indices

__all__ = ["Resample", "Rounds"]


@dataclass(frozen=True)
class Rounds:
    size: int
    number: int
    reinforce: bool


class Resample:
    """The columns come block by block, with blocks of one size together."""

    def __init__(self, columns: Floats, covariates: Floats, sizes: Indices, rows: Indices) -> None:
        self.rows, self.q = rows, orthonormalize(covariates[rows]).q
        self.columns = _ext.scaling.standardize(columns.take(rows, axis=1).T)[0]
        self.unusable = take_out(self.columns, self.q)
        self.maps: list[tuple[slice, Floats]] = []  # from X'y to the semi-partial correlations
        self.partner, first = np.arange(len(columns)), 0  # of the largest partial correlation
        for size, number in zip(*np.unique(sizes, return_counts=True), strict=True):
            span, first = slice(first, first + size * number), first + size * number
            if size > 1:
                blocks = self.columns[span].reshape(number, size, -1)
                inverse = np.linalg.inv(blocks @ blocks.transpose(0, 2, 1) + RIDGE * np.eye(size))
                roots = np.sqrt(np.einsum("bii->bi", inverse))
                self.maps.append((span, inverse / roots[:, :, np.newaxis]))
                partial = np.abs(inverse) / roots[:, np.newaxis] * (1 - np.eye(size))
                self.partner[span] += (partial.argmax(axis=2) - np.arange(size)).ravel()

    def correlations(self, residuals: Floats) -> tuple[Floats, Floats]:
        """The sizes of the semi-partial and the marginal ones, times each residual's norm."""
        found = products(self.columns.T, residuals)
        marginal = np.abs(found)
        for span, maps in self.maps:
            part = found[:, span].T.reshape(*maps.shape[:2], -1)
            found[:, span] = (maps @ part).reshape(-1, len(residuals)).T
        found[:, self.unusable] = 0
        return np.abs(found), marginal

    def _recruit(self, held: Indices, within: Floats, marginal: Floats, plan: Rounds) -> Indices:
        """The candidates of a round, at most half as many as the rows."""
        within[held] = marginal[held] = 0
        found = [held, _leaders(within, plan.size)]
        if plan.reinforce:
            found += [self.partner[found[1]], _leaders(marginal, plan.size)]
        listed = np.concatenate(found)
        columns, places = np.unique(listed[~self.unusable[listed]], return_index=True)
        return columns[np.sort(np.argsort(places)[: max(1, len(self.rows) // 2)])]

    def targets(self, responses: list[Response]) -> list[Target | None]:
        """None for one that has nothing to explain in these rows."""
        if not responses[0].family.linear:
            taken = (response.take(self.rows).compact() for response in responses)
            return [LikelihoodTarget.of(response) for response in taken]
        values = np.array([response.values[self.rows] for response in responses])
        values = _ext.scaling.standardize(values.T)[0]
        spent = take_out(values, self.q)
        return [None if none else Target(y) for y, none in zip(values, spent, strict=True)]

    def select(self, responses: list[Response], plan: Rounds) -> list[Indices]:
        """The final columns for each response."""
        targets = {k: target for k, target in enumerate(self.targets(responses)) if target}
        going, kept = list(targets), [np.empty(0, np.intp)] * len(responses)
        for _ in range(plan.number if going else 0):
            changed = []
            residuals = np.array([targets[k].residual for k in going])
            for k, within, marginal in zip(going, *self.correlations(residuals), strict=True):
                candidates = self._recruit(kept[k], within, marginal, plan)
                chosen = candidates[targets[k].select(self.columns[candidates])]
                if not np.array_equal(chosen, kept[k]):
                    kept[k] = chosen
                    changed.append(k)
            if not (going := changed):
                break
        return kept


def _leaders(scores: Floats, size: int) -> Indices:
    found = np.argpartition(-scores, min(size, len(scores)) - 1)[:size]
    return found[scores[found] > 1e-9]
