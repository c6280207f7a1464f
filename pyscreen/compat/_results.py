"""What the compatible functions return: R's lists, with dots as underscores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pyscreen._options import one_of
from pyscreen._pickling import Plain
from pyscreen._result.result import Result
from pyscreen._typing import Array, Floats, Indices, MatrixLike

__all__ = ["SISResult", "ScreeningResult"]


@dataclass(eq=False, repr=False, kw_only=True)
class SISResult(Plain):
    """The answer of :func:`SIS`. Indices are 1-based and in R's order, but for ``selected``.

    Attributes
    ----------
    sis_ix0, ix0, ix : ndarray of int
        The candidates of the first round and of the last, and the final model.
    ix_list : list of ndarray
        For each round, the columns held and then the ranking of the others.
    coef_est : ndarray
        The intercept, except for "cox", then the coefficients of ``ix`` in the original units. For
        "multinom" all the intercepts, then the coefficients of one class after another.
    lambda_ : float
    cis : ndarray of shape (len(ix), 2), or None
        With ``boot_ci``, 95% percentile intervals.
    selected : ndarray of int
        ``ix - 1``.
    result : Result
        The same model, with ``names``, ``summary`` and the rest.
    """

    __module__ = "pyscreen.compat"

    sis_ix0: Indices
    ix0: Indices
    ix: Indices
    ix_list: list[Indices]
    coef_est: Floats
    lambda_: float
    cis: Floats | None
    result: Result

    @property
    def selected(self) -> Indices:
        return self.ix - 1

    def predict(
        self, newx: MatrixLike, *, type: Literal["response", "link", "class"] = "response"
    ) -> Array:
        """As in R: "response", "link" or "class". A Cox predictor is not centred."""
        one_of("type", type, ("response", "link", "class"))
        if self.result.family != "cox" or type == "class":
            return self.result.predict(newx, kind=type)
        eta = self.result.predict(newx, kind="link") - self.result.details["intercept"]
        return eta if type == "link" else np.exp(eta)

    def __repr__(self) -> str:
        return f"SISResult(ix={self.ix.tolist()}, lambda_={self.lambda_:.6g})"


@dataclass(eq=False, repr=False, kw_only=True)
class ScreeningResult(Plain):
    """The answer of :func:`screening`.

    Attributes
    ----------
    screen : ndarray of int
        The kept columns, 1-based and best first.
    selected : ndarray of int
        ``screen - 1``.
    method : str
    """

    __module__ = "pyscreen.compat"

    screen: Indices
    method: str

    @property
    def selected(self) -> Indices:
        return self.screen - 1

    def __repr__(self) -> str:
        return f"ScreeningResult(screen={self.screen.tolist()}, method={self.method!r})"
