"""He, Kang, Hong, Zhu, Li, Lin, Xu and Li (2018), Covariance-insured screening."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import pyscreen as ps
from benchmarks.harness import Report
from benchmarks.papers.errors import mean_agrees, slack
from benchmarks.seeds import for_each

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
# Where we differ: our mean, its standard deviation and the replicates.
KNOWN = {
    (0.9, "B", "CIS"): (234.3, 271.5, 100),
    (0.9, "C", "SIS"): (7165.3, 1812.3, 100),
    (0.9, "C", "HOLP"): (1850.8, 1908.4, 100),
    (0.9, "C", "CIS"): (793.7, 1421.0, 100),
}
CAUSES = {
    "B": "the stated design and formula imply ours, and not the paper's even without errors",
    "C": "as stated it is all but model A for SIS, yet the paper's rows for the two differ",
}
ICIS_ABOVE = {(1000, 0.5): (1.15, 1.1, 20)}
ICIS_CAUSE = "a rate of 0.1 allows one false column beside ten, and the paper prints no cut-off"
TILTING = {0.9: 1041.1, 0.7: 31.0, 0.5: 19.5}  # Table 1, model A
ICIS = {1000: {0.5: 0.79, 0.75: 0.80, 1: 0.22}, 10_000: {0.5: 0.53, 0.75: 0.22, 1: 0.08}}  # Table 2


def _sizes(rho: float, seed: int) -> list[list[int]]:
    """By model: the paper's methods, CIS as reinforced, and CIS with errors of half the size."""
    found, blocks = [], None
    for model in "ABC":  # A and B share X, and so the blocks
        data = ps.simulate.cis_design(model, rho=rho, random_state=seed)
        cis = partial(ps.cis, data.X, null="classical")
        insured = cis(data.y, groups=blocks if model == "B" else None, reinforce=False)
        blocks, quieter = insured.details["group"], (data.y + data.X @ data.coef) / 2
        results = [ps.sis(data.X, data.y), ps.holp(data.X, data.y), insured]
        results += [cis(data.y, groups=blocks, reinforce=True), cis(quieter, groups=blocks)]
        found.append([ps.metrics.minimum_model_size(result, data.active) for result in results])
    return found


def _table(report: Report, rho: float, replicates: int) -> None:
    report.heading(f"CIS, Table 1, rho = {rho}: minimum model size")
    report.line("", f"{'paper':>9}{'mean':>9}{'SD':>9}{'median':>9}{'without worst 5%':>18}")
    runs = np.array(for_each(partial(_sizes, rho), range(replicates)))
    for i, (model, figures) in enumerate(TABLE[rho].items()):
        for k, method in enumerate((*METHODS, "CIS, reinforced", "CIS, errors of SD 0.5")):
            sizes, printed = np.sort(runs[:, i, k]), figures[2 * k : 2 * k + 2]
            text = f"{printed[0] if printed else '':>9}{sizes.mean():>9.1f}"
            text += f"{sizes.std(ddof=1):>9.1f}{np.median(sizes):>9}"
            text += f"{sizes[: replicates - replicates // 20].mean():>18.1f}"
            if not printed:
                report.line(f"{model}, {method}", text)
                continue
            recorded = KNOWN.get((rho, model, method))
            known = CAUSES[model] if recorded and mean_agrees(sizes, *recorded) else ""
            agrees = mean_agrees(sizes, *printed, PAPER_REPLICATES)
            report.beside_paper(f"{model}, {method}", text, agrees, known)


def _implied_size(variance: float) -> float:
    """Of CIS on model B at rho = 0.9, with errors of this variance, and without our code.

    A true column is first in its block, which leaves it 1 - rho^2 of its variance in 900 of the
    1,000 rows. Its z is thus about normal with the mean below, and the others' with the mean 0.
    """
    mean, z = np.sqrt(900 * (1 - 0.9**2) / (10 + variance)), np.linspace(0, 10, 10_001)
    spread = np.sqrt(1 - 1 / (10 + variance))  # its own effect is no noise
    all_above = (stats.norm.sf(z, mean, spread) + stats.norm.sf(z, -mean, spread)) ** 10
    return 10 + 9990 * float(-np.diff(all_above) @ (2 * stats.norm.sf(z[1:])))


def cis_strongest(report: Report, replicates: int = PAPER_REPLICATES) -> None:
    _table(report, 0.9, replicates)
    implied = (f"{_implied_size(variance):.0f} at a variance of {variance}" for variance in (1, 0))
    report.line("B, CIS, from normal theory", ", ".join(implied))


