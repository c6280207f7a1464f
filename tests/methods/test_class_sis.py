"""The options, inputs and p-values of class_sis, and its agreement with R."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import pyscreen as ps
from pyscreen._statistics.classes.distributions import MeanVariance
from pyscreen._statistics.classes.means import OfMeans
from tests.reference.classes import NEEDS, class_cases
from tests.reference.record import recorded
from tests.samples import assert_same, sample

METHODS = ["mv", "kolmogorov", "category", "pairwise", "chi2"]
X, Y = sample("multinomial")
NUMBERS = sample("gaussian")[1]
LEVELS = np.minimum(np.abs(X).round(), 2)


def screen(X, y, method, **options):
    return (ps.rank_sis if method == "xi" else ps.class_sis)(X, y, method=method, **options)


def counts(rng, n, p):
    return rng.poisson(np.geomspace(0.02, 2, p) * rng.gamma(1, size=(n, p))).astype(float)


def check(case, answer):
    options = {"slices": case.slices} if case.slices else {}
    result = screen(case.X, case.y, case.method, null="classical", **options)
    assert_allclose(result.scores, answer["scores"], rtol=0, atol=1e-12)
    if "pvalues" in answer:
        assert_allclose(result.pvalues, answer["pvalues"], rtol=1e-9)


@pytest.mark.parametrize("name", class_cases())
def test_recorded(level, name):
    check(class_cases()[name], recorded("classes", name))


@pytest.mark.parametrize("name", class_cases())
def test_live(r_has, name):
    case = class_cases()[name]
    r_has(*NEEDS.get(case.method, ()))
    check(case, case.ask_r())


@pytest.mark.parametrize("method", [*METHODS, "xi", "auto"])
def test_validate(r_has, method):
    r_has(*NEEDS.get(method, ()))
    values = np.c_[LEVELS[:, :5], X[:, 5] > 0, X[:, 0] > 0] if method == "chi2" else X[:, :7]
    function, y = ps.rank_sis if method == "xi" else ps.class_sis, Y
    y = NUMBERS if method in ("xi", "auto") else y
    found = ps.validate(function, np.c_[values, np.ones(83)], y, method=method, keep=3)
    assert (found.max_difference < 1e-12, found.overlap) == (True, 1)


def test_the_classical_tests_of_two_classes():
    y = Y == 1
    a, b = X[y], X[~y]

    def classical(method):
        return ps.class_sis(X, y, method=method, null="classical")

    assert_allclose(classical("pairwise").pvalues, stats.ttest_ind(a, b).pvalue)
    wilcoxon = stats.mannwhitneyu(a, b, use_continuity=False, method="asymptotic")
    assert_allclose(classical("category").pvalues, wilcoxon.pvalue)
    z = classical("kolmogorov").scores * np.sqrt(len(a) * len(b) / 83)
    assert_allclose(classical("kolmogorov").pvalues, stats.kstwobign.sf(z))
    mises = stats.cramervonmises_2samp(a[:, ::3], b[:, ::3])
    assert_allclose(83 * classical("mv").scores[::3], mises.statistic)


def test_the_classical_test_of_mv_at_the_tabulated_points():
    """Of the limit of the Cramer-von Mises statistic."""
    points = np.array([0.34730, 0.46136, 0.74346, 1.16786])[:, None, None] / 100
    found = np.exp(MeanVariance(np.arange(100) % 2, "classical").classical(points))
    assert_allclose(found, [0.1, 0.05, 0.01, 0.001], rtol=0.12)


@pytest.mark.parametrize("method", [*METHODS, "xi"])
def test_level_and_power_on_sparse_counts_in_many_classes(method):
    rng = np.random.default_rng(0)
    y = np.repeat(np.arange(18), [150, 100, 60, 40, 30, 25, 20, 15, 12, 10, 8, 7, 6, 5, 4, 3, 3, 2])
    values = counts(rng, 500, 6000)
    noise = screen(sparse.csc_array(values), y, method).pvalues
    assert 0.01 < np.mean(noise < 0.05) < 0.065
    assert np.sum(noise < 1e-3) < 15  # of which 6 are expected
    values[:, :5] += (y[:, None] == 1) * (rng.random((500, 5)) < 0.5)
    kept = screen(sparse.csc_array(values), y, method, keep=ps.rules.FDR(0.05)).selected
    assert set(range(5)) <= set(kept)
    assert len(kept) < 8


@pytest.mark.parametrize("method", ["mv", "chi2", "category", "pairwise", "xi"])
def test_rare_variants_with_few_cases(method):
    values, y = np.zeros((600, 4)), np.arange(600) < 18
    for j in range(4):  # ten carriers, of whom 2 to 5 are cases
        values[16 - j : 26 - j, j] = 1
    exact = stats.hypergeom.sf(np.arange(1, 5), 600, 18, 10)
    found = screen(values, y, method).pvalues
    assert (found > exact / 4).all()
    assert (found < exact * 30).all()


@pytest.mark.parametrize("method", [*METHODS, "xi"])
def test_permutations_agree_with_the_default(method):
    y = np.arange(83) % 3
    values = LEVELS + (y[:, None] == 0) * (np.random.default_rng(0).random(LEVELS.shape) < 0.25)
    default = screen(values, y, method)
    permuted = screen(values, y, method, null="permutation", n_permutations=999, random_state=0)
    assert_array_equal(permuted.scores, default.scores)
    assert np.corrcoef(*np.log(np.maximum([permuted.pvalues, default.pvalues], 1e-3)))[0, 1] > 0.8


@pytest.mark.parametrize("method", [*METHODS, "xi"])
def test_storages_threads_units_and_bad_columns(tiny_blocks, method):
    rng = np.random.default_rng(0)
    values, y = np.minimum(counts(rng, 200, 30), 8), rng.integers(3, size=200)
    values[:, 4] = 0
    expected = screen(values, y, method, n_jobs=1)
    assert (expected.scores[4], expected.pvalues[4], expected.ranking[-1]) == (0, 1, 4)
    assert_same(screen(np.asfortranarray(values), y, method, n_jobs=3), expected)
    assert_same(pickle.loads(pickle.dumps(expected)), expected)
    narrow = values.astype("i1"), values.astype("f4"), sparse.csr_array(values)
    for other in *narrow, values + 1e9, values * 2.0**-990, values * 2.0**990:
        assert_same(screen(other, y, method), expected, 1e-6)
    values[7, [2, 9]] = np.nan, np.inf
    for other in values, sparse.csc_array(values):
        with pytest.raises(ValueError, match=r"missing or infinite values .* in 2 columns"):
            screen(other, y, method)


@pytest.mark.parametrize("method", METHODS)
def test_rules_and_refits(method):
    values, y = LEVELS.copy(), Y % 3
    values[:, 6] = np.where(np.arange(83) % 3, y, values[:, 6])
    rule = ps.rules.CrossValidated([1, 2])
    assert ps.class_sis(values, y == 0, method=method, keep=rule, random_state=0).selected[0] == 6
    for rule in ps.rules.Permutation(), ps.rules.EBIC(), ps.rules.FDR(0.01):
        result = ps.class_sis(values, y, method=method, keep=rule, random_state=0)
        assert result.selected[0] == 6
    assert result.refit(values, y).params.shape == (1 + len(result.selected), 2)


def test_each_class_has_its_own_shift():
    labels = np.array(list("dbac"))[Y]
    details = ps.class_sis(X, labels, method="category").details
    ranks = pd.DataFrame(X).rank().groupby(labels).mean()
    assert details["classes"] == list("abcd")
    assert_allclose(details["by_class"], ranks.T / 84 - 0.5, atol=1e-14)
    means = pd.DataFrame(stats.zscore(X, ddof=1)).groupby(labels).mean()
    found = ps.class_sis(X, labels, method="pairwise").details["by_class"]
    assert_allclose(found, means.T, atol=1e-14)


def test_chi2_ranks_by_the_pvalue_where_the_levels_differ():
    rng = np.random.default_rng(0)
    y, levels = rng.integers(3, size=3000), np.resize([2, 3, 3, 9], 24)
    copied = rng.random((3000, 24)) < np.linspace(0, 1, 24) ** 2
    values = np.where(copied, y[:, None], rng.integers(900, size=(3000, 24))) % levels
    values[:9] = np.arange(9)[:, None] % levels
    result = ps.class_sis(values, y, method="chi2", null="classical")
    chi2, df = result.details["chi2"], result.details["df"]
    assert_array_equal(df, 2 * (levels - 1))
    assert_allclose(result.scores[df == 4], chi2[df == 4] / 3000)
    half = 1500 * result.scores  # the tail at 4 df is (1 + half) exp(-half)
    assert_allclose((np.log1p(half) - half) / np.log(10), result.log10_pvalues, rtol=1e-9)
    assert result.log10_pvalues[df == 16].min() < -400
    assert "12 scores, to the same tail at 4 df" in result.summary()


def test_columns_of_categories():
    frame = pd.DataFrame(LEVELS[:, :4]).add_prefix("g")
    frame["g1"] = pd.Categorical.from_codes(LEVELS[:, 1].astype(int), ["GG", "AG", "AA", "unused"])
    expected = ps.class_sis(LEVELS[:, :4], Y, method="chi2")
    assert_same(ps.class_sis(frame, Y, method="chi2"), expected)
    with pytest.raises(TypeError, match=r"'g1' holds categories.*chi2"):
        ps.class_sis(frame, Y)


@pytest.mark.parametrize("null", ["auto", "permutation"])
def test_chi2_of_continuous_columns(null):
    options = {"method": "chi2", "null": null} | ({} if null == "auto" else {"n_permutations": 9})
    with pytest.raises(ValueError, match=r"'x0' has 83 values .* continuous \(14 columns"):
        ps.class_sis(X, Y, **options)
    with pytest.warns(UserWarning, match="looks continuous"):
        ps.class_sis(X[:, 0].round(1) * (X[:, 0] > 0), Y, **options)


def test_how_numbers_are_read():
    assert_same(ps.class_sis(X, Y + 0.5), ps.class_sis(X, Y, method="mv"))
    assert_same(ps.class_sis(X, NUMBERS), ps.class_sis(X, NUMBERS, slices=[3, 4, 5]))
    assert_same(ps.class_sis(X, NUMBERS, slices=3), ps.class_sis(X, NUMBERS, slices=[3.0]))
    codes = np.arange(83) % 16
    assert_same(ps.class_sis(X, codes), ps.class_sis(X, 3 * codes, method="mv"))
    with pytest.warns(UserWarning, match="16 different whole numbers"):
        assert_same(ps.class_sis(X, 3 * codes), ps.class_sis(X, codes, slices=[3, 4, 5]))


def test_a_class_of_one_row():
    y = np.where(np.arange(83), Y, 9)
    ps.class_sis(X, y, method="mv")
    with pytest.warns(UserWarning, match="class 9 has one row"):
        ps.class_sis(X, y, method="category")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "anova"}, "method must be"),
        ({"method": "mv", "y": NUMBERS}, "does not hold classes.*kolmogorov"),
        ({"method": "mv", "slices": 3}, "only to method='kolmogorov'"),
        ({"slices": [1]}, "at least 2"),
        ({"slices": []}, "from 2 to 83"),
        ({"slices": 3, "y": np.array(list("abcd"))[Y]}, "no order"),
        ({"slices": 3, "y": np.maximum(NUMBERS, 5)}, "one slice"),
        ({"y": X[:, :2]}, "one column"),
        ({"method": "chi2", "keep": ps.rules.Auxiliary()}, "continuous noise"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        ps.class_sis(**{"X": LEVELS, "y": Y, **options})


@pytest.mark.parametrize("sizes", [(70, 70, 60), (180, 12, 8)])
@pytest.mark.parametrize("method", ["category", "pairwise"])
def test_no_column_is_wrongly_spared_the_second_look(monkeypatch, method, sizes):
    rng, y = np.random.default_rng(0), np.repeat(np.arange(3), sizes)
    values = np.c_[
        counts(rng, 200, 1500), rng.lognormal(0, np.linspace(0.01, 2, 1500), (200, 1500))
    ]
    found, chi2 = ps.class_sis(values, y, method=method), OfMeans.chi2
    monkeypatch.setattr(OfMeans, "chi2", lambda self, *a: chi2(self, *a[:3], np.False_))
    assert_same(ps.class_sis(values, y, method=method), found)
    assert found.details["corrected"].any()
