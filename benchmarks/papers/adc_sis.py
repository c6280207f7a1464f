"""Wen, Zhu, Chen and Wang, Adaptive model-free sure independence screening."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import pyscreen as ps
from benchmarks.harness import Report
from benchmarks.papers.errors import slack

ROWS = (100, 200, 300, 400)
MODEL_SIZES = {  # Tables 1 and 2
    "1.a": (29, 32, 34, 35),
    "1.b": (30, 32, 34, 35),
    "1.c": (28, 30, 32, 33),
    "1.d": (28, 31, 33, 34),
    "1.e": (25, 28, 29, 30),
    "2.a": (17, 18, 19, 19),
    "2.b": (17, 19, 19, 19),
}

Draw = Callable[[np.random.Generator, Any], Any]
SHAPES: dict[str, Draw] = {
    "normal": lambda rng, size: rng.standard_normal(size),
    "lognormal": lambda rng, size: rng.lognormal(size=size),
    "Cauchy": lambda rng, size: rng.standard_cauchy(size),
    "genotype, MAF 2%": lambda rng, size: rng.binomial(2, 0.02, size),
}
PUBLISHED = {"null": "t", "correction": "bh"}


def _kept(pvalues: Any, correction: str) -> Any:
    return stats.false_discovery_control(pvalues, method=correction) <= 0.1


def adc_tables(report: Report, replicates: int = 1000) -> None:
    report.heading(f"ADC-SIS, Tables 1 and 2: mean model size, {replicates} replicates")
    report.line("", f"{'paper':>7}{'BH':>7}{'(SD)':>7}{'BY':>7}{'TPR, BH':>9}")
    rng = np.random.default_rng(0)
    for scenario, printed in MODEL_SIZES.items():
        for n, paper in zip(ROWS, printed, strict=True):
            runs = []
            for _ in range(replicates):
                data = ps.simulate.adc_design(scenario, n, random_state=rng)
                result = ps.adc_sis(data.X, data.y, **PUBLISHED)
                tpr = ps.metrics.true_positive_rate(result, data.active)
                runs.append((len(result.selected), _kept(result.pvalues, "by").sum(), tpr))
            (bh, by, tpr), deviation = np.mean(runs, axis=0), np.std(runs, axis=0)[0]
            figures = f"{paper:>7}{bh:>7.1f}{deviation:>7.1f}{by:>7.1f}{tpr:>9.2f}"
            met = abs(bh - paper) <= 0.15 * paper + slack(runs, 1000)[0]
            report.line(f"{scenario}, n = {n}", figures, "within 15%", met)


def adc_motivation(report: Report, replicates: int = 100) -> None:
    report.heading(f"ADC-SIS, Figure 1: mean model size and TPR, {replicates} replicates")
    report.line("", f"{'DC-SIS':>14}{'ADC-SIS, BH':>14}")
    rng = np.random.default_rng(0)
    for size in 5, 10, 20, 30, 40, 50:
        runs = []
        for _ in range(replicates):
            data = ps.simulate.adc_design("motivating", n_active=size, random_state=rng)
            results = ps.dc_sis(data.X, data.y), ps.adc_sis(data.X, data.y, **PUBLISHED)
            runs.append(
                [(len(r.selected), ps.metrics.true_positive_rate(r, data.active)) for r in results]
            )
        means = np.mean(runs, axis=0)
        report.line(f"{size} active", "".join(f"{kept:>8.1f}{tpr:>6.2f}" for kept, tpr in means))


def adc_fdr(report: Report, replicates: int = 100) -> None:
    """The columns are independent, so that the inactive ones are truly unrelated to y.

    y is the sum of a bounded function of the ranks of each active column, and normal noise.
    """
    report.heading(f"ADC-SIS at 0.1: 200 x 1,000, 10 active, {replicates} replicates")
    report.line("", f"{'FDR, BH':>9}{'power':>7}{'FDR, BY':>9}{'power':>7}")
    rng = np.random.default_rng(0)
    for shape, draw in SHAPES.items():
        runs: dict[str, list[Any]] = {}
        for _ in range(replicates):
            X = draw(rng, (200, 1000))
            y = 0.6 * np.tanh(stats.zscore(stats.rankdata(X[:, :10], axis=0))).sum(axis=1)
            y = np.nan_to_num(y) + rng.standard_normal(200)
            t = ps.adc_sis(X, y, null="t")
            drawn = {"n_permutations": 19_999, "random_state": rng, "keep": 1}
            tests = {
                "t": t.pvalues,
                "calibrated": ps.adc_sis(X, y, null="calibrated").pvalues,
                "permutation": ps.adc_sis(X, y, null="permutation", **drawn).pvalues,
                "chi-square bound": stats.chi2.sf(200 * t.scores + 1, 1),
            }
            for null, pvalues in tests.items():
                kept = [_kept(pvalues, correction) for correction in ("bh", "by")]
                rates = [(k[10:].sum() / max(1, k.sum()), k[:10].mean()) for k in kept]
                runs.setdefault(null, []).append(rates)
        for null, rates in runs.items():
            figures = "".join(f"{fdr:>9.3f}{power:>7.2f}" for fdr, power in np.mean(rates, axis=0))
            report.line(f"{shape.partition(',')[0]}, {null}", figures)


def adc_level(report: Report, replicates: int = 100) -> None:
    """Each replicate is a new y with 20,000 unrelated columns."""
    levels = np.array([1e-2, 1e-3, 1e-4, 1e-5])
    report.heading(f"Rejections over the nominal level: n = 200, {20_000 * replicates:,} columns")
    report.line("x, y", f"{'calibrated at 1e-2 to 1e-5':>28}{'chi-square at 1e-4':>20}{'t':>8}")
    rng = np.random.default_rng(0)
    responses = {
        "normal": SHAPES["normal"],
        "lognormal": SHAPES["lognormal"],
        "10% cases": lambda rng, size: np.arange(size) < size // 10,
    }
    for shape, draw in SHAPES.items():
        for name, draw_y in responses.items():
            rates = []
            for _ in range(replicates):
                result = ps.adc_sis(draw(rng, (20_000, 200)).T, draw_y(rng, 200), null="calibrated")
                ours = (result.pvalues[:, np.newaxis] <= levels).mean(axis=0) / levels
                bound = np.mean(200 * result.scores + 1 >= stats.chi2.isf(1e-4, 1)) / 1e-4
                t = np.mean(result.details["t"] >= stats.t.isf(1e-4, 200 * 197 / 2 - 1)) / 1e-4
                rates.append([*ours, bound, t])
            *ours, bound, t = np.mean(rates, axis=0)
            figures = "".join(f"{rate:>7.2f}" for rate in ours) + f"{bound:>20.2f}{t:>8.0f}"
            noise = 3 / np.sqrt(20_000 * replicates * levels)
            report.line(f"{shape}, {name}", figures, "1.2", all(ours <= 1.2 + noise))


STUDIES = [adc_tables, adc_motivation, adc_fdr, adc_level]
