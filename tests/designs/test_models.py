"""Penalized fits, predictions and refits under a design."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from tests.designs import naive
from tests.designs.cases import NAMES, ONE_SLOPE, designed, take, with_gaps
from tests.samples import covariates, sample

pytestmark = pytest.mark.filterwarnings("ignore::pyscreen.SelectionWarning")


def estimates(fit, names):
    if hasattr(fit, "params_"):
        return fit.params_[names], fit.standard_errors_[names]
    return fit.params[names], fit.bse[names]


@pytest.mark.parametrize(
    "kept", ["", "sample_weight", "offset", "strata", "sample_weight offset strata"]
)
@pytest.mark.parametrize("family", ONE_SLOPE)
def test_a_refit_a_group_and_no_penalty_are_one_model(family, kept):
    X, y, options = designed(family, p=3)
    options = {key: options[key] for key in kept.split()} | {
        "adjust": covariates(X, 1),
        "family": family,
    }
    group = ps.partition_sis(X, y, [0, 0, 0], keep=3, null="classical", **options)
    table = group.effects()
    assert_allclose(
        estimates(group.refit(X, y), group.names), table[["estimate", "se"]].T, rtol=2e-5
    )
    assert_allclose(
        ps.penalized(X, y, lambdas=0, **options).coef[group.selected], table["estimate"], 2e-6
    )


@pytest.mark.parametrize("part", ["clusters", "sample_weight"])
@pytest.mark.parametrize("family", ONE_SLOPE)
def test_a_refit_is_robust_where_the_screening_is(family, part):
    X, y, options = designed(family, p=3)
    given = {"clusters": np.arange(120) % 30, "sample_weight": 0.5 + np.arange(120) % 4}[part]
    result = ps.sis(X, y, family=family, keep=1, offset=options["offset"], **{part: given})
    assert_allclose(
        estimates(result.refit(X, y), result.names),
        result.effects()[["estimate", "se"]][:1].T,
        1e-6,
    )


def test_a_refit_uses_the_rows_of_the_screening():
    X, y, options = designed("poisson")
    y, X = np.where(np.arange(120) == 3, np.nan, y), with_gaps(X)
    options["sample_weight"][5], options["offset"][7] = 0, np.nan
    result = ps.sis(X, y, family="poisson", keep=2, missing="omit", complete_cases=True, **options)
    rows = np.setdiff1d(np.flatnonzero(~np.isnan(X[:, result.selected]).any(axis=1)), [3, 5, 7])
    terms = np.column_stack([X[:, result.selected], options["strata"][:, None] == list("abc")])
    own = take(options, rows)
    wanted = sm.GLM(
        y[rows],
        terms[rows],
        sm.families.Poisson(),
        own["offset"],
        freq_weights=own["sample_weight"],
    ).fit(tol=1e-12)
    for fit in (
        pickle.loads(pickle.dumps(result)).refit(X, y),
        result.refit(X[rows], y[rows], **own),
    ):
        fit = pickle.loads(pickle.dumps(fit))
        assert_allclose(
            [fit.params, fit.bse, fit.pvalues],
            [wanted.params[:2], wanted.bse[:2], wanted.pvalues[:2]],
            1e-6,
        )
        assert_allclose(fit.conf_int(0.1), wanted.conf_int(0.1)[:2], 1e-6)
        assert_allclose(fit.deviance, wanted.deviance)
        assert result.names[0] in repr(fit)
    with pytest.raises(ValueError, match=r"had weights.*sample_weight=\.\.\."):
        result.refit(X[rows], y[rows])


def test_each_study_is_refitted_with_its_own_design():
    (X, y, options), study = designed("finegray", 200), np.arange(200) % 2
    result = ps.tsa_sis(X, y, study=study, family="finegray", keep=1, **options)
    one = ps.sis(
        X[1::2], y[1::2], family="finegray", null="classical", **take(options, slice(1, None, 2))
    )
    found = result.refit(X, y, study=study)
    assert_allclose(
        found.to_frame()[1].iloc[0],
        one.effects().loc[result.names[0], ["estimate", "se", "pvalue"]].astype(float),
        1e-6,
    )
    assert "deviance explained" in found.summary()


@pytest.mark.parametrize("family", ["binomial", "cox", "finegray"])
def test_the_lasso_meets_its_optimality_conditions(family):
    X, y, options = designed(family, 48, 8)
    weights, offset, strata = options["sample_weight"], options["offset"], np.arange(48) % 6
    weights = np.ones(48) if family == "binomial" else weights
    fit = ps.penalized(
        X, y, family=family, lambdas=0.06, sample_weight=weights, offset=offset, strata=strata
    )
    assert fit.n == 48

    def loglik(coef):
        if family == "binomial":
            return naive.conditional(y, strata, X @ coef + offset)
        return naive.partial(
            y, weights, strata, X @ coef + offset, family == "cox", family != "cox"
        )

    deviation = np.sqrt(np.cov(X.T, aweights=weights, ddof=0).diagonal())
    pull = naive.derivative(loglik, fit.coef) / weights.sum() / deviation
    assert 0 < fit.mask.sum() < 8
    assert_allclose(pull[fit.mask], 0.06 * np.sign(fit.coef[fit.mask]), rtol=1e-6)
    assert np.abs(pull[~fit.mask]).max() < 0.06


@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "multinomial"])
def test_the_predictions_of_each_stratum_add_up(family, stratified):
    X, y, options = designed(family)
    strata = options["strata"] if stratified else 0 * options.pop("strata").view(np.int32)
    weights = options.pop("sample_weight")
    fit = ps.penalized(X, y, family=family, lambdas=0.03, sample_weight=weights, **options)
    left = (np.eye(4)[y] if family == "multinomial" else y) - fit.predict(X, **options)
    assert fit.names
    assert_allclose([(weights * (strata == s)) @ left for s in set(strata)], 0, atol=1e-5)


def test_ordinal_predictions_are_those_of_statsmodels():
    X, y = sample("ordinal", 150, 3)
    labels = pd.Categorical.from_codes(y, ["none", "mild", "bad", "worst"], ordered=True)
    fit = ps.penalized(X, labels, family="ordinal", lambdas=0)
    chances = fit.refit(X, labels).predict(X[:, fit.selected])
    assert_allclose(fit.predict(X), chances, rtol=1e-6)
    assert_array_equal(fit.predict(X, kind="class"), labels.categories[chances.argmax(axis=1)])


@pytest.mark.parametrize("method", [ps.isis, ps.penalized, ps.eeboost])
def test_survival_is_breslows_curve(method):
    X, y = sample("cox", 150, 6)
    fit, times = method(X, y, ties="breslow"), [0, 0.5, 1, 7.5, 1e6]
    risk = fit.predict(X)
    jumps = [(y.time[y.event] == t).sum() / risk[y.time >= t].sum() for t in np.unique(y.time)]
    hazard = np.array([np.sum(jumps, where=np.unique(y.time) <= t) for t in times])
    assert_allclose(fit.predict(X, kind="survival", times=times), np.exp(-np.outer(risk, hazard)))
    assert_array_equal(
        fit.predict(X, kind="survival", times=7.5),
        fit.predict(X, kind="survival", times=times)[:, 3],
    )


def test_stratified_survival_is_that_of_lifelines():
    X, y = sample("cox", 150, 3)
    time, strata = y.time + np.linspace(0, 0.5, 150), np.array(list("ba") * 75)
    fit = ps.penalized(X, ps.Surv(time, y.event), strata=strata, lambdas=0)
    frame = pd.DataFrame(X).rename(columns=str).assign(s=strata, t=time, e=y.event)
    options = {"precision": 1e-18, "r_precision": 1e-15}
    curves = (
        CoxPHFitter()
        .fit(frame, "t", "e", strata="s", fit_options=options)
        .predict_survival_function(frame[:2], time[:9])
    )
    found = pickle.loads(pickle.dumps(fit)).predict(
        X[:2], kind="survival", times=curves.index, strata=strata[:2]
    )
    assert_allclose(found, curves[[0, 1]].T, rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strata": ["a"] * 120}, "had an offset"),
        ({"offset": np.zeros(120), "kind": "survival", "times": 1}, "needs the strata"),
        (
            {"offset": np.zeros(120), "strata": ["z"] * 120},
            "'z', for which the fit has no baseline",
        ),
        ({"offset": np.zeros(120), "times": 1}, "go together"),
        (
            {"offset": np.zeros(120), "strata": ["a"] * 120, "kind": "survival", "times": [np.nan]},
            "missing",
        ),
    ],
)
def test_a_prediction_needs_what_the_fit_had(options, message):
    X, y, parts = designed("cox")
    with pytest.raises(ValueError, match=message):
        ps.penalized(X, y, lambdas=0.05, **parts).predict(X, **options)


@pytest.mark.parametrize("family", NAMES[:4])
def test_only_survival_fits_have_curves(family):
    X, y = sample(family)
    with pytest.raises(ValueError, match="needs a Cox or Fine-Gray fit"):
        ps.penalized(X, y, family=family, lambdas=0.05).predict(X, kind="survival", times=1)
