"""What must not change the answer."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.samples import FAMILIES, STATISTICS, assert_same, covariates, sample


@pytest.fixture(params=[0, 2], ids=["marginal", "adjusted"])
def k(request):
    return request.param


@pytest.fixture(params=FAMILIES)
def problem(request, k, level):
    """X, and sis with everything else filled in."""
    X, y = sample(request.param, p=43)
    Z = covariates(X, k)

    def screen(X, rows=slice(None), **options):
        return ps.sis(X, y[rows], **{"family": request.param, "adjust": Z[rows], **options})

    return X, screen


def unaligned(X):
    copy = np.ndarray(X.shape, X.dtype, bytearray(X.nbytes + 1), offset=1)
    copy[:] = X
    return copy


def read_only(X):
    copy = X.copy()
    copy.flags.writeable = False
    return copy


LAYOUTS = {
    "fortran": np.asfortranarray,
    "strided": lambda X: np.repeat(np.repeat(X, 2, axis=0), 3, axis=1)[::2, ::3],
    "reversed": lambda X: X[::-1, ::-1].copy()[::-1, ::-1],
    "reversed columns": lambda X: np.asfortranarray(X[:, ::-1])[:, ::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "big-endian": lambda X: X.astype(">f8"),
    "long double": lambda X: X.astype(np.longdouble),
    "objects": lambda X: X.astype(object),
    "masked": np.ma.masked_invalid,
    "lists": np.ndarray.tolist,
    "frame": pd.DataFrame,
    "frame of columns": lambda X: pd.concat([pd.Series(x) for x in X.T], axis=1),
    "nullable frame": lambda X: pd.DataFrame(X).astype("Float64"),
}


def test_layout(problem):
    X, screen = problem
    expected = screen(X)
    for name, arrange in LAYOUTS.items():
        print(name)
        arranged = arrange(X)
        assert_same(screen(arranged), expected)
        assert np.array_equal(np.asarray(arranged, dtype=float), X)


@pytest.mark.parametrize("order", "CF")
def test_dtype(problem, order):
    X, screen = problem
    whole = np.minimum(np.abs(10 * X), 100)
    arrays = [X.astype("f4"), X.astype("f2"), np.median(X, axis=0) - 0.01 < X]
    arrays += [whole.astype(code) for code in ("i1", "u1", "i2", "i4", "i8", "u8")]
    for array in arrays:
        array = np.asarray(array, order=order)
        assert_same(
            screen(array, statistic="score"), screen(array.astype(float), statistic="score")
        )


@pytest.mark.usefixtures("tiny_blocks")
@pytest.mark.parametrize("n_jobs", [1, 2, 5])
def test_threads_and_blocks(problem, n_jobs):
    X, screen = problem
    columns = [screen(X[:, [j]]) for j in range(X.shape[1])]
    for order in "CF":
        result = screen(np.asarray(X, order=order), n_jobs=n_jobs)
        assert result.scores.tolist() == [column.scores[0] for column in columns]


def test_row_order(problem):
    X, screen = problem
    rows = np.random.default_rng(0).permutation(len(X))
    for statistic in STATISTICS:
        assert_same(
            screen(X[rows], rows, statistic=statistic), screen(X, statistic=statistic), 1e-7
        )


@pytest.mark.parametrize("factor", [1e-300, 1e-160, 1e-100, 1e100, 1e160, 1e300])
def test_scale(problem, factor):
    X, screen = problem
    mixed = X * np.where(np.arange(X.shape[1]) % 2, factor, 1)
    for order in "CF":
        assert_same(screen(np.asarray(mixed, order=order)), screen(X), 1e-9)


@pytest.mark.parametrize("shift", [1e9, -1e12])
def test_shift(problem, shift):
    X, screen = problem
    shifted = X + shift
    assert_same(screen(shifted), screen(shifted - shift), 1e-9)


def test_sign(problem):
    X, screen = problem
    plain, flipped = screen(X), screen(-X)
    assert_allclose(flipped.scores, plain.scores, rtol=1e-12, atol=1e-12)
    if plain.coef is not None:
        assert_allclose(flipped.coef, -plain.coef, rtol=1e-12)


def test_equal_scores_rank_by_index(problem):
    X, screen = problem
    p = X.shape[1]
    ranking = screen(np.tile(X, 3)).ranking
    assert np.array_equal(ranking.reshape(p, 3), screen(X).ranking[:, None] + [0, p, 2 * p])


@pytest.mark.parametrize("family", FAMILIES)
def test_covariates_matter_only_through_their_span(family):
    X, y = sample(family)
    Z = covariates(X, 2)
    other = np.column_stack([1e100 * Z[:, 0], np.ones(len(Z)), Z @ [1, -3], 1e-100 * Z[:, 1]])
    results = [ps.sis(X, y, family=family, adjust=z) for z in (Z, other)]
    assert_same(*results, 1e-7)


@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1), (0, 1e-200), (0, 1e200)])
def test_location_and_scale_of_a_gaussian_response(shift, factor):
    X, y = sample("gaussian")
    moved = y * factor + shift
    plain, result = ps.sis(X, (moved - shift) / factor), ps.sis(X, moved)
    assert_allclose(result.scores, plain.scores, rtol=1e-11)
    assert_allclose(result.coef, plain.coef * factor, rtol=1e-11)


def test_only_the_order_of_survival_times_matters():
    X, y = sample("cox")
    assert_same(ps.sis(X, ps.Surv(1e-30 * y.time**3, y.event)), ps.sis(X, y))


@pytest.mark.parametrize("statistic", STATISTICS)
def test_the_reference_class_does_not_matter(statistic):
    X, y = sample("multinomial")
    first, second = (ps.sis(X, c, family="multinomial", statistic=statistic) for c in (y, 3 - y))
    assert_same(first, second, 1e-7)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("statistic", ["auto", "score"])
def test_pvalues_of_noise_are_uniform(family, statistic):
    X, y = sample(family, n=400)
    noise = np.random.default_rng(1).standard_normal((400, 4000))
    pvalues = ps.sis(noise, y, family=family, adjust=X[:, [0, 3]], statistic=statistic).pvalues
    assert abs(np.mean(pvalues < 0.05) - 0.05) < 0.02  # almost six standard errors
    assert abs(np.mean(pvalues) - 0.5) < 0.025
