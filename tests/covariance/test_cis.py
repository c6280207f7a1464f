"""cis and icis."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen._procedures.grouped.adaptive import adaptive_lasso
from pyscreen._procedures.grouped.frequencies import estimated_rates
from pyscreen._procedures.grouped.resample import Resample
from tests.oracles import residuals, scale
from tests.samples import covariates, sample


def semi_partial(X, y, labels, Z):
    """Section 3.3, with one projection a column."""
    found, y = [], residuals(y, Z)
    for j in range(X.shape[1]):
        others = (labels == labels[j]) & (np.arange(X.shape[1]) != j)
        x = residuals(X[:, j], np.c_[Z, X[:, others]])
        found.append(x @ y / np.sqrt((x @ x) * (y @ y)))
    return np.array(found)


@pytest.mark.parametrize("k", [0, 2])
def test_equals_the_projection_formula(level, k):
    data = ps.simulate.regression(120, 90, rho=0.7, random_state=0)
    Z = covariates(data.X, k)
    labels = ps.partitions.by_threshold(data.X, 0.65)
    assert np.bincount(labels).min() == 1 < 5 < np.bincount(labels).max()
    expected = semi_partial(data.X, data.y, labels, Z)
    for blocks in {"delta": 0.65}, {"groups": labels}:
        result = ps.cis(data.X, data.y, adjust=Z, keep=ps.rules.Threshold(0.15), **blocks)
        assert_allclose(result.details["semi_partial"], expected, atol=1e-12)
        assert result.mask.tolist() == (abs(expected) >= 0.15).tolist()
        assert result.details["block_sizes"].tolist() == np.bincount(labels).tolist()


def test_the_default_delta_is_the_paper_s_where_usable():
    data = ps.simulate.cis_design("A", 600, 1000, random_state=0)
    result = ps.cis(data.X, data.y)
    assert result.details["delta"] == pytest.approx(5 * np.sqrt(np.log(1000) / 600))
    assert result.details["group"] == data.groups.tolist()


@pytest.mark.parametrize(("rho", "delta"), [(0.8, 0.5), (0.95, 5 * np.sqrt(np.log(1000) / 220))])
def test_a_high_delta_is_kept_only_if_it_links(rho, delta):
    data = ps.simulate.cis_design("A", 220, 1000, rho=rho, random_state=0)
    details = ps.cis(data.X, data.y).details
    assert (details["delta"], details["block_sizes"].max()) == (pytest.approx(delta), 100)


def test_real_data_get_blocks_that_fit():
    X, y = ps.datasets.load_golub()
    for delta in None, 0.5:
        result = ps.cis(X, y, delta=delta, reinforce=False)
        assert 5 <= result.details["block_sizes"].max() <= 19
        assert np.mean(abs(result.scores - ps.sis(X, y).scores) > 1e-6) > 0.25
        assert f"delta {result.details['delta']:.3g}" in result.summary()


def test_one_long_chain_is_split():
    data = ps.simulate.cis_design("C", 300, 600, rho=0.8, random_state=0)
    assert ps.cis(data.X, data.y, delta=0.5).details["block_sizes"].max() <= 60
    assert ps.cis(data.X, data.y, delta=0.5, max_size=9).details["block_sizes"].max() == 9


def test_a_chain_too_wide_for_one_fit_is_split_at_its_links_and_not_at_random():
    data = ps.simulate.cis_design("C", n=2500, p=1050, rho=0.9, random_state=0)
    first, second = (ps.cis(data.X, data.y, random_state=seed) for seed in range(2))
    assert first.details["block_sizes"].max() <= 500
    assert_allclose(first.scores, second.scores, rtol=0)


def test_a_singular_block():
    X, y = sample("gaussian")
    plain, doubled = (ps.cis(A, y, delta=0.9) for A in (X, np.c_[X, -X[:, 0]]))
    assert (doubled.flags[21], doubled.scores[21]) == ("aliased", doubled.scores[0])
    assert_allclose(doubled.scores[:21], plain.scores)
    assert "scores are marginal" in plain.summary()


@pytest.mark.parametrize(
    "rule",
    [ps.rules.Permutation(), ps.rules.FalsePositives(), ps.rules.EBIC(), ps.rules.Auxiliary()],
)
def test_rules(rule):
    data = ps.simulate.regression(400, 100, coef=(1, -1), rho=0.8, random_state=0)
    selected = ps.cis(data.X, data.y, keep=rule, random_state=0).selected
    assert sorted(selected[:2]) == [0, 1]
    assert len(selected) < 8


def test_a_resample_has_the_semi_partial_correlations_of_its_rows():
    X, y = sample("gaussian", 90, 12)
    Z, sizes = covariates(X, 1), np.array([1, 1, 3, 3, 4])
    rows, labels = np.random.default_rng(0).integers(90, size=90), np.repeat(range(5), sizes)
    resample, r = Resample(scale(X).T, Z, sizes, rows), residuals(y[rows], Z[rows])
    found = resample.correlations(r[np.newaxis] / np.linalg.norm(r))[0][0]
    assert_allclose(found, abs(semi_partial(X[rows], y[rows], labels, Z[rows])), atol=1e-7)
    precision = np.linalg.inv(np.corrcoef(residuals(X[rows, 8:], Z[rows]).T))
    partial = abs(precision) / np.sqrt(np.outer(*[precision.diagonal()] * 2)) - np.eye(4)
    assert resample.partner[[0, 8, 9, 10, 11]].tolist() == [0, *(8 + partial.argmax(axis=1))]


def test_the_adaptive_lasso_is_that_of_penalized():
    X, y = sample("gaussian", 200, 15)
    S, r = scale(X) / np.sqrt(199), (y - y.mean()) / np.linalg.norm(y - y.mean())
    weights = 1 / abs(np.linalg.lstsq(S, r, rcond=None)[0])
    fit = ps.penalized(S, r, weights=weights, tune="bic", n_lambdas=30)
    assert_allclose(adaptive_lasso(S.T.copy(), r), fit.coef, atol=1e-5)


def test_estimated_rates():
    counts = np.array([[3, 3, 2, 1, 0], [1, 1, 0, 0, 2], [0, 1, 0, 0, 0]])
    expected = [5 / 3 / 4, 2 / 3 / 3, 1 / 3 / 2], [3 / 4, 1 / 3, 0]
    assert_allclose(estimated_rates(counts, 3), expected)


def test_icis_finds_signals_that_cancel_for_any_threads():
    data = ps.simulate.regression(400, 300, coef={0: 1, 1: -1, 150: 0.7}, rho=0.9, random_state=0)
    options = {"n_resamples": 12, "fdr": 0.2, "random_state": 0}
    result, again = (ps.icis(data.X, data.y, n_jobs=jobs, **options) for jobs in (1, 3))
    assert sorted(result.selected[:3]) == [0, 1, 150]
    details = result.details
    assert details["frequencies"].tolist() == again.scores.tolist()
    assert details["estimated_fdr"].tolist() == again.details["estimated_fdr"].tolist()
    rates = np.maximum(details["estimated_fdr"], details["fdp_bound"])
    allowed = (rates <= 0.2) & (details["cutoffs"] >= 0.5)
    assert details["cutoff"] == details["cutoffs"][allowed][0]
    given = ps.icis(data.X, data.y, cutoff=0.25, n_resamples=12, reinforce=False, random_state=0)
    assert given.mask.tolist() == (given.scores >= 0.25).tolist()


def test_icis_seldom_keeps_noise():
    rng = np.random.default_rng(0)
    X = ps.simulate.predictors(100, 200, rho=0.8, random_state=rng)
    results = [ps.icis(X, rng.normal(size=100), n_resamples=10, random_state=rng) for _ in range(8)]
    assert sum(result.selected.size > 0 for result in results) <= 2
    assert all(np.isinf(result.details["cutoff"]) != result.mask.any() for result in results)


def test_icis_on_awkward_columns():
    X, y = sample("gaussian", 150, 30)
    X = np.c_[X, X[:, 0], np.ones(150), np.arange(150) < 1, np.arange(150) < 2]
    options = {"adjust": covariates(X, 1), "given": 5, "cutoff": 0.7, "delta": 0.6}
    result = ps.icis(X, y + 2 * X[:, 0], n_resamples=10, random_state=0, **options)
    assert result.selected[:2].tolist() == [5, 0]
    assert result.flags[30:32].tolist() == ["redundant", "constant"]


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (ps.cis, {"delta": 0}, "above 0"),
        (ps.cis, {"delta": 0.5, "groups": {}}, "only one"),
        (ps.cis, {"family": "multinomial"}, "only for one slope"),
        (ps.icis, {"cutoff": 0.5, "keep": 3}, "cannot be combined"),
        (ps.icis, {"n_permutations": 0}, "at least 1"),
        (ps.icis, {"groups": {"a": [0, 1], "b": [1, 2]}}, "do not overlap"),
    ],
)
def test_bad_input(method, options, message):
    with pytest.raises(ValueError, match=message):
        method(*sample("gaussian"), **options)
