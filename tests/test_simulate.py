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


@pytest.mark.parametrize("scenario", ["1.a", "1.b", "1.c", "1.d", "1.e"])
def test_the_terms_of_the_adc_models(scenario):
    data = simulate.adc_design(scenario, 20_000, 22, random_state=0)
    a, b, c, d = data.X[:, data.active].T
    terms = {
        "1.a": [2 * a, 0.5 * b, 3 * c, 2 * d],
        "1.b": [2 * np.sin(a), 0.5 * b, 3 * c, 2 * d],
        "1.c": [2 * a, 0.5 * b, 3 * c, 2 * d * d],
        "1.d": [2 * a * b, 3 * c, 2 * d],
        "1.e": [2 * a * b, 3 * c * d],
    }[scenario]
    coef, squares = np.linalg.lstsq(np.transpose(terms), data.y, rcond=None)[:2]
    assert np.abs(coef).min() > 4 * np.log(20_000) / np.sqrt(20_000) - 0.07
    assert squares / 20_000 == pytest.approx(1, abs=0.04)
    assert (set(c), c.mean()) == ({0, 1}, 0.5)


@pytest.mark.parametrize("scenario", ["2.a", "2.b"])
def test_the_bivariate_adc_models_act_through_the_correlation(scenario):
    data = simulate.adc_design(scenario, 100_000, 6, random_state=0)
    assert_allclose(data.y.T @ data.y / 100_000, np.eye(2), atol=0.02)
    slopes = np.linalg.lstsq(data.X, data.y.prod(axis=1), rcond=None)[0]
    assert np.flatnonzero(np.abs(slopes) > 0.03).tolist() == data.active.tolist()


def test_the_motivating_adc_model():
    data = simulate.adc_design("motivating", 20_000, n_active=30, random_state=0)
    assert (data.X.shape[1], len(data.active)) == (100, 30)
    assert np.flatnonzero(data.coef).tolist() == data.active.tolist()
    assert np.std(data.y - data.X @ data.coef) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("model", ["t_year", "aft"])
@pytest.mark.parametrize("structure", ["partial_orthogonality", "compound_symmetry"])
def test_the_eescreen_designs(model, structure):
    data = simulate.eescreen_design(model, 40_000, 21, structure=structure, random_state=0)
    block = np.arange(21) // (10 if structure == "partial_orthogonality" else 21)
    expected = (np.equal.outer(block, block) + np.eye(21)) / 2
    assert_allclose(data.X.T @ data.X / 40_000, expected, atol=0.035)
    assert data.y.event.mean() == pytest.approx(0.5, abs=0.01)
    early = data.X @ data.coef < -15  # which leaves censoring no time to act
    errors = np.log(data.y.time[early]) - data.X[early] @ data.coef
    moments = [-0.5, np.pi / np.sqrt(3)] if model == "t_year" else [0, 1]
    assert_allclose([errors.mean(), errors.std()], moments, atol=0.3)


def test_the_large_blocks_of_the_eescreen_design():
    X = simulate.eescreen_design("aft", 3, 2500, rho=1, random_state=0).X
    assert (1 + np.flatnonzero(np.diff(X[0]))).tolist() == [*range(10, 100, 10), 1000, 2000]


@pytest.mark.parametrize(
    ("setting", "correlations"),
    [("example", [0.5, 0.5, 0.5]), (1, [0.5, 0.5, 0.5]), (2, [0.9, 0.81, 0]), (3, [0.9, 0.9, 0])],
)
def test_the_partition_designs(setting, correlations):
    data = ps.simulate.partition_design(setting, 20_000, 120, random_state=0)
    assert np.corrcoef(data.X.T)[99, [98, 97, 100]] == pytest.approx(correlations, abs=0.025)
    noise = np.var(data.y - data.X @ data.coef)
    assert noise == pytest.approx(1.6 if setting == "example" else np.var(data.y) / 10, rel=0.05)
    assert set(data.groups[data.active]) == {0}


def test_the_spatial_partition_design():
    data = ps.simulate.partition_design(4, 2001, 400, random_state=0)
    distances = np.linalg.norm(data.coordinates - data.coordinates[7], axis=1)
    assert data.X.T @ data.X[:, 7] / 2001 == pytest.approx(np.exp(-10 * distances), abs=0.1)
    assert abs(np.mean(data.X[:-1:2] * data.X[1::2])) < 0.08  # the two halves of a complex draw
    assert np.var(data.y - data.X @ data.coef) == pytest.approx(np.var(data.y) / 10, rel=0.15)
    assert data.active.tolist() == np.flatnonzero(data.groups == 0).tolist()
    with pytest.raises(ValueError, match="must be a square"):
        ps.simulate.partition_design(4, p=500)


@pytest.mark.parametrize(("model", "across"), [("A", 0), ("B", 0), ("C", 0.7), ("D", 0)])
def test_the_cis_designs(model, across):
    data = ps.simulate.cis_design(model, 4000, 1000, rho=0.7, effect=0.5, random_state=0)
    assert np.corrcoef(data.X[:, 97:101].T)[2] == pytest.approx([0.49, 0.7, 1, across], abs=0.05)
    assert np.abs(data.coef[data.active]).tolist() == [0.5] * 10
    assert np.sum(data.coef[:-1] * data.coef[1:] < 0) >= 2 * (model != "B")
    assert np.var(data.y - data.X @ data.coef) == pytest.approx(1, abs=0.08)


def test_the_rare_and_weak_design():
    data = ps.simulate.cis_design("E", 20_000, 200, random_state=0)
    correlations = np.corrcoef(data.X[:, :5].T)
    assert correlations.diagonal(1) == pytest.approx([0.4, 0.4, -0.4, 0], abs=0.025)
    assert len(set(data.groups[data.active])) == round(200**0.65)
    assert np.abs(data.coef[data.active]).min() == pytest.approx(np.sqrt(6 * np.log(200) / 20_000))
