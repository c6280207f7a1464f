"""Zhao and Li, Sure screening for estimating equations in ultra-high dimensions."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import pyscreen as ps
from benchmarks.harness import Report
from benchmarks.papers.errors import mean_agrees, median_agrees, slack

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
BEHIND = {("t_year", "partial_orthogonality", 0.9): 6.0}  # our excess of false positives
UNRANKED = "about half of the active columns never enter, and the paper does not rank those"
MISSED = np.array([15, 10, 7, 5, 3, 1, 0])  # the numbers of false negatives to show


def _designs(model: str, structure: str, rho: float, replicates: int) -> Iterator[Any]:
    """Each data set, with the options of its model."""
    rng = np.random.default_rng(0)
    for _ in range(replicates):
        data = ps.simulate.eescreen_design(model, structure=structure, rho=rho, random_state=rng)
        yield data, {"model": model, "t0": 0.005 if model == "t_year" else None}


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
                met = not checked or median_agrees(sizes, medians[column], PAPER_REPLICATES)
                report.line(name, figures, "Monte Carlo error" * checked, met)


def _false_positives(result: Any, active: Any) -> Any:
    """For 0, 1, ... false negatives."""
    places = np.flatnonzero(np.isin(result.ranking, active))
    return (places - np.arange(len(places)))[::-1]


def eescreen_iterated(report: Report, replicates: int = 100) -> None:
    for model in MEDIANS:
        for structure, rho in SETTINGS:
            report.heading(f"Figures 1 and 4, {model}, {structure}, rho = {rho}: false positives")
            report.line("false negatives", "".join(f"{k:>7}" for k in [*MISSED, "0-19"]))
            runs, entered = [], []
            for data, options in _designs(model, structure, rho, replicates):
                results = [f(data.X, data.y, **options) for f in (ps.eescreen, ps.ieescreen)]
                runs.append([_false_positives(result, data.active) for result in results])
                entered.append(np.isin(data.active, results[1].details["entered"]).sum())
            plain, iterated = np.mean(runs, axis=0)
            rows = [
                "".join(f"{k:>7.0f}" for k in [*m[MISSED], m.mean()]) for m in (plain, iterated)
            ]
            report.line("EEScreen", rows[0])
            excess = np.diff(np.mean(runs, axis=2)).ravel()
            fewer = excess.mean() < slack(excess, 100)
            recorded = BEHIND.get((model, structure, rho))
            if not fewer and recorded and mean_agrees(excess, recorded, excess.std(), 100):
                report.beside_paper("iEEScreen", rows[1], False, UNRANKED)
            else:
                report.line("iEEScreen", rows[1], "fewer over 0-19", fewer)
            report.line(
                "active columns that enter", f"mean {np.mean(entered):.1f}, most {max(entered)}"
            )


STUDIES = [eescreen_tables, eescreen_iterated]
