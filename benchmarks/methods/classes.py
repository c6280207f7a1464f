"""class_sis and Chatterjee's xi: their speed, their level, and signals that `sis` misses."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks import real
from benchmarks.calibration import Case, Rng, cases, cells, golub, numeric, people, rare
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import room, simulated
from pyscreen._typing import Floats

N, P, TARGET = 200, 10_000, 100
Signal = tuple[Floats, Any, dict[str, Any], Callable[..., ps.Result], list[int]]

LOOP = "function(x, y) for (j in seq_len(ncol(x))) {}"
PEERS = {  # the R function, its call, and the share of the columns that it gets
    "xi": ("XICOR::xicor", LOOP.format("XICOR::xicor(x[, j], y)"), 0.1),
    "mv": (
        "VariableScreening::screenIID",
        "function(x, y) VariableScreening::screenIID(x, y, 'MV-SIS')",
        0.02,
    ),
    "kolmogorov": ("MFSIS::Kfilter", "function(x, y) MFSIS::Kfilter(x, y, 37)", 0.02),
    "fused": ("MFSIS::Kfilter", "function(x, y) MFSIS::Kfilter(x, y, 37)", 0.005),
    "category": ("MFSIS::CAS", "function(x, y) MFSIS::CAS(x, y, 37)", 0.05),
    "pairwise": ("MFSIS::PSIS", "function(x, y) MFSIS::PSIS(x, y, 37)", 1.0),
    "chi2": ("chisq.test", LOOP.format("chisq.test(x[, j], y, correct = FALSE)"), 0.05),
}


def _function(name: str) -> Callable[..., ps.Result]:
    return ps.rank_sis if name == "xi" else ps.class_sis


def _options(name: str) -> dict[str, Any]:
    return {"method": "kolmogorov" if name == "fused" else name}


def _job(name: str) -> Callable[[Report], None]:
    def job(report: Report) -> None:
        (X, y), rng = simulated("gaussian", N, P), np.random.default_rng(0)
        if name not in ("xi", "fused"):
            y = 1 + rng.integers(2 if name == "kolmogorov" else 3, size=N)
        if name == "chi2":
            X = np.asfortranarray(rng.binomial(2, rng.uniform(0.1, 0.5, P), X.shape), float)
        title, code, share = PEERS[name]
        packages, some = title.split("::")[:-1], X[:, : int(share * P)]
        quiet = f"function(...) suppressWarnings(({code})(...))"
        peer = r_peer(title, packages, quiet, some, y, share=share, target=TARGET)
        report.heading(f"{_function(name).__name__}, {name}, {N:,} x {P:,}")
        ours = Contender("pyscreen", lambda: _function(name)(X, y, **_options(name)))
        report.compare(ours, [peer], room(X), rounds=5)

    job.__name__ = name
    return job


JOBS = [_job(name) for name in PEERS]


def types(number: int) -> Callable[[Floats, Rng], Any]:
    """Classes that each have four fifths of the rows of the one before, and at least two."""

    def draw(eta: Floats, rng: Rng) -> Any:
        shares = 0.8 ** np.arange(number)
        sizes = 2 + (shares / shares.sum() * (len(eta) - 2 * number)).astype(int)
        places = np.argsort(np.argsort(eta + rng.logistic(size=len(eta))))
        return np.array([f"type {k}" for k in sizes.cumsum()[:-1].searchsorted(places, "right")])

    return draw


COLUMNS = {  # and whether they have few values
    "golub": ("Golub, 11 cases", golub, cases(11), False),
    "leukaemia": ("ALL, 6 classes", lambda rng: real.leukaemia(), types(6), False),
    "bladder": ("bladder, 3 classes", lambda rng: real.bladder(), types(3), False),
    "genotypes": ("real genotypes, 30 cases", people, cases(30), True),
    "ancestries": ("real genotypes, 10 classes", people, types(10), True),
    "rare": ("rare variants, 60 cases", rare, cases(60), True),
    "cells": ("sparse counts, 20 classes", cells, types(20), True),
}


def _case(name: str, title: str, columns: Any, outcome: Any) -> Case:
    if name == "fused" or (name == "xi" and "classes" in title):
        title, outcome = f"{title.partition(',')[0]}, numeric y", numeric
    return Case(f"{name}: {title}", columns, outcome, _options(name), method=_function(name))


CASES = {
    f"{name}_{key}": _case(name, *about)
    for name in PEERS
    for key, (*about, discrete) in COLUMNS.items()
    if (discrete or name != "chi2") and (name, key) != ("fused", "ancestries")
}


def _signal(name: str, plant: Callable[[Floats, Rng], Any]) -> Callable[[Rng], Signal]:
    """`plant` changes the first column, and returns y."""

    def signal(rng: Rng) -> Signal:
        X = rng.standard_normal((N, 2000))
        if name == "chi2":
            X = rng.binomial(2, 0.5, X.shape).astype(float)
        return X, plant(X, rng), _options(name), _function(name), [0]

    return signal


def wave(X: Floats, rng: Rng) -> Floats:
    return np.cos(4 * X[:, 0]) + 0.3 * rng.standard_normal(N)


def bowl(X: Floats, rng: Rng) -> Floats:
    return np.abs(X[:, 0]) + 0.3 * rng.standard_normal(N)


def wider(X: Floats, rng: Rng) -> Any:
    """One class has four times the spread of the other."""
    y = rng.integers(2, size=N)
    X[:, 0] *= 1 + 3 * y
    return y


def middle(X: Floats, rng: Rng) -> Any:
    """The second of three classes is shifted, which their numbers 0, 1 and 2 do not show."""
    y = rng.integers(3, size=N)
    X[:, 0] += y == 1
    return y


def heterozygous(X: Floats, rng: Rng) -> Any:
    return (rng.random(N) < np.where(X[:, 0] == 1, 0.75, 0.25)) * 1


PLANTED = {
    "xi": wave, "mv": wider, "kolmogorov": wider, "fused": bowl, "category": middle,
    "pairwise": middle, "chi2": heterozygous,
}  # fmt: skip
SIGNALS = {
    f"{_function(name).__name__} {name}": _signal(name, plant) for name, plant in PLANTED.items()
}
