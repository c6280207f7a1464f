"""compat against the R packages that it follows, on simulated data. It needs them installed."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks.harness import Report
from pyscreen._rpy2 import session

FAMILIES = ("gaussian", "binomial", "poisson", "cox")
RANDOM = [
    {"varISIS": "aggr"},
    {"varISIS": "cons"},
    {"perm": True, "q": 0.98},
    {"perm": True, "greedy": True},
    {"perm": True, "q": 0.9, "varISIS": "aggr"},
    {"tune": "cv"},
    {"tune": "cv", "penalty": "lasso"},
    {"penalty": "enet"},
]


def _data(family: str, seed: int) -> tuple[Any, Any]:
    rng = np.random.default_rng(seed)
    n, rho = int(rng.integers(80, 200)), rng.choice([0, 0.3, 0.6])
    coef = rng.choice([-1, 1], 4) * rng.uniform(0.4, 1.5, 4) / (1 + (family == "poisson"))
    data = ps.simulate.regression(n, 300, coef=coef, family=family, rho=rho, random_state=rng)
    return data.X * rng.uniform(0.5, 5, 300) + rng.normal(size=300), data.y


def _compare(
    report: Report, name: str, method: Any, cases: Iterator[dict[str, Any]], least: float
) -> None:
    report.heading(name)
    agree = []
    for seed, options in enumerate(cases):
        seeded = {"seed": seed} if method is ps.compat.SIS else {}
        try:
            found = ps.validate(method, *_data(options["family"], seed), **options, **seeded)
        except session.RUnavailableError as error:
            print(f"  not run: {error}")
            return
        except RuntimeError as error:
            print(f"  case {seed}, {options}: {error}")
            continue
        agree.append(np.array_equal(found.selected, found.r_selected))
        if not agree[-1]:
            print(
                f"  case {seed}, {options}: {found.selected + 1} here, {found.r_selected + 1} in R"
            )
    figures = f"{sum(agree)} of {len(agree)}"
    report.line(
        "the same model, in order", figures, f"{least:.0%}" * (least > 0), np.mean(agree) >= least
    )


def r_sis(report: Report, replicates: int = 144) -> None:
    grid = itertools.product(("bic", "ebic", "aic"), ("SCAD", "MCP", "lasso"), FAMILIES)
    cases = (dict(zip(("tune", "penalty", "family"), case, strict=True)) for case in grid)
    _compare(
        report,
        "compat.SIS",
        ps.compat.SIS,
        itertools.islice(itertools.cycle(cases), replicates),
        0.95,
    )


def r_sis_options(report: Report, replicates: int = 64) -> None:
    cases = ({"family": family, **options} for options in RANDOM for family in FAMILIES)
    name = "compat.SIS with splits, permutations, folds or the elastic net"
    _compare(report, name, ps.compat.SIS, itertools.islice(itertools.cycle(cases), replicates), 0)


def r_screening(report: Report, replicates: int = 68) -> None:
    cases = [
        {"family": family, "method": method, **size}
        for family in FAMILIES[:3]
        for method in ("holp", "sis", "forward", *["rrcs"] * (family == "gaussian"))
        for size in ({"num_select": 8}, {"ebic": True})
        if (method, "ebic" in size) != ("forward", True)  # R takes minutes for it
    ]
    chosen = itertools.islice(itertools.cycle(cases), replicates)
    _compare(report, "compat.screening", ps.compat.screening, chosen, 0)


STUDIES = [r_sis, r_sis_options, r_screening]
