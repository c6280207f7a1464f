import tracemalloc

import numpy as np
import pandas as pd
import pytest

import pyscreen as ps
from tests.samples import FAMILIES, assert_same, covariates, sample

R_NA = -(2**31)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("k", [0, 1])
def test_constant_columns(family, k, level):
    X, y = sample(family)
    constant = [0, 5, 8, 20]
    X[:, constant] = [0.1, 0, 1e300, -1e-300]
    for keep in 100, ps.rules.Threshold(0), ps.rules.FalsePositives(100):
        result = ps.sis(X, y, family=family, keep=keep, adjust=covariates(X, k))
        assert result.scores[constant].tolist() == [0] * 4
        assert result.pvalues[constant].tolist() == [1] * 4
        assert result.ranking[-4:].tolist() == constant
        assert np.flatnonzero(~result.mask).tolist() == constant
    assert "4 columns constant" in result.summary()


def test_a_constant_column_ranks_below_an_uncorrelated_one():
    result = ps.sis([[1, 1], [1, -1], [1, 1], [1, -1]], [1, 1, -1, -1], keep=2)
    assert result.scores.tolist() == [0, 0]
    assert (result.ranking.tolist(), result.selected.tolist()) == ([1, 0], [1])


@pytest.mark.usefixtures("tiny_blocks")
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("row", [0, 41, 82])
def test_values_that_are_not_finite(family, bad, row, level):
    X, y = sample(family)
    X[row, [4, 20]], X[:, 12] = bad, bad
    for order, k in ("C", 0), ("F", 0), ("F", 1):
        with pytest.raises(ValueError, match=f"3 columns.*'x4'.*position {row}.*missing='mean'"):
            ps.sis(np.asarray(X, order=order), y, family=family, adjust=covariates(X, k))


def with_holes(X, holes):
    """Whole numbers with missing values, in each container that can hold them."""
    floats = np.where(holes, np.nan, X)
    from_r = np.where(holes, R_NA, X).astype(np.int32)
    frame = pd.DataFrame(floats)
    return {
        "nan": floats,
        "float32": floats.astype("f4"),
        "R": np.asfortranarray(from_r),
        "R lists": from_r.tolist(),
        "R frame": pd.DataFrame(from_r).astype({0: float}),
        "masked": np.ma.array(X, mask=holes),
        "None": np.where(holes, None, X),
        "Int64": frame.astype("Int64"),
        "objects": frame.astype("Int64").astype(object),
    }


@pytest.mark.parametrize("family", ["gaussian", "cox"])
def test_every_kind_of_missing_value(family):
    X, y = sample(family)
    X, holes = np.round(10 * X), np.zeros(X.shape, bool)
    holes[[3, 0, 9], [2, 7, 7]] = True
    means = np.nanmean(np.where(holes, np.nan, X), axis=0)
    expected = ps.sis(np.where(holes, means, X), y, given=7)
    for name, data in with_holes(X, holes).items():
        print(name)
        for given in None, 7:
            with pytest.raises(ValueError, match=r"2 columns of X, the first being ('x2'|2)"):
                ps.sis(data, y, given=given)
        assert_same(ps.sis(data, y, missing="mean", given=7), expected, 1e-9)
        with pytest.raises(ValueError, match="2 columns"):  # so filling left the input alone
            ps.sis(data, y)


def test_filling_with_means():
    X, y = sample("gaussian")
    X[:, 1], X[:, 2], X[5, 2] = np.nan, 0.1, np.nan
    assert ps.sis(X, y, missing="mean").flags[:3].tolist() == ["", "constant", "constant"]
    X[:2, 3] = np.inf, np.nan
    with pytest.raises(ValueError, match=r"infinite values in 1 column.*'x3'"):
        ps.sis(X, y, missing="mean")


@pytest.mark.parametrize(
    ("column", "kind"),
    [
        (["a"] * 83, "text"),
        (["1.5"] * 83, "text"),
        ([1.0] * 82 + ["n/a"], "text"),
        (pd.Categorical([1, 2] * 41 + [1]), "categories"),
        (pd.date_range("2020", periods=83), "dates"),
        (pd.date_range("2020", periods=83, tz="UTC"), "dates"),
        (pd.date_range("2020", periods=83).date, "dates"),
        (np.arange(83) * 1j, "complex numbers"),
    ],
)
def test_a_column_that_is_not_numbers(column, kind):
    X, y = sample("gaussian")
    with pytest.raises(TypeError, match=f"column 'odd one' holds {kind}"):
        (ps.forward if kind == "categories" else ps.sis)(
            pd.DataFrame(X).assign(**{"odd one": column}), y
        )


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([[1, "a"]] * 4, "'x1' holds text"),
        (np.full((4, 2), "1"), "holds text"),
        ([[1, 2], [3]] * 2, "differ in length"),
        (np.ones((4, 2, 2)), "reshape"),
        (np.ones((4, 0)), "empty"),
        ("data.csv", "read_matrix"),
        (None, "array or a DataFrame"),
    ],
)
def test_x_that_is_no_matrix(X, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ps.sis(X, [1, 2, 3, 5])


def test_one_column():
    X, y = sample("gaussian")
    for column in X[:, :1], X[:, 0], pd.Series(X[:, 0]):
        result = ps.sis(column, y)
        assert result.selected.tolist() == [0]
        assert result.scores[0] == pytest.approx(abs(np.corrcoef(X[:, 0], y)[0, 1]), rel=1e-13)


def test_names():
    X = sample("gaussian", p=2)[0]
    y = X[:, 0]
    assert ps.sis(X, y).names == ["x0", "x1"]
    assert ps.sis(pd.DataFrame(X, columns=[7, ("a", 1)]), y).names == [7, ("a", 1)]
    assert ps.sis(pd.DataFrame(X), y, feature_names=np.array(["a", "b"])).names == ["a", "b"]
    with pytest.raises(ValueError, match="1 name, but X has 2 columns"):
        ps.sis(X, y, feature_names=["a"])


CONTAINERS = {
    "C": lambda X: np.ascontiguousarray(X),
    "strided": lambda X: X[:, ::2],
    "float32": lambda X: X.astype("f4"),
    "int8": lambda X: X.astype("i1"),
    "frame": pd.DataFrame,
    "mixed frame": lambda X: pd.DataFrame(X).assign(last=np.arange(len(X))),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize(
    "options",
    [{}, {"missing": "mean"}, {"keep": ps.rules.Permutation()}, {"keep": ps.rules.Auxiliary()}],
)
def test_x_is_never_copied_whole(container, options):
    data = ps.simulate.regression(2000, 4000, random_state=0)
    X = CONTAINERS[container](data.X)
    ps.sis(data.X[:, :9], data.y, **options)  # the first call imports modules
    tracemalloc.start()
    ps.sis(X, data.y, n_jobs=2, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.1 * np.asarray(X).nbytes + 200 * X.shape[1]
