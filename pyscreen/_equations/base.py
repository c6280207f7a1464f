"""The interface of an estimating equation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from pyscreen._data.response import Response
from pyscreen._equations.nuisance import solve
from pyscreen._statistics.basis import Basis
from pyscreen._typing import Floats

__all__ = ["EstimatingEquation", "FromFunction", "nuisance_design"]


class EstimatingEquation(ABC):
    """An estimating equation U = X' w / n, where w depends on y and the linear predictor eta.

    Subclass it and pass an instance as ``model=`` to :func:`eescreen`, :func:`ieescreen` or
    :func:`eeboost`. Only :meth:`weights` is required, and a plain function with its arguments
    works as ``model=`` too.

    Attributes
    ----------
    intercept : bool, default True
        False if adding a constant to eta changes nothing, as in a Cox model.
    link : {"identity", "logit", "log"}, default "identity"
        Predictions are its inverse, applied to eta.

    References
    ----------
    Zhao and Li, Sure screening for estimating equations in ultra-high dimensions.

    Examples
    --------
    >>> import numpy as np
    >>> import pyscreen as ps
    >>> class Median(ps.EstimatingEquation):
    ...     def weights(self, y, eta):
    ...         return np.sign(y - eta)
    ...
    ...     def loss(self, y, eta):
    ...         return np.mean(np.abs(y - eta))
    >>> data = ps.simulate.regression(200, 1000, random_state=0)
    >>> sorted(ps.eescreen(data.X, data.y, model=Median(), keep=3).names)
    ['x0', 'x1', 'x2']
    """

    __module__ = "pyscreen"

    intercept: bool = True
    link: str = "identity"

    def prepare(self, y: Any) -> Any:
        """Do once whatever needs only y. The other methods get the result as their ``y``.

        y is a :class:`Surv`, or else an array of floats, with two classes coded 0 and 1.
        """
        return y

    @abstractmethod
    def weights(self, y: Any, eta: Floats) -> Floats:
        """w, one number a row. Like the residual y - eta, it is positive where eta is too low."""

    def loss(self, y: Any, eta: Floats) -> float | None:
        """The mean loss, at least 0, for tuning. By default there is none."""
        return None

    @property
    def _name(self) -> str:
        return type(self).__name__

    def _checked_weights(self, y: Any, eta: Floats) -> Floats:
        w = np.ascontiguousarray(self.weights(y, eta.copy()), np.float64)
        if w.shape != eta.shape:
            raise ValueError(
                f"The weights of {self._name} have shape {w.shape}. Return one number for each of "
                f"the {len(eta):,} rows; they are multiplied by X for you."
            )
        if not np.isfinite(w).all():
            raise ValueError(
                f"The weights of {self._name} are NaN or infinite for eta between {eta.min():.3g} "
                f"and {eta.max():.3g}. They must be finite, and fall as eta rises."
            )
        return w

    def _fit_nuisance(self, response: Response, y: Any, basis: Basis) -> tuple[Floats, Floats]:
        """eta and w, where the intercept and the covariates solve their own equations."""
        z = nuisance_design(basis, self.intercept)
        return solve(lambda eta: self._checked_weights(y, eta), z, self._name)

    def _unit(self, y: Any) -> float:
        """Of eta, for the default step of boosting."""
        return 1.0

    def _level(self, y: Any, eta: Floats) -> float:
        """What predictions add to eta."""
        return 0.0


class FromFunction(EstimatingEquation):
    def __init__(self, function: Callable[[Any, Floats], Floats]) -> None:
        self.function = function

    @property
    def _name(self) -> str:
        return getattr(self.function, "__name__", "the model")

    def weights(self, y: Any, eta: Floats) -> Floats:
        return self.function(y, eta)


def nuisance_design(basis: Basis, intercept: bool) -> Floats:
    """Orthogonal columns of mean square 1."""
    n = len(basis.q)
    return np.hstack([np.ones((n, int(intercept))), basis.q * np.sqrt(n)])
