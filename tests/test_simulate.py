"""Tolerances are at least four standard errors."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen import simulate

LAGS = np.abs(np.subtract.outer(range(5), range(5)))


@pytest.mark.parametrize(
    ("structure", "rho", "powers"),
    [
        ("autoregressive", 0.7, LAGS),
        ("autoregressive", -0.5, LAGS),
        ("exchangeable", 0.4, LAGS > 0),
    ],
)
def test_covariance(structure, rho, powers):
    X = simulate.predictors(100_000, 5, rho=rho, structure=structure, random_state=0)
    assert_allclose(X.T @ X / len(X), rho**powers, atol=0.02)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_a_fit_recovers_the_coefficients(family):
    coef = {0: 0.5, 2: -0.8}
    data = simulate.regression(40_000, 3, coef=coef, family=family, rho=0.5, random_state=0)
    assert (data.active.tolist(), data.coef.tolist()) == ([0, 2], [0.5, 0, -0.8])
    assert_allclose(
        ps.sis(data.X, data.y, family=family, given=range(3)).coef, data.coef, atol=0.06
    )


def test_a_series_of_coefficients_is_read_by_its_index():
    assert simulate.regression(9, 10, coef=pd.Series({7: 1, 9: 2})).active.tolist() == [7, 9]


def test_intercept_and_noise():
    y = simulate.regression(40_000, 1, coef=0, intercept=3, noise=2, random_state=0).y
    assert_allclose([y.mean(), y.std()], [3, 2], atol=0.04)


@pytest.mark.parametrize("censoring", [0, 0.2, 0.8])
def test_the_share_censored(censoring):
    y = simulate.regression(40_000, 3, family="cox", censoring=censoring, random_state=0).y
    assert abs(1 - y.event.mean() - censoring) < 0.01


def test_the_hidden_signal_is_uncorrelated_with_y():
    data = simulate.hidden_signal(100_000, 7, random_state=0)
    correlation = np.corrcoef(data.X.T, data.y)
    half = np.sqrt(0.5)
    assert_allclose(correlation[3], [half, half, half, 1, 0, half, half, 0], atol=0.015)
    assert np.std(data.y - data.X @ data.coef) == pytest.approx(1, abs=0.01)


def test_a_seed_repeats_the_data():
    first, again, other = (simulate.regression(9, 4, random_state=seed).y for seed in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()


@pytest.mark.parametrize(
    "option",
    [{"coef": [1] * 5}, {"rho": 2}, {"structure": "block"}, {"family": "cox", "censoring": 30}],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=list(option)[-1]):
        simulate.regression(9, 4, **option)
