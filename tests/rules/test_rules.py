import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.multitest import multipletests

import pyscreen as ps
from pyscreen import rules
from pyscreen.rules._base import Evidence
from tests.samples import FAMILIES, STATISTICS, assert_same, covariates, sample

RANDOM = [rules.Permutation(), rules.Permutation(0.9, n_permutations=3), rules.Auxiliary(50)]


@pytest.fixture(scope="module")
def golub():
    return ps.datasets.load_golub()


def test_a_number_of_columns(golub):
    assert len(ps.sis(*golub).selected) == math.floor(38 / math.log(38))
    for keep in 20, 20.0, np.int8(20), np.float32(20), rules.Top(20.0):
        result = ps.sis(*golub, keep=keep)
        assert np.array_equal(result.selected, np.argsort(-result.scores, kind="stable")[:20])
    assert ps.sis(*golub, keep=10**30).mask.all()


@pytest.mark.parametrize("keep", [0.5, 0, -3, np.nan, np.inf, True, "20", [20], rules.FDR])
def test_a_bad_keep(golub, keep):
    with pytest.raises((ValueError, TypeError), match=r"keep .*rule"):
        ps.sis(*golub, keep=keep)


def test_threshold_is_inclusive(golub):
    top = ps.sis(*golub, keep=7)
    last = top.scores[top.selected[-1]]
    assert ps.sis(*golub, keep=rules.Threshold(last)).names == top.names
    assert ps.sis(*golub, keep=rules.Threshold(np.nextafter(last, 1))).names == top.names[:-1]


@pytest.mark.parametrize("correction", ["bh", "by"])
@pytest.mark.parametrize("statistic", ["auto", "coef"])
def test_fdr_against_statsmodels(golub, correction, statistic):
    result = ps.sis(*golub, statistic=statistic, keep=rules.FDR(0.02, correction=correction))
    rejected, qvalues, *_ = multipletests(result.pvalues, 0.02, f"fdr_{correction}")
    assert 50 < rejected.sum() < 1000
    assert np.array_equal(result.mask, rejected)
    assert_allclose(result.qvalues, qvalues, rtol=1e-12)
    assert np.all(np.diff(result.scores[result.selected]) <= 0)


@pytest.mark.parametrize("correction", ["BH", "BY"])
def test_fdr_against_r(golub, correction, r):
    result = ps.sis(*golub, keep=rules.FDR(correction=correction))
    qvalues = r.call(r.evaluate("p.adjust"), result.pvalues, correction)
    assert_allclose(result.qvalues, qvalues, rtol=1e-12)


def test_false_positives_is_the_threshold_of_zhao_and_li():
    data = ps.simulate.regression(200, 20_000, family="cox", random_state=0)
    result = ps.sis(data.X, data.y, statistic="wald", keep=rules.FalsePositives(100))
    assert np.array_equal(result.mask, result.scores >= stats.norm.ppf(1 - 100 / (2 * 20_000)))
    assert abs(result.mask[3:].sum() - 100) < 40  # four standard deviations


@pytest.mark.parametrize("conditional", [False, True])
def test_permutation_against_its_definition(conditional):
    X, y = sample("binomial", p=200)
    rule = rules.Permutation(0.95, n_permutations=3, conditional=conditional)
    result = ps.sis(X, y, family="binomial", given=3, keep=rule, random_state=5)
    rng, others = np.random.default_rng(5), np.delete(X, 3, axis=1)
    fitted = conditional * np.outer(X[:, 3], np.polyfit(X[:, 3], others, 1)[0])
    shuffled = [fitted + (others - fitted)[rng.permutation(len(X))] for _ in range(3)]
    scores = [ps.sis(x, y, family="binomial", adjust=X[:, 3]).scores for x in shuffled]
    threshold = np.median(np.quantile(scores, 0.95, axis=1))
    assert result.details["threshold"] == pytest.approx(threshold, rel=1e-12)
    assert np.array_equal(result.mask, result.scores > threshold)


