"""Rules that control an error rate through p-values."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from pyscreen._options import one_of, real_number, share
from pyscreen._scores.ranking import best
from pyscreen._scores.tails import adjusted
from pyscreen._typing import Floats
from pyscreen.rules._base import Choice, Evidence, Rule

__all__ = ["FDR", "Correction", "FalsePositives"]


Correction = Literal["bh", "by", "BH", "BY"]


def _pvalues(rule: Rule, evidence: Evidence, level: float) -> Floats:
    pvalues = evidence.scores.small_pvalues(level)
    if pvalues is None:
        raise ValueError(
            f"{type(rule).__name__} needs p-values, which this statistic does not have. "
            "Use a number of columns, or a rule that needs only the scores."
        )
    return pvalues


class FDR(Rule):
    """Keep the columns whose q-value is at most ``q``, which controls the false discovery rate.

    With the m p-values in increasing order, it keeps the first k, for the largest k such that
    p(k) <= k q / (m c). For "bh" c = 1; for "by" c = 1 + 1/2 + ... + 1/m.

    Parameters
    ----------
    q : float, default 0.05
        The false discovery rate, between 0 and 1.
    correction : {"bh", "by"}, default "bh"
        "bh" holds for independent or positively dependent tests, "by" for any dependence.
        ``result.qvalues`` use the same correction.

    References
    ----------
    Benjamini and Hochberg (1995); Benjamini and Yekutieli (2001).

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> res = ps.sis(X, y, keep=ps.rules.FDR(0.01, correction="by"))
    >>> bool(res.qvalues[res.selected].max() <= 0.01)
    True
    """

    __module__ = "pyscreen.rules"
    _needs_pvalues = True

    def __init__(self, q: float = 0.05, *, correction: Correction = "bh") -> None:
        self.q = share("q", q)
        spelled = correction.lower() if isinstance(correction, str) else correction  # R has "BH"
        self.correction = one_of("correction", spelled, ("bh", "by"))

    def _choose(self, evidence: Evidence) -> Choice:
        tests = len(evidence.scores.score) - evidence.n_given
        most = self.q / (math.log(max(3, tests)) if self.correction == "by" else 1)  # that can pass
        qvalues = adjusted(_pvalues(self, evidence, self.q if tests < 3 else most), self.correction)
        return Choice(evidence.ranked(qvalues <= self.q), correction=self.correction)


class FalsePositives(Rule):
    """Keep as many columns as leave an expected ``q`` false positives among them.

    Of m tested columns it keeps those with a p-value of at most q / m. For a Wald statistic that
    is the threshold |z| >= Phi^-1(1 - q / (2 m)).

    With :func:`pyscreen.partition_sis` those tests give only the number s of columns, and the s
    best scores are kept. For combined partitions s is the least of theirs.

    Parameters
    ----------
    q : float, default 1
        The number of false positives to tolerate; a count, not a rate.

    References
    ----------
    Zhao and Li (2012), Principled sure independence screening for Cox models with
    ultra-high-dimensional covariates. Kang, Hong and Li (2017), section 4.4, for partitions.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> res = ps.sis(X, y, keep=ps.rules.FalsePositives(2))
    >>> res.details["pvalue_threshold"] == 2 / 3051
    True
    """

    __module__ = "pyscreen.rules"
    _needs_pvalues = True

    def __init__(self, q: float = 1) -> None:
        self.q = real_number("q", q)
        if self.q <= 0:
            raise ValueError(f"q is the expected number of false positives, above 0; got {q}.")

    def _choose(self, evidence: Evidence) -> Choice:
        level = self.q / max(1, len(evidence.scores.score) - evidence.n_given)
        scores, details = evidence.scores, {"pvalue_threshold": level}
        size = scores.passing(level)
        if size is None:
            return Choice(evidence.ranked(_pvalues(self, evidence, level) <= level), details)
        kept = best(scores.score, scores.usable(), size)
        return Choice(kept, details).above(float(scores.score[kept].min(initial=np.inf)))
