"""The questions that are put to the R packages SIS, screening, glmnet and ncvreg."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

import pyscreen as ps
from pyscreen import _families
from pyscreen._fitting.problem import Penalty
from pyscreen._rpy2 import peers
from tests.samples import FAMILIES, sample

PACKAGES = {
    "sis": ["SIS", "glmnet", "ncvreg"],
    "screening": ["screening", "glmnet"],
    "paths": ["glmnet", "ncvreg"],
}


@dataclass
class Call:
    function: Any
    X: Any
    y: Any
    options: dict

    def ask_r(self):
        return self.function(self.X, self.y, **self.options)


def golub():
    X, y = ps.datasets.load_golub()
    return X.to_numpy()[:, ::3], y.to_numpy()


@cache
def sis_cases():
    options = {
        "default": {},
        "once": {"iter": False, "penalty": "MCP", "tune": "aic"},
        "ebic": {"penalty": "MCP", "tune": "ebic", "gamma_ebic": 0.5, "nsis": 12},
        "lasso": {"penalty": "lasso"},
        "enet": {"penalty": "enet", "nsis": 6},
        "aggr": {"varISIS": "aggr", "seed": 1},
        "cons": {"varISIS": "cons", "seed": 2},
        "perm": {"perm": True, "q": 0.95, "seed": 3},
        "greedy": {"perm": True, "greedy": True, "seed": 4},
        "cv": {"tune": "cv", "seed": 5, "iter": False},
        "cv lasso": {"tune": "cv", "penalty": "lasso", "seed": 6, "iter": False},
    }
    cases = {
        f"{family} {name}": Call(
            peers.run_sis, *sample(family, 141, 150), {"family": family, **more}
        )
        for family in ("gaussian", "binomial", "poisson", "cox")
        for name, more in options.items()
    }
    for measure in "class", "auc", "mse", "mae":
        more = {"family": "binomial", **options["cv lasso"], "type_measure": measure}
        cases[f"binomial {measure}"] = Call(peers.run_sis, *sample("binomial", 141, 150), more)
    X, y = sample("multinomial", 141, 150)
    cases["multinom"] = Call(peers.run_sis, X, np.minimum(y, 2), {"family": "multinom"})
    cases["golub"] = Call(
        peers.run_sis, *golub(), {"family": "binomial", "nsis": 4, "penalty": "lasso"}
    )
    cases["few columns"] = Call(peers.run_sis, *sample("gaussian", 141, 12), {})
    return cases


@cache
def screening_cases():
    cases = {
        f"{family} {method} {name}": Call(
            peers.run_screening,
            *sample(family, 41, 60),
            {"family": family, "method": method, **more},
        )
        for family in ("gaussian", "binomial", "poisson")
        for method in ("holp", "sis", "forward", *["rrcs"] * (family == "gaussian"))
        for name, more in {
            "few": {"num_select": 4},
            "ebic": {"ebic": True, "ebic_gamma": 0.3},
        }.items()
        if name == "few" or family == "gaussian" or method != "sis"  # there R fails
    }
    X, y = sample("poisson", 41, 60)
    cases["tied rrcs"] = Call(peers.run_screening, X, y, {"method": "rrcs"})
    for family, rare in ("binomial", y > 4), ("poisson", y + 3):  # where an intercept would matter
        cases[f"{family} far from 0"] = Call(
            peers.run_screening, X, rare * 1, {"family": family, "num_select": 6}
        )
    cases["golub"] = Call(peers.run_screening, *golub(), {})
    return cases


@dataclass
class Path:
    X: Any
    y: Any
    family: str
    penalty: str
    weights = np.array([1, 0, 2, 0.5, 1, 1, 1, 3])
    lambdas = np.geomspace(5, 0.004, 16)  # ncvreg's Poisson fit fails if it starts far down

    def ask_r(self):
        penalty = Penalty.read(self.penalty, _families.FAMILIES[self.family])
        model = peers.model(self.family, self.y)
        return {"path": peers.penalized_path(self.X, model, penalty, self.lambdas, self.weights)}


@cache
def path_cases():
    cases = {}
    for family in FAMILIES:
        X, y = sample(family, 150, 8)
        y = np.minimum(y, 2) if family == "multinomial" else y  # the lasso of four is not unique
        for penalty in "lasso", "elastic_net", *["scad", "mcp"] * (family != "multinomial"):
            if family == "cox" and penalty == "scad":  # ncvreg has no method for ties
                y = ps.Surv(y.time + np.arange(150) / 1000, y.event)
            cases[f"{family} {penalty}"] = Path(X, y, family, penalty)
    return cases


TOPICS = {"sis": sis_cases, "screening": screening_cases, "paths": path_cases}
