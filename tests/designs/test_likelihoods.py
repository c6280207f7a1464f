"""Each kernel against its formula, written naively."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.designs import naive
from tests.designs.cases import designed, parts
from tests.samples import covariates, sample

pytestmark = pytest.mark.usefixtures("level")


def screen(x, y, family, **options):
    result = ps.sis(x, y, family=family, null="classical", **options)
    return *result.effects().iloc[0][["estimate", "se"]], result.details["deviance_drop"][0]


def expected(loglik, size):
    """The column's coefficient comes first."""
    at, inverse, best = naive.maximize(loglik, size)
    null = (
        naive.maximize(lambda theta: loglik(np.append(0, theta)), size - 1)[2]
        if size > 1
        else loglik([0])
    )
    return at[0], np.sqrt(inverse[0, 0]), 2 * (best - null)


def independent(family, n=70):
    X, y = sample(family, n, 4)
    options = parts(family, n) | {"adjust": X[:, 3]}
    terms = naive.stacked(X[:, 0], X[:, 3], options["strata"][:, None] == list("abc"))

    def each(theta):
        eta = terms @ theta[:5] + options["offset"]
        return options["sample_weight"] * naive.rows(family, y, eta, theta[5:])

    return X[:, 0], y, options, each, 5 + {"negbin": 1, "ordinal": 2}.get(family, 0)


@pytest.mark.parametrize("family", ["poisson", "negbin", "ordinal"])
def test_absorbed_intercepts_with_weights_and_an_offset(family):
    x, y, options, each, size = independent(family)
    found, wanted = screen(x, y, family, **options), expected(lambda theta: each(theta).sum(), size)
    step = 2 if family == "negbin" else 1  # whose standard error is Fisher's, as in glm.nb
    assert_allclose(found[::step], wanted[::step], rtol=1e-6)


@pytest.mark.parametrize("family", ["poisson", "ordinal"])
def test_the_sandwich_sums_the_scores_of_each_cluster(family):
    x, y, options, each, size = independent(family)
    at, inverse, _ = naive.maximize(lambda theta: each(theta).sum(), size)
    clusters = np.arange(len(x)) % 17
    moves = np.bincount(clusters, inverse[0] @ naive.derivative(each, at))
    result = ps.sis(x, y, family=family, clusters=clusters, null="classical", **options).effects()
    assert_allclose(result["se"], np.linalg.norm(moves), rtol=1e-6)


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("size", [2, 3, 5, 12])
def test_the_conditional_likelihood_is_exact(size, adjusted):
    (X, y), strata = sample("binomial", 60, 4), np.arange(60) // size
    terms, offset = X[:, [0, 3][: 1 + adjusted]], X[:, 2] / 3
    wanted = expected(
        lambda theta: naive.conditional(y, strata, terms @ theta + offset), 1 + adjusted
    )
    found = screen(X[:, 0], y, "binomial", strata=strata, offset=offset, adjust=terms[:, 1:])
    assert_allclose(found, wanted, rtol=1e-6)


@pytest.mark.parametrize("cases", [5, 300, 1990])
def test_the_conditional_likelihood_of_large_strata(cases):
    """For a column of 0 and 1 it is that of Fisher's noncentral hypergeometric distribution."""
    from scipy.special import gammaln, logsumexp

    rng, y = np.random.default_rng(cases), np.tile(np.arange(2000) < cases, 2)
    x, k = rng.random(4000) < 0.3 + 0.2 * y, np.arange(cases + 1)

    def loglik(theta):
        total = 0
        for own in np.split(np.arange(4000), 2):
            m = x[own].sum()
            j = k[(k <= m) & (cases - k <= 2000 - m)]
            ways = -sum(gammaln(v + 1) for v in (j, m - j, cases - j, 2000 - m - cases + j))
            total += -logsumexp(ways - ways.max() + theta[0] * (j - (x & y)[own].sum()))
        return total

    found = screen(x, y, "binomial", strata=np.arange(4000) // 2000)
    assert_allclose(found, expected(loglik, 1), rtol=1e-6)


@pytest.mark.parametrize("entry", [False, True])
@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_partial_likelihood(ties, adjusted, entry):
    X, y, options = designed("cox", 50, 4)
    y, terms = y if entry else ps.Surv(y.time, y.event), X[:, [0, 3][: 1 + adjusted]]
    weights, offset, strata = options.values()

    def loglik(theta):
        return naive.partial(y, weights, strata, terms @ theta + offset, ties == "efron")

    found = screen(X[:, 0], y, "cox", ties=ties, adjust=terms[:, 1:], **options)
    assert_allclose(found, expected(loglik, 1 + adjusted), rtol=1e-6)


def test_the_pseudo_likelihood_of_fine_and_gray():
    X, y, options = designed("finegray", 40, 4)
    weights, offset, strata = options.values()
    wanted = expected(
        lambda b: naive.partial(y, weights, strata, X[:, 0] * b[0] + offset, 0, True), 1
    )
    assert_allclose(screen(X[:, 0], y, "finegray", **options)[::2], wanted[::2], rtol=1e-6)


@pytest.mark.parametrize("mean", [0.2, 30, 2e5])
@pytest.mark.parametrize("alpha", [0.02, 4])
def test_counts_of_any_size_and_dispersion(mean, alpha):
    rng = np.random.default_rng(0)
    x = rng.standard_normal(200)
    y = rng.poisson(mean * np.exp(0.8 * x) * rng.gamma(1 / alpha, alpha, 200))

    def loglik(theta):
        return naive.rows("negbin", y, theta[0] * x + theta[1] + np.log(mean), theta[2:]).sum()

    at = naive.maximize(loglik, 3)[0]
    if at[2] > 9:  # no overdispersion at all
        at[0] = screen(x, y, "poisson")[0]
    assert_allclose(screen(x, y, "negbin")[0], at[0], rtol=1e-6)


def test_counts_without_overdispersion_get_the_poisson_fit():
    X = sample("poisson", 200, 12)[0]
    y = np.random.default_rng(0).binomial(6, 1 / (1 + np.exp(-0.3 * X[:, 0])))
    first, second = (ps.sis(X, y, family=f, null="classical") for f in ("negbin", "poisson"))
    assert_allclose(
        [first.coef, first.se, first.scores], [second.coef, second.se, second.scores], 2e-6
    )


@pytest.mark.parametrize("family", ["gaussian", "poisson", "multinomial", "ordinal", "negbin"])
@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("statistic", ["auto", "score"])
def test_strata_equal_their_indicators(family, k, statistic):
    (X, y), strata = sample(family, 150, 9), np.arange(150) % 5
    adjust, options = (
        covariates(X, 2)[:, :k],
        {"family": family, "null": "classical", "statistic": statistic},
    )
    first = ps.sis(X, y, strata=strata, adjust=adjust, **options)
    second = ps.sis(X, y, adjust=np.column_stack([adjust, np.eye(5)[strata]]), **options)
    for field in "scores", "pvalues", *["coef", "se"] * (first.coef is not None):
        assert_allclose(getattr(first, field), getattr(second, field), rtol=2e-6, atol=1e-9)


def test_a_stratum_may_lack_classes():
    (X, y), strata = sample("multinomial", 150, 6), np.arange(150) % 3
    y = np.where((strata == 0) & (y == 0) | (strata == 1) & (y == 2), 1, y)
    with pytest.warns(ps.SeparationWarning):
        wanted = ps.sis(X, y, family="multinomial", adjust=np.eye(3)[strata]).scores
    assert_allclose(ps.sis(X, y, family="multinomial", strata=strata).scores, wanted, rtol=1e-6)
