import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.agreement import coefficients
from tests.result.test_views import ODD_NAMES
from tests.samples import FAMILIES, covariates, sample

CLASSES = {
    "gaussian": "OLS",
    "binomial": "GLM",
    "poisson": "GLM",
    "multinomial": "MNLogit",
    "cox": "CoxPHFitter",
}


def params(fit):
    return fit.params_ if hasattr(fit, "params_") else fit.params


@pytest.mark.parametrize("family", FAMILIES)
def test_the_refit_is_the_joint_model(family):
    X, y = sample(family, n=200, p=9)
    frame, age = pd.DataFrame(X, columns=ODD_NAMES), {"age": covariates(X, 1)[:, 0]}
    result = ps.sis(frame, y, family=family, keep=9, adjust=age)
    fit = result.refit(frame.iloc[:, ::-1], y)
    assert type(fit if family == "cox" else fit.model).__name__ == CLASSES[family]
    assert params(fit).index.tolist() == ["const"] * (family != "cox") + [*result.names, "age"]

    joint = coefficients(ps.sis(X, y, family=family, given=range(9), adjust=age))
    per_deviation = params(fit).loc[ODD_NAMES].mul(X.std(axis=0, ddof=1), axis=0)
    assert_allclose(per_deviation, joint, atol=1e-7)
    assert "y ~ x" in str(fit.summary if family == "cox" else fit.summary())


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_names_that_the_model_uses_itself(family):
    X, y = sample(family, p=5)
    names = ["const", "time", "event", "twin", "twin"]
    result = ps.sis(X, y, feature_names=names)
    fit, plain = result.refit(X, y), ps.sis(X, y).refit(X, y)
    assert_allclose(params(fit), params(plain))
    assert set(params(fit).index) - {"const.1"} == {*names, "twin.1"}


def test_other_rows_need_their_own_covariates():
    X, y = sample("gaussian")
    Z = covariates(X, 1)
    result = ps.sis(X[:40], y[:40], adjust=Z[:40], keep=2)
    with pytest.raises(ValueError, match="adjust="):
        result.refit(X[40:80], y[40:80])
    design = np.column_stack([np.ones(len(X)), X[:, result.selected], Z])[40:]
    expected = np.linalg.lstsq(design, y[40:], rcond=None)[0]
    assert_allclose(result.refit(X[40:], y[40:], adjust=Z[40:]).params, expected)


def test_rows_are_aligned_and_missing_values_filled():
    X, y = sample("gaussian")
    X[4, 0] = np.nan
    result = ps.sis(X, y, missing="mean", keep=3)
    fit = result.refit(pd.DataFrame(X), pd.Series(y)[::-1])
    X[4, 0] = np.nanmean(X[:, 0])
    assert_allclose(fit.params, result.refit(X, y).params)


def test_a_duplicate_is_left_out_with_a_warning():
    X, y = sample("gaussian")
    X[:, 9] = X[:, 0]
    with pytest.warns(UserWarning, match="leaves out 1 selected column.*'x9'"):
        assert "x0" in ps.sis(X, y, keep=4).refit(X, y).params


def test_breslow_is_not_silently_replaced():
    X, y = sample("cox")
    with pytest.warns(UserWarning, match="only Efron"):
        ps.sis(X, y, ties="breslow", keep=2).refit(X, y)


def test_models_that_cannot_be_fitted():
    X, y = sample("gaussian", n=12)
    with pytest.raises(ValueError, match="smaller keep"):
        ps.sis(X, y, keep=11).refit(X, y)
    with pytest.raises(ValueError, match="No column was selected"):
        ps.sis(X, y, keep=ps.rules.Threshold(2)).refit(X, y)


@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1), (0, 1e-100), (0, 1e100)])
def test_scales_that_statsmodels_would_get_wrong_are_refused(shift, factor):
    X, y = sample("gaussian")
    X[:, 0] = X[:, 0] * factor + shift
    with pytest.raises(ValueError, match=r"'x0'\. Standardize"):
        ps.sis(X, y, keep=3).refit(X, y)


@pytest.mark.filterwarnings("ignore")
def test_a_cox_model_without_a_maximum_is_explained():
    rng = np.random.default_rng(0)
    X = rng.binomial(2, 0.02, (100, 2000))
    y = ps.Surv(rng.exponential(size=100), rng.random(100) < 0.4)
    with pytest.raises(ValueError, match="smaller keep"):
        ps.sis(X, y, keep=40).refit(X, y)


@pytest.mark.parametrize("scale", [1e-8, 1e-5, 1e8])
def test_a_multinomial_refit_does_not_depend_on_the_scale(scale):
    X, y = sample("multinomial")
    result = ps.sis(X, y, family="multinomial", keep=3)
    usual, scaled = result.refit(X, y), result.refit((X + 5) * scale, y)
    assert scaled.mle_retvals["converged"]
    assert scaled.llf == pytest.approx(usual.llf, rel=1e-12)
    assert np.allclose(scaled.params[1:] * scale, usual.params[1:], rtol=1e-8, atol=0)
    assert np.allclose(scaled.bse[1:] * scale, usual.bse[1:], rtol=1e-8, atol=0)
    assert np.abs(usual.model.score(usual.params.to_numpy().ravel("F"))).max() < 1e-8


def test_a_cox_refit_takes_any_labels():
    X, y = sample("cox")
    plain = pd.DataFrame(X[:, :4], columns=["a", "b", "term", "d"])
    odd = plain.set_axis(np.arange(len(X)) % 7).rename(columns={"a": "Intercept"})
    expected, found = (ps.sis(frame, y, keep=4).refit(frame, y) for frame in (plain, odd))
    assert found.concordance_index_ == pytest.approx(expected.concordance_index_)
    pd.testing.assert_frame_equal(found.summary, expected.summary.rename({"a": "Intercept"}))
    odd = odd.reset_index(drop=True)
    assert np.allclose(found.predict_partial_hazard(odd), expected.predict_partial_hazard(plain))
    assert np.allclose(found.predict_expectation(odd[:5]), expected.predict_expectation(plain[:5]))
