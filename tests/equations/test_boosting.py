"""eeboost and ieescreen against the algorithm as it is printed."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from lifelines import CoxPHFitter, KaplanMeierFitter
from numpy.testing import assert_allclose
from scipy.special import expit

import pyscreen as ps
from pyscreen._fitting import search
from tests.equations import naive
from tests.oracles import scale
from tests.samples import assert_same, covariates, sample


@pytest.fixture(params=["whole", "small", "eager"])
def pool(request, monkeypatch):
    """The pool holds every column; or eight; or is renewed as soon as that could pay."""
    if request.param == "small":
        monkeypatch.setattr(search, "LEAST_BYTES", 0)
        monkeypatch.setattr(search, "SHARE", 0)
    if request.param == "eager":
        monkeypatch.setattr(search, "PASS_OVERHEAD", 0)
        monkeypatch.setattr(search, "BATCH", 8)


def naive_path(X, y, model, steps, step):
    S, path = scale(X), [np.zeros(X.shape[1])]
    for _ in range(steps):
        U = naive.EQUATIONS[model](S, y, S @ path[-1])
        path.append(path[-1] + step * np.sign(U) * (np.arange(len(U)) == np.abs(U).argmax()))
    return np.array(path).round(12)


def full_path(fit):
    path = np.zeros((len(fit.details["path"]), fit.p))
    path[:, fit.details["entered"]] = fit.details["path"]
    return path


@pytest.mark.usefixtures("level", "pool")
@pytest.mark.parametrize("model", ["linear", "cox", "aft"])
def test_the_path(model):
    X, y = sample(naive.FAMILY[model], 41, 151)
    X[:, 70] = X[:, 0]
    X[:, 2::3] += X[:, 1:-1:3] / 9  # rows that stay tied would leave Gehan's weights to rounding
    expected = naive_path(X, y, model, 150, 0.02)
    fit = ps.eeboost(X, y, model=model, n_steps=150, step=0.02)
    assert_allclose(full_path(fit) * X.std(axis=0, ddof=1), expected, atol=1e-12)
    entry = np.where(expected.any(axis=0), (expected != 0).argmax(axis=0), 999)
    order = np.argsort(entry)[: np.sum(entry < 999)]
    result = ps.ieescreen(X, y, model=model, n_steps=150, step=0.02, keep=ps.rules.Threshold(2))
    assert result.selected.tolist() == order.tolist()
    assert result.details["entry_steps"].tolist() == entry[order].tolist()
    weights = [naive.EQUATIONS[model](np.eye(41), y, scale(X) @ beta) for beta in expected[::8]]
    correlations = np.corrcoef(weights, X.T)[:19, 19:]
    rest = result.ranking[len(order) :]
    assert_allclose(result.scores[rest], np.sqrt(np.mean(correlations**2, axis=0))[rest])


@pytest.mark.parametrize(("model", "loss"), [("aft", naive.gehan_loss), ("t_year", naive.brier)])
def test_gcv_and_predictions(model, loss):
    X, y = sample("cox", 60, 200)
    fit = ps.eeboost(X, y, **naive.options(model))
    eta, chosen = fit.predict(X, kind="link"), fit.details["chosen_step"]
    assert chosen == fit.details["gcv"].argmin() > 0
    assert_allclose(fit.details["gcv"][chosen], loss(y, eta) / (1 - len(fit.selected) / 60) ** 2)
    assert_allclose(fit.coef, full_path(fit)[chosen])
    assert_allclose(eta, fit.details["intercept"] + X @ fit.coef, atol=1e-12)
    assert_allclose(fit.predict(X), np.exp(eta) if model == "aft" else expit(eta))
    if model == "aft":
        ratios = KaplanMeierFitter().fit(y.time / fit.predict(X), y.event)
        assert ratios.median_survival_time_ == pytest.approx(1)


@pytest.mark.parametrize("model", ["linear", "logistic", "poisson", "cox", naive.Quantile(0.7)])
def test_a_long_path_ends_at_the_full_fit(model):
    X, y = sample(naive.FAMILY.get(model, "gaussian"), 300, 4)
    Z = covariates(X, 2)
    options = {"adjust": Z, "given": [1], "ties": "efron" if model == "cox" else None}
    fit = ps.eeboost(X, y, model=model, step=1e-3, n_steps=3000, tune=None, **options)
    design = np.column_stack([Z, X])
    if model == "cox":
        cox = CoxPHFitter().fit(pd.DataFrame(design).assign(t=y.time, e=y.event), "t", "e")
        expected, predicted = cox.params_, cox.predict_partial_hazard(pd.DataFrame(design))
    else:
        full = sm.QuantReg(y, sm.add_constant(design)).fit(0.7)
        if isinstance(model, str):
            family = getattr(sm.families, naive.FAMILY[model].title())()
            full = sm.GLM(y, sm.add_constant(design), family).fit()
        expected, predicted = full.params[1:], full.fittedvalues
    ours, units = [*fit.details["adjust_coef"].values(), *fit.coef], design.std(axis=0)
    tolerance = 0.005 if isinstance(model, str) else 0.03  # five steps; a quantile's root is flat
    assert_allclose(ours * units, expected * units, atol=tolerance)
    assert_allclose(fit.predict(X, adjust=Z), predicted, rtol=3 * tolerance, atol=3 * tolerance)


@pytest.mark.parametrize("model", ["logistic", "poisson", "cox"])
def test_losses_are_deviances(model):
    X, y = sample(naive.FAMILY[model], 400)
    fit = ps.eeboost(X, y, model=model, n_steps=10)
    eta, ours = fit.predict(X, kind="link"), fit.details["loss"][fit.details["chosen_step"]]
    if model == "cox":
        expected = -sm.PHReg(y.time, eta[:, None], y.event, ties="breslow").loglike(np.ones(1))
    else:
        expected = getattr(sm.families, naive.FAMILY[model].title())().deviance(y, fit.predict(X))
    assert ours == pytest.approx(expected / len(X))
    assert "still improving" in fit.summary()


@pytest.mark.usefixtures("pool", "tiny_blocks")
def test_what_does_not_change_the_fit():
    X, y = sample("poisson", 50, 90)

    def fit(X, rows=slice(None), **options):
        return ps.eeboost(X, y[rows], model="poisson", n_steps=100, **options)

    expected = fit(X, n_jobs=1)
    assert_same(fit(np.asfortranarray(X), n_jobs=3), expected, 1e-12)
    assert_same(fit(X.astype("f4")), fit(X.astype("f4").astype(float)), 1e-12)
    assert_same(fit(X[::-1], slice(None, None, -1)), expected, 1e-12)
    for moved in X * 1e200, X * 1e-200, X + 1e9:
        assert_allclose(fit(moved).scores, expected.scores)
        assert_allclose(fit(moved).predict(moved), expected.predict(X), rtol=1e-6)


def test_the_default_step_follows_the_units_of_y():
    X, y = sample("gaussian")
    for model in "linear", naive.Quantile(0.5):
        fits = [ps.eeboost(X, y * factor, model=model).coef / factor for factor in (1, 2.0**20)]
        assert_allclose(*fits, atol=1e-9)
        assert fits[0][0] > 0.2
    with pytest.raises(ValueError, match="Rescale y"):
        ps.eeboost(X, y * 1e-200)


def test_the_default_step_finds_small_relative_effects():
    X, y = sample("gaussian")
    assert ps.eeboost(X, np.round(1e5 + 300 * y), model="poisson").selected[0] == 0
    assert ps.eeboost(X, ps.Surv(280 + y, np.ones(83)), model="aft").selected[0] == 0
    with pytest.warns(UserWarning, match="smaller step"):
        assert ps.eeboost(X, y, step=100).names == []


def test_an_empty_t_year_fit_is_the_kaplan_meier_estimate():
    y = sample("cox")[1]
    expected = KaplanMeierFitter().fit(y.time, y.event).predict(9.5)
    assert_allclose(ps.eeboost(np.ones(83), y, t0=10).predict([1]), [expected])


@pytest.mark.parametrize("model", ["aft", "cox"])
def test_a_category_without_events(model):
    X, y = sample("cox")
    site = pd.Categorical(np.arange(83) % 3)
    with pytest.raises(ValueError, match="Merge rare categories"):
        ps.eeboost(X, ps.Surv(y.time, y.event & (site != 2)), model=model, adjust=site)


@pytest.mark.parametrize("method", [ps.eeboost, ps.ieescreen])
def test_unusable_columns(method):
    X, y = sample("gaussian", p=5)
    X[:, 1] = 3
    result = method(X, y, adjust=2 * X[:, 0])
    assert (result.flags[:2].tolist(), result.ranking[-2:].tolist()) == (
        ["redundant", "constant"],
        [0, 1],
    )
    assert method(X[:, 1], y).names == []
    X[3, 4] = np.nan
    with pytest.raises(ValueError, match="x4"):
        method(X, y)


def test_an_empty_fit_predicts_the_mean():
    y = sample("gaussian")[1]
    assert_allclose(ps.eeboost(np.ones((83, 2)), y).predict(np.zeros((1, 2))), [y.mean()])


def test_predictions_for_new_rows():
    X, y = sample("gaussian", p=6)
    X = pd.DataFrame(X, columns=list("abcdef"))
    Z = pd.DataFrame({"site": np.array(list("uvw"))[np.arange(83) % 3], "age": X.f**2})
    fit = pickle.loads(pickle.dumps(ps.eeboost(X, y, adjust=Z, missing="mean")))
    every = fit.predict(X, adjust=Z)
    assert every.mean() == pytest.approx(y.mean())
    assert_allclose(fit.predict(X.iloc[[2, 4], ::-1], adjust=Z.iloc[[4, 2], ::-1]), every[[2, 4]])
    assert_allclose(*(fit.predict(X.assign(a=a), adjust=Z) for a in (np.nan, X.a.mean())))
    for adjust, message in (None, "'site', 'age'"), (Z.assign(site="t"), "did not see"):
        with pytest.raises(ValueError, match=message):
            fit.predict(X, adjust=adjust)
    with pytest.raises(ValueError, match="missing or infinite"):
        ps.eeboost(X, y).predict(X.assign(a=np.nan))
    with pytest.raises(ValueError, match="refit"):
        ps.ieescreen(X, y).predict(X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "model_free"}, "cannot be boosted"),
        ({"step": 0}, "step must be above 0"),
        ({"n_steps": 0.5}, "n_steps"),
        ({"keep": ps.rules.Auxiliary()}, "depends on the other columns"),
        ({"keep": ps.rules.FDR()}, "needs p-values"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        ps.ieescreen(*sample("gaussian"), **options)


@pytest.mark.parametrize("steps", [200, 201])
def test_a_path_that_goes_back_and_forth(steps):
    X, y = sample("gaussian", 20, 30)
    expected = naive_path(X, y, "linear", steps, 0.1)
    assert expected[-1].tolist() == expected[-51].tolist()
    fit = ps.eeboost(X, y, n_steps=steps, step=0.1, tune=None)
    assert_allclose(full_path(fit) * X.std(axis=0, ddof=1), expected, atol=1e-12)
    assert_allclose(fit.predict(X), y.mean() + scale(X) @ expected[-1])
    assert len(ps.eeboost(X, y, step=0.1).details["path"]) < 150
