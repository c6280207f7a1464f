import numpy as np
import pandas as pd
import pytest
from sksurv import metrics as sksurv
from sksurv.util import Surv as Records

import pyscreen as ps
from pyscreen.metrics import brier_score, uno_auc, uno_c
from tests.equations.naive import T0, uncensored_before
from tests.samples import sample


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("own_curve", [True, False])
def test_against_scikit_survival(seed, own_curve):
    """Events tie with events and with t0, but not with censorings, where the conventions differ."""
    X, y = sample("cox", 200, 4, seed)
    everyone = ps.Surv(y.time + 0.5 * ~y.event, y.event)
    rows = slice(None) if own_curve else np.flatnonzero(everyone.time < 20)[::2]
    y, risk = everyone[rows], X[rows, 0].round(1)
    train, test = (Records.from_arrays(s.event, s.time) for s in (everyone, y))
    options, survival = {"train": None if own_curve else train}, 1 / (1 + np.exp(risk))
    expected = sksurv.brier_score(train, test, survival, T0)[1][0]
    assert brier_score(test, survival, T0, **options) == pytest.approx(expected, abs=1e-12)
    expected = sksurv.cumulative_dynamic_auc(train, test, risk, T0)[0][0]
    assert uno_auc(y, risk, T0, **options) == pytest.approx(expected, abs=1e-12)
    for tau in None, 9:
        expected = sksurv.concordance_index_ipcw(train, test, risk, tau)[0]
        assert uno_c(y, risk, tau, **options) == pytest.approx(expected, abs=1e-12)


def test_the_sums_when_events_tie_with_censorings():
    X, y = sample("cox", 150)
    risk, survival, weight = (
        X[:, 2],
        1 / (2 + X[:, 2]),
        y.event / uncensored_before(y, y.time, True),
    )
    failed, alive = weight * (y.time <= T0), (y.time > T0) / uncensored_before(y, [T0 + 1], True)
    agrees = (np.sign(risk[:, None] - risk) + 1) / 2
    outlived = (y.time[:, None] < y.time) | ((y.time[:, None] == y.time) & ~y.event)
    assert [brier_score(y, survival, T0), uno_auc(y, risk, T0), uno_c(y, risk)] == pytest.approx(
        [
            np.mean(failed * survival**2 + alive * (1 - survival) ** 2),
            np.average(agrees, weights=np.outer(failed, alive)),
            np.average(agrees, weights=weight[:, None] ** 2 * outlived),
        ]
    )


def test_unos_c_with_ties_is_that_of_r(r):
    X, y = sample("cox", 150)
    code = """function(t, e, x) survival::concordance(
      survival::Surv(t, e) ~ x, timewt = "n/G2", reverse = TRUE)$concordance"""
    expected = r.call(r.evaluate(code), y.time, y.event, X[:, 2])[0]
    assert uno_c(y, X[:, 2], np.inf) == pytest.approx(expected, abs=1e-12)


def test_coarse_times_leave_the_brier_score_unbiased():
    time, end = np.indices((5, 5)).reshape(2, -1) + 1  # the whole population
    y = ps.Surv(np.minimum(time, end), time <= end)
    assert brier_score(y, np.zeros(25), 3) == pytest.approx(np.mean(time > 3))
    assert brier_score(y, np.ones(25), 3) == pytest.approx(np.mean(time <= 3))


def test_predictions_are_aligned_by_label():
    X, y = sample("cox")
    labelled = ps.Surv(pd.Series(y.time), y.event)
    assert uno_c(labelled, pd.Series(X[:, 0]).iloc[::-1]) == uno_c(y, X[:, 0])


Y, RISK = ps.Surv([1, 2, 3, 4], [0, 1, 1, 1]), [0.1, 0.2, 0.3, 0.4]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: uno_auc(Y, RISK, 4), "end of follow-up"),
        (lambda: uno_auc(Y, RISK, 1.5), "no event by"),
        (lambda: uno_c(Y, RISK, 2), "no pair"),
        (lambda: uno_c(Y, RISK, train=ps.Surv([1, 2], [1, 0])), "reaches zero at time 2"),
        (lambda: brier_score(Y, RISK, 2, train=ps.Surv([1, 2], [1, 0])), "reaches zero"),
        (lambda: brier_score(Y, [0, 1, 2, 3], 2), "probabilities"),
        (lambda: uno_c(Y, RISK[1:]), "one prediction a row"),
        (lambda: uno_c(Y, [np.nan] * 4), "missing"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
