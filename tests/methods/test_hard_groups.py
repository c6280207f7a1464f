"""partition_sis on collinear, separated and oversized groups."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import pyscreen as ps
from pyscreen._procedures.grouped import partition
from tests import oracles
from tests.samples import assert_same, covariates, sample

FAMILIES = ["gaussian", "binomial", "poisson", "cox"]
quiet = pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")


def together(X, y, **options):
    return ps.partition_sis(X, y, np.zeros(X.shape[1]), **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_duplicates_score_the_same(level, family):
    X, y = sample(family, p=4)
    plain = together(X, y, family=family)
    extra = np.c_[X[:, 0], 7 - 3 * X[:, 0], np.ones(83), X[:, 1].astype(np.float32)]
    result = together(np.c_[X[:, :2], extra, X[:, 2:]], y, family=family, keep=4)
    twins = [0, 1, 0, 0, 1, 2, 3]
    assert result.flags.tolist() == ["", "", "aliased", "aliased", "constant", "aliased", "", ""]
    assert_allclose(np.delete(result.coef, 4), plain.coef[twins] * [1, 1, 1, -1, 1, 1, 1])
    assert_allclose(np.delete(result.pvalues, 4), plain.pvalues[twins])
    assert result.scores[0] == result.scores[2] == result.scores[3]
    assert result.mask[[0, 2, 3]].all()
    assert "3 columns aliased" in result.summary()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_combination_is_scored_in_place_of_its_main_part(level, family):
    X, y = sample(family, p=4)
    Z, S = covariates(X, 1), oracles.scale(X)
    combination = 0.5 * S[:, 0] - 2 * S[:, 3] + Z[:, 0]
    options = {"family": family, "adjust": Z, "null": "classical"}
    result = together(np.c_[X, combination, 3 * Z], y, **options)
    swapped = together(np.c_[X[:, :3], combination], y, **options)
    assert result.flags[4:].tolist() == ["aliased", "redundant"]
    assert_allclose(result.coef[:4], together(X, y, family=family, adjust=Z).coef)
    for found, expected in (result.coef, swapped.coef), (result.pvalues, swapped.pvalues):
        assert found[4] == pytest.approx(expected[3])
    assert (result.scores[5], result.pvalues[5]) == (0, 1)


@pytest.mark.parametrize("family", FAMILIES)
def test_strong_correlation_is_not_taken_for_a_fault(level, family):
    X, y = sample(family, 150, 7)
    close = np.c_[X[:, 0], X[:, 0] + 3e-3 * X[:, 6], X[:, 3]]
    result, apart = together(close, y, family=family), together(X[:, [0, 6, 3]], y, family=family)
    assert not result.flags.any()
    assert_allclose(result.details["wald"][1:], apart.details["wald"][1:], rtol=1e-7)


def test_cox_columns_that_vary_only_before_the_first_event(level):
    X, y = sample("cox", p=4)
    early = np.arange(83) < 5
    y = ps.Surv(np.where(early, 0.5, y.time), y.event & ~early)
    result = together(np.c_[X, 3 + early * X[:, 0]], y)
    assert result.flags[4] == "redundant"
    assert_allclose(result.coef[:4], together(X, y).coef)


@pytest.mark.parametrize("case", ["complete", "rare", "poisson", "cox"])
@pytest.mark.parametrize("size", [1, 5])
def test_a_separated_group_gets_the_ridge_fit(level, case, size):
    family = case if case in FAMILIES else "binomial"
    X, y = sample(family, p=size + 6)
    if case == "complete":
        y = (X[:, :size].sum(axis=1) > np.median(X[:, :size].sum(axis=1))).astype(int)
    else:
        X[:, 0] = ~y.event if case == "cox" else (y == 0) & (np.arange(83) < 25)
    groups = np.maximum(0, np.arange(size + 6) - size + 3) // 3
    with pytest.warns(ps.SeparationWarning, match="small ridge") as caught:
        result = ps.partition_sis(X, y, groups, family=family)
    assert len(caught) == 1
    assert result.details["separated"].tolist() == (groups == 0).tolist()
    assert "fitted with a small ridge" in result.summary()

    S = oracles.scale(X[:, :size])
    design = S if case == "cox" else np.c_[np.ones(83), S]
    model = {"binomial": oracles.multinomial, "poisson": oracles.poisson}.get(family)
    plain = model(design, y) if model else oracles.cox(design, y, "efron")
    ridge = np.r_[[0] * (case != "cox"), [0.04] * size]

    def penalized(theta):
        loglik, gradient, information = plain(theta)
        return loglik - ridge @ theta**2 / 2, gradient - ridge * theta, information + np.diag(ridge)

    theta = oracles.maximize(penalized, np.zeros(len(ridge)))
    se = np.sqrt(np.diag(np.linalg.inv(penalized(theta)[2])))
    assert_allclose(result.coef[:size], theta[-size:], atol=1e-7)
    assert_allclose(result.details["se"][:size], se[-size:], rtol=1e-6)
    if family == "binomial":
        ratio = 1 - plain(theta)[0] / np.log(np.where(y, y.mean(), 1 - y.mean())).sum()
        assert result.details["deviance_ratio"][0] == pytest.approx(ratio)
    others = ps.partition_sis(X[:, size:], y, groups[size:], family=family)
    assert result.scores[size:].tolist() == others.scores.tolist()


@pytest.mark.filterwarnings("ignore")
def test_separation_is_found_where_a_linear_program_finds_it(level):
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((30, 1200)), np.arange(30) % 2
    X[:, :600] = rng.binomial(2, 0.15, (30, 600))
    groups = np.r_[np.arange(600) // 6, 100 + np.arange(600) // 12]
    table = ps.partition_sis(X, y, groups, family="binomial").by_group().sort_index()
    expected = []
    for g in table.index:
        margins = np.c_[np.ones(30), X[:, groups == g]] * (2 * y - 1)[:, np.newaxis]
        program = linprog(-margins.sum(axis=0), -margins, np.zeros(30), bounds=(-1, 1))
        steep = program.fun < -1e-7
        if not steep:
            design = np.c_[np.ones(30), X[:, groups == g]]
            design = np.linalg.svd(design, full_matrices=False)[0][
                :, : np.linalg.matrix_rank(design)
            ]
            theta = sm.Logit(y, design).fit(disp=False, maxiter=100).params
            steep = np.std(design @ theta) > 10
        expected.append(steep)
    assert 10 < sum(expected) < 140
    assert table["separated"].tolist() == expected


@quiet
def test_chance_separation_does_not_swamp_the_signal():
    data = ps.simulate.regression(200, 1000, family="binomial", random_state=0)
    data.X[:, 500:] = np.random.default_rng(0).random((200, 500)) < 0.01
    result = ps.partition_sis(data.X, data.y, np.arange(1000) // 10, family="binomial", keep=3)
    assert result.details["separated"].sum() > 400
    assert sorted(result.selected) == [0, 1, 2]


@quiet
def test_groups_that_all_but_separate_do_not_swamp_real_data():
    X, y = ps.datasets.load_golub()
    with pytest.warns(UserWarning, match="overwhelming"):
        result = ps.partition_sis(X, y, ps.partitions.by_correlation(X), family="binomial")
    assert abs(result.coef).max() < 15


def test_covariates_that_separate_some_rows(level):
    X, y = sample("binomial", 120, 8)
    site = np.arange(120) < 15
    y[site] = 0
    with pytest.warns(ps.SeparationWarning, match="judged on the other rows"):
        result = together(X, y, family="binomial", adjust=site)
    expected = together(X[~site], y[~site], family="binomial")
    assert not result.flags.any()
    assert_allclose(result.details["wald"], expected.details["wald"], rtol=1e-6)
    assert_allclose(result.details["deviance_ratio"], expected.details["deviance_ratio"], 1e-6)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_group_too_large_is_refined(family):
    data = ps.simulate.regression(150, 410, family=family, random_state=0)
    groups, options = np.arange(410) >= 400, {"family": family, "keep": 3}
    result = ps.partition_sis(data.X, data.y, groups, random_state=1, **options)
    assert sorted(result.selected) == [0, 1, 2]
    assert result.by_group()["refined"].tolist() == [True, False]
    assert "5 times, into parts of at most 12" in result.summary()
    assert_same(ps.partition_sis(data.X, data.y, groups, random_state=1, **options), result)
    assert (
        result.scores[400:].tolist() == together(data.X[:, 400:], data.y, **options).scores.tolist()
    )


def test_refinements_combine_by_the_maximum():
    X, y = sample("gaussian", p=4)
    halves = [[0, 0, 1, 1], [0, 1, 0, 1], [0, 1, 1, 0]]
    result = together(X, y, max_size=2, n_refinements=60, random_state=0)
    assert result.scores.tolist() == ps.partition_sis(X, y, halves).scores.tolist()


def test_the_size_limit_follows_the_data():
    X, y = sample("gaussian", 40, 38)
    assert not together(X[:, :20], y).by_group()["refined"].any()
    assert together(X[:, :21], y).by_group()["refined"].all()
    assert not together(X, y, max_size=99).by_group()["refined"].any()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ps.SeparationWarning)
        assert together(X[:, :6], np.arange(40) < 5, family="binomial").by_group()["refined"].all()
    assert "max_size=6" in ps.partition_sis(X, y, {"large": range(20)}).summary()


def test_a_group_that_cannot_fit_in_memory_is_refused(monkeypatch):
    monkeypatch.setattr(partition, "MOST_VALUES", 1000)
    with pytest.raises(ValueError, match="max_size=12"):
        together(*sample("gaussian"))