@pytest.mark.parametrize(
    ("rule", "mean", "deviation"),
    # Of exchangeable columns, p / (size + 1) beat the best of `size` others on average.
    [
        (rules.Permutation(), 60 / 61, 1.4),
        (rules.Auxiliary(), 60 / 61, 1.4),
        (rules.Auxiliary(9), 6, 6),
    ],
)
def test_how_many_unrelated_columns_pass(rule, mean, deviation):
    rng = np.random.default_rng(0)
    kept = [
        len(ps.sis(data[:, 1:], data[:, 0], keep=rule, random_state=rng).selected)
        for data in rng.standard_normal((400, 40, 61))
    ]
    assert abs(np.mean(kept) - mean) < 4 * deviation / 20


@pytest.mark.parametrize("rule", RANDOM, ids=repr)
@pytest.mark.parametrize("family", FAMILIES)
def test_a_seed_repeats_a_random_rule_for_any_blocks(rule, family, request):
    X, y = sample(family, n=300, p=70)

    def screen(X, seed, **options):
        return ps.sis(X, y, family=family, keep=rule, random_state=seed, **options)

    first = screen(X, 1)
    assert 0 in first.selected
    assert screen(X, 2).details["threshold"] != first.details["threshold"]
    assert screen(X, None).details["threshold"] != screen(X, None).details["threshold"]
    request.getfixturevalue("tiny_blocks")
    again = screen(np.asfortranarray(X), 1.0, n_jobs=3)
    assert again.details["threshold"] == first.details["threshold"]
    assert_same(again, first)


@pytest.mark.parametrize("rule", [*RANDOM, rules.FDR(), rules.FalsePositives()], ids=repr)
def test_no_usable_column(rule):
    result = ps.sis(np.ones((9, 3)), np.arange(9), keep=rule)
    assert result.names == []
    assert "kept 0 of 3" in result.summary()
    assert result.transform(np.ones((2, 3))).shape == (2, 0)


@pytest.mark.parametrize(
    ("make", "name"),
    [
        (lambda: rules.Top(0), "k"),
        (lambda: rules.Threshold(np.nan), "value"),
        (lambda: rules.FDR(5), "q"),
        (lambda: rules.FDR(correction="holm"), "correction"),
        (lambda: rules.FalsePositives(0), "q"),
        (lambda: rules.Permutation(95), "quantile"),
        (lambda: rules.Permutation(n_permutations=0), "n_permutations"),
        (lambda: rules.Auxiliary(0.5), "size"),
    ],
)
def test_a_bad_argument_is_named(make, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        make()


def test_rules_are_values():
    assert rules.FDR(0.1) == rules.FDR(0.1) != rules.FDR(0.1, correction="by")
    assert len({rules.Top(1), rules.Top(1.0), rules.FalsePositives(1)}) == 2
    assert repr(rules.FDR(0.1)) == "FDR(q=0.1, correction='bh')"


@pytest.mark.parametrize("quantile", [1, 0.83])
@pytest.mark.parametrize(
    ("method", "family", "k", "options"),
    [
        *[(ps.sis, "gaussian", k, {"statistic": name}) for k in (0, 2) for name in STATISTICS],
        (ps.sis, "binomial", 0, {"statistic": "score", "family": "binomial"}),
        (ps.sis, "poisson", 0, {"statistic": "score", "family": "poisson"}),
        (ps.eescreen, "cox", 0, {"model": "aft"}),
        (ps.rank_sis, "poisson", 0, {"method": "spearman"}),
    ],
)
def test_one_product_gives_the_threshold_of_many_screenings(
    method, family, k, options, quantile, monkeypatch
):
    X, y = sample(family, p=60)
    options = options | ({"adjust": covariates(X, k)} if k else {})
    X[:, 7], X[:, 9] = 3, 1e9 + X[:, 9]
    X[:, 8] = options["adjust"][:, 0] + 1e-3 * X[:, 8] if k else np.arange(len(X)) == 4

    def thresholds():
        both = [
            rules.Permutation(quantile, n_permutations=12, conditional=c) for c in (True, False)
        ]
        return [method(X, y, keep=r, random_state=1, **options).details["threshold"] for r in both]

    with monkeypatch.context() as patch:
        patch.setattr(Evidence, "_shuffled", None)
        found = thresholds()
    monkeypatch.setattr(Evidence, "_linear_form", lambda *_: None)
    assert_allclose(found, thresholds(), 1e-7)
