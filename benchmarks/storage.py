"""X as it is stored in memory, each job beside the bare product that reads it once."""

from __future__ import annotations

import importlib.util
import warnings
from functools import partial
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks import real
from benchmarks.harness import Contender, Report
from benchmarks.marginal import ours, room, simulated

N, P = 1000, 100_000


def product(name: str, X: Any, right: Any, most: float | None) -> list[Contender | str]:
    """We may take at `most` so many times as long."""
    return [Contender(name, lambda: X.T @ right, most and 1 / most, bare=True)]


def float32(report: Report) -> None:
    X, y = simulated("gaussian", N, P)
    for order in "F", "C":
        X = np.asarray(X, np.float32, order=order)
        report.heading(f"Pearson, float32, {N:,} x {P:,}, {order} order")
        report.compare(ours(X, y), product("X.T @ y", X, y.astype(np.float32), 1.5), room(X))


def int8(report: Report) -> None:
    rng = np.random.default_rng(0)
    drawn = rng.binomial(2, rng.uniform(0.05, 0.5, P), (N, P)).astype(np.int8)
    found = {"simulated": drawn}
    if real.installed("GenABEL.data"):
        found["real"] = np.tile(real.genotypes().round().clip(0).astype(np.int8), 14)
    for title, values in found.items():
        y, cases = rng.standard_normal(len(values)), rng.integers(2, size=len(values))
        for order in "F", "C":
            X, wide = np.asarray(values, order=order), values.astype(float, order=order)
            shape = f"{title} int8 genotypes, {len(X):,} x {X.shape[1]:,}, {order} order"
            report.heading(f"Pearson, {shape}")
            report.compare(ours(X, y), product("float64 X.T @ y", wide, y, 0.6), room(X))
            report.heading(f"logistic, {shape}")
            peer = product("float64 X.T @ y", wide, y, 1.5)
            report.compare(ours(X, cases, family="binomial"), peer, room(X))


def covariates(report: Report) -> None:
    z = np.random.default_rng(1).standard_normal((N, 12))
    q = np.linalg.qr(np.column_stack([np.ones(N), z]))[0]
    for family, most in ("gaussian", 1), ("binomial", 6):
        X, y = simulated(family, N, P)
        report.heading(f"{family}, 12 covariates, {N:,} x {P:,}")
        report.compare(ours(X, y, family=family, adjust=z), product("X.T @ Q", X, q, most), room(X))


def permutations(report: Report) -> None:
    X, y = simulated("gaussian", N, P)
    rule, Y = ps.rules.Permutation(n_permutations=100), X[:, :100].copy()
    report.heading(f"Pearson, a threshold from 100 permutations, {N:,} x {P:,}")
    report.compare(ours(X, y, keep=rule, random_state=0), product("X.T @ Y", X, Y, 1.5), room(X))


def _sparse(rng: np.random.Generator, counts: bool, n: int = 20_000, each: int = 200) -> Any:
    from scipy.sparse import csc_array

    rows = (np.arange(each) * (n // each) + rng.integers(n // each, size=(n, each))).ravel()
    values = rng.geometric(0.5, n * each) * 1.0 if counts else rng.exponential(size=n * each)
    return csc_array((values, rows.astype(np.int32), np.arange(n + 1, dtype=np.int32) * each))


def sparse(report: Report) -> None:
    from sklearn.feature_selection import r_regression

    rng = np.random.default_rng(0)
    for kind in "counts", "continuous values":
        S, y = _sparse(rng, kind == "counts"), rng.standard_normal(20_000)
        cases, z = (y > 0) * 1, rng.standard_normal((len(y), 5))
        jobs = [
            ("Pearson", S, partial(ps.sis, y=y), None),
            ("Pearson", S.tocsr(), partial(ps.sis, y=y), 3),
            ("linear, 5 covariates", S, partial(ps.sis, y=y, adjust=z), 8),
            ("logistic", S, partial(ps.sis, y=cases, family="binomial"), 20),
            ("Spearman", S, partial(ps.rank_sis, y=y, method="spearman"), 25),
            ("distance correlation", S, partial(ps.dc_sis, Y=y), 100),
        ]
        for title, X, job, most in jobs:
            report.heading(f"{title}, {X.format}, 20,000 x 20,000 with 4 million {kind}")
            peers = product("S.T @ y", X, y, most)
            if title == "Pearson":
                peers.append(Contender("scikit-learn", partial(r_regression, X, y), 1))
            limit = 0.1 * 12 * X.nnz + 512 * sum(X.shape)
            report.compare(Contender("pyscreen", partial(job, X)), peers, limit, rounds=7)


def wilcoxon(report: Report) -> None:
    import anndata
    import pandas as pd
    from scipy.sparse import csr_matrix

    rng = np.random.default_rng(0)
    S, y = csr_matrix(_sparse(rng, counts=True), dtype=np.float32), rng.integers(2, size=20_000)
    report.heading("Spearman with two classes, csr, 20,000 x 20,000 with 4 million counts")
    peer: Contender | str = "scanpy: it is not installed"
    if importlib.util.find_spec("scanpy"):
        import scanpy

        cells = anndata.AnnData(S, {"type": pd.Categorical(y.astype(str))})

        def test() -> None:
            with warnings.catch_warnings(action="ignore"):
                scanpy.tl.rank_genes_groups(cells, "type", groups=["1"], method="wilcoxon")

        peer = Contender("scanpy's Wilcoxon test", test, 30)
    job = Contender("pyscreen", lambda: ps.rank_sis(S, y, method="spearman").qvalues)
    report.compare(job, [peer], None, rounds=3)


JOBS = [float32, int8, covariates, permutations, sparse, wilcoxon]
