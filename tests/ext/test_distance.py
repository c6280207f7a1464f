"""Every algorithm for distance correlation against the definition."""

import tracemalloc
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen._data.matrix import Groups
from pyscreen._families.gaussian import GAUSSIAN
from pyscreen._statistics import sorting
from pyscreen._statistics.distance import clouds
from pyscreen._statistics.distance import response as distance_response
from pyscreen._statistics.distance.spread import Spread, class_spread
from tests.oracles import distance_correlations, distances
from tests.samples import KINDS, any_response, awkward_columns


@pytest.fixture(params=["bands", "strips", "tally", "merges"])
def algorithm(request, monkeypatch):
    if request.param == "tally":
        monkeypatch.setattr(distance_response, "MOST_BANDED", 0)
    if request.param == "strips":
        monkeypatch.setattr(clouds, "MOST_STORED", 0)
        monkeypatch.setattr(clouds, "STRIP_VALUES", 0)
    if request.param == "merges":
        monkeypatch.setattr(sorting, "LONGEST_RUN", 7)


def assert_gives(result, expected):
    dcor, corrected = np.transpose(expected)
    assert_allclose(result.details["dcor"] ** 2, dcor**2, rtol=0, atol=1e-11)
    assert_allclose(result.details["bcdcor"], corrected, rtol=0, atol=1e-10)


@cache
def case(n, kind):
    X = awkward_columns(n)
    y, points = any_response(kind, X)
    return X, y, [distance_correlations(x, points) for x in X.T]


@pytest.mark.usefixtures("level", "algorithm")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [8, 9, 14, 64, 67, 150])
def test_columns(n, kind):
    X, y, expected = case(n, kind)
    for order in "CF":
        assert_gives(ps.dc_sis(np.asarray(X, order=order), y), expected)


@pytest.mark.usefixtures("level")
@pytest.mark.parametrize("n", [4, 5, 700])
def test_few_rows_and_many(n):
    X, y, expected = case(n, "numbers")
    assert_gives(ps.dc_sis(X, y), expected)


@pytest.mark.usefixtures("level", "algorithm")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [30, 150])
def test_groups_and_categories(n, kind):
    X = awkward_columns(n)[:, :7]
    y, points = any_response(kind, X)
    rng = np.random.default_rng(0)
    codes = {
        "few": rng.integers(3, size=n),
        "many": np.arange(n) % (n // 2),
        "site": np.arange(n) % 4,
    }
    frame = pd.DataFrame(X).assign(**{name: pd.Categorical(c) for name, c in codes.items()})
    few, many, site = (np.eye(c.max() + 1)[c] for c in codes.values())
    first, second = X[:, [0, 2, 6]], np.hstack([X[:, [1, 3]], site])
    predictors = [first, second, first, second, X[:, 4], X[:, 5], first, few, many, second]
    result = ps.dc_sis(frame, y, groups=["a", "b", "a", "b", None, "c", "a", None, "d", "b"])
    assert_gives(result, [distance_correlations(x, points) for x in predictors])


@pytest.mark.usefixtures("level", "algorithm")
@pytest.mark.parametrize("size", [1e9, -1e250])
def test_one_outlier_leaves_the_corrected_value_alone(size):
    X, y, _ = case(64, "numbers")
    wild, wild_y = X.copy(), y.copy()
    wild[(size * X).argmax(axis=0), range(X.shape[1])], wild_y[y.argmax()] = size, 1e100
    assert_allclose(ps.adc_sis(wild, wild_y).scores, ps.adc_sis(X, y).scores, rtol=0, atol=1e-13)


def naive_spread(a):
    n, rows = len(a), a.sum(axis=1)
    A = a - np.add.outer(rows, rows) / (n - 2) + a.sum() / ((n - 1) * (n - 2))
    np.fill_diagonal(A, 0)
    powers = [np.sum(A**k) for k in (2, 3)]
    return [*powers, np.trace(A @ A @ A), a.sum(), n * rows.var()]


def in_one_unit(s):
    powers = [s.squares * s.inner**2, s.cubes * s.inner**3]
    return [*powers, s.triangles * s.inner**3, s.total, s.row_squares]


def test_the_sums_that_calibration_needs(level):
    X, y, _ = case(67, "numbers")
    own = distance_response.DistanceResponse(GAUSSIAN.respond(y), False).column_sums(X)[0]
    for x, sums in zip(X.T, own, strict=True):
        expected = naive_spread(distances(x / np.ptp(x)))
        assert_allclose(in_one_unit(Spread(*sums)), expected, rtol=1e-9, atol=1e-12)
    points = np.tanh(X[:, :3])
    spread = clouds.Cloud(points, np.full(3, np.inf)).spread()
    assert_allclose(in_one_unit(spread), naive_spread(distances(points)))
    codes = np.repeat(range(4), [1, 9, 4, 20])
    assert_allclose(
        in_one_unit(class_spread(np.bincount(codes))), naive_spread(1.0 * (distances(codes) > 0))
    )


@pytest.mark.parametrize("n", [4, 5, 8, 13, 24, 25, 32, 47, 129, 199, 200])
def test_the_sums_of_each_group_in_a_block(level, n):
    block = np.random.default_rng(n).lognormal(size=(n, 12))
    groups = Groups.of(np.array([7, 0, 3, 4, 5, 6, 1, 11, 2]), np.array([2, 5, 2]))
    scale = np.arange(1.0, 10)
    own = clouds.group_sums(block, groups, scale, np.full(9, np.inf), None, True)[0]
    members = np.split(block[:, groups.columns] * scale, groups.starts[1:-1], axis=1)
    expected = [naive_spread(distances(points)) for points in members]
    assert_allclose(np.transpose(in_one_unit(own)), expected, rtol=1e-10)


def test_groups_take_little_memory():
    X = ps.simulate.predictors(200, 10_000, random_state=0)
    groups = np.arange(10_000) // 5
    ps.dc_sis(X[:, :10], X[:, 0], groups=groups[:10])  # for its imports
    tracemalloc.start()
    ps.dc_sis(X, X[:, 0], groups=groups, n_jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * X.nbytes + 128 * X.shape[1]


def test_the_triangles_of_a_large_cloud_are_estimated(level):
    points = np.random.default_rng(0).lognormal(size=(700, 3))
    spread = clouds.Cloud(points, np.full(3, np.inf)).spread()
    assert spread.triangles == pytest.approx(naive_spread(distances(points))[2], rel=0.1)
