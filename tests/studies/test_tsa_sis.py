import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pyscreen as ps
from tests.samples import assert_same, awkward_columns, covariates
from tests.studies import naive

TABLE_1 = pd.DataFrame(
    {
        "S1": [3.71, 3.16, 3.46, 3.63, 3.24],
        "S2": [3.70, 2.71, 2.65, 2.68, 1.94],
        "N1": [0.42, 0.54, 0.56, 0.12, 0.69],
    }
).T


def with_statistics(table, n=60):
    """Studies whose self-normalized statistics are those of the table."""
    from scipy.optimize import brentq

    rng, pairs = np.random.default_rng(0), []
    for wanted in table.to_numpy().T:
        y, noise = rng.standard_normal(n), rng.standard_normal((n, 1))

        def gap(b, t, y=y, noise=noise):
            return naive.self_normalized(noise + b * y[:, None], y)[0] - t

        columns = [noise[:, 0] + brentq(gap, -3, 3, (t,)) * y for t in wanted]
        pairs.append((pd.DataFrame(np.column_stack(columns), columns=table.index), y))
    return pairs


def test_table_1():
    pairs = with_statistics(TABLE_1)
    for result in ps.tsa_from_z(TABLE_1, alpha1=0.002), ps.tsa_sis(pairs, alpha1=0.002):
        assert (result.names, result.ranking.tolist()) == (["S1", "S2"], [0, 1, 2])
        assert result.details["kappa"].tolist() == [0, 4, 5]
        assert result.details["L"].round(2).tolist() == [0, 25.31, 1.27]
    assert ps.one_step_sis(pairs, alpha1=0.002).names == ["S1"]


@pytest.mark.usefixtures("level")
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("k", [0, 1, 5])
@pytest.mark.parametrize("n", [9, 64, 203])
def test_the_statistic_equals_its_formula(n, k, order):
    X, rng = np.asarray(awkward_columns(n), order=order), np.random.default_rng(n)
    y, Z = np.exp(X[:, 0] / 50 + rng.standard_normal(n)), covariates(X, k)
    details = ps.tsa_sis([(X, y)], adjust=[Z], null="classical").details
    assert_allclose(details["statistics"][:, 0], naive.self_normalized(X, y, Z), atol=1e-10)
    r = ps.sis(X, y, adjust=Z).details["correlation"]
    assert_allclose(details["correlations"][:, 0], r, atol=1e-12)


def test_an_outlier_in_the_first_row_costs_no_digits():
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((50_000, 5)), rng.standard_normal(50_000)
    X[0], y[0] = 10.0 ** np.arange(3, 8), y[1:].mean()
    found = ps.tsa_sis([(X, y)]).details["statistics"][:, 0]
    assert_allclose(found, naive.self_normalized(X, y), rtol=1e-7)


def test_equal_products_give_a_finite_first_place_and_none_give_no_statistic():
    y = np.tile([0.0, 1], 10)
    noise = np.random.default_rng(0).standard_normal(20)
    result = ps.tsa_sis([(np.column_stack([noise, y]), y)] * 2)
    assert result.selected[0] == 1
    assert np.isfinite(result.details["statistics"]).all()
    apart = ps.tsa_sis([([1, -1, 0, 0, 0, 0], [0, 0, 1, -1, 2, -2])])
    assert apart.flags.tolist() == ["redundant"]


@pytest.mark.parametrize(("alpha1", "alpha2"), [(1e-4, 0.05), (0.05, 0.15), (0.3, 0.001)])
def test_the_three_methods_equal_their_definitions(alpha1, alpha2):
    pairs = naive.studies(p=60)
    T = np.column_stack([naive.self_normalized(*pair) for pair in pairs])
    kappa, L, kept = map(
        np.array, zip(*(naive.two_steps(t, alpha1, alpha2) for t in T), strict=True)
    )
    result = ps.tsa_sis(pairs, alpha1=alpha1, alpha2=alpha2)
    assert_array_equal(result.details["kappa"], kappa)
    assert_allclose(result.details["L"], L)
    assert_array_equal(result.mask, kept)
    assert 0 < kept.sum() < 60
    assert_array_equal(result.selected, result.ranking[: kept.sum()])
    weakest = 2 * stats.norm.sf(np.abs(T).min(axis=1))
    assert_allclose(result.pvalues, np.where(kappa, stats.chi2.sf(L, kappa), weakest))
    assert_same(ps.tsa_from_z(T, alpha1=alpha1, alpha2=alpha2), result, 1e-10)

    one = ps.one_step_sis(pairs, alpha1=alpha1)
    assert_array_equal(one.mask, kappa == 0)
    assert_allclose(one.pvalues, weakest)
    least = ps.min_sis(pairs)
    assert_allclose(least.scores, np.min([ps.sis(*pair).scores for pair in pairs], axis=0))
    assert len(least.selected) == int(83 / np.log(83))


def test_among_kept_or_dropped_columns_stronger_evidence_ranks_higher():
    rng = np.random.default_rng(0)
    z = 3 * np.abs(rng.standard_normal((2000, 3)))
    before, after = (ps.tsa_from_z(t) for t in (z, z + rng.random(z.shape)))
    assert (after.scores % 1 > before.scores % 1).all()


