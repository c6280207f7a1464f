from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen._fitting.criteria import nested_deviances
from pyscreen._inputs.dataset import read_dataset
from tests.designs.cases import ONE_SLOPE
from tests.reference.joint import joint_cases
from tests.reference.record import recorded
from tests.samples import assert_same, covariates, response, sample


def refit(X, y, family):
    scaled = sm.add_constant((X - X.mean(axis=0)) / X.std(axis=0, ddof=1))
    return sm.GLM(y, scaled, getattr(sm.families, family.title())()).fit(tol=1e-12)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_its_fit_is_at_least_as_good_as_that_of_r(level, family):
    case, theirs = joint_cases()[f"SMLE {family}"], recorded("joint", f"SMLE {family}")["kept"]
    found = ps.smle(case.X, case.y, family=family, keep=6)
    fit = refit(case.X[:, found.selected], case.y, family)
    assert fit.deviance <= refit(case.X[:, theirs.astype(int)], case.y, family).deviance + 1e-9
    assert_allclose(found.details["deviance"], fit.deviance, rtol=1e-8)
    assert_allclose(found.coef[found.selected], fit.params[1:], rtol=1e-6)
    others = np.flatnonzero(~found.mask)
    pull = [abs(np.corrcoef(case.X[:, j], fit.resid_response)[0, 1]) for j in others]
    assert_allclose(found.scores[others], pull, atol=1e-6)
    assert not found.coef[others].any()


def test_live(r_has):
    r_has("SMLE")
    X, y = sample("binomial", 200)
    assert ps.validate("smle", X, y, family="binomial", keep=2).overlap == 1
    with pytest.raises(ValueError, match="no counterpart of adjust"):
        ps.validate("smle", X, y, adjust=X[:, 5])


@pytest.mark.parametrize("family", ONE_SLOPE)
def test_it_finds_the_best_subset_under_any_design(family):
    """Column 2 is uncorrelated with y."""
    rng, rows = np.random.default_rng(0), np.arange(300)
    X = rng.standard_normal((300, 6))
    X[:, :2] += X[:, 2:3]
    y = response(family, 0.6 * (X[:, 0] + X[:, 1] - 2 * X[:, 2]), rng)
    design = {"adjust": covariates(X[:, 4:], 1), "sample_weight": 1 + rows % 3, "strata": rows % 2}
    design |= {"offset": np.cos(rows) / 5, "family": family}
    data, found = read_dataset(X, y, **design), ps.smle(X, y, keep=3, **design)

    def deviance(columns):
        return next(nested_deviances(data.response, np.c_[design["adjust"], X[:, columns]], []))[0]

    best = min(map(list, combinations(range(6), 3)), key=deviance)
    assert sorted(found.selected) == best == [0, 1, 2]
    if family != "gaussian":  # whose deviance there is scaled
        assert_allclose(found.details["deviance"], deviance(best), rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_column_replaces_its_stand_ins(seed):
    data = ps.simulate.hidden_signal(200, 1000, random_state=seed)
    assert not set(data.active) <= set(ps.sis(data.X, data.y).selected)
    assert set(ps.smle(data.X, data.y, keep=20).selected[:5]) == set(data.active)


def test_weights_count_rows():
    (X, y), times = sample("poisson"), 1 + np.arange(83) % 3
    found = ps.smle(X, y, family="poisson", keep=4, sample_weight=times)
    expected = ps.smle(X.repeat(times, 0), y.repeat(times), family="poisson", keep=4)
    assert_same(found, expected, 1e-6)


def test_repeats_and_explained_columns_take_no_place():
    X, y = sample("gaussian")
    found = ps.smle(np.c_[X, -2 * X[:, :4]], y, keep=5, given=[3])
    assert found.selected[0] == 3
    assert found.selected.max() < 21
    assert found.flags[24] == "redundant"
    assert np.count_nonzero(found.coef) == 5


def test_perfect_fits():
    X, y = sample("binomial", 40, 200)
    found = ps.smle(X, y, family="binomial", keep=15)
    assert found.details["separated"]
    assert "predict y perfectly" in found.summary()
    assert len(ps.smle(X, 1.0 * y, keep=60).selected) == 60
    exact = ps.smle(X, X[:, 7] - X[:, 90], keep=4)
    assert set(exact.selected[:2]) == {7, 90}
    assert exact.details["deviance"] < 1e-9
