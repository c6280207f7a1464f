import numpy as np
import pandas as pd
import pytest

import pyscreen as ps
from tests.samples import assert_same, sample


@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_every_form_of_two_classes(family):
    X, y = sample("binomial")
    words = np.array(["healthy", "ill"])[y]
    forms = [
        (pd.Series(y), "1 in"),
        (y.tolist(), "1 in"),
        (y[:, None], "1 in"),
        (pd.DataFrame(y), "1 in"),
        (y == 1, r"True \(\d+ rows\) is 1"),
        (pd.Series(y == 1, dtype="boolean"), r"True \(\d+ rows\) is 1"),
        (words, r"'ill' \(\d+ rows\) is 1"),
        (words.tolist(), r"'ill' \(\d+ rows\) is 1"),
        (pd.Series(words, dtype="string"), r"'ill' \(\d+ rows\) is 1"),
        (pd.Categorical.from_codes(2 * y, ["z", "unused", "a"]), r"'a' \(\d+ rows\) is 1"),
    ]
    for form, pattern in forms:
        result = ps.sis(X, form, family=family)
        assert_same(result, ps.sis(X, y, family=family))
        if family == "binomial" or pattern != "1 in":
            assert pd.Series([result.summary()]).str.contains(pattern).all()


def test_the_larger_of_two_numbers_is_one():
    X, y = sample("binomial")
    for coded in y + 1, 2 * y - 1:
        assert_same(ps.sis(X, coded, family="binomial"), ps.sis(X, y, family="binomial"))
    assert f"2 ({y.sum()} rows) is 1" in ps.sis(X, y + 1, family="binomial").summary()


def test_classes():
    X, y = sample("multinomial")
    result = ps.sis(X, np.array(list("abcd"))[y], family="multinomial")
    assert_same(result, ps.sis(X, y, family="multinomial"))
    assert result.details["classes"] == list("abcd")
    assert result.details["coef"].shape == (X.shape[1], 3)
    assert_same(ps.sis(X, y > 1, family="multinomial"), ps.sis(X, y > 1, family="binomial"))


def test_rows_are_aligned_by_label():
    X, y = sample("gaussian")
    labels = [f"s{i}" for i in range(len(y))]
    frame, series = pd.DataFrame(X, labels), pd.Series(y, labels)
    shuffled = series.sample(frac=1, random_state=0)
    assert_same(ps.sis(frame, shuffled), ps.sis(X, y))
    assert_same(ps.sis(frame, shuffled.to_frame()), ps.sis(X, y))
    assert_same(ps.sis(X, shuffled), ps.sis(X, shuffled.to_numpy()))
    with pytest.raises(ValueError, match="only X has 's3'; only y has 'other'"):
        ps.sis(frame, series.rename({"s3": "other"}))
    with pytest.raises(ValueError, match="disagree"):
        ps.sis(frame, pd.Series(y))

    twice = {"s3": "s4"}
    assert_same(ps.sis(frame.rename(twice), series.rename(twice)), ps.sis(X, y))
    with pytest.raises(ValueError, match="some repeat"):
        ps.sis(frame.rename(twice), shuffled.rename(twice))


@pytest.mark.parametrize(
    ("y", "family", "message"),
    [
        ([2] * 6, None, "y is constant"),
        (["a"] * 6, "binomial", "y is constant"),
        ([0] * 6, "poisson", "y is constant"),
        ([1, 2, np.nan, 4, 5, 6], None, "1 missing.*position 2"),
        ([1, 2, np.inf, 4, 5, 6], None, "1 missing or infinite"),
        (np.array([1, -(2**31), 0, 1, 0, 1], "i4"), "binomial", "1 missing.*position 1"),
        ([1, -(2**31), 0, 1, 0, 1], None, "1 missing.*position 1"),
        (pd.DataFrame({"t": range(6), "censored": False}), "cox", "either the events or"),
        (["a", None, "b"] * 2, "binomial", "2 missing"),
        (pd.array([True, None, False] * 2), "binomial", "2 missing"),
        ([0, 1, -2] * 2, "poisson", "2 negative values"),
        ([0, 1, 2] * 2, "binomial", "3 distinct values.*multinomial"),
        (list("abcabc"), None, "3 distinct values.*multinomial"),
        (np.arange(6) / 7, "multinomial", "6 classes in 6 rows"),
        (np.arange(5), None, "X has 6 rows, but y has 5"),
        (np.arange(9), None, "transposed"),
        (np.ones((6, 2)), None, "family='cox'"),
        (np.ones((6, 3)), None, "one response at a time"),
        ("outcome", None, "one value a row"),
        (pd.date_range("2020", periods=6), None, "dates"),
        (np.arange(6), "logistic", "family must be one of"),
        (np.arange(6), "cox", r"Surv\(time, event\)"),
        (ps.Surv(range(6), [1] * 6), "gaussian", "needs family='cox'"),
        (ps.Surv(range(6), [0] * 6), None, "no events"),
        (ps.Surv([3] * 6, [1] * 6), None, "y is constant"),
        (ps.Surv(range(9), [1] * 9), None, "transposed"),
    ],
)
def test_bad_response(y, family, message):
    X = sample("gaussian", n=6, p=9)[0]
    with pytest.raises((ValueError, TypeError), match=message):
        ps.sis(X, y, family=family)


def test_too_few_rows():
    X, y = sample("gaussian", n=3)
    assert ps.sis(X, y).scores[0] == pytest.approx(abs(np.corrcoef(X[:, 0], y)[0, 1]))
    with pytest.raises(ValueError, match="2 rows, too few"):
        ps.sis(X[:2], y[:2])


def test_counts_that_are_not_whole_get_a_warning():
    X, y = sample("poisson")
    with pytest.warns(UserWarning, match="not whole numbers"):
        halved = ps.sis(X, y / 2, family="poisson")
    assert halved.scores == pytest.approx(ps.sis(X, y, family="poisson").scores / 2)


@pytest.mark.parametrize(
    "option",
    [
        {"statistic": "t"},
        {"ties": "exact"},
        {"missing": "drop"},
        {"n_jobs": 0},
        {"n_jobs": 1.5},
        {"progress": "yes"},
        {"random_state": -1},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        ps.sis(*sample("gaussian"), **option)
