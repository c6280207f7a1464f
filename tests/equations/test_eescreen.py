"""eescreen and sirs against their sums, and against statsmodels, SciPy and R."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import expit

import pyscreen as ps
from pyscreen._statistics.censoring import censoring_curve
from tests.equations import naive
from tests.oracles import scale
from tests.reference.cases import marginal_cases
from tests.reference.record import recorded
from tests.samples import assert_same, covariates, sample


@pytest.mark.parametrize("model", naive.EQUATIONS)
def test_the_sums(level, model):
    X, y = sample(naive.FAMILY[model])
    expected = naive.EQUATIONS[model](scale(X), y, np.zeros(len(X)))
    result = ps.eescreen(X, y, **naive.options(model))
    assert_allclose(result.details["U"], expected, atol=1e-14)
    assert_allclose(result.scores, np.abs(expected), atol=1e-14)
    assert (result.pvalues, result.coef) == (None, None)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_the_model_free_sums(level, family):
    X, y = sample(family)
    sums = naive.lower_sums(scale(X), y)
    result = ps.eescreen(X, y, model="model_free")
    assert_allclose(result.details["U"], -sums.mean(axis=0), atol=1e-14)
    assert_allclose(ps.sirs(X, y).scores, np.mean(sums**2, axis=0), atol=1e-14)


def test_the_censoring_curve_is_that_of_lifelines():
    y = sample("cox")[1]
    assert set(y.time[y.event]) & set(y.time[~y.event])
    curve, times = censoring_curve(y.time, y.event, screening=True), np.arange(1, y.time.max() + 3)
    assert_allclose(curve.before(times), naive.uncensored_before(y, times), atol=1e-14)
    assert_allclose(curve.at(times), naive.uncensored_before(y, times + 1), atol=1e-14)


def test_a_censoring_curve_that_reaches_zero():
    X, y = sample("cox")
    y = ps.Surv(y.time, y.event & (y.time < y.time.max()))
    for result in ps.sirs(X, y), ps.eescreen(X, y, model="model_free"):
        assert np.isfinite(result.scores).all()
        assert f"reaches zero at time {y.time.max():g}" in result.summary()
    assert np.isfinite(ps.eescreen(X, y, t0=y.time.max()).scores).all()


@pytest.mark.parametrize("model", ["linear", "logistic", "poisson", "cox", "t_year"])
def test_covariates_are_fitted_once(model):
    X, y = sample(naive.FAMILY[model])
    Z, equation = covariates(X, 2), naive.EQUATIONS[model]
    design = scale(np.column_stack([Z, X[:, 3]]))
    design = design if model == "cox" else sm.add_constant(design)
    gamma = optimize.root(lambda g: equation(design, y, design @ g), np.zeros(design.shape[1]))
    result = ps.eescreen(X, y, adjust=Z, given=[3], **naive.options(model))
    assert_allclose(result.details["U"], equation(scale(X), y, design @ gamma.x), atol=1e-8)
    assert result.ranking[0] == 3


def gehan_by_linear_program(design, y):
    """The slopes, and the weights of the rows at the root."""
    i, k = np.nonzero(y.event[:, None] & ~np.eye(len(y), dtype=bool))
    gaps = np.log(y.time[k] / y.time[i])
    fit = optimize.linprog(-gaps, A_eq=(design[k] - design[i]).T, b_eq=0 * design[0], bounds=(0, 1))
    weights = np.bincount(k, fit.x, len(y)) - np.bincount(i, fit.x, len(y))
    return -fit.eqlin.marginals, weights / len(y)


def test_gehans_equation_with_covariates():
    X, y = sample("cox", 50)
    Z = covariates(X, 3)
    expected = scale(X).T @ gehan_by_linear_program(Z, y)[1] / 50
    assert_allclose(ps.eescreen(X, y, model="aft", adjust=Z).details["U"], expected, atol=1e-9)


def test_marginal_aft_fits(level):
    X, y = sample("cox", 50, 9)
    coef = ps.eescreen(X, y, model="aft", statistic="coef").coef
    for x, ours in zip(scale(X).T, coef, strict=True):
        theirs = gehan_by_linear_program(x[:, None], y)[0][0]
        assert naive.gehan_loss(y, ours * x) == pytest.approx(
            naive.gehan_loss(y, theirs * x), 1e-11
        )
        assert abs(ours) <= abs(theirs) + 1e-9  # of several roots, the nearest to 0


@pytest.mark.parametrize("k", [0, 2])
def test_marginal_t_year_fits(level, k):
    X, y = sample("cox", 200, 7)
    Z = covariates(X, k)
    coef = ps.eescreen(X, y, t0=naive.T0, adjust=Z, statistic="coef").coef
    for x, ours in zip(scale(X).T, coef, strict=True):
        design = np.column_stack([np.ones(200), scale(Z), x])
        root = optimize.root(lambda b, d=design: naive.t_year(d, y, d @ b, True), np.zeros(k + 2)).x
        assert ours == pytest.approx(root[-1], abs=1e-7)


def test_a_marginal_t_year_fit_without_a_root():
    X, y = sample("cox")
    X[:, 4] = y.time >= naive.T0
    with pytest.warns(ps.SeparationWarning):
        result = ps.eescreen(X, y, t0=naive.T0, statistic="coef")
    assert (result.ranking[0], result.flags[4], result.coef[4]) == (4, "separated", 100)


@pytest.mark.parametrize("name", marginal_cases())
def test_score_tests_are_those_of_glm_and_coxph(name):
    case = marginal_cases()[name]
    ties = "breslow" if case.ties == "breslow" else None
    options = {"family": case.family, "adjust": case.adjust, "ties": ties}
    result = ps.eescreen(case.X, case.y, statistic="score", **options)
    assert_allclose(result.scores**2, recorded("marginal", name)["score"], rtol=1e-7, atol=1e-7)
    assert_allclose(result.details["z"], result.scores * np.sign(result.details["U"]))


def test_efrons_residuals_are_those_of_coxph(r):
    X, y = sample("cox")
    Z = covariates(X, 2)
    code = "function(t, e, z) residuals(survival::coxph(survival::Surv(t, e) ~ z, eps = 1e-11))"
    expected = scale(X).T @ r.call(r.evaluate(code), y.time, y.event, Z) / len(X)
    assert_allclose(ps.eescreen(X, y, adjust=Z, ties="efron").details["U"], expected, atol=1e-9)


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("model", ["aft", "t_year", "model_free", naive.Quantile(0.25)])
def test_pvalues_of_noise_are_uniform(model, k):
    X, y = sample("cox" if isinstance(model, str) else "gaussian", 200)
    noise = np.random.default_rng(1).exponential(size=(200, 8000)) + X[:, :k].sum(axis=1)[:, None]
    result = ps.eescreen(noise, y, adjust=X[:, :k], statistic="score", **naive.options(model))
    assert abs(np.mean(result.pvalues < 0.05) - 0.05) < 0.012  # five standard errors
    assert abs(np.mean(result.pvalues) - 0.5) < 0.02


@pytest.mark.parametrize("rule", [ps.rules.FDR(0.1), ps.rules.FalsePositives(1)])
def test_a_rule_that_needs_pvalues_gets_them(rule):
    X, y = sample("cox", 200)
    result = ps.eescreen(X, y, model="aft", keep=rule)
    assert_same(result, ps.eescreen(X, y, model="aft", keep=rule, statistic="score"))
    assert result.selected[0] == 0
    with pytest.raises(ValueError, match="statistic='score'"):
        ps.eescreen(X, y, model="aft", keep=rule, statistic="u")


@pytest.mark.parametrize(("shift", "factor"), [(0, 1), (1e6, 1), (0, 1e-30), (0, 1e30)])
@pytest.mark.parametrize("k", [0, 1, 6])
def test_a_quantile_equation_has_the_regression_rank_scores(k, shift, factor):
    X, y = sample("gaussian")
    Z = sm.add_constant(covariates(X, k)) if k else np.ones((len(X), 1))
    dual = optimize.linprog(-y, A_eq=Z.T, b_eq=0 * Z[0], bounds=(0.3 - 1, 0.3)).x
    result = ps.eescreen(X, y * factor + shift, model=naive.Quantile(0.3), adjust=Z)
    assert_allclose(result.details["U"], scale(X).T @ dual / len(X), atol=1e-9)


@pytest.mark.parametrize("method", [ps.eescreen, ps.ieescreen])
def test_a_function_serves_as_a_model(method):
    step = {"step": 0.01} if method is ps.ieescreen else {}
    X, y = sample("binomial")
    own, builtin = (
        method(X, y, model=model, adjust=covariates(X, 3), **step)
        for model in (lambda y, eta: y - expit(eta), "logistic")
    )
    assert_allclose(own.scores, builtin.scores, atol=1e-9)


def test_covariates_that_separate():
    X, y = sample("binomial")
    site = pd.Categorical((np.arange(len(y)) < 20) & (y == 0))
    with pytest.warns(ps.SeparationWarning):
        result = ps.eescreen(X, y, model="logistic", adjust=site)
    others = ~np.asarray(site, bool)
    assert_allclose(
        result.details["U"],
        scale(X)[others].T @ stats.zscore(y[others]) * y[others].std() / len(y),
        atol=1e-12,
    )


def test_a_time_of_zero_matters_only_to_an_aft_fit():
    X, y = sample("cox")
    early = ps.Surv(y.time - y.time.min(), y.event)
    assert_same(ps.eescreen(X, early, model="aft"), ps.eescreen(X, y, model="aft"))
    with pytest.raises(ValueError, match="times are 0"):
        ps.ieescreen(X, early, model="aft")


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("cox", {"t0": 1e6}, "past the end of follow-up"),
        ("cox", {"t0": 1}, "no event before it"),
        ("cox", {"model": "t_year"}, "needs t0"),
        ("cox", {"model": "aft", "t0": 5}, "t0 applies only"),
        ("cox", {"model": "aft", "ties": "efron"}, "ties applies only"),
        ("cox", {"model": "linear"}, "survival response"),
        ("cox", {"model": "aft", "statistic": "coef", "given": [0]}, "without adjust or given"),
        ("cox", {"t0": 6, "adjust": lambda y: y.time > 20}, "no root"),
        ("gaussian", {"model": "aft"}, "Surv"),
        ("gaussian", {"model": "weibull"}, "model must be one of"),
        ("gaussian", {"model": "logistic"}, "takes two"),
        ("gaussian", {"model": "linear", "family": "poisson"}, "disagree"),
        ("gaussian", {"model": "gee"}, "needs clusters"),
        ("cox", {"model": "aft", "clusters": np.arange(83)}, "model='gee'"),
        ("gaussian", {"clusters": np.zeros(83)}, "two clusters"),
        ("gaussian", {"clusters": [0, 1]}, "one label a row"),
        ("gaussian", {"correlation": "ar1"}, "correlation applies only"),
        ("gaussian", {"adjust": lambda y: y}, "explain y exactly"),
        ("gaussian", {"model": naive.Quantile}, "not its class"),
        ("gaussian", {"model": lambda y, eta: np.sum(y - eta)}, "one number for each"),
        ("gaussian", {"model": lambda y, eta: y * np.nan}, "NaN or infinite"),
        ("gaussian", {"model": lambda y, eta: np.sign(eta - y)}, "no root"),
    ],
)
def test_bad_input(family, options, message):
    X, y = sample(family)
    options = {name: value(y) if name == "adjust" else value for name, value in options.items()}
    with pytest.raises((ValueError, TypeError), match=message):
        ps.eescreen(X, y, **options)
