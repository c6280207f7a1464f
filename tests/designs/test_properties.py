"""What must not matter to a design, and what must equal what."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from tests.designs.cases import NAMES, ONE_SLOPE, assert_alike, designed, parts, take, with_gaps
from tests.samples import assert_same, covariates, sample

GROUPS = np.arange(9) // 3
METHODS = {
    "sis": ps.sis,
    "partition_sis": lambda X, y, **options: ps.partition_sis(X, y, GROUPS, **options),
    "eescreen": lambda X, y, ties, **options: ps.eescreen(X, y, **options),
    "forward": lambda X, y, **options: ps.forward(X, y, keep=ps.rules.EBIC(max_size=4), **options),
    "isis": lambda X, y, **options: ps.isis(X, y, max_size=5, **options),
    "penalized": lambda X, y, **options: ps.penalized(X, y, tune="bic", n_lambdas=12, **options),
    "tsa_sis": lambda X, y, **options: ps.tsa_sis(
        X, y, study=np.zeros(len(X)), null="classical", **options
    ),
}
PAIRS = [
    (method, family)
    for method in METHODS
    for family in (NAMES if method in ("sis", "forward", "isis", "penalized") else ONE_SLOPE)
]


@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize(("method", "family"), PAIRS)
def test_whole_weights_equal_repeated_rows(method, family, stratified):
    X, y, options = designed(family)
    options["adjust"] = covariates(X, 1)
    if not stratified:
        del options["strata"]
    weights = options.pop("sample_weight") - 1  # and 0 leaves a row out
    rows, run = np.repeat(np.arange(len(X)), weights), METHODS[method]
    first = run(X, y, family=family, ties="breslow", sample_weight=weights, **options)
    second = run(X[rows], y[rows], family=family, ties="breslow", **take(options, rows))
    # As in lm, the residual variance of a linear model counts each row once.
    fields = ["scores", "coef", *["se", "pvalues"] * (family != "gaussian")]
    assert_alike(first, second, fields, rtol=1e-4 if method == "isis" else 3e-6)
    assert_array_equal(first.selected, second.selected)


@pytest.mark.parametrize("family", NAMES)
def test_one_stratum_and_equal_weights_equal_none(family):
    X, y = sample(family)
    plain = ps.sis(X, y, family=family)
    assert_same(ps.sis(X, y, family=family, strata=["a"] * 83, sample_weight=np.ones(83)), plain)


@pytest.mark.parametrize(("method", "family"), [pair for pair in PAIRS if pair[1] != "multinomial"])
def test_a_constant_offset_and_entry_at_0_equal_none(method, family):
    (X, y), options = sample(family, 100, 9), {"family": family, "ties": "efron"}
    other = ps.Surv(y.time, y.event, entry=np.zeros(100)) if family == "cox" else y
    first = METHODS[method](X, other, offset=np.full(100, 7.0), **options)
    assert_alike(first, METHODS[method](X, y, **options), rtol=1e-4 if method == "isis" else 3e-6)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_cutting_the_follow_up_into_rows_changes_nothing(ties):
    X, y = sample("cox")
    cut, subjects = (
        y.time * np.random.default_rng(0).uniform(0.1, 0.9, 83),
        np.tile(np.arange(83), 2),
    )
    pieces = ps.Surv(
        np.append(cut, y.time), np.append(0 * cut, y.event), entry=np.append(0 * cut, cut)
    )
    first = ps.sis(X[subjects], pieces, clusters=subjects, ties=ties, null="classical")
    second = ps.sis(X, y, clusters=np.arange(83), ties=ties, null="classical")
    pd.testing.assert_frame_equal(first.effects(), second.effects(), rtol=1e-6)


def test_other_causes_are_censored_for_cox_and_fine_gray_needs_some():
    X, y = sample("finegray")
    assert_same(ps.sis(X, y), ps.sis(X, ps.Surv(y.time, y.event)))
    alone = ps.sis(X, ps.Surv(y.time, y.event, cause=1), family="finegray", null="classical")
    robust = ps.sis(X, y, ties="breslow", clusters=np.arange(83), null="classical")
    assert_alike(alone, robust)


@pytest.mark.usefixtures("level")
@pytest.mark.parametrize("missing", ["raise", "omit"])
@pytest.mark.parametrize("family", NAMES)
def test_rows_units_layout_and_threads_do_not_matter(family, missing):
    X, y, options = designed(family, p=21)
    X = with_gaps(X) if missing == "omit" else X
    common = {"family": family, "missing": missing}
    first = ps.sis(X, y, n_jobs=1, **common, **options)
    assert_same(ps.sis(np.asfortranarray(X), y, n_jobs=2, **common, **options), first)
    assert_array_equal(ps.sis(X[:, 5:], y, **common, **options).scores, first.scores[5:])
    rows = np.random.default_rng(0).permutation(len(X))
    assert_alike(
        ps.sis(1e4 + 1e-2 * X[rows], y[rows], **common, **take(options, rows)), first, rtol=3e-6
    )


@pytest.mark.parametrize("family", NAMES)
@pytest.mark.parametrize("scale", [1e-6, 3e5 + 0.1])
def test_the_scale_of_sampling_weights_does_not_matter(family, scale):
    (X, y), weights = sample(family), np.random.default_rng(0).uniform(0.2, 3, 83)
    first, second = (
        ps.sis(X, y, family=family, sample_weight=w) for w in (weights, weights * scale)
    )
    assert_alike(first, second, ["coef", "se", "pvalues"])
    assert "robust" in first.summary()


@pytest.mark.parametrize("family", NAMES)
def test_the_null_changes_no_score(family):
    X, y, options = designed(family)
    first = ps.sis(X, y, family=family, null="classical", **options)
    for null in "auto", "calibrated", "robust":
        assert_alike(
            ps.sis(X, y, family=family, null=null, **options), first, ["scores", "coef"], 1e-9
        )


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
@pytest.mark.parametrize("statistic", ["auto", "wald", "score"])
@pytest.mark.parametrize("shaped", [False, True])
@pytest.mark.parametrize("family", NAMES)
def test_omit_equals_a_loop_over_the_columns(family, shaped, statistic):
    X, y, options = designed(family, p=6)
    rare = np.arange(120) < 9
    options = (options if shaped else {}) | {"adjust": np.column_stack([covariates(X, 1), rare])}
    X = with_gaps(X)
    X[rare, 4] = np.nan  # which leaves a covariate constant
    if family in ("ordinal", "multinomial"):
        X[y == 2, 5] = np.nan
    common = {"family": family, "statistic": statistic, "null": "classical"}
    found = ps.sis(X, y, missing="omit", **common, **options)
    assert_array_equal(found.details["n"], (~np.isnan(X)).sum(axis=0))
    for j in range(6):
        rows = np.flatnonzero(~np.isnan(X[:, j]))
        one = ps.sis(X[rows, j], y[rows], **common, **take(options, rows))
        for field in "scores", "coef", "se", "pvalues":
            if getattr(one, field) is not None:
                assert_allclose(
                    getattr(found, field)[j], getattr(one, field)[0], 3e-6, 1e-9, err_msg=field
                )


@pytest.mark.parametrize("family", ONE_SLOPE)
def test_a_group_omits_the_rows_that_any_member_lacks(family):
    X, y, options = designed(family, 150)
    X, common = with_gaps(X), {"family": family, "null": "classical", "weight_by_fit": False}
    found = ps.partition_sis(X, y, GROUPS, missing="omit", **common, **options)
    rows = np.flatnonzero(~np.isnan(X[:, 3:6]).any(axis=1))
    one = ps.partition_sis(X[rows, 3:6], y[rows], [0, 0, 0], **common, **take(options, rows))
    assert_allclose([found.coef[3:6], found.se[3:6]], [one.coef, one.se], rtol=1e-6)
    assert found.details["n"][4] == len(rows)


@pytest.mark.parametrize("family", ONE_SLOPE)
def test_studies_omit_and_keep_their_own_designs(family):
    (X, y, options), halves = designed(family, 160), np.split(np.arange(160), 2)
    X, common = with_gaps(X), {"family": family, "null": "classical"}
    pooled = ps.tsa_sis(X, y, study=np.arange(160) // 80, missing="omit", **common, **options)
    each = {key: [values[rows] for rows in halves] for key, values in options.items()}
    assert_same(
        ps.tsa_sis([(X[r], y[r]) for r in halves], missing="omit", **common, **each), pooled
    )
    rows = halves[1][~np.isnan(X[80:, 0])]
    one = ps.tsa_sis(X[rows, 0], y[rows], study=0 * rows, **common, **take(options, rows))
    assert_allclose(pooled.details["statistics"][0, 1], one.details["statistics"][0, 0], rtol=1e-6)


@pytest.mark.parametrize("family", NAMES)
def test_the_missing_value_of_r_is_omitted_quietly(family):
    X, y = sample(family, 25, 6)
    X[[0, 24], 3], X[0, :3] = [np.frombuffer(bytes.fromhex("a20700000000f07f"))[0]] * 2
    found = ps.sis(X, y, family=family, missing="omit", statistic="score")
    assert found.details["n"].tolist() == [24, 24, 24, 23, 25, 25]


@pytest.mark.parametrize("family", NAMES)
def test_columns_with_too_few_rows_are_never_kept(family):
    X, y = sample(family, 60, 6)
    X[:, 1], X[1:, 2], X[2:, 3], X[::2, 4], X[1::2, 4] = np.nan, np.nan, np.nan, np.nan, 1
    result = ps.sis(X, y, family=family, missing="omit", adjust=covariates(X, 1), keep=6)
    assert sorted(result.selected) == [0, 5]
    assert_array_equal(result.pvalues[1:5], 1)


@pytest.mark.parametrize(("method", "family"), PAIRS)
def test_complete_cases_equal_dropping_the_rows(method, family):
    X, y, options = designed(family)
    options = {
        key: pd.Series(v) for key, v in (options | {"adjust": covariates(X, 1)[:, 0]}).items()
    }
    gaps = {
        key: values.mask(np.arange(120) == k) for k, (key, values) in enumerate(options.items())
    }
    lacks = np.arange(120) == len(options)
    if isinstance(y, ps.Surv):
        status = y.event if y.competing is None else y.event + 2 * y.competing
        holed = ps.Surv(y.time, np.where(lacks, np.nan, status), entry=y.entry, cause=1)
    else:
        holed = np.where(lacks, np.nan, y)
    rows, common = np.arange(len(options) + 1, 120), {"family": family, "ties": "efron"}
    first = METHODS[method](X, holed, complete_cases=True, **common, **gaps)
    second = METHODS[method](
        X[rows], y[rows], **common, **{k: v.to_numpy()[rows] for k, v in options.items()}
    )
    assert_alike(first, second, rtol=1e-9)
    assert first.n == len(rows)
    assert f"{rows[0]} rows with a missing value" in first.summary()


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox", "finegray"])
def test_what_is_constant_within_strata_is_redundant(family):
    (X, y), strata = sample(family, 120, 5), np.arange(120) // 6
    X[:, 2] = np.sqrt(strata)
    plain = ps.sis(X, y, family=family, strata=strata)
    assert plain.flags[2] == "redundant"
    assert_alike(ps.sis(X, y, family=family, strata=strata, adjust=np.sin(strata)), plain)


@pytest.mark.parametrize("family", ONE_SLOPE[1:])
def test_an_outlier_that_fits_leaves_the_other_rows_their_say(family):
    X, y, options = designed(family)
    idle = np.flatnonzero(
        ~(y.event | (False if y.competing is None else y.competing))
        if isinstance(y, ps.Surv)
        else y == 0
    )[0]
    x, rows = np.where(np.arange(120) == idle, -1e4, X[:, 0]), np.delete(np.arange(120), idle)
    first = ps.sis(x, y, family=family, **options).effects()
    second = ps.sis(x[rows], y[rows], family=family, **take(options, rows)).effects()
    assert first["flag"].tolist() == [""]
    assert_allclose(
        first["estimate"], second["estimate"], rtol=0.02 if family == "finegray" else 1e-6
    )


@pytest.mark.parametrize("size", [2, 4, 40])
def test_separation_within_matched_sets(size):
    (X, _), y = sample("binomial", 120, 5), np.arange(120) % 2
    X[:, 1], X[:, 2] = y + np.arange(120) // size + X[:, 0] / 20, np.isin(np.arange(120), [1, 45])
    with pytest.warns(ps.SeparationWarning, match="2 columns"):
        result = ps.sis(X, y, family="binomial", strata=np.arange(120) // size)
    from scipy.special import comb

    assert_allclose(
        result.scores[1:3], [240 / size * np.log(comb(size, size // 2)), 4 * np.log(2)], 1e-6
    )
    assert result.effects().loc[["x1", "x2"], ["se", "lower", "ratio_upper"]].isna().all(axis=None)


def test_sampling_weights_on_sparse_and_small_types():
    from scipy import sparse

    X, y = sample("gaussian")
    X, options = (X > 0.7).astype(np.int8), parts("gaussian", 83)
    for other in X, X.astype(np.float32):
        assert_same(ps.sis(other, y, **options), ps.sis(X * 1.0, y, **options))
    # Its non-zeros are summed in another order.
    assert_same(ps.sis(sparse.csc_array(X), y, **options), ps.sis(X * 1.0, y, **options), 1e-13)
