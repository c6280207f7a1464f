"""Zhao and Li, Sure screening for estimating equations in ultra-high dimensions."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import pyscreen as ps
from benchmarks.harness import Report

SETTINGS = [
    ("partial_orthogonality", 0.5),
    ("partial_orthogonality", 0.9),
    ("compound_symmetry", 0.3),
    ("compound_symmetry", 0.5),
]
MEDIANS = {  # Tables 1 and 3, a column a setting
    "t_year": {
        "EEScreen": (2849, 22, 19666.5, 19676),
        "marginal": (2908, 22, 19659, 19696),
        "SIRS (18)": (9614.5, 2043.5, 19647.5, 19531.5),
        "model-free (19)": (7559.5, 944.5, 19614.5, 19545.5),
    },
    "aft": {
        "EEScreen": (997, 20, 19829.5, 19822.5),
        "marginal": (1750.5, 21, 19835, 19764),
        "SIRS (18)": (10761.5, 747, 19482, 19464.5),
        "model-free (19)": (7940.5, 282.5, 19501.5, 19522),
    },
}
PAPER_REPLICATES = 200
MISSED = (19, 18, 17, 16, 15, 12, 10, 5, 3, 0)  # false negatives


def _designs(model: str, structure: str, rho: float, replicates: int) -> Iterator[Any]:
    """Each data set, with the options of its model."""
    rng = np.random.default_rng(0)
    for _ in range(replicates):
        data = ps.simulate.eescreen_design(model, structure=structure, rho=rho, random_state=rng)
        yield data, {"model": model, "t0": 0.005 if model == "t_year" else None}


def _agrees(sizes: Any, median: float) -> bool:
    """Whether the printed median is within three standard errors of ours, on the quantile scale."""
    margin = 3 * 0.5 * np.sqrt(1 / len(sizes) + 1 / PAPER_REPLICATES)
    low, high = np.quantile(sizes, np.clip([0.5 - margin, 0.5 + margin], 0, 1))
    return bool(low <= median <= high)


def eescreen_tables(report: Report, replicates: int = PAPER_REPLICATES) -> None:
    for model, printed in MEDIANS.items():
        for column, (structure, rho) in enumerate(SETTINGS):
            report.heading(f"EEScreen, {model}, {structure}, rho = {rho}: minimum model size")
            report.line("", f"{'paper':>9}{'median':>9}{'(IQR)':>9}")
            runs = []
            for data, options in _designs(model, structure, rho, replicates):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", ps.SeparationWarning)
                    results = [
                        ps.eescreen(data.X, data.y, **options),
                        ps.eescreen(data.X, data.y, statistic="coef", **options),
                        ps.sirs(data.X, data.y),
                        ps.eescreen(data.X, data.y, model="model_free"),
                    ]
                runs.append([ps.metrics.minimum_model_size(r, data.active) for r in results])
            for (name, medians), sizes in zip(printed.items(), np.transpose(runs), strict=True):
                figures = f"{medians[column]:>9}{np.median(sizes):>9}{stats.iqr(sizes):>9.0f}"
                checked = name == "EEScreen"
                met = not checked or _agrees(sizes, medians[column])
                report.line(name, figures, "Monte Carlo error" * checked, met)


def _false_positives(ranking: Any, active: Any) -> Any:
    """For each count in MISSED, those before the other active columns; NaN if too few are there."""
    places = np.flatnonzero(np.isin(ranking, active))
    found = np.append(places - np.arange(len(places)), [np.nan] * len(active))
    return found[len(active) - 1 - np.array(MISSED)]


def eescreen_iterated(report: Report, replicates: int = 50) -> None:
    """A count of false negatives is shown if the path reaches it in at least half the runs."""
    for model in MEDIANS:
        for structure, rho in SETTINGS:
            report.heading(f"Figures 1 and 4, {model}, {structure}, rho = {rho}: false positives")
            report.line("false negatives", f"{'EEScreen':>10}{'iEEScreen':>10}{'reached':>9}")
            runs = []
            for data, options in _designs(model, structure, rho, replicates):
                plain = ps.eescreen(data.X, data.y, **options).ranking
                entered = ps.ieescreen(data.X, data.y, **options).details["entered"]
                runs.append([_false_positives(order, data.active) for order in (plain, entered)])
            for missed, (plain, iterated) in zip(MISSED, np.transpose(runs), strict=True):
                reached = ~np.isnan(iterated)
                if reached.mean() >= 0.5:
                    plain, iterated = plain[reached].mean(), iterated[reached].mean()
                    figures = f"{plain:>10.1f}{iterated:>10.1f}{reached.mean():>9.0%}"
                    report.line(str(missed), figures)


STUDIES = [eescreen_tables, eescreen_iterated]
