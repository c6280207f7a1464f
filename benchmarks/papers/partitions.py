"""Kang, Hong and Li (2017), Partition-based ultrahigh-dimensional variable screening."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks.harness import Report
from benchmarks.papers.errors import median_agrees, share_agrees
from benchmarks.seeds import for_each

PAPER_REPLICATES = 200
FAMILIES = ("gaussian", "binomial")
# Table 1: the percentage with every active column among the best n, the median minimum model
# size and the true positive rate; for linear, then for logistic regression.
TABLE: dict[int, dict[str, tuple[int, ...]]] = {
    1: {
        "SIS": (10, 2273, 84, 12, 2590, 80),
        "PartS red": (100, 7, 100, 100, 6, 100),
        "PartS mis1": (84, 36, 97, 46, 226, 88),
        "PartS mis2": (87, 34, 98, 60, 145, 91),
        "CombPartS 5 mis2": (93, 25, 99, 64, 115, 93),
        "CombPartS 10 mis2": (96, 22, 99, 74, 105, 96),
        "CorrPartS": (78, 64, 96, 47, 219, 88),
    },
    2: {
        "SIS": (0, 3982, 56, 0, 4243, 41),
        "PartS red": (100, 10, 100, 100, 10, 100),
        "CorrPartS": (91, 10, 98, 88, 10, 98),
    },
    3: {
        "SIS": (0, 3671, 20, 100, 1367, 60),
        "PartS red": (100, 11, 100, 100, 10, 100),
        "CorrPartS": (62, 101, 100, 18, 426, 80),
    },
    4: {
        "SIS": (0, 9890, 17, 0, 9860, 26),
        "SpatPartS opt": (100, 100, 100, 100, 100, 100),
        "SpatPartS red": (100, 100, 100, 73, 174, 100),
        "SpatPartS mis1": (0, 8232, 65, 0, 9033, 65),
        "SpatPartS mis2": (0, 9190, 55, 0, 9269, 74),
        "CombPartS": (100, 100, 100, 80, 174, 100),
    },
}
# Where we differ: our percentage and median, over 200 replicates. docs/replication.md has the
# evidence for each setting.
KNOWN: dict[tuple[int, str], dict[str, tuple[float, float]]] = {
    (1, "gaussian"): {"SIS": (0, 5000), "PartS red": (100, 6), "CombPartS 10 mis2": (87, 36.5)},
    (1, "binomial"): {
        "SIS": (0, 5000),
        "PartS mis1": (20, 466.5),
        "PartS mis2": (37, 297.5),
        "CombPartS 5 mis2": (36, 309),
        "CombPartS 10 mis2": (32.5, 330),
    },
    (3, "gaussian"): {"PartS red": (100, 10)},
    (3, "binomial"): {"SIS": (0, 4533), "PartS red": (38.5, 447), "CorrPartS": (0, 3585.5)},
    (4, "gaussian"): {
        "SpatPartS mis1": (3, 3778),
        "SpatPartS mis2": (1.5, 5463),
        "CombPartS": (99.5, 102),
    },
    (4, "binomial"): {
        "SpatPartS red": (97.5, 190.5),
        "SpatPartS mis1": (0, 8417),
        "SpatPartS mis2": (0, 7825),
        "CombPartS": (98.5, 190.5),
    },
}
CAUSES = {
    1: "the stated design puts x6 last in SIS, and the printed SIS finds it",
    3: "the printed logistic rows beat the linear ones, on far weaker signals",
    4: "the regions and the cut through one are shown only in a figure",
}


def _partitions(setting: int, data: Any, rng: np.random.Generator) -> dict[str, Any]:
    if setting == 4:
        return _spatial_partitions(data.groups, data.coordinates)
    found = {"PartS red": data.groups, "CorrPartS": ps.partitions.by_correlation(data.X)}
    if setting == 1:
        p = data.X.shape[1]
        found |= {
            "PartS mis1": rng.integers(178, size=p),
            "PartS mis2": rng.integers(357, size=p),
            "CombPartS 5 mis2": rng.integers(357, size=(5, p)),
            "CombPartS 10 mis2": rng.integers(357, size=(10, p)),
        }
    return found


def _spatial_partitions(regions: Any, places: Any) -> dict[str, Any]:
    """The active region joins its nearest neighbour; or is halved; or half of it joins."""
    centres = np.array([places[regions == g].mean(axis=0) for g in range(regions.max() + 1)])
    neighbour = np.linalg.norm(centres - centres[0], axis=1).argsort()[1]
    towards = places @ (centres[neighbour] - centres[0])
    half = (regions == 0) & (towards > np.median(towards[regions == 0]))
    wrong = {
        "SpatPartS red": np.where(regions == neighbour, 0, regions),
        "SpatPartS mis1": np.where(half, len(centres), regions),
        "SpatPartS mis2": np.where(half, neighbour, regions),
    }
    return {"SpatPartS opt": regions, **wrong, "CombPartS": list(wrong.values())}


def _replicate(setting: int, seed: int) -> list[list[tuple[float, float]]]:
    """The minimum model size and true positive rate, by family and method. They share X."""
    draws = [ps.simulate.partition_design(setting, family=f, random_state=seed) for f in FAMILIES]
    partitions = _partitions(setting, draws[0], np.random.default_rng([seed, 1]))
    found = []
    for family, data in zip(FAMILIES, draws, strict=True):
        n = len(data.X)
        results = [
            ps.sis(data.X, data.y, family=family, keep=n, null="classical")
            if name == "SIS"
            else ps.partition_sis(
                data.X, data.y, partitions[name], family=family, keep=n, max_size=n // 2,
                null="classical",
            )
            for name in TABLE[setting]
        ]  # fmt: skip
        found.append(
            [
                (ps.metrics.minimum_model_size(r, data.active), r.mask[data.active].mean())
                for r in results
            ]
        )
    return found


def _agrees(sizes: Any, rates: Any, whole: float, median: float) -> bool:
    return median_agrees(sizes, median, PAPER_REPLICATES) and share_agrees(
        rates == 1, whole / 100, PAPER_REPLICATES
    )


def _table(setting: int, report: Report, replicates: int) -> None:
    runs = np.array(for_each(partial(_replicate, setting), range(replicates)))
    for k, family in enumerate(FAMILIES):
        report.heading(f"Partitions, setting {setting}, {family}: paper / pyscreen")
        report.line("", f"{'all found, %':>14}{'median size':>16}{'TPR, %':>12}")
        for row, (name, printed) in enumerate(TABLE[setting].items()):
            (sizes, rates), (whole, median, rate) = runs[:, k, row].T, printed[3 * k : 3 * k + 3]
            figures = (
                f"{whole:>8} /{100 * np.mean(rates == 1):>4.0f}{median:>8} /{np.median(sizes):>6g}"
                f"{rate:>6} /{100 * rates.mean():>4.0f}"
            )
            recorded = KNOWN.get((setting, family), {}).get(name)
            known = CAUSES[setting] if recorded and _agrees(sizes, rates, *recorded) else ""
            report.beside_paper(name, figures, _agrees(sizes, rates, whole, median), known)


def partition_settings(report: Report, replicates: int = PAPER_REPLICATES) -> None:
    for setting in 1, 2, 3:
        _table(setting, report, replicates)


def partition_spatial(report: Report, replicates: int = PAPER_REPLICATES) -> None:
    _table(4, report, replicates)


def partition_example(report: Report, replicates: int = 400) -> None:
    """Figure 1. Each mean is checked against the limit that the design gives it."""
    runs = []
    for seed in range(replicates):
        data = ps.simulate.partition_design("example", random_state=seed)
        fits = ps.sis(data.X, data.y), ps.partition_sis(data.X, data.y, data.groups)
        runs.append([(*fit.coef[:2], fit.coef[2:].mean()) for fit in fits])
    report.heading("Partitions, Figure 1: mean coefficients of x0, x1 and the other columns")
    limits = {"marginal fits": (0, -0.75, -0.25), "fits of five": (0.5, -1, -0.25 / 3 * 995 / 998)}
    for (name, limit), coef in zip(limits.items(), np.swapaxes(runs, 0, 1), strict=True):
        means, errors = coef.mean(axis=0), coef.std(axis=0) / np.sqrt(replicates)
        met = bool(np.all(np.abs(means - limit) < 3 * errors))
        target = ", ".join(f"{value:.2f}" for value in limit)
        report.line(name, "".join(f"{mean:>8.3f}" for mean in means), target, met)


STUDIES = [partition_example, partition_settings, partition_spatial]
