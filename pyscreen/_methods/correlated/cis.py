"""Covariance-insured screening."""

from __future__ import annotations

from pyscreen import _typing as t
from pyscreen._families import FamilyName
from pyscreen._inference.nulls import NullName
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import ONE_SLOPE, method
from pyscreen._options import switch
from pyscreen._procedures.grouped.blocks import BlockRecipe, BlockScreening
from pyscreen._result.result import Result
from pyscreen.rules import Rule

__all__ = ["cis"]


@method("covariance#cis", "n p²", "it has an effect beside the rest of its block", ONE_SLOPE)
def cis(
    X: t.MatrixLike,
    y: t.ResponseLike,
    *,
    delta: float | None = None,
    groups: t.GroupsLike | None = None,
    max_size: int | None = None,
    keep: int | Rule | None = None,
    family: FamilyName | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    null: NullName = "auto",
    n_permutations: int | None = None,
    factors: t.Factors | None = None,
    reinforce: bool | None = None,
    ties: t.Ties = "efron",
) -> Result:
    """Covariance-insured screening: rank the columns by semi-partial correlations within blocks.

    The blocks are the connected components of the graph that links columns with |r| >= ``delta``.
    With P the projection on the other columns of its block, column j scores the size of

        rho_j = x_j' (I - P) y / (|(I - P) x_j| |y|),

    where all are centred, and residuals on any covariates. One factorization gives a whole block.
    A column that earlier ones of its block explain is flagged "aliased", and treated as in
    :func:`partition_sis`; duplicates thus score the same, and not 0.

    Outside linear models, rho_j is the z of the score test for column j beside the rest of its
    block, at the fit of the covariates alone, over the root of the number of rows or events; for
    counts, of Pearson's chi-square if that is larger.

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
    family : str, optional
        As in :func:`sis`, but not "multinomial".
    adjust, given, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.
    null, n_permutations, factors, ties
        As in :func:`sis`.
    reinforce : bool, optional
        As in :func:`partition_sis`. By default it is on, unless ``delta`` or ``groups`` is given.
        False gives the published scores.

    Returns
    -------
    Result
        ``coef`` and the p-values are those of the fit of the whole block. ``details`` has the
        signed rho_j as ``"semi_partial"``, the ``"delta"`` used, the ``"block_sizes"``, each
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
    call = Call(cis, locals())
    data = call.read()
    recipe = BlockRecipe.read(data, delta, groups, max_size)
    chosen = call.null(data)
    own = delta is None and groups is None
    again = own if reinforce is None else switch("reinforce", reinforce)
    return call.screen(
        data, lambda d: BlockScreening(d, recipe, call.rng, chosen, again), keep, null=chosen
    )
