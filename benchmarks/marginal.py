"""sis beside its peers."""

from __future__ import annotations

from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks.harness import Contender, Report, r_peer

BYTES_A_COLUMN = 128  # the O(p) of the memory target: sixteen arrays of doubles
SAMPLE = 1000  # columns given to a peer that loops over them

GLM_LOOP = """function(x, y, family) {
  family <- get(family)()
  for (j in seq_len(ncol(x))) glm.fit(cbind(1, x[, j]), y, family = family)
}"""
COX_LOOP = """function(x, time, event, z) {
  y <- survival::Surv(time, event)
  control <- survival::coxph.control()
  for (j in seq_len(ncol(x))) {
    survival::coxph.fit(cbind(z, x[, j]), y, NULL, NULL, NULL, control, NULL, "efron", NULL, FALSE)
  }
}"""


def simulated(family: str, n: int, p: int) -> tuple[Any, Any]:
    """Independent normal columns in Fortran order, three of them active."""
    data = ps.simulate.regression(n, p, coef=(0.5, -0.5, 0.5), family=family, random_state=0)
    return data.X, data.y


def room(X: Any) -> float:
    return 0.1 * X.nbytes + BYTES_A_COLUMN * X.shape[1]


def ours(X: Any, y: Any, name: str = "pyscreen", **options: Any) -> Contender:
    return Contender(name, lambda: ps.sis(X, y, progress=False, **options))


def statsmodels_loop(X: Any, y: Any, family: str, target: float | None) -> Contender:
    import statsmodels.api as sm

    def run() -> None:
        for column in X.T[:SAMPLE]:
            design = np.column_stack([np.ones(len(y)), column])
            sm.GLM(y, design, family=getattr(sm.families, family)()).fit()

    return Contender("statsmodels GLM loop", run, target, SAMPLE / X.shape[1])


def pearson(report: Report) -> None:
    from sklearn.feature_selection import r_regression

    X, y = simulated("gaussian", 1000, 100_000)
    for order in "F", "C":
        X = np.asarray(X, order=order)
        report.heading(f"Pearson, 1,000 x 100,000, {order} order")
        peers: list[Contender | str] = [
            Contender("X.T @ y", lambda X=X: X.T @ y, 1 / 1.2, bare=True),
            Contender("scikit-learn r_regression", lambda X=X: r_regression(X, y)),
        ]
        if order == "F":
            peers.append(r_peer("R cor", [], "function(x, y) cor(x, y)", X, y))
        report.compare(ours(X, y), peers, room(X))


def logistic(report: Report) -> None:
    X, y = simulated("binomial", 200, 20_000)
    report.heading("logistic, 200 x 20,000")
    screening = "function(x, y) screening::screening(x, y, 'sis', family = 'binomial')"
    part, share = X[:, :SAMPLE], SAMPLE / X.shape[1]
    peers = [
        r_peer("Rfast::logistic_only", ["Rfast"], "Rfast::logistic_only", X, y, target=8),
        r_peer("screening", ["screening"], screening, part, y, share=share),
        r_peer("glm.fit loop", [], GLM_LOOP, part, y, "binomial", share=share),
        statsmodels_loop(X, y, "Binomial", 1000),
    ]
    report.compare(ours(X, y, family="binomial"), peers, room(X))


def poisson(report: Report) -> None:
    X, y = simulated("poisson", 200, 20_000)
    report.heading("Poisson, 200 x 20,000")
    share = SAMPLE / X.shape[1]
    peers = [
        r_peer("Rfast::poisson_only", ["Rfast"], "Rfast::poisson_only", X, y, target=5),
        r_peer("glm.fit loop", [], GLM_LOOP, X[:, :SAMPLE], y, "poisson", share=share),
        statsmodels_loop(X, y, "Poisson", None),
    ]
    report.compare(ours(X, y, family="poisson"), peers, room(X))


def cox(report: Report) -> None:
    X, y = simulated("cox", 340, 54_675)
    report.heading("Cox, 340 x 54,675")
    peer = r_peer("coxph.fit loop", ["survival"], COX_LOOP, X, y.time, y.event, None, target=60)
    report.compare(ours(X, y), [peer], room(X))


def conditional(report: Report) -> None:
    loop = """function(x, y, family, z) {
      family <- get(family)()
      for (j in seq_len(ncol(x))) glm.fit(cbind(1, z, x[, j]), y, family = family)
    }"""
    for family in "gaussian", "binomial", "poisson", "cox":
        X, y = simulated(family, 400, 10_000)
        report.heading(f"{family} given 10 columns, 400 x 10,000")
        part, z, share = X[:, -SAMPLE:], X[:, :10], SAMPLE / X.shape[1]
        if family == "cox":
            data = part, y.time, y.event, z
            peer = r_peer("coxph.fit loop", ["survival"], COX_LOOP, *data, share=share)
        else:
            peer = r_peer("glm.fit loop", [], loop, part, y, family, z, share=share)
        report.compare(ours(X, y, family=family, given=range(10)), [peer], room(X))


JOBS = [pearson, logistic, poisson, cox, conditional]
