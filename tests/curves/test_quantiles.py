"""quantile_sis against a general solver of linear programs, and against its formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyscreen as ps
from tests.curves.oracles import quantile_score
from tests.samples import any_response, awkward_columns, sample

X = awkward_columns(60)


@pytest.fixture(
    scope="module",
    params=[("numbers", 0.5, 3), ("numbers", 0.1, 6), ("ties", 0.75, 3), ("binary", 0.7, 5)],
)
def solved(request):
    kind, tau, df = request.param
    y = any_response(kind, X)[0]
    return y, {"quantile": tau, "df": df}, [quantile_score(x, y, tau, df) for x in X.T]


def test_the_spline(level, solved):
    y, options, expected = solved
    assert_allclose(ps.quantile_sis(X, y, **options).scores, expected, rtol=1e-7, atol=1e-9)


def test_a_genotype_gets_the_medians_of_its_classes(level):
    x, y = np.arange(24.0) % 3, np.random.default_rng(0).standard_normal(24)
    medians = np.array([np.median(y[x == k]) for k in range(3)])
    expected = np.mean((medians - np.median(y)) ** 2)
    assert_allclose(ps.quantile_sis(x[:, np.newaxis], y).scores, expected, rtol=1e-12)


def test_ties_on_both_sides_leave_the_order_of_the_rows_no_say(level):
    rng = np.random.default_rng(0)
    counts, y, rows = rng.poisson(2, (48, 400)), rng.poisson(3, 48), rng.permutation(48)
    scores = ps.quantile_sis(counts, y).scores
    assert_allclose(ps.quantile_sis(counts[rows], y[rows]).scores, scores, atol=1e-9)


def test_the_units_of_y_and_an_outlier():
    X, y = sample("gaussian")
    X, y = X[:, ::3], (y * 1024).round()
    scores = ps.quantile_sis(X, y).scores
    assert_allclose(ps.quantile_sis(X, y + 1e12).scores, scores, rtol=1e-9)
    assert_allclose(ps.quantile_sis(X, y * 1e-100).scores, scores * 1e-200, rtol=1e-9)
    far = np.where(np.arange(len(y)) == np.abs(X).max(axis=1).argmin(), 1.0, 0)
    first, second = (ps.quantile_sis(X, y + size * far).scores for size in (1e6, 1e15))
    assert_allclose(first, second, rtol=1e-9)


@pytest.mark.parametrize("kind", ["numbers", "ties"])
def test_the_correlation(level, kind):
    y, tau = any_response(kind, X)[0], 0.25
    psi = tau - (y < np.quantile(y, tau))
    qc = psi @ (X - X.mean(axis=0)) / 60 / (np.sqrt(tau * (1 - tau)) * X.std(axis=0, ddof=1))
    result = ps.quantile_sis(X, y, quantile=tau, method="correlation", null="classical")
    assert_allclose(result.details["correlation"], qc, atol=1e-12)
    assert_allclose(result.scores, qc**2, atol=1e-12)
    chi2 = 60 * qc**2 * tau * (1 - tau) / psi.var()
    assert_allclose(result.pvalues, stats.chi2.sf(chi2, 1), rtol=1e-7)


@pytest.mark.parametrize("method", ["spline", "correlation"])
@pytest.mark.parametrize("rule", [ps.rules.FDR(0.05), ps.rules.Permutation(n_permutations=12)])
def test_rules_find_a_change_of_spread(method, rule):
    rng = np.random.default_rng(0)
    X = rng.random((500, 10))
    y = X[:, 4] * rng.standard_normal(500)
    result = ps.quantile_sis(X, y, quantile=0.9, method=method, keep=rule, random_state=0)
    assert result.selected[0] == 4
    assert len(result.selected) <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantile": 1}, "between 0 and 1"),
        ({"method": "linear"}, "must be one of"),
        ({"df": 2}, "at least 3"),
        ({"df": 4, "method": "correlation"}, "only to method='spline'"),
        ({"null": "classical"}, "Use 'permutation'"),
        ({"method": "correlation"}, "67% of the rows tie"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        ps.quantile_sis(X, any_response("binary", X)[0], **options)


def test_the_summary_says_if_y_is_tied_at_the_quantile():
    assert "say little" in ps.quantile_sis(X, any_response("binary", X)[0]).summary()
    assert "say little" not in ps.quantile_sis(X, any_response("numbers", X)[0]).summary()
