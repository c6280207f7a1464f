"""The errors of isis with its defaults, on designs with a hidden signal."""

from __future__ import annotations

import numpy as np

import pyscreen as ps
from benchmarks.harness import Report


def isis_errors(report: Report, replicates: int = 200) -> None:
    report.heading("hidden_signal: mean false positives and false negatives")
    for n, p, rho in (200, 600, 0.5), (200, 5000, 0.5), (200, 1000, 0.8), (100, 1000, 0.5):
        errors = []
        for seed in range(replicates):
            data = ps.simulate.hidden_signal(n, p, rho=rho, random_state=seed)
            result = ps.isis(data.X, data.y * 10.0 ** (seed % 13 - 6))
            found = result.mask[data.active].sum()
            errors.append((len(result.selected) - found, len(data.active) - found))
        means = np.mean(errors, axis=0)
        figures = f"{means[0]:>8.3f}{means[1]:>8.3f}"
        report.line(f"{n} x {p:,}, rho = {rho}", figures, "at most 1 in all", means.sum() <= 1)


STUDIES = [isis_errors]
