"""What weights, offsets and strata cost, and the families that R fits only one column at a time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks.harness import Contender, Report, r_peer, race
from benchmarks.marginal import simulated

N, P = 340, 54_675
SET = 4  # rows in a matched set
SITES = 4
MOST = 1.5  # times the same model without
LEAST = 100  # times as fast as R's loop
SAMPLE = 40  # columns given to R's loop
ROUNDS = 5

NEGBIN_LOOP = "function(x, y) for (j in seq_len(ncol(x))) MASS::glm.nb(y ~ x[, j])"
ORDINAL_LOOP = """function(x, y) {
  y <- factor(y)
  for (j in seq_len(ncol(x))) MASS::polr(y ~ x[, j], Hess = TRUE)
}"""
FINEGRAY_LOOP = (
    "function(x, time, cause) for (j in seq_len(ncol(x))) cmprsk::crr(time, cause, x[, j])"
)
CONDITIONAL_LOOP = """function(x, y, set) {
  library(survival)
  for (j in seq_len(ncol(x))) clogit(y ~ x[, j] + strata(set))
}"""


def _signal(X: Any) -> Any:
    return X[:, :3] @ [0.5, -0.5, 0.5]


def _matched_cases(X: Any, rng: np.random.Generator) -> Any:
    """One case in each set of neighbouring rows, by the conditional logistic model."""
    utility = (_signal(X) + rng.gumbel(size=len(X))).reshape(-1, SET)
    return (utility == utility.max(axis=1, keepdims=True)).ravel().astype(float)


def _screen(X: Any, y: Any, family: str, **options: Any) -> Callable[[], Any]:
    options = {"null": "classical", **options}
    return lambda: ps.sis(X, y, family=family, progress=False, **options).pvalues


def _costs(report: Report, family: str) -> None:
    rng, (X, y), rows = np.random.default_rng(0), simulated(family, N, P), np.arange(N)
    y = _matched_cases(X, rng) if family == "binomial" else y
    fractions, gaps = rng.uniform(0.5, 3, N), X.copy(order="F")
    gaps[rng.integers(N, size=(3, P)), np.arange(P)] = np.nan

    def design(name: str, most: float | None, X: Any = X, y: Any = y, **options: Any) -> Contender:
        return Contender(name, _screen(X, y, family, **options), most)

    plain = design("without", None)
    others = [
        design("whole weights", MOST, sample_weight=rng.integers(1, 4, N)),
        design("fractional weights", MOST, sample_weight=fractions),
        design("offset", MOST, offset=rng.normal(0, 0.3, N)),
        design(f"{SITES} sites", MOST, strata=rows * SITES // N),
        design(f"{N // SET} matched sets", MOST, strata=rows // SET),
        design("fractional, null='auto'", None, sample_weight=fractions, null="auto"),
        design(f"{N // SET} clusters, null='auto'", None, clusters=rows // SET, null="auto"),
        design("1% missing, omitted", None, gaps, missing="omit"),
    ]
    if family == "cox":
        late = ps.Surv(y.time, y.event, entry=y.time * rng.uniform(0, 0.9, N))
        others.append(design("entry times", None, y=late))

    report.heading(f"designs, {family}, {N:,} x {P:,}: the time over that without")
    race([plain, *others], ROUNDS, budget=0.05)
    report.line(plain.name, f"{1e3 * plain.seconds:>10.1f} ms")
    for other in others:
        ratio = other.seconds / plain.seconds
        figures = f"{1e3 * other.seconds:>10.1f} ms{ratio:>10.2f}x"
        target = f"at most {other.target}x" if other.target else ""
        report.line(other.name, figures, target, ratio <= (other.target or np.inf))


def designs(report: Report) -> None:
    for family in "gaussian", "binomial", "poisson", "cox":
        _costs(report, family)


def sites(report: Report) -> None:
    """The conditional logistic model, whose cost depends on the strata and on any covariates."""
    report.heading("logistic fits in strata: the time over that of the same model without")
    for n, p, sizes in (N, P, (20, 85)), (4000, 10_000, (2000,)):
        X, y = simulated("binomial", n, p)
        for k in 0, 2:
            options = {"adjust": X[:, :k].copy()}
            plain = Contender("without", _screen(X, y, "binomial", **options))
            others = [
                Contender(
                    f"{n // size} of {size:,}, {k} covariates",
                    _screen(X, y, "binomial", strata=np.arange(n) // size, **options),
                )
                for size in sizes
            ]
            race([plain, *others], ROUNDS, budget=0.05)
            for other in others:
                ratio = other.seconds / plain.seconds
                report.line(other.name, f"{1e3 * other.seconds:>10.1f} ms{ratio:>10.2f}x")


def families(report: Report) -> None:
    rng, (X, _) = np.random.default_rng(0), simulated("gaussian", N, P)
    eta, sets = _signal(X), np.arange(N) // SET
    counts = rng.poisson(np.exp(1 + eta) * rng.gamma(2, 1 / 2, N))
    grades = np.digitize(eta + rng.logistic(size=N), [-1.5, 0, 1.5])
    cases = _matched_cases(X, rng)
    waits = rng.exponential([np.full(N, 2), np.exp(-eta), np.full(N, 2)])  # censoring, two causes
    time, cause = waits.min(axis=0), waits.argmin(axis=0)

    def compare(title: str, run: Callable[[], Any], peer: str, loop: str, *data: Any) -> None:
        report.heading(f"{title}, {N:,} x {P:,}")
        package, part = peer.partition("::")[0], X[:, -SAMPLE:]
        options = {"target": LEAST, "share": SAMPLE / P}
        theirs = r_peer(f"{peer} loop", [package], loop, part, *data, **options)
        report.compare(Contender("pyscreen", run), [theirs], None, ROUNDS)

    run = _screen(X, counts, "negbin")
    compare("negative binomial", run, "MASS::glm.nb", NEGBIN_LOOP, counts)
    run = _screen(X, grades, "ordinal")
    compare("proportional odds", run, "MASS::polr", ORDINAL_LOOP, grades)
    run = _screen(X, ps.Surv(time, cause, cause=1), "finegray")
    compare("Fine and Gray", run, "cmprsk::crr", FINEGRAY_LOOP, time, cause)
    run = _screen(X, cases, "binomial", strata=sets)
    compare("conditional logistic", run, "survival::clogit", CONDITIONAL_LOOP, cases, sets)


JOBS = [designs, sites, families]
