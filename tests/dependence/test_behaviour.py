"""Their p-values, what leaves their scores alone, and what they refuse."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._statistics.dependence import ball, limits
from tests.samples import assert_same, awkward_columns, sample

X, Y = sample("gaussian", 60, 12)
INDEX = np.random.default_rng(0).random(60)
METHODS = {
    "mdc": ps.mdc_sis,
    "ball": ps.ball_sis,
    "projection": ps.projection_sis,
    "cdc": partial(ps.cdc_sis, index=INDEX),
}
each = pytest.mark.parametrize("method", METHODS.values(), ids=list(METHODS))


@each
def test_the_units_of_y(method):
    y = np.round(Y * 2**10) / 2**10
    for other in y + 2**30, -y, y * 2.0**1000, y * 2.0**-1000:
        assert_allclose(method(X, other).scores, method(X, y).scores, rtol=1e-11)


@pytest.mark.parametrize("name", ["ball", "projection", "cdc"])
def test_y_itself_scores_1_and_pvalues_come_when_asked_for(name):
    method, columns = METHODS[name], np.c_[X, Y]
    plain = method(columns, Y)
    assert (plain.scores[-1], plain.pvalues) == (pytest.approx(1, abs=1e-12), None)
    tested = method(columns, Y, n_permutations=99, random_state=0)
    assert_array_equal(tested.scores, plain.scores)
    assert tested.pvalues[-1] == 0.01
    assert_same(pickle.loads(pickle.dumps(tested)), tested)


def test_projection_uses_only_the_ranks():
    expected = ps.projection_sis(X, Y).scores
    assert_array_equal(ps.projection_sis(np.exp(X), Y**3).scores, expected)


def test_for_two_classes_mdc_is_distance_correlation():
    columns, y = awkward_columns(60), np.median(Y) + 0.5 < Y
    found, expected = ps.mdc_sis(columns, y), ps.dc_sis(columns, y)
    assert_allclose(found.scores, expected.scores**2, atol=1e-13)
    assert_allclose(found.pvalues, expected.pvalues, rtol=1e-8)


def test_the_level_of_mdc_for_a_skewed_y():
    rng = np.random.default_rng(0)
    columns = np.c_[rng.lognormal(size=(80, 5000)), rng.binomial(2, 0.05, (80, 5000))]
    pvalues = [ps.mdc_sis(columns, rng.lognormal(size=80)).pvalues for _ in range(5)]
    assert 0.003 < np.mean(np.less(pvalues, 0.01)) < 0.012
    assert np.mean(np.less(pvalues, 0.001)) < 0.0015


def test_mdc_cannot_test_a_class_of_one_row():
    result = ps.mdc_sis(X, np.arange(60) == 5)
    assert (result.scores.min() > 0, set(result.pvalues)) == (True, {1})


def test_cdc_does_not_find_columns_that_only_follow_the_index():
    rng = np.random.default_rng(0)
    columns, y = 4 * INDEX[:, None] + rng.standard_normal((60, 200)), 4 * INDEX + Y - X[:, 0]
    given = ps.cdc_sis(columns, y, index=INDEX, n_permutations=99, random_state=0)
    assert (
        np.mean(given.pvalues <= 0.05) < 0.12 < 0.8 < np.mean(ps.dc_sis(columns, y).pvalues < 0.05)
    )


def test_the_index_is_matched_by_name_and_its_units_do_not_matter():
    frame, expected = pd.DataFrame(X).rename(index="s{}".format), ps.cdc_sis(X, Y, index=INDEX)
    found = ps.cdc_sis(frame, Y, index=pd.Series(1000 * INDEX + 5, frame.index)[::-1])
    assert_allclose(found.scores, expected.scores, rtol=1e-10)
    assert found.details["bandwidth"] == pytest.approx(1000 * expected.details["bandwidth"])


def test_a_time_and_an_event_as_two_responses_are_noted():
    noted = [ball.LOOKS_CENSORED in ps.ball_sis(X, np.c_[INDEX, b])._notes for b in (Y > 3, Y)]
    assert noted == [True, False]


def test_refusals(monkeypatch):
    classes, times = np.resize(list("abc"), 60), ps.Surv(1 + np.minimum(INDEX, 0.8), INDEX > 0.9)
    for name in "mdc", "projection", "cdc":
        for y, message in [(classes, "no order"), (times, "censoring"), (X[:, :2], "one column")]:
            with pytest.raises(ValueError, match=message):
                METHODS[name](X, y)
    with pytest.raises(ValueError, match="Every event is at the last time"):
        ps.ball_sis(X, times)
    with pytest.raises(ValueError, match="mdc_sis needs 4"):
        ps.mdc_sis(X[:3], Y[:3])
    with pytest.raises(ValueError, match="at most 32,766"):
        ps.ball_sis(np.arange(40_000.0)[:, None], np.arange(40_000.0))
    monkeypatch.setattr(limits, "MOST_NANOSECONDS", 1)
    for name in "ball", "cdc":
        with pytest.raises(ValueError, match=f"{name}_sis needs every pair of the 60 rows"):
            METHODS[name](X, Y)
