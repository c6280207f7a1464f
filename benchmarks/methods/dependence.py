"""mdc_sis, ball_sis, projection_sis and cdc_sis: speed, levels, and signals that sis misses."""

from __future__ import annotations

import subprocess
from functools import partial
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks import calibration as c
from benchmarks import real
from benchmarks.calibration import Case, Rng
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import room, simulated
from pyscreen._typing import Floats

BCORSIS = "function(x, y, method) Ball::bcorsis(x, y, method = method)"
# It runs Python through reticulate, and so needs an R of its own. The first call starts Python.
PCSIS = """x <- matrix(rnorm(200 * 20), 200); y <- rnorm(200); MFSIS::PCSIS(x[, 1:2], y, 1)
cat("", system.time(MFSIS::PCSIS(x, y, 1))[["elapsed"]] * 10000 / 20)"""


def _race(report: Report, title: str, ours: partial[Any], peer: Contender | str) -> None:
    report.heading(f"{title}, 200 x 10,000")
    report.compare(Contender("pyscreen", ours), [peer], room(ours.args[0]), rounds=5)


def martingale(report: Report) -> None:
    X, y = simulated("gaussian", 200, 10_000)
    loop = "function(x, y) apply(x, 2, EDMeasure::mdc, y, center = 'D')"
    peer = r_peer("EDMeasure::mdc loop", ["EDMeasure"], loop, X[:, :50], y, share=0.005, target=100)
    _race(report, "mdc_sis", partial(ps.mdc_sis, X, y), peer)


def ball(report: Report) -> None:
    X, y = simulated("gaussian", 200, 10_000)
    genotypes = np.asfortranarray(np.random.default_rng(0).binomial(2, 0.3, X.shape), float)
    for title, x, Y, columns, target in [
        ("ball_sis", X, y, 500, 25),
        ("ball_sis, three responses", X, np.column_stack([y, X[:, :2] ** 2]), 100, 25),
        ("ball_sis, survival times", *simulated("cox", 200, 10_000), 1000, 25),
        ("ball_sis, columns with one decimal", X.round(1), y, 500, None),
        ("ball_sis, genotypes", genotypes, y, 500, None),
    ]:
        data = x[:, :columns], Y, "survival" if isinstance(Y, ps.Surv) else "standard"
        peer = r_peer("bcorsis", ["Ball"], BCORSIS, *data, share=columns / 10_000, target=target)
        _race(report, title, partial(ps.ball_sis, x, Y), peer)


def projection(report: Report) -> None:
    X, y = simulated("gaussian", 200, 10_000)
    ours = Contender("pyscreen", partial(ps.projection_sis, X, y))
    report.heading("projection_sis, 200 x 10,000")
    try:
        printed = subprocess.check_output(["Rscript", "-e", PCSIS], stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        report.compare(ours, ["MFSIS::PCSIS: it needs MFSIS, and NumPy in reticulate"], room(X))
        return
    report.compare(ours, [], room(X))
    ratio = (seconds := float(printed.split()[-1])) / ours.seconds
    figures = f"{1e3 * seconds:>10.1f} ms{'':>12}{ratio:>10.2f}x"
    report.line("MFSIS::PCSIS *", figures, "100x", ratio >= 100)


def conditional_distance(report: Report) -> None:
    (X, y), u = simulated("gaussian", 200, 10_000), np.random.default_rng(0).random(200)
    code = "function(x, y, u) cdcsis::cdcsis(x, y, u, bw.nrd0(u)^2, 1)"
    peer = r_peer("cdcsis", ["cdcsis"], code, X[:, :10], y, u, share=0.001, target=100)
    _race(report, "cdc_sis", partial(ps.cdc_sis, X, y, index=u), peer)


JOBS = [martingale, ball, projection, conditional_distance]


def _some_people(rng: Rng) -> Floats:
    return real.genotypes()[:100, :2000]


def _aged(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
    """It explains half of that of y."""
    return X, *c.aging(X, y, rng)[1:]


def _mdc(title: str, columns: Any, outcome: Any) -> Case:
    return Case(f"mdc_sis: {title}", columns, outcome, method=ps.mdc_sis)


def _permuted(method: Any, title: str, columns: Any, outcome: Any, study: Any = None) -> Case:
    options = {"n_permutations": 19_999}
    return Case(f"{method.__name__}: {title}", columns, outcome, options, False, method, "", study)


CASES = {
    "mdc_golub": _mdc("Golub, normal y", c.golub, c.numeric),
    "mdc_lognormal": _mdc("Golub, lognormal y", c.golub, c.lognormal),
    "mdc_cases": _mdc("Golub, 11 cases", c.golub, c.cases(11)),
    "mdc_counts": _mdc("ALL, overdispersed counts", c.leukaemia, c.overdispersed),
    "mdc_bladder": _mdc("bladder, lognormal y", c.bladder, c.lognormal),
    "mdc_genotypes": _mdc("genotypes, lognormal y", c.people, c.lognormal),
    "mdc_genotypes_cases": _mdc("genotypes, 30 cases", c.people, c.cases(30)),
    "mdc_grades": _mdc("genotypes, grades", c.people, c.grades),
    "mdc_rare": _mdc("rare variants, lognormal y", c.rare, c.lognormal),
    "mdc_cells": _mdc("sparse counts, overdispersed counts", c.cells, c.overdispersed),
    "ball_golub": _permuted(ps.ball_sis, "Golub, lognormal y", c.golub, c.lognormal),
    "ball_survival": _permuted(ps.ball_sis, "bladder, survival", c.bladder, c.lifetimes),
    "projection_golub": _permuted(ps.projection_sis, "Golub, lognormal y", c.golub, c.lognormal),
    "projection_genotypes": _permuted(ps.projection_sis, "genotypes", _some_people, c.cases(30)),
    "cdc_golub": _permuted(ps.cdc_sis, "Golub, all follow age", c.golub, c.numeric, c.aging),
    "cdc_genotypes": _permuted(ps.cdc_sis, "genotypes", _some_people, c.numeric, _aged),
}


def _bend(rng: Rng) -> tuple[Any, ...]:
    X = rng.standard_normal((200, 2000))
    return X, 1.2 * np.cos(2 * X[:, 0]) + rng.standard_normal(200), {}, ps.mdc_sis, [0]


def _spread(rng: Rng) -> tuple[Any, ...]:
    X = rng.standard_normal((200, 2000))
    return X, X[:, 0] * rng.standard_normal(200), {}, ps.ball_sis, [0]


def _both_ends_die(rng: Rng) -> tuple[Any, ...]:
    X = rng.standard_normal((200, 2000))
    time, end = rng.exponential(np.exp(2 * np.cos(2 * X[:, 0]))), rng.exponential(20, 200)
    return X, ps.Surv(np.minimum(time, end), time < end), {}, ps.ball_sis, [0]


def _outliers(rng: Rng) -> tuple[Any, ...]:
    X = rng.standard_normal((200, 2000))
    return X, 3 * np.abs(X[:, 0]) + rng.standard_cauchy(200), {}, ps.projection_sis, [0]


def _turning_slope(rng: Rng) -> tuple[Any, ...]:
    X, u = rng.standard_normal((200, 2000)), rng.random(200)
    y = 1.5 * np.sin(2 * np.pi * u) * X[:, 0] + rng.standard_normal(200)
    return X, y, {"index": u}, ps.cdc_sis, [0]


SIGNALS = {
    "mdc_sis": _bend,
    "ball_sis": _spread,
    "ball_sis, survival times": _both_ends_die,
    "projection_sis": _outliers,
    "cdc_sis": _turning_slope,
}
