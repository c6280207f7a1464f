"""Fits without a finite maximum."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.special import xlogy

import pyscreen as ps
from tests.agreement import coefficients
from tests.samples import covariates, sample

pytestmark = pytest.mark.usefixtures("level")

FAMILIES = ["binomial", "poisson", "multinomial", "cox"]


def separating(family, y):
    if family == "cox":
        return -y.time + 0.5 * y.event
    return (y == 0) * 1.0 if family == "poisson" else y + np.linspace(0, 0.5, len(y))


def deviance(y):
    """Of a constant chance."""
    sizes = np.bincount(y)
    return -2 * xlogy(sizes, sizes / len(y)).sum()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("statistic", ["auto", "coef", "wald"])
@pytest.mark.parametrize("k", [0, 2])
def test_a_separating_column_ranks_first_with_one_warning(family, statistic, k):
    X, y = sample(family)
    X = X[:, 4:]  # leave out the active columns
    options = {"family": family, "statistic": statistic, "adjust": covariates(X, k)}
    before = ps.sis(X, y, **options)
    X[:, 9], X[:, 11] = separating(family, y), -separating(family, y)
    with pytest.warns(ps.SeparationWarning, match="2 columns: 'x9', 'x11'") as caught:
        result = ps.sis(X, y, **options)

    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert result.selected[:2].tolist() == [9, 11]
    assert np.flatnonzero(result.flags == "separated").tolist() == [9, 11]
    assert np.isfinite(result.scores).all()
    assert np.isfinite(coefficients(result)).all()
    assert result.pvalues[9] < 1e-4
    others = ~result.details["separated"]
    assert np.array_equal(result.scores[others], before.scores[others])


def drop_of(column, y, family):
    with pytest.warns(ps.SeparationWarning):
        return ps.sis(column, y, family=family).scores[0]


def test_the_drop_in_deviance_is_its_limit():
    y = sample("binomial")[1]
    assert_allclose(drop_of(separating("binomial", y), y, "binomial"), deviance(y), rtol=1e-12)
    carrier = (y == 1) & (np.arange(len(y)) < 20)
    assert_allclose(drop_of(carrier, y, "binomial"), deviance(y) - deviance(y[~carrier]), atol=1e-7)

    y = sample("poisson")[1]
    assert_allclose(drop_of(y == 0, y, "poisson"), -2 * y.sum() * np.log(np.mean(y > 0)), atol=1e-7)

    time = np.arange(1.0, 31)
    limit = 2 * np.log(time).sum()
    assert_allclose(drop_of(time, ps.Surv(time, time > 0), "cox"), limit, rtol=1e-12)


def is_separated(design, y):
    """By linear programming, after Albert and Anderson (1984)."""
    signed = design * (2 * y - 1)[:, None]
    return -linprog(-signed.sum(axis=0), -signed, np.zeros(len(y)), bounds=(-1, 1)).fun > 1e-7


@pytest.mark.parametrize("k", [0, 1])
def test_the_flag_is_set_exactly_where_the_data_are_separated(k):
    rng = np.random.default_rng(0)
    y = np.arange(14) % 2
    X = rng.standard_normal((14, 150)) + y[:, None] * np.linspace(0, 4, 150)
    X[:, ::3] = np.round(X[:, ::3])
    X[:, 1::3] = np.exp(X[:, 1::3])
    Z = rng.standard_normal((14, k))
    with pytest.warns(ps.SeparationWarning):
        found = ps.sis(X, y, family="binomial", adjust=Z).details["separated"]
    expected = [is_separated(np.column_stack([np.ones(14), Z, x]), y) for x in X.T]
    assert 20 < sum(expected) < 130
    assert found.tolist() == expected


def test_the_limit_is_reached_when_some_rows_separate_long_before_others():
    rng = np.random.default_rng(0)
    y, perfect = np.arange(16) % 3 == 0, 0
    for _ in range(40):
        Z = np.column_stack([rng.standard_normal(16), np.arange(16) % 2, np.arange(16) < 2])
        X = rng.standard_normal((16, 8)) + 1.5 * y[:, None]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ps.SeparationWarning)
            scores = ps.sis(np.column_stack([y, X]), y, family="binomial", adjust=Z).scores
        for x, score in zip(X.T, scores[1:], strict=True):
            signed = np.column_stack([np.ones(16), Z, x]) * (2 * y - 1)[:, None]
            if linprog(np.zeros(5), -signed, -np.ones(16), bounds=(None, None)).success:
                perfect += 1
                assert score == pytest.approx(scores[0], abs=1e-6)
    assert perfect > 30


def test_a_class_that_a_site_lacks_stays_out_of_it():
    X, y = sample("multinomial", n=150)
    site = (y != 2) & (np.arange(150) < 60)
    with pytest.warns(ps.SeparationWarning, match="covariates predict"):
        first, second = (ps.sis(X, c, family="multinomial", adjust=site) for c in (y, (y + 2) % 4))
    assert set(first.flags) == set(second.flags) == {""}
    assert_allclose(first.scores, second.scores, atol=1e-6)


def test_the_score_test_needs_no_maximum():
    y = sample("binomial")[1]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        result = ps.sis(y, y, family="binomial", statistic="score")
    assert_allclose(result.scores**2, len(y))


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
@pytest.mark.parametrize("statistic", ["auto", "score"])
def test_rows_that_a_covariate_separates_are_left_out(family, statistic):
    X, y = sample(family, n=120)
    age = covariates(X, 1)[:, 0]
    site = (~y.event if family == "cox" else y == 0) & (np.arange(120) < 50)
    X[np.argmax(site), :4] = 9999, -9999, 1e6, -1e6
    options = {"family": family, "statistic": statistic}
    with pytest.warns(ps.SeparationWarning, match="covariates predict some rows") as caught:
        result = ps.sis(X, y, adjust={"age": age, "site": site}, **options)
    rest = ps.sis(X[~site], y[~site], adjust=age[~site], **options)
    assert len(caught) == 1
    assert set(result.flags) == {""}
    assert_allclose(result.scores, rest.scores, atol=1e-6)
    assert "judged on the other rows" in result.summary()


def test_nothing_is_left_after_a_perfect_fit():
    X, y = sample("binomial")
    X[:, 2] = separating("binomial", y)
    with pytest.warns(ps.SeparationWarning, match="covariates predict"):
        result = ps.sis(X, y, family="binomial", given=2)
    assert result.selected.tolist() == [2]