def cis_table(report: Report, replicates: int = 20) -> None:
    for rho in 0.8, 0.7, 0.6, 0.5:
        _table(report, rho, replicates)


def _errors(result: Any, data: Any) -> tuple[int, int]:
    found = result.mask[data.active].sum()
    return len(result.selected) - found, len(data.active) - found


def _fresh(replicates: int) -> range:
    """Seeds that had no part in choosing ICIS's rule for the cut-off, or its rounds on model E."""
    return range(100, 100 + replicates)


def _icis_errors(p: int, effect: float, seed: int) -> tuple[int, int]:
    data = ps.simulate.cis_design("D", p=p, effect=effect, random_state=seed)
    return _errors(ps.icis(data.X, data.y, random_state=seed), data)


def _icis(report: Report, p: int, replicates: int, usual: int) -> None:
    report.heading(f"ICIS, model D, p = {p:,}: the paper's FP + FN; our FP, FN and their SE")
    for effect, printed in ICIS[p].items():
        errors = np.array(for_each(partial(_icis_errors, p, effect), _fresh(replicates)))
        means, totals = errors.mean(axis=0), errors.sum(axis=1)
        text = f"{printed:>7}{means[0]:>7.2f}{means[1]:>7.2f}{totals.std() / replicates**0.5:>7.2f}"
        met, recorded = totals.mean() <= 1 + slack(totals, usual), ICIS_ABOVE.get((p, effect))
        if not met and recorded and mean_agrees(totals, *recorded):
            report.beside_paper(f"effect {effect}", text, False, ICIS_CAUSE)
        else:
            report.line(f"effect {effect}", text, "at most 1 in all", met)


def _kept_of_noise(seed: int) -> int:
    X = ps.simulate.cis_design("D", p=1000, random_state=seed).X
    rng = np.random.default_rng([seed, 1])
    return len(ps.icis(X, rng.standard_normal(len(X)), random_state=rng).selected)


def icis_narrow(report: Report, replicates: int = 20) -> None:
    _icis(report, 1000, replicates, 20)
    kept = for_each(_kept_of_noise, _fresh(replicates))
    report.line("noise: any column kept", f"{np.count_nonzero(kept)} of {replicates}")


def icis_wide(report: Report, replicates: int = 8) -> None:
    _icis(report, 10_000, replicates, 8)


def _tilted(rho: float, seed: int) -> int:
    data = ps.simulate.cis_design("A", rho=rho, random_state=seed)
    return ps.metrics.minimum_model_size(ps.tilting(data.X, data.y), data.active)


def cis_tilting(report: Report, replicates: int = 3) -> None:
    report.heading("Tilting, model A: the paper's mean minimum model size, and our mean and median")
    for rho, printed in TILTING.items():
        sizes = for_each(partial(_tilted, rho), range(replicates))
        report.line(f"rho = {rho}", f"{printed:>9}{np.mean(sizes):>9.1f}{np.median(sizes):>9}")


def _rare_and_weak(seed: int) -> list[tuple[int, int]]:
    """Some 360 columns are active, far more than three rounds of the usual size can recruit."""
    data = ps.simulate.cis_design("E", random_state=seed)
    icis = partial(ps.icis, data.X, data.y, round_size=100, cutoff=0.7, random_state=seed)
    results = ps.graphlet(data.X, data.y), icis(max_rounds=6), icis(max_rounds=3)
    return [_errors(result, data) for result in results]


def cis_rare_and_weak(report: Report, replicates: int = 6) -> None:
    report.heading("Model E: the paper's FP and FN, and ours")
    runs = np.swapaxes(for_each(_rare_and_weak, _fresh(replicates)), 0, 1)
    printed = {"graphlet": (48.78, 26.04), "icis": (7.51, 5.55), "icis, 3 rounds": (7.51, 5.55)}
    for (name, paper), errors in zip(printed.items(), runs, strict=True):
        text = "".join(f"{value:>8.1f}" for value in (*paper, *errors.mean(axis=0)))
        if name == "icis":  # the counts are about Poisson
            agrees = mean_agrees(
                errors.sum(axis=1), sum(paper), sum(paper) ** 0.5, PAPER_REPLICATES
            )
            report.beside_paper(name, text, agrees)
        else:
            report.line(name, text)


STUDIES = [cis_strongest, cis_table, icis_narrow, icis_wide, cis_tilting, cis_rare_and_weak]
