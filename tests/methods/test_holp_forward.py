"""holp, forward and the EBIC rule, against their formulas."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen._statistics import scaling
from tests import oracles
from tests.oracles import residuals
from tests.samples import FAMILIES, covariates, sample


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("ridge", [None, 7.5])
@pytest.mark.parametrize("p", [1, 12, 40, 41, 700])
def test_linear_holp(level, p, ridge, k, monkeypatch):
    monkeypatch.setattr(scaling, "WIDEST", 100)
    X, y = sample("gaussian", 41, p)
    Z = covariates(X, k)
    S, r = residuals(oracles.scale(X), Z), residuals(y, Z)
    expected = (
        S.T @ np.linalg.solve(S @ S.T + ridge * np.eye(41), r)
        if ridge
        else np.linalg.pinv(S, 1e-10) @ r
    )
    assert_allclose(ps.holp(X, y, ridge=ridge, adjust=Z).coef, expected, atol=1e-8)


@pytest.mark.parametrize("p", [15, 100])
def test_holp_with_repeated_rows_and_columns(p):
    X, y = sample("gaussian", 41, p)
    X[1], X[:, 5] = X[0], X[:, 0]
    X[1] = X[0]
    result = ps.holp(X, y)
    assert_allclose(
        result.coef, np.linalg.pinv(oracles.scale(X), 1e-10) @ (y - y.mean()), atol=1e-9
    )
    assert result.scores[0] == result.scores[5]


@pytest.mark.parametrize("p", [10, 90])
@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_holp_is_a_ridge_fit(level, family, p):
    X, y = sample(family, 60, p)
    Z = oracles.scale(covariates(X, 1))
    design = np.c_[np.ones(60), Z, oracles.scale(X)][:, int(family == "cox") :]
    model = {"binomial": oracles.multinomial, "poisson": oracles.poisson}.get(family)
    plain = model(design, y) if model else oracles.cox(design, y, "efron")
    for level_ in None, 2:
        ridge = np.r_[np.zeros(design.shape[1] - p), np.full(p, level_ or 60)]

        def penalized(theta, ridge=ridge):
            loglik, gradient, information = plain(theta)
            return (
                loglik - ridge @ theta**2 / 2,
                gradient - ridge * theta,
                information + np.diag(ridge),
            )

        expected = oracles.maximize(penalized, np.zeros(len(ridge)))[-p:]
        assert_allclose(
            ps.holp(X, y, family=family, ridge=level_, adjust=Z).coef, expected, atol=1e-7
        )


def test_multinomial_holp():
    X, y = sample("multinomial", 60, 90)
    ridge = ps.penalized(
        X, y, family="multinomial", penalty="elastic_net", l1_ratio=0, lambdas=60 / 59
    )
    expected = ridge.details["coef"] * X.std(axis=0, ddof=1)[:, np.newaxis]
    assert_allclose(ps.holp(X, y, family="multinomial").details["coef"], expected, atol=1e-7)


def test_holp_options():
    X, y = sample("gaussian", 80, 300)
    given = ps.holp(X, y, given=0, keep=2)
    assert given.selected.tolist() == [0, 3]
    assert_allclose(given.coef[1:], ps.holp(X[:, 1:], y, adjust=X[:, 0]).coef, atol=1e-10)
    assert 0 in ps.holp(X, 3 * X[:, 0] + y, keep=ps.rules.Permutation(), random_state=0).selected
    assert "Try ridge" in ps.holp(X[:, :80], y).summary()
    with pytest.raises(ValueError, match="above 0 for family='binomial'"):
        ps.holp(X, y > 3, family="binomial", ridge=0)


def deviance(X, y, family):
    if family == "gaussian":
        return np.sum(residuals(y, X) ** 2)
    design = oracles.scale(X) if family == "cox" else np.c_[np.ones(len(X)), oracles.scale(X)]
    model = oracles.poisson if family == "poisson" else oracles.multinomial
    derivatives = oracles.cox(design, y, "efron") if family == "cox" else model(design, y)
    size = design.shape[1] * (3 if family == "multinomial" else 1)
    return -2 * derivatives(oracles.maximize(derivatives, np.zeros(size)))[0]


@pytest.mark.parametrize("family", FAMILIES)
def test_forward_equals_refitting(family):
    X, y = sample(family, 83, 30 if family == "gaussian" else 8)
    Z, entered, drops = covariates(X, 1), [2], []
    for _ in range(X.shape[1] - 5):
        others = [j for j in range(X.shape[1]) if j not in entered]
        found = [deviance(np.c_[Z, X[:, [*entered, j]]], y, family) for j in others]
        drops.append(deviance(np.c_[Z, X[:, entered]], y, family) - min(found))
        entered.append(others[np.argmin(found)])
    result = ps.forward(X, y, family=family, adjust=Z, given=2, keep=len(entered))
    assert result.selected.tolist() == entered
    assert_allclose(result.details["step_deviance_drop"], drops, atol=1e-7)


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_forward_ends_at_a_perfect_fit(family):
    X = sample("gaussian", 40, 100)[0]
    X[:, 9] = X[:, 0]
    y = 3 * X[:, 0] - X[:, 3]
    result = ps.forward(X, y if family == "gaussian" else y > 0, family=family, keep=500)
    assert result.details["entered"].tolist() == [0, 3]
    assert np.isfinite(result.scores).all()
    assert result.flags[3] == "separated" * (family == "binomial")
    assert len(result.selected) == 100


def test_forward_stops_short_of_the_rows():
    X, y = sample("gaussian", 20, 21)
    assert len(ps.forward(X, y, keep=21).details["entered"]) <= 18


@pytest.mark.parametrize("family", FAMILIES)
def test_ebic_equals_its_formula(family):
    X, y = sample(family, 150, 40)
    Z, rule = covariates(X, 1), ps.rules.EBIC(0.3, max_size=6)
    result = ps.sis(X, y, family=family, adjust=Z, keep=rule)
    fits = np.array([deviance(np.c_[Z, X[:, result.ranking[:k]]], y, family) for k in range(7)])
    fits = 150 * np.log(fits) if family == "gaussian" else fits
    cost = np.log(150) * (3 if family == "multinomial" else 1) + 0.6 * np.log(40)
    expected = fits - fits[0] + cost * np.arange(7)
    assert_allclose(result.details["ebic"] - result.details["ebic"][0], expected, atol=1e-6)
    assert result.selected.tolist() == result.ranking[: expected.argmin()].tolist()


def test_ebic_after_other_methods():
    data = ps.simulate.regression(200, 400, random_state=0)
    rule, groups = ps.rules.EBIC(), np.arange(400) // 2
    for unit in 1e-50, 1, 1e50:
        assert sorted(ps.forward(data.X, unit * data.y, keep=rule).selected) == [0, 1, 2]
    assert sorted(ps.dc_sis(data.X, data.y, groups=groups, keep=rule).selected) == [0, 1, 2, 3]
    fit = ps.rank_sis(data.X, data.y, keep=rule).refit(data.X, data.y)
    assert fit.ssr == pytest.approx(sm.OLS(data.y, sm.add_constant(data.X[:, :3])).fit().ssr)
    assert not ps.sis(data.X[:, 3:], data.y, keep=rule).selected.size
    with pytest.raises(ValueError, match="no likelihood"):
        ps.dc_sis(data.X, data.X[:, :2], keep=rule)
