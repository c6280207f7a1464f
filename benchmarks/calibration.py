"""How often each null gives small p-values when no column is related to y.

A figure is the share of p-values below a level, as a multiple of that level: 1 is right, and below
1 is cautious. It is shown where at least five such p-values are expected. Then columns with an
effect are added, and rules.FDR(0.05) gives the realised false discovery rate and the power.
The exit status is 1 if null="auto" is above 2 at the level 1e-4.
"""

import argparse
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import pyscreen as ps
from benchmarks import real
from benchmarks.harness import Report
from pyscreen._methods.catalogue import CATALOGUE
from pyscreen._typing import Floats

LEVELS = np.array([1e-2, 1e-4, 1e-6])
NULLS = "classical", "auto", "calibrated", "robust", "permutation"
SIGNALS, MIXED = 10, 2000  # columns with an effect, among so many
Rng = np.random.Generator


def rare(rng: Rng) -> Floats:
    """2,000 rows, with allele frequencies of 0.2% to 2%."""
    frequency = rng.uniform(0.002, 0.02, (10_000, 1))
    return sum(1.0 * (rng.random((10_000, 2000), np.float32) < frequency) for _ in "ab").T


def cells(rng: Rng) -> Floats:
    means = np.exp(rng.uniform(np.log(0.02), np.log(1), (10_000, 1)))
    return rng.poisson(means * rng.gamma(1, size=(10_000, 500))).T.astype(float)


def normal(n: int) -> Callable[[Rng], Floats]:
    return lambda rng: rng.standard_normal((20_000, n)).T


def cases(k: int) -> Callable[[Floats, Rng], Any]:
    return lambda eta, rng: (np.argsort(np.argsort(-eta - rng.logistic(size=len(eta)))) < k) * 1


def lognormal(eta: Floats, rng: Rng) -> Floats:
    return np.exp(eta / 2 + rng.standard_normal(len(eta)))


def events(eta: Floats, rng: Rng) -> ps.Surv:
    """5% of the rows have one."""
    times = rng.exponential(np.exp(-eta)) / (end := rng.uniform(0.5, 1, len(eta)))
    last = np.quantile(times, 0.05)
    return ps.Surv(np.minimum(times, last) * end, times <= last)


def lifetimes(eta: Floats, rng: Rng) -> ps.Surv:
    return ps.Surv(rng.exponential(np.exp(-eta)), rng.random(len(eta)) < 0.6)


def overdispersed(eta: Floats, rng: Rng) -> Any:
    return rng.poisson(10 * np.exp(eta / 2) * rng.gamma(1, size=len(eta)))


def numeric(eta: Floats, rng: Rng) -> Floats:
    return eta + rng.standard_normal(len(eta))


def grades(eta: Floats, rng: Rng) -> Any:
    """Nine in ten rows have the lowest."""
    return np.digitize(eta + rng.logistic(size=len(eta)), [2.2, 3, 4])


def causes(eta: Floats, rng: Rng) -> ps.Surv:
    """About 4% of the rows have the cause of interest, and a third another."""
    times = rng.exponential([10 * np.exp(-eta), np.ones(len(eta)), np.full(len(eta), 0.6)])
    return ps.Surv(times.min(axis=0), (times.argmin(axis=0) + 1) % 3, cause=1)


