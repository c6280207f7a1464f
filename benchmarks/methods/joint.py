"""smle, mrmr and interaction_sis: their speed, the level of pairs' p-values, and their signals."""

from __future__ import annotations

from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import pyscreen as ps
from benchmarks import real
from benchmarks.calibration import Case, Rng, cases, golub, lognormal, numeric, people, rare
from benchmarks.harness import Contender, Report, r_peer
from benchmarks.marginal import simulated
from pyscreen._typing import Floats

KEEP = 37
SMLE = "function(x, y, k, family) SMLE::SMLE(Y = c(y), X = x, k = k, family = family)"
# Its data frame is made in the first run, which is not timed.
PRAZNIK = """local({
  frame <- NULL
  function(x, y, k) {
    if (is.null(frame)) frame <<- data.frame(x)
    praznik::MRMR(frame, c(y), k)
  }
})"""
MRMRE = """function(x, y, k) mRMRe::mRMR.classic(
  data = mRMRe::mRMR.data(data.frame(y = c(y), x)), target_indices = 1, feature_count = k)"""
SPRINTR = """function(x, y, k) {
  x <- scale(x)
  sprintr::screen_cpp(x, y - mean(y), k)
}"""


def hard_thresholding(report: Report) -> None:
    for family in "gaussian", "binomial":
        X, y = simulated(family, 200, 10_000)
        report.heading(f"smle, {family}, 200 x 10,000")
        peer = r_peer("SMLE::SMLE", ["SMLE"], SMLE, X, y, KEEP, family, target=25, slow=True)
        ours = Contender("pyscreen", partial(ps.smle, X, y, family=family, keep=KEEP))
        report.compare(ours, [peer], None, 3)


def mrmr_selection(X: Floats, y: Floats) -> Contender | str:
    try:
        import mrmr
        import pandas as pd
    except ImportError:
        return "mrmr-selection: the Python package is not installed"
    data = pd.DataFrame(X[:, :200]), pd.Series(y), KEEP
    run = partial(mrmr.mrmr_regression, *data, n_jobs=1, show_progress=False)
    return Contender("mrmr-selection", run, 25, share=0.02, slow=True)


def relevance(report: Report) -> None:
    X, y = simulated("gaussian", 200, 10_000)
    peers = {
        "quotient": mrmr_selection(X, y),
        "difference": r_peer("praznik::MRMR", ["praznik"], PRAZNIK, X, y, KEEP, target=25),
        "correlation": r_peer("mRMRe", ["mRMRe"], MRMRE, X, y, KEEP, target=25, slow=True),
    }
    for method, peer in peers.items():
        report.heading(f"mrmr, {method}, 200 x 10,000")
        ours = Contender("pyscreen", partial(ps.mrmr, X, y, method=method, keep=KEEP))
        report.compare(ours, [peer], None, 2)


def all_pairs(report: Report) -> None:
    X, y = simulated("gaussian", 500, 10_000)
    report.heading("interaction_sis, 500 x 10,000")
    ours = Contender("pyscreen", partial(ps.interaction_sis, X, y))
    report.compare(ours, [Contender("X.T @ X", lambda: X.T @ X, 0.5)], 3 * X.nbytes, 3)

    X, y = simulated("gaussian", 200, 10_000)
    report.heading("interaction_sis, 200 x 10,000")
    options: Any = {"target": 100, "share": 0.09, "slow": True}
    peer = r_peer("sprintr::screen_cpp", ["sprintr"], SPRINTR, X[:, :3000], y, KEEP, **options)
    report.compare(Contender("pyscreen", partial(ps.interaction_sis, X, y)), [peer], None, 3)


JOBS = [hard_thresholding, relevance, all_pairs]


def each_pair(X: Floats, y: Any, random_state: Rng, **options: Any) -> Any:
    """The p-values of all the pairs of 60 random columns, in place of those of the columns."""
    some = X[:, random_state.choice(X.shape[1], 60, replace=False)]
    pvalues = ps.interaction_sis(some, y, keep=60**2, **options).details["pair_pvalues"]
    return SimpleNamespace(pvalues=pvalues, flags=np.full(len(pvalues), ""))


def _pairs(title: str, columns: Any, outcome: Any, **options: Any) -> Case:
    method: Any = each_pair
    return Case(f"pairs: {title}", columns, outcome, options, method=method)


CASES = {
    "pairs_golub": _pairs("Golub, normal y", golub, numeric),
    "pairs_golub_lognormal": _pairs("Golub, lognormal y", golub, lognormal),
    "pairs_bladder": _pairs("bladder, 10 cases", lambda _: real.bladder(), cases(10)),
    "pairs_all": _pairs("ALL unlogged, lognormal y", lambda _: 2 ** real.leukaemia(), lognormal),
    "pairs_genotypes": _pairs("real genotypes, 30 cases", people, cases(30), family="binomial"),
    "pairs_rare": _pairs("rare variants, lognormal y", rare, lognormal),
}


def hidden(rng: Rng) -> tuple[Any, ...]:
    """One true column is uncorrelated with y."""
    data = ps.simulate.hidden_signal(200, 2000, random_state=rng)
    return data.X, data.y, {}, ps.smle, data.active


def crowded(method: str, rng: Rng) -> tuple[Any, ...]:
    """A hundred near copies of the strongest column fill the list of a marginal screening."""
    X = rng.standard_normal((400, 2000))
    y = 1.5 * X[:, 0] + X[:, 1] + rng.standard_normal(400)
    X[:, 2:102] = X[:, :1] + 0.2 * X[:, 2:102]
    return X, y, {"method": method}, ps.mrmr, [1]


def product(rng: Rng) -> tuple[Any, ...]:
    """Two columns matter only through their product."""
    X = rng.standard_normal((200, 2000))
    y = X[:, 0] + X[:, 1] * X[:, 2] + rng.standard_normal(200)
    return X, y, {"keep": 5}, ps.interaction_sis, [1, 2]


SIGNALS = {
    "smle": hidden,
    **{f"mrmr, {own}": partial(crowded, own) for own in ("quotient", "difference", "correlation")},
    "interaction_sis": product,
}
