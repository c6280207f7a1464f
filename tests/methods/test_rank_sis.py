"""The options and inputs of rank_sis."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyscreen as ps
from tests.samples import assert_same, sample

METHODS = ["kendall", "spearman"]


@pytest.mark.parametrize("method", METHODS)
def test_only_the_order_of_values_matters(method):
    X, y = sample("gaussian")
    assert_same(ps.rank_sis(X**3, np.exp(y), method=method), ps.rank_sis(X, y, method=method))


@pytest.mark.parametrize("method", METHODS)
def test_the_adaptive_threshold(method):
    X, y = sample("poisson", 150, 200)
    result = ps.rank_sis(X, y, method=method, keep=ps.rules.FDR(0.1, correction="by"))
    kept = stats.false_discovery_control(result.pvalues, method="by") <= 0.1
    assert result.mask.tolist() == kept.tolist()
    assert result.selected[0] == 0


@pytest.mark.parametrize("method", METHODS)
def test_pvalues_of_tied_noise_are_uniform(method):
    rng = np.random.default_rng(0)
    X, y = rng.binomial(2, 0.2, (300, 8000)), rng.poisson(1, 300)
    assert abs(np.mean(ps.rank_sis(X, y, method=method).pvalues < 0.05) - 0.05) < 0.012  # 5 SE


def test_an_ordered_factor_is_ranked_by_its_levels():
    X, codes = sample("multinomial")
    stage = pd.Categorical.from_codes(codes, ["none", "mild", "severe", "fatal"], ordered=True)
    for y in stage, pd.Series(stage), pd.DataFrame({"stage": stage}):
        assert_same(ps.rank_sis(X, y), ps.rank_sis(X, codes))
    with pytest.raises(ValueError, match="no order"):
        ps.rank_sis(X, stage.as_unordered())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "pearson"}, "method must be"),
        ({"method": "xi", "null": "robust"}, "no null='robust'"),
        ({"y": np.eye(83)[:, :2]}, "dc_sis takes several"),
        ({"y": np.zeros(83)}, "constant"),
        ({"y": ps.Surv(np.arange(83) + 1, np.ones(83))}, "censoring"),
    ],
)
def test_bad_input(options, message):
    X, y = sample("gaussian")
    with pytest.raises(ValueError, match=message):
        ps.rank_sis(**{"X": X, "y": y, **options})


@pytest.mark.parametrize("method", METHODS)
def test_a_perfect_order_of_few_rows_is_no_discovery(method):
    X = np.random.default_rng(0).standard_normal((6, 20_000))
    result = ps.rank_sis(X, np.arange(6), method=method, keep=ps.rules.FDR(0.05))
    assert (result.scores.max(), result.names) == (1, [])


def test_xi_finds_a_function_that_is_not_monotone():
    X = np.random.default_rng(0).standard_normal((200, 500))
    result = ps.rank_sis(X, np.cos(4 * X[:, 7]), method="xi", keep=ps.rules.FDR(0.001))
    assert (result.selected.tolist(), result.coef) == ([7], None)
    assert result.scores.min() < 0


@pytest.mark.parametrize("genotypes", [False, True])
def test_the_pvalues_of_xi_are_uniform(genotypes):
    rng = np.random.default_rng(0)
    X = rng.binomial(2, 0.2, (100, 8000)) if genotypes else rng.standard_normal((100, 8000))
    pvalues = ps.rank_sis(X, rng.standard_normal(100), method="xi").pvalues
    assert abs(np.mean(pvalues < 0.05) - 0.05) < 0.012  # 5 SE


@pytest.mark.parametrize("y", [[1, 2, 3], [0, 0, 0, 0, 1], [0, 1, 1, 1, 2]])
def test_xi_has_no_evidence_from_so_few_values_of_y(y):
    assert ps.rank_sis(np.c_[y, np.arange(len(y))], y, method="xi").pvalues.min() > 0.1
