"""holp, forward, penalized and isis beside their peers."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import pyscreen as ps
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import simulated

SIS = """function(x, y, family) {
  if (family == "cox") y <- survival::Surv(y[, 1], y[, 2])
  invisible(capture.output(suppressWarnings(SIS::SIS(x, y, family = family))))
}"""
PATH = """function(x, y, family, lambda, scad) {
  if (scad) suppressWarnings(ncvreg::ncvreg(x, y, family, "SCAD", lambda = lambda, convex = FALSE))
  else glmnet::glmnet(x, y, family, lambda = lambda)
}"""


def holp(report: Report) -> None:
    X, y = simulated("gaussian", 1000, 10_000)
    S, centred = stats.zscore(X, ddof=1), y - y.mean()
    report.heading("HOLP, 1,000 x 10,000")
    peers = [
        Contender(
            "NumPy, X standardized",
            lambda: np.linalg.solve(S @ S.T + np.eye(1000), centred) @ S,
            1 / 1.3,
        ),
        r_peer("screening", ["screening"], "function(x, y) screening::screening(x, y)", X, y),
    ]
    report.compare(Contender("pyscreen", partial(ps.holp, X, y)), peers, None)


def forward(report: Report) -> None:
    X, y = simulated("gaussian", 400, 10_000)
    report.heading("forward regression, 66 steps, 400 x 10,000")
    report.compare(Contender("pyscreen", partial(ps.forward, X, y)), [], None)


def penalized(report: Report) -> None:
    for family in "gaussian", "binomial":
        X, y = simulated(family, 400, 10_000)
        for penalty, package in ("lasso", "glmnet"), ("scad", "ncvreg"):
            report.heading(f"{penalty} path, {family}, 400 x 10,000")
            ours: Any = partial(ps.penalized, X, y, family=family, penalty=penalty, tune="ebic")
            arguments = X, y, family, ours().details["lambdas"], penalty == "scad"
            report.compare(
                Contender("pyscreen", ours), [r_peer(package, [package], PATH, *arguments)], None
            )


def isis(report: Report) -> None:
    jobs = [
        (family, *simulated(family, 400, 10_000), "") for family in ("gaussian", "binomial", "cox")
    ]
    hidden = ps.simulate.hidden_signal(400, 10_000, random_state=0)
    for family, X, y, note in [*jobs, ("gaussian", hidden.X, hidden.y, ", hidden signal")]:
        report.heading(f"ISIS, {family}{note}, 400 x 10,000")
        peers = [
            Contender("compat.SIS", partial(ps.compat.SIS, X, y, family)),
            r_peer("SIS::SIS", ["SIS"], SIS, X, y, family, target=50, slow=True),
        ]
        report.compare(Contender("pyscreen", partial(ps.isis, X, y, family=family)), peers, None)


JOBS = [holp, forward, penalized, isis]
