"""Rules that take their threshold from the scores of columns known to be unrelated to y."""

import numpy as np

from pyscreen._data.views import Noise
from pyscreen._options import share, whole_number
from pyscreen.rules._base import Choice, Evidence, Rule

__all__ = ["Auxiliary", "Permutation"]


def _above(evidence: Evidence, threshold: float) -> Choice:
    # Discrete data tie with the threshold, and rounding must not decide those ties.
    passes = evidence.scores.score > threshold + 1e-9 * abs(threshold)
    return Choice(evidence.ranked(passes)).above(threshold)


class Permutation(Rule):
    """Keep the columns that score above what the same columns score with their rows shuffled.

    The rows of X are permuted, while y, ``adjust`` and the given columns stay in place. The
    threshold is a quantile of the scores that result, and is in ``result.details["threshold"]``.
    Set the method's ``random_state`` to repeat it.

    Parameters
    ----------
    quantile : float, default 1
        1 takes the largest permuted score. With 0.99, about 1% of unrelated columns pass.
    n_permutations : int, default 1
        With several, the threshold is the median of their quantiles, which steadies it. Each
        costs one more screening.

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

    def __init__(self, quantile: float = 1.0, *, n_permutations: int = 1) -> None:
        self.quantile = share("quantile", quantile, closed=True)
        self.n_permutations = whole_number("n_permutations", n_permutations)

    def _choose(self, evidence: Evidence) -> Choice:
        usable = evidence.scores.usable()
        if not usable.any():
            return _above(evidence, 0.0)
        quantiles = [
            np.quantile(evidence.shuffled()[usable], self.quantile)
            for _ in range(self.n_permutations)
        ]
        return _above(evidence, float(np.median(quantiles)))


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
        noise = Noise(matrix, self.size or matrix.units, int(evidence.rng.integers(2**63)))
        return _above(evidence, float(evidence.rescore(noise).max()))
