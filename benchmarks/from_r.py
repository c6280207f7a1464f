"""What the R package adds to a call. Both sides are timed within R, on the same memory."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path

from benchmarks.harness import Report


def from_r(report: Report) -> None:
    report.heading("From R, 1,000 x 100,000 with column names")
    if not (shutil.which("Rscript") and os.environ.get("RETICULATE_PYTHON")):
        print("  not run: install the R package, and set RETICULATE_PYTHON")
        report.unchecked.append(report.title)
        return
    command = ["Rscript", str(Path(__file__).with_suffix(".R"))]
    for line in subprocess.check_output(command, text=True).splitlines():
        name, *times = line.split(",")
        in_r, bare, whole = map(float, times)
        for title, seconds, most in ("the call", bare, 1.3), ("all fields", whole, 1.1):
            figures = (
                f"{1e3 * in_r:>10.1f} ms against {1e3 * seconds:.1f} ms{in_r / seconds:>7.2f}x"
            )
            report.line(f"{name}, {title}", figures, f"{most}x", in_r <= most * seconds)


JOBS = [from_r]
