"""The Multi-PC algorithm."""

from __future__ import annotations

from typing import Literal

from pyscreen._engine.pipeline import screen
from pyscreen._inputs.studies import read_linear_studies
from pyscreen._options import whole_number
from pyscreen._procedures.multi_pc import MultiPC
from pyscreen._result.result import Result
from pyscreen._statistics.two_step import TwoStep
from pyscreen._typing import (
    ColumnsLike,
    CovariatesLike,
    Missing,
    NamesLike,
    RandomState,
    ResponseLike,
    StudiesLike,
    VectorLike,
)
from pyscreen.rules import Rule
from pyscreen.rules._fixed import Own

__all__ = ["multi_pc"]


def multi_pc(
    studies: StudiesLike,
    y: ResponseLike | None = None,
    *,
    study: VectorLike | None = None,
    alpha1: float = 1e-4,
    alpha2: float = 0.05,
    max_order: int | None = None,
    family: Literal["gaussian"] | None = None,
    keep: int | Rule | None = None,
    adjust: CovariatesLike | None = None,
    given: ColumnsLike | None = None,
    missing: Missing = "raise",
    n_jobs: int | None = None,
    random_state: RandomState | None = None,
    progress: bool | None = None,
    feature_names: NamesLike | None = None,
) -> Result:
    """Keep the columns that no small set of other columns separates from y, over several studies.

    Order 0 is :func:`tsa_sis`. Order m drops a column if, for some m others that passed order
    m - 1, the two steps drop it when it and y are replaced by their residuals on those, in each
    study. It ends when no column has m others left. The order of the columns does not matter, and
    duplicates do not separate each other.

    Parameters
    ----------
    studies, y, study, alpha1, alpha2
        As in :func:`tsa_sis`.
    max_order : int, optional
        The largest conditioning set; the paper's stage m is order m - 1. Without it, an order is
        refused if its tests times the rows may pass 1e11; with it, 1e13.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default the columns that pass every order.
    family, adjust, given, missing, n_jobs, random_state, progress, feature_names
        As in :func:`tsa_sis`; the only family is "gaussian".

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
    data = read_linear_studies(
        "multi_pc", (studies, y, study), family, adjust, given, missing, feature_names
    )
    return screen(
        "multi_pc",
        data,
        lambda data: MultiPC(data, test, order),
        keep=Own(f"never separated by the {test.rule}") if keep is None else keep,
        n_jobs=n_jobs,
        random_state=random_state,
        progress=progress,
    )
