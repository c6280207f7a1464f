import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen.rules import CrossValidated
from tests.samples import covariates, sample

FOLDS = np.arange(120) % 3


def by_hand(screen, X, y, sizes, judge, adjust=None, **model):
    values = []
    for fold in range(3):
        train, test = fold != FOLDS, fold == FOLDS
        Z = [None if adjust is None else adjust[rows] for rows in (train, test)]
        values.append([])
        for size in sizes:
            kept = screen(X[train], y[train], size, Z[0]).selected
            fit = ps.eeboost(X[train][:, kept], y[train], n_steps=80, adjust=Z[0], **model)
            values[-1].append(judge(y[test], fit.predict(X[test][:, kept], adjust=Z[1])))
    return np.array(values)


@pytest.mark.parametrize("method", [ps.sis, ps.ieescreen])
def test_each_fold_is_screened_again(method):
    X, y = sample("gaussian", 120, 60)
    Z, sizes = covariates(X, 1), [1, 2, 30]
    expected = by_hand(
        lambda X, y, k, Z: method(X, y, keep=k, adjust=Z),
        *(X, y, sizes, lambda y, mean: np.mean((y - mean) ** 2), Z),
    )
    result = method(X, y, adjust=Z, keep=CrossValidated(sizes, folds=FOLDS, n_steps=80))
    assert_allclose(result.details["cv_values"], expected)
    assert result.selected.tolist() == result.ranking[: sizes[expected.mean(0).argmin()]].tolist()


@pytest.mark.parametrize("metric", [None, "brier", "concordance"])
def test_the_fitted_model_may_differ_from_the_screening_model(metric):
    X, y = sample("cox", 120, 60)
    judge = {
        None: lambda test, s: ps.metrics.uno_auc(test, -s, 6.5, train=y),
        "brier": lambda test, s: ps.metrics.brier_score(test, s, 6.5, train=y),
        "concordance": lambda test, s: ps.metrics.uno_c(test, -s, train=y),
    }[metric]
    expected = by_hand(
        lambda X, y, k, _: ps.eescreen(X, y, model="aft", keep=k), X, y, [1, 9], judge, t0=6.5
    )
    rule = CrossValidated([1, 9], folds=FOLDS, model="t_year", t0=6.5, metric=metric, n_steps=80)
    result = ps.eescreen(X, y, model="aft", keep=rule)
    assert_allclose(result.details["cv_values"], expected)
    best = (np.argmin if metric == "brier" else np.argmax)(expected.mean(axis=0))
    assert len(result.selected) == [1, 9][best]


def test_noise_is_not_found_to_predict():
    """Screening before the folds would give an AUC near 1."""
    X, y = ps.simulate.predictors(100, 5000, random_state=0), np.arange(100) % 2
    rule = CrossValidated(30, model="logistic", metric="auc", n_steps=300)
    assert ps.sis(X, y, keep=rule, random_state=0).details["cv_values"].mean() < 0.75


@pytest.mark.parametrize("method", [ps.sis, ps.sirs, ps.eescreen])
def test_random_folds_balance_events_and_repeat(method):
    X, y = sample("cox", 400)
    rule = CrossValidated([2, 99], n_steps=50)
    first, again = (method(X, y, keep=rule, random_state=1, n_jobs=j).details for j in (1, 2))
    assert first["cv_values"].tolist() == again["cv_values"].tolist()
    assert (first["cv_metric"], first["cv_sizes"].tolist()) == ("concordance", [2, 21])
    assert first["cv_values"].mean() > 0.55
    assert np.ptp(np.bincount(first["cv_folds"], y.event)) <= 1


def test_clusters_groups_and_given_columns():
    X, y = sample("gaussian", 120)
    rule, clusters = CrossValidated([1, 3], n_steps=50), np.arange(120) % 17
    result = ps.eescreen(X, y, clusters=clusters, given=[5, 6], keep=rule, random_state=0)
    assert len(set(zip(clusters, result.details["cv_folds"], strict=True))) == 17
    assert (result.details["cv_sizes"].tolist(), result.names) == ([2, 3], ["x5", "x6", "x0"])
    grouped = ps.dc_sis(X, y, groups=np.arange(21) // 3, keep=rule, random_state=0)
    assert len(grouped.selected) in (3, 9)


def test_it_is_a_plain_value():
    rule = CrossValidated([5.0, 1], folds=FOLDS, t0=3)
    assert pickle.loads(pickle.dumps(rule)) in {rule}
    assert repr(rule) == "CrossValidated(sizes=(1, 5), folds=..., model='t_year', t0=3)"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "at least 2"),
        ({"folds": 500}, "fewer folds"),
        ({"folds": [0, 1]}, "one label a row"),
        ({"folds": np.zeros(83)}, "two folds"),
        ({"folds": np.arange(83) > 1}, "In fold 2 of 2"),
        ({"sizes": []}, "empty"),
        ({"metric": "auc"}, "needs the model"),
        ({"model": "aft"}, "survival"),
        ({"model": "logistic"}, "takes two"),
        ({"model": "gee"}, "needs clusters"),
        ({"model": lambda y, eta: y - eta}, "needs a loss"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ps.sis(*sample("gaussian"), keep=CrossValidated(**{"sizes": 2, "n_steps": 5, **options}))


def test_several_responses_have_no_second_stage():
    X, _ = sample("gaussian")
    with pytest.raises(ValueError, match="has no model"):
        ps.dc_sis(X, X[:, :2], keep=CrossValidated())


def test_each_class_is_fitted_against_the_rest():
    X, y = sample("multinomial", 120, 60)
    result = ps.class_sis(
        X, y, keep=CrossValidated([1, 9], folds=FOLDS, n_steps=80, metric="brier")
    )
    for fold, size in np.ndindex(3, 2):
        train, losses = fold != FOLDS, []
        kept = X[:, ps.class_sis(X[train], y[train], keep=[1, 9][size]).selected]
        for outcome in np.eye(4)[y].T:
            fit = ps.eeboost(kept[train], outcome[train], family="binomial", n_steps=80)
            losses.append(np.mean((outcome[~train] - fit.predict(kept[~train])) ** 2))
        assert_allclose(result.details["cv_values"][fold, size], np.mean(losses))


def test_a_fold_without_a_usable_column():
    y = sample("gaussian")[1]
    assert ps.sis(np.arange(83) == 0, y, keep=CrossValidated(), random_state=0).names == ["x0"]


def test_losses_that_say_nothing():
    with pytest.raises(ValueError, match="an event and two rows"):
        ps.sis(*sample("cox"), keep=CrossValidated(2, folds=83, metric="loss"))
    X, y = sample("poisson")
    X[0, 0], y[0] = 1e6, 50
    with pytest.raises(ValueError, match="infinite loss"):
        ps.rank_sis(X, y, keep=CrossValidated([1, 2], model="poisson"), random_state=0)
