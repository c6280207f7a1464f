"""Rules that take their threshold from the scores of columns known to be unrelated to y."""

from __future__ import annotations

import numpy as np

from pyscreen._data.views import Noise
from pyscreen._options import share, switch, whole_number
from pyscreen.rules._base import Choice, Evidence, Rule

__all__ = ["Auxiliary", "Permutation"]


def _above(evidence: Evidence, threshold: float, chance: float) -> Choice:
    """`chance` is the share of the unrelated columns that are expected to pass."""
    # Discrete data tie with the threshold, and rounding must not decide those ties.
    passes = evidence.scores.score > threshold + 1e-9 * abs(threshold)
    expected = chance * np.count_nonzero(evidence.scores.usable())
    runs = f"some column in about {expected / (1 + expected):.0%} of all runs"
    note = (
        "This threshold holds no error rate: with no signal at all it keeps "
        f"{runs if expected < 3 else f'about {expected:,.0f} columns'}. FDR holds one."
    )
    return Choice(evidence.ranked(passes), notes=[note]).above(threshold)


class Permutation(Rule):
    """Keep the columns that score above what the same columns score with their rows shuffled.

    Each column keeps its fit by the covariates, and its residuals are permuted; clusters stay
    whole. The threshold is a quantile of the scores that result, and is in
    ``result.details["threshold"]``. With no signal at all, the default keeps some column in about
    half of all runs. Set the method's ``random_state`` to repeat it.

    Parameters
    ----------
    quantile : float, default 1
        1 takes the largest permuted score. With 0.99, about 1% of unrelated columns pass.
    n_permutations : int, default 1
        With several, the threshold is the median of their quantiles, which steadies it. For a
        statistic that is linear in y they are all one matrix product; otherwise each costs one more
        screening.
    conditional : bool, default True
        False permutes the columns whole, as in the paper, which also breaks their relation to the
        covariates.

    References
    ----------
    Fan, Feng and Song (2011), Nonparametric independence screening in sparse ultra-high-dimensional
    additive models.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> res = ps.sis(X, y, keep=ps.rules.Permutation(n_permutations=5), random_state=0)
    >>> bool(res.scores[res.selected].min() > res.details["threshold"])
    True
    """

    __module__ = "pyscreen.rules"

    def __init__(
        self, quantile: float = 1.0, *, n_permutations: int = 1, conditional: bool = True
    ) -> None:
        self.quantile = share("quantile", quantile, closed=True)
        self.n_permutations = whole_number("n_permutations", n_permutations)
        self.conditional = switch("conditional", conditional)

    def _choose(self, evidence: Evidence) -> Choice:
        usable = evidence.scores.usable()
        if not usable.any():
            return _above(evidence, 0.0, 0.0)
        quantiles = evidence.permuted_quantiles(
            self.quantile, self.n_permutations, self.conditional
        )
        chance = max(1 - self.quantile, 1 / np.count_nonzero(usable))
        return _above(evidence, float(np.median(quantiles)), chance)


class Auxiliary(Rule):
    """Keep the columns that score above every one of ``size`` columns of standard normal noise.

    If the unrelated columns and the noise are exchangeable, the chance of keeping r or more
    unrelated columns is at most (1 - r / (p + size))^size. The threshold is in
    ``result.details["threshold"]``. Set the method's ``random_state`` to repeat it.

    Parameters
    ----------
    size : int, optional
        The number of noise columns; by default p. They are made a block at a time.

    References
    ----------
    Zhu, Li, Li and Zhu (2011), Model-free feature screening for ultrahigh-dimensional data.

    Examples
    --------
    >>> import pyscreen as ps
    >>> X, y = ps.datasets.load_golub()
    >>> res = ps.sis(X, y, keep=ps.rules.Auxiliary(), random_state=0)
    >>> bool(res.scores[res.selected].min() > res.details["threshold"])
    True
    """

    __module__ = "pyscreen.rules"

    def __init__(self, size: int | None = None) -> None:
        self.size = None if size is None else whole_number("size", size)

    def _choose(self, evidence: Evidence) -> Choice:
        matrix = evidence.matrix
        size = self.size or matrix.units
        noise = Noise(matrix, size, int(evidence.rng.integers(2**63)))
        return _above(evidence, float(evidence.rescore(noise).max()), 1 / size)
