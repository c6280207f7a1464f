"""Ma, Ren and Tseng (2020), Variable screening with multiple studies."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks.harness import Report
from benchmarks.papers.errors import slack

ALPHA2 = 0.15, 0.05, 0.01, 0.001
TABLE = {  # Table 2: sensitivity and specificity, by the printed alpha1 and for each alpha2
    0.01: [(0.793, 0.901), (0.525, 0.984), (0.210, 0.999), (0.142, 1.000)],
    0.001: [(0.947, 0.826), (0.864, 0.943), (0.691, 0.990), (0.373, 0.999)],
    0.0001: [(0.966, 0.816), (0.922, 0.932), (0.840, 0.985), (0.681, 0.998)],
}
FIGURE = Path("build", "studies-roc.png")
SETTINGS = "homogeneous weak", "homogeneous strong", "heterogeneous weak", "heterogeneous strong"


def _rates(result: ps.Result, active: Any) -> tuple[float, float]:
    """Sensitivity and specificity."""
    found = ps.metrics.true_positive_rate(result, active)
    return found, 1 - ps.metrics.false_positive_rate(result, active)


def studies_table(report: Report, replicates: int = 1000) -> None:
    report.heading("TSA-SIS, Table 2 with alpha1 doubled: the paper's figures, and ours")
    cells = [(alpha1, alpha2) for alpha1 in TABLE for alpha2 in ALPHA2]
    runs = np.zeros((len(cells), replicates, 2))
    for seed in range(replicates):
        data = ps.simulate.multi_study_design(1, random_state=seed)
        z = ps.tsa_sis(data.studies, null="classical").details["statistics"]
        for rates, (alpha1, alpha2) in zip(runs, cells, strict=True):
            result = ps.tsa_from_z(z, alpha1=2 * alpha1, alpha2=alpha2)
            rates[seed] = _rates(result, data.active)
    for (alpha1, alpha2), rates in zip(cells, runs, strict=True):
        paper, ours = TABLE[alpha1][ALPHA2.index(alpha2)], rates.mean(axis=0)
        figures = "{:.3f} / {:.3f}    {:.3f} / {:.3f}".format(*paper, *ours)
        met = all(np.abs(ours - paper) <= 0.03 + slack(rates, 1000))
        report.line(f"{alpha1:g}, {alpha2:g}", figures, "0.03", met)


def studies_roc(report: Report, replicates: int = 1000) -> None:
    """Min-SIS for every size, and TSA-SIS at its one point, which should not lie below."""
    from matplotlib.figure import Figure

    report.heading("Figure 1: specificity, and there the sensitivity of TSA-SIS and of Min-SIS")
    figure = Figure(figsize=(7, 6), layout="constrained")
    for setting, ax in enumerate(figure.subplots(2, 2, sharex=True, sharey=True).flat, 1):
        point, found = np.zeros(2), np.zeros(1000)
        for seed in range(replicates):
            data = ps.simulate.multi_study_design(setting, random_state=seed)
            point += _rates(ps.tsa_sis(data.studies, alpha1=2e-4, null="classical"), data.active)
            found += np.isin(
                ps.min_sis(data.studies, null="classical").ranking, data.active
            ).cumsum()
        (sensitivity, specificity), found = point / replicates, found / replicates
        curve = (np.arange(1, 1001) - found) / 990, found / 10
        least = np.interp(1 - specificity, *curve)
        figures = f"{specificity:>8.3f}{sensitivity:>8.3f}{least:>8.3f}"
        title = f"{setting}: {SETTINGS[setting - 1]}"
        report.line(title, figures, "not below by 0.03", sensitivity >= least - 0.03)
        ax.plot(*curve, label="Min-SIS")
        ax.plot(1 - specificity, sensitivity, "ko", label="TSA-SIS")
        ax.set_title(title)
    ax.legend(frameon=False, loc="lower right")
    figure.supxlabel("1 - specificity")
    figure.supylabel("sensitivity")
    FIGURE.parent.mkdir(exist_ok=True)
    figure.savefig(FIGURE, dpi=90)
    report.line("the curves", str(FIGURE))


def studies_second_stage(report: Report, replicates: int = 100) -> None:
    report.heading("After TSA-SIS: mean false positives and false negatives")
    stages = {
        "multi_pc": ps.multi_pc,
        "lasso, bic": ps.multi_group_lasso,
        "lasso, cv": lambda studies: ps.multi_group_lasso(studies, tune="cv", random_state=0),
    }
    for setting in range(1, 5):
        draws = (ps.simulate.multi_study_design(setting, random_state=s) for s in range(replicates))
        errors = np.zeros((len(stages), 2))
        for data in draws:
            for row, stage in zip(errors, stages.values(), strict=True):
                sensitivity, specificity = _rates(stage(data.studies), data.active)
                row += 990 * (1 - specificity), 10 * (1 - sensitivity)
        for name, row in zip(stages, errors / replicates, strict=True):
            report.line(f"setting {setting}, {name}", "{:>8.1f}{:>8.1f}".format(*row))


STUDIES = [studies_table, studies_roc, studies_second_stage]
