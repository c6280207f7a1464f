"""The conditional likelihood of large strata against the recursion over its rows, to ten digits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._families import binomial
from tests.designs import naive

pytestmark = pytest.mark.usefixtures("level")

# The rows and the cases of each stratum.
STRATA = {
    "sites": [(85, 42), (85, 21), (90, 70), (80, 40)],
    "twenty": [(20, m) for m in (10, 3, 17, 9, 2, 12)],
    "uneven": [(150, 60), (2, 1), (7, 1), (5, 2), (33, 32), (19, 8)],
    "rare": [(300, 4), (200, 9)],
    "large": [(900, 250), (400, 200)],
}
EFFECTS = np.array([0, 0.05, 0.15, 0.25, 0.35, 0.5, 0.8, 1.5])  # within the series, and beyond it


def study(name):
    """Columns that are normal, skewed, and counts of a rare allele, at each of the effects."""
    rng = np.random.default_rng(0)
    strata = np.repeat(range(len(STRATA[name])), [n for n, _ in STRATA[name]])
    y = np.concatenate([rng.permutation(n) < m for n, m in STRATA[name]]).astype(float)
    shift = y[:, np.newaxis] * EFFECTS
    normal, skewed = rng.normal(shift), rng.lognormal(shift, 0.7)
    counts = rng.binomial(2, 0.2 + shift / 4)
    return np.hstack([normal + strata[:, np.newaxis], skewed, counts]), y, strata


def screen(X, y, strata, **options):
    return ps.sis(X, y, family="binomial", strata=strata, null="classical", **options)


def assert_exact(X, y, strata, z, offset=None):
    result = screen(X, y, strata, statistic="wald", adjust=z, offset=offset)
    offset = 0 if offset is None else offset
    null = naive.conditional_fit(y, strata, z, offset)[2]
    for j, x in enumerate(X.T):
        terms = np.column_stack([x / x.std(ddof=1), z])
        theta, inverse, loglik = naive.conditional_fit(y, strata, terms, offset)
        assert_allclose(result.coef[j], theta[0], rtol=1e-10, atol=1e-11)
        assert_allclose(result.details["deviance_drop"][j], 2 * (loglik - null), 1e-10, 1e-10)
        # The information is that before the last step.
        assert_allclose(result.se[j], np.sqrt(inverse[0, 0]), rtol=1e-8)


@pytest.mark.parametrize("name", STRATA)
def test_a_column_alone(name):
    X, y, strata = study(name)
    assert_exact(X[:, :: 5 if name == "large" else 1], y, strata, X[:, :0])


@pytest.mark.parametrize("k", [0, 1, 5])
@pytest.mark.parametrize("name", ["sites", "twenty", "uneven"])
def test_with_an_offset_and_covariates(name, k):
    X, y, strata = study(name)
    offset = X[:, 5] - strata
    assert_exact(X[:, [0, 6, 13, 20]], y, strata, X[:, [14, 1, 2, 9, 17][:k]], offset)


@pytest.mark.parametrize("name", STRATA)
def test_the_score_test(name):
    X, y, strata = study(name)
    found = screen(X, y, strata, statistic="score").scores
    for x, score in zip(X.T[::5], found[::5], strict=True):
        _, gradient, information = naive.conditional_terms(y, strata, x[:, np.newaxis], 0 * x)
        assert_allclose(score, abs(gradient[0]) / np.sqrt(information[0, 0]), rtol=1e-10)


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("most", [3, 40])
def test_weights_count_rows(most, k):
    X, y, strata = study("twenty")
    weights = np.random.default_rng(1).integers(1, most + 1, len(y))
    rows, options = np.repeat(range(len(y)), weights), {"statistic": "wald"}
    X, z = X[:, 2:], X[:, :k]
    counted = screen(X, y, strata, adjust=z, sample_weight=weights, **options)
    repeated = screen(X[rows], y[rows], strata[rows], adjust=z[rows], **options)
    assert_allclose(counted.coef, repeated.coef, rtol=1e-10)
    assert_allclose(*(one.details["deviance_drop"] for one in (counted, repeated)), 1e-10, 1e-10)


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("name", ["sites", "uneven"])
def test_a_column_does_not_depend_on_its_neighbours(name, k):
    X, y, strata = study(name)
    X, z = np.column_stack([X[:, 2:], 0 * y, strata, y]), X[:, :k]
    with pytest.warns(ps.SeparationWarning):
        together = screen(X[:, ::-1], y, strata, adjust=z)
    assert list(together.flags[:3]) == ["separated", "redundant", "constant"]
    for j in range(X.shape[1] - 3):
        alone = screen(X[:, [j]], y, strata, adjust=z)
        for field in "coef", "se", "scores":
            assert_array_equal(getattr(alone, field)[0], getattr(together, field)[-1 - j])


def test_the_series_and_the_angles_agree_on_real_columns(monkeypatch):
    X, y = ps.datasets.load_golub()
    strata = np.arange(len(y)) % 2
    with pytest.warns(ps.SeparationWarning):
        series = screen(X, y, strata)
    monkeypatch.setattr(binomial, "SERIES_ROWS", np.inf)
    with pytest.warns(ps.SeparationWarning):
        angles = screen(X, y, strata)
    assert_array_equal(series.flags, angles.flags)
    fitted = np.isfinite(angles.se)
    assert np.mean(series.se[fitted] != angles.se[fitted]) > 0.1  # or there was only one way
    for field in "coef", "se", "scores":
        assert_allclose(
            getattr(series, field)[fitted], getattr(angles, field)[fitted], 1e-10, 1e-11
        )
