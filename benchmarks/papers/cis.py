"""He, Kang, Hong, Zhu, Li, Lin, Xu and Li (2018), Covariance-insured screening."""

from __future__ import annotations

from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks.harness import Report
from benchmarks.papers.errors import mean_agrees

PAPER_REPLICATES = 100
METHODS = ("SIS", "HOLP", "CIS")
TABLE = {  # Table 1: the mean minimum model size and its standard deviation, for each method
    0.9: {
        "A": (7103.2, 1937.4, 3458.4, 2932.2, 73.7, 141.7),
        "B": (21.2, 5.4, 12.2, 1.9, 68.6, 80.4),
        "C": (3729.2, 944.3, 220.7, 555.1, 270.3, 453.4),
    },
    0.8: {
        "A": (2835.0, 2334.0, 660.7, 877.2, 11.4, 5.1),
        "B": (13.2, 2.5, 10.7, 1.1, 10.9, 2.2),
        "C": (1570.4, 1343.2, 47.2, 946.1, 14.8, 8.6),
    },
    0.7: {
        "A": (505.9, 594.9, 102.9, 253.2, 10.0, 0.0),
        "B": (10.7, 1.1, 10.2, 0.5, 10.0, 0.0),
        "C": (350.6, 523.2, 27.0, 11.6, 10.8, 0.8),
    },
    0.6: {
        "A": (60.4, 75.3, 21.9, 20.9, 10.0, 0.0),
        "B": (10.2, 0.5, 10.0, 0.0, 10.0, 0.0),
        "C": (58.1, 54.5, 17.8, 3.3, 10.2, 0.4),
    },
    0.5: {
        "A": (18.1, 7.7, 13.2, 2.2, 10.0, 0.0),
        "B": (10.0, 0.0, 10.0, 0.0, 10.0, 0.0),
        "C": (21.9, 5.0, 11.5, 1.7, 10.0, 0.1),
    },
}
TILTING = {0.9: 1041.1, 0.7: 31.0, 0.5: 19.5}  # Table 1, model A
ICIS = {1000: {0.5: 0.79, 0.75: 0.80, 1: 0.22}, 10_000: {0.5: 0.53, 0.75: 0.22, 1: 0.08}}  # Table 2


def _sizes(rho: float, seed: int) -> list[list[int]]:
    """By model and method. A and B share X, and so the blocks."""
    found, blocks = [], None
    for model in "ABC":
        data = ps.simulate.cis_design(model, rho=rho, random_state=seed)
        insured = ps.cis(data.X, data.y, groups=blocks if model == "B" else None)
        results, blocks = (
            (ps.sis(data.X, data.y), ps.holp(data.X, data.y), insured),
            insured.details["group"],
        )
        found.append([ps.metrics.minimum_model_size(result, data.active) for result in results])
    return found


def cis_table(report: Report, replicates: int = 20) -> None:
    for rho, printed in TABLE.items():
        report.heading(f"CIS, Table 1, rho = {rho}: minimum model size")
        report.line("", f"{'paper':>9}{'mean':>9}{'SD':>9}{'median':>9}")
        runs = np.array([_sizes(rho, seed) for seed in range(replicates)])
        for i, (model, figures) in enumerate(printed.items()):
            for k, method in enumerate(METHODS):
                sizes, (mean, deviation) = runs[:, i, k], figures[2 * k : 2 * k + 2]
                text = (
                    f"{mean:>9}{sizes.mean():>9.1f}{sizes.std(ddof=1):>9.1f}{np.median(sizes):>9}"
                )
                met = mean_agrees(sizes, mean, deviation, PAPER_REPLICATES)
                report.line(f"{model}, {method}", text, "Monte Carlo error", met)


def _errors(result: Any, data: Any) -> tuple[int, int]:
    found = result.mask[data.active].sum()
    return len(result.selected) - found, len(data.active) - found


def _icis(report: Report, p: int, replicates: int) -> None:
    report.heading(f"ICIS, model D, p = {p:,}: the paper's FP + FN, and our FP and FN")
    for effect, printed in ICIS[p].items():
        errors = []
        for seed in range(replicates):
            data = ps.simulate.cis_design("D", p=p, effect=effect, random_state=seed)
            errors.append(_errors(ps.icis(data.X, data.y, random_state=seed), data))
        means = np.mean(errors, axis=0)
        text = f"{printed:>7}{means[0]:>7.2f}{means[1]:>7.2f}"
        report.line(f"effect {effect}", text, "at most 1 in all", means.sum() <= 1)


def icis_narrow(report: Report, replicates: int = 20) -> None:
    _icis(report, 1000, replicates)
    rng, X = np.random.default_rng(0), ps.simulate.cis_design("D", p=1000, random_state=0).X
    kept = [
        ps.icis(X, rng.standard_normal(1000), random_state=rng).selected.size
        for _ in range(replicates)
    ]
    report.line("noise: any column kept", f"{np.count_nonzero(kept)} of {replicates}")


def icis_wide(report: Report, replicates: int = 8) -> None:
    _icis(report, 10_000, replicates)


def cis_comparators(report: Report, replicates: int = 3) -> None:
    report.heading("Tilting, model A: the paper's mean minimum model size, and our mean and median")
    for rho, printed in TILTING.items():
        sizes = []
        for seed in range(replicates):
            data = ps.simulate.cis_design("A", rho=rho, random_state=seed)
            sizes.append(ps.metrics.minimum_model_size(ps.tilting(data.X, data.y), data.active))
        report.line(f"rho = {rho}", f"{printed:>9}{np.mean(sizes):>9.1f}{np.median(sizes):>9}")

    report.heading("Model E: the paper's FP and FN, and ours")
    methods = {"graphlet": (48.78, 26.04), "icis": (7.51, 5.55)}
    errors: dict[str, list[tuple[int, int]]] = {name: [] for name in methods}
    for seed in range(replicates):
        data = ps.simulate.cis_design("E", random_state=seed)
        errors["graphlet"].append(_errors(ps.graphlet(data.X, data.y), data))
        # Some 350 columns are active, which three rounds of the usual size cannot reach.
        result = ps.icis(
            data.X, data.y, round_size=150, cutoff=0.7, n_resamples=20, random_state=seed
        )
        errors["icis"].append(_errors(result, data))
    for name, printed in methods.items():
        report.line(name, "".join(f"{v:>8.1f}" for v in (*printed, *np.mean(errors[name], axis=0))))


STUDIES = [cis_table, icis_narrow, icis_wide, cis_comparators]
