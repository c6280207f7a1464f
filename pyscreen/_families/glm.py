"""What the families that statsmodels fits have in common."""

from __future__ import annotations

from typing import Any

import numpy as np

from pyscreen._data.labels import distinct
from pyscreen._families.base import Family, Response
from pyscreen._families.likelihood import Likelihood, Outcome
from pyscreen._messages import quote
from pyscreen._typing import Indices

__all__ = ["GLM", "with_constant"]


class GLM(Family):
    """An exponential family under its canonical link."""

    def in_statsmodels(self, terms: Any = None, response: Response | None = None) -> Any:
        from statsmodels.genmod import families

        return getattr(families, self.name.title())()

    def gee(self, y: Any, terms: Any, clusters: Indices, correlation: str) -> Any:
        """The unfitted model."""
        import statsmodels.api as sm

        structure = {
            "independence": sm.cov_struct.Independence,
            "exchangeable": sm.cov_struct.Exchangeable,
            "ar1": lambda: sm.cov_struct.Autoregressive(grid=True),
        }[correlation]
        return sm.GEE(y, terms, clusters, None, self.in_statsmodels(), structure())

    def refit(self, terms: Any, response: Response, correlation: str) -> Any:
        import statsmodels.api as sm

        design = response.design
        if design.strata or (design.clusters and not response.simple):
            return None
        family = self.in_statsmodels(terms, response)
        y, terms = with_constant(response.values, response.name, terms)
        if design.clusters:
            return self.gee(y, terms, design.clusters.values, correlation).fit()
        weights = design.weights * design.weight_scale
        robust = {"cov_type": "HC0"} if design.sampled else {}
        if self.linear and not design.offset:
            return (sm.OLS(y, terms) if response.simple else sm.WLS(y, terms, weights)).fit(
                **robust
            )
        if design.sampled and not self.in_numpy:
            return None
        if response.simple:
            return sm.GLM(y, terms, family).fit()
        return sm.GLM(y, terms, family, design.offsets, var_weights=weights).fit(
            tol=1e-11, **robust
        )

    def simple_outcome(self, response: Response, likelihood: Likelihood) -> Outcome:
        y, kernel = response.values, likelihood.kernel
        coded, logs = np.ascontiguousarray(likelihood.y), np.log(np.where(y > 0, y, 1))
        rows, start = np.arange(len(y)), likelihood.offset[0]
        return Outcome(kernel, coded, logs, rows, start, 0.0, saturates=self.classes)


def with_constant(y: Any, name: str, terms: Any) -> tuple[Any, Any]:
    """y and the terms, as statsmodels takes them."""
    import pandas as pd

    terms.insert(0, distinct([*terms.columns, "const"])[-1], 1.0)
    _require_moderate_scales(terms)
    return pd.Series(y, terms.index, name=name), terms


def _require_moderate_scales(terms: Any) -> None:
    """statsmodels neither centres nor scales, and past this limit it returns a wrong fit."""
    values = terms.to_numpy()
    if np.linalg.cond(values) * len(values) * np.finfo(float).eps < 0.1:
        return
    size, spread = np.abs(values).max(axis=0)[1:], np.ptp(values, axis=0)[1:]
    worst = 1 + np.argmax(np.abs(np.log(spread)) + 2 * np.log(size / spread))
    raise ValueError(
        "statsmodels cannot fit columns of such different locations and scales; the most extreme "
        f"is {quote(terms.columns[worst])}. Standardize X and the covariates, then refit."
    )
