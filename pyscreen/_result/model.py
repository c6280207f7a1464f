"""The model of the selected columns, fitted by statsmodels or lifelines."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._data.basis import orthonormalize
from pyscreen._data.clusters import read_row_codes
from pyscreen._data.covariates import Covariates, read_covariates
from pyscreen._data.labels import distinct
from pyscreen._data.matrix import Matrix
from pyscreen._data.predictors import as_matrix, read_finite
from pyscreen._equations.gee import gee_model
from pyscreen._equations.glm import GLMS
from pyscreen._families.response import Response, read_response
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count, quote, warn
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["Model"]

WITNESSES = 5  # the best columns that, with y, identify the rows that were screened


@dataclass(frozen=True)
class Model:
    """What a refit must know about the screening."""

    family: str
    ties: str
    missing: str
    adjust: Floats | None
    adjust_names: list[str]
    checksum: int  # of the rows that `adjust` and `clusters` belong to
    clusters: Indices | None
    correlation: str

    @classmethod
    def of(cls, data: Dataset, selected: Indices, ties: str, correlation: str | None) -> Model:
        checksum = 0
        if data.adjust.names or data.clusters:
            checksum = _checksum(data.response, data.matrix.read(selected[:WITNESSES]))
        return cls(
            family=data.response.family,
            ties=ties,
            missing=data.missing,
            adjust=data.adjust.values if data.adjust.names else None,
            adjust_names=data.adjust.names,
            checksum=checksum,
            clusters=None if data.clusters is None else data.clusters.codes,
            correlation=correlation or "independence",
        )

    def fit(
        self, table: Any, names: list[Any], y: Any, family: str | None, adjust: Any, clusters: Any
    ) -> Any:
        """Fit y on a table of the selected columns and on the covariates."""
        if family is None and self.family == "multivariate":
            raise ValueError(
                "A refit takes one response. Pass one column of Y, with its family: "
                "refit(X, y, family='gaussian')."
            )
        matrix = as_matrix(table, missing=self.missing, feature_names=names, categories=True)
        response = read_response(y, matrix, family or self.family)
        covariates = None if adjust is None else read_covariates(adjust, matrix.n, response.labels)
        return self.fit_matrix(matrix, response, covariates, clusters, table)

    def fit_matrix(
        self,
        matrix: Matrix,
        response: Response,
        adjust: Covariates | None,
        clusters: Any = None,
        table: Any = None,  # if it has columns of categories
    ) -> Any:
        import pandas as pd

        columns, names = read_finite(matrix, np.arange(matrix.p)), matrix.names
        covariates = adjust or self._covariates(response, columns)
        clusters = self._clusters(response, columns, clusters)
        if matrix.categorical is not None and matrix.categorical.any():
            columns, names = _with_indicators(table, columns, names, matrix.categorical)
        values = np.hstack([columns, covariates.values])
        labels = [*names, *covariates.names]
        used = _estimable(values, labels, len(names))
        design = pd.DataFrame(values[:, used], response.labels, distinct([labels[j] for j in used]))
        if response.event is not None:
            return _fit_cox(design, response, self.ties)
        return _fit_statsmodels(design, response, clusters, self.correlation)

    def _covariates(self, response: Response, columns: Floats) -> Covariates:
        if self.adjust is None:
            return read_covariates(None, len(columns), None)
        self._require_same_rows(response, columns, "covariates", "adjust")
        return Covariates(self.adjust, self.adjust_names)

    def _clusters(self, response: Response, columns: Floats, clusters: Any) -> Indices | None:
        if clusters is None and self.clusters is None:
            return None
        if response.family not in GLMS:
            raise ValueError(
                "A refit with clusters is a GEE, for the family 'gaussian', 'binomial' or "
                "'poisson'. Fit result.transform(X) yourself."
            )
        if clusters is not None:
            return read_row_codes(clusters, "clusters", len(columns), response.labels)
        self._require_same_rows(response, columns, "clusters", "clusters")
        return self.clusters

    def _require_same_rows(
        self, response: Response, columns: Floats, what: str, option: str
    ) -> None:
        if _checksum(response, columns[:, :WITNESSES]) != self.checksum:
            raise ValueError(
                f"The screening had {what}, and these are not the data that it saw. Pass the "
                f"{what} of these rows: refit(X, y, {option}=...)."
            )


def _checksum(response: Response, columns: Floats) -> int:
    return zlib.crc32(np.column_stack([response.values, columns]).astype("<f8").tobytes())


def _with_indicators(
    table: Any, columns: Floats, names: list[Any], categorical: Bools
) -> tuple[Floats, list[Any]]:
    parts = [
        read_covariates({name: table.iloc[:, j]}, len(columns), None)
        if categorical[j]
        else Covariates(columns[:, j : j + 1], [name])
        for j, name in enumerate(names)
    ]
    return np.hstack([part.values for part in parts]), [n for part in parts for n in part.names]


def _estimable(values: Floats, labels: list[Any], selected: int) -> Indices:
    """The columns that the model can tell apart; covariates come before selected columns."""
    n, k = values.shape
    if k + 1 >= n:
        raise ValueError(
            f"A model of {count(k, 'column')} cannot be fitted to {count(n, 'row')}. "
            "Screen again with a smaller keep."
        )
    order = np.roll(np.arange(k), -selected)
    used = np.sort(order[orthonormalize(values[:, order]).kept])
    aliased = np.setdiff1d(np.arange(selected), used)
    if aliased.size:
        warn(
            f"The model leaves out {count(aliased.size, 'selected column')} that the others "
            f"explain exactly, the first being {quote(labels[aliased[0]])}."
        )
    return used


def _fit_statsmodels(design: Any, response: Response, clusters: Any, correlation: str) -> Any:
    import pandas as pd
    import statsmodels.api as sm

    design.insert(0, distinct([*design.columns, "const"])[-1], 1.0)
    _require_moderate_scales(design)
    y = pd.Series(response.values, design.index, name=response.name)
    if clusters is not None:
        return gee_model(y, design, clusters, response.family, correlation).fit()
    if response.family == "gaussian":
        return sm.OLS(y, design).fit()
    if response.family == "multinomial":
        classes = pd.Categorical.from_codes(response.values.astype(int), response.levels)
        y = pd.Series(classes, design.index, name=response.name)
        return sm.MNLogit(y, design).fit(disp=False, maxiter=100)
    family = sm.families.Binomial() if response.family == "binomial" else sm.families.Poisson()
    return sm.GLM(y, design, family=family).fit()


def _require_moderate_scales(design: Any) -> None:
    """statsmodels neither centres nor scales, and past this limit it returns a wrong fit."""
    values = design.to_numpy()
    if np.linalg.cond(values) * len(values) * np.finfo(float).eps < 0.1:
        return
    size, spread = np.abs(values).max(axis=0)[1:], np.ptp(values, axis=0)[1:]
    worst = 1 + np.argmax(np.abs(np.log(spread)) + 2 * np.log(size / spread))
    raise ValueError(
        "statsmodels cannot fit columns of such different locations and scales; the most extreme "
        f"is {quote(design.columns[worst])}. Standardize X and the covariates, then refit."
    )


def _fit_cox(design: Any, response: Response, ties: str) -> Any:
    from lifelines import CoxPHFitter
    from lifelines.exceptions import ConvergenceError

    event_times = response.values[response.event]
    if ties == "breslow" and len(np.unique(event_times)) < len(event_times):
        warn("lifelines has only Efron's method for tied times, so the refit uses that.")
    *_, time, event = distinct([*design.columns, "time", "event"])
    frame = design.assign(**{time: response.values, event: response.event})
    # The default limits stop at about five digits. "precision" bounds a squared error.
    options = {"precision": 1e-18, "r_precision": 1e-15}
    try:
        return CoxPHFitter().fit(frame, duration_col=time, event_col=event, fit_options=options)
    except ConvergenceError as error:
        raise ValueError(
            f"lifelines found no maximum for {count(design.shape[1], 'column')} and "
            f"{count(len(event_times), 'event')}; rare values often cause that. Screen again with "
            "a smaller keep, or fit result.transform(X) with CoxPHFitter(penalizer=0.1)."
        ) from error
