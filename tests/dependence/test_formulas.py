"""mdc_sis, ball_sis, projection_sis and cdc_sis against their formulas, and against R."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import pyscreen as ps
from pyscreen._statistics.dependence import ball, martingale
from tests.dependence import naive
from tests.reference.dependence import dependence_cases
from tests.reference.record import recorded
from tests.samples import KINDS, any_response, awkward_columns, sample

ORDERED = ["numbers", "ties", "binary"]


def assert_agrees(found, formula, X, *response, **options):
    assert_allclose(found, [formula(x, *response, **options) for x in X.T], rtol=1e-10, atol=1e-13)


def awkward(n, kind):
    X = awkward_columns(n)
    return np.c_[
        X, X[:, :9] + np.random.default_rng(0).normal(size=(n, 9)).round(1)
    ], *any_response(kind, X)


@pytest.mark.parametrize("kind", ORDERED)
@pytest.mark.parametrize("n", [7, 45])
def test_mdc_projection_and_cdc(level, n, kind):
    X, y, _ = awkward(n, kind)
    index = np.random.default_rng(1).random(n)
    assert_agrees(ps.mdc_sis(X, y).scores, naive.mdc, X, y)
    assert_agrees(ps.projection_sis(X, y).scores ** 2, lambda x: naive.projection(x, y) ** 2, X)
    assert_agrees(ps.cdc_sis(X, y, index=index, bandwidth=0.3).scores, naive.cdc, X, y, index, 0.3)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [7, 16, 33])
def test_ball(level, n, kind):
    X, y, points = awkward(max(n, 9) if kind == "classes" else n, kind)
    assert_agrees(ps.ball_sis(X, y).scores, naive.ball, X, points)


@cache
def many_balls(n):
    """The last two columns are y itself, and one whose only tie is far from the first rows."""
    rng = np.random.default_rng(n)
    y, late = rng.standard_normal((2, n))
    late[[3, 4, n - 2]] = 0.25, 0.75, 0.5
    X = np.c_[y + rng.standard_normal(n), (y * late).round(1), y, late]
    return X, y, [naive.ball(x, y) for x in X.T]


@pytest.mark.parametrize("n", [255, 258])
def test_ball_about_the_limit_of_a_byte(level, n, monkeypatch):
    X, y, expected = many_balls(n)
    assert_allclose(ps.ball_sis(X, y).scores, expected, rtol=1e-12)
    monkeypatch.setattr(ball, "MOST_STORED", 0)
    assert_allclose(ps.ball_sis(X, y).scores, expected, rtol=1e-12)


@cache
def few_values(n, kind):
    """Up to n // 10 values are few. Some of their distances are parted or joined by rounding."""
    rows = np.random.default_rng(n).permutation(n)
    X = np.c_[rows % 3, rows % (n // 10) / 10, rows % (n // 10 + 1), rows < 1, np.sin(rows)]
    X = np.c_[X, np.array([-1e17, 0, 1, 2, 1e17])[rows % 5]]
    y, points = any_response(kind, X)
    return X, y, [naive.ball(x, points) for x in X.T]


@pytest.mark.parametrize(("n", "kind"), [*((61, kind) for kind in KINDS), (258, "ties")])
def test_ball_on_columns_of_few_values(level, n, kind, monkeypatch):
    X, y, expected = few_values(n, kind)
    assert_allclose(scores := ps.ball_sis(X, y).scores, expected, rtol=1e-12)
    assert scores.tolist() == [ps.ball_sis(x[:, None], y).scores[0] for x in X.T]
    monkeypatch.setattr(ball, "STRIP_VALUES", 0)
    assert_allclose(ps.ball_sis(X, y).scores, expected, rtol=1e-12)


def test_ball_on_distances_that_are_close_as_a_share_of_the_range(level):
    rng = np.random.default_rng(0)
    X, y = rng.standard_normal((70, 24)), rng.standard_normal(70)
    X[0] = np.geomspace(1e2, 1e9, 24)
    assert_allclose(ps.ball_sis(X, y).scores, [naive.ball(x, y) for x in X.T], rtol=1e-12)


def test_ball_parts_distances_that_differ_in_their_last_bit(level):
    x, y = np.random.default_rng(0).standard_normal((2, 20))
    X = np.tile(x[:, None], 3)
    X[:3] = [[4, 4, 4], [3, 3, 3], [5, 5 + 1e-15, 5 - 1e-15]]
    assert_agrees(scores := ps.ball_sis(X, y).scores, naive.ball, X, y)
    assert scores[0] not in scores[1:]


@pytest.mark.parametrize("n", [9, 300])
def test_censored_ball_and_projection_on_a_deeper_tree(level, n):
    rng, X = np.random.default_rng(0), awkward_columns(n)[:, :9]
    time, event = rng.exponential(size=n).round(3) + 1, rng.random(n) < 0.6
    time[:4], event[:4] = time[0], [True, True, False, False]
    assert_agrees(ps.ball_sis(X, ps.Surv(time, event)).scores, naive.censored_ball, X, time, event)
    assert_agrees(ps.projection_sis(X, time).scores, naive.projection_by_signs, X, time)


@cache
def isolated_rows():
    """Some rows are alone in their windows, and x and y are constant in most of the others."""
    index = np.array([0, 0.3, 0.5, 0.7, 0.9, 9, 21, 44, 90])
    X = np.c_[np.sin(7 * index), index == 9, index >= 21, -np.minimum(index, 9).round()]
    responses = np.cos(5 * index), 1.0 * (index == 9), 1.0 * (index < 21)
    return X, index, [(y, [naive.cdc(x, y, index, 1, True) for x in X.T]) for y in responses]


def test_cdc_keeps_its_digits_in_rows_of_next_to_no_weight(level):
    X, index, answers = isolated_rows()
    for y, expected in answers:
        assert_allclose(ps.cdc_sis(X, y, index=index, bandwidth=1).scores, expected, atol=1e-12)


@pytest.mark.parametrize("kind", ORDERED)
def test_the_bias_corrected_mdc_of_dense_and_sparse_columns(level, kind):
    X, y = sample("gaussian", 150, 12)[0], any_response(kind, sample("gaussian", 150)[0])[0]
    X *= np.random.default_rng(0).random(X.shape) < np.linspace(0.1, 0.6, 12)
    for stored in X, sparse.csc_array(X):
        result = ps.mdc_sis(stored, y)
        assert_agrees(result.scores, naive.mdc, X, y)
        assert_agrees(result.details["bias_corrected"], naive.corrected_mdc, X, y)


@pytest.mark.parametrize("outlier", [1, 1e7])
def test_the_moments_of_the_squared_distances(outlier):
    y = np.append(outlier, np.random.default_rng(0).lognormal(size=20))
    exact = y.astype(np.longdouble) - np.median(y)
    products = np.outer(exact, exact) / (len(y) * exact.var())
    B = naive.u_centred(np.diag(np.diag(products)) - products)
    expected = np.array([np.sum(B**2), np.sum(B**3), np.trace(B @ B @ B)], float)
    assert_allclose(martingale.MartingaleDifference(y).spread[:3], expected, rtol=1e-6)


@pytest.mark.parametrize("name", dependence_cases())
def test_recorded(level, name):
    assert_allclose(dependence_cases()[name].ours(), recorded("dependence", name)["scores"], 1e-9)


@pytest.mark.parametrize("name", [name for name in dependence_cases() if "projection" not in name])
def test_live(r_has, name):
    case = dependence_cases()[name]
    r_has({"mdc_sis": "EDMeasure", "ball_sis": "Ball", "cdc_sis": "cdcsis"}[case.method])
    check = ps.validate(case.method, np.c_[case.X, np.ones(50)], case.y, keep=3, **case.options)
    assert (check.max_difference < 1e-10, check.overlap) == (True, 1)
