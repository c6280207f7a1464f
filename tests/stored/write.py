"""Store one of each object in the current format: python -m tests.stored.write

A file that has been released is never written again. Every later version must open it.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd

import pyscreen as ps
from pyscreen._pickling import FORMAT
from tests.samples import covariates, sample

FOLDER = Path(__file__).parent


def objects():
    X, y = sample("cox", n=40, p=6)
    X[:, 5] = 1
    options = {"given": "b", "adjust": covariates(X, 1), "keep": ps.rules.FDR(0.5, correction="by")}
    labels = pd.Index([f"s{i}" for i in range(len(X))])
    y = ps.Surv(pd.Series(y.time, labels), y.event)
    result = ps.sis(pd.DataFrame(X, labels, list("abcdef")), y, **options)
    rules, site = ps.rules, {"site": np.array(list("uv"))[np.arange(40) % 2]}
    clustered = {"clusters": np.arange(40) // 4, "correlation": "exchangeable", "adjust": site}
    return {
        "X": X,
        "y": y,
        "result": result,
        "site": site,
        "boosted": ps.eeboost(X, y.time, family="poisson", n_steps=30, **clustered),
        "grouped": ps.dc_sis(X, y.time, groups=list("ppqqrr"), keep=1),
        "rules": [
            rules.Top(3),
            rules.Threshold(0.5),
            rules.FDR(0.1, correction="by"),
            rules.FalsePositives(2),
            rules.Permutation(0.9, n_permutations=2),
            rules.Auxiliary(7),
        ],
        "validated": rules.CrossValidated([1, 2], folds=np.arange(40) % 2, t0=3, metric="brier"),
        "simulation": ps.simulate.Simulation(X=X, y=y, active=np.array([0, 3])),
        "summary": result.summary(),
        "partitioned": ps.partition_sis(X, y, [list("ppqqrr"), {"s": [0, 3]}]),
        "classes": ps.penalized(X, np.arange(40) % 3, family="multinomial", lambdas=0.02),
        "iterated": ps.isis(X, y, tune="aic", n_bootstrap=5, random_state=0, search=False),
        "compat": [ps.compat.SIS(X, y, "cox"), ps.compat.screening(X, y.time, num_select=2)],
        "factored": ps.isis(X, y, tune="aic", factors=1),
        "ebic": rules.EBIC(0.5, max_size=3),
        "studies": ps.multi_group_lasso(
            X, y.time, study=np.arange(40) // 20, columns=[0, 3], lambdas=5, adjust=site
        ),
        "screener": ps.Screener("rank_sis", keep=rules.Top(2), missing="mean").fit(
            pd.DataFrame(X, columns=list("abcdef")), y.time
        ),
        "spatial": ps.simulate.partition_design(4, 4, 16, random_state=0),
        "validation": ps.Validation(
            **dict.fromkeys(["method", "peer", "quantity"], "sis"),
            values=X[0],
            r_values=X[1],
            selected=np.arange(2),
            r_selected=np.arange(3),
            seconds=1.0,
            r_seconds=2.0,
            versions={"R": "4.2.2"},
            notes=[],
        ),
    }


if __name__ == "__main__":
    with open(FOLDER / f"format{FORMAT}.pickle", "xb") as file:
        pickle.dump(objects(), file, protocol=4)