def test_far_pvalues_keep_their_logarithm():
    result = ps.tsa_from_z([[50.0, -60], [1, 2]])
    assert_allclose(result.log10_pvalues[0], (stats.norm.logsf(50) + np.log(2)) / np.log(10))


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_score_statistics_equal_statsmodels(family):
    pairs = naive.studies(family, p=8)
    adjust = [covariates(X, k) for k, (X, _) in enumerate(pairs)]
    found = ps.tsa_sis(pairs, family=family, adjust=adjust, null="classical").details["statistics"]
    for (X, y), Z, z in zip(pairs, adjust, found.T, strict=True):
        design = np.column_stack([np.ones(len(y)), Z])
        null = sm.GLM(y, design, getattr(sm.families, family.title())()).fit(tol=1e-12)
        chi2 = [null.score_test(exog_extra=x[:, None])[0].item() for x in X.T]
        assert_allclose(z, np.sqrt(chi2) * np.sign((y - null.mu) @ X), rtol=1e-6)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cox_statistics_equal_r(r, ties):
    pairs = naive.studies("cox", p=7)
    found = ps.tsa_sis(pairs, ties=ties).details["statistics"]
    signed = r.evaluate(
        """function(x, time, event, ties) apply(x, 2, function(v) {
          fit <- survival::coxph(survival::Surv(time, event) ~ v, ties = ties)
          sign(coef(fit)) * sqrt(fit$score)
        })"""
    )
    for (X, y), z in zip(pairs, found.T, strict=True):
        assert_allclose(z, list(signed(*map(r.to_r, (X, y.time, y.event * 1.0, ties)))), rtol=1e-7)


def test_a_study_in_which_a_column_is_constant():
    pairs = naive.studies()
    pairs[1][0][:, 0] = 7
    for X, _ in pairs:
        X[:, 1] = 0
    result, without = ps.tsa_sis(pairs), ps.tsa_sis(pairs[::2])
    assert np.isnan(result.details["statistics"][0]).tolist() == [False, True, False]
    assert result.mask[0]
    assert result.pvalues[0] == without.pvalues[0]
    assert (result.flags[:2].tolist(), result.ranking[-1]) == (["", "constant"], 1)
    assert "1 column without a statistic in some" in result.summary()
    assert ps.min_sis(pairs).scores[0] == ps.one_step_sis(pairs, alpha1=0.5).scores[0] == 0
    assert_same(
        ps.tsa_from_z(result.details["statistics"][:1], missing="skip"),
        ps.tsa_sis([(X[:, :1], y) for X, y in pairs]),
    )


def test_given_columns_are_covariates_that_head_the_selection():
    pairs = naive.studies()
    given, adjusted = (
        ps.tsa_sis(pairs, given=[3]),
        ps.tsa_sis(pairs, adjust=[X[:, 3] for X, _ in pairs]),
    )
    assert given.selected.tolist() == [3, *adjusted.selected]


def test_rules():
    rng = np.random.default_rng(0)
    # The studies differ in the means of everything, which a shuffle across them would mix in.
    pairs = [
        (X + 50 * k, y + 50 * k)
        for k, (X, y) in enumerate(naive.studies(sizes=(161, 283, 145), p=200, rho=0))
    ]
    for rule in ps.rules.Permutation(), ps.rules.Auxiliary(), ps.rules.FDR():
        assert {0, 3} <= set(ps.tsa_sis(pairs, keep=rule, random_state=rng).selected)
    plain = [(X - 50 * k, y) for k, (X, y) in enumerate(pairs)]
    shuffled = [
        ps.min_sis(data, keep=ps.rules.Permutation(), random_state=0) for data in (pairs, plain)
    ]
    assert_allclose(*(result.details["threshold"] for result in shuffled))
    for rule in ps.rules.EBIC(), ps.rules.CrossValidated():
        with pytest.raises(ValueError, match="multi_group_lasso"):
            ps.tsa_sis(pairs, keep=rule)
    with pytest.raises(ValueError, match="needs the rows"):
        ps.tsa_from_z(TABLE_1, keep=ps.rules.Auxiliary())


def test_tables_of_z():
    series = {"a": TABLE_1[0], "b": TABLE_1[1].iloc[::-1], "c": TABLE_1[2].iloc[:2]}
    with pytest.warns(UserWarning, match="1 predictor that some study lacks"):
        result = ps.tsa_from_z(series)
    assert result.details["left_out"] == {"N1": ["c"]}
    assert_array_equal(result.details["statistics"], TABLE_1.iloc[:2, :3])
    assert repr(result).startswith("tsa_from_z: kept 2 of 2 columns in 3 studies")
    assert result.transform(TABLE_1.T.iloc[:, ::-1]).columns.tolist() == ["S1", "S2"]
    for bad in np.nan, np.inf:
        with pytest.raises(ValueError, match=r"1 predictor, the first being 'S2' in study 1"):
            ps.tsa_from_z(TABLE_1.replace(2.71, bad))
    with pytest.raises(ValueError, match="transposed"):
        ps.tsa_from_z(np.full((5, 1000), -1))
    with pytest.warns(UserWarning, match="like p-values"):
        ps.tsa_from_z(np.random.default_rng(0).random((30, 3)))


@pytest.mark.parametrize("setting", [1, 2, 3, 4])
def test_the_design(setting):
    data = ps.simulate.multi_study_design(setting, 4000, 28, random_state=0)
    assert data.active.tolist() == list(range(0, 28, 3))
    assert (np.ptp(data.coef, axis=1).max() > 0) == (setting > 2)
    assert abs(data.coef[data.active].mean() - (0.2 if setting % 2 else 0.85)) < 0.2
    for (X, y), coef in zip(data.studies, data.coef.T, strict=True):
        assert abs(np.std(y - X @ coef) - 0.5) < 0.03
        r = np.corrcoef(X.T).diagonal(1).mean()
        assert np.abs(r - np.array([0, 0.2, 0.4, 0.6])).min() < 0.02
