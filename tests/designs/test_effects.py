"""Effects with their intervals, and columns of categories."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import pyscreen as ps
from tests.designs.cases import NAMES, ONE_SLOPE, assert_alike, designed, take
from tests.samples import covariates, sample

LIMITS = ["estimate", "se", "lower", "upper"]


def fitted(family, y, terms):
    terms = sm.add_constant(terms, prepend=False)
    if family == "gaussian":
        return sm.OLS(y, terms).fit()
    return sm.GLM(y, terms, getattr(sm.families, family.title())()).fit(tol=1e-13)


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_effects_are_those_of_statsmodels(family, k):
    X, y = sample(family, p=6)
    X, adjust = X * np.logspace(-2, 2, 6), covariates(X, 2)[:, :k]
    result = ps.sis(X, y, family=family, adjust=adjust, null="classical")
    table = result.effects(0.9)
    assert table.index.tolist() == [f"x{j}" for j in result.ranking]
    assert_array_equal(table["pvalue"], result.pvalues[result.ranking])
    for j in range(6):
        fit = fitted(family, y, np.column_stack([X[:, j], adjust]))
        wanted = fit.params[0], fit.bse[0], *fit.conf_int(0.1)[0]
        assert_allclose(
            table.loc[f"x{j}", LIMITS].astype(float), wanted, rtol=1e-6, atol=1e-6 * fit.bse[0]
        )
        assert_allclose(result.se[j], fit.bse[0] * X[:, j].std(ddof=1), rtol=1e-6)
    assert ("ratio" in table) == (family != "gaussian")
    if "ratio" in table:
        assert_allclose(
            table[["ratio", "ratio_lower", "ratio_upper"]],
            np.exp(table[["estimate", "lower", "upper"]]),
        )


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_effects_of_sparse_and_extreme_columns(scale):
    X, y = sample("gaussian")
    X[X < 0.3] = 0
    for other in X * scale, sparse.csc_array(X * scale):
        assert_allclose(ps.sis(other, y).effects()[LIMITS] * scale, ps.sis(X, y).effects()[LIMITS])


def test_effects_of_each_class():
    X, y = sample("multinomial", 150, 4)
    table = ps.sis(X, y, family="multinomial", null="classical").effects()
    fit = sm.MNLogit(y, sm.add_constant(X[:, 0])).fit(disp=False, tol=1e-13)
    assert table.index[:4].tolist() == ["x0", "x0[1]", "x0[2]", "x0[3]"]
    found = table.iloc[1:4][["estimate", "se", "pvalue"]].T
    assert_allclose(found, [fit.params[1], fit.bse[1], fit.pvalues[1]], rtol=1e-5)


def test_columns_without_an_interval_say_why():
    X, y = sample("binomial", p=6)
    X[:, 1], X[:, 2] = 1, y + X[:, 0] / 100
    with pytest.warns(ps.SeparationWarning):
        result = ps.sis(X, y, family="binomial", given=[4], keep=6)
    table = result.effects()
    lacking = table[table["lower"].isna()]
    assert lacking["flag"].to_dict() == {"x4": "given", "x2": "separated", "x1": "constant"}
    assert_allclose(table.loc["x4", "estimate"], fitted("binomial", y, X[:, 4]).params[0])
    assert "nan" not in result.summary()


def test_a_given_column_under_weights():
    (X, y), weights = sample("gaussian", p=6), np.arange(83) % 3 + 1
    wanted = sm.WLS(y, sm.add_constant(X[:, 4]), weights).fit().params[1]
    assert_allclose(
        ps.sis(X, y, given=[4], sample_weight=weights).effects().loc["x4", "estimate"], wanted
    )


def test_an_interval_claims_no_more_than_a_corrected_test():
    rng = np.random.default_rng(0)
    X, y = rng.binomial(2, 0.01, (1000, 3000)), rng.random(1000) < 0.04
    result = ps.sis(X, y)
    table = result.effects()[result.details["corrected"][result.ranking]]
    assert len(table) > 50
    assert np.all(
        2 * stats.norm.sf(np.abs(table["estimate"] / table["se"])) > 0.999 * table["pvalue"]
    )
    assert_array_equal(
        *(r.se[~result.details["corrected"]] for r in (result, ps.sis(X, y, null="classical")))
    )


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_clusters_give_the_sandwich(family):
    (X, y), clusters = sample(family, p=4), np.arange(83) % 20
    result = ps.sis(X, y, family=family, clusters=clusters, null="classical")
    kind = getattr(sm.families, family.title())()
    fit = sm.GEE(y, sm.add_constant(X[:, 0]), clusters, family=kind).fit(ctol=1e-12)
    found = result.effects().loc["x0", [*LIMITS, "pvalue"]].astype(float)
    assert_allclose(
        found, [fit.params[1], fit.bse[1], *fit.conf_int()[1], fit.pvalues[1]], rtol=1e-6
    )
    assert_array_equal(ps.sis(X, y, family=family, clusters=clusters).se, result.se)


@pytest.mark.filterwarnings("ignore::pyscreen.SelectionWarning")
@pytest.mark.parametrize("family", ONE_SLOPE)
def test_isis_has_the_effects_of_its_refit(family):
    X, y, options = designed(family, 200)
    result = ps.isis(X, y, family=family, **options)
    table, fit = result.effects(), result.refit(X, y)
    wanted = (
        fit.summary[["coef", "se(coef)"]].T if hasattr(fit, "params_") else [fit.params, fit.bse]
    )
    assert "x0" in table.index
    assert_allclose(table[["estimate", "se"]].T, wanted, rtol=1e-5)


def test_results_without_effects():
    X, y = sample("binomial")
    for result in (
        ps.dc_sis(X, y),
        ps.forward(X, y),
        ps.sis(X, y, family="binomial", statistic="score"),
    ):
        assert result.se is None
        with pytest.raises(ValueError, match=r"no effects.*refit"):
            result.effects()
    shrunk = ps.penalized(X, y, family="binomial", lambdas=0.05)
    assert_array_equal(shrunk.effects()["estimate"], shrunk.coef[shrunk.selected])
    assert shrunk.effects()["lower"].isna().all()
    with pytest.raises(ValueError, match="level"):
        shrunk.effects(95)


def with_categories(family, n=150):
    X, y, options = designed(family, n, 5)
    frame = pd.DataFrame(X, columns=list("abcde"))
    frame["c"] = pd.Categorical.from_codes(X[:, 2].astype(int), ["GG", "AG", "AA"])
    frame["f"] = pd.cut(X[:, 0], [-9, -0.5, 0, 0.7, 9, 10], labels=["z", "y", "x", "w", "unused"])
    frame["g"] = pd.Categorical(np.where(X[:, 3] > 0, "yes", "no"))
    return frame, y, options


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_a_column_of_categories_is_one_term(family):
    frame, y, _ = with_categories(family)
    result = ps.sis(frame, y, family=family, adjust=frame["e"] ** 2, null="classical")
    assert result.details["df"].tolist() == [1, 1, 2, 1, 1, 3, 1]
    terms = pd.get_dummies(frame["f"], dtype=float)[["y", "x", "w"]].assign(z=frame["e"] ** 2)
    full, null = fitted(family, y, terms), fitted(family, y, terms[["z"]])
    if family == "gaussian":
        assert_allclose(result.pvalues[5], full.compare_f_test(null)[1])
    else:
        assert_allclose(result.pvalues[5], stats.chi2.sf(null.deviance - full.deviance, 3))
    table = result.effects().loc[["f[y]", "f[x]", "f[w]"], [*LIMITS, "pvalue"]]
    assert_allclose(
        table, np.column_stack([full.params, full.bse, full.conf_int(), full.pvalues])[:3], 1e-6
    )
    assert np.isnan(result.coef[5])
    assert_array_equal(result.ranking, np.argsort(result.pvalues))
    two = ps.sis(
        1.0 * (frame["g"] == "yes"), y, family=family, adjust=frame["e"] ** 2, null="classical"
    )
    assert_allclose([result.coef[6], result.se[6]], [two.coef[0], two.se[0]])
    assert result.effects().loc["g", "class"] == "yes"
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result)).effects(), result.effects())


def test_the_other_tests_of_a_term():
    frame, y, _ = with_categories("binomial")
    options = {"family": "binomial", "null": "classical"}
    score, wald, size = (
        ps.sis(frame, y, statistic=s, **options) for s in ("score", "wald", "coef")
    )
    assert_allclose(score.pvalues[5], stats.chi2_contingency(pd.crosstab(frame["f"], y)).pvalue)
    fit = fitted("binomial", y, pd.get_dummies(frame["f"], dtype=float)[["y", "x", "w"]])
    assert_allclose(wald.pvalues[5], fit.wald_test(np.eye(4)[:3], scalar=True).pvalue, 1e-6)
    assert_allclose(size.scores[5], fit.predict(which="linear").std(ddof=1), 1e-6)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_a_term_in_clusters_has_the_joint_robust_test(family):
    (frame, y, _), clusters = with_categories(family), np.arange(150) % 40
    terms = sm.add_constant(pd.get_dummies(frame["f"], dtype=float)[["y", "x", "w"]])
    fit = sm.GEE(y, terms, clusters, family=getattr(sm.families, family.title())()).fit(ctol=1e-12)
    found = ps.sis(frame, y, family=family, clusters=clusters, null="classical")
    assert_allclose(found.pvalues[5], fit.wald_test(np.eye(4)[1:], scalar=True).pvalue, 1e-6)


def test_a_term_against_several_classes_is_the_g_test():
    frame, y, _ = with_categories("multinomial", 400)
    found = ps.sis(frame, y, family="multinomial", null="classical")
    wanted = stats.chi2_contingency(pd.crosstab(frame["f"], y), lambda_="log-likelihood")
    assert_allclose([found.pvalues[5], found.details["df"][5]], [wanted.pvalue, wanted.dof], 1e-6)
    assert "f[1]" not in found.effects().index


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
@pytest.mark.parametrize("family", NAMES)
def test_terms_under_a_design_with_gaps(family):
    frame, y, options = with_categories(family)
    rows, common = np.arange(20, 150), {"family": family, "null": "classical"}
    holed = frame.assign(f=frame["f"].mask(np.arange(150) < 20))
    with pytest.raises(ValueError, match=r"1 category column.*omit"):
        ps.sis(holed, y, **common)
    found = ps.sis(holed, y, missing="omit", **common, **options)
    one = ps.sis(frame.iloc[rows], y[rows], **common, **take(options, rows))
    assert_allclose([found.scores[5], found.pvalues[5]], [one.scores[5], one.pvalues[5]], 1e-6)
    assert found.details["n"][5] == 130
    turned = frame.assign(f=frame["f"].cat.reorder_categories(["unused", "x", "w", "z", "y"]))
    assert_alike(
        *(ps.sis(f, y, family=family, **options) for f in (frame, turned)), ["scores", "pvalues"]
    )


def test_a_class_without_cases_gives_the_limit_of_the_test():
    x, y = np.repeat(list("abc"), 20), np.arange(60) % 3 * (np.arange(60) >= 20) > 0
    with pytest.warns(ps.SeparationWarning):
        result = ps.sis(
            pd.DataFrame({"x": pd.Categorical(x)}), y, family="binomial", null="classical"
        )
    wanted = stats.chi2_contingency(pd.crosstab(x, y), lambda_="log-likelihood").pvalue
    assert_allclose(result.pvalues, wanted, 1e-6)
    assert result.effects()["se"].isna().all()


def test_a_very_strong_term_keeps_its_logarithm():
    codes = np.arange(3000) % 3
    y = codes + np.random.default_rng(0).normal(0, 0.3, 3000)
    result = ps.sis(pd.DataFrame({"x": pd.Categorical(codes)}), y, null="classical")
    left = 1 - fitted("gaussian", y, np.eye(3)[codes, 1:]).rsquared
    assert_allclose(result.log10_pvalues, 2997 / 2 * np.log10(left))  # exact for 2 df


def test_categories_that_cannot_be_terms():
    frame, y, _ = with_categories("gaussian")
    with pytest.raises(ValueError, match="'id' of X has 150 categories"):
        ps.sis(frame.assign(id=pd.Categorical(range(150))), y)
    with pytest.raises(ValueError, match="given column has more than two categories"):
        ps.sis(frame, y, given=["f"])
