"""Each kernel, at each vector level, against its model written naively."""

from functools import cache

import numpy as np
import pytest

from tests import oracles
from tests.agreement import assert_sis_gives
from tests.samples import FAMILIES, covariates, response, sample

MODELS = [(family, "efron") for family in FAMILIES] + [("cox", "breslow")]


@cache
def case(family, ties, n, p, k):
    X, y = sample(family, n, p)
    Z = covariates(X, k) if k else None
    return X, y, Z, oracles.marginal_fits(X, y, family, Z, ties)


# The sizes straddle the widths of a vector, a chunk of rows and a group of covariates.
@pytest.mark.parametrize(
    ("n", "p", "k"),
    [(41, 1, 0), (64, 8, 0), (83, 21, 0), (1100, 5, 0), (65, 9, 1), (128, 5, 3), (131, 5, 4),
     (300, 3, 9)],
)  # fmt: skip
@pytest.mark.parametrize(("family", "ties"), MODELS)
def test_fits_equal_the_formula(level, family, ties, n, p, k):
    X, y, Z, fits = case(family, ties, n, p, k)
    for order in "CF":
        assert_sis_gives(fits, X.copy(order), y, 1e-7, family=family, ties=ties, adjust=Z)


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_heavy_tails_and_strong_effects(level, family, k):
    rng = np.random.default_rng(2)
    signal = rng.standard_normal(120)
    X = np.column_stack(
        [
            rng.standard_cauchy((120, 8)),
            np.exp(3 * rng.standard_normal((120, 8))),
            signal[:, None] + np.logspace(-2, 0, 5) * rng.standard_normal((120, 5)),
        ]
    )
    y = response(family, 2.5 * signal, rng)
    Z = covariates(X[:, -1:], k) if k else None
    assert_sis_gives(oracles.marginal_fits(X, y, family, Z), X, y, 1e-6, family=family, adjust=Z)


def test_huge_counts(level):
    rng = np.random.default_rng(3)
    X = rng.standard_normal((60, 9))
    y = rng.poisson(np.exp(12 + 0.5 * X[:, 0]))
    assert_sis_gives(oracles.marginal_fits(X, y, "poisson"), X, y, 1e-6, family="poisson")


@pytest.mark.parametrize("family", FAMILIES)
def test_a_column_that_the_covariates_almost_explain(level, family):
    X, y = sample(family, 150, 4)
    Z = covariates(X, 2)
    near = Z[:, 1:] + 1e-2 * X
    fits = oracles.marginal_fits(X, y, family, Z)
    ratio = near.std(axis=0) / (1e-2 * X.std(axis=0))  # the same model, with x in other units
    fits.coef = (fits.coef.T * ratio).T
    assert_sis_gives(fits, near, y, 1e-6, family=family, adjust=Z)
