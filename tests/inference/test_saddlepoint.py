"""The saddlepoint tail against its formula, against enumeration, and against R's SPAtest."""

from itertools import product

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import pyscreen as ps
from pyscreen._inference.laws import Law
from tests.reference.record import recorded
from tests.reference.saddlepoint import saddlepoint_cases


def naive_log_pvalue(a, u, values, chances):
    """Barndorff-Nielsen's formula for the sum of a[i] times one of values[i]."""
    terms = a[:, None] * values

    def cumulants(t):
        total = special.logsumexp(t * terms, axis=1, b=chances, keepdims=True)
        tilted = chances * np.exp(t * terms - total)
        mean = np.sum(tilted * terms, axis=1, keepdims=True)
        return total.sum(), mean.sum(), np.sum(tilted * (terms - mean) ** 2)

    def tail(q):
        if not terms.min(axis=1).sum() < q < terms.max(axis=1).sum():
            return -np.inf
        t = optimize.brentq(lambda t: cumulants(t)[1] - q, -200, 200, xtol=1e-13)
        k0, _, k2 = cumulants(t)
        w = np.sqrt(2 * (t * q - k0))
        return stats.norm.logsf(w + np.log(abs(t) * np.sqrt(k2) / w) / w)

    return np.logaddexp(tail(u), tail(-u))


@pytest.mark.parametrize("n", [61, 400])
@pytest.mark.parametrize("z", [2, 3.5, 6])
def test_the_formula_for_a_binary_outcome(level, n, z):
    rng = np.random.default_rng(n)
    mean = special.expit(rng.normal(-2, 1, n))
    a = np.vstack([rng.standard_normal(n), rng.random(n) < 0.2, rng.lognormal(size=n)])
    a -= a.mean(axis=1, keepdims=True)
    u = z * np.sqrt(a**2 @ (mean * (1 - mean)))
    values, chances = np.column_stack([-mean, 1 - mean]), np.column_stack([1 - mean, mean])
    expected = [naive_log_pvalue(*pair, values, chances) for pair in zip(a, u, strict=True)]
    assert_allclose(Law.bernoulli(mean).log_pvalues(a, u), expected, rtol=1e-3)


@pytest.mark.parametrize("z", [2, 4, 7])
def test_the_formula_with_every_residual_as_a_value(level, z):
    rng, n = np.random.default_rng(0), 300
    r = stats.zscore(rng.lognormal(size=n))
    a = stats.zscore(np.vstack([rng.standard_normal(n), rng.random(n) < 0.03]), axis=1)
    law, u = Law.observed(r, np.zeros(n, np.intp), np.ones(n), 0), np.full(2, z * np.sqrt(n))
    expected = [naive_log_pvalue(row, u[0], r, 1 / n) for row in a]
    assert_allclose(law.log_pvalues(a, u), expected, rtol=2e-3)


@pytest.mark.parametrize("seed", range(4))
def test_all_outcomes_of_sixteen_rows(level, seed):
    rng = np.random.default_rng(seed)
    mean, a = special.expit(rng.normal(-1.5, 0.5, 16)), stats.zscore(rng.standard_normal(16))
    every = np.array(list(product([0, 1], repeat=16)))
    sizes, chances = np.abs((every - mean) @ a), np.where(every, mean, 1 - mean).prod(axis=1)
    order = np.argsort(-sizes)
    exact = np.cumsum(chances[order]) - chances[order] / 2  # the middle of each step
    some = np.searchsorted(exact, [0.05, 1e-2, 1e-3, 1e-4])
    u = sizes[order][some]
    found = np.exp(Law.bernoulli(mean).log_pvalues(np.tile(a, (4, 1)), u))
    assert np.abs(np.log(found / exact[some])).max() < np.log(1.5)


def test_rare_carriers_against_the_hypergeometric_tail():
    """A count's tail is a staircase. The smooth one lies within its step, the classical far off."""
    y, hits = np.arange(2000) < 60, np.arange(3, 9)
    X = np.column_stack([(np.arange(2000) + k - 60) // 20 == 0 for k in hits])
    tail, found = stats.hypergeom(2000, 60, 20).sf, ps.sis(X, y).pvalues
    assert np.all((tail(hits) < found) & (found < tail(hits - 1)))
    assert np.all(ps.sis(X, y, null="classical").pvalues < tail(hits))


def test_the_end_of_the_support(level):
    a = np.linspace(1, 2, 20)[np.newaxis]
    assert_allclose(Law.signs(20).log_pvalues(a, a.sum(axis=1)), -19 * np.log(2), rtol=1e-4)


def test_the_tail_falls_steadily_and_does_not_underflow(level):
    n = 5000
    a, u = np.tile(np.linspace(-1, 2, n), (300, 1)), np.linspace(0, 4000, 300)
    logs = Law.signs(n).log_pvalues(a, u)
    assert (logs[0], np.all(np.diff(logs) < 0), -4000 < logs[-1] < -1000) == (0, True, True)


def test_the_score_is_that_of_the_fit_with_covariates():
    case = saddlepoint_cases()["2% cases"]
    z = sm.add_constant(case.adjust)
    mean = sm.GLM(case.y, z, sm.families.Binomial()).fit(tol=1e-12).fittedvalues
    values, chances = np.column_stack([-mean, 1 - mean]), np.column_stack([1 - mean, mean])
    result = ps.sis(case.X, case.y, adjust=case.adjust, null="calibrated")
    for j in result.ranking[:8]:
        a = sm.WLS(case.X[:, j], z, mean * (1 - mean)).fit().resid
        expected = naive_log_pvalue(a, a @ (case.y - mean), values, chances)
        assert_allclose(result.log10_pvalues[j] * np.log(10), expected, rtol=1e-3)


def assert_like_spatest(case, answer):
    far = answer["classical"] < 0.04  # nearer the centre SPAtest takes the normal tail
    far &= answer["calibrated"] != answer["classical"]  # as it does where its search fails
    assert far.sum() > 15
    for null, rtol in ("classical", 1e-5), ("calibrated", 1e-3):
        options = {"family": "binomial", "statistic": "score", "adjust": case.adjust, "null": null}
        found = ps.sis(case.X, case.y, **options).log10_pvalues
        assert_allclose(found[far], np.log10(answer[null][far]), rtol=rtol)


@pytest.mark.parametrize("name", saddlepoint_cases())
def test_recorded_r(name):
    assert_like_spatest(saddlepoint_cases()[name], recorded("saddlepoint", name))


@pytest.mark.parametrize("name", saddlepoint_cases())
def test_live_r(r_has, name):
    r_has("SPAtest")
    assert_like_spatest(case := saddlepoint_cases()[name], case.ask_r())
