import io
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import pyscreen as ps
from pyscreen import rules
from pyscreen._procedures.joint import interactions, pairs
from pyscreen._scores.tails import adjusted
from pyscreen.io._write import write_to
from tests.reference.joint import joint_cases
from tests.reference.record import recorded
from tests.samples import assert_same, awkward_columns, response, sample
from tests.stored.test_pickles import PublicOnly

RNG = np.random.default_rng(0)
X = 5 + RNG.standard_normal((150, 30)) * np.logspace(-1, 1, 30)
Z = stats.zscore(X, ddof=1)
Y = 3 * Z[:, 0] + 1.5 * Z[:, 3] * Z[:, 7] + Z[:, 9] ** 2 + RNG.standard_normal(150)
FRAME = pd.DataFrame(X).add_prefix("g")


@pytest.fixture
def small_tiles(monkeypatch, tiny_blocks):
    monkeypatch.setattr(pairs, "TILE", 8)


def residual(y, main):
    terms = np.c_[np.ones(len(y)), main]
    return y - terms @ np.linalg.lstsq(terms, y, None)[0]


def naive(X, e):
    """The correlation for each j and k; 0 for a constant product."""
    centred = X - X.mean(axis=0)
    z = centred / np.maximum(centred.std(axis=0), 1e-300)
    w = z[:, :, np.newaxis] * z[:, np.newaxis]
    spread = np.where(w.std(axis=0) > 1e-10, w.std(axis=0), np.inf)
    return np.tensordot(stats.zscore(e), w - w.mean(axis=0), 1) / len(e) / spread


@pytest.mark.parametrize("heredity", ["none", "weak", "strong"])
@pytest.mark.parametrize(("squares", "single"), [(True, True), (False, True), (True, False)])
def test_against_the_formula(level, small_tiles, monkeypatch, heredity, squares, single):
    monkeypatch.setattr(pairs, "MOST_SINGLE_ROWS", 1000 * single)
    odd = np.c_[awkward_columns(62), np.ones(62), awkward_columns(62, 1)]
    y = np.random.default_rng(2).standard_normal(62) + odd[:, 1]
    options = {"heredity": heredity, "squares": squares, "n_jobs": 3}
    found = ps.interaction_sis(odd, y, keep=20, **options)
    r = naive(odd, residual(y, odd[:, found.details["main"]]))
    parent = np.isin(np.arange(35), found.details.get("parents", range(35))) * 1
    r *= np.add.outer(parent, parent) >= (2 if heredity == "strong" else 1)
    r -= np.diag(r.diagonal()) * (not squares)
    first, second = found.details["pairs"].T
    assert (first <= second).all()
    assert len({*zip(first, second, strict=True)}) == 20
    assert_allclose(found.details["pair_correlations"], r[first, second], atol=1e-12)
    assert_allclose(found.details["pair_scores"], np.sort(np.abs(np.triu(r)), None)[:-21:-1])
    assert_allclose(found.scores, np.abs(r).max(axis=0), atol=1e-12)
    assert set(found.selected) == {*first, *second}


def test_rounding_in_float32_loses_no_pair(level, small_tiles):
    """Forty columns differ by less than float32 can tell, and some products are nearly constant."""
    rng = np.random.default_rng(0)
    for base, gap in (rng.standard_normal(200), 1e-8), (np.arange(200) % 2, 1e-4):
        close = base[:, np.newaxis] + gap * rng.standard_normal((200, 40))
        y = rng.standard_normal(200) + base**2
        found, r = ps.interaction_sis(close, y, n_main=0, keep=5), np.abs(naive(close, y))
        assert_allclose(found.scores, r.max(axis=0), rtol=0, atol=1e-11)
        expected = np.unravel_index(np.argsort(-np.triu(r), None)[:5], r.shape)
        assert_array_equal(found.details["pairs"].T, expected)


def test_ties_go_to_the_lower_indices_whatever_the_tiles(request):
    thrice = np.tile(X[:, :10], 3)
    expected = ps.interaction_sis(thrice, Y, keep=4, squares=False, n_jobs=1)
    assert expected.details["pairs"].tolist() == [[3, 7], [3, 17], [3, 27], [7, 13]]
    request.getfixturevalue("small_tiles")
    found = ps.interaction_sis(thrice, Y, keep=4, squares=False, n_jobs=4)
    assert_same(found, expected)
    assert found.details["partner"] == expected.details["partner"]


