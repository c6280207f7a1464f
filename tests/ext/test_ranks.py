"""The rank correlations against SciPy and the definition."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pyscreen as ps
from tests.samples import any_response, awkward_columns

PEERS = {
    "kendall": lambda x, y: stats.kendalltau(x, y, method="asymptotic"),
    "spearman": stats.spearmanr,
}


@pytest.mark.parametrize("method", PEERS)
@pytest.mark.parametrize("kind", ["numbers", "ties", "binary"])
@pytest.mark.parametrize("n", [7, 8, 16, 17, 255, 512, 513, 2049, 4500])
def test_against_scipy(level, n, kind, method):
    X = awkward_columns(n)
    y = any_response(kind, X)[0]
    r, pvalues = np.transpose([tuple(PEERS[method](x, y)) for x in X.T])
    if method == "spearman":
        pvalues = np.maximum(pvalues, 2 / special.factorial(n))
    for order in "CF":
        result = ps.rank_sis(np.asarray(X, order=order), y, method=method)
        assert_allclose(result.coef, r, rtol=0, atol=1e-13)
        assert_allclose(result.scores, np.abs(r), rtol=0, atol=1e-13)
        assert_allclose(result.pvalues, pvalues, rtol=1e-9, atol=1e-100)


def test_kendall_at_every_small_size(level):
    rng = np.random.default_rng(0)
    for n in range(3, 70):
        X, y = rng.integers(n, size=(n, 9)), rng.permutation(n) // 2
        X[:2] = [[0], [1]]
        a, b = np.sign(X[:, None] - X), np.sign(y[:, None] - y)[..., None]
        tau = (a * b).sum(axis=(0, 1)) / np.sqrt((a * a).sum(axis=(0, 1)) * (b * b).sum())
        assert_allclose(ps.rank_sis(X, y).coef, tau, rtol=0, atol=1e-14)


@pytest.mark.parametrize("method", PEERS)
def test_values_that_differ_in_the_last_bit_are_not_tied(level, method):
    order = np.random.default_rng(0).permutation(50)
    X = np.column_stack([1 + order * 2.0**-52, order * 5e-324, np.where(order > 48, 1e300, order)])
    assert ps.rank_sis(X, order, method=method).coef.tolist() == [1, 1, 1]


@pytest.mark.parametrize("n", [512, 513, 4097])
def test_the_largest_counts(level, n):
    y = np.arange(n)
    assert ps.rank_sis(np.column_stack([y, -y]), y).coef.tolist() == [1, -1]


@pytest.mark.parametrize("n", [41, 600, 2500])
def test_columns_whose_sort_keys_collide(level, n):
    rng = np.random.default_rng(n)
    noise, clusters = rng.standard_normal((n, 4)), rng.integers(5, size=(n, 1))
    crowded = clusters + noise.round(1) * [1e-3, 1e-5, 1e-8, 1e-14]
    X = np.column_stack([crowded, np.exp(60 * noise[:, 0]), np.round(noise[:, 1] / 3)])  # and -0.0
    y = noise.sum(axis=1).round(1)
    tau = [stats.kendalltau(x, y)[0] for x in X.T]
    assert_allclose(ps.rank_sis(X, y).coef, tau, rtol=0, atol=1e-13)
