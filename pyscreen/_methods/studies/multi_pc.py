"""The Multi-PC algorithm."""

from __future__ import annotations

from pyscreen import _typing as t
from pyscreen._families import FamilyName
from pyscreen._methods.call import Call
from pyscreen._methods.catalogue import ONE_SLOPE, method
from pyscreen._options import whole_number
from pyscreen._procedures.multi_pc import LikelihoodPC, MultiPC
from pyscreen._result.result import Result
from pyscreen._statistics.two_step import TwoStep
from pyscreen.rules import Rule
from pyscreen.rules._fixed import Own

__all__ = ["multi_pc"]


@method("studies#multi-pc", "n p, then more", "no few others explain it in every study", ONE_SLOPE)
def multi_pc(
    studies: t.StudiesLike,
    y: t.ResponseLike | None = None,
    *,
    study: t.VectorLike | None = None,
    alpha1: float = 1e-4,
    alpha2: float = 0.05,
    max_order: int | None = None,
    family: FamilyName | None = None,
    keep: int | Rule | None = None,
    adjust: t.CovariatesLike | None = None,
    given: t.ColumnsLike | None = None,
    missing: t.Missing = "raise",
    n_jobs: int | None = None,
    random_state: t.RandomState | None = None,
    progress: bool | None = None,
    feature_names: t.NamesLike | None = None,
    factors: t.Factors | None = None,
    ties: t.Ties = "efron",
) -> Result:
    """Keep the columns that no small set of other columns separates from y, over several studies.

    Order 0 is :func:`tsa_sis`. Order m drops a column if, for some m others that passed order
    m - 1, the two steps drop it when it and y are replaced by their residuals on those, in each
    study. It ends when no column has m others left. The order of the columns does not matter, and
    duplicates do not separate each other.

    Outside linear models T_k is the z of the score test, at the fit of the m others. That takes a
    fit for each set and study, about a millisecond.

    Parameters
    ----------
    studies, y, study, alpha1, alpha2
        As in :func:`tsa_sis`.
    max_order : int, optional
        The largest conditioning set; the paper's stage m is order m - 1. Without it, an order is
        refused if its tests times the rows may pass 1e11; with it, 1e13. Outside linear models
        the limits are 1e5 and 1e7 fits.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default the columns that pass every order.
    family, adjust, given, missing, n_jobs, random_state, progress, feature_names, factors, ties
        As in :func:`tsa_sis`.

    Returns
    -------
    Result
        A score is the number of orders passed, plus the fraction of :func:`tsa_sis`. Besides the
        ``details`` of that, it has the active set of each of the ``"stages"``, and the
        ``"separating_sets"`` of the columns that fell after order 0.

    References
    ----------
    Ma, Ren and Tseng (2020), Algorithm 1.

    Examples
    --------
    >>> import pyscreen as ps
    >>> data = ps.simulate.multi_study_design(2, n=200, random_state=0)
    >>> res = ps.multi_pc(data.studies)
    >>> bool(res.mask[data.active].all()), len(res.selected) < len(res.details["stages"][0])
    (True, True)
    """
    test = TwoStep(alpha1, alpha2)
    order = None if max_order is None else whole_number("max_order", max_order, least=0)
    call = Call(multi_pc, locals())
    data = call.read()
    rule = Own(f"never separated by the {test.rule}") if keep is None else keep
    kind = MultiPC if data.family.linear else LikelihoodPC
    return call.screen(data, lambda data: kind(data, test, order), rule)
