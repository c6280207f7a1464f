"""dc_sis, adc_sis and rank_sis beside their peers."""

from __future__ import annotations

from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import SAMPLE, room, simulated

# Rows, columns, and the targets against dcov and dcor.
DISTANCE_JOBS = [(200, 10_000, 20, 80), (700, 8000, 8, 25), (5000, 1000, None, 40)]


def dcor_rowwise(X: Any, y: Any, target: float) -> Contender | str:
    try:
        import dcor
    except ImportError:
        return "dcor.rowwise: the Python package dcor is not installed"
    columns, copies = np.ascontiguousarray(X.T), np.tile(y, (X.shape[1], 1))
    options = {"compile_mode": dcor.CompileMode.COMPILE_PARALLEL}
    return Contender(
        "dcor.rowwise",
        lambda: dcor.rowwise(dcor.distance_correlation, columns, copies, **options),
        target,
    )


def distance(report: Report) -> None:
    for n, p, against_dcov, against_dcor in DISTANCE_JOBS:
        X, y = simulated("gaussian", n, p)
        for method in ps.dc_sis, ps.adc_sis:
            peers = [
                r_peer("dcov::mdcor", ["dcov"], "dcov::mdcor", y, X, target=against_dcov),
                dcor_rowwise(X, y, against_dcor),
            ]
            report.heading(f"{method.__name__}, {n:,} x {p:,}")
            ours = Contender("pyscreen", lambda X=X, y=y, method=method: method(X, y))
            report.compare(ours, peers, room(X))


def genotypes(report: Report) -> None:
    X, y = simulated("gaussian", 697, 8020)
    rng = np.random.default_rng(0)
    counts = np.asfortranarray(rng.binomial(2, rng.uniform(0.01, 0.5, 8020), X.shape))
    for dtype in "float64", "int8":
        continuous = Contender("continuous columns", lambda: ps.dc_sis(X, y), 2)
        G = counts.astype(dtype)
        report.heading(f"dc_sis, genotypes as {dtype}, 697 x 8,020")
        report.compare(Contender("pyscreen", lambda G=G: ps.dc_sis(G, y)), [continuous], room(G))


def distance_extras(report: Report) -> None:
    loop = "function(x, y) for (j in seq_len(ncol(x))) energy::dcor(x[, j], y)"
    X, y = simulated("gaussian", 200, 10_000)
    Y = np.column_stack([y, X[:, :2] ** 2])
    report.heading("dc_sis with three responses, 200 x 10,000")
    peer = r_peer("energy::dcor loop", ["energy"], loop, X[:, :SAMPLE], Y, share=0.1)
    report.compare(Contender("pyscreen", lambda: ps.dc_sis(X, Y)), [peer], room(X))

    loop = "function(x, y) for (j in seq(1, ncol(x), 5)) energy::dcor(x[, j + 0:4], y)"
    groups = np.arange(10_000) // 5
    for null in "auto", "classical":  # only the first needs the triangles among the rows
        report.heading(f"dc_sis with groups of 5, null={null!r}, 200 x 10,000")
        peer = r_peer("energy::dcor loop", ["energy"], loop, X[:, :SAMPLE], y, share=0.1, target=40)
        ours = Contender("pyscreen", lambda null=null: ps.dc_sis(X, y, groups=groups, null=null))
        report.compare(ours, [peer], room(X))

    report.heading("adc_sis with its p-values read, 200 x 10,000")
    report.compare(Contender("pyscreen", lambda: ps.adc_sis(X, y).pvalues), [], room(X))

    X, y = simulated("gaussian", 100_000, 200)
    report.heading("dc_sis, 100,000 x 200")
    report.compare(Contender("pyscreen", lambda: ps.dc_sis(X, y)), [], None)


def ranks(report: Report) -> None:
    X, y = simulated("gaussian", 200, 10_000)
    rrcs = "function(x, y) screening::screening(x, y, 'rrcs')"
    for method in "kendall", "spearman":
        report.heading(f"{method.title()}, 200 x 10,000")
        peers = [r_peer("R cor", [], "function(x, y, m) cor(x, y, method = m)", X, y, method)]
        if method == "kendall":
            peers.append(r_peer("screening rrcs", ["screening"], rrcs, X, y, target=200))
        ours = Contender("pyscreen", lambda method=method: ps.rank_sis(X, y, method=method))
        report.compare(ours, peers, room(X))


JOBS = [distance, genotypes, distance_extras, ranks]
