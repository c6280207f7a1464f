"""nis against its formula, and its nulls."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pyscreen as ps
from tests.curves.oracles import r_squared
from tests.samples import awkward_columns, sample

pytestmark = pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")


@pytest.mark.parametrize(("n", "df"), [(13, 3), (61, 4), (61, 5), (61, 11), (2100, 5)])
def test_the_formula(level, n, df):
    X = awkward_columns(n)
    y = np.sin(X[:, 0]) + np.random.default_rng(n).standard_normal(n)
    share, ranks = np.transpose([r_squared(x, y, df) for x in X.T])
    result = ps.nis(X, y, df=df, null="classical")
    assert_allclose(result.scores, share, atol=1e-9)
    assert_array_equal(result.details["df"], ranks)
    ratio = share / ranks / ((1 - share) / (n - 1 - ranks))
    assert_allclose(result.pvalues, stats.f.sf(ratio, ranks, n - 1 - ranks), rtol=1e-6)
    assert_allclose(result.details["deviance_drop"], share * n * y.var(), atol=1e-9 * n)
    by_groups = ps.nis(X, y, df=df, null="classical", offset=np.ones(n))
    assert_allclose(by_groups.scores, share, atol=1e-9)
    assert_allclose(by_groups.pvalues, result.pvalues, rtol=1e-6)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial", "cox", "finegray"])
@pytest.mark.parametrize("clustered", [False, True])
def test_a_genotype_is_tested_as_its_categories_are(family, clustered):
    X, y = sample(family, 200, 12)
    options = {"family": family, "null": "classical", "adjust": X[:, 0]}
    options |= {"clusters": np.arange(200) // 2} if clustered and family != "multinomial" else {}
    expected = ps.sis(pd.DataFrame(X[:, 2::3]).astype("category"), y, **options)
    assert_allclose(ps.nis(X[:, 2::3], y, **options).pvalues, expected.pvalues, rtol=1e-6)


def test_covariates_take_the_degrees_of_freedom_that_they_explain():
    X, y = sample("gaussian", p=4)
    X[:, 1] = X[:, 2] > 0
    result = ps.nis(X, y, adjust=X[:, :2])
    assert result.details["df"].tolist() == [4, 0, 1, 5]
    assert (result.flags[1], result.scores[1], result.pvalues[1]) == ("redundant", 0, 1)
    assert ps.nis(X, y, given=[3], keep=2).selected.tolist() == [3, 0]


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_auto_holds_the_level_where_the_classical_test_does_not(family):
    X, rng = ps.datasets.load_golub()[0].to_numpy()[:, :2500], np.random.default_rng(0)
    draws = {
        "gaussian": lambda: rng.lognormal(size=38),
        "binomial": lambda: rng.permutation(38) < 15,
        "poisson": lambda: rng.poisson(10 * rng.gamma(1, size=38)),
    }
    shares = {"auto": [], "classical": []}
    for y in (draws[family]() for _ in range(20 if family == "gaussian" else 3)):
        for null, found in shares.items():
            found.append(np.mean(ps.nis(X, y, family=family, null=null).pvalues < 0.01))
    assert np.mean(shares["auto"]) < 0.02 < np.mean(shares["classical"])


def test_overdispersion_does_not_make_categories_significant():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.integers(6, size=(300, 300))).astype("category")
    y = rng.poisson(100 * rng.gamma(20, 0.05, 300))
    assert np.mean(ps.sis(X, y, family="poisson").pvalues < 0.2) < 0.27


@pytest.mark.parametrize("null", ["auto", "calibrated", "robust", "permutation"])
@pytest.mark.parametrize("adjusted", [False, True])
def test_every_null_finds_a_bend(null, adjusted):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((200, 12))
    y = rng.logistic(size=200) < 3 * np.cos(2 * X[:, 3])
    options = {"adjust": rng.random(200)} if adjusted else {}
    options |= {"n_permutations": 1999} if null == "permutation" else {}
    rule = ps.rules.FDR(0.05)
    result = ps.nis(X, y, family="binomial", null=null, keep=rule, random_state=0, **options)
    assert result.selected[0] == 3
    assert np.median(result.pvalues) > 0.1


@pytest.mark.parametrize(
    ("rows", "df", "message"),
    [(83, 2, "at least 3"), (83, 4.5, "whole number"), (6, 5, "too few rows for df=5")],
)
def test_a_df_that_cannot_be_fitted(rows, df, message):
    with pytest.raises(ValueError, match=message):
        ps.nis(*sample("gaussian", rows), df=df)
