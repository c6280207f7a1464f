"""The questions about class_sis and xi that are put to R, VariableScreening and XICOR."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pyscreen._rpy2 import session
from tests.samples import sample

NEEDS = {"mv": ["VariableScreening"], "xi": ["XICOR"]}
PACKAGES = {"classes": ["VariableScreening", "XICOR"]}


@dataclass
class Case:
    method: str
    X: Any
    y: Any
    slices: Any = None

    def ask_r(self):
        more = () if self.method == "xi" else (self.slices,)
        return session.call_in("classes.R", self.method, self.X, self.y, *more)


@cache
def class_cases():
    (X, classes), numbers = sample("multinomial", 61, 6), sample("gaussian", 61, 6)[1]
    levels = np.minimum(np.abs(X).round(), 2)
    cases = {m: Case(m, X, classes) for m in ("mv", "kolmogorov", "category", "pairwise")}
    return cases | {
        "chi2": Case("chi2", levels, classes),
        "fused": Case("kolmogorov", X, numbers.round(1), [3, 4, 6]),
        "xi": Case("xi", X[:, [0, 1, 3, 4]], numbers),
        "xi of tied y": Case("xi", X[:, [0, 1, 3, 4]], numbers.round()),
    }


TOPICS = {"classes": class_cases}