def matched(size: int) -> Callable[[Floats, Any, Rng], tuple[Any, Any, dict[str, Any]]]:
    """Each case with its controls, drawn at random."""

    def study(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
        found = np.flatnonzero(y)
        controls = rng.choice(np.flatnonzero(y == 0), (size - 1) * len(found), replace=False)
        rows = np.append(found, controls)
        return X[rows], y[rows], {"strata": np.arange(len(rows)) % len(found)}

    return study


def sets(size: int) -> Callable[[Floats, Any, Rng], tuple[Any, Any, dict[str, Any]]]:
    return lambda X, y, rng: (X, y, {"strata": rng.permutation(len(X)) // size})


def sampled(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
    """Every case, and controls with chances of 10% to 60%."""
    chance = np.where(y, 1, rng.uniform(0.1, 0.6, len(y)))
    rows = np.flatnonzero(rng.random(len(y)) < chance)
    return X[rows], y[rows], {"sample_weight": 1 / chance[rows]}


def late(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
    entry = rng.uniform(0, 2 * y.time.max(), len(y))
    return X, ps.Surv(entry + y.time, y.event, entry=entry), {}


def aging(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
    """Age explains half of the variance of y, and of every column."""
    age = rng.standard_normal(len(y))
    return X + np.outer(age, X.std(axis=0)), y + age * y.std(), {"index": age}


def gaps(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
    return np.where(rng.random(X.shape) < 0.1, np.nan, X), y, {"missing": "omit"}


def factors(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
    import pandas as pd

    return pd.DataFrame(X[:, :2000].round()).astype("category"), y, {}


class Case(NamedTuple):
    title: str
    columns: Callable[[Rng], Floats]
    outcome: Callable[[Floats, Rng], Any]
    options: dict[str, Any] = {}  # noqa: RUF012
    covariates: bool = False
    method: Callable[..., ps.Result] = ps.sis
    shape: str = ""  # "spread": the cases vary three times as much; "pairs": one of each class
    study: Callable[[Floats, Any, Rng], tuple[Any, Any, dict[str, Any]]] | None = (
        None  # X, y, options
    )


def golub(rng: Rng) -> Floats:
    return real.expression()


def leukaemia(rng: Rng) -> Floats:
    return real.leukaemia()


def bladder(rng: Rng) -> Floats:
    return real.bladder()


def people(rng: Rng) -> Floats:
    return real.genotypes()


SCORE, LOGISTIC = {"family": "binomial", "statistic": "score"}, {"family": "binomial"}
CASES = {
    "rare": Case("rare variants, 60 cases", rare, cases(60)),
    "rare_adjusted": Case("the same, covariates", rare, cases(60), covariates=True),
    "rare_score": Case("the same, logistic score, covariates", rare, cases(60), SCORE, True),
    "lognormal": Case("rare variants, lognormal y", rare, lognormal),
    "cox_score": Case("rare variants, 5% events, score", rare, events, {"statistic": "score"}),
    "cox_wald": Case("the same, Wald, covariates", rare, events, {"statistic": "wald"}, True),
    "cells": Case("sparse counts, 25 of 500 cells", cells, cases(25)),
    "cells_ranks": Case(
        "the same, Spearman", cells, cases(25), {"method": "spearman"}, method=ps.rank_sis
    ),
    "poisson": Case("Golub, overdispersed counts", golub, overdispersed, {"family": "poisson"}),
    "golub": Case("Golub, 11 cases, logistic", golub, cases(11), LOGISTIC),
    "golub_lognormal": Case("Golub, lognormal y", golub, lognormal),
    "genotypes": Case("real genotypes, 30 cases, covariates", people, cases(30), covariates=True),
    "genotypes_cox": Case(
        "real genotypes, 5% events, score", people, events, {"statistic": "score"}
    ),
    "normal": Case("normal columns and y, 200 rows", normal(200), numeric),
    "dozen": Case("12 rows, logistic", normal(12), cases(6), LOGISTIC),
    "spread": Case(
        "30 rows against 170, three times the spread", normal(200), cases(30), shape="spread"
    ),
    "pairs": Case("64 pairs, as clusters", normal(128), numeric, shape="pairs"),
    "negbin": Case(
        "real genotypes, negative binomial", people, overdispersed, {"family": "negbin"}
    ),
    "golub_negbin": Case("Golub, negative binomial", golub, overdispersed, {"family": "negbin"}),
    "ordinal": Case("real genotypes, ordinal", people, grades, {"family": "ordinal"}),
    "finegray": Case("real genotypes, Fine-Gray", people, causes, {"family": "finegray"}),
    "entry": Case("real genotypes, delayed entry", people, events, study=late),
    "matched": Case(
        "real genotypes, 100 matched pairs", people, cases(100), LOGISTIC, study=matched(2)
    ),
    "matched_5": Case("the same, 60 sets of five", people, cases(60), LOGISTIC, study=matched(5)),
    "sites": Case("the same, 30 cases at five sites", people, cases(30), LOGISTIC, study=sets(190)),
    "small_strata": Case(
        "real genotypes, counts in strata of 5",
        people,
        overdispersed,
        {"family": "poisson"},
        study=sets(5),
    ),
    "sampled": Case(
        "real genotypes, sampling weights", people, cases(100), LOGISTIC, study=sampled
    ),
    "omit": Case(
        "real genotypes, 30 cases, 10% omitted", people, cases(30), covariates=True, study=gaps
    ),
    "factors": Case("real genotypes as categories, 30 cases", people, cases(30), study=factors),
}


def draw(case: Case, X: Floats, rng: Rng, signals: int) -> tuple[Floats, Any, dict[str, Any]]:
    """The first columns have an effect on the linear predictor, of 0.35 a standard deviation."""
    n, options = len(X), dict(case.options)
    own = X[:, :signals] - X[:, :signals].mean(axis=0)
    eta = own / np.maximum(own.std(axis=0), 1e-9) @ np.full(signals, 0.35)
    if case.covariates:
        options["adjust"] = np.column_stack([rng.standard_normal(n), rng.integers(2, size=n)])
        eta += options["adjust"] @ [0.7, 0.7]
    if case.shape == "pairs":  # both the columns and y vary between the pairs
        options["clusters"] = np.arange(n) // 2
        X = np.repeat(X[::2], 2, axis=0) + 0.5 * X
        eta = np.repeat(eta[::2] + rng.standard_normal(n // 2), 2)
    y = case.outcome(eta, rng)
    if case.study:
        X, y, design = case.study(X, y, rng)
        options |= design
    return X * (1 + 2 * y[:, np.newaxis]) if case.shape == "spread" else X, y, options


def tails(case: Case, null: str, tests: float, seconds: float, seed: int) -> tuple[Floats, int]:
    rng, below, done = np.random.default_rng(seed), np.zeros(len(LEVELS)), 0
    X, end = case.columns(rng), time.monotonic() + seconds
    while done < tests and time.monotonic() < end:
        values, y, options = draw(case, X, rng, 0)
        result = case.method(values, y, null=null, random_state=rng, **options)
        pvalues = np.asarray(result.pvalues)[result.flags != "constant"]
        below, done = below + np.sum(pvalues[:, np.newaxis] < LEVELS, axis=0), done + len(pvalues)
    return below / (done * LEVELS), done


def discoveries(case: Case, null: str, repeats: int, seed: int) -> tuple[float, float]:
    """The other columns have their rows shuffled together, so that none stands in for a signal."""
    rng, found = np.random.default_rng([seed, 1]), []
    X = case.columns(rng)
    for _ in range(repeats):
        some = X[:, rng.choice(X.shape[1], MIXED, replace=False)]
        some[:, SIGNALS:] = some[rng.permutation(len(X)), SIGNALS:]
        values, y, options = draw(case, some, rng, SIGNALS)
        rule = ps.rules.FDR(0.05)
        kept = case.method(values, y, null=null, keep=rule, random_state=rng, **options).selected
        found.append(
            (np.sum(kept >= SIGNALS) / max(1, len(kept)), np.sum(kept < SIGNALS) / SIGNALS)
        )
    return tuple(np.mean(found, axis=0))


def _applies(case: Case, null: str) -> bool:
    if case.shape == "pairs" or case.study is sampled:
        return null not in ("calibrated", "permutation")
    return null in CATALOGUE.get(case.method.__name__, CATALOGUE["interaction_sis"]).nulls


def main() -> int:
    from benchmarks import methods  # whose cases are made of this module's

    every = CASES | methods.CASES
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(every)}; by default all")
    parser.add_argument("--nulls", nargs="+", default=NULLS, choices=NULLS)
    parser.add_argument("--tests", type=float, default=1e7, help="for each case and null")
    parser.add_argument("--seconds", type=float, default=120, help="after which those end early")
    parser.add_argument("--repeats", type=int, default=50, help="for the false discovery rate")
    parser.add_argument("--seed", type=int, default=2)
    given, report = parser.parse_args(), Report()
    warnings.simplefilter("ignore")
    for case in (every[name] for name in given.cases or every):
        report.heading(f"{case.title:<46}1e-2    1e-4    1e-6     tests    FDR  power")
        for null in (null for null in given.nulls if _applies(case, null)):
            try:
                multiples, done = tails(case, null, given.tests, given.seconds, given.seed)
            except (OSError, subprocess.CalledProcessError):
                print("  not run: it needs R and Debian's r-cran-genabel.data")
                break
            shown = (done * LEVELS >= 5) & ((LEVELS > 1e-5) | (null != "permutation"))
            cells = [f"{m:8.2f}" if ok else " " * 8 for m, ok in zip(multiples, shown, strict=True)]
            linear = given.repeats and case in CASES.values()  # as the planted effects are
            rates = discoveries(case, null, given.repeats, given.seed) if linear else ()
            figures = (
                " " * 10 + "".join(cells) + f"{done:10.1e}" + "".join(f"{r:7.2f}" for r in rates)
            )
            met = null != "auto" or not shown[1] or multiples[1] <= 2
            report.line(null, figures, "2" * (null == "auto"), met)
    return report.close(f"{len(report.missed)} figures above their limit")


if __name__ == "__main__":
    sys.exit(main())
