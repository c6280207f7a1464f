"""A standard normal statistic for each column in each study."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.basis import padded, unit_vector, weighted_fit
from pyscreen._data.blocks import ANY, TILED, Block
from pyscreen._inference.nulls import CLASSICAL, Null
from pyscreen._inference.score_model import ScoreModel, Testable
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count, in_study, quote, warn
from pyscreen._scores.base import Flag, Procedure, Scores, Statistic, Walker
from pyscreen._statistics.directions import settled
from pyscreen._statistics.fits import ColumnFits
from pyscreen._statistics.linear import LeastSquares
from pyscreen._statistics.regression import regression
from pyscreen._statistics.two_step import ByStudy, Combination
from pyscreen._typing import Array, Flags, Floats

__all__ = ["AcrossStudies", "describe_silence"]


class Signed(Testable):
    """Its arrays are T, the correlation r, and the flag."""

    def chi2(self, *arrays: Array) -> Floats:
        return arrays[0] ** 2

    def finish(self, *arrays: Array) -> Scores:
        t, r, flag = arrays
        return Scores(t, flag, r)


class SelfNormalized(Signed):
    label, equal_spread = "self-normalized covariance", False

    def __init__(self, data: Dataset) -> None:
        basis = data.basis()
        self.y = LeastSquares(data.response.values, basis, "auto").residual
        self.basis, self.rank = padded(basis.q), basis.rank
        self.cost = 1.5 + 0.2 * self.rank if self.rank else 0.5
        self.takes, self.squares = TILED if self.rank else ANY, self.y * self.y

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        def careful(values: Block) -> tuple[Array, ...]:
            return _ext.linear.self_normalize_residuals(values, self.y, self.basis, self.rank)

        if self.rank:
            return careful(block)
        sums = _ext.sums.sums(block, self.y[:, np.newaxis], self.squares)
        return settled(_ext.linear.self_normalize(sums, len(self.y)), block, careful)

    def warn_if_unsteady(self, study: Any, scores: Scores) -> bool:
        """Where rare values of x miss the rare values of y, the standard error collapses."""
        assert scores.coef is not None
        n, step = len(self.y), 1 + len(scores.coef) // 2000
        t, r = scores.score[::step], scores.coef[::step]
        inflated = np.count_nonzero((t * t > 3 * n * r * r) & (np.abs(r) < 0.3))
        if n < 30 or inflated < max(10, 0.05 * len(t)):
            return False
        warn(
            f"In study {quote(study)} the statistic is too large for {inflated / len(t):.0%} of "
            "the columns, since both they and y are skewed or rare. For two classes use "
            "family='binomial'; otherwise transform y, or drop the rarest columns."
        )
        return True


class ScoreTest(Signed):
    """r is z over the root of the rows or events; for two classes alone, that is Pearson's."""

    label = "score test"

    def __init__(self, data: Dataset) -> None:
        self.omits, event = data.missing == "omit", data.response.event
        self.test = regression(data.response, data.basis(), "score", omit=self.omits)
        self.cost, self.covariates_separate = self.test.cost, self.test.covariates_separate
        self.root = math.sqrt(data.design.size if event is None else data.design.weights @ event)
        self.takes, self.column_bytes = self.test.takes, self.test.column_bytes

    def evaluate(self, block: Block) -> tuple[Array, ...]:
        found = ColumnFits(*self.test.evaluate(block))
        z = np.copysign(np.sqrt(found.chi2), found.coef[:, 0])
        share = np.maximum(found.facts[:, 0], 1) / block.shape[0] if self.omits else 1
        return z, z / (self.root * np.sqrt(share)), found.flag


