"""partition_sis: regular groups against their oracles, and how partitions combine."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import pyscreen as ps
from tests.oracles import scale
from tests.reference.cases import group_cases
from tests.reference.record import recorded
from tests.samples import assert_same, covariates, sample

FAMILIES = ["gaussian", "binomial", "poisson", "cox"]
LABELS = np.random.default_rng(0).permutation(np.repeat(range(8), [1, 1, 2, 3, 4, 5, 7, 17]))


def statsmodels_fit(design, y, family, ties="efron"):
    """The fit and its deviance. A perfect Cox fit gives each time's events the risk set."""
    if family != "cox":
        model = sm.GLM(y, np.c_[np.ones(len(y)), design], getattr(sm.families, family.title())())
        fit = model.fit(tol=1e-13)
        return fit, fit.deviance
    tied = np.unique(y.time[y.event], return_counts=True)[1]
    best = -sum(np.log(np.arange(1, d + 1) if ties == "efron" else [d] * d).sum() for d in tied)
    if not design.shape[1]:
        return None, 2 * (best - sm.PHReg(y.time, y.time[:, None], y.event, ties=ties).loglike([0]))
    fit = sm.PHReg(y.time, design, y.event, ties=ties).fit()
    return fit, 2 * (best - fit.llf)


@pytest.mark.parametrize("k", [0, 1, 5])
@pytest.mark.parametrize("model", [*FAMILIES, "cox breslow"])
def test_equals_statsmodels(level, model, k):
    family, ties = [*model.split(), "efron"][:2]
    X, y = sample(family, 203, 40)
    Z = covariates(X, k)
    result = ps.partition_sis(X, y, LABELS, family=family, adjust=Z, ties=ties, null="classical")
    null = statsmodels_fit(Z, y, family, ties)[1]
    for g in range(8):
        members = np.flatnonzero(g == LABELS)
        fit, deviance = statsmodels_fit(np.c_[Z, scale(X)[:, members]], y, family, ties)
        coef, se = fit.params[-len(members) :], fit.bse[-len(members) :]
        law = stats.t(fit.df_resid) if family == "gaussian" else stats.norm
        assert_allclose(result.coef[members], coef, atol=1e-7)
        assert_allclose(result.details["se"][members], se, rtol=1e-6)
        assert_allclose(result.pvalues[members], 2 * law.sf(abs(coef / se)), rtol=1e-5)
        assert_allclose(result.scores[members], abs(coef) * (1 - deviance / null), atol=1e-8)


def assert_gives(case, answer):
    result = ps.partition_sis(case.X, case.y, case.groups, **case.options)
    assert_allclose(result.coef, answer["coef"], atol=1e-7)
    assert_allclose(result.details["se"], answer["se"], rtol=1e-7)
    null_deviance = answer["deviance_drop"] / result.details["deviance_ratio"]
    assert_allclose(null_deviance, null_deviance[0], rtol=1e-7)


@pytest.mark.parametrize("name", group_cases())
def test_equals_recorded_r(level, name):
    assert_gives(group_cases()[name], recorded("groups", name))


@pytest.mark.parametrize("name", group_cases())
def test_equals_live_r(r, name):
    assert_gives(group_cases()[name], group_cases()[name].ask_r())


