"""Reading wide CSV files."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import pyscreen as ps
from benchmarks.harness import Contender, Report, race

# A child of this process would start with its peak memory, so a small one stands between.
BETWEEN = "import subprocess, sys; subprocess.check_call([sys.executable, '-c', *sys.argv[1:]])"
GROWTH = """
import resource, sys, pandas, pyarrow.compute, pyscreen
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
pyscreen.io.read_matrix(sys.argv[1], features_in=sys.argv[2])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def _resident_bytes(path: Path, side: str) -> int:
    """What reading adds to the peak of a process that has loaded the libraries."""
    growth = subprocess.check_output([sys.executable, "-c", BETWEEN, GROWTH, str(path), side])
    return int(growth) * (1 if sys.platform == "darwin" else 1024)


def csv(report: Report) -> None:
    import polars as pl

    values = np.random.default_rng(0).standard_normal((500, 50_000)).round(4)
    with tempfile.TemporaryDirectory() as folder:
        for table, side in (values, "columns"), (values.T, "rows"):
            with open(path := Path(folder, "x.csv"), "w") as file:
                print("id", *(f"c{j}" for j in range(table.shape[1])), sep=",", file=file)
                for i, row in enumerate(table):
                    print(f"r{i}", ",".join(map(str, row.tolist())), sep=",", file=file)
            report.heading(f"Reading a CSV file of 500 x 50,000, features in {side}")
            ours = Contender("pyscreen", partial(ps.io.read_matrix, path, features_in=side))
            peer = Contender("polars", partial(pl.read_csv, path))
            race([ours, peer], rounds=7)
            ratio, peak = ours.seconds / peer.seconds, _resident_bytes(path, side)
            figures = f"{1e3 * ours.seconds:>10.1f} ms against {1e3 * peer.seconds:.1f} ms"
            report.line("time over polars'", f"{figures}{ratio:>7.2f}x", "1.3x", ratio <= 1.3)
            figures = f"{peak / 1e6:>10.1f} MB{peak / values.nbytes:>7.2f}x"
            report.line("peak memory over X's", figures, "2.5x", peak <= 2.5 * values.nbytes)


JOBS = [csv]