def test_recorded_answer():
    case = joint_cases()["sprintr"]
    found = ps.interaction_sis(case.X, case.y, given=[0, 3], n_main=0, keep=12)
    assert_array_equal(found.details["pairs"], np.sort(recorded("joint", "sprintr")["pairs"]))


def test_live(r_has):
    r_has("sprintr")
    for options in {}, {"squares": False, "n_main": 0}:
        assert ps.validate("interaction_sis", X, Y, **options).max_difference == 0


def test_other_families_use_the_residual_of_their_likelihood():
    y = response("binomial", 2 * Z[:, 0] + Z[:, 3] * Z[:, 7], np.random.default_rng(1))
    found = ps.interaction_sis(X, y, family="binomial", adjust=Z[:, 20])
    assert found.details["main"].tolist() == [0]
    fit = sm.GLM(y, sm.add_constant(Z[:, [0, 20]]), sm.families.Binomial()).fit(tol=1e-12)
    assert_allclose(found.scores, np.abs(naive(X, fit.resid_response)).max(axis=0), atol=1e-8)
    times = response("cox", Z[:, 3] * Z[:, 7], np.random.default_rng(1))
    assert ps.interaction_sis(X, times, keep=1).details["pairs"].tolist() == [[3, 7]]


def test_parents():
    assert len(ps.interaction_sis(X, Y, heredity="weak").details["parents"]) == 29
    found = ps.interaction_sis(X, Y, heredity="strong", given=[3, 7], n_main=1)
    assert found.details["parents"].tolist() == found.details["main"].tolist() == [3, 7, 0]
    assert (found.details["pairs"][0].tolist(), len(found.details["pairs"])) == ([3, 7], 6)
    assert found.selected.tolist() == [3, 7, 0]
    assert ps.interaction_sis(X, Y, heredity="weak", n_main=0).transform(X).shape == (150, 0)


@pytest.mark.parametrize(
    "rule",
    [rules.EBIC(), rules.FDR(0.01), rules.FalsePositives(0.01), rules.Threshold(0.45),
     rules.CrossValidated([1, 2, 60], folds=3)],
    ids=repr,
)  # fmt: skip
def test_rules_choose_pairs(rule, monkeypatch):
    monkeypatch.setattr(interactions, "LISTED", 60)
    found = ps.interaction_sis(X, Y, keep=rule, random_state=0)
    assert sorted(found.details["pairs"].tolist()) == [[3, 7], [9, 9]]


def test_a_permutation_threshold_is_the_best_score_of_shuffled_rows():
    found = ps.interaction_sis(X, Y, keep=rules.Permutation(), random_state=0)
    e, rows = residual(Y, X[:, found.details["main"]]), np.random.default_rng(0).permutation(150)
    bar = np.abs(naive(X[rows], e)).max()
    assert_allclose(found.details["threshold"], bar)
    expected = np.argwhere(np.abs(np.triu(naive(X, e))) > bar)
    assert sorted(found.details["pairs"].tolist()) == expected.tolist() != []


def test_a_rule_allows_for_the_pairs_that_it_does_not_see(monkeypatch):
    def kept(rule):
        return ps.interaction_sis(X, Y, keep=rule, null="classical").details

    pvalues, ebic = kept(465)["pair_pvalues"], kept(rules.EBIC(max_size=5))["ebic"]
    monkeypatch.setattr(interactions, "LISTED", 60)
    for way in "bh", "by":
        expected = np.sum(adjusted(pvalues, way) <= 0.4)
        assert len(kept(rules.FDR(0.4, correction=way))["pairs"]) == expected
    assert len(kept(rules.FalsePositives(9))["pairs"]) == np.sum(pvalues <= 9 / 465)
    assert_allclose(kept(rules.EBIC(max_size=5))["ebic"], ebic)
    with pytest.warns(UserWarning, match="sees the best 60 pairs"):
        kept(rules.Threshold(0))


def test_classical_pvalues_are_those_of_a_correlation():
    found = ps.interaction_sis(X, Y, n_main=0, null="classical", keep=9)
    expected = [stats.pearsonr(Z[:, j] * Z[:, k], Y).pvalue for j, k in found.details["pairs"]]
    assert_allclose(found.details["pair_pvalues"], expected)
    assert_allclose(found.pvalues[found.selected[0]], 30 * expected[0])


