"""The questions that are put to R. Each has a name, its data, and the call that answers it."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

import pyscreen as ps
from pyscreen._rpy2.peers import distance_correlations, fits, model, rank_correlations
from tests.samples import any_response, covariates, sample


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

    def fits(self, groups=None):
        return fits(self.X, model(self.family, self.y, self.ties, z=self.adjust), "score", groups)

    def ask_r(self):
        found = self.fits()
        return {key: found[key] for key in ("coef", "deviance_drop", "wald", "score")}


@cache
def marginal_cases():
    X, y = ps.datasets.load_golub()
    genes = X.to_numpy()[:, ::100]
    cases = {f"golub {f}": Marginal(genes, y.to_numpy(), f) for f in ("gaussian", "binomial")}
    for name in "gaussian", "binomial", "poisson", "cox efron", "cox breslow":
        family, *ties = name.split()
        X, y = sample(family, 90, 12)
        cases[name] = Marginal(X, y, family, None, *ties)
        cases[f"{name} adjusted"] = Marginal(X, y, family, covariates(X, 3), *ties)
    return cases


@dataclass
class Distance:
    X: Any
    y: Any
    points: Any  # y as R takes it
    groups: Any = None

    def ask_r(self):
        return distance_correlations(self.X, self.points, self.groups)


@dataclass
class Ranks:
    X: Any
    y: Any
    method: str

    def ask_r(self):
        return rank_correlations(self.X, self.y, self.method)


@cache
def one_response_data():
    genes, classes = ps.datasets.load_golub()
    X = sample("gaussian", 90, 12)[0]
    large = np.round(X * 2e7).astype(np.int32)  # their products overflow 32 bits
    return {
        "golub": (genes.to_numpy()[:, ::200], classes.to_numpy()),
        "continuous": (X, any_response("numbers", X)[0]),
        "ties": (X.round(), any_response("ties", X)[0]),
        "large int32": (large[:, 1:], large[:, 0]),
        "large int64": (large[:, 1:] + np.int64(2**52), large[:, 0].astype(np.int64) * 10**7),
    }


@cache
def distance_cases():
    cases = {name: Distance(X, y, y) for name, (X, y) in one_response_data().items()}
    X = cases["continuous"].X
    for kind in "numbers", "classes", "points":
        cases[f"groups, {kind}"] = Distance(X, *any_response(kind, X), np.arange(12) ** 2 % 7)
    return cases | {kind: Distance(X, *any_response(kind, X)) for kind in ("classes", "points")}


@cache
def rank_cases():
    return {
        f"{method}, {name}": Ranks(X, y, method)
        for method in ("kendall", "spearman")
        for name, (X, y) in one_response_data().items()
    }


class Grouped(Marginal):
    @property
    def groups(self):
        return np.arange(self.X.shape[1]) ** 2 % 13

    def ask_r(self):
        found = self.fits(self.groups)
        se = np.abs(found["coef"]) / np.sqrt(found["wald"])
        return {key: found[key] for key in ("coef", "deviance_drop", "wald", "score")} | {"se": se}


@cache
def group_cases():
    return {
        name: Grouped(*sample(case.family, 90, 30), case.family, case.adjust, case.ties)
        for name, case in marginal_cases().items()
        if "golub" not in name
    }


def fingerprint(X):
    """Tells whether the seeded data are still those that R saw."""
    return float(np.cos(np.arange(X.size)) @ np.ravel(X))


TOPICS = {
    "marginal": marginal_cases,
    "distance": distance_cases,
    "ranks": rank_cases,
    "groups": group_cases,
}
