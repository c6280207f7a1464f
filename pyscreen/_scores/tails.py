"""P-values, computed only when they are asked for, and their logarithms past underflow."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._scores.ranking import rank
from pyscreen._typing import Bools, Floats, Indices

__all__ = [
    "AtLeast",
    "Bonferroni",
    "ChiSquare",
    "Corrected",
    "FRatio",
    "Known",
    "StudentT",
    "Tail",
    "adjusted",
]

UNDERFLOW = 1e-290
CACHED = 2**13  # values at a time, so that the steps between need no fresh memory


class Tail(ABC):
    """Test statistics with their null distribution."""

    @abstractmethod
    def pvalues(self) -> Floats: ...

    @abstractmethod
    def far_log(self, far: Bools) -> Floats:
        """The natural logarithm of some p-values that are below UNDERFLOW."""

    def small_pvalues(self, level: float) -> Floats:
        """The p-values, of which any above `level` may be given as 1."""
        return self.pvalues()

    def log10_pvalues(self, known: Floats | None = None) -> Floats:
        pvalues = self.pvalues() if known is None else known
        far = pvalues < UNDERFLOW
        logs = np.maximum(pvalues, UNDERFLOW)
        np.log10(logs, out=logs)
        if far.any():
            logs[far] = self.far_log(far) / np.log(10)
        return logs


@dataclass(frozen=True)
class ChiSquare(Tail):
    chi2: Floats
    df: Any  # one number, or one a test

    def pvalues(self) -> Floats:
        from scipy import special

        if np.all(self.df == 1):
            return special.erfc(np.sqrt(self.chi2 / 2))
        return special.chdtrc(self.df, self.chi2)

    def far_log(self, far: Bools) -> Floats:
        from scipy import special

        # Q(a, x) = x^(a-1) e^-x / Gamma(a) (1 + (a-1)/x + (a-1)(a-2)/x^2 + ...)
        a, x = np.broadcast_to(self.df, far.shape)[far] / 2, self.chi2[far] / 2
        series = np.ones_like(x)
        for k in range(60, 0, -1):
            series = 1 + series * (a - k) / x
        return (a - 1) * np.log(x) - x - special.gammaln(a) + np.log(series)


@dataclass(frozen=True)
class StudentT(Tail):
    """Both tails, or with one side the upper."""

    t: Floats
    df: Any  # one number, or one a test
    sides: int = 2

    @classmethod
    def of_correlation(cls, r: Floats, df: Any, sides: int = 2) -> StudentT:
        t = np.asarray((1 - r) * (1 + r))
        np.sqrt(np.divide(df, np.maximum(t, np.finfo(float).eps, out=t), out=t), out=t)
        return cls(np.multiply(r, t, out=t), df, sides)

    def pvalues(self) -> Floats:
        from scipy import special

        if np.ndim(self.df) or self.df < 100:
            return self.sides * special.stdtr(
                self.df, -np.abs(self.t) if self.sides == 2 else -self.t
            )
        both = _both_tails(self.t, self.df)
        return both if self.sides == 2 else np.where(self.t > 0, both / 2, 1 - both / 2)

    def small_pvalues(self, level: float) -> Floats:
        from scipy import special

        # The tail of t is heavier than the normal one, and slow to compute.
        bound = -special.ndtri(level / self.sides) if level < 0.5 else -np.inf
        near = (np.abs(self.t) if self.sides == 2 else self.t) >= bound
        pvalues = np.ones(len(near))
        pvalues[near] = StudentT(self.t[near], self._df(near), self.sides).pvalues()
        return pvalues

    def far_log(self, far: Bools) -> Floats:
        from scipy import special

        # With a = df / 2 and u = df / t^2, p = (1 + 1/u)^-a (1 + u)^(1/2) F / (a B(a, 1/2)),
        # where F is the hypergeometric series 2F1(1/2, 1; a + 1; -u).
        a, u = self._df(far) / 2, self._df(far) / self.t[far] ** 2
        series = np.ones_like(u)
        for k in range(12, 0, -1):
            series = 1 - series * u * (k - 0.5) / (a + k)
        series *= self.sides / 2
        return -a * np.log1p(1 / u) + np.log1p(u) / 2 + np.log(series / a) - special.betaln(a, 0.5)

    def _df(self, which: Bools) -> Any:
        return self.df[which] if np.ndim(self.df) else self.df


def _both_tails(t: Floats, df: float) -> Floats:
    """As accurate as SciPy's for df >= 100, and several times as fast (DiDonato and Morris, 1992).

    With T = df / 2 - 1/4, the tails are in proportion to the integral from log(1 + t^2 / df) of
    exp(-T s) s^(-1/2) g(s), where g(s) = (sinh(s/2) / (s/2))^(-1/2). Each term of g's series
    gives an incomplete gamma function, and those are erfc plus a polynomial times exp.
    """
    from scipy import special

    T, tails = df / 2 - 0.25, np.empty(t.shape)
    series = 1, -1 / 48, 1 / 2560, -61 / 7741440, 1261 / 7431782400
    weights = [c * math.gamma(2 * k + 0.5) / T ** (2 * k) for k, c in enumerate(series)]
    terms = [sum(weights[j // 2 + 1 :]) / sum(weights) / math.gamma(j + 1.5) for j in range(8)]
    for start in range(0, len(t), CACHED):
        size, found = np.abs(t[start : start + CACHED]), tails[start : start + CACHED]
        near = size < math.sqrt(df) / 2
        u = T * np.log1p(np.square(size if near.all() else np.where(near, size, 0)) / df)
        root, rest = np.sqrt(u), np.full_like(u, terms[-1])
        for term in terms[-2::-1]:
            rest *= u
            rest += term
        np.add(special.erfc(root), np.exp(-u) * root * rest, out=found)
        near &= u < 650
        if not near.all():
            found[~near] = 2 * special.stdtr(df, -size[~near])
    return tails


@dataclass(frozen=True)
class FRatio(Tail):
    """Of the share of the squares that a term with `df` explains, which leaves `spare`."""

    share: Floats
    df: Floats
    spare: Floats

    @property
    def _left(self) -> Floats:
        return np.clip(1 - self.share, np.finfo(float).eps, 1)

    def pvalues(self) -> Floats:
        from scipy import special

        return special.betainc(self.spare / 2, self.df / 2, self._left)

    def far_log(self, far: Bools) -> Floats:
        from scipy import special

        # By parts, I(a, b) = x^a (1 - x)^(b - 1) / (a B) (1 + (b - 1) / (a + 1) x / (1 - x) + ...)
        a, b, x = self.spare[far] / 2, self.df[far] / 2, self._left[far]
        series = np.ones_like(x)
        for k in range(30, 0, -1):
            series = 1 + series * (b - k) / (a + k) * x / (1 - x)
        return a * np.log(x) + (b - 1) * np.log1p(-x) + np.log(series / a) - special.betaln(a, b)


@dataclass(frozen=True)
class Known(Tail):
    """P-values that need no computing."""

    values: Floats

    def pvalues(self) -> Floats:
        return self.values

    def far_log(self, far: Bools) -> Floats:
        return np.log(self.values[far])


@dataclass(frozen=True)
class Corrected(Tail):
    """Some p-values are replaced."""

    tail: Tail
    logs: Floats  # natural ones; NaN where the tail holds

    def pvalues(self) -> Floats:
        return self._with(self.tail.pvalues())

    def small_pvalues(self, level: float) -> Floats:
        return self._with(self.tail.small_pvalues(level))

    def _with(self, pvalues: Floats) -> Floats:
        new = np.flatnonzero(~np.isnan(self.logs))
        pvalues[new] = np.exp(self.logs[new])
        return pvalues

    def far_log(self, far: Bools) -> Floats:
        logs, old = self.logs.copy(), far & np.isnan(self.logs)
        logs[old] = self.tail.far_log(old)
        return logs[far]


@dataclass(frozen=True)
class AtLeast(Tail):
    """An approximation, kept from falling below the least p-value that is possible."""

    tail: Tail
    log_floor: float

    def pvalues(self) -> Floats:
        return np.maximum(self.tail.pvalues(), math.exp(self.log_floor))

    def far_log(self, far: Bools) -> Floats:
        return np.maximum(self.tail.far_log(far), self.log_floor)


@dataclass(frozen=True)
class Bonferroni(Tail):
    """For each of p columns, the least p-value of its m tests times m; 1 if it has none."""

    tests: Tail
    columns: Indices  # of each test
    p: int

    def pvalues(self) -> Floats:
        return self.small_pvalues(1.0)

    def small_pvalues(self, level: float) -> Floats:
        return self._least(self.tests.small_pvalues(level) * self._counts(), 1.0)

    def far_log(self, far: Bools) -> Floats:
        logs = self.tests.log10_pvalues() * np.log(10) + np.log(self._counts())
        return self._least(logs, 0.0)[far]

    def _counts(self) -> Indices:
        return np.bincount(self.columns, minlength=self.p)[self.columns]

    def _least(self, values: Floats, most: float) -> Floats:
        least = np.full(self.p, most)
        np.minimum.at(least, self.columns, values)
        return least


def adjusted(pvalues: Floats, correction: str, order: Indices | None = None) -> Floats:
    """Q-values by "bh" or "by", over the columns that were tested.

    An `order` that nearly sorts them saves time.
    """
    qvalues, tested = pvalues.astype(np.float64), ~np.isnan(pvalues)
    m = int(np.count_nonzero(tested))
    factor = np.sum(1 / np.arange(1, m + 1)) if correction == "by" else 1.0
    if order is None or not _ext.order.step_up(pvalues, order, m, factor, qvalues):
        _ext.order.step_up(pvalues, rank(-pvalues, tested), m, factor, qvalues)
    return qvalues
