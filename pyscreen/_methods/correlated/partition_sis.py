"""Partition-based screening."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

from pyscreen import _typing as t
from pyscreen._data.groups import read_partitions
from pyscreen._families import FamilyName
from pyscreen._inference.nulls import NullName
from pyscreen._inputs.dataset import Dataset
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import ONE_SLOPE, method
from pyscreen._options import one_of, switch, whole_number
from pyscreen._procedures.grouped.partition import Options, Partitioned
from pyscreen._result.result import Result
from pyscreen.rules import Rule

__all__ = ["partition_sis"]


@method("partitions", "n p w, for groups of w", "it matters within its group", ONE_SLOPE)
def partition_sis(
    X: t.MatrixLike,
    y: t.ResponseLike,
    groups: t.GroupsLike,
    *,
    family: FamilyName | None = None,
    weight_by_fit: bool = True,
    keep: int | Rule | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    max_size: int | None = None,
    n_refinements: int = 5,
    ties: t.Ties = "efron",
    missing: t.MissingOrOmit = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    null: NullName = "auto",
    n_permutations: int | None = None,
    clusters: t.VectorLike | None = None,
    sample_weight: t.VectorLike | None = None,
    offset: t.VectorLike | None = None,
    strata: t.StrataLike | None = None,
    complete_cases: bool = False,
    factors: t.Factors | None = None,
    statistic: Literal["auto", "coef", "wald"] = "auto",
    reinforce: bool = False,
) -> Result:
    """Fit one model for each group of columns, and rank the columns by their coefficients in it.

    For group g, with its columns scaled to unit standard deviation, the linear predictor is

        eta = alpha + Z gamma + X_g beta_g,

    where Z holds the covariates of ``adjust`` and ``given``. Column j scores Psi_g |beta_j|, where
    the deviance ratio Psi_g = 1 - D_g / D_0 is the share of the deviance of Z's model that the
    group explains. A column in several groups takes its highest score.

    A column that the earlier ones of its group explain is left out of the fit and flagged
    "aliased". It gets the coefficient that it would have in place of the column that contributes
    most to it, so duplicates score the same. A group without a finite maximum, or whose
    linear predictor would have a standard deviation above 10, is flagged "separated". It is
    fitted with the penalty 0.02 sum(beta_j^2) on its log-likelihood, and its scores are divided
    by 1 - Psi_g: without the penalty, those of a perfect fit would pass all others.

    Parameters
    ----------
    X, y
        As in :func:`sis`.
    groups : array-like of shape (p,), dict, or a list of those
        A label for each column, as :mod:`pyscreen.partitions` makes them; a dict from each
        group's name to the names or indices of its columns, which may overlap; or several such
        partitions, to be combined. A column without a label or a group stands alone.
    family : str, optional
        As in :func:`sis`, but not "multinomial".
    weight_by_fit : bool, default True
        If False the score is |beta_j|, and groups of one column give ``sis(statistic="coef")``.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default floor(n / log n) columns. ``FalsePositives`` gives the paper's threshold.
    max_size : int, optional
        A larger group is cut at random into parts of at most this size. By default a group is cut
        if it has more columns than half the rows, the rarer class or the events, into parts of
        at most sqrt(n).
    n_refinements : int, default 5
        How many times such a group is cut. Set ``random_state`` to repeat the cuts.
    adjust, given, ties, missing, n_jobs, random_state, progress, feature_names
        As in :func:`sis`.
    null, n_permutations
        As in :func:`sis`. They test the score of a column beside the rest of its group.
    clusters, sample_weight, offset, strata, complete_cases
        As in :func:`sis`. With ``missing="omit"`` a group has the rows in which all of its columns
        are present.
    factors
        As in :func:`sis`.
    statistic : {"auto", "coef", "wald"}, default "auto"
        "coef" is the score above. "wald" is |beta_j| / se, without a weight. "auto" is "coef", or
        with ``reinforce`` "wald".
    reinforce : bool, default False
        Keeps a strong column from being lost because its neighbours stand in for it. Each group is
        tested again beside the best column of every group that stands out marginally, and its
        members with a p-value below 1 / p are its anchors. A column scores the larger of that
        statistic, times 0.8 unless it is an anchor, and its statistic beside the anchors alone,
        which without any is the marginal one. Also, the best half of what :func:`sis` keeps by
        default is raised into the best n / log n. With "coef", only that last step is taken.

    Returns
    -------
    Result
        ``coef`` is beta_j, without the weight, from the fit that gave the score. ``details`` has
        that fit's ``"se"``, ``"wald"``, ``"deviance_ratio"``, ``"group"`` and ``"partition"``,
        and the masks ``"separated"`` and ``"aliased"``. The p-value is that of the Wald test (for
        "gaussian" the t test); for a column in m fits, m times the least. See also
        :meth:`Result.by_group`.

    Warns
    -----
    SeparationWarning
        Once, if any column takes its score from a separated group.
    UserWarning
        Without ``reinforce``, if one of the five best columns of :func:`sis` is not kept, though
        its p-value is below 1e-7 and 1e-4 / p, and no anchor explains it.

    References
    ----------
    Kang, Hong and Li (2017), Partition-based ultrahigh-dimensional variable screening.

    Examples
    --------
    Neighbours with opposite effects hide each other from marginal screening:

    >>> import pyscreen as ps
    >>> data = ps.simulate.partition_design(2, p=1000, random_state=0)
    >>> ps.metrics.minimum_model_size(ps.sis(data.X, data.y), data.active) > 100
    True
    >>> ps.metrics.minimum_model_size(ps.partition_sis(data.X, data.y, data.groups), data.active)
    10
    """
    one_of("statistic", statistic, ("auto", "coef", "wald"))
    published = "weighted" if switch("weight_by_fit", weight_by_fit) else "coef"
    by_wald = (switch("reinforce", reinforce) and statistic == "auto") or statistic == "wald"
    options = Options(
        "wald" if by_wald else published,
        None if max_size is None else whole_number("max_size", max_size),
        whole_number("n_refinements", n_refinements),
        reinforce=bool(reinforce),
    )
    call = Call(partition_sis, locals())
    data = call.read()
    partitions = read_partitions(groups, data.matrix)
    options = replace(options, null=call.null(data))
    made: list[Partitioned] = []  # a rule may make more, of some of the rows

    def prepare(data: Dataset) -> Partitioned:
        made.append(Partitioned(data, partitions, options, call.rng))
        return made[-1]

    result = call.screen(data, prepare, keep, null=options.null)
    if not reinforce:
        made[0].warn_if_lost(result.mask)
    return result
