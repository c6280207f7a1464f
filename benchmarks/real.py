"""Real columns: the Golub data, and genotypes from Debian's package r-cran-genabel.data."""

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


def expression() -> Floats:
    """38 samples by 3,051 genes (Golub et al. 1999)."""
    return np.asfortranarray(ps.datasets.load_golub()[0])


@cache
def genotypes() -> Floats:
    """950 people by the 7,589 variants of GenABEL.data's ge03d2; a missing call is the mean."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "calls")
        subprocess.run(["Rscript", "-e", EXPORT, path], check=True, capture_output=True)
        n, p = np.fromfile(path, np.int32, 2)
        packed = np.fromfile(path, np.uint8, offset=8).reshape(p, -1, 1)
    codes = (packed >> np.array([6, 4, 2, 0], np.uint8) & 3).reshape(p, -1)[:, :n]  # 0 is no call
    means = codes.sum(axis=1) / np.maximum(1, np.count_nonzero(codes, axis=1))
    return (np.where(codes > 0, codes, means[:, np.newaxis]) - 1).T
