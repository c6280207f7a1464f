"""Conditioning through given and adjust."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests import oracles
from tests.agreement import coefficients
from tests.samples import FAMILIES, STATISTICS, assert_same, covariates, sample


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("statistic", STATISTICS)
def test_given_columns_are_covariates_that_head_the_ranking(family, statistic):
    X, y = sample(family, n=120)
    Z, given = covariates(X, 1), [7, 0]
    others = np.delete(np.arange(X.shape[1]), given)
    options = {"family": family, "statistic": statistic}
    result = ps.sis(X, y, given=given, adjust=Z, keep=5, **options)
    plain = ps.sis(X[:, others], y, adjust=np.hstack([Z, X[:, given]]), keep=3, **options)

    assert_allclose(result.scores[others], plain.scores, rtol=1e-12)
    assert_allclose(result.qvalues[others], plain.qvalues, rtol=1e-10)
    assert result.selected.tolist() == [*given, *others[plain.selected]]
    assert np.array_equal(result.ranking, np.argsort(-result.scores, kind="stable"))
    assert np.isnan(result.pvalues[given]).all()
    assert result.flags[given].tolist() == ["given", "given"]


@pytest.mark.parametrize("family", FAMILIES)
def test_given_columns_have_the_coefficients_of_their_joint_fit(family):
    X, y = sample(family, n=120)
    Z = covariates(X, 1)
    found = coefficients(ps.sis(X, y, family=family, given=[7, 0], adjust=Z))
    for column, other in (7, 0), (0, 7):
        fit = oracles.marginal_fits(X[:, [column]], y, family, np.hstack([Z, X[:, [other]]]))
        assert_allclose(found[column], fit.coef[0], atol=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_column_that_the_covariates_explain_is_never_selected(family, level):
    X, y = sample(family)
    X[:, 5] = 2 * X[:, 0] - X[:, 1] + 7
    X[:, 6] = 1
    result = ps.sis(X, y, family=family, given=[0, 1], keep=100)
    assert result.flags[5:7].tolist() == ["redundant", "constant"]
    assert (result.scores[5], result.pvalues[5]) == (0, 1)
    assert result.ranking[-2:].tolist() == [5, 6]
    assert len(result.selected) == X.shape[1] - 2


def test_every_way_to_name_columns():
    X, y = sample("gaussian", p=6)
    frame = pd.DataFrame(X, columns=list("abcdef"))
    expected = ps.sis(X, y, given=[1, 4])
    mask = np.isin(range(6), [1, 4])
    ways = [["b", "e"], ("b", 4), [1.0, 4.0], {4, 1}, mask, [1, 4, 1], frame.columns[mask]]
    ways += [pd.Series(mask), pd.Series(mask)[::-1].iloc[[1, 0, 2, 3, 4, 5]]]
    ways += [pd.Series(mask, frame.columns).iloc[[1, 0, 2, 3, 4, 5]]]
    for given in [*ways, range(1, 5, 3), np.array([1, 4], "u1")]:
        assert_same(ps.sis(frame, y, given=given), expected)
    assert_same(ps.sis(X, y, given=["x1", "x4"]), expected)
    assert_same(ps.sis(frame, y, given="b"), ps.sis(X, y, given=1))
    assert_same(ps.sis(X, y, given=[]), ps.sis(X, y))


def test_given_columns_are_kept_whatever_the_rule():
    X, y = sample("gaussian")
    for keep in 1, ps.rules.Threshold(2), ps.rules.FDR(1e-30):
        assert ps.sis(X, y, given=[9, 4], keep=keep).selected.tolist() == [9, 4]
    assert ps.sis(X[:, :2], y, given=[1, 0]).selected.tolist() == [1, 0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("z", "'z', which is not a column"),
        (-1, "from 0 to 5"),
        (6, "from 0 to 5"),
        (1.5, "not the index"),
        ([True, False], "mask of length 2"),
        ([0, 0, 1, 0, 0, 0], "looks like a mask"),
        ("a", "name of columns 0, 1"),
        ("f", "'f' is constant"),
        (np.ones((83, 2)), "adjust="),
    ],
)
def test_bad_given(given, message):
    X, y = sample("gaussian", p=6)
    with pytest.raises((ValueError, TypeError), match=message):
        ps.sis(pd.DataFrame(X, columns=list("aacdef")).assign(f=1), y, given=given)


def test_a_number_that_is_both_a_name_and_an_index_is_refused():
    X, y = sample("gaussian", p=3)
    with pytest.raises(ValueError, match="both an index and the name"):
        ps.sis(pd.DataFrame(X, columns=[1, 2, 3]), y, given=1)
    assert ps.sis(pd.DataFrame(X, columns=[1, 2, 3]), y, given=3, keep=1).names == [3]


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_categories_are_expanded(family):
    X, y = sample(family)
    age, site = covariates(X, 1)[:, 0], np.resize(["b", "c", "a"], len(X))
    expected = ps.sis(X, y, adjust=np.column_stack([age, site == "b", site == "c"]))
    columns = {"age": age, "site": site}
    frame = pd.DataFrame(columns)
    factor = frame.assign(site=pd.Categorical(site, ["a", "unused", "b", "c"]))
    for adjust in columns, frame, factor, frame.to_numpy(), frame.to_records(index=False):
        assert_same(ps.sis(X, y, adjust=adjust), expected)
    assert "'age', 'site[b]', 'site[c]'" in ps.sis(X, y, adjust=frame).summary()


def test_adjust_is_aligned_by_label():
    X, y = sample("gaussian")
    Z = pd.DataFrame(covariates(X, 2))
    expected = ps.sis(X, y, adjust=Z)
    assert_same(ps.sis(pd.DataFrame(X), y, adjust=Z[::-1]), expected)
    assert_same(ps.sis(X, pd.Series(y), adjust=Z[::-1]), expected)
    assert_same(ps.sis(X, y, adjust={"a": Z[0], "b": Z[1][::-1]}), expected)


@pytest.mark.parametrize(
    ("adjust", "message"),
    [
        (lambda y: ["x1", "x2"], "use given="),
        (lambda y: {"age": np.where(y > 4, np.nan, y)}, "'age' of adjust has .* missing"),
        (lambda y: {"id": [f"s{i}" for i in range(len(y))]}, "identifier"),
        (lambda y: {"day": pd.date_range("2020", periods=len(y))}, "'day' of adjust holds dates"),
        (lambda y: 3 * y, "explain y exactly"),
        (lambda y: np.eye(len(y))[:, :-2], "too few rows"),
    ],
)
def test_bad_adjust(adjust, message):
    X, y = sample("gaussian")
    with pytest.raises((ValueError, TypeError), match=message):
        ps.sis(X, y, adjust=adjust(y))


def test_a_model_too_large_is_refused():
    X, _ = sample("gaussian", n=400, p=30)
    with pytest.raises(ValueError, match="the limit is 1,000"):
        ps.sis(X, np.arange(400) % 50, family="multinomial", given=range(25))
