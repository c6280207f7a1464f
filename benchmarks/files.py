"""Whole processes on large files: beside plink2, and at the size of a biobank or a cell atlas.

The files are written to the temporary folder, which needs 10 GB.
"""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

import pyscreen as ps
from benchmarks.harness import Report

# A child of this process would start with its peak memory, so a small one stands between.
MEASURED = (
    "import resource, subprocess, sys, time; start = time.perf_counter(); "
    "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)
KB = 1 if sys.platform == "darwin" else 1024  # bytes in the unit of ru_maxrss
COVARIATES = [f"z{k}" for k in range(10)]
BYTES_A_NAME = 1000  # what the peak may grow by for each column: its names and its results
CELLS = """
import sys, anndata, pyscreen as ps
cells = anndata.read_h5ad(sys.argv[1], backed="r")
y = cells.obs["treated"]
ps.rank_sis(cells, y, method="spearman").qvalues if sys.argv[2] == "Spearman" else None
ps.sis(cells, y, adjust=cells.obs[["depth"]]).qvalues if sys.argv[2] == "linear" else None
"""


def write_genotypes(stem: Path, n: int, p: int, missing: float) -> None:
    """Allele frequencies of 0.05 to 0.5. A variant is one of a pool, with the samples rotated."""
    rng, width = np.random.default_rng(0), 50_000_000 // n
    f, u = rng.uniform(0.05, 0.5, (width, 1)), rng.random((width, n), np.float32)
    codes = np.uint8(2) * (u > f * f) + (u > 2 * f - f * f)
    codes[rng.random(codes.shape, np.float32) < missing] = 1
    pool = sum(codes[:, k::4] << 2 * k for k in range(4)).astype(np.uint8)
    with open(f"{stem}.bed", "wb") as file:
        file.write(bytes([0x6C, 0x1B, 0x01]))
        for turn in range(p // width):
            file.write(np.roll(pool, turn, axis=1).data)
    Path(f"{stem}.bim").write_text("".join(f"1\trs{j}\t0\t{j + 1}\tA\tG\n" for j in range(p)))
    Path(f"{stem}.fam").write_text("".join(f"0 s{i} 0 0 0 -9\n" for i in range(n)))
    z = rng.standard_normal((n, len(COVARIATES)))
    eta = 0.5 * z[:, 0] - 0.3 * z[:, 1]
    table = np.column_stack([eta + rng.standard_normal(n), z]).round(4).astype(str)
    ill = 1 + (rng.logistic(size=n) < eta - 0.5)
    rows = "".join(f"0 s{i} {ill[i]} {' '.join(table[i])}\n" for i in range(n))
    Path(f"{stem}.txt").write_text(f"#FID IID ill height {' '.join(COVARIATES)}\n{rows}")


def write_cells(path: Path, n: int, p: int, by_rows: bool) -> None:
    """Counts in 2.5% of the places. The file is written in strips, so that it is never held."""
    import anndata
    import h5py
    import pandas as pd

    rng, (lines, length) = np.random.default_rng(0), (n, p) if by_rows else (p, n)
    obs = pd.DataFrame({"treated": rng.integers(2, size=n), "depth": rng.standard_normal(n)})
    var = pd.DataFrame(index=[f"gene{j}" for j in range(p)])
    anndata.AnnData(obs=obs.rename(index=str), var=var).write_h5ad(path)
    each, strip = length // 40, lines // 100
    counts = rng.geometric(0.5, strip * each).astype(np.float32)
    with h5py.File(path, "a") as file:
        X = file.create_group("X")
        X.attrs.update({"encoding-type": f"cs{'cr'[by_rows]}_matrix", "encoding-version": "0.1.0"})
        X.attrs["shape"], X["indptr"] = (n, p), np.arange(lines + 1) * each
        data, places = (
            X.create_dataset(name, lines * each, dtype)
            for name, dtype in (("data", np.float32), ("indices", np.int32))
        )
        for first in range(0, lines * each, strip * each):
            drawn = rng.integers(40, size=(strip, each), dtype=np.int32)
            drawn += np.arange(0, length, 40, np.int32)
            data[first : first + drawn.size] = counts
            places[first : first + drawn.size] = drawn.ravel()


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds, and the peak of resident memory in MB. Bytecode is cached, as when installed."""
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    found = subprocess.check_output([sys.executable, "-c", MEASURED, *command], env=variables)
    seconds, peak = map(float, found.split())
    return seconds, peak * KB / 1e6


def _commands(stem: Path, trait: str, adjusted: bool) -> tuple[list[str], list[str]]:
    """Ours and plink2's. Both leave a missing call out of its variant's fit."""
    ours = f"-m pyscreen sis {stem}.bed --phenotypes {stem}.txt --response {trait} --missing omit "
    ours += f"--all-rows --output {stem}.csv" + " --family binomial" * (trait == "ill")
    ours += f" --adjust {','.join(COVARIATES)}" * adjusted
    theirs = f"plink2 --bfile {stem} --pheno {stem}.txt --pheno-name {trait} --out {stem} --glm "
    covariates = f"hide-covar --covar {stem}.txt --covar-name {' '.join(COVARIATES)}"
    theirs += covariates if adjusted else "allow-no-covars"
    return [sys.executable, *ours.split()], theirs.split()


def plink(report: Report) -> None:
    jobs = [
        ("linear", "height", False, 1.2),
        ("linear, 10 covariates", "height", True, 2),
        ("logistic, 10 covariates", "ill", True, 6),
    ]
    for missing in 0, 0.01:
        with tempfile.TemporaryDirectory() as folder:
            write_genotypes(stem := Path(folder, "g"), 5000, 500_000, missing)
            for title, trait, adjusted, target in jobs:
                report.heading(f"{title}, .bed of 5,000 x 500,000, {missing:.0%} missing")
                ours, theirs = _commands(stem, trait, adjusted)
                slow = trait == "ill" or (adjusted and missing > 0)  # minutes, for the whole file
                theirs += ["--from", "rs0", "--to", "rs24999"] * slow
                both = [ours, theirs] if shutil.which("plink2") else [ours]
                runs = [list(map(measure, both)) for _ in range(1 if slow or missing else 5)]
                (seconds, peak), *others = np.median(runs, axis=0)
                report.line("pyscreen", f"{seconds:>10.1f} s{peak:>9.0f} MB", "600 MB", peak < 600)
                if not others:
                    report.unchecked.append(f"{report.title}: plink2")
                    continue
                peer, peak = others[0] * (20 if slow else 1, 1)
                figures = f"{peer:>10.1f} s{peak:>9.0f} MB{peer / seconds:>10.2f}x"
                name = "plink2 --glm" + " *" * slow
                report.line(name, figures, f"{target}x", peer >= target * seconds)


def _flat(report: Report, found: dict[int, tuple[float, float]]) -> None:
    """Four times the columns may add only their names and results to the peak."""
    few, many = found
    limit = found[few][1] + (many - few) * BYTES_A_NAME / 1e6 + 0.1 * found[few][1]
    for p, (seconds, peak) in found.items():
        target = f"{limit:.0f} MB" * (p == many)
        report.line(f"{p:,} columns", f"{seconds:>10.1f} s{peak:>9.0f} MB", target, peak <= limit)


def biobank(report: Report) -> None:
    n, sizes = 100_000, (50_000, 200_000)
    with tempfile.TemporaryDirectory() as folder:
        for p in sizes:
            write_genotypes(Path(folder, str(p)), n, p, 0.01)
        for title, trait, adjusted in (
            ("linear, 10 covariates", "height", True),
            ("logistic", "ill", False),
        ):
            report.heading(f"{title}, .bed of {n:,} samples, 1% missing")
            ours = {p: _commands(Path(folder, str(p)), trait, adjusted)[0] for p in sizes}
            _flat(report, {p: measure(command) for p, command in ours.items()})
        report.heading(f"linear, 10 covariates, .bed of {n:,} x {p:,}, on two Dask workers")
        _on_workers(report, Path(folder, str(p)))


def _own_peak() -> float:
    """In MB. A worker's getrusage would count the process that started it."""
    status = Path("/proc/self/status")
    text = status.read_text() if status.exists() else "VmHWM: nan"
    return float(text.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def _on_workers(report: Report, stem: Path) -> None:
    from distributed import Client

    data = ps.io.read_data(f"{stem}.bed", "height", phenotypes=f"{stem}.txt", adjust=COVARIATES)
    options = {"adjust": data.adjust, "missing": "omit", "progress": False}
    expected, seconds = ps.sis(data.X, data.y, **options).scores, 0.0
    cluster = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", silence_logs=50, **cluster) as client:
        for name in "both live", "one is killed half way":
            before = set(client.run(os.getpid).values())
            if seconds:
                threading.Timer(seconds / 2, os.kill, (min(before), signal.SIGKILL)).start()
            start = time.perf_counter()
            scores = ps.sis(data.X, data.y, **options).scores
            lost = len(before - set(client.run(os.getpid).values()))
            right = np.array_equal(scores, expected) and lost == bool(seconds)
            seconds, peak = time.perf_counter() - start, max(client.run(_own_peak).values())
            report.line(name, f"{seconds:>10.1f} s{peak:>9.0f} MB a worker", "same scores", right)


def atlas(report: Report) -> None:
    n, sizes = 1_000_000, (5000, 20_000)
    for by_rows in False, True:
        with tempfile.TemporaryDirectory() as folder:
            paths = {p: Path(folder, f"{p}.h5ad") for p in sizes}
            for p, path in paths.items():
                write_cells(path, n, p, by_rows)
            for job in "linear", "Spearman":
                report.heading(f"{job}, backed .h5ad of {n:,} cells, CS{'CR'[by_rows]}")
                run = [sys.executable, "-c", CELLS]
                _flat(report, {p: measure([*run, str(path), job]) for p, path in paths.items()})


JOBS = [plink, biobank, atlas]
