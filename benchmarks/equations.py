"""eescreen, sirs and eeboost beside their yardsticks."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import pyscreen as ps
from benchmarks.harness import Contender, Report
from benchmarks.marginal import room, simulated

STEPS = 1000


def eescreen(report: Report) -> None:
    X, y = simulated("gaussian", 340, 54_675)
    binary, counts, times = (simulated(f, 340, 54_675)[1] for f in ("binomial", "poisson", "cox"))
    responses = {"linear": y, "logistic": binary, "poisson": counts}
    calls = {
        f"eescreen, {model}": partial(
            ps.eescreen, X, responses.get(model, times), model=model, t0=t0
        )
        for model in (*responses, "cox", "aft", "t_year", "model_free")
        for t0 in [0.5 if model == "t_year" else None]
    }
    targeted = set(calls)
    clustered = {"clusters": np.arange(340) // 4, "correlation": "exchangeable"}
    calls["eescreen, cox, with p-values"] = partial(ps.eescreen, X, times, statistic="score")
    calls["eescreen, gee"] = partial(ps.eescreen, X, y, **clustered)
    calls["sirs, censored"] = partial(ps.sirs, X, times)
    for name, call in calls.items():
        report.heading(f"{name}, 340 x 54,675")
        pearson = Contender(
            "Pearson sis", lambda: ps.sis(X, y), 1 / 1.5 if name in targeted else None
        )
        report.compare(Contender("pyscreen", call), [pearson], room(X))


def numpy_boost(S: Any, weights: Callable[[Any], Any], step: float) -> Any:
    """S is standardized already."""
    beta, eta = np.zeros(S.shape[1]), np.zeros(len(S))
    for _ in range(STEPS):
        U = S.T @ weights(eta)
        j = np.abs(U).argmax()
        beta[j] += step * np.sign(U[j])
        eta += step * np.sign(U[j]) * S[:, j]
    return beta


def eeboost(report: Report) -> None:
    X, y = simulated("gaussian", 100, 20_000)
    design = ps.simulate.eescreen_design("aft", random_state=0)
    logs, event = np.log(design.y.time), design.y.event

    def gehan(eta: Any) -> Any:
        pairs = np.less_equal.outer(logs - eta, logs - eta) & event[:, np.newaxis]
        return (pairs.sum(axis=0) - pairs.sum(axis=1)) / len(eta)

    jobs = [("linear", X, y, lambda eta: y - eta), ("aft", design.X, design.y, gehan)]
    for model, X, outcome, weights in jobs:
        report.heading(f"eeboost, {model}, {STEPS:,} steps, 100 x 20,000")
        ours = partial(ps.eeboost, X, outcome, model=model, n_steps=STEPS, step=0.01)
        theirs = partial(numpy_boost, stats.zscore(X, ddof=1), weights, 0.01)
        details, beta = ours().details, theirs()
        beta[details["entered"]] -= details["path"][-1] * X[:, details["entered"]].std(0, ddof=1)
        gap = np.abs(beta).max()
        report.line("gap between the paths", f"{gap:>10.0e}", "1e-9", gap < 1e-9)
        report.compare(Contender("pyscreen", ours), [Contender("NumPy loop", theirs, 3)], None)


def marginal_baselines(report: Report) -> None:
    for model, t0 in ("t_year", 0.005), ("aft", None):
        data = ps.simulate.eescreen_design(model, random_state=0)
        report.heading(f"marginal {model} fits, 100 x 20,000")
        call = partial(ps.eescreen, data.X, data.y, model=model, t0=t0, statistic="coef")
        report.compare(Contender("pyscreen", call), [], room(data.X))


JOBS = [eescreen, eeboost, marginal_baselines]
