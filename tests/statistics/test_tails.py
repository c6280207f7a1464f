"""P-values against arbitrary precision."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import stdtr
from scipy.stats import false_discovery_control

import pyscreen as ps
from pyscreen._scores.tails import ChiSquare, StudentT, adjusted


def assert_tail(tail, exact):
    logs = np.array([float(mpmath.log10(p)) for p in exact])
    assert logs.min() < -330
    assert_allclose(tail.log10_pvalues(), logs, rtol=1e-11, atol=1e-14)
    normal = logs > -300
    assert_allclose(tail.pvalues()[normal], np.array(exact, float)[normal], rtol=1e-9)


def chi_square_tail(x, df):
    return mpmath.gammainc(df / 2, x / 2, mpmath.inf, regularized=True)


def student_tail(t, df):
    """The integral of the density, which is scaled to start at 1."""
    with mpmath.workdps(30):
        t, df = mpmath.mpf(t), mpmath.mpf(df)
        width, power = (df + t * t) / ((df + 1) * (t + 1)), -(df + 1) / 2
        area = mpmath.quad(
            lambda u: ((df + (t + width * u) ** 2) / (df + t * t)) ** power, [0, 1, 30, mpmath.inf]
        )
        height = (1 + t * t / df) ** power / (mpmath.sqrt(df) * mpmath.beta(df / 2, 0.5))
        return 2 * height * width * area


@pytest.mark.parametrize("df", [1, 2, 3, 10, 200])
def test_chi_square(df):
    chi2 = np.array([0, 1e-9, 1, 30, 500, 1300, 1340, 1400, 1500, 2000, 2200, 1e4, 1e8])
    assert_tail(ChiSquare(chi2, df), [chi_square_tail(x, df) for x in chi2])


@pytest.mark.parametrize("df", [50, 198, 5000, 10**6])
def test_student(df):
    t = np.array([0, 0.1, 2, 10, 36, 37, 38, 45, 400, 1e4, 1e8])
    assert_tail(StudentT(-t, df), [student_tail(x, df) for x in t])


def test_a_result_shows_pvalues_past_underflow():
    data = ps.simulate.regression(2000, 5, coef=[3], random_state=0)
    result = ps.sis(data.X, data.y, statistic="wald")
    exact = student_tail(result.scores[0], 1998)
    assert result.pvalues[0] == 0
    assert result.log10_pvalues[0] == pytest.approx(float(mpmath.log10(exact)), rel=1e-12)
    assert mpmath.nstr(exact, 2, strip_zeros=False) in result.summary()


def test_a_copy_of_y_has_a_finite_score():
    y = np.random.default_rng(0).standard_normal(50)
    for statistic in "auto", "coef", "wald", "score":
        result = ps.sis(np.column_stack([y**2, -y]), y, statistic=statistic)
        assert result.ranking[0] == 1
        assert np.isfinite([result.scores, result.log10_pvalues]).all()


@pytest.mark.parametrize("sides", [1, 2])
@pytest.mark.parametrize("df", [1, 30, 1e9])
@pytest.mark.parametrize("level", [1e-12, 0.1, 0.7, 3])
def test_no_small_pvalue_is_skipped(sides, df, level):
    tail = StudentT(np.linspace(-9, 9, 5001), df, sides)
    exact, quick = tail.pvalues(), tail.small_pvalues(level)
    assert np.all((quick == exact) | ((exact > level) & (quick == 1)))


@pytest.mark.parametrize("df", [100, 101, 998, 10**5, 10**9])
def test_the_series_for_many_degrees_of_freedom(df):
    t = np.append(
        np.linspace(0, 30, 31), np.sqrt(df) * np.array([0.499, 0.501]) if df < 1e3 else []
    )
    exact = np.array([float(student_tail(value, df)) for value in t[1:]])
    assert_allclose(StudentT(-t, df).pvalues(), [1, *exact], rtol=3e-13)
    assert_allclose(StudentT(t, df, 1).pvalues(), [0.5, *exact / 2], rtol=3e-13)
    assert_allclose(StudentT(-t, df, 1).pvalues(), [0.5, *1 - exact / 2], rtol=3e-13)


@pytest.mark.parametrize("correction", ["bh", "by"])
@pytest.mark.parametrize("noise", [None, 0, 1e-3, 1])
def test_qvalues_are_scipys_whatever_order_is_offered(correction, noise):
    rng = np.random.default_rng(0)
    pvalues = rng.random(1000).round(3) ** 4
    pvalues[::7] = np.nan
    order = (
        None if noise is None else np.argsort(pvalues + noise * rng.random(1000) * pvalues**0.75)
    )
    expected, tested = pvalues.copy(), ~np.isnan(pvalues)
    expected[tested] = false_discovery_control(pvalues[tested], method=correction)
    assert_allclose(adjusted(pvalues, correction, order), expected, rtol=1e-15)


def test_the_tails_of_many_statistics():
    t = np.linspace(-30, 5, 20_001)
    assert_allclose(StudentT(t, 500).pvalues(), 2 * stdtr(500, -np.abs(t)), rtol=1e-12)
