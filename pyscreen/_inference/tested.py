"""A statistic with the p-values of another null, which are found in the same pass over X."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from pyscreen._data.matrix import Groups, Nonzeros
from pyscreen._inference.checks import FAR, Cause, Checks
from pyscreen._inference.laws import Law
from pyscreen._inference.score_model import ScoreModel, Sums, Testable, score_models
from pyscreen._inputs.dataset import Dataset
from pyscreen._scores.base import USABLE, Flag, Scores, Statistic
from pyscreen._typing import Array, Flags, Floats, Indices

__all__ = ["Automatic", "Calibrated", "Robust", "Sandwiched", "Tested"]


PROBED = 128  # columns that tell whether the variances differ
AT_ONCE = 2**17  # values of the columns that are tested together


class Tested(Statistic):
    """Its arrays are the log of a new p-value or NaN, the Cause, and those of the statistic."""

    least = -1.0  # the classical chi-square from which a column is looked at
    text = ""  # how all its p-values come about
    extra = 5.0  # cost
    dispersion = 1.0  # by which all classical statistics are divided

    def __init__(self, statistic: Testable, data: Dataset) -> None:
        self.statistic, self.n = statistic, data.matrix.n
        self.models = statistic.models or score_models(data.response, data.basis())
        self.checks = [Checks(model, statistic.asymptotic) for model in self.models]
        self.clusters, self.label, self.sparse = (
            data.design.clusters,
            statistic.label,
            statistic.sparse,
        )

    @property
    def cost(self) -> float:  # type: ignore[override]
        return self.statistic.cost + self.extra

    def group_costs(self, sizes: Indices) -> Floats:
        return self.statistic.group_costs(sizes) + self.extra * sizes

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        return self._test(self.statistic.evaluate(block), lambda some: (block, some))

    def evaluate_groups(self, block: Floats, groups: Groups) -> tuple[Array, ...]:
        arrays = self.statistic.evaluate_groups(block, groups)
        return self._test(arrays, lambda some: (block, some), groups)

    def evaluate_sparse(self, block: Nonzeros) -> tuple[Array, ...]:
        (values, rows, starts), arrays = block, self.statistic.evaluate_sparse(block)

        def dense(some: Indices) -> tuple[Floats, Indices]:
            stored = Groups(np.arange(len(rows)), starts, np.zeros(len(rows), bool)).take(some)
            columns = np.zeros((len(some), self.n))
            columns[stored.owners, rows[stored.columns]] = values[stored.columns]
            return columns.T, np.arange(len(some))

        return self._test(arrays, dense)

    def _test(
        self,
        arrays: tuple[Array, ...],
        read: Callable[[Indices], Any],
        groups: Groups | None = None,
    ) -> tuple[Array, ...]:
        flag, restate = arrays[-1], self.statistic.restate
        logs, causes = np.full(len(flag), np.nan), np.zeros(len(flag), np.uint8)
        if self.least == np.inf:
            return logs, causes, *arrays
        chi2 = self.statistic.chi2(*arrays)
        if self.dispersion > 1:
            chi2, usable = self.statistic.quasi(self.dispersion, *arrays), USABLE[flag]
            logs[usable], causes[usable] = _log_tail(chi2[usable]), Cause.OVERDISPERSED
        wanted = np.flatnonzero(chi2 > self.least)
        if not wanted.size or Flag.NOT_FINITE.value in flag:  # which ends the walk with an error
            return logs, causes, *arrays
        wanted = wanted[USABLE[flag[wanted]]]
        step = max(self.least_width, 8, AT_ONCE // self.n)
        for some in (wanted[first : first + step] for first in range(0, len(wanted), step)):
            block, columns = read(some)
            if restate:
                block, columns = restate(block[:, columns]), np.arange(len(some))
            adjusted = [model.adjust(block, columns) for model in self.models]
            each = zip(self.checks, adjusted, strict=True)
            cause = reduce(np.maximum, [self.causes(c, sums, chi2[some]) for c, (_, sums) in each])
            if not (which := np.flatnonzero(cause)).size:
                continue
            found = []
            for checks, (a, sums) in zip(self.checks, adjusted, strict=True):
                a, residuals = a[which], checks.model.residual
                if groups is not None:
                    a, residuals = _in_groups(checks.model, block, groups, some[which], flag)
                taken = Sums(*(values[which] for values in sums))
                found.append(self.log_pvalues(checks, a, residuals, taken, cause[which]))
            # With a test for each class, Bonferroni's bound.
            logs[some[which]] = np.minimum(0, np.min(found, axis=0) + math.log(len(found)))
            causes[some[which]] = cause[which]
        if groups is not None and self.statistic.asymptotic and causes.any():
            # The rest of the group is fitted by one Newton step, too little for a strong effect.
            shared = groups.sizes[groups.owners] > 1
            logs[shared] = np.maximum(logs[shared], _log_tail(chi2[shared]))
        return logs, causes, *arrays

    def causes(self, checks: Checks, sums: Sums, chi2: Floats) -> Array:
        return np.full(len(chi2), Cause.ASKED)

    @abstractmethod
    def log_pvalues(self, checks: Checks, a: Floats, r: Floats, sums: Sums, cause: Array) -> Floats:
        """r is the residuals; within groups, a row of them for each column."""

    def finish(self, *arrays: Array) -> Scores:
        scores = self.statistic.finish(*arrays[2:])
        scores.log_corrected, scores.causes = arrays[:2]
        return scores


class Calibrated(Tested):
    text = "by the saddlepoint tail of the score"

    def log_pvalues(self, checks: Checks, a: Floats, r: Floats, sums: Sums, cause: Array) -> Floats:
        return _calibrated(checks.model, a, r)


class Robust(Tested):
    """The score is a sum over independent rows or clusters, whose signs are as good as random."""

    text = "robust, by the signs of the terms of the score"

    def log_pvalues(self, checks: Checks, a: Floats, r: Floats, sums: Sums, cause: Array) -> Floats:
        model, u = checks.model, np.einsum("ij,j->i", a, checks.model.residual)
        if self.clusters:  # either way, what the covariates' fit took of the spread is given back
            terms, units = self.terms(a * r), len(self.clusters.sizes)
            terms *= math.sqrt(units / (units - min(model.z.shape[1], units / 4)))
        else:
            terms = _centred_elsewhere(model, a, r)
            terms /= np.sqrt(np.maximum(1 - np.sum(model.z * model.h, axis=1), 0.1))
        logs = Law.signs(terms.shape[1]).log_pvalues(terms, u)
        # Rare values that meet no rare outcome give terms of one sign, by chance alone.
        z = u / np.sqrt(np.maximum(np.einsum("ij,ij->i", terms, terms), 1e-300))
        rare = np.flatnonzero(checks.skewed(sums, z))
        own = r[rare] if r.ndim > 1 else r
        logs[rare] = np.maximum(logs[rare], _calibrated(model, a[rare], own))
        return logs

    def terms(self, products: Floats) -> Floats:
        if not self.clusters:
            return products
        starts = np.cumsum(self.clusters.sizes) - self.clusters.sizes
        return np.add.reduceat(products[:, self.clusters.order], starts, axis=1)


class Sandwiched(Robust):
    """The classical test for clusters (Boos 1992)."""

    text = "by the sandwich variance of the score"

    def log_pvalues(self, checks: Checks, a: Floats, r: Floats, sums: Sums, cause: Array) -> Floats:
        terms = self.terms(a * r)
        return Law.signs(terms.shape[1]).log_pvalues(terms, terms.sum(axis=1), np.inf)


class Automatic(Robust):
    text, extra = "", 0.0

    def __init__(self, statistic: Testable, data: Dataset) -> None:
        super().__init__(statistic, data)
        matrix = data.matrix
        if statistic.equal_spread and (doubtful := [c for c in self.checks if not c.harmless]):
            # Eight runs of neighbours, or on disk just one, which the walk reads next anyway.
            runs = 8 if matrix.resident else 1
            starts, width = (
                np.arange(runs) * matrix.p // runs,
                min(PROBED, AT_ONCE // self.n + 32) // runs,
            )
            columns = np.unique(np.minimum(np.add.outer(starts, np.arange(width)), matrix.p - 1))
            sample = matrix.read(columns)
            for checks in doubtful:
                checks.probe(sample)
        self.least = min(checks.least for checks in self.checks)
        self.dispersion = max(model.dispersion for model in self.models)
        if self.least == FAR and self.dispersion == 1 and not statistic.equal_spread:
            self.least = np.inf  # no check is left that could fail

    def causes(self, checks: Checks, sums: Sums, chi2: Floats) -> Array:
        cause = np.full(len(chi2), checks.of_all.value)
        if not (checks.of_all or checks.harmless):
            z = np.sqrt(np.maximum(chi2, sums.u**2 / np.maximum(sums.k2, 1e-100)))
            cause[checks.skewed(sums, z)] = Cause.SKEWED
        if self.statistic.equal_spread:
            cause[checks.unequal(sums)] = Cause.UNEQUAL
        return cause

    def log_pvalues(self, checks: Checks, a: Floats, r: Floats, sums: Sums, cause: Array) -> Floats:
        logs, which = _calibrated(checks.model, a, r), np.flatnonzero(cause == Cause.UNEQUAL)
        if which.size:
            own, taken = r[which] if r.ndim > 1 else r, Sums(*(values[which] for values in sums))
            robust = super().log_pvalues(checks, a[which], own, taken, cause[which])
            logs[which] = np.maximum(logs[which], robust)
        return logs


def _log_tail(chi2: Floats) -> Floats:
    from scipy.special import log_ndtr

    return math.log(2) + log_ndtr(-np.sqrt(np.maximum(chi2, 0)))


def _calibrated(model: ScoreModel, a: Floats, r: Floats) -> Floats:
    return model.law.log_pvalues(a, model.score(a, r))


def _centred_elsewhere(model: ScoreModel, a: Floats, r: Floats) -> Floats:
    """The terms a r, with the centre of the noisy side taken from rows that add little to U.

    The usual centre follows a small group that lies far out by chance, and so hides its spread.
    """
    noisy, fixed, weights = (a, r, 1.0) if model.binary else (r, a, model.weights)
    trust = np.square(fixed)
    trust = (1 + trust / np.maximum(trust.mean(axis=-1, keepdims=True), 1e-300)) ** -2
    shift = np.sum(trust * noisy, -1, keepdims=True) / np.sum(trust * weights, -1, keepdims=True)
    return fixed * (noisy - weights * shift)


def _in_groups(
    model: ScoreModel, block: Floats, groups: Groups, members: Indices, flag: Flags
) -> tuple[Floats, Floats]:
    owners, (a, residuals) = groups.owners[members], np.empty((2, len(members), model.n))
    for g in np.unique(owners):
        mates = np.arange(groups.starts[g], groups.starts[g + 1])
        mates = mates[USABLE[flag[mates]]]
        own, left = model.within_group(model.adjust(block, mates)[0])
        places = mates.searchsorted(members[owners == g])
        a[owners == g], residuals[owners == g] = own[places], left[places]
    return a, residuals
