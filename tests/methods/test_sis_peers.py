"""sis against statsmodels and lifelines, p-values included."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter
from numpy.testing import assert_allclose
from scipy import stats

import pyscreen as ps
from tests.agreement import coefficients
from tests.oracles import scale
from tests.samples import covariates, sample

pytestmark = pytest.mark.parametrize("k", [0, 3])


def designs(X, Z):
    return [np.column_stack([np.ones(len(X)), Z, column]) for column in scale(X).T]


def test_gaussian(k):
    X, y = sample("gaussian", p=6)
    Z = covariates(X, k)
    fits = [sm.OLS(y, design).fit() for design in designs(X, Z)]
    for statistic in "auto", "coef", "wald", "score":
        result = ps.sis(X, y, adjust=Z, statistic=statistic)
        assert_allclose(result.coef, [fit.params[-1] for fit in fits], rtol=1e-10)
        assert_allclose(result.pvalues, [fit.pvalues[-1] for fit in fits], rtol=1e-9)
    left = sm.OLS(np.column_stack([y, X]), designs(X, Z)[0][:, :-1]).fit().resid
    result = ps.sis(X, y, adjust=Z)
    assert_allclose(result.details["correlation"], np.corrcoef(left.T)[0, 1:], rtol=1e-10)
    assert_allclose(result.scores, np.abs(result.details["correlation"]), rtol=0)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_generalized_linear(family, k):
    X, y = sample(family, p=6)
    Z, link = covariates(X, k), getattr(sm.families, family.title())()
    null = sm.GLM(y, designs(X, Z)[0][:, :-1], link).fit(tol=1e-13)
    fits = [sm.GLM(y, design, link).fit(tol=1e-13) for design in designs(X, Z)]
    # Standard errors use the weights from before the last step, so start again at the maximum.
    fits = [fit.model.fit(fit.params) for fit in fits]
    expected = {
        "auto": stats.chi2.sf([null.deviance - fit.deviance for fit in fits], 1),
        "wald": [fit.pvalues[-1] for fit in fits],
        "coef": [fit.pvalues[-1] for fit in fits],
        "score": [null.model.score_test(null.params, exog_extra=x[:, None])[1] for x in X.T],
    }
    for statistic, pvalues in expected.items():
        result = ps.sis(X, y, family=family, adjust=Z, statistic=statistic, null="classical")
        assert_allclose(result.pvalues, np.ravel(pvalues), rtol=1e-6)
    result = ps.sis(X, y, family=family, adjust=Z)
    assert_allclose(result.coef, [fit.params[-1] for fit in fits], atol=1e-7)


def test_multinomial(k):
    X, y = sample("multinomial", 150, 6)
    Z = covariates(X, k)
    null = sm.MNLogit(y, designs(X, Z)[0][:, :-1]).fit(disp=False)
    fits = [sm.MNLogit(y, design).fit(disp=False) for design in designs(X, Z)]
    result = ps.sis(X, y, family="multinomial", adjust=Z)
    drops = [2 * (fit.llf - null.llf) for fit in fits]
    assert_allclose(coefficients(result), [fit.params[-1] for fit in fits], atol=1e-7)
    assert_allclose(result.scores, drops, atol=1e-7)
    assert_allclose(result.pvalues, stats.chi2.sf(drops, 3), rtol=1e-6)


def test_cox_efron(k):
    X, y = sample("cox", p=4)
    Z = covariates(X, k)
    result = ps.sis(X, y, adjust=Z, statistic="wald")
    for j, design in enumerate(designs(X, Z)):
        frame = pd.DataFrame(design[:, 1:]).assign(time=y.time, event=y.event)
        options = {"precision": 1e-20, "r_precision": 0}  # the first bounds a squared error
        row = CoxPHFitter().fit(frame, "time", "event", fit_options=options).summary.iloc[-1]
        assert_allclose([result.coef[j], result.pvalues[j]], row[["coef", "p"]], rtol=1e-6)


def test_cox_breslow(k):
    X, y = sample("cox", p=6)
    Z = covariates(X, k)
    fits = [sm.PHReg(y.time, d[:, 1:], y.event, ties="breslow").fit() for d in designs(X, Z)]
    result = ps.sis(X, y, adjust=Z, statistic="wald", ties="breslow")
    assert_allclose(result.coef, [fit.params[-1] for fit in fits], atol=1e-7)
    assert_allclose(result.pvalues, [fit.pvalues[-1] for fit in fits], rtol=1e-6)
