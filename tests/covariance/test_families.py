"""cis and icis outside linear models."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests import oracles
from tests.samples import covariates, response, sample

FAMILIES = ["binomial", "poisson", "cox"]


def cancelling(family, n=500, p=200):
    rng = np.random.default_rng(0)
    X = ps.simulate.predictors(n, p, rho=0.85, random_state=rng)
    return X, response(
        family, (1.5 * (X[:, 0] - X[:, 1]) + X[:, 100]) / (1 + (family == "poisson")), rng
    )


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("family", FAMILIES)
def test_cis_is_the_score_test_beside_the_block(level, family, k):
    (X, y), labels = sample(family, 150, 22), np.arange(22) ** 2 // 90
    Z = covariates(X, k)
    base = oracles.scale(Z) if family == "cox" else np.c_[np.ones(150), oracles.scale(Z)]

    def model(design):
        plain = {"binomial": oracles.multinomial, "poisson": oracles.poisson}.get(family)
        return plain(design, y) if plain else oracles.cox(design, y, "efron")

    gamma, z = oracles.maximize(model(base), np.zeros(base.shape[1])), []
    for block in (X[:, labels == g] for g in np.unique(labels)):
        _, gradient, information = model(np.c_[base, block])(np.r_[gamma, 0 * block[0]])
        inverse = np.linalg.inv(information)
        z += list((inverse @ gradient / np.sqrt(inverse.diagonal()))[len(gamma) :])
    options = {"family": family, "adjust": Z, "null": "classical"}
    result, rows = ps.cis(X, y, groups=labels, **options), y.event.sum() if family == "cox" else 150
    if family == "poisson":
        mean = np.exp(base @ gamma)
        rows = np.sum((y - mean) ** 2 / mean)
    assert_allclose(result.details["semi_partial"], z / np.sqrt(rows), atol=1e-7)
    assert_allclose(result.scores, np.abs(z) / np.sqrt(rows), atol=1e-7)
    fits = ps.partition_sis(X, y, labels, reinforce=True, **options)
    assert_allclose([result.coef, result.pvalues], [fits.coef, fits.pvalues], rtol=1e-12)


def test_two_classes_score_as_two_numbers_do():
    X, y = sample("binomial", 150, 22)
    scores = [ps.cis(X, y, family=f, delta=0.2).scores for f in ("binomial", "gaussian")]
    assert_allclose(*scores, atol=1e-10)


@pytest.mark.parametrize("family", FAMILIES)
def test_noise_is_scored_on_the_same_scale(family):
    X, y = cancelling(family)
    result = ps.cis(X, y, family=family, keep=ps.rules.Auxiliary(), random_state=0)
    assert 1.5 < result.details["threshold"] * np.sqrt(500) < 6
    assert result.mask[[0, 1, 100]].all()


@pytest.mark.parametrize("family", FAMILIES)
def test_icis_finds_signals_that_cancel_for_any_threads(family):
    X, y = cancelling(family)
    options = {"family": family, "n_resamples": 10, "fdr": 0.25, "random_state": 0}
    options["adjust"] = covariates(X[:, 100:], 1)
    result, again = (ps.icis(X, y, n_jobs=jobs, **options) for jobs in (1, 3))
    assert sorted(result.selected[:3]) == [0, 1, 100]
    assert np.sort(result.scores)[-4] < result.scores[[0, 1, 100]].min()
    assert result.scores.tolist() == again.scores.tolist()
    assert not ps.sis(X, y, family=family, keep=10).mask[[0, 1]].all()


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_icis_seldom_keeps_noise(family):
    rng = np.random.default_rng(0)
    X, options = ps.simulate.predictors(100, 100, rho=0.8, random_state=rng), {"n_resamples": 10}
    noise = [response(family, np.zeros(100), rng) for _ in range(6)]
    results = [ps.icis(X, y, family=family, random_state=rng, **options) for y in noise]
    assert sum(result.selected.size > 0 for result in results) <= 2


def test_icis_bears_resamples_that_separate_or_lose_a_class():
    X = sample("gaussian", 30, 20)[0]
    y = np.argsort(np.argsort(X[:, 0])) > 26
    result = ps.icis(X, y, family="binomial", keep=1, n_resamples=60, random_state=0)
    assert result.selected.tolist() == [0]
    assert result.scores[0] < 1
