"""Each null holds its level where the classical test does not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyscreen as ps
from tests.inference.levels import holds, outcomes, rare_variants
from tests.samples import response

pytestmark = pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")


@pytest.mark.parametrize("kind", outcomes())
def test_rare_variants(kind):
    X, (y, options) = rare_variants(), outcomes()[kind]
    assert not holds(ps.sis(X, y, null="classical", **options).pvalues, 3e-4)
    for null in "auto", "calibrated":
        assert holds(ps.sis(X, y, null=null, **options).pvalues, 3e-4)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        (ps.rank_sis, {}),
        (ps.rank_sis, {"method": "spearman"}),
        (ps.eescreen, {"model": "logistic", "statistic": "score"}),
        (ps.cis, {"groups": np.arange(12_000) // 3}),
        (ps.partition_sis, {"groups": np.arange(12_000) // 3}),
    ],
)
def test_the_other_methods(method, options):
    X, y = rare_variants(), outcomes()["cases"][0]
    assert not holds(method(X, y, null="classical", **options).pvalues, 3e-4)
    assert holds(method(X, y, **options).pvalues, 3e-4)


@pytest.mark.filterwarnings("ignore:.*rare")
def test_the_z_of_each_study():
    studies = [(rare_variants(), outcomes(seed=seed)["cases"][0]) for seed in (1, 2)]
    for null, expected in ("classical", False), ("auto", True):
        z = ps.tsa_sis(studies, null=null).details["statistics"]
        assert holds(2 * stats.norm.sf(np.abs(z)), 3e-4) == expected


@pytest.mark.parametrize("statistic", ["auto", "wald", "score"])
def test_overdispersed_counts_get_the_quasi_poisson_test(statistic):
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((100, 30_000)), rng.poisson(rng.gamma(1, 10, 100))
    options = {"family": "poisson", "statistic": statistic}
    result, classical = ps.sis(X, y, **options), ps.sis(X, y, null="classical", **options)
    assert all(holds(result.pvalues, level) for level in (0.05, 1e-2, 1e-3))
    scaled = stats.chi2.isf(classical.pvalues, 1) / (y.var(ddof=1) / y.mean())
    assert np.mean(np.isclose(result.pvalues, stats.chi2.sf(scaled, 1))) > 0.99
    assert "overdispersion" in str(result.summary())


def test_a_dozen_rows():
    X, y = np.random.default_rng(0).standard_normal((12, 30_000)), np.arange(12) % 2
    assert not holds(ps.sis(X, y, family="binomial", null="classical").pvalues, 1e-3)
    result = ps.sis(X, y, family="binomial")
    assert holds(result.pvalues, 1e-3)
    assert "few rows" in str(result.summary())


@pytest.mark.parametrize("null", ["auto", "robust"])
def test_unequal_variances(null):
    y = 1 * (np.arange(200) < 30)
    X = np.random.default_rng(0).standard_normal((200, 30_000)) * (1 + 2 * y[:, None])
    assert not holds(ps.sis(X, y, null="classical").pvalues, 0.05)
    pvalues = ps.sis(X, y, null=null).pvalues
    assert all(holds(pvalues, level) for level in (0.05, 1e-2, 1e-3))
    assert np.mean(pvalues < 0.05) > 0.04


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_sixty_four_pairs(family):
    rng, pairs = np.random.default_rng(0), np.arange(128) // 2
    X = rng.standard_normal((64, 20_000))[pairs] + 0.5 * rng.standard_normal((128, 20_000))
    eta = rng.standard_normal(64)[pairs] + 0.3 * rng.standard_normal(128)
    y = {"binomial": eta > 0, "poisson": rng.poisson(np.exp(1 + eta / 2)), "gaussian": eta}
    y = y.get(family, ps.Surv(np.exp(eta), rng.random(128) < 0.8))
    assert not holds(ps.sis(X, y, family=family, null="classical").pvalues, 0.05)
    pvalues = ps.sis(X, y, family=family, clusters=pairs).pvalues
    assert all(holds(pvalues, level) for level in (0.05, 1e-2, 1e-3))
    assert np.mean(pvalues < 0.05) > 0.035


def test_the_classical_test_for_clusters_without_a_fit_is_the_sandwich_score_test():
    rng, clusters = np.random.default_rng(0), np.arange(90) % 25
    X, y, z = rng.standard_normal((90, 6)), rng.standard_normal(90), rng.standard_normal(90)
    left = np.eye(90) - (base := np.column_stack([np.ones(90), z])) @ np.linalg.pinv(base)
    terms = np.eye(25)[clusters].T @ (left @ X * (left @ y)[:, None])
    expected = stats.chi2.sf(terms.sum(axis=0) ** 2 / np.sum(terms**2, axis=0), 1)
    found = ps.eescreen(X, y, model="linear", adjust=z, clusters=clusters, null="classical")
    assert_allclose(found.pvalues, expected)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_permutations_under_a_confounder(family):
    rng = np.random.default_rng(0)
    z = rng.standard_normal(150)
    X, eta = 2 * z[:, None] + rng.lognormal(size=(150, 3000)), 1.5 * z
    y = {"gaussian": eta + rng.lognormal(size=150), "binomial": rng.logistic(size=150) < eta}
    y = y.get(family, ps.Surv(rng.exponential(np.exp(-eta)), rng.random(150) < 0.7))
    pvalues = ps.sis(X, y, family=family, adjust=z, null="permutation", random_state=0).pvalues
    assert all(holds(pvalues, level) for level in (0.05, 1e-2))
    assert np.mean(pvalues <= 0.05) > 0.03


def test_permutations_estimate_the_exact_test():
    y = np.arange(14) < 5
    X = np.random.default_rng(0).standard_normal((14, 4)) + y[:, None] * [0, 0.5, 1, 1.5]
    X = stats.zscore(X)

    def size(first, second, axis):
        return np.abs(first.sum(axis))

    exact = stats.permutation_test((X[y], X[~y]), size, alternative="greater").pvalue
    drawn = [ps.sis(X, y, null="permutation", random_state=seed).pvalues for seed in range(20)]
    assert_allclose(stats.hmean(drawn), exact, rtol=0.2)  # 400 hits: a standard error of 5%


def test_auto_has_the_power_of_permutations():
    rng, y = np.random.default_rng(0), outcomes()["cases"][0]
    X = 1.0 * (rng.random((600, 400)) < 0.03 + 0.2 * y[:, None])
    exact = ps.sis(X, y, null="permutation", random_state=0).pvalues
    assert np.mean(ps.sis(X, y).pvalues < 1e-3) >= np.mean(exact < 1e-3) > 0.3


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
@pytest.mark.parametrize("null", ["auto", "calibrated"])
@pytest.mark.filterwarnings("ignore:Not kept")  # the strong column has 2,000 copies
def test_skewed_columns_beside_a_strong_one_of_their_group(family, null):
    rng = np.random.default_rng(0)
    X = np.repeat(strong := rng.standard_normal((200, 1)), 4000, axis=1)
    X[:, 1::2] = np.exp(strong / 2 + rng.standard_normal((200, 2000)))
    y = response(family, strong[:, 0], rng)
    pvalues = ps.partition_sis(X, y, np.arange(4000) // 2, family=family, null=null).pvalues
    assert holds(pvalues[1::2], 0.01)
