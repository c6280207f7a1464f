"""The questions that are put to the R packages SMLE, praznik, mRMRe and sprintr."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from pyscreen._rpy2 import session
from tests.samples import sample

PACKAGES = {"joint": ["SMLE", "praznik", "mRMRe", "sprintr"]}


@dataclass
class Case:
    function: str
    X: Any
    y: Any
    options: tuple

    def ask_r(self):
        return session.call_in("joint.R", self.function, self.X, 1.0 * self.y, *self.options)


@cache
def joint_cases():
    X, y = sample("gaussian", 90, 70)
    cases = {
        "praznik numbers": Case("praznik", X, y, (8, 0, 10)),
        "praznik classes": Case("praznik", *sample("multinomial", 90, 70), (8, 1, 10)),
        "mRMRe": Case("mrmre", X, y, (8,)),
        "sprintr": Case("sprintr", X, y, (X[:, [0, 3]], 12, 1)),
    }
    for family in "gaussian", "binomial", "poisson":
        cases[f"SMLE {family}"] = Case("smle", *sample(family, 90, 70), (6, family))
    return cases


TOPICS = {"joint": joint_cases}
