"""What `null=` changes, what it leaves alone, and what it refuses."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import pyscreen as ps
from pyscreen._methods.catalogue import CATALOGUE
from tests.inference.levels import outcomes, rare_variants
from tests.samples import FAMILIES, STATISTICS, assert_same, covariates, response, sample

pytestmark = pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
NULLS = "auto", "calibrated", "robust", "permutation"


@pytest.fixture
def rare():
    return rare_variants()[:, :300], outcomes()["cases"][0]


@pytest.mark.parametrize("statistic", STATISTICS)
@pytest.mark.parametrize("family", FAMILIES)
def test_ordinary_data_keep_the_classical_pvalues(family, statistic):
    rng = np.random.default_rng(0)
    X, z = rng.standard_normal((200, 1000)), rng.standard_normal((200, 2))
    y = response(family, 0.3 * z[:, 0] + 0.1 * X[:, 0], rng)
    options = {"family": family, "statistic": statistic, "adjust": z}
    result = ps.sis(X, y, **options)
    assert_same(result, ps.sis(X, y, null="classical", **options))
    assert "classical" not in str(result.summary())


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("family", FAMILIES)
def test_scores_do_not_depend_on_the_null(family, null):
    X, y = sample(family)
    options = {"family": family, "adjust": covariates(X, 2), "given": [4], "random_state": 0}
    result, classical = (ps.sis(X, y, null=name, **options) for name in (null, "classical"))
    for field in "scores", "coef", "ranking", "flags":
        assert_array_equal(getattr(result, field), getattr(classical, field))
    assert np.isnan(result.pvalues).tolist() == [j == 4 for j in range(X.shape[1])]


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("kind", ["covariates", "lognormal", "cox"])
def test_storage_threads_and_units(tiny_blocks, rare, kind, null):
    X, (y, options) = rare[0][:, :100], outcomes()[kind]
    options |= {"null": null, "random_state": 0}
    expected = ps.sis(X, y, n_jobs=1, **options)
    assert_same(ps.sis(np.ascontiguousarray(X), y, n_jobs=2, **options), expected)
    for other in X.astype(np.int8), sparse.csc_array(X), sparse.csr_array(X), 1e6 - 1e3 * X:
        assert_allclose(ps.sis(other, y, **options).pvalues, expected.pvalues, rtol=1e-6)


@pytest.mark.parametrize("null", ["auto", "calibrated", "robust"])
@pytest.mark.parametrize("kind", ["covariates", "lognormal", "counts"])
def test_the_order_of_the_rows(rare, kind, null):
    X, (y, options), rows = rare[0], outcomes()[kind], np.random.default_rng(0).permutation(600)
    expected = ps.sis(X, y, null=null, **options).pvalues
    options |= {"adjust": options["adjust"][rows]} if "adjust" in options else {}
    assert_allclose(ps.sis(X[rows], y[rows], null=null, **options).pvalues, expected, rtol=1e-6)


def test_the_summary_counts_the_corrected_columns(rare):
    result, classical = ps.sis(*rare), ps.sis(*rare, null="classical")
    corrected = result.details["corrected"]
    assert_array_equal(result.pvalues != classical.pvalues, corrected)
    text = " ".join(str(result.summary()).split())
    assert f"Calibrated p-values for {corrected.sum()} columns" in text
    assert "null='classical'" in text
    stored = pickle.loads(pickle.dumps(result))
    assert_same(stored, result)
    assert str(stored.summary()) == str(result.summary())


@pytest.mark.parametrize("correction", ["bh", "by"])
@pytest.mark.parametrize("method", [ps.sis, ps.adc_sis])
def test_the_rules_use_the_corrected_pvalues(rare, method, correction):
    X, y = rare[0].copy(), rare[1]
    X[:, :60] += y[:, None] * (np.random.default_rng(0).random((600, 60)) < 0.2)
    result = method(X, y, keep=ps.rules.FDR(0.05, correction=correction))
    expected = stats.false_discovery_control(result.pvalues, method=correction) <= 0.05
    assert_array_equal(result.mask, expected)
    assert 5 < expected.sum() < 60


def test_the_inflation_factor():
    rng = np.random.default_rng(0)
    X, batch = rng.standard_normal((100, 3000)), rng.standard_normal(100)
    X, y = X + 0.3 * batch[:, None], batch + rng.standard_normal(100)
    for adjust in None, batch:
        result = ps.sis(X, y, adjust=adjust)
        factor = np.median(stats.chi2.isf(result.pvalues, 1)) / stats.chi2.median(1)
        text = " ".join(str(result.summary()).split())
        assert f"inflation {factor:.2f}" in text
        assert ("far from 1" in text) == (adjust is None)


def test_every_marginal_method_with_pvalues_takes_a_null():
    X, y = sample("gaussian")
    for entry in CATALOGUE.values():
        if "index" in entry.options:  # no null distribution is known
            continue
        if entry.inputs == "X" and entry.marginal and entry.function(X, y).pvalues is not None:
            assert {"auto", "calibrated", "permutation"} <= set(entry.nulls)
            assert ("classical" in entry.nulls) != (entry.name == "mdc_sis")  # whose paper has none


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (ps.sis, {"null": "exact"}, "null must be one of"),
        (ps.sis, {"null": "t"}, "adc_sis"),
        (ps.dc_sis, {"null": "robust"}, "That one is for .*sis"),
        (ps.sis, {"n_permutations": 99}, "only to null='permutation'"),
        (ps.sis, {"null": "calibrated", "clusters": np.arange(83) // 2}, "use 'robust'"),
        (ps.eescreen, {"null": "robust", "statistic": "u"}, "statistic='score'"),
    ],
)
def test_refusals(method, options, message):
    with pytest.raises(ValueError, match=message):
        method(*sample("gaussian"), **options)
