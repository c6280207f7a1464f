"""The calibrated and the permutation null of distance correlation."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyscreen as ps
from pyscreen._families.gaussian import GAUSSIAN
from pyscreen._statistics.distance.calibration import permutation_skewness
from pyscreen._statistics.distance.response import DistanceResponse
from tests.inference.levels import holds

N = 100
SHAPES = {
    "normal": lambda rng: rng.standard_normal(N),
    "lognormal": lambda rng: rng.lognormal(size=N),
    "cauchy": lambda rng: rng.standard_cauchy(N),
    "rare": lambda rng: rng.permutation(np.repeat([0.0, 1, 2], [N - 5, 4, 1])),
}
RESPONSES = {
    **SHAPES,
    "classes": lambda rng: np.repeat(list("abc"), [N - 25, 20, 5]),
    "points": lambda rng: rng.lognormal(size=(N, 3)),
}


def shuffled(x, copies, rng):
    return rng.permuted(np.tile(x, (copies, 1)), axis=1).T


@pytest.mark.parametrize("n", [4, 5, 6, 7])
def test_the_moments_of_all_permutations(n):
    x, y = np.random.default_rng(n).lognormal(size=(2, n))
    r = ps.adc_sis(np.transpose(list(permutations(x))), y).scores
    spreads = [DistanceResponse(GAUSSIAN.respond(v), False).spread for v in (x, y)]
    expected = [0, 2 / (n * (n - 3)), permutation_skewness(n, *spreads)]
    assert_allclose([r.mean(), r.var(), stats.skew(r)], expected, atol=1e-10)


@pytest.mark.parametrize("response", RESPONSES)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_calibrated_level(shape, response):
    rng = np.random.default_rng(0)
    result = ps.dc_sis(shuffled(SHAPES[shape](rng), 60_000, rng), RESPONSES[response](rng))
    assert all(holds(result.pvalues, level) for level in (0.05, 1e-2, 1e-3, 1e-4))


def test_the_level_check_catches_the_other_references():
    rng = np.random.default_rng(0)
    result = ps.adc_sis(shuffled(SHAPES["rare"](rng), 60_000, rng), SHAPES["rare"](rng), null="t")
    for pvalues in result.pvalues, stats.chi2.sf(N * result.scores + 1, 1):
        assert not holds(pvalues, 1e-4)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_power_of_the_chi_square_bound_for_a_normal_response(shape):
    rng = np.random.default_rng(0)
    y, x = SHAPES["normal"](rng), np.sort(SHAPES[shape](rng))
    noisy = y[:, None] + rng.standard_normal((N, 500)) * np.geomspace(0.01, 5, 500)
    result = ps.adc_sis(x[noisy.argsort(axis=0).argsort(axis=0)], y, null="calibrated")
    bound = stats.chi2.sf(N * result.scores + 1, 1)
    assert np.all(result.pvalues <= bound * (1 + 1e-9))
    assert np.all(np.diff(result.pvalues[result.ranking]) >= -1e-12)


def test_calibrated_logarithms_do_not_underflow():
    x = np.random.default_rng(0).standard_normal(4000)
    result = ps.dc_sis(np.column_stack([x, np.sign(x)]), x)
    assert result.pvalues.tolist() == [0, 0]
    assert -2000 < result.log10_pvalues[0] < result.log10_pvalues[1] < -324


@pytest.mark.parametrize("groups", [None, [0, 0, 1, 2]])
def test_permutation_pvalues_estimate_the_exact_ones(groups):
    y = np.array([0.0, 1, 3, 4, 6, 9])
    X = np.column_stack([[2, 0, 1, 4, 3, 4], [1, 0, 2, 3, 5, 4], y > 3, [1, 3, 0, 2, 5, 4]])
    observed = ps.adc_sis(X, y, groups=groups).scores
    every = [ps.adc_sis(X[list(rows)], y, groups=groups).scores for rows in permutations(range(6))]
    exact = np.mean(np.array(every) >= observed - 1e-9, axis=0)
    options = {"groups": groups, "null": "permutation", "n_permutations": 50_000, "keep": 1}
    drawn = [ps.adc_sis(X, y, random_state=seed, **options).pvalues for seed in range(20)]
    # 20 / p is unbiased for the mean wait; 400 hits give a standard error of 5%.
    assert_allclose(stats.hmean(drawn), exact, rtol=0.2)


def test_the_permutation_level():
    rng = np.random.default_rng(0)
    X, y = rng.standard_cauchy((30, 2000)), rng.lognormal(size=30)
    pvalues = ps.adc_sis(X, y, null="permutation", keep=1, random_state=0).pvalues
    assert stats.kstest(pvalues, "uniform").statistic < 0.08  # with steps of up to 0.05


@pytest.mark.parametrize("keep", [None, ps.rules.FalsePositives(0.01)])
def test_too_few_permutations_get_a_warning(keep):
    options = {"null": "permutation", "keep": keep, "random_state": 0}
    X = ps.simulate.predictors(40, 100, random_state=0)
    with pytest.warns(UserWarning, match="beat all 99 permutations"):
        few = ps.adc_sis(X, X[:, 3], n_permutations=99, **options)
    assert (few.pvalues[3], few.names) == (0.01, [])
    assert ps.adc_sis(X, X[:, 3], **options).names[0] == "x3"
