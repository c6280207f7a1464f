"""What must not change the answer of sis, beyond test_properties."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.samples import FAMILIES, STATISTICS, assert_same, covariates, sample


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("family", FAMILIES)
def test_row_order_for_every_statistic(level, family, statistic, k):
    X, y = sample(family, p=43)
    Z, orders = covariates(X, k), (slice(None), np.random.default_rng(0).permutation(len(X)))
    options = {"family": family, "statistic": statistic}
    assert_same(*(ps.sis(X[o], y[o], adjust=Z[o], **options) for o in orders), 1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_covariates_matter_only_through_their_span(family):
    X, y = sample(family)
    Z = covariates(X, 2)
    other = np.column_stack([1e100 * Z[:, 0], np.ones(len(Z)), Z @ [1, -3], 1e-100 * Z[:, 1]])
    results = [ps.sis(X, y, family=family, adjust=z) for z in (Z, other)]
    assert_same(*results, 1e-7)


@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1), (0, 1e-200), (0, 1e200)])
def test_location_and_scale_of_a_gaussian_response(shift, factor):
    X, y = sample("gaussian")
    moved = y * factor + shift
    plain, result = ps.sis(X, (moved - shift) / factor), ps.sis(X, moved)
    assert_allclose(result.scores, plain.scores, rtol=1e-11)
    assert_allclose(result.coef, plain.coef * factor, rtol=1e-11)


def test_only_the_order_of_survival_times_matters():
    X, y = sample("cox")
    assert_same(ps.sis(X, ps.Surv(1e-30 * y.time**3, y.event)), ps.sis(X, y))


@pytest.mark.parametrize("statistic", STATISTICS)
def test_the_reference_class_does_not_matter(statistic):
    X, y = sample("multinomial")
    first, second = (ps.sis(X, c, family="multinomial", statistic=statistic) for c in (y, 3 - y))
    assert_same(first, second, 1e-7)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("statistic", ["auto", "score"])
def test_pvalues_of_noise_are_uniform(family, statistic):
    X, y = sample(family, n=400)
    noise = np.random.default_rng(1).standard_normal((400, 4000))
    pvalues = ps.sis(noise, y, family=family, adjust=X[:, [0, 3]], statistic=statistic).pvalues
    assert abs(np.mean(pvalues < 0.05) - 0.05) < 0.02  # almost six standard errors
    assert abs(np.mean(pvalues) - 0.5) < 0.025
