"""nis, quantile_sis and varying_sis: their speed, their levels, and signals that sis misses."""

from __future__ import annotations

from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks import calibration as c
from benchmarks.calibration import Case, Rng
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import room, simulated
from pyscreen._typing import Floats

LOOP = "function(x, y) for (j in seq_len(ncol(x))) {}"
SPLINE = "splines::bs(x[, j], df = 5)"
FITS = {  # the family, R's package and call, and the columns that R is given
    "gaussian": ("stats", f"lm(y ~ {SPLINE})", 500),
    "binomial": ("stats", f"glm(y ~ {SPLINE}, binomial)", 200),
    "poisson": ("stats", f"glm(y ~ {SPLINE}, poisson)", 200),
    "cox": ("survival", f"survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ {SPLINE})", 200),
}


def _race(report: Report, title: str, run: Any, X: Any, y: Any, *peer: Any) -> None:
    name, package, code, columns, *more = peer
    share = columns / X.shape[1]
    theirs = r_peer(name, [package], code, X[:, :columns], y, *more, share=share, target=100)
    report.heading(f"{title}, 200 x 10,000")
    report.compare(Contender("pyscreen", run), [theirs], room(X), rounds=5)


def splines(report: Report) -> None:
    for family, (package, call, columns) in FITS.items():
        X, y = simulated(family, 200, 10_000)
        peer = f"{call.partition('(')[0]} loop", package, LOOP.format(call), columns
        _race(
            report, f"nis, {family}", lambda X=X, y=y, f=family: ps.nis(X, y, family=f), X, y, *peer
        )


def quantiles(report: Report) -> None:
    X, y = simulated("gaussian", 200, 10_000)
    loop = LOOP.format("quantreg::rq(y ~ splines::bs(x[, j], df = 3), 0.5)")
    peer: Any = "quantreg::rq loop", "quantreg", loop, 500
    _race(report, "quantile_sis, spline", lambda: ps.quantile_sis(X, y), X, y, *peer)
    peer = "QCSIS", "QCSIS", "function(x, y) QCSIS::QCSIS(x, y, 0.5, 37)", 10_000
    title, options = "quantile_sis, correlation", {"method": "correlation"}
    _race(report, title, lambda: ps.quantile_sis(X, y, **options), X, y, *peer)


def varying(report: Report) -> None:
    (X, y), u = simulated("gaussian", 200, 10_000), np.random.default_rng(0).random(200)
    code = "function(x, y, u) capture.output(VariableScreening::screenVCM(x, y, u))"
    peer = "screenVCM", "VariableScreening", code, 100, u
    _race(report, "varying_sis", lambda: ps.varying_sis(X, y, index=u), X, y, *peer)


JOBS = [splines, quantiles, varying]


def _aged(X: Floats, y: Any, rng: Rng) -> tuple[Any, Any, dict[str, Any]]:
    return X, y, {"index": rng.integers(20, 80, len(y))}


def _nis(title: str, columns: Any, outcome: Any, family: str, **more: Any) -> Case:
    return Case(f"nis: {title}", columns, outcome, {"family": family}, method=ps.nis, **more)


def _quantile(title: str, columns: Any, **options: Any) -> Case:
    return Case(f"quantile_sis: {title}", columns, c.lognormal, options, method=ps.quantile_sis)


def _varying(title: str, columns: Any, study: Any) -> Case:
    return Case(
        f"varying_sis: {title}", columns, c.numeric, DRAWS, False, ps.varying_sis, "", study
    )


DRAWS = {"n_permutations": 19_999}
CASES = {
    "nis_normal": _nis("Golub, normal y", c.golub, c.numeric, "gaussian"),
    "nis_lognormal": _nis("Golub, lognormal y", c.golub, c.lognormal, "gaussian"),
    "nis_logistic": _nis("Golub, 25 cases", c.golub, c.cases(25), "binomial"),
    "nis_balanced": _nis("ALL, 64 cases", c.leukaemia, c.cases(64), "binomial"),
    "nis_cox": _nis("bladder, Cox", c.bladder, c.lifetimes, "cox"),
    "nis_poisson": _nis("ALL, overdispersed counts", c.leukaemia, c.overdispersed, "poisson"),
    "nis_genotypes": _nis(
        "genotypes, 30 cases", c.people, c.cases(30), "binomial", covariates=True
    ),
    "nis_genotypes_linear": _nis("genotypes, lognormal y", c.people, c.lognormal, "gaussian"),
    "quantile_spline": _quantile("Golub, spline", c.golub, quantile=0.75, **DRAWS),
    "quantile_golub": _quantile("Golub, correlation", c.golub, quantile=0.9, method="correlation"),
    "quantile_genotypes": _quantile(
        "genotypes, correlation", c.people, quantile=0.9, method="correlation"
    ),
    "varying_golub": _varying("Golub, all follow the index", c.golub, c.aging),
    "varying_genotypes": _varying("genotypes", c.people, _aged),
}


def _bend(rng: Rng) -> tuple[Any, ...]:
    X = rng.standard_normal((200, 2000))
    return X, 1.2 * np.cos(2 * X[:, 0]) + rng.standard_normal(200), {}, ps.nis, [0]


def _spread(method: str) -> Any:
    def draw(rng: Rng) -> tuple[Any, ...]:
        X = rng.random((400, 2000))
        y, options = X[:, 0] * rng.standard_normal(400), {"quantile": 0.9, "method": method}
        return X, y, options, ps.quantile_sis, [0]

    return draw


def _turning_slope(rng: Rng) -> tuple[Any, ...]:
    X, u = rng.standard_normal((200, 2000)), rng.random(200)
    y = 1.5 * np.sin(2 * np.pi * u) * X[:, 0] + rng.standard_normal(200)
    return X, y, {"index": u}, ps.varying_sis, [0]


SIGNALS = {
    "nis": _bend,
    "quantile_sis, spline": _spread("spline"),
    "quantile_sis, correlation": _spread("correlation"),
    "varying_sis": _turning_slope,
}
