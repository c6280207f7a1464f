"""Real columns: the Golub data, and data from Debian's R packages."""

import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import pyscreen as ps
from pyscreen._typing import Floats

# The data are an object of the package GenABEL, which need not be installed to read its slots.
EXPORT = """found <- new.env()
data(ge03d2, package = "GenABEL.data", envir = found)
slots <- attributes(attributes(found$ge03d2)$gtdata)
calls <- `attributes<-`(slots$gtps, NULL)
writeBin(c(writeBin(c(slots$nids, slots$nsnps), raw()), calls), commandArgs(TRUE))"""
EXPRESSION = """found <- new.env()
data({}, package = "{}", envir = found)
values <- Biobase::exprs(found${})
writeBin(as.double(c(dim(values), values)), commandArgs(TRUE))"""
GENES = 4000  # that vary most


def installed(package: str) -> bool:
    code = f"quit(status = !nzchar(system.file(package = '{package}')))"
    return bool(shutil.which("Rscript")) and not subprocess.call(["Rscript", "-e", code])


def _exported(code: str, package: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "values")
        if subprocess.run(["Rscript", "-e", code, path], capture_output=True).returncode:
            raise SystemExit(f"R could not read these data. Install Debian's {package}.")
        return path.read_bytes()


def _varying_genes(name: str, package: str, variable: str) -> Floats:
    code = EXPRESSION.format(name, package, variable)
    values = np.frombuffer(_exported(code, f"r-bioc-{package.lower()}"))
    X = values[2:].reshape(int(values[1]), -1)
    return X[:, np.sort(np.argsort(-X.var(axis=0))[:GENES])]


def leukaemia() -> Floats:
    """128 adults with acute lymphoblastic leukaemia (Chiaretti et al. 2004)."""
    return _varying_genes("ALL", "ALL", "ALL")


def bladder() -> Floats:
    """57 samples of bladder tissue, in five batches (Dyrskjøt et al. 2004)."""
    return _varying_genes("bladderdata", "bladderbatch", "bladderEset")


def from_file(path: str, drop: tuple[str, ...]) -> Floats:
    table = ps.io.read_matrix(path)
    return np.asarray(table.drop(columns=list(drop), errors="ignore"), float)


def expression() -> Floats:
    """38 samples by 3,051 genes (Golub et al. 1999)."""
    return np.asfortranarray(ps.datasets.load_golub()[0])


@cache
def genotypes() -> Floats:
    """950 people by the 7,589 variants of GenABEL.data's ge03d2; a missing call is the mean."""
    found = _exported(EXPORT, "r-cran-genabel.data")
    n, p = np.frombuffer(found, np.int32, 2)
    packed = np.frombuffer(found, np.uint8, offset=8).reshape(p, -1, 1)
    codes = (packed >> np.array([6, 4, 2, 0], np.uint8) & 3).reshape(p, -1)[:, :n]  # 0 is no call
    means = codes.sum(axis=1) / np.maximum(1, np.count_nonzero(codes, axis=1))
    return (np.where(codes > 0, codes, means[:, np.newaxis]) - 1).T
