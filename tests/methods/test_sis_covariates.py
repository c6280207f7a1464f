"""A fit that keeps the information about many covariates goes to the same maximum."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from tests import oracles
from tests.samples import response

FAMILIES = ["binomial", "poisson", "cox"]
N, K = 330, 6


@functools.cache
def problem(family):
    """From no effect to a large one, and columns that are skewed, rare or nearly a covariate."""
    rng = np.random.default_rng(len(family))
    X, Z = rng.standard_normal((N, 19)), rng.standard_normal((N, K))
    X[:, 1:4] += np.outer(X[:, 0], [0.1, 0.3, 1])
    X[:, 4], X[:, 5] = rng.lognormal(0, 1.5, N), rng.binomial(2, 0.03, N)
    X[:, 6:9] = X[:, 6:9] * [1, 0.1, 1e-3] + Z @ rng.standard_normal((K, 3))
    Z[:, 5] = rng.random(N) < 0.1
    return X, response(family, 0.9 * X[:, 0] + Z[:, :3] @ [0.6, -0.4, 0.2], rng), Z


@functools.cache
def expected(family):
    X, y, Z = problem(family)
    return oracles.marginal_fits(X, y, family, Z)


def with_gaps(X):
    shares = np.resize([0.05, 0, 0.003, 0.4, 0.7], X.shape[1])
    return np.where(np.random.default_rng(0).random(X.shape) < shares, np.nan, X)


def assert_fits(result, fits, statistic, columns=slice(None)):
    assert_allclose(result.coef[columns], fits.coef, 1e-8, 1e-8)
    assert_allclose(result.se[columns], np.abs(fits.coef) / np.sqrt(fits.wald), 1e-6)
    if statistic == "wald":
        assert_allclose(result.scores[columns] ** 2, fits.wald, 1e-8, 1e-8)
    else:
        assert_allclose(result.scores[columns], fits.deviance_drop, 1e-9, 1e-9)


@pytest.mark.parametrize("statistic", ["auto", "wald"])
@pytest.mark.parametrize("family", FAMILIES)
def test_against_newtons_method(family, statistic, level):
    X, y, Z = problem(family)
    result = ps.sis(X, y, family=family, adjust=Z, statistic=statistic, null="classical")
    assert_fits(result, expected(family), statistic)


@pytest.mark.parametrize("family", FAMILIES)
def test_with_rows_left_out(family, level):
    X, y, Z = problem(family)
    X = with_gaps(X)
    result = ps.sis(X, y, family=family, adjust=Z, missing="omit", null="classical")
    for j in range(X.shape[1]):
        rows = np.flatnonzero(~np.isnan(X[:, j]))
        fits = oracles.marginal_fits(X[rows, j : j + 1], y[rows], family, Z[rows])
        assert_fits(result, fits, "auto", [j])


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
@pytest.mark.parametrize("missing", ["raise", "omit"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_fit_does_not_depend_on_its_neighbours(family, missing, level):
    X, y, Z = problem(family)
    separating = -y.time if family == "cox" else y == 0
    X = np.column_stack([X, separating, Z[:, 0], np.ones(N)])
    X, options = X if missing == "raise" else with_gaps(X), {"adjust": Z, "missing": missing}
    result = ps.sis(X, y, family=family, **options)
    assert result.flags[-2:].tolist() == ["redundant", "constant"]
    for j in range(X.shape[1]):
        alone = ps.sis(X[:, [j, -1]], y, family=family, **options)
        for field in "scores", "coef", "se", "flags":
            assert_array_equal(getattr(alone, field)[0], getattr(result, field)[j])
