"""A fitted model of a family and design that neither statsmodels nor lifelines has."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen._families.base import Response
from pyscreen._messages import SeparationWarning, Text, warn
from pyscreen._options import share
from pyscreen._pickling import Plain
from pyscreen._statistics.group_fits import joint_fit

__all__ = ["Fit", "fit_terms"]


class Fit(Plain):
    """The terms of one model, under the names that statsmodels uses. It has no intercepts.

    :meth:`Result.refit` returns it where statsmodels and lifelines lack the model.

    Attributes
    ----------
    params, bse, pvalues : Series
        The coefficients in the columns' own units, their standard errors, and Wald's p-values.
    df_resid : float or None
        Of the t distribution; None where the normal one is used.
    deviance, null_deviance : float
        With the terms, and without any.
    robust : bool
        Whether the standard errors are of the sandwich form.

    Examples
    --------
    >>> import numpy as np
    >>> import pyscreen as ps
    >>> data = ps.simulate.regression(300, 50, family="binomial", random_state=0)
    >>> res = ps.sis(data.X, data.y, family="binomial", strata=np.arange(300) // 6, keep=2)
    >>> res.refit(data.X, data.y).conf_int().shape
    (2, 2)
    """

    __module__ = "pyscreen"

    def __init__(
        self,
        names: list[object],
        estimates: list[float],
        errors: list[float],
        df_resid: float | None,
        deviance: float,
        null_deviance: float,
        robust: bool,
    ) -> None:
        self.names, self.estimates, self.errors, self.df_resid = names, estimates, errors, df_resid
        self.deviance, self.null_deviance, self.robust = deviance, null_deviance, robust

    def _series(self, values: Any) -> Any:
        import pandas as pd

        return pd.Series(values, pd.Index(self.names, tupleize_cols=False))

    @property
    def _law(self) -> Any:
        from scipy import stats

        return stats.norm if self.df_resid is None else stats.t(self.df_resid)

    @property
    def params(self) -> Any:
        return self._series(self.estimates)

    @property
    def bse(self) -> Any:
        return self._series(self.errors)

    @property
    def pvalues(self) -> Any:
        return self._series(2 * self._law.sf(np.abs(self.params / self.bse)))

    def conf_int(self, alpha: float = 0.05) -> Any:
        """A DataFrame with the lower and the upper limit of each term."""
        half = self.bse * self._law.isf(share("alpha", alpha) / 2)
        return (
            (self.params - half)
            .to_frame(0)
            .assign(upper=self.params + half)
            .set_axis([0, 1], axis=1)
        )

    def summary(self) -> str:
        """The table of the terms, with 95% intervals."""
        table = self.conf_int().set_axis(["lower", "upper"], axis=1)
        table = table.assign(coef=self.params, se=self.bse, pvalue=self.pvalues)
        text = table[["coef", "se", "lower", "upper", "pvalue"]].to_string(
            float_format="{:.4g}".format
        )
        return Text(text + "\nThe standard errors are robust." * self.robust)

    def __repr__(self) -> str:
        return self.summary()


def fit_terms(terms: Any, response: Response) -> Fit:
    if response.family.slopes(response) > 1:
        raise ValueError(
            "A refit of more than two classes takes no clusters, strata or fractional weights. "
            "Fit result.transform(X) yourself, or pass the strata in adjust."
        )
    found = joint_fit(response, response.design.basis(), terms.to_numpy())
    if found.separated:
        warn(
            f"The fit has no finite maximum ({response.family.unbounded}), so it has no standard "
            "errors, and the sizes of some coefficients are arbitrary. Keep fewer columns.",
            SeparationWarning,
        )
    estimates = found.estimate.tolist(), found.se.tolist()
    return Fit(terms.columns.tolist(), *estimates, found.df, *found.deviances, found.robust)
