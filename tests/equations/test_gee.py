"""Clustered rows against statsmodels."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.oracles import scale
from tests.samples import assert_same, covariates, response, sample

STRUCTURES = {
    "independence": sm.cov_struct.Independence,
    "exchangeable": sm.cov_struct.Exchangeable,
    "ar1": lambda: sm.cov_struct.Autoregressive(grid=True),
}


def clustered(family, n=150):
    """Clusters of unequal sizes, whose rows are interleaved."""
    rng = np.random.default_rng(0)
    X, clusters = sample(family, n, 6)[0], rng.integers(n // 3, size=n)
    effect = 0.7 * rng.standard_normal(n)[clusters]
    return X, response(family, 0.5 * X[:, 0] + effect, rng), clusters


def gee(y, design, clusters, family, correlation):
    family = getattr(sm.families, family.title())()
    return sm.GEE(y, design, clusters, family=family, cov_struct=STRUCTURES[correlation]())


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("correlation", STRUCTURES)
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_against_statsmodels(family, correlation, k):
    X, y, clusters = clustered(family)
    Z = np.column_stack([np.ones(len(y)), covariates(X, k)])
    options = {"family": family, "clusters": clusters, "correlation": correlation, "adjust": Z}
    result = ps.eescreen(X, y, statistic="score", **options)
    null = gee(y, Z, clusters, family, correlation).fit(ctol=1e-10, maxiter=200)

    variance = null.model.family.variance(null.fittedvalues)
    same, place = np.equal.outer(clusters, clusters), pd.Series(y).groupby(clusters).cumcount()
    lags = np.abs(np.subtract.outer(place.to_numpy(), place.to_numpy()))
    alpha = 0 if correlation == "independence" else null.cov_struct.dep_params
    V = same * alpha ** (lags if correlation == "ar1" else lags > 0)
    V = V * np.sqrt(np.outer(variance, variance))
    w = variance * np.linalg.solve(V, y - null.fittedvalues)
    assert_allclose(result.details["U"], scale(X).T @ w / len(y), atol=1e-8)

    for x, score, pvalue in zip(X.T, result.scores, result.pvalues, strict=True):
        full = gee(y, np.column_stack([Z, x]), clusters, family, correlation)
        test = full.compare_score_test(null)
        test = test if isinstance(test, dict) else {"statistic": test.statistic}
        assert score**2 == pytest.approx(test["statistic"], rel=1e-6, abs=1e-8)
        assert 0 < pvalue <= 1


def test_robust_pvalues_allow_for_columns_that_vary_only_between_clusters():
    rng = np.random.default_rng(0)
    clusters = np.repeat(range(150), 4)
    X, y = rng.standard_normal((150, 6000))[clusters], rng.standard_normal(150)[clusters]
    y += rng.standard_normal(600)
    for model in "gee", lambda y, eta: np.tanh(y - eta):
        pvalues = ps.eescreen(X, y, model=model, clusters=clusters, statistic="score").pvalues
        assert abs(np.mean(pvalues < 0.05) - 0.05) < 0.014  # five standard errors
    assert np.mean(ps.eescreen(X, y, statistic="score").pvalues < 0.05) > 0.15


def test_your_own_equation_allows_for_a_curved_mean():
    rng = np.random.default_rng(0)
    z, clusters = rng.standard_normal(2000), np.arange(2000) // 4
    X, y = z[:, None] ** 2 + rng.standard_normal((2000, 5)) / 3, rng.logistic(size=2000) < 3 * z + 2
    options = {"adjust": z, "clusters": clusters, "statistic": "score"}
    own = ps.eescreen(X, y, model=lambda y, eta: y - 1 / (1 + np.exp(-eta)), **options)
    assert_allclose(own.scores, ps.eescreen(X, y, family="binomial", **options).scores, rtol=0.1)


@pytest.mark.parametrize("correlation", STRUCTURES)
def test_large_counts(correlation):
    X, y, clusters = clustered("poisson")
    options = {"family": "poisson", "clusters": clusters, "correlation": correlation}
    large, small = (ps.eescreen(X, y * k, statistic="score", **options) for k in (10**7, 1))
    assert_same(large, small, 1e-7)


def test_labels_of_clusters_and_the_units_of_y():
    X, y, clusters = clustered("gaussian")
    options = {"correlation": "exchangeable", "statistic": "score"}
    expected = ps.eescreen(X, y, clusters=clusters, **options)
    for labels in clusters + 2**60, pd.Series(clusters).astype(str).iloc[::-1]:
        result = ps.eescreen(pd.DataFrame(X), y * 1e-50, clusters=labels, **options)
        assert_same(result, expected, 1e-8)


def test_the_refit_is_a_gee():
    X, y, clusters = clustered("poisson")
    result = ps.eescreen(X, y, family="poisson", clusters=clusters, correlation="ar1", keep=2)
    design = sm.add_constant(result.transform(X))
    expected = gee(y, design, clusters, "poisson", "ar1").fit()
    assert_allclose(pickle.loads(pickle.dumps(result)).refit(X, y).bse, expected.bse)
    with pytest.raises(ValueError, match="clusters of these rows"):
        result.refit(X[::-1], y[::-1])
    assert result.refit(X[:90], y[:90], clusters=clusters[:90]).nobs == 90


def test_boosting_ends_at_the_root_of_the_equation():
    X, y, clusters = clustered("poisson")
    fit = ps.eeboost(X, y, family="poisson", clusters=clusters, step=1e-3, n_steps=3000, tune=None)
    expected = gee(y, sm.add_constant(X), clusters, "poisson", "independence").fit().params
    assert_allclose([fit.details["intercept"], *fit.coef], expected, atol=5e-3)
