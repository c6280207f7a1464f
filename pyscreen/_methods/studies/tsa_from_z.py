"""The two steps of TSA-SIS on statistics that each study computed by itself."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from pyscreen import _typing as t
from pyscreen._data.matrix import ArrayMatrix
from pyscreen._data.predictors import as_matrix, read_names
from pyscreen._data.values import is_pandas
from pyscreen._engine.pipeline import screen
from pyscreen._families.gaussian import GAUSSIAN
from pyscreen._inputs.dataset import Dataset, Studies
from pyscreen._inputs.shared_columns import common_labels
from pyscreen._messages import count, quote, warn
from pyscreen._methods.catalogue import method
from pyscreen._options import one_of
from pyscreen._result.result import Result
from pyscreen._scores.base import Flag, Procedure, Scores, Walker
from pyscreen._statistics.studies import describe_silence
from pyscreen._statistics.two_step import ByStudy, TwoStep
from pyscreen._typing import Floats, VectorLike
from pyscreen.rules import EBIC, Auxiliary, CrossValidated, Permutation, Rule
from pyscreen.rules._fixed import Own

__all__ = ["tsa_from_z"]

MANY = 50  # studies or values, beyond which a table's oddity is no chance


@method("studies", "p", "its z statistics show an effect in every study", marginal=True)
def tsa_from_z(
    z: t.MatrixLike | Sequence[VectorLike] | Mapping[Any, VectorLike],
    *,
    alpha1: float = 1e-4,
    alpha2: float = 0.05,
    keep: int | Rule | None = None,
    missing: Literal["raise", "skip"] = "raise",
    feature_names: t.NamesLike | None = None,
) -> Result:
    """The two steps of :func:`tsa_sis` on a table of z statistics, for studies that share no rows.

    Parameters
    ----------
    z : array-like or DataFrame of shape (p, K); or dict or list of Series
        A row for each predictor and a column for each study, standard normal where the predictor
        is unrelated to y. Series, one a study, are matched by their index, as the columns of
        studies are.
    alpha1, alpha2 : float
        As in :func:`tsa_sis`.
    keep : int or rule from :mod:`pyscreen.rules`, optional
        By default the predictors that step 2 keeps. Rules that need the rows do not apply.
    missing : {"raise", "skip"}, default "raise"
        Whether NaN is an error, or a study that says nothing of that predictor.
    feature_names : sequence of length p, optional
        By default the index of a DataFrame.

    Returns
    -------
    Result
        As from :func:`tsa_sis`, with an ``n`` of 0.

    References
    ----------
    Ma, Ren and Tseng (2020), section 3.2. The example is their Table 1.

    Examples
    --------
    >>> import pyscreen as ps
    >>> z = [[3.71, 3.16, 3.46, 3.63, 3.24], [3.70, 2.71, 2.65, 2.68, 1.94],
    ...      [0.42, 0.54, 0.56, 0.12, 0.69]]
    >>> res = ps.tsa_from_z(z, alpha1=0.002, feature_names=["S1", "S2", "N1"])
    >>> res.names, res.details["kappa"], res.details["L"].round(2)
    (['S1', 'S2'], array([0, 4, 5]), array([ 0.  , 25.31,  1.27]))
    """
    test = TwoStep(alpha1, alpha2)
    if isinstance(keep, Permutation | Auxiliary | EBIC | CrossValidated):
        raise ValueError(
            f"{type(keep).__name__} needs the rows of the studies. Use a number, Threshold, FDR or "
            "FalsePositives."
        )
    matrix, studies = _read_table(z, feature_names, missing == "skip")
    _check_values(matrix, studies, one_of("missing", missing, ("raise", "skip")))
    data = Dataset(matrix, GAUSSIAN.respond(np.zeros(0)), studies.order, "raise", False, studies)
    table = Tabulated(matrix.array, studies.names, test)
    return screen("tsa_from_z", data, lambda _: table, Own(test.rule) if keep is None else keep, {})


@dataclass
class Tabulated(Procedure):
    z: Floats  # K x p
    names: list[Any]
    test: TwoStep
    label = TwoStep.label

    def run(self, walker: Walker) -> Scores:
        flags = np.isnan(self.z) * np.uint8(Flag.REDUNDANT)
        scores = self.test(ByStudy(np.nan_to_num(self.z), None, flags, self.names))
        self.notes = [*describe_silence(flags), *self.test.notes(scores)]
        return scores


def _read_table(z: Any, feature_names: Any, skip: bool) -> tuple[ArrayMatrix, Studies]:
    """The table with a row for each study."""
    left_out: dict[Any, list[Any]] = {}
    if isinstance(z, list | tuple) and all(is_pandas(c, "Series") or np.ndim(c) == 2 for c in z):
        z = dict(enumerate(z))
    if isinstance(z, Mapping):
        z, left_out = _side_by_side(z, skip)
    table = as_matrix(z)
    if table.p > max(table.n, MANY):
        raise ValueError(
            f"z has {count(table.n, 'row')} and {table.p:,} columns, so it looks transposed: each "
            "predictor is a row and each study a column. Pass z.T."
        )
    matrix = ArrayMatrix(np.ascontiguousarray(table.read(slice(None)).T))
    numbered = table.row_labels is None or table.row_labels.tolist() == list(range(table.n))
    matrix.column_labels = None if numbered else table.row_labels
    matrix.names = read_names(feature_names, matrix.p) or matrix.column_labels
    names = list(range(table.p)) if table.names is None else table.names.tolist()
    return matrix, Studies(names, [], np.empty(0, np.intp), left_out)


def _side_by_side(z: Mapping[Any, Any], skip: bool) -> tuple[Any, dict[Any, list[Any]]]:
    """With `skip`, a predictor that some study lacks is missing there, and not left out."""
    import pandas as pd

    columns = {}
    for name, column in z.items():
        column = column.squeeze(axis=1) if np.shape(column)[1:] == (1,) else column
        if np.ndim(column) != 1:
            raise ValueError(f"Study {quote(name)} of z is not one column. Give one z a predictor.")
        columns[name] = column
    indices: Any = {name: getattr(column, "index", None) for name, column in columns.items()}
    if not all(isinstance(index, pd.Index) for index in indices.values()):
        if len({len(column) for column in columns.values()}) > 1:
            raise ValueError("The studies of z differ in length. Pass Series, indexed by name.")
        return pd.DataFrame(columns), {}
    if all(first.equals(second) for first, second in pairwise(indices.values())):
        return pd.DataFrame(columns), {}
    if skip and all(index.is_unique for index in indices.values()):
        return pd.concat(columns, axis=1, sort=False), {}
    _, places, left_out = common_labels(indices, "predictor")
    matched = {name: columns[name].iloc[rows] for name, rows in zip(z, places, strict=True)}
    return pd.DataFrame(matched), left_out


def _check_values(matrix: ArrayMatrix, studies: Studies, missing: str) -> None:
    z = matrix.array
    bad = (np.abs(z) > 1e150) | (np.isnan(z) & (missing == "raise"))
    if bad.any():
        column, study = np.argwhere(bad.T)[0]
        raise ValueError(
            f"z is missing or infinite for {count(bad.any(axis=0).sum(), 'predictor')}, the first "
            f"being {quote(matrix.name(column))} in study {quote(studies.names[study])}. Pass "
            "missing='skip' to judge by the other studies, and replace inf by a large number."
        )
    if z.size >= MANY and not ((z < 0) | (z > 1)).any():
        warn("z lies between 0 and 1, like p-values. Convert those: scipy.stats.norm.isf(p / 2).")
