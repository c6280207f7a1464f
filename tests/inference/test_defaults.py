"""The defaults do what they promise, or the summary says that they do not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from tests.samples import FAMILIES, sample


def noise(seed, n=100, p=1000):
    rng = np.random.default_rng(seed)
    return rng.standard_normal((n, p)), rng.standard_normal(n)


def said(result):
    return " ".join(str(result.summary()).split())


def test_adc_sis_keeps_nothing_of_noise():
    runs = {
        null: sum(len(ps.adc_sis(*noise(seed), null=null).selected) > 0 for seed in range(20))
        for null in ("auto", "t")
    }
    assert runs["auto"] <= 4 < 10 < runs["t"]
    assert "nearly every run" in said(ps.adc_sis(*noise(0), null="t"))


def test_penalized_finds_correlated_signals():
    """Golub's rows are too few, so its genes lend their correlations to 128 new ones."""
    genes, rng = ps.datasets.load_golub()[0].to_numpy(), np.random.default_rng(0)
    genes, found = (genes - genes.mean(axis=0)) / genes.std(axis=0), 0
    for _ in range(4):
        X = rng.standard_normal((128, 38)) @ genes / 38**0.5 + rng.standard_normal((128, 3051))
        signal = X[:, (true := rng.choice(3051, 5, replace=False))].sum(axis=1)
        y = signal + rng.standard_normal(128) * signal.std() * (3 / 7) ** 0.5
        found += ps.penalized(X, y).mask[true].sum() / 4
    assert found >= 2.5


def test_penalized_repeats_itself_and_takes_few_rows():
    X, y = sample("gaussian")
    assert_array_equal(ps.penalized(X, y).coef, ps.penalized(X, y).coef)
    assert_allclose(ps.penalized(X[::-1], y[::-1]).coef, ps.penalized(X, y).coef, atol=1e-6)
    options = {"y": np.arange(83) < 3, "family": "binomial"}
    assert_array_equal(
        ps.penalized(X, **options).coef, ps.penalized(X, tune="ebic", **options).coef
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_unselected_columns_are_ranked_by_their_entry(family):
    X, y = sample(family, 60, 200)
    order = np.random.default_rng(0).permutation(200)
    result, other = (ps.penalized(x, y, family=family, tune="ebic") for x in (X, X[:, order]))
    assert_array_equal(order[other.ranking], result.ranking)
    used = np.any(result.details["path"].reshape(*result.details["path"].shape[:2], -1), (0, 2))
    later = [j for j in result.details["entered"][used] if not result.mask[j]]
    assert len(later) > 5
    assert set(result.ranking[len(result.selected) :][: len(later)]) == set(later)


def test_an_empty_model_ranks_by_correlation():
    X, y = noise(0, 50, 80)
    result = ps.penalized(X, y, lambdas=[10.0])
    assert_array_equal(result.ranking, ps.sis(X, y).ranking)


def test_methods_without_an_error_rate_say_so():
    X, y = noise(0, p=300)
    results = [ps.pc_simple(X, y), ps.graphlet(X, y)]
    results += [ps.sis(X, y, keep=rule) for rule in (ps.rules.Permutation(), ps.rules.Auxiliary())]
    assert all("no signal at all" in said(result).lower() for result in results)
    assert "about 50% of all runs" in said(results[2])


def test_the_permutation_rule_keeps_the_relation_to_covariates():
    X, y = noise(0)
    z = np.random.default_rng(1).standard_normal(100)
    options = {"adjust": z, "statistic": "coef", "random_state": 0}
    kept = [
        len(ps.sis(X + 3 * z[:, None], y + z, keep=rule, **options).selected)
        for rule in (ps.rules.Permutation(), ps.rules.Permutation(conditional=False))
    ]
    assert kept[0] < 10 < 100 < kept[1]


def test_the_permutation_rule_keeps_clusters_whole():
    (X, y), pairs = noise(0, 50), np.arange(200) // 4
    options = {"keep": ps.rules.Permutation(), "random_state": 0}
    assert len(ps.sis(X[pairs], y[pairs], clusters=pairs, **options).selected) < 10
    assert len(ps.sis(X[pairs], y[pairs], **options).selected) > 30


@pytest.mark.filterwarnings("error::pyscreen.SelectionWarning")
@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
@pytest.mark.parametrize("rows", [np.arange(150), np.arange(150)[::-1], np.arange(100)])
def test_a_refit_on_the_screened_rows_warns_once(family, rows):
    (X, y), others = sample(family, 150), sample(family, 150, seed=1)
    result = ps.sis(X, y, family=family, keep=3)
    result.refit(*others)
    with pytest.warns(ps.SelectionWarning, match="chose the columns"):
        result.refit(X[rows], y[rows])
    result.refit(X, y)
