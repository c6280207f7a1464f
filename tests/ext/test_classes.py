"""The kernel of class_sis and xi, against the formulas written naively."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, special, stats

import pyscreen as ps
from pyscreen._statistics.classes.sums import ClassSums
from pyscreen._statistics.classes.xi import Xi, _ring_spread
from tests.samples import awkward_columns

pytestmark = pytest.mark.filterwarnings("ignore:The class .* has one row")


def functions(x, y):
    return np.array([np.sort(x[y == r]).searchsorted(x, "right") / sum(y == r) for r in set(y)])


def mv(x, y):
    shares = np.array([np.mean(y == r) for r in set(y)])
    return shares @ np.mean((functions(x, y) - functions(x, 0 * y)) ** 2, axis=1)


def kolmogorov(x, y):
    return np.ptp(functions(x, y), axis=0).max()


def category(x, y):
    return max(abs(stats.rankdata(x)[y == r].mean() / (len(x) + 1) - 0.5) for r in set(y))


def pairwise(x, y):
    return np.ptp([x[y == r].mean() for r in set(y)]) / x.std(ddof=1)


def chi2(x, y):
    table = stats.contingency.crosstab(x, y).count
    return stats.chi2_contingency(table, correction=False).statistic / len(x)


def xi_in_order(y):
    r, left = (y <= y[:, None]).sum(axis=1), (y >= y[:, None]).sum(axis=1)
    return 1 - len(y) * np.abs(np.diff(r)).sum() / (2 * left @ (len(y) - left))


def neighbours(x, ring=False):
    """The chance that two rows are next to each other."""
    _, run, sizes = np.unique(x, return_inverse=True, return_counts=True)
    m, gap = sizes[run], run[:, None] - run
    follows = 1.0 * (gap == 1) + ring * (gap == 1 - len(sizes))
    return (follows + follows.T) / np.outer(m, m) + ((gap == 0) - np.eye(len(x))) * 2 / m


def xi(x, y):
    distances = np.abs((r := stats.rankdata(y, "max")) - r[:, None])
    return 1 - len(y) * np.sum(neighbours(x) * distances) / 2 / distances.sum()


def columns(n):
    """With sparse ones, whose zeros are lowest, highest, or in the middle."""
    rng = np.random.default_rng(n)
    kept = rng.random((n, 6)) < 0.1
    kept[0], kept[1] = True, False
    values = np.c_[rng.poisson(1, (n, 2)) + 1, rng.standard_normal((n, 2)), -np.ones((n, 2))]
    return np.c_[awkward_columns(n), kept * values]


@pytest.mark.parametrize("formula", [mv, kolmogorov, category, pairwise, chi2])
@pytest.mark.parametrize(("n", "classes"), [(9, 2), (150, 21), (2100, 3)])
def test_classes(level, formula, n, classes):
    X, y = columns(n), np.random.default_rng(0).integers(1, classes, n)
    y[n // 2] = 0  # a class of one row
    if formula is chi2:
        X = X[:, [len(set(x)) <= min(10, n / 2) for x in X.T]]
    expected = [formula(x, y) for x in X.T]
    for stored in X, sparse.csc_array(X):
        result = ps.class_sis(
            stored, y.astype("U2").astype(object) + "c", method=formula.__name__, null="classical"
        )
        found = result.details["chi2"] / n if formula is chi2 else result.scores
        assert_allclose(found, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("digits", [0, 9])
def test_slices(level, digits):
    X, y = columns(150), np.random.default_rng(0).exponential(size=150).round(digits)
    ways = [(y[:, None] >= np.quantile(y, np.arange(1, g) / g)).sum(axis=1) for g in (3, 4, 5, 6)]
    expected = [sum(kolmogorov(x, way) for way in ways) for x in X.T]
    for stored in X, sparse.csc_array(X):
        result = ps.class_sis(stored, y, slices=None if digits else [3, 4, 5, 6])
        assert_allclose(result.scores, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("digits", [0, 9])
@pytest.mark.parametrize("n", [5, 150])
def test_xi(level, n, digits):
    X, y = columns(n), np.random.default_rng(0).exponential(size=n).round(digits)
    for stored in X, sparse.csc_array(X):
        found = ps.rank_sis(stored, y, method="xi").scores
        assert_allclose(found, [xi(x, y) for x in X.T], rtol=0, atol=1e-12)


def test_xi_is_the_mean_over_all_ways_to_break_ties():
    x, y = np.array([0, 1, 1, 0, 1, 2]), np.array([3.0, 1, 4, 1, 5, 9])
    orders = (np.lexsort((keys, x)) for keys in itertools.permutations(range(6)))
    expected = np.mean([xi_in_order(y[order]) for order in orders])
    assert_allclose(ps.rank_sis(x, y, method="xi").scores, expected, atol=1e-14)


def test_the_sums_of_the_ring(level):
    X, y = columns(60), np.arange(60.0)
    sums = Xi(y, "auto").evaluate(X)[0]
    spread = np.array(_ring_spread(sums, 60)[:3]).T
    for x, steps, found in zip(X.T, sums[:, 1], spread, strict=True):
        a = 2 / 59 * (1 - np.eye(60)) - (w := neighbours(x, ring=True))
        assert_allclose(steps, np.sum(w * np.abs(y - y[:, None])) / 2)
        assert_allclose(found, [np.sum(a**2), np.sum(a**3), np.trace(a @ a @ a)], atol=1e-11)


def test_the_traces_of_the_cuts(level):
    X = columns(60)
    for x, found in zip(X.T, ClassSums(np.arange(60) % 2, "mv")(X)[0][:, 0, 4:], strict=True):
        s = stats.rankdata(x, "max") / 60
        k = (np.minimum.outer(s, s) - np.outer(s, s)) / 60
        assert_allclose(found, [np.trace(k), np.trace(k @ k), np.trace(k @ k @ k)])


@pytest.mark.parametrize("carriers", [1, 7, 60, 200])
def test_the_surprise_of_a_table_has_the_mean_0(carriers):
    y, cases = np.arange(500) < 150, np.arange(min(carriers, 150) + 1)
    rows = np.arange(500)[:, None]
    X = 1.0 * ((rows < cases) | (rows >= 500 - (carriers - cases)))  # every table of these margins
    _, excess, df, logs = ClassSums(1.0 * y, "chi2")(X)[0][:, 0, :4].T
    assert_allclose(logs, stats.hypergeom.logpmf(cases, 500, 150, carriers), atol=1e-9)
    chances = special.softmax(logs)
    assert abs(chances @ excess) < 0.005
    assert_allclose(chances @ excess**2, 2 * df[0], rtol=0.05)
