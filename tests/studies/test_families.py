"""The second stages outside linear models."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests import oracles
from tests.samples import covariates, response
from tests.studies import naive

FAMILIES = ["binomial", "poisson", "cox"]


def model(family, values, y):
    """With any intercept first."""
    if family == "cox":
        return oracles.cox(values, y, "efron")
    plain = oracles.multinomial if family == "binomial" else oracles.poisson
    return plain(np.c_[np.ones(len(values)), values], y)


@pytest.mark.parametrize("family", FAMILIES)
def test_multi_pc_equals_brute_force(family):
    pairs = naive.studies(family, sizes=(140, 170), p=8, rho=0.8)
    pairs = [(oracles.scale(X), y) for X, y in pairs]
    adjust = [covariates(X, 1) - 5 for X, _ in pairs]

    def z(j, others, X, y, Z):
        held = np.c_[Z, X[:, others]]
        gamma = oracles.maximize(
            model(family, held, y), np.zeros(held.shape[1] + (family != "cox"))
        )
        _, gradient, information = model(family, np.c_[held, X[:, j]], y)(np.r_[gamma, 0])
        return gradient[-1] * np.sqrt(np.linalg.inv(information)[-1, -1])

    def passes(j, others):
        each = [z(j, list(others), *pair, Z) for pair, Z in zip(pairs, adjust, strict=True)]
        return naive.two_steps(each, 1e-4, 0.3)[2]

    stages = [[j for j in range(8) if passes(j, [])]]
    while len(stages) < min(3, len(stages[-1])):
        sets = list(combinations(stages[-1], len(stages)))
        stages.append([j for j in stages[-1] if all(passes(j, S) for S in sets if j not in S)])
    result = ps.multi_pc(pairs, family=family, adjust=adjust, alpha2=0.3, max_order=2)
    assert [stage.tolist() for stage in result.details["stages"]] == stages
    assert len(stages[0]) > len(stages[-1]) > 0
    for column, others in result.details["separating_sets"].items():
        assert not passes(column, others)


def test_multi_pc_keeps_duplicates_and_refuses_an_explosion():
    pairs = naive.studies("binomial", sizes=(300, 300))
    doubled = ps.multi_pc([(np.c_[X, X[:, 0]], y) for X, y in pairs], family="binomial")
    assert doubled.mask[[0, 21]].all()
    rng = np.random.default_rng(0)
    y = rng.integers(2, size=100)
    pairs = [(y[:, None] + rng.standard_normal((100, 300)), y)] * 4
    with pytest.raises(ValueError, match=r"order 2.*max_order=1"):
        ps.multi_pc(pairs, family="binomial")


@pytest.mark.parametrize("family", FAMILIES)
def test_the_group_lasso_meets_the_optimality_conditions(level, family):
    pairs = naive.studies(family, p=12)
    pairs[0][0][:, 3] = 5
    adjust = [covariates(X, k) for k, (X, _) in enumerate(pairs)]
    options = {"family": family, "columns": range(12), "adjust": adjust}
    largest = ps.multi_group_lasso(pairs, **options).details["lambdas"][0]
    for share in 1.001, 0.98, 0.4, 0.1:
        result, slopes = ps.multi_group_lasso(pairs, lambdas=share * largest, **options), []
        details = result.details
        for k, ((X, y), Z) in enumerate(zip(pairs, adjust, strict=True)):
            free = [details["intercept"][k]] * (family != "cox")
            free += details["adjust_coef"][k].values()
            theta = np.r_[free, details["coef"][:, k]]
            gradient = model(family, np.c_[Z, X], y)(theta)[1]
            assert_allclose(gradient[: len(free)], 0, atol=1e-4)
            slopes.append(2 * gradient[len(free) :] / np.where(np.ptp(X, axis=0), X.std(0), np.inf))
        beta = details["coef"] * np.column_stack([X.std(axis=0) for X, _ in pairs])
        slope, norm = np.transpose(slopes) / (share * largest), np.linalg.norm(beta, axis=1)
        assert (np.linalg.norm(slope[norm == 0], axis=1) <= 1 + 1e-6).all()
        assert_allclose(slope[norm > 0], beta[norm > 0] / norm[norm > 0, None], atol=2e-5)
        assert norm.any() == (share < 1)


@pytest.mark.parametrize("family", [*FAMILIES, "negbin", "ordinal"])
def test_one_study_is_the_lasso(family):
    ((X, y),) = naive.studies(family, sizes=(150,), p=12)
    lasso = ps.penalized(X, y, family=family, lambdas=0.05)
    result = ps.multi_group_lasso([(X, y)], family=family, columns=range(12), lambdas=15)
    assert 1 < len(result.selected) < 12
    assert_allclose(result.details["coef"][:, 0], lasso.coef, atol=1e-6)
    options = {"kind": "survival", "times": [3, 9]} if family == "cox" else {}
    assert_allclose(result.predict(X, study=0, **options), lasso.predict(X, **options), rtol=1e-5)


def test_cross_validation_is_by_the_held_out_deviance():
    X, y = map(np.concatenate, zip(*naive.studies("binomial", p=8), strict=True))
    study, folds = np.repeat([0, 1, 2], [61, 83, 45]), np.arange(189) % 3
    options, deviance = {"family": "binomial", "columns": range(8)}, 0
    result = ps.multi_group_lasso(
        X, y, study=study, tune="cv", folds=folds, lambdas=[20], **options
    )
    for train in (folds != fold for fold in range(3)):
        level = 20 * train.mean()
        fit = ps.multi_group_lasso(X[train], y[train], study=study[train], lambdas=level, **options)
        for k, test in enumerate(~train & (study == k) for k in range(3)):
            deviance -= 2 * np.log(abs(1 - y[test] - fit.predict(X[test], study=k))).sum()
    assert_allclose(result.details["criterion"], deviance / 189, rtol=1e-7)


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_both_find_the_signals_with_their_defaults(family):
    rng = np.random.default_rng(0)
    tables = [ps.simulate.predictors(n, 60, rho=0.5, random_state=rng) for n in (500, 400, 450)]
    pairs = [(X, response(family, X[:, [0, 3, 4, 6]].sum(axis=1) * 0.7, rng)) for X in tables]
    for method in ps.multi_pc, ps.multi_group_lasso:
        result = method(pairs, family=family)
        assert sorted(result.selected[:4]) == [0, 3, 4, 6]
        assert len(result.selected) < 10


def test_a_study_that_separates_ends_the_path_in_time():
    pairs = [(X, X[:, 0] > X[:, 0].mean()) for X, _ in naive.studies(p=7)]
    result = ps.multi_group_lasso(pairs, family="binomial", columns=range(7))
    assert result.selected[0] == 0
    assert np.isfinite(result.details["coef"]).all()
    assert result.predict(pairs[1][0], study=1, kind="class").tolist() == pairs[1][1].tolist()
    assert ps.multi_pc(pairs, family="binomial").selected.tolist() == [0]
