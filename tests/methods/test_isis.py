import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen._procedures.iteration import common_leaders
from tests.samples import FAMILIES, covariates, sample


def errors(result, active):
    return len(np.setxor1d(result.selected, active))


@pytest.mark.parametrize(("n", "p"), [(200, 600), (100, 1000)])
def test_the_hidden_signal_is_found_in_any_units(n, p):
    found = []
    for seed in range(12):
        data = ps.simulate.hidden_signal(n, p, random_state=seed)
        result = ps.isis(data.X, data.y)
        found.append(errors(result, data.active))
        scaled = ps.isis(data.X, data.y * 10.0 ** (17 * (seed - 5)))
        assert scaled.selected.tolist() == result.selected.tolist()
    assert np.mean(found) <= 1


@pytest.mark.parametrize(
    "options",
    [
        {"variant": "aggressive"},
        {"variant": "conservative"},
        {"greedy": True},
        {"keep": ps.rules.Permutation(0.99)},
        {"keep": ps.rules.FDR(0.1), "greedy": 2, "variant": "conservative"},
        {"penalty": "lasso"},
        {"penalty": "mcp"},
        {"penalty": "adaptive_elastic_net"},
    ],
    ids=str,
)
def test_variants_find_it_too(options):
    data = ps.simulate.hidden_signal(300, 400, random_state=0)
    result, again = (ps.isis(data.X, data.y, random_state=1, n_jobs=j, **options) for j in (1, 3))
    assert errors(result, data.active) == 0
    assert result.scores.tolist() == again.scores.tolist()
    sizes = [len(done["recruited"]) for done in result.details["history"]]
    assert max(sizes) <= options.get("greedy", 52)


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_a_hidden_signal_in_other_families(family):
    coef = np.array([4, 4, 4, -6]) / (8 if family == "poisson" else 2)
    data = ps.simulate.regression(
        400, 300, coef=coef, family=family, rho=0.5, structure="exchangeable", random_state=0
    )
    assert 3 not in ps.sis(data.X, data.y, family=family).selected
    assert errors(ps.isis(data.X, data.y, family=family), data.active) == 0


def test_noise_selects_nothing():
    rng = np.random.default_rng(0)
    results = [ps.isis(rng.normal(size=(100, 500)), rng.normal(size=100)) for _ in range(20)]
    assert sum(len(result.selected) for result in results) <= 2


@pytest.mark.parametrize("screen", ["sis", "holp"])
@pytest.mark.parametrize("family", FAMILIES)
def test_rounds_are_screenings_and_penalized_fits(family, screen):
    X, y = sample(family, 200, 60)
    shared = {"family": family, "adjust": covariates(X, 1)}
    result = ps.isis(X, y, screen=screen, keep=7, given=9, penalty="lasso", **shared)
    history = result.details["history"]
    assert len(history[0]["recruited"]) == 4
    for done in history:
        held = [9, *done["candidates"][: -len(done["recruited"])]]
        size = len(held) + len(done["recruited"])
        ranked = getattr(ps, screen)(X, y, given=held, keep=size, **shared).selected
        assert ranked[len(held) :].tolist() == done["recruited"].tolist()
    kept, Z = X[:, result.selected], shared["adjust"]
    fit = ps.penalized(kept, y, given=0, lambdas=0, **shared)
    assert_allclose(result.predict(X, adjust=Z), fit.predict(kept, adjust=Z), 1e-6, 1e-7)
    best = min(history, key=lambda done: done["criterion"])
    assert sorted(result.selected) == sorted([9, *best["selected"]])


def test_the_criterion_is_that_of_the_refit():
    data = ps.simulate.hidden_signal(200, 300, random_state=0)
    result = ps.isis(data.X, data.y)
    expected = 200 * np.log(1 - result.refit(data.X, data.y).rsquared) + 5 * np.log(200 * 300**2)
    assert result.details["history"][-1]["criterion"] == pytest.approx(expected)


def test_common_leaders():
    first, second = np.array([5, 1, 2, 3, 4, 0]), np.array([1, 0, 4, 5, 3, 2])
    assert common_leaders(first, second, 2, False).tolist() == [1]
    assert common_leaders(first, second, 2, True).tolist() == [1, 5]
    assert common_leaders(first[:1], second[:1], 2, True).tolist() == []


def test_cross_validation_with_given_folds():
    X, y = sample("gaussian", 120, 50)
    result = ps.isis(X, y, tune="cv_1se", folds=np.arange(120) % 4, keep=6, max_rounds=1)
    kept = ps.sis(X, y, keep=6).selected
    fit = ps.penalized(X[:, kept], y, penalty="scad", tune="cv_1se", folds=np.arange(120) % 4)
    assert_allclose(result.coef[kept], fit.coef, atol=1e-5)


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_strong_effects_have_the_usual_estimates_and_intervals(family):
    data = ps.simulate.regression(600, 100, coef=(2, -2), family=family, random_state=0)
    result = ps.isis(data.X, data.y, family=family, n_bootstrap=400, level=0.9, random_state=0)
    assert_allclose(result.coef[result.selected], result.refit(data.X, data.y).params[1:], 1e-6)
    table, usual = result.to_frame(), result.refit(data.X, data.y).conf_int(0.1)[1:]
    assert_allclose(table[["lower", "upper"]][:2], usual, atol=0.2 * np.ptp(usual.iloc[0]))
    assert table["lower"][2:].isna().all()


def test_perfect_fits_and_duplicates():
    X = sample("gaussian", 60, 100)[0]
    X[:, 9] = X[:, 0]
    assert ps.isis(X, 3 * X[:, 0] - X[:, 3]).names == ["x0", "x3"]
    with pytest.warns(ps.SeparationWarning, match="penalized coefficients"):
        separated = ps.isis(X, X[:, 3] > 0, family="binomial")
    assert (separated.names, separated.flags[3]) == (["x3"], "separated")
    assert (separated.predict(X, kind="class") == (X[:, 3] > 0)).all()


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
def test_rare_categories_and_genotypes():
    rng = np.random.default_rng(0)
    X = rng.binomial(2, np.repeat([0.3, 0.01], [10, 190]), (200, 200))
    y = rng.logistic(size=200) < 2 * (X[:, 0] - X[:, 1])
    assert {0, 1} <= set(ps.isis(X, y, family="binomial", screen="holp").selected)
    site = np.isin(np.arange(200), [np.argmax(y), *np.flatnonzero(~y)[:9]])
    options = {"family": "binomial", "adjust": site, "random_state": 0}
    with pytest.warns(UserWarning, match="resamples have no finite fit"):
        ps.isis(X, y, n_bootstrap=30, **options)
    with pytest.raises(ValueError, match="Without the rows of fold"):
        ps.penalized(X[:, :10], y, tune="cv", **options)


def test_small_and_empty_problems():
    X, y = sample("gaussian")
    assert ps.isis(X[:, :1], y).names == ["x0"]
    assert ps.isis(np.ones((83, 3)), y).predict(np.ones((1, 3))) == pytest.approx(y.mean())
    assert ps.isis(X[:5], y[:5], keep=50).p == 21


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": "bold"}, "variant must be one of"),
        ({"ridge": 1}, "only to screen='holp'"),
        ({"keep": 2, "given": [0, 1]}, "leave no room"),
        ({"greedy": 0.5}, "greedy must be a whole number"),
        ({"family": "binomial", "variant": "aggressive"}, "too rare"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        ps.isis(sample("gaussian")[0], np.arange(83) == 0, **options)
