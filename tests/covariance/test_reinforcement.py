"""Wald scores, the second look at a group's columns, and the warning without it."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import pyscreen as ps
from pyscreen._procedures.grouped import reinforcement
from tests.samples import response, sample

quiet = pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")


def twins(family="gaussian", n=200):
    """Columns 0 to 3 all but repeat each other, and 4 and 5 cancel."""
    rng = np.random.default_rng(0)
    X = rng.standard_normal((n, 600))
    X[:, 1:4], X[:, 5] = X[:, :1] + 0.02 * X[:, 1:4], X[:, 4] + 0.3 * X[:, 5]
    eta = 1.5 * X[:, 0] + 3 * (X[:, 4] - X[:, 5])
    return X, response(family, eta / (3 if family == "poisson" else 1), rng)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "cox"])
def test_wald_scores_are_the_statistics_under_any_null(family):
    (X, y), options = sample(family, 150, 24), {"family": family, "statistic": "wald"}
    plain = ps.partition_sis(X, y, np.arange(24) // 4, null="classical", **options)
    assert_allclose(plain.scores, abs(plain.coef / plain.se), rtol=1e-12)
    robust = ps.partition_sis(X, y, np.arange(24) // 4, null="robust", **options)
    assert robust.scores.tolist() == plain.scores.tolist()
    assert not np.allclose(robust.se, plain.se)


def test_reinforced_scores_equal_the_rule_written_out():
    X, y = twins()
    labels = np.r_[0, 0, 0, 0, 1 + np.arange(596) // 6]

    def t(columns):
        return abs(sm.OLS(y, sm.add_constant(X[:, columns])).fit().tvalues[1:])

    def stand_out(z):
        return z > stats.norm.isf(0.5 / 600) * max(1, np.median(z) / 0.6745)

    marginal = np.array([t([j])[0] for j in range(600)])
    groups = [np.flatnonzero(labels == g) for g in np.unique(labels)]
    tops = [own[marginal[own].argmax()] for own in groups]
    held = [j for j in tops if stand_out(marginal)[j]]
    assert min(held) < 4
    whole = np.concatenate([t([*own, *np.setdiff1d(held, own)])[: len(own)] for own in groups])
    whole[held] = np.concatenate([t(own) for own in groups])[held]
    anchors = stand_out(whole)
    assert np.flatnonzero(anchors[:10]).tolist() == [4, 5]
    expected = []
    for j in range(600):
        others = np.flatnonzero(anchors & (labels == labels[j]) & (np.arange(600) != j))
        expected.append(max(whole[j] * (1 if anchors[j] else 0.8), t([j, *others])[0]))
    result = ps.partition_sis(X, y, labels, reinforce=True)
    leaders = np.isin(np.arange(600), ps.sis(X, y).ranking[:18])
    assert_allclose(result.scores[~leaders], np.array(expected)[~leaders], rtol=1e-9)
    assert np.all(result.scores[leaders] >= np.array(expected)[leaders] - 1e-9)
    assert result.mask[leaders].all()


@quiet
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_both_twins_and_a_pair_that_cancels_are_found(family):
    X, y = twins(family, 600)
    labels, options = np.r_[0, 0, 0, 0, 1 + np.arange(596) // 6], {"family": family, "keep": 6}
    assert not ps.cis(X, y, reinforce=False, **options).mask[:4].all()
    assert ps.cis(X, y, **options).mask[:6].all()
    assert ps.partition_sis(X, y, labels, reinforce=True, **options).mask[:6].all()


def test_explicit_blocks_keep_the_published_scores():
    X, y = twins()
    for options in {"delta": 0.8}, {"groups": np.arange(600) // 6}, {"reinforce": False}:
        result = ps.cis(X, y, **options)
        assert result.scores.tolist() == abs(result.details["semi_partial"]).tolist()
    assert ps.cis(X, y).details["semi_partial"].tolist() == result.details["semi_partial"].tolist()
    assert ps.cis(X, y, delta=0.8, reinforce=True).mask[:6].all()


@quiet
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_the_strongest_genes_of_a_real_outcome_are_kept(family):
    X, y = ps.datasets.load_golub()
    best, groups = ps.sis(X, y, family=family).selected[:5], ps.partitions.by_correlation(X)
    assert ps.cis(X, y, family=family).mask[best].all()
    for statistic in "coef", "wald":
        options = {"family": family, "statistic": statistic, "reinforce": True}
        assert ps.partition_sis(X, y, groups, **options).mask[best].all()
    with pytest.warns(UserWarning, match="overwhelming.*reinforce=True"):
        assert not ps.partition_sis(X, y, groups, family=family).mask[best].all()


def test_a_lost_column_is_named_unless_an_anchor_explains_it():
    X, y = twins()
    labels = np.r_[0, 0, 0, 0, 1 + np.arange(596) // 6]
    with pytest.warns(UserWarning, match="overwhelming: 'x[0-3]'"):
        ps.partition_sis(X, y, labels, statistic="wald", keep=4)
    X[:, 1:4] += 0.4 * np.random.default_rng(1).standard_normal((200, 3))
    result = ps.partition_sis(X, y, labels, statistic="wald", keep=3)
    assert sorted(result.selected) == [0, 4, 5]


def test_permutations_and_given_columns():
    X, y = twins()
    result = ps.cis(X, y, given=[4], keep=ps.rules.Permutation(), random_state=0)
    assert result.selected[0] == 4
    assert {0, 1, 2, 3, 5} <= set(result.selected[1:8])


@quiet
def test_a_group_that_separates_leads():
    data = ps.simulate.partition_design(4, 200, 900, family="binomial", random_state=0)
    groups = np.where(data.groups == 0, -1, np.arange(900) // 10)
    with pytest.warns(UserWarning, match="overwhelming"):  # of the region's neighbours
        result = ps.partition_sis(data.X, data.y, groups, family="binomial", max_size=120)
    assert result.details["separated"].tolist() == (groups < 0).tolist()
    ratio = result.details["deviance_ratio"]
    plain = ratio * abs(result.coef)
    assert_allclose(result.scores, plain / np.maximum(1 - ratio * (groups < 0), 1e-3))
    assert result.mask[data.active].sum() == len(result.selected)


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
@quiet
def test_the_warning_names_the_columns_that_fits_of_all_would(family, monkeypatch):
    X, y = twins(family)
    labels, said = np.r_[0, 0, 0, 0, 1 + np.arange(596) // 6], []
    for listed in 10, 600:
        monkeypatch.setattr(reinforcement, "SHORTLIST", listed)
        with pytest.warns(UserWarning, match="overwhelming: 'x[0-3]'") as caught:
            ps.partition_sis(X, y, labels, family=family, statistic="wald", keep=4)
        said.append([str(warning.message) for warning in caught])
    assert said[0] == said[1]
