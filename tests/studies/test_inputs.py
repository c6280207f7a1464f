"""The forms that several studies take, and what is done with their results."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.samples import assert_same, covariates
from tests.studies import naive

METHODS = [ps.tsa_sis, ps.one_step_sis, ps.min_sis, ps.multi_pc, ps.multi_group_lasso]
every_method = pytest.mark.parametrize("method", METHODS)


def frames(family="gaussian"):
    pairs = zip("abc", naive.studies(family), strict=True)
    return {name: (pd.DataFrame(X).add_prefix("g"), y) for name, (X, y) in pairs}


def pooled(studies):
    X = pd.concat([X for X, _ in studies.values()], ignore_index=True)
    y = pd.Series(np.concatenate([y for _, y in studies.values()]))
    return X, y, pd.Series(np.repeat(list(studies), [len(y) for _, y in studies.values()]))


@every_method
def test_pooled_rows_in_any_order_and_aligned_by_label(method):
    studies = frames()
    X, y, study = pooled(studies)
    site = {"site": pd.Series(np.array(list("uvw"))[np.arange(len(y)) % 3])}
    adjust = {name: {"site": site["site"][study == name].to_numpy()} for name in studies}
    expected = method(studies, adjust=adjust)
    mixed = X.sample(frac=1, random_state=0)
    result = method(mixed, y, study=study.sample(frac=1, random_state=1), adjust=site)
    assert_same(result, expected, 1e-7)
    assert result.details["studies"] == list("abc")
    assert_same(method(X, y, study=study, adjust=site), expected)


@every_method
def test_frames_are_matched_by_name(method):
    studies = frames()
    expected = method({name: (X.drop(columns=["g2", "g9"]), y) for name, (X, y) in studies.items()})
    studies["a"] = studies["a"][0].assign(extra=np.nan), studies["a"][1]
    studies["b"] = studies["b"][0].drop(columns="g2").iloc[:, ::-1], studies["b"][1]
    studies["c"] = studies["c"][0].drop(columns=["g2", "g9"]), studies["c"][1]
    with pytest.warns(UserWarning, match="3 columns that some study lacks"):
        result = method(studies)
    assert_same(result, expected)
    assert result.names == expected.names
    assert result.details["left_out"] == {"g2": ["b", "c"], "g9": ["c"], "extra": ["b", "c"]}
    assert "3 columns that some lack" in result.summary()
    assert result.transform(studies["b"][0]).columns.tolist() == result.names


@every_method
def test_means_are_those_of_the_study(method):
    holed, filled = frames(), frames()
    holed["b"][0].iloc[:9, 0] = np.nan
    filled["b"][0].iloc[:9, 0] = holed["b"][0]["g0"].mean()
    assert_same(method(holed, missing="mean"), method(filled), 1e-8)
    X, y, study = pooled(holed)
    assert_same(method(X, y, study=study, missing="mean"), method(filled), 1e-8)
    with pytest.raises(ValueError, match=r"In study 'b'.*1 column.*'g0'"):
        method(holed)


def test_errors_name_the_cause():
    (A, a), (B, b), _ = frames().values()
    X, y, study = pooled(frames())
    cases = [
        ((X,), {}, "pairs"),
        ((X, y), {}, "study= go together"),
        (([],), {}, "no studies"),
        (((A, a),), {}, "In study 0: This is not a pair"),
        (([(A, a), (B, a)],), {}, "In study 1: X has 83 rows"),
        (([(A, a), (B, 0 * b)],), {}, "In study 1: y is constant"),
        (([(A, a), (B.to_numpy()[:, 1:], b)],), {}, "matched by name"),
        (([(A, a), (pd.DataFrame(B.to_numpy()[:, 1:]), b)],), {}, "matched by name"),
        (([(A, a), (B.iloc[:, ::-1], b), (B.to_numpy(), b)],), {}, "study 2 has no names"),
        (([(A, a), (B.add_suffix("_"), b)],), {}, "No column is in every study"),
        (([(A, a), (B.rename(columns={"g1": "g0"}), b)],), {}, "several columns named 'g0'"),
        (([(A, a), (B, ps.Surv(b**2, b > 0))],), {}, "survival response and others"),
        (([(A, a), (B, b)],), {"adjust": {"age": a}}, "covariates of each study"),
        (([(A, a > 3), (B, b > 3)],), {"family": "multinomial"}, "one class against"),
        (([(A, a)],), {"alpha1": 5}, "alpha1 must lie"),
        ((X, y), {"study": np.arange(len(y))}, "In study 0: There are too few rows"),
        ((X, study == "a"), {"study": study}, "In study 'a': y is constant"),
        ((X, y), {"study": "site"}, "one label a row"),
    ]
    for arguments, options, message in cases:
        with pytest.raises((TypeError, ValueError), match=message):
            ps.tsa_sis(*arguments, **options)
    for method in ps.multi_pc, ps.multi_group_lasso:
        with pytest.raises(ValueError, match="only for one slope"):
            method(frames("multinomial"), family="multinomial")


def test_refit_gives_one_fit_a_study_and_their_table():
    studies = frames()
    adjust = {name: covariates(X.to_numpy(), 1) for name, (X, _) in studies.items()}
    result = pickle.loads(pickle.dumps(ps.tsa_sis(studies, adjust=adjust, keep=3)))
    fits = result.refit(studies)
    table = fits.to_frame()
    for name, (X, y) in studies.items():
        expected = sm.OLS(y, sm.add_constant(X[result.names].assign(z0=adjust[name]))).fit()
        assert_allclose(fits[name].params, expected.params)
        assert_allclose(
            table[name], np.column_stack([expected.params, expected.bse, expected.pvalues])
        )
        assert f"{expected.params.iloc[1]:.3f} ({expected.bse.iloc[1]:.3f})" in repr(fits)
        assert f"{expected.rsquared_adj:.3f}" in fits.summary().splitlines()[-2]
    X, y, study = pooled(studies)
    assert_allclose(result.refit(X, y, study=study).to_frame(), table)
    with pytest.raises(TypeError, match="study= go together"):
        result.refit(X, y)
    with pytest.raises(ValueError, match=r"In study 'new'.*had covariates"):
        result.refit({"new": (X, y)})


@pytest.mark.parametrize(("family", "row"), [("binomial", "deviance"), ("cox", "concordance")])
def test_refit_in_other_families_and_without_a_constant_column(family, row):
    studies = frames(family)
    result = ps.tsa_sis(studies, family=family, keep=2)
    studies["b"][0][result.names[0]] = 1.0
    with pytest.warns(UserWarning, match="leaves out 1 selected column"):
        fits = result.refit(studies)
    assert fits.to_frame().loc[result.names[0]].isna().tolist() == [0] * 3 + [1] * 3 + [0] * 3
    assert row in fits.summary()


def test_the_table_has_each_study():
    result = ps.tsa_sis(frames())
    table = result.to_frame().sort_index()
    assert_allclose(table[["T[a]", "T[b]", "T[c]"]], result.details["statistics"])
    assert_allclose(table["L"], result.details["L"])


def test_whole_numbers_as_names_are_matched_too():
    pairs = [(pd.DataFrame(X), y) for X, y in naive.studies()]
    mixed = [pairs[0], (pairs[1][0].iloc[:, ::-1], pairs[1][1]), pairs[2]]
    assert_same(ps.tsa_sis(mixed), ps.tsa_sis(pairs))


def test_classes_get_one_coding_in_all_studies():
    plain, levels = naive.studies("binomial"), np.array(["well", "ill"])
    orders = levels, levels[::-1], levels
    named = [(X, pd.Categorical(levels[y], o)) for (X, y), o in zip(plain, orders, strict=True)]
    assert_allclose(
        *(ps.tsa_sis(s, family="binomial").details["statistics"] for s in (named, plain))
    )
    with pytest.warns(UserWarning, match="same labels"):
        ps.tsa_sis([named[0], (plain[1][0], np.array(["ill", "worse"])[plain[1][1]])])


def test_rare_variants_and_rare_cases_get_a_warning():
    rng = np.random.default_rng(0)
    pairs = [(rng.binomial(2, 0.01, (300, 500)), rng.random(300) < 0.1) for _ in range(4)]
    with pytest.warns(UserWarning, match="family='binomial'"):
        assert ps.tsa_sis(pairs, null="classical").mask.mean() > 0.3
    assert ps.tsa_sis(pairs).mask.mean() < 0.1
    assert ps.tsa_sis(pairs, family="binomial").mask.mean() < 0.1


def test_the_summary_tells_of_a_study_that_is_too_small():
    pairs = ps.simulate.multi_study_design(2, [500, 500, 5], 200, random_state=0).studies
    for found in ps.tsa_sis(pairs), ps.multi_group_lasso(pairs), ps.tsa_from_z([[10, 10, 0.1]]):
        assert "all studies but one" in found.summary()
    assert "orders above 1" in ps.multi_pc(pairs, alpha1=1e-30).summary()


def test_each_study_computes_its_own_z():
    pairs = naive.studies()
    own = [ps.tsa_sis([pair]).details["statistics"] for pair in pairs]
    series = [pd.Series(z[:, 0]) for z in own]
    for z in own, dict(enumerate(own)), series:
        assert_same(ps.tsa_from_z(z), ps.tsa_sis(pairs))
    assert ps.tsa_from_z([series[0], series[1][1:]], missing="skip").p == 21
