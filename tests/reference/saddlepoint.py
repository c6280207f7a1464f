"""The questions that are put to the R package SPAtest."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pyscreen._rpy2 import session

PACKAGES = {"saddlepoint": ["SPAtest"]}
CODE = """function(x, y, z) {
  found <- SPAtest::ScoreTest_SPA(t(x), y, z, method = "SPA", minmac = 1)
  list(calibrated = found$p.value, classical = found$p.value.NA)
}"""


@dataclass
class Variants:
    X: Any
    y: Any
    adjust: Any

    def ask_r(self):
        return session.call(session.evaluate(CODE), self.X, self.y, self.adjust)


def variants(share):
    """The effects grow from the first column to the last."""
    rng, n, p = np.random.default_rng(0), 1500, 40
    z = np.column_stack([rng.standard_normal(n), rng.integers(2, size=n)])
    risk = z @ [0.8, 0.5] + rng.logistic(size=n)
    y = 1.0 * (risk > np.quantile(risk, 1 - share))
    frequency = np.resize([0.005, 0.02, 0.1], p) * (1 + np.outer(y, np.linspace(0.5, 4, p)))
    return Variants(rng.binomial(2, frequency).astype(float), y, z)


@cache
def saddlepoint_cases():
    return {f"{share:.0%} cases": variants(share) for share in (0.02, 0.1, 0.5)}


TOPICS = {"saddlepoint": saddlepoint_cases}
