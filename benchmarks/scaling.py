"""How time grows with columns and shrinks with threads, and the time of the import."""

from __future__ import annotations

import subprocess
import sys

from benchmarks.harness import Contender, Report, race
from benchmarks.marginal import ours, simulated

SIZES = {
    "gaussian": (1000, 100_000),
    "binomial": (200, 20_000),
    "poisson": (200, 20_000),
    "cox": (340, 54_675),
}


def _ratio(first: Contender, second: Contender) -> tuple[float, str]:
    race([first, second])
    ratio = first.seconds / second.seconds
    return ratio, f"{1e3 * first.seconds:>10.1f} ms{1e3 * second.seconds:>9.1f} ms{ratio:>10.2f}x"


def columns(report: Report) -> None:
    report.heading("ten times the columns, and the columns")
    for family, (n, p) in SIZES.items():
        p = min(p, 25_000)
        X, y = simulated(family, n, 10 * p)
        ratio, figures = _ratio(ours(X, y, family=family), ours(X[:, :p], y, family=family))
        report.line(f"{family}, {n:,} x {p:,}", figures, "at most 12x", ratio <= 12)


def threads(report: Report) -> None:
    report.heading("one thread, and two")
    sizes = [(family, *size) for family, size in SIZES.items() if family != "gaussian"]
    for family, n, p in [*sizes, ("binomial", 200, 200_000), ("poisson", 200, 200_000)]:
        X, y = simulated(family, n, p)
        ratio, figures = _ratio(*(ours(X, y, family=family, n_jobs=jobs) for jobs in (1, 2)))
        report.line(f"{family}, {n:,} x {p:,}", figures, "1.7x", ratio >= 1.7)


def imports(report: Report) -> None:
    def importing(modules: str) -> Contender:
        command = [sys.executable, "-c", f"import {modules}"]
        return Contender(modules, lambda: subprocess.run(command, check=True))

    report.heading("a process that imports pyscreen, and one that imports numpy, scipy.special")
    ratio, figures = _ratio(importing("pyscreen"), importing("numpy, scipy.special"))
    report.line("import", figures, "at most 1.3x", ratio <= 1.3)


JOBS = [columns, threads, imports]