@pytest.mark.parametrize("given", [None, [4, 1]])
@pytest.mark.parametrize("family", FAMILIES)
def test_singletons_without_the_weight_are_sis(level, family, given):
    X, y = sample(family)
    options = {"family": family, "given": given}
    expected = ps.sis(X, y, statistic="coef", **options)
    for groups in np.arange(21), {}, [None] * 21:
        assert_same(ps.partition_sis(X, y, groups, weight_by_fit=False, **options), expected, 1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_group_does_not_depend_on_its_neighbours(level, family):
    X, y = sample(family, 150, 40)
    whole = ps.partition_sis(X, y, LABELS, family=family)
    for g in range(8):
        alone = ps.partition_sis(X[:, g == LABELS], y, LABELS[g == LABELS], family=family)
        assert alone.scores.tolist() == whole.scores[g == LABELS].tolist()


def test_partitions_combine_by_the_maximum():
    X, y = sample("binomial", 150, 40)
    partitions = [LABELS, np.arange(40) // 4, {"a": [0, 3, 9]}]
    each = [ps.partition_sis(X, y, groups, family="binomial") for groups in partitions]
    combined = ps.partition_sis(X, y, partitions, family="binomial")
    scores = np.array([one.scores for one in each])
    assert combined.scores.tolist() == scores.max(axis=0).tolist()
    sources = combined.details["partition"]
    assert combined.coef.tolist() == [each[k].coef[j] for j, k in enumerate(sources)]
    assert combined.details["group"] == [each[k].details["group"][j] for j, k in enumerate(sources)]
    assert_allclose(combined.pvalues, np.minimum(1, 3 * np.min([e.pvalues for e in each], axis=0)))
    table = np.array(partitions[:2])
    for groups in table, table.T, pd.DataFrame(table.T), table.tolist():
        result = ps.partition_sis(X, y, groups, family="binomial")
        assert result.scores.tolist() == scores[:2].max(axis=0).tolist()


def test_overlapping_groups_by_name():
    X, y = sample("gaussian", p=6)
    frame = pd.DataFrame(X, columns=list("abcdef"))
    pathways = {"wnt": ["d", "a", "b"], "p53 ~ 'x'": {"b", "c"}}
    result = ps.partition_sis(frame, y, pathways)
    wnt, p53 = (ps.partition_sis(frame, y, {k: v}).scores for k, v in pathways.items())
    assert result.scores.tolist() == [wnt[0], max(wnt[1], p53[1]), p53[2], *wnt[3:]]
    assert result.details["group"][2:] == ["p53 ~ 'x'", "wnt", "e", "f"]
    labels = ["wnt", "wnt", np.nan, "wnt", np.nan, np.nan]
    assert ps.partition_sis(frame, y, labels).scores.tolist() == wnt.tolist()


def test_the_threshold_of_section_4_4():
    data = ps.simulate.regression(
        200, 300, coef=[0.6] * 8, family="binomial", rho=0.3, random_state=0
    )
    partitions, sizes = [np.arange(300) // 10, np.arange(300) % 60], []
    options = {"family": "binomial", "keep": ps.rules.FalsePositives(6)}
    for groups in *partitions, partitions:
        result = ps.partition_sis(data.X, data.y, groups, **options)
        if groups is not partitions:
            sizes.append(np.sum(abs(result.details["wald"]) >= stats.norm.isf(6 / 600)))
        size = min(sizes) if groups is partitions else sizes[-1]
        assert result.selected.tolist() == result.ranking[:size].tolist()
        assert result.details["threshold"] == result.scores[result.selected[-1]]
    assert sizes[0] != sizes[1]


def test_false_positives_are_as_many_as_asked():
    rng, rule = np.random.default_rng(0), ps.rules.FalsePositives(5)
    X = ps.simulate.predictors(40, 500, rho=0.5, random_state=rng)
    results = [
        ps.partition_sis(X, rng.normal(size=40), np.arange(500) // 10, keep=rule)
        for _ in range(200)
    ]
    sizes = [len(result.selected) for result in results]
    assert abs(np.mean(sizes) - 5) < 3 * stats.sem(sizes)


def test_other_rules():
    data = ps.simulate.partition_design(2, p=280, random_state=0)
    for rule in (
        ps.rules.Permutation(),
        ps.rules.FDR(0.01),
        ps.rules.CrossValidated([1, 10], folds=2),
    ):
        result = ps.partition_sis(data.X, data.y, data.groups, keep=rule, random_state=0)
        assert result.mask[:10].all()
        assert len(result.selected) < 30
    with pytest.raises(ValueError, match="depends on the other columns"):
        ps.partition_sis(data.X, data.y, data.groups, keep=ps.rules.Auxiliary())


def test_p_values_past_underflow():
    X, _ = sample("gaussian", 2000, 4)
    y = X[:, 0] + 1e-3 * np.random.default_rng(1).standard_normal(2000)
    result = ps.partition_sis(X, y, [np.arange(4)] * 2)
    assert result.log10_pvalues[0] == pytest.approx(ps.sis(X, y).log10_pvalues[0] + np.log10(2))


def test_by_group():
    X, y = sample("poisson", 150, 40)
    result = ps.partition_sis(X, y, [LABELS, np.arange(40) // 4], family="poisson", keep=12)
    ranks = pd.Series(np.argsort(result.ranking) + 1)
    table = result.by_group()
    assert table["selected"].is_monotonic_decreasing
    table = table.sort_index()
    assert table["size"].tolist() == np.bincount(LABELS).tolist()
    assert table["selected"].tolist() == np.bincount(LABELS, result.mask).tolist()
    assert table["best"].tolist() == [f"x{j}" for j in ranks.groupby(LABELS).idxmin()]
    assert_allclose(table["median_rank"], ranks.where(result.mask).groupby(LABELS).median())
    ratios = ps.partition_sis(X, y, LABELS, family="poisson").details["deviance_ratio"]
    assert_allclose(table["deviance_ratio"].to_numpy()[LABELS], ratios)
    assert result.by_group(partition=1)["size"].tolist() == [4] * 10
    assert "median rank" in result.summary()
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()

    marginal = ps.sis(X, y, keep=2)
    assert marginal.by_group({"pair": ["x0", "x3"]}).iloc[0].tolist()[:4] == [2, 2, 1.5, 1]
    with pytest.raises(ValueError, match="Pass the groups"):
        marginal.by_group()
    with pytest.raises(ValueError, match="between 0 and 1"):
        result.by_group(partition=2)


@pytest.mark.parametrize(
    ("groups", "options", "message"),
    [
        (None, {}, "cannot be None"),
        (3, {}, "one label a column"),
        ([0, 1], {}, r"21 columns, but groups has shape \(2,\)"),
        ([[0, 1], [2, 3]], {}, "or a dict"),
        ({"a": ["BRCA1"]}, {}, "'BRCA1', which is not a column.*not measured"),
        ({"a": []}, {}, "no columns"),
        ({}, {"family": "multinomial"}, "family must be one of"),
        ({}, {"weight_by_fit": "no"}, "True or False"),
        ({}, {"max_size": 0}, "max_size must be a whole number"),
    ],
)
def test_bad_input(groups, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ps.partition_sis(*sample("gaussian"), groups, **options)


def test_missing_values():
    X, y = sample("gaussian", p=40)
    holes = X.copy()
    holes[3, 7] = np.nan
    X[3, 7] = np.nanmean(holes[:, 7])
    assert_same(
        ps.partition_sis(holes, y, LABELS, missing="mean"), ps.partition_sis(X, y, LABELS), 1e-10
    )
    holes[5, 9] = np.inf
    with pytest.raises(ValueError, match="fills only missing values"):
        ps.partition_sis(holes, y, LABELS, missing="mean")


def test_a_table_that_lists_the_columns_is_matched_by_name():
    X, y = ps.datasets.load_golub()
    X, labels = X.iloc[:, :12], np.arange(12) // 4
    table = pd.DataFrame({"gene": X.columns, "set": labels}).iloc[np.roll(np.arange(12), 1)]
    found, expected = ps.partition_sis(X, y, table), ps.partition_sis(X, y, labels)
    np.testing.assert_array_equal(found.scores, expected.scores)
