"""The questions that are put to the R packages EDMeasure, Ball, cdcsis and MFSIS."""

import subprocess
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

import pyscreen as ps
from tests.samples import KINDS, any_response, sample

PACKAGES = {"dependence": ["EDMeasure", "Ball", "cdcsis", "MFSIS"]}
# MFSIS runs Python through reticulate, and so needs an R of its own. y is the first column.
PROJECTION = """d <- as.matrix(read.table(file("stdin"))); y <- MFSIS::get_arccos(d[, 1])
cat("\\n", format(apply(d[, -1], 2, MFSIS::Cor, y, nrow(d)), digits = 16))"""


@dataclass
class Question:
    method: str
    X: Any
    y: Any
    options: dict = field(default_factory=dict)

    def ours(self):
        return getattr(ps, self.method)(self.X, self.y, **self.options).scores

    def ask_r(self):
        if self.method != "projection_sis":
            return {"scores": ps.validate(self.method, self.X, self.y, **self.options).r_values}
        table = "\n".join(" ".join(map(repr, row)) for row in np.c_[self.y, self.X].tolist())
        printed = subprocess.check_output(["Rscript", "-e", PROJECTION], input=table, text=True)
        return {"scores": np.array(printed.splitlines()[-1].split(), float)}


@cache
def dependence_cases():
    X, times = sample("cox", 50, 9)
    X[:, 6] = np.round(4 * X[:, 6]) / 4
    index = {"index": X[:, 0] + np.random.default_rng(1).standard_normal(50)}
    cases = {f"ball {k}": Question("ball_sis", X, any_response(k, X)[0]) for k in KINDS}
    cases["ball survival"] = Question("ball_sis", X, times)
    for kind in "numbers", "ties":
        y = any_response(kind, X)[0]
        cases[f"mdc {kind}"] = Question("mdc_sis", X, y)
        cases[f"projection {kind}"] = Question("projection_sis", X, y)
        cases[f"cdc {kind}"] = Question("cdc_sis", X, y, index)
    return cases


TOPICS = {"dependence": dependence_cases}
