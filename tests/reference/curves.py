"""The questions about splines, quantiles and local correlations that are put to R."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

import pyscreen as ps
from pyscreen._families import FAMILIES
from pyscreen._rpy2 import curves, peers
from tests.samples import covariates, sample

PACKAGES = {"curves": ["survival", "MASS", "nnet", "cmprsk", "quantreg", "QCSIS"]}


@dataclass
class Case:
    X: Any
    y: Any
    method: Any
    options: dict

    def ours(self):
        return self.method(self.X, self.y, **self.options)

    def ask_r(self):
        X, y, options = self.X, self.y, self.options
        if self.method is ps.varying_sis:
            more = "local_correlations", X, y, options["index"], options["bandwidth"]
        elif self.method is ps.quantile_sis and "df" in options:
            more = "quantile_splines", X, y, options["quantile"], options["df"]
        elif self.method is ps.quantile_sis:
            more = "quantile_correlations", X, y, options["quantile"]
        else:
            rows = {R_NAMES[name]: options[name] for name in R_NAMES.keys() & options}
            found = curves.spline_fits(X, peers.model(options["family"], y, **rows), options["df"])
            whole = found["null_deviance"] if options["family"] == "gaussian" else 1
            return {"scores": found["deviance_drop"] / whole, "df": found["df"]}
        return {"scores": curves.scores_in_r(*more)}


R_NAMES = {"adjust": "z", "sample_weight": "weights", "offset": "offset", "strata": "strata"}


def columns(family):
    """Normal, skewed, genotype, rounded and mostly zero columns."""
    X, y = sample(family, 240, 6)
    X[:, 1], X[:, 3], X[:, 4] = np.sqrt(X[:, 1]), X[:, 3].round(), np.maximum(np.log(X[:, 4]), 0)
    return X, y


@cache
def cases():
    found, rows = {}, np.arange(240)
    for family in FAMILIES:
        X, y = columns(family)
        found[f"nis {family}"] = Case(X, y, ps.nis, {"family": family, "df": 4})
    for family in "gaussian", "poisson", "cox":
        X, y = columns(family)
        design = {"adjust": covariates(X, 2), "sample_weight": 1 + rows % 3, "strata": rows % 4}
        options = {"family": family, "df": 5, "offset": np.sin(rows), **design}
        found[f"nis {family} with a design"] = Case(X, y, ps.nis, options)
    X, y = columns("gaussian")
    found["nis of many knots"] = Case(X, y, ps.nis, {"family": "gaussian", "df": 12})
    for tau, df in (0.5, 3), (0.9, 6):
        found[f"quantile {tau}"] = Case(X, y, ps.quantile_sis, {"quantile": tau, "df": df})
    options = {"quantile": 0.25, "method": "correlation"}
    found["quantile correlation"] = Case(X, y.round(1), ps.quantile_sis, options)
    found["varying"] = Case(X, y, ps.varying_sis, {"index": np.sin(rows), "bandwidth": 0.2})
    return found


TOPICS = {"curves": cases}
