"""holp, forward, penalized and isis beside their peers."""

from __future__ import annotations

from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import special, stats

import pyscreen as ps
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import simulated
from benchmarks.real import expression
from pyscreen._rpy2 import session

SIS = """function(x, y, family) {
  if (family == "cox") y <- survival::Surv(y[, 1], y[, 2])
  invisible(capture.output(suppressWarnings(SIS::SIS(x, y, family = family))))
}"""
# At the peer's own tolerance if that is 0. The coefficients are read only when `wanted`.
PATH = """function(x, y, family, lambda, scad, tolerance, wanted = FALSE) {
  fit <- suppressWarnings(
    if (scad && tolerance) ncvreg::ncvreg(
      x, y, family, "SCAD", lambda = lambda, convex = FALSE, eps = tolerance, max.iter = 1e5
    )
    else if (scad) ncvreg::ncvreg(x, y, family, "SCAD", lambda = lambda, convex = FALSE)
    else if (tolerance) glmnet::glmnet(x, y, family, lambda = lambda, thresh = tolerance)
    else glmnet::glmnet(x, y, family, lambda = lambda)
  )
  if (wanted) unname(as.matrix(coef(fit)))
}"""
PEERS = {  # the package, its tolerances to try, and how many times faster we must be
    "lasso": ("glmnet", (1e-14, 1e-16, 1e-18, 1e-20), 4),
    "scad": ("ncvreg", (1e-8, 1e-9, 1e-10), 5),
}
ACCURACY = 1e-8  # the most by which we may miss an optimality condition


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


def violation(X: Any, y: Any, family: str, penalty: str, lambdas: Any, coef: Any) -> float:
    """The most by which a path misses an optimality condition, on columns of mean square 1.

    `coef` has a column for each penalty that was reached, and begins with the intercept.
    """
    S, cut, n = stats.zscore(X), lambdas[: coef.shape[1]], len(y)
    beta, mean = coef[1:] * X.std(axis=0)[:, np.newaxis], coef[0] + X @ coef[1:]
    size = np.abs(beta)
    if family == "binomial":
        mean = special.expit(mean)
        size *= np.square(S).T @ np.maximum(mean * (1 - mean), 1e-4) / n
    residuals = y[:, np.newaxis] - mean
    gradient = S.T @ residuals / n
    slope = np.clip((3.7 * cut - size) / 2.7, 0, cut) if penalty == "scad" else cut
    missed = np.where(beta == 0, np.abs(gradient) - cut, np.abs(gradient - np.sign(beta) * slope))
    return float(max(missed.max(), np.abs(residuals.mean(axis=0)).max()))


def race_paths(report: Report, X: Any, y: Any, family: str, penalty: str, judged: bool) -> None:
    """The peer is given the penalties that we reach.

    It runs at its own tolerance, and at the loosest that misses by at most 10 times what we do, or
    else at the tightest. The target is for the second.
    """
    ours: Any = partial(ps.penalized, X, y, family=family, penalty=penalty, tune="ebic")
    details, (package, tolerances, target) = ours().details, PEERS[penalty]
    lambdas = details["lambdas"]
    coef = np.zeros((1 + X.shape[1], len(lambdas)))
    coef[0], coef[1 + details["entered"]] = details["intercepts"], details["path"].T
    missed = partial(violation, X, y, family, penalty, lambdas)
    own = missed(coef)
    report.line("pyscreen", f"misses by {own:.1e}", f"{ACCURACY:g}", own <= ACCURACY)

    def peer(tolerance: float) -> tuple[Contender | str, float, str]:
        name = f"{package} at {tolerance:g}" if tolerance else package
        arguments = X, y, family, lambdas, penalty == "scad", tolerance
        options = {"target": target if judged and tolerance else None, "slow": tolerance > 0}
        found = r_peer(name, [package], PATH, *arguments, **options)
        if isinstance(found, str):
            return found, 0, ""
        coef = session.call(session.evaluate(PATH), *arguments, True)
        return found, missed(coef), f"over {coef.shape[1]} of {len(lambdas)} penalties"

    peers = [peer(0.0)]
    for tolerance in tolerances if isinstance(peers[0][0], Contender) else ():
        peers[1:] = [peer(tolerance)]
        if peers[1][1] <= 10 * own:
            break
    for found, amount, reach in peers:
        if isinstance(found, Contender):
            report.line(found.name, f"misses by {amount:.1e} {reach}")
    report.compare(Contender("pyscreen", ours), [found for found, *_ in peers], None, rounds=5)


def penalized(report: Report) -> None:
    for family, penalty in product(("gaussian", "binomial"), PEERS):
        report.heading(f"{penalty} path, {family}, 400 x 10,000")
        race_paths(report, *simulated(family, 400, 10_000), family, penalty, judged=True)


def penalized_golub(report: Report) -> None:
    X, y = expression(), np.unique(ps.datasets.load_golub()[1], return_inverse=True)[1] * 1.0
    for family, penalty in product(("gaussian", "binomial"), PEERS):
        report.heading(f"{penalty} path, {family}, Golub's 38 x 3,051")
        race_paths(report, X, y, family, penalty, judged=False)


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


JOBS = [holp, forward, penalized, penalized_golub, isis]
