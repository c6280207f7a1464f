import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import pyscreen as ps
from tests.reference.joint import joint_cases
from tests.reference.record import recorded
from tests.samples import assert_same, awkward_columns, sample


def levels(x, bins):
    if len(np.unique(x)) <= bins:
        return np.unique(x, return_inverse=True)[1]
    return np.minimum((x - x.min()) * bins // np.ptp(x), bins - 1).astype(int)


def information(a, b):
    table = np.zeros((a.max() + 1, b.max() + 1))
    np.add.at(table, (a, b), 1)
    return special.rel_entr(table, np.outer(table.sum(1), table.sum(0)) / len(a)).sum() / len(a)


def naive(X, y, method, classes, bins):
    """The relevance of each column, and the redundancy of each pair."""
    if method == "difference":
        codes, own = [levels(x, bins) for x in X.T], y if classes else levels(y, bins)
        pairs = np.array([[information(a, b) for b in codes] for a in codes])
        return np.array([information(a, own) for a in codes]), pairs
    terms = np.eye(y.max() + 1)[y] if classes else np.c_[np.ones(len(y)), y]
    left = np.var(X - terms @ np.linalg.lstsq(terms, X, None)[0], axis=0) / X.var(axis=0)
    r, k = np.abs(np.corrcoef(X.T)), terms.shape[1]
    if method == "quotient":
        return (1 - left) / left * (len(y) - k) / (k - 1), np.maximum(r, 0.001)
    return -np.log(left) / 2, -np.log(np.maximum(1 - r * r, 1e-12)) / 2


@pytest.mark.parametrize("classes", [False, True])
@pytest.mark.parametrize(
    ("method", "n", "bins"),
    [("quotient", 61, None), ("correlation", 61, None), ("difference", 61, 5),
     ("difference", 700, 2), ("difference", 700, 128)],
)  # fmt: skip
def test_each_step_takes_the_best_merit(level, method, n, bins, classes):
    X, rng = awkward_columns(n), np.random.default_rng(1)
    y = np.tanh(X[:, 0]) + rng.standard_normal(n)
    y = np.append(2, y[1:] > 0.5) if classes else y  # one class has one row
    found = ps.mrmr(X, pd.Categorical(y) if classes else y, method=method, bins=bins, keep=7)
    relevance, pairs = naive(X, y, method, classes, bins)
    assert_allclose(found.details["relevance"], relevance, atol=1e-9)
    merit, order = relevance.copy(), found.selected
    for step, column in enumerate(order):
        assert_allclose([merit[column], found.details["step_merit"][step]], merit.max(), atol=1e-9)
        mean = pairs[order[: step + 1]].mean(axis=0)
        merit = relevance / mean if method == "quotient" else relevance - mean
        merit[order[: step + 1]] = -np.inf
    assert np.diff(merit[found.ranking[7:]]).max() < 1e-9


@pytest.mark.parametrize("n", [9, 14, 15, 16, 17, 64, 131])
def test_tables_at_the_edges_of_words_panels_and_small_counts(level, n):
    """The first rows have as many distinct values as there are bins, or one more."""
    rng = np.random.default_rng(n)
    X, y = rng.integers(0, 4, (n, 131)) ** 3, np.arange(n) % 4
    X[:5] = np.c_[[0, 1, 8, 27, 0]]
    X[4, ::3] = 5
    found = ps.mrmr(X, pd.Categorical(y), method="difference", bins=4, keep=1)
    expected = [information(levels(x, 4), y) for x in X.T]
    assert_allclose(found.details["relevance"], expected, atol=1e-12)


@pytest.mark.parametrize("name", ["praznik numbers", "praznik classes", "mRMRe"])
def test_recorded_answers(name):
    case, expected = joint_cases()[name], recorded("joint", name)
    y = pd.Categorical(case.y) if "classes" in name else case.y
    found = ps.mrmr(case.X, y, method="correlation" if name == "mRMRe" else "difference", keep=8)
    assert_array_equal(found.selected, expected["kept"])
    if "merit" in expected:
        assert_allclose(found.details["step_merit"], expected["merit"], atol=1e-12)


@pytest.mark.parametrize(("method", "peer"), [("difference", "praznik"), ("correlation", "mRMRe")])
def test_live(r_has, method, peer):
    r_has(peer)
    X, y = sample("gaussian", seed=3)
    assert ps.validate("mrmr", np.c_[0 * y, X], y, method=method, keep=6).max_difference == 0


def test_levels_ignore_units_types_and_threads(level, tiny_blocks):
    rng = np.random.default_rng(0)
    X, y = rng.integers(0, 31, (90, 150)), rng.standard_normal(90)  # many lie on an edge
    expected = ps.mrmr(1.0 * X, y, method="difference", n_jobs=1)
    for form in X.astype("i1"), X + 1e9, X * 0.1, (X - 15) * 1e307, X.astype("f4", order="F"):
        assert_same(ps.mrmr(form, y, method="difference", n_jobs=3), expected)


def test_equal_tables_tie_and_constants_never_enter():
    X, y = sample("gaussian")
    x = np.digitize(y, [2, 3, 4])
    found = ps.mrmr(np.c_[0 * x, 3 - x, x, (x + 1) % 4], y, method="difference", keep=9)
    assert found.selected.tolist() == [1, 2, 3]
    assert np.ptp(found.details["relevance"][1:]) == 0
    with pytest.raises(ValueError, match="1 column of X"):
        ps.mrmr(np.c_[X, np.where(x, x, np.nan)], y, method="difference")


def test_given_columns_enter_first():
    X, y = sample("gaussian")
    order = ps.mrmr(X, y, keep=6).selected
    assert_array_equal(ps.mrmr(X, y, keep=6, given=order[:2]).selected, order)
    assert ps.mrmr(X, y, keep=3, given=[20]).selected[0] == 20


def test_mistakes():
    X, y = sample("gaussian")
    for options, message in [
        ({"bins": 5}, "only to method='difference'"),
        ({"method": "difference", "bins": 129}, "at most 128"),
        ({"method": "mid"}, "method must be one of"),
    ]:
        with pytest.raises(ValueError, match=message):
            ps.mrmr(X, y, **options)
    with pytest.raises(ValueError, match="one column"):
        ps.mrmr(X, X[:, :2])
    with pytest.raises(ValueError, match="R has peers only of"):
        ps.validate("mrmr", X, y)
