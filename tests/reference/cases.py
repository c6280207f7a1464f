"""The questions that are put to R. Each has a name, its data, and the call that answers it."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

import pyscreen as ps
from pyscreen._bridge.marginal import marginal_fits
from tests.samples import covariates, sample


@dataclass
class Marginal:
    X: Any
    y: Any
    family: str
    adjust: Any = None
    ties: str = "efron"
    options: dict = field(init=False)

    def __post_init__(self):
        self.options = {"family": self.family, "adjust": self.adjust, "ties": self.ties}

    def ask_r(self):
        return marginal_fits(self.X, self.y, self.family, self.adjust, self.ties)


@cache
def marginal_cases():
    X, y = ps.datasets.load_golub()
    genes = X.to_numpy()[:, ::100]
    cases = {f"golub {f}": Marginal(genes, y.to_numpy(), f) for f in ("gaussian", "binomial")}
    for model in "gaussian", "binomial", "poisson", "cox efron", "cox breslow":
        family, *ties = model.split()
        X, y = sample(family, 90, 12)
        cases[model] = Marginal(X, y, family, None, *ties)
        cases[f"{model} adjusted"] = Marginal(X, y, family, covariates(X, 3), *ties)
    return cases


def fingerprint(X):
    """Tells whether the seeded data are still those that R saw."""
    return float(np.cos(np.arange(X.size)) @ np.ravel(X))


TOPICS = {"marginal": marginal_cases}
