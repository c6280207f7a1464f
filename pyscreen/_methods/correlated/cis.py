"""Covariance-insured screening."""

from __future__ import annotations

from typing import Literal

from pyscreen._engine.pipeline import screen
from pyscreen._inputs.dataset import read_linear
from pyscreen._options import generator
from pyscreen._procedures.blocks import BlockRecipe, BlockScreening
from pyscreen._result.result import Result
from pyscreen._typing import (
    ColumnsLike,
    CovariatesLike,
    GroupsLike,
    MatrixLike,
    Missing,
    NamesLike,
    RandomState,
    ResponseLike,
)
from pyscreen.rules import Rule

__all__ = ["cis"]


def cis(
    X: MatrixLike,
    y: ResponseLike,
    *,
    delta: float | None = None,
    groups: GroupsLike | None = None,
    max_size: int | None = None,
    keep: int | Rule | None = None,
    family: Literal["gaussian"] | None = None,
    adjust: CovariatesLike | None = None,
    given: ColumnsLike | None = None,
    missing: Missing = "raise",
    n_jobs: int | None = None,
    random_state: RandomState | None = None,
    progress: bool | None = None,
    feature_names: NamesLike | None = None,
) -> Result:
    """Covariance-insured screening: rank the columns by semi-partial correlations within blocks.

    The blocks are the connected components of the graph that links columns with |r| >= ``delta``.
    With P the projection on the other columns of its block, column j scores the size of

        rho_j = x_j' (I - P) y / (|(I - P) x_j| |y|),

    where all are centred, and residuals on any covariates. One factorization gives a whole block.
    A column that earlier ones of its block explain is flagged "aliased", and treated as in
    :func:`partition_sis`; duplicates thus score the same, and not 0.

    Parameters
    ----------
    X, y
        As in :func:`sis`.
    delta : float, optional
        By default 5 sqrt(log p / n). Where that passes 0.7 and links under a fifth of the columns,
        it is the largest correlation to be expected by chance, held between 0.5 and 0.9.
    groups : array-like of shape (p,), or dict, optional
        The blocks themselves, as in :func:`partition_sis`.
    max_size : int, optional
        A larger component is split at its weakest links. By default one above n / 2 is split,
        into parts of at most n / 5.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n) columns. The paper's threshold is ``rules.Threshold(nu)``.
    family, adjust, given, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`; the only family is "gaussian".

    Returns
    -------
    Result
        ``coef`` and the p-values are those of the block's least squares fit. ``details`` has the
        signed ``"semi_partial"`` correlations, the ``"delta"`` used, the ``"block_sizes"``, each
        column's block as ``"group"``, and the rest of :func:`partition_sis`.

    References
    ----------
    He, Kang, Hong, Zhu, Li, Lin, Xu and Li (2018), Covariance-insured screening.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.cis_design("A", p=1000, rho=0.7, random_state=0)
    >>> ps.metrics.minimum_model_size(ps.cis(data.X, data.y), data.active)
    10
    """
    data = read_linear("cis", X, y, family, adjust, given, missing, feature_names)
    recipe, rng = BlockRecipe.read(data, delta, groups, max_size), generator(random_state)
    return screen(
        "cis",
        data,
        lambda data: BlockScreening(data, recipe, rng),
        keep=keep,
        n_jobs=n_jobs,
        random_state=rng,
        progress=progress,
    )