def test_the_default_holds_its_level_where_the_classical_test_fails():
    rng, small = np.random.default_rng(0), {"auto": [], "classical": []}
    for _ in range(4):
        rare, spread = rng.binomial(2, 0.03, (200, 50)), rng.standard_normal((200, 50))
        wide = spread[:, :5].prod(axis=1) * rng.standard_normal(200)
        for data in (rare, rng.lognormal(size=200)), (spread, wide):
            for null, shares in small.items():
                found = ps.interaction_sis(*data, keep=1275, null=null)
                shares.append(np.mean(found.details["pair_pvalues"] < 1e-3))
    assert np.mean(small["auto"]) < 1e-3 < np.mean(small["classical"]) / 3


def test_one_outlier_is_no_evidence_of_a_pair():
    """It carries two rare variants, of which the first is a main effect."""
    rng, rows = np.random.default_rng(0), np.arange(1000)
    rare = np.c_[rows < 12, rows % 25 == 0, rows % 3]
    for _ in range(30):
        y = np.append(30, rng.standard_normal(999))
        found = ps.interaction_sis(rare, y, given=[0], n_main=0, keep=1).details
        assert found["pairs"].tolist() == [[0, 1]]
        assert found["pair_pvalues"][0] > 1e-4  # the chance that it is this row is 1e-3


def test_products_have_the_scale_of_the_screening():
    found = ps.interaction_sis(FRAME, Y, keep=2)
    expected = pd.DataFrame({"g3:g7": Z[:, 3] * Z[:, 7], "g9:g9": Z[:, 9] ** 2})
    for result in found, PublicOnly(io.BytesIO(pickle.dumps(found))).load():
        pd.testing.assert_frame_equal(result.transform(FRAME.iloc[5:6, ::-1]), expected[5:6])
        assert_allclose(result.transform(sparse.csr_array(X)), expected)
        assert result.summary() == found.summary()
    with pytest.raises(ValueError, match="'g3'"):
        found.transform(FRAME.assign(g3=np.nan))
    filled = ps.interaction_sis(FRAME, Y, keep=2, missing="mean").transform(FRAME.assign(g3=np.nan))
    assert_allclose(filled, expected * [0, 1])


def test_a_refit_has_the_columns_the_main_effects_and_the_products():
    with pytest.warns(ps.SelectionWarning):
        fit = ps.interaction_sis(FRAME, Y, keep=1, adjust=Z[:, 20]).refit(FRAME, Y)
    assert fit.params.index.tolist()[:5] == ["const", "g3", "g7", "g0", "g3:g7"]
    terms = np.c_[np.ones(150), X[:, [3, 7, 0]], Z[:, 3] * Z[:, 7], Z[:, 20]]
    assert_allclose(fit.params, np.linalg.lstsq(terms, Y, None)[0])


def test_the_views_show_the_pairs():
    found = ps.interaction_sis(FRAME, Y, keep=3)
    assert "kept 3 pairs" in repr(found)
    assert "g3    g7" in found.summary(1)
    assert "and 2 more" in found.summary(1)
    assert "<td>g9</td><td>g9</td>" in found._repr_html_()
    assert found.to_frame().loc[[3, 7, 9], "partner"].tolist() == ["g7", "g3", "g9"]
    write_to(file := io.TextIOWrapper(io.BytesIO()), found, "csv", False)
    table = pd.read_csv(io.BytesIO(file.buffer.getvalue()))
    assert table[["name", "partner"]][:2].to_numpy().tolist() == [["g3", "g7"], ["g9", "g9"]]
    assert_allclose(table["bonferroni"], np.minimum(1, 465 * found.details["pair_pvalues"]))


def test_a_screener_gives_the_products():
    screener = ps.Screener("interaction_sis", keep=2).set_output(transform="pandas")
    found = screener.fit_transform(FRAME, Y)
    pd.testing.assert_frame_equal(found, screener.result_.transform(FRAME))
    names = screener.fit(X, Y).get_feature_names_out([f"a{j}" for j in range(30)])
    assert names.tolist() == ["a3:a7", "a9:a9"]
    with pytest.raises(ValueError, match="cannot be turned back"):
        screener.inverse_transform(found)


def test_a_long_scan_is_refused_with_its_time():
    huge, y = sparse.csc_array((1000, 10**6)), np.arange(1000.0)
    with pytest.raises(ValueError, match=r"about [\d.]+ hours on 2 threads.*max_seconds=\d+"):
        ps.interaction_sis(huge, y, n_jobs=2)
    X, y = sample("gaussian")
    with pytest.raises(ValueError, match="max_seconds=1"):
        ps.interaction_sis(X, y, heredity="weak", max_seconds=1e-9)
    assert_same(ps.interaction_sis(X, y, max_seconds=np.inf), ps.interaction_sis(X, y))
