"""The options and inputs of dc_sis and adc_sis."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import pyscreen as ps
from pyscreen._statistics.distance import clouds
from tests.oracles import distance_correlations
from tests.samples import assert_same, sample


@pytest.fixture
def data():
    X, y = sample("gaussian", p=8)
    return pd.DataFrame(X, columns=list("abcdefgh")), y


@pytest.mark.parametrize("correction", [None, "bh"])
def test_the_published_procedure(correction):
    d, n = ps.simulate.adc_design("1.c", 60, 300, random_state=0), 60
    r, v = np.array([distance_correlations(x, d.y)[1] for x in d.X.T]), n * (n - 3) / 2 - 1
    pvalues = stats.t.sf(np.sqrt(v) * r / np.sqrt(1 - r * r), v)
    qvalues = stats.false_discovery_control(pvalues, method=correction or "by")
    result = ps.adc_sis(d.X, d.y, null="t", **({"correction": correction} if correction else {}))
    assert_allclose(result.pvalues, pvalues, rtol=1e-9)
    assert_allclose(result.qvalues, qvalues, rtol=1e-9)
    assert result.selected.tolist() == [j for j in np.argsort(-r) if qvalues[j] <= 0.1] != []


@pytest.mark.parametrize("null", ["t", "calibrated", "permutation"])
def test_only_the_t_reference_has_a_warning_line(data, null):
    summary = ps.adc_sis(*data, null=null).summary()
    assert ("published t reference" in summary) == (null == "t")


def test_dc_sis_uses_the_calibrated_null(data):
    plain = ps.dc_sis(*data, keep=ps.rules.FDR(0.1))
    adaptive = ps.adc_sis(*data, null="calibrated", correction="bh")
    assert plain.pvalues.tolist() == adaptive.pvalues.tolist()
    assert set(plain.names) == set(adaptive.names) >= {"a"}


@pytest.mark.parametrize(("shift", "factor"), [(1e9, 1), (0, -1e-200), (0, 1e200)])
@pytest.mark.parametrize("q", [1, 2])
def test_location_and_scale_of_the_response_and_of_groups(data, q, shift, factor):
    X, y = data
    moved_x, moved_y = X * factor + shift, np.column_stack([y, X.h])[:, :q] * factor + shift
    plain = (moved_x - shift) / factor, (moved_y - shift) / factor
    groups = [0, 0, 1, 2, 2, 2, 3, 4]
    assert_same(ps.dc_sis(moved_x, moved_y, groups=groups), ps.dc_sis(*plain, groups=groups), 1e-9)


def test_two_classes_equal_their_indicator(data):
    X, y = data
    assert_same(ps.dc_sis(X, np.where(y > 3, "high", "low")), ps.dc_sis(X, y > 3), 1e-10)


def test_a_table_of_responses_is_aligned_and_may_hold_classes(data):
    X, y = data
    Y = pd.DataFrame({"size": y, "site": np.array(list("uvw"))[np.arange(len(y)) % 3]})
    expected = ps.dc_sis(X, pd.get_dummies(Y).to_numpy(float))
    assert_same(ps.dc_sis(X, Y.iloc[::-1]), expected, 1e-12)


def test_a_column_with_one_carrier_cannot_be_tested(data):
    X, y = data
    X["b"] = y == y.max()
    result = ps.adc_sis(X, y, keep=8)
    assert (result.scores[1], result.pvalues[1], result.flags[1]) == (0, 1, "redundant")
    assert "b" not in result.names
    plain = ps.dc_sis(X, y)
    assert (plain.scores[1] > 0, plain.pvalues[1]) == (True, 1)


def test_the_forms_of_groups_agree(data):
    X, y = data
    labels = ["p", "q", "p", None, "q", "q", None, None]
    expected = ps.dc_sis(X, y, groups=labels, keep=2)
    forms = [
        pd.Series(labels, X.columns).iloc[::-1],
        pd.Categorical(labels),
        {"q": ["f", "b", "e"], "p": [0, 2]},
    ]
    for groups in forms:
        result = ps.dc_sis(X, y, groups=groups, keep=2)
        assert_same(result, expected)
        assert result.details["groups"] == ["p", "q", "d", "g", "h"]


def test_a_group_is_kept_and_tested_as_one(data):
    X, y = data
    X["e"] = 7.0
    result = ps.dc_sis(X, y, groups=list("pqpqpqrr"), keep=1)
    assert (result.details["selected_groups"], result.names) == (["p"], ["a", "c"])
    assert (result.flags[4], result.ranking[-1]) == ("constant", 4)
    firsts = [0, 1, 6]
    assert_allclose(result.qvalues[firsts], stats.false_discovery_control(result.pvalues[firsts]))
    assert result.to_frame().group.tolist()[:2] == ["p", "p"]
    assert "kept 1 of 3" in result.summary()
    again = pickle.loads(pickle.dumps(result))
    assert again.to_frame().equals(result.to_frame())
    assert again.summary() == result.summary()


def test_a_column_in_two_groups_has_the_better_score(data):
    X, y = data
    groups = {"weak": ["b", "g"], "strong": ["a", "g"]}
    result = ps.dc_sis(X, y, groups=groups, keep=99)
    expected = [distance_correlations(X[columns].to_numpy(), y)[0] for columns in groups.values()]
    assert_allclose(result.scores[[1, 6]], expected)
    assert sorted(result.selected) == sorted(result.ranking) == list(range(8))


@pytest.mark.usefixtures("tiny_blocks")
@pytest.mark.parametrize("null", ["calibrated", "permutation"])
def test_groups_in_any_layout_and_number_of_threads(null):
    X, y = sample("gaussian", 30, 60)
    options = {"groups": np.arange(60) % 41, "null": null, "random_state": 0, "keep": 5}
    options |= {"n_permutations": 99} if null == "permutation" else {}
    expected = ps.adc_sis(X, y, n_jobs=1, **options)
    assert_same(ps.adc_sis(np.asfortranarray(X), y, n_jobs=3, **options), expected)


@pytest.mark.parametrize("rule", [ps.rules.Permutation(n_permutations=5), ps.rules.Auxiliary(200)])
def test_resampling_rules_with_groups(rule):
    X = ps.simulate.predictors(150, 40, random_state=0)
    result = ps.dc_sis(X, X[:, 4] * X[:, 5], groups=np.arange(40) // 4, keep=rule, random_state=0)
    assert result.details["selected_groups"][0] == 1
    assert len(result.details["selected_groups"]) <= 3


def test_missing_values_in_groups_and_categories(data):
    X, y = data
    X.loc[3, "b"] = np.nan
    with pytest.raises(ValueError, match=r"1 column.*'b'"):
        ps.dc_sis(X, y, groups=list("ppqqrrss"))
    filled = ps.dc_sis(X, y, groups=list("ppqqrrss"), missing="mean")
    assert_same(filled, ps.dc_sis(X.fillna(X.mean()), y, groups=list("ppqqrrss")), 1e-12)
    X["b"] = pd.Categorical([None, *np.arange(len(y) - 1) % 3])
    for missing in "raise", "mean":
        with pytest.raises(ValueError, match="'b'"):
            ps.dc_sis(X, y, missing=missing)


def test_refit_chooses_a_family(data):
    X, y = data
    result = ps.dc_sis(X, y, keep=2)
    assert result.family is None
    assert_allclose(result.refit(X, y).params, ps.sis(X[result.names], y).refit(X, y).params)
    counts = np.round(np.abs(y))
    assert "Poisson" in repr(result.refit(X, counts, family="poisson").family)
    labels = np.where(y > 3, "high", "low")
    assert "Binomial" in repr(ps.dc_sis(X, labels, keep=2).refit(X, labels).family)
    Y = np.column_stack([y, y**2])
    with pytest.raises(ValueError, match="one column"):
        ps.dc_sis(X, Y, keep=2).refit(X, Y)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": "chi2"}, "null must be"),
        ({"fdr": 10}, "fdr"),
        ({"correction": "holm"}, "correction"),
        ({"n_permutations": 99}, "only to null='permutation'"),
        ({"groups": [0, 1]}, "8 columns, but groups"),
        ({"groups": {"p": ["a", "z"]}}, "'z'"),
        ({"groups": {"p": []}}, "no columns"),
        ({"groups": pd.Series(0, list("abcdefgz"))}, "index of groups"),
        ({"Y": np.ones(83)}, "constant"),
        ({"Y": np.ones((83, 2, 2))}, "one row an observation"),
        ({"Y": np.ones((83, 2))}, "constant"),
        ({"Y": np.arange(83) == 0}, "constant but for"),
        ({"Y": np.eye(83)[:3]}, r"Y\.T"),
        ({"Y": np.full((83, 2), np.nan)}, "Column 0 of Y"),
        ({"Y": [f"s{i}" for i in range(83)]}, "identifier"),
        ({"Y": ps.Surv(np.arange(83) + 1, np.ones(83))}, "censoring"),
        ({"X": np.eye(3), "Y": [1, 2, 4]}, "needs 4"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ValueError, match=message):
        ps.adc_sis(**{"X": data[0], "Y": data[1], **options})


def test_a_job_that_would_not_end_is_refused():
    Y = np.arange(400_000.0).reshape(-1, 2)
    with pytest.raises(ValueError, match="every pair of the 200,000 rows"):
        ps.dc_sis(np.broadcast_to(Y[:, :1], (200_000, 100_000)), Y)


def peak_bytes(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_many_rows(level):
    """Repeating every row leaves the plain value as it is."""
    X, y = sample("gaussian", 250, 5)
    rows = np.random.default_rng(0).permutation(100_000) % 250
    tall, tall_y = X[rows], y[rows]
    result, peak = peak_bytes(lambda: ps.dc_sis(tall, tall_y, n_jobs=1))
    assert_allclose(result.scores, [distance_correlations(x, y)[0] for x in X.T], atol=1e-10)
    assert peak < 1e8


def test_several_responses_need_no_square_matrix(monkeypatch):
    monkeypatch.setattr(clouds, "MOST_STORED", 0)
    X, y = sample("gaussian", 100, 5)
    Y, rows = np.column_stack([y, X[:, 1]]), np.arange(3000) % 100
    result, peak = peak_bytes(lambda: ps.dc_sis(X[rows], Y[rows], n_jobs=1))
    assert_allclose(result.scores, [distance_correlations(x, Y)[0] for x in X.T], atol=1e-10)
    assert peak < 3000**2 * 8 / 5
