"""The questions that are put to the R packages pcalg, tilting and ScreenClean."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

import pyscreen as ps
from pyscreen._rpy2 import session

PACKAGES = {"comparators": ["pcalg", "tilting", "ScreenClean"]}
CODE = {
    "pcalg": """function(x, y, alpha) {
      found <- pcalg::pcSelect(y, x, alpha)
      list(kept = which(found$G) - 1, z = found$zMin[found$G])
    }""",
    "tilting": """function(x, y, op) {
      set.seed(1)
      utils::capture.output(found <- tilting::tilting(x, y, max.count = 6, op = op))
      list(entered = found$active - 1, thresholds = found$thr.seq, kept = found$active.hat - 1)
    }""",
    "ScreenClean": """function(gram, products, v, r, q0) {
      log_p <- log(length(products))
      sets <- ScreenClean::FindAllCG(Matrix::Matrix(1 * (gram != 0), sparse = TRUE), 3)
      retained <- ScreenClean::ScreeningStep(products, gram, sets, 3, v, r, 2 * q0 * log_p)
      coef <- ScreenClean::CleaningStep(retained, products, gram, sqrt(2 * v * log_p),
                                        sqrt(2 * r * log_p))
      list(retained = retained, coef = as.numeric(coef))
    }""",
}


@dataclass
class Case:
    package: str
    X: Any
    y: Any
    options: tuple

    def ask_r(self):
        session.require(self.package)
        return session.call(session.evaluate(CODE[self.package]), self.X, self.y, *self.options)


def blocks_of_four(seed):
    """A Gram matrix as in model E, and products with signals that cancel."""
    rng = np.random.default_rng(seed)
    gram = np.kron(np.eye(30), np.eye(4) + 0.4 * (np.eye(4, k=1) + np.eye(4, k=-1)))
    coef = rng.choice([0, 5.5, -5.5], 120, p=[0.7, 0.15, 0.15])
    return gram, gram @ coef + np.linalg.cholesky(gram) @ rng.standard_normal(120)


@cache
def comparator_cases():
    cases = {}
    for seed in range(3):
        data = ps.simulate.regression(
            80, 50, coef=(1, -1, 1, 0, 0, 0.7), rho=0.6, random_state=seed
        )
        X, y = data.X - data.X.mean(axis=0), data.y - data.y.mean()  # tilting centres nothing
        cases[f"pcalg {seed}"] = Case("pcalg", X, y, (0.05,))
        cases |= {f"tilting {op} {seed}": Case("tilting", X, y, (op,)) for op in (1, 2)}
        cases[f"ScreenClean {seed}"] = Case("ScreenClean", *blocks_of_four(seed), (0.35, 3, 0.25))
    return cases


TOPICS = {"comparators": comparator_cases}
