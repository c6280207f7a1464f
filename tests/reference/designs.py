"""Every family with every design that R has too.

R gets the rows as a user has them, and leaves out for itself those that lack something.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

import pyscreen as ps
from pyscreen._fitting.problem import Penalty
from pyscreen._rpy2 import peers
from tests.samples import covariates, response, sample

N = 120
WORDS = {  # each sets an option to a column of `table`
    "counts": "sample_weight",
    "fractions": "sample_weight",
    "offset": "offset",
    "sites": "strata",
    "sets": "strata",
    "clusters": "clusters",
    "adjust": "adjust",
}
IN_R = {"sample_weight": "weights", "adjust": "z"}
LAMBDA = 0.02


@cache
def table():
    rng, rows = np.random.default_rng(1), np.arange(N)
    X = sample("gaussian", N, 4)[0]
    return {
        "X": X,
        "categories": rng.choice(3, N, p=[0.45, 0.3, 0.25]),
        "gaps": rng.random((N, 5)) < 0.08,
        "counts": rng.choice(4, N, p=[0.05, 0.45, 0.3, 0.2]),
        "fractions": rng.uniform(0.3, 4, N),
        "offset": rng.normal(0.5, 0.4, N),
        "sites": rng.integers(0, 3, N),
        "sets": rows // 4,
        "clusters": rng.integers(0, 25, N),
        "adjust": covariates(X, 2),
        "entry": rng.uniform(0, 0.9, N),
    }


@dataclass
class Study:
    """The other words are entry, cause, breslow, matched (one case a set), omit and incomplete."""

    family: str
    words: list

    @classmethod
    def named(cls, name):
        family, *words = name.split()
        return cls(family, words)

    @property
    def X(self):
        return table()["X"]

    @property
    def y(self):
        rng, words = np.random.default_rng(2), self.words
        eta = 0.6 * self.X[:, 0] - 0.4 * self.X[:, 3]
        y = response("finegray" if "cause" in words else self.family, eta, rng)
        if "matched" in words:
            utility = (eta + rng.gumbel(size=N)).reshape(-1, 4)
            return 1 * (utility == utility.max(axis=1, keepdims=True)).ravel()
        if "entry" in words:  # some rows enter just when others have their events
            entry = np.floor(y.time * table()["entry"])
            if y.competing is None:
                return ps.Surv(y.time, y.event, entry=entry)
            return ps.Surv(y.time, y.event + 2 * y.competing, entry=entry, cause=1)
        return y

    @property
    def rows(self):
        rows = {WORDS[word]: table()[word] * 1.0 for word in self.words if word in WORDS}
        if "incomplete" in self.words:
            for k, values in enumerate(rows.values()):
                values[k::37] = np.nan
        return rows

    @property
    def ties(self):
        return "breslow" if "breslow" in self.words else "efron"

    @property
    def options(self):
        more = {"missing": "omit"} if "omit" in self.words else {}
        complete = "incomplete" in self.words
        return (
            self.rows
            | more
            | {"family": self.family, "ties": self.ties, "complete_cases": complete}
        )

    @property
    def values(self):
        values = np.column_stack([self.X, table()["categories"]])
        return np.where(table()["gaps"] & ("omit" in self.words), np.nan, values)

    @property
    def frame(self):
        """Four numeric columns, and one of three categories."""
        return pd.DataFrame(self.values, columns=list("abcde")).astype({"e": "category"})

    @property
    def model(self):
        matched = self.family == "binomial" and "strata" in self.rows
        rows = {IN_R.get(name, name): values for name, values in self.rows.items()}
        return peers.model("conditional" if matched else self.family, self.y, self.ties, **rows)

    def ask_r(self):
        found = peers.fits(self.values, self.model, categories=np.arange(5) == 4)
        return _compact(found, "estimate", "se", "log_p", "deviance_drop", "df", "n")


class Grouped(Study):
    groups = np.array([0, 1, 0, 0])

    def ask_r(self):
        found = peers.fits(self.values[:, :4], self.model, "wald", self.groups)
        return _compact(found, "estimate", "se", "log_p")


class Penalized(Study):
    def ask_r(self):
        penalty = Penalty.read("elastic_net", self.family)
        path = peers.penalized_path(self.X, self.model, penalty, np.full(1, LAMBDA), np.ones(4))
        return _compact({"coef": path[0, :, 0]}, "coef")


def _compact(found, *keys):
    """To ten digits, and without the places that a column does not have."""
    flat = {key: found[key][~np.isnan(found[key])] for key in keys}
    return {key: np.array([float(f"{v:.10g}") for v in values]) for key, values in flat.items()}


def _cases(kind, names):
    return {name: kind.named(name) for name in names}


SHARED = [
    "counts adjust",
    "fractions offset",
    "sites counts offset",
    "clusters fractions adjust",
    "omit sites adjust",
    "incomplete adjust counts sites",
]


@cache
def design_cases():
    families = "gaussian", "binomial", "poisson", "negbin", "ordinal", "cox"
    shared = [f"{family} {words}" for family in families for words in SHARED]
    return _cases(
        Study,
        [
            *shared,
            "gaussian sets clusters omit",
            "binomial sets adjust",
            "binomial sets matched omit offset",
            "binomial sets matched clusters",
            "poisson sets offset",
            "negbin",
            "ordinal",
            "multinomial counts sites",
            "multinomial fractions omit adjust",
            "cox sets",
            "cox cause",
            "cox entry clusters",
            "cox entry cause sites fractions offset omit",
            "cox entry counts clusters sites breslow",
            "finegray",
            "finegray counts adjust",
            "finegray omit incomplete adjust",
        ],
    )


@cache
def grouped_cases():
    return _cases(
        Grouped,
        [
            "gaussian fractions sites omit",
            "binomial counts offset clusters",
            "binomial sets adjust",
            "poisson offset sites incomplete",
            "negbin fractions adjust",
            "ordinal counts sites",
            "cox entry sites fractions clusters omit",
            "finegray adjust",
        ],
    )


@cache
def penalized_cases():
    return _cases(
        Penalized,
        [
            *[f"{family} fractions offset" for family in ("gaussian", "binomial", "poisson")],
            "gaussian counts",
            "cox breslow fractions offset",
            "cox breslow sites",
            "cox breslow entry",
            "cox breslow entry sites fractions offset",
        ],
    )


TOPICS = {
    "designs": design_cases,
    "grouped_designs": grouped_cases,
    "penalized_designs": penalized_cases,
}
FITS = ["survival", "MASS", "nnet", "cmprsk", "sandwich"]
PACKAGES = {"designs": FITS, "grouped_designs": FITS, "penalized_designs": ["survival", "glmnet"]}
