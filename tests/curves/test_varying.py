"""varying_sis against its formula, and the ways in which an index travels with the rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._data.index import Index
from tests.curves.oracles import local_correlation
from tests.samples import any_response, assert_same, awkward_columns

RNG = np.random.default_rng(0)
AGE = RNG.uniform(20, 80, 90)
X = pd.DataFrame(RNG.standard_normal((90, 12)), [f"s{i}" for i in range(90)]).add_prefix("g")
Y = pd.Series((AGE - 50) / 8 * X["g3"] + RNG.standard_normal(90), X.index)
INDICES = {
    "even": (RNG.random(45), 0.2),
    "skewed": (RNG.lognormal(size=45), 0.5),
    "a grid that meets the edges": (np.arange(45) * 0.1, 0.3),
    "three values": (np.arange(45.0) % 3, 0.5),
    "one window": (RNG.random(45), 1e6),
}


@pytest.fixture(scope="module", params=[(k, y) for k in INDICES for y in ("numbers", "binary")])
def solved(request):
    (u, h), values = INDICES[request.param[0]], awkward_columns(45)
    values[7, 0] = 1e12
    y = any_response(request.param[1], values)[0]
    return values, y, u, h, [local_correlation(x, y, u, h) for x in values.T]


def test_the_formula(level, solved):
    values, y, u, h, expected = solved
    assert_allclose(ps.varying_sis(values, y, index=u, bandwidth=h).scores, expected, atol=1e-11)


def test_the_default_bandwidth_and_the_units():
    age, y = AGE.round(), (Y * 64).round()
    result = ps.varying_sis(X, y, index=age)
    spread = min(age.std(ddof=1), np.subtract(*np.quantile(age, [0.75, 0.25])) / 1.34)
    assert result.details["bandwidth"] == pytest.approx(5**0.5 * 0.9 * spread * 90**-0.2)
    for index, other in (age + 1e12, y + 1e12), (age * 1e200, y * 1e-200), (-age, -y):
        assert_same(ps.varying_sis(X, other, index=index), result, 1e-10)


def test_the_index_is_matched_by_name():
    age = pd.Series(AGE, X.index)
    assert_same(ps.varying_sis(X, Y, index=age[::-1]), ps.varying_sis(X, Y, index=AGE))
    with pytest.raises(ValueError, match="disagree"):
        ps.varying_sis(X, Y, index=age.rename({"s0": "t0"}))


@pytest.mark.parametrize("y", [Y, Y.gt(0).map({True: "yes", False: "no"})])
def test_complete_cases(y):
    age, y = np.where(np.arange(90) == 0, np.nan, AGE), y.mask(y.index == "s1")
    result = ps.varying_sis(X, y, index=age, complete_cases=True)
    assert_same(result, ps.varying_sis(X[2:], y[2:], index=AGE[2:]))
    assert "2 rows with a missing value" in result.summary()
    with pytest.raises(ValueError, match="index has 1 missing"):
        ps.varying_sis(X, Y, index=age)


def test_each_fold_has_its_own_rows_of_the_index(monkeypatch):
    seen, usual = [], Index.bandwidth
    monkeypatch.setattr(Index, "bandwidth", lambda *a: seen.append(a[0].values) or usual(*a))
    folds = np.arange(90) % 3
    ps.varying_sis(X, Y, index=AGE, keep=ps.rules.CrossValidated([1, 2], folds=folds, n_steps=5))
    for found, expected in zip(seen, [AGE, *(AGE[folds != k] for k in range(3))], strict=True):
        assert_array_equal(found, expected)


def test_a_pickled_result_refits_other_rows_without_an_index():
    result = pickle.loads(pickle.dumps(ps.varying_sis(X[:60], Y[:60], index=AGE[:60], keep=1)))
    assert_array_equal(result._model.design.index.values, AGE[:60])
    assert list(result.refit(X[60:], Y[60:]).params.index) == ["const", "g3"]


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"index": None}, ValueError, "needs index="),
        ({"index": np.ones(90)}, ValueError, "index is constant"),
        ({"index": AGE[1:]}, ValueError, "one number a row"),
        ({"index": list("abc") * 30}, TypeError, "Give numbers"),
        ({"bandwidth": 0}, ValueError, "above 0"),
        ({"bandwidth": "wide"}, TypeError, "must be a number"),
        ({"bandwidth": 0.2}, ValueError, "units of index"),
        ({"index": 1.0 * (Y > 0), "bandwidth": 0.5}, ValueError, "constant among the rows"),
    ],
)
def test_refusals(options, error, message):
    with pytest.raises(error, match=message):
        ps.varying_sis(X, Y > 0, **{"index": AGE} | options)


@pytest.mark.parametrize("name", INDICES)
def test_neighbourhoods_are_ties_or_a_few_close_rows(name):
    index, rows = Index(INDICES[name][0]), np.random.default_rng(1).permutation(45)
    codes = index.neighbourhoods
    assert_array_equal(Index(index.values[rows]).neighbourhoods, codes[rows])
    assert codes.max() < 25
    for own in (index.values[codes == k] for k in np.unique(codes)):
        assert np.ptp(own) == 0 or (len(own) <= 8 and np.ptp(own) <= index.usual_bandwidth / 2)
        assert np.isin(index.values, own).sum() == len(own)


def test_permutations_hold_the_level_when_all_follows_the_index():
    rng = np.random.default_rng(0)
    u, values = rng.standard_normal(200), rng.standard_normal((200, 400))
    y = 3 * u + 2 * np.sign(u) * values[:, 0] + rng.standard_normal(200)
    values += 3 * u[:, np.newaxis]
    options = {"index": u, "random_state": 0}
    result = ps.varying_sis(values, y, n_permutations=199, **options)
    assert result.pvalues[0] == 1 / 200
    assert 0.01 < np.mean(result.pvalues[1:] <= 0.05) < 0.1
    assert len(ps.varying_sis(values, y, keep=ps.rules.Permutation(0.95), **options).selected) < 45
    assert ps.varying_sis(values, y, **options).pvalues is None