class WeightedNormalized(Signed):
    """The self-normalized covariance under weights, an offset, strata or omitted rows."""

    label, equal_spread, cost = SelfNormalized.label, False, 12.0

    def __init__(self, data: Dataset) -> None:
        self.omits, design = data.missing == "omit", data.design
        self.linear = regression(data.response, data.basis(), omit=self.omits)
        y = data.response.values - design.offsets
        self.y = weighted_fit(unit_vector(y)[0], data.basis(), design.weights)[1]
        self.model = ScoreModel(
            self.y, data.basis(), design.weights, 0 * y, len(y), omits=self.omits
        )
        self.copies = np.ones(len(y)) if design.sampled else design.weights

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        r, *_, flag = self.linear.evaluate(block)
        t, some = np.zeros(len(r)), np.flatnonzero(flag == Flag.OK.value)
        a = self.model.adjust(block, some)[0]
        t[some] = self._normalized(a, self.y, self.model.weights)
        for k in np.flatnonzero(np.isnan(block).sum(axis=0)[some]) if self.omits else ():
            weights = self.model.weights * ~np.isnan(block[:, some[k]])
            y = weighted_fit(self.y, self.model.basis, weights)[1]
            t[some[k]] = self._normalized(a[k], y, weights)
        return t, r, flag

    def _normalized(self, a: Floats, y: Floats, weights: Floats) -> Floats:
        u, strata, left = a * (y * weights), self.model.strata, self.copies
        if strata is not None:  # whose means take their share of each row's variance
            shares = weights / left / np.maximum(np.bincount(strata, weights), 1e-300)[strata]
            left = left * (1 - np.minimum(shares, 0.9))
        total, size = u.sum(axis=-1), self.copies @ (weights > 0)
        return total / np.sqrt(np.maximum(u * u @ (1 / left) - total * total / size, 1e-300))


class AcrossStudies(Procedure):
    """Each study is walked where it lies."""

    def __init__(self, data: Dataset, combination: Combination, null: Null = CLASSICAL) -> None:
        assert data.studies is not None
        self.studies, self.combination, self.label = data.studies, combination, combination.label
        self.each: list[Statistic] = []
        for name, part in self.studies:
            with in_study(name):
                plain = part.response.simple and part.missing != "omit"
                linear = SelfNormalized if plain else WeightedNormalized
                statistic = (linear if data.family.linear else ScoreTest)(part)
                self.each.append(null.tested(statistic, part))
            self.covariates_separate |= statistic.covariates_separate
        self.facts = {"statistic": self.each[0].label}

    def run(self, walker: Walker) -> Scores:
        found, unsteady = [], False
        for (name, part), statistic in zip(self.studies, self.each, strict=True):
            with in_study(name):
                scores = walker.score(part.matrix, statistic)
            if isinstance(statistic, SelfNormalized) and not unsteady:
                unsteady = statistic.warn_if_unsteady(name, scores)
            found.append(scores)
        scores = self.combine(found)
        self.notes: list[str] = describe_silence(np.array([one.flag for one in found]))
        self.notes += self.combination.notes(scores)
        return scores

    def combine(self, found: list[Scores]) -> Scores:
        """A statistic whose p-value was corrected becomes the z that has that p-value."""
        from scipy.special import ndtri_exp

        t, r, flags = (np.array([getattr(s, k) for s in found]) for k in ("score", "coef", "flag"))
        for z, logs in zip(t, (one.log_corrected for one in found), strict=True):
            if logs is not None and (new := np.flatnonzero(~np.isnan(logs))).size:
                z[new] = np.copysign(ndtri_exp(logs[new] - math.log(2)), z[new])
        scores = self.combination(ByStudy(t, r, flags, self.studies.names))
        if causes := [one.causes for one in found if one.causes is not None]:
            scores.causes = np.max(causes, axis=0)
        return scores

    def for_lone_columns(self) -> Statistic:
        return OfStackedRows(self)


class OfStackedRows(Statistic):
    """The same scores, for blocks that hold the studies one after another."""

    def __init__(self, procedure: AcrossStudies) -> None:
        self.procedure, self.cost = procedure, procedure.each[0].cost
        self.omits = procedure.each[0].omits

    def evaluate(self, block: Floats) -> tuple[Array, ...]:
        parts = np.split(block, self.procedure.studies.starts[1:-1])
        each = zip(self.procedure.each, parts, strict=True)
        found = [statistic.evaluate_fully(part) for statistic, part in each]
        return tuple(np.column_stack(arrays) for arrays in zip(*found, strict=True))

    def finish(self, *arrays: Array) -> Scores:
        each = enumerate(self.procedure.each)
        return self.procedure.combine([s.finish(*(a[:, k] for a in arrays)) for k, s in each])


def describe_silence(flags: Flags) -> list[str]:
    silent = flags != Flag.OK.value
    some = np.count_nonzero(silent.any(axis=0) & ~silent.all(axis=0))
    text = "without a statistic in some of the studies: NaN in details['statistics']"
    return [f"{count(some, 'column')} {text}"] if some else []
