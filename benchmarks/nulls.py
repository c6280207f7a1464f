"""What the checks and corrections of null="auto" cost, with the p-values read."""

from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks import calibration
from benchmarks.harness import Contender, Report
from benchmarks.marginal import room, simulated


def _compare(report: Report, title: str, X: Any, y: Any, most: float, **options: Any) -> None:
    def run(null: str) -> Any:
        return lambda: ps.sis(X, y, null=null, progress=False, **options).pvalues

    report.heading(f"{title}, {len(X):,} x {X.shape[1]:,}")
    classical = Contender("null='classical'", run("classical"), 1 / most)
    report.compare(Contender("null='auto'", run("auto")), [classical], room(X))


def nulls(report: Report) -> None:
    for family in "gaussian", "binomial", "cox":
        _compare(
            report, f"ordinary, {family}", *simulated(family, 1000, 100_000), 1.2, family=family
        )
    rng = np.random.default_rng(0)
    X = np.vstack([calibration.rare(rng).T for _ in range(10)]).T
    y = calibration.cases(60)(np.zeros(len(X)), rng)
    _compare(report, "rare variants, linear", X, y, 3)
    _compare(report, "rare variants, logistic score", X, y, 3, **calibration.SCORE)


JOBS = [nulls]
