"""From the options `model`, `t0`, `ties` and `correlation` to an equation at its null fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

from pyscreen._data.basis import Basis
from pyscreen._equations.base import EstimatingEquation, FromFunction
from pyscreen._equations.gee import GEE, Correlation
from pyscreen._equations.score import ProfiledEquation, ScoreEquation
from pyscreen._equations.survival import Gehan, ModelFree, TYear
from pyscreen._families import FAMILIES
from pyscreen._families.cox import COX, TIMES
from pyscreen._families.glm import GLM
from pyscreen._families.links import INVERSE_LINKS
from pyscreen._inputs.dataset import Dataset
from pyscreen._options import one_of, real_number
from pyscreen._typing import Floats, Ties

__all__ = ["FAMILY_OF", "SCORED", "ModelLike", "ModelSpec", "NullFit"]

SCORED = {family.equation: family for family in FAMILIES.values() if family.equation}
FAMILY_OF = SCORED | {"aft": TIMES, "t_year": TIMES}  # the family that reads y for each model
ModelName = Literal[
    "linear",
    "logistic",
    "poisson",
    "cox",
    "aft",
    "t_year",
    "model_free",
    "gee",
    "negbin",
    "ordinal",
    "finegray",
]
ModelLike = ModelName | EstimatingEquation | Callable[[Any, Floats], Any]


@dataclass(frozen=True)
class NullFit:
    equation: EstimatingEquation
    y: Any  # as the equation prepared it
    basis: Basis
    eta: Floats
    weights: Floats

    @property
    def separated(self) -> bool:
        return getattr(self.equation, "separated", False) is True


@dataclass(frozen=True)
class ModelSpec:
    """`kind` is a ModelName, an EstimatingEquation, or a function that gives its weights."""

    kind: Any
    t0: float | None = None
    ties: str | None = None
    correlation: str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.kind, type):
            raise TypeError(f"model takes an equation, not its class: {self.kind.__name__}().")
        if isinstance(self.kind, EstimatingEquation):
            one_of("The link of the model", self.kind.link, INVERSE_LINKS)
        elif not callable(self.kind):
            one_of("model", self.kind, ModelName)
        for option, owner in ("t0", "t_year"), ("ties", COX.equation), ("correlation", "gee"):
            if getattr(self, option) is not None and self.name != owner:
                raise ValueError(f"{option} applies only to model={owner!r}. Set that, or omit it.")
        if self.name == "t_year" and self.t0 is None:
            raise ValueError("model='t_year' needs t0, the time to which survival is modelled.")
        if self.t0 is not None:
            real_number("t0", self.t0)
        if self.ties is not None:
            one_of("ties", self.ties, Ties)
        if self.correlation is not None:
            one_of("correlation", self.correlation, Correlation)

    @property
    def name(self) -> str | None:
        """None for the user's own."""
        return self.kind if isinstance(self.kind, str) else None

    def equation(self, data: Dataset, screening: bool = False) -> EstimatingEquation:
        if self.name is None:
            return (
                self.kind if isinstance(self.kind, EstimatingEquation) else FromFunction(self.kind)
            )
        if self.name == "gee":
            assert data.design.clusters
            assert isinstance(data.family, GLM)
            return GEE(data.family, self.correlation or "independence", data.design.clusters)
        if self.t0 is not None:
            return TYear(float(self.t0), screening)
        if self.name in ("aft", "model_free"):
            return Gehan() if self.name == "aft" else ModelFree()
        family = SCORED[self.name].with_ties(self.ties or "efron")
        simple = replace(data.response, family=family).simple
        return (ScoreEquation if simple else ProfiledEquation)(family)

    def fit_null(self, data: Dataset, screening: bool = False) -> NullFit:
        """`screening` chooses the censoring curve, as in `_statistics.censoring`."""
        basis = data.basis()
        equation = self.equation(data, screening)
        y = equation._prepared(data.response)
        eta, weights = equation._fit_nuisance(data.response, y, basis)
        if weights.min() == weights.max():
            raise ValueError(
                f"Without any column, {equation._name} gives every row the same weight, so there "
                "is nothing to screen for. Check the response and the covariates."
            )
        return NullFit(equation, y, basis, eta, weights)

    def describe(self, null: NullFit) -> str:
        equation = null.equation
        if isinstance(equation, GEE):
            alpha = f" {equation.alpha:.3g}" * (equation.correlation != "independence")
            clusters = len(equation.clusters.sizes)
            return f"gee, {clusters:,} clusters, working correlation {equation.correlation}{alpha}"
        return (self.name or equation._name) + ("" if self.t0 is None else f", t0 = {self.t0:g}")
