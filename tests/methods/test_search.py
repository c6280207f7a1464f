"""The sampler of sparse models, and isis with it."""

from itertools import combinations
from math import comb, factorial

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen import _ext
from tests.samples import assert_same, response


def coexpressed(seed, family="gaussian", n=110, p=800):
    """Twelve factors hold two thirds of the variance, and five columns matter."""
    rng = np.random.default_rng(seed)
    shared = rng.standard_normal((n, 12)) / np.arange(1, 13) ** 0.6 @ rng.standard_normal((12, p))
    X = shared + rng.standard_normal((n, p))
    eta = X[:, :5] / X[:, :5].std(axis=0) @ [1, -1, 1, -1, 1]
    return X, response(family, 1.6 * eta / eta.std(), rng)


@pytest.mark.parametrize(("m", "q"), [(7, 1), (9, 2)])
def test_the_sampler_has_the_exact_posterior(level, m, q):
    rng, (n, slots, ridge, odds) = np.random.default_rng(0), (30, 3, 0.1, 0.1)
    X = rng.standard_normal((n, m)) + rng.standard_normal((n, 1))
    X, Y = X / np.linalg.norm(X, axis=0), X[:, :2] @ rng.random((2, q)) + rng.normal(size=(n, q))
    Y /= np.linalg.norm(Y)
    weights, chance, coef = {}, np.zeros(m), np.zeros((m, q))
    for size in range(slots + 1):
        for model in map(list, combinations(range(m), size)):
            gram = X[:, model].T @ X[:, model] + ridge * np.eye(size)
            beta = np.linalg.solve(gram, X[:, model].T @ Y)
            weight = odds**size * np.linalg.det(gram / ridge) ** (-q / 2)
            weights[tuple(model)] = weight * (1 - np.sum(Y * (X[:, model] @ beta))) ** (-n * q / 2)
            chance[model] += (own := weights[tuple(model)] * comb(slots, size) * factorial(size))
            coef[model] += own * beta
    total = sum(w * comb(slots, len(k)) * factorial(len(k)) for k, w in weights.items())
    sampler = _ext.sampler.Sampler(X.T @ np.c_[X, Y], n, ridge, odds, np.array([m - 1, -1, 2]))
    found = sampler.run(rng.random((30_000, slots)))
    assert np.any(abs(chance / total - 0.5) < 0.45)
    assert_allclose(found[0], chance / total, atol=0.015)
    assert_allclose(found[1].T, coef / total, atol=0.01)
    assert tuple(sorted(found[2][found[2] >= 0])) == max(weights, key=weights.get)


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_it_finds_more_among_coexpressed_columns(family):
    found = np.zeros((2, 2))
    for seed in range(8):
        X, y = coexpressed(seed, family)
        results = [ps.isis(X, y, search=search) for search in (None, False)]
        found += [(np.sum(r.ranking[:23] < 5), np.sum(r.selected >= 5)) for r in results]
        values = [min(done["criterion"] for done in r.details["history"]) for r in results]
        assert values[0] <= values[1]
    assert found[0, 0] >= found[1, 0] + 4
    assert found[0, 1] <= found[1, 1]


@pytest.mark.parametrize("seed", [2, 157, 176])
def test_a_hidden_column_replaces_the_many_that_the_search_took_for_it(seed):
    """In these samples the rounds find nothing, and the pool lacks the hidden column."""
    data = ps.simulate.hidden_signal(200, 1000, rho=0.8, random_state=seed)
    assert not ps.isis(data.X, data.y, search=False).selected.size
    assert sorted(ps.isis(data.X, data.y).selected) == data.active.tolist()


def test_it_is_a_function_of_the_data():
    X, y = coexpressed(0)
    plain, order = ps.isis(X, y, random_state=1), np.random.default_rng(0).permutation(800)
    assert_same(plain, ps.isis(X, y, random_state=2, n_jobs=1))
    assert_allclose(ps.isis(X[::-1, order], 1e-8 * y[::-1]).scores, plain.scores[order], atol=1e-7)


def test_a_twin_of_a_selected_column_follows_it():
    X, y = coexpressed(1, n=200)
    X[:, 700] = X[:, 0] + 1e-3 * X[:, 700]
    assert set(ps.isis(X, y).ranking[:6]) == {0, 1, 2, 3, 4, 700}


@pytest.mark.parametrize("family", ["binomial", "poisson", "multinomial", "negbin", "ordinal"])
def test_every_family_ranks_columns_for_which_the_model_has_no_room(family):
    X, y = coexpressed(2, family, 800, 300)
    results = [ps.isis(X, y, family=family, max_size=2, search=on) for on in (True, False)]
    assert len(results[0].selected) <= 2
    searched, plain = (ps.metrics.minimum_model_size(result, range(5)) for result in results)
    assert searched <= min(30, plain)


def test_the_published_variants_go_without():
    X, y = coexpressed(0)
    for options in {"greedy": True}, {"max_rounds": 1}, {"variant": "aggressive"}:
        assert "search" not in ps.isis(X, y, random_state=0, **options).summary()
        assert "search" in ps.isis(X, y, random_state=0, search=True, **options).summary()
    with pytest.raises(ValueError, match="no rule has passed"):
        ps.isis(X, y, keep=ps.rules.Permutation(), search=True)
