"""Folds, permutations and criteria respect the design; and the nulls hold under it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._data.design import Design
from pyscreen.rules import EBIC, FDR, Auxiliary, CrossValidated, Permutation
from tests.designs.cases import NAMES, designed, with_gaps
from tests.designs.test_effects import with_categories
from tests.inference.levels import holds
from tests.samples import response

RULES = [
    EBIC(),
    FDR(0.1),
    Auxiliary(),
    Permutation(),
    CrossValidated([1, 2, 6], folds=3, n_steps=60),
]


def design(n=120, **parts):
    return Design.read(parts, n, None)


def whole(labels, folds):
    return all(len(set(folds[labels == label])) == 1 for label in set(labels))


@pytest.mark.parametrize("seed", range(3))
def test_folds_keep_sets_whole_and_spread_a_few_sites(seed):
    rng, kinds = np.random.default_rng(seed), np.zeros(120)
    sets, sites = rng.permutation(120) // 4, rng.permutation(120) % 3
    assert whole(sets, design(strata=sets).folds(5, kinds, rng))
    assert_array_equal(np.bincount(sites * 5 + design(strata=sites).folds(5, kinds, rng)), 8)
    pairs = (np.arange(120) + 1) // 2 + np.arange(120) // 12 * 100  # chains of twelve rows
    folds = design(strata=np.arange(120) // 2, clusters=pairs).folds(5, kinds, rng)
    assert whole(pairs, folds)
    assert whole(np.arange(120) // 2, folds)
    assert whole(sets, design(strata=sites, clusters=sets).folds(5, kinds, rng))


@pytest.mark.parametrize("clustered", ["no", "within", "across", "same"])
def test_permutations_stay_in_their_strata(clustered):
    rng = np.random.default_rng(0)
    rows = rng.permutation(120)
    strata = rows % 3
    clusters = {"no": None, "within": rows % 30, "across": rows // 3, "same": strata}[clustered]
    if clustered == "same":
        strata = clusters = rows // 4
    drawn = design(strata=strata, clusters=clusters).permutation(rng)
    assert_array_equal(np.sort(drawn), np.arange(120))
    assert_array_equal(strata[drawn], strata)
    assert np.mean(drawn == np.arange(120)) < 0.5
    assert clusters is None or whole(clusters, clusters[drawn])


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
@pytest.mark.parametrize("rule", RULES, ids=lambda rule: type(rule).__name__)
@pytest.mark.parametrize("family", NAMES)
def test_every_rule_takes_every_design(family, rule):
    X, y, options = designed(family, 240, 5)
    options |= {"family": family, "keep": rule, "random_state": 0}
    assert "x0" in ps.sis(with_gaps(X), y, missing="omit", adjust=X[:, 4] ** 2, **options).names
    assert "x0" in ps.sis(X, y, clusters=np.arange(240) // 2, **options).names
    assert {"a", "f"} & set(ps.sis(with_categories(family, 240)[0], y, **options).names)


@pytest.mark.parametrize("family", NAMES)
def test_the_folds_of_fits_keep_matched_sets_whole(family):
    (X, y, _), strata = designed(family, 240, 8), np.arange(240) % 12
    result = ps.penalized(X, y, family=family, strata=strata, folds=3, n_lambdas=10, tune="cv")
    assert whole(strata, result.details["cv_folds"])
    assert "x0" in result.names
    halves = ps.isis(X, y, family=family, strata=strata, variant="conservative", random_state=0)
    assert "x0" in halves.names


def test_a_criterion_is_not_fooled_by_clusters():
    rng, clusters = np.random.default_rng(0), np.arange(400) // 10
    X, y = rng.standard_normal((40, 300))[clusters], rng.standard_normal(40)[clusters]
    y += 0.3 * rng.standard_normal(400)
    assert len(ps.isis(X, y, max_size=8).selected) > 4
    assert not ps.isis(X, y, max_size=8, clusters=clusters).names
    assert not ps.sis(X, y, keep=EBIC(), clusters=clusters).names


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("size", [2, 4, 100])
@pytest.mark.parametrize(
    "family", ["gaussian", "binomial", "poisson", "cox", "negbin", "ordinal", "multinomial"]
)
def test_the_default_null_holds_when_strata_confound(family, size):
    rng, strata = np.random.default_rng(1), np.arange(400) // size
    level = rng.standard_normal(400)[strata]
    X = level[:, None] + rng.standard_normal((400, 1500))
    pvalues = ps.sis(X, response(family, level / 2, rng), family=family, strata=strata).pvalues
    assert all(holds(pvalues, level) for level in (0.05, 0.01))
    assert np.mean(pvalues < 0.05) > 0.02


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox", "finegray"])
def test_sampling_weights_need_the_robust_null(family):
    rng = np.random.default_rng(2)
    X, y = rng.standard_normal((400, 2000)), response(family, np.zeros(400), rng)
    options = {"family": family, "sample_weight": rng.lognormal(0, 0.8, 400)}
    assert holds(ps.sis(X, y, **options).pvalues, 0.01)
    if family != "finegray":
        assert not holds(ps.sis(X, y, null="classical", **options).pvalues, 0.01)


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
def test_permutations_within_pairs_give_the_sign_test():
    rng, y = np.random.default_rng(0), np.arange(24) % 2
    X = rng.standard_normal((24, 5)) + 0.7 * y[:, None] + np.arange(24)[:, None] // 2
    signs = 1 - 2 * (np.arange(2**12)[:, None] >> np.arange(12) & 1)
    gaps = X[1::2] - X[::2]
    exact = np.mean(np.abs(signs @ gaps) >= np.abs(gaps.sum(axis=0)) - 1e-9, axis=0)
    found = ps.sis(
        X, y, family="binomial", strata=np.arange(24) // 2, null="permutation", random_state=0
    )
    assert_allclose(np.log(found.pvalues), np.log(exact), atol=0.7)  # 3 errors of 20 exceedances


def followed(rng, effect, m=300):
    """A row for each year of each patient's follow-up: their number, u, the year, and y."""
    u = rng.standard_normal(m)
    time = np.minimum(2 * rng.exponential(np.exp(-effect * u)), 5)
    patient = np.repeat(np.arange(m), np.ceil(time).astype(int))
    start = np.arange(len(patient)) - np.searchsorted(patient, patient)
    stop = np.minimum(start + 1, time[patient])
    return (
        patient,
        u[patient],
        start,
        ps.Surv(stop, (stop == time[patient]) & (stop < 5), entry=start),
    )


@pytest.mark.parametrize("null", ["auto", "calibrated", "robust", "permutation"])
def test_a_drift_that_all_at_risk_share_changes_no_pvalue(null):
    patient, u, start, y = followed(np.random.default_rng(0), 0.2)
    options = {"clusters": patient} if null == "auto" else {"null": null, "random_state": 0}
    found = ps.sis(np.column_stack([u, u + 10 * start]), y, adjust=start * (patient % 2), **options)
    assert found.pvalues[0] < 0.05
    assert_allclose(found.pvalues[1], found.pvalues[0], rtol=1e-6)


@pytest.mark.parametrize("null", ["calibrated", "robust"])
@pytest.mark.parametrize("share", [0.1, 0.8])
def test_columns_that_follow_the_age_at_entry_keep_the_level(null, share):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(40):  # the columns are alike, so the outcome must vary
        age, wait = rng.uniform(40, 80, 400), rng.exponential(-10 / np.log1p(-share), 400)
        y = ps.Surv(age + np.minimum(wait, 10), wait < 10, entry=age)
        X = 0.3 * age[:, None] + rng.standard_normal((400, 100))
        pvalues.append(ps.sis(X, y, null=null).pvalues)
    assert 0.025 < np.mean(np.array(pvalues) < 0.05) < 0.08


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
@pytest.mark.parametrize("part", ["clusters", "sample_weight"])
def test_one_dominant_unit_makes_no_false_findings(family, part):
    rng, pvalues = np.random.default_rng(0), []
    unit = np.maximum(np.arange(300) - 150, 0) if part == "clusters" else np.arange(300)
    options = {part: unit if part == "clusters" else np.where(unit, 1, 1000.5), "family": family}
    for _ in range(5):
        X, y = rng.standard_normal((300, 400))[unit], response(family, np.zeros(300), rng)[unit]
        with pytest.warns(UserWarning, match="of the weight, so the robust"):
            pvalues.append(ps.sis(X, y, **options).pvalues)
    assert np.mean(np.array(pvalues) < 0.01) < 0.015


def test_folds_of_clusters_share_the_events():
    patient, u, _, y = followed(rng := np.random.default_rng(0), 0.5)
    X = np.column_stack([u, rng.standard_normal((300, 30))[patient]])
    found = ps.penalized(X, y, clusters=patient, tune="cv_1se", random_state=0)
    assert np.ptp(np.bincount(found.details["cv_folds"], y.event)) <= 1
    assert 0 in found.selected


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
def test_rare_carriers_keep_the_level_on_split_rows():
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(4):
        patient, _, _, y = followed(rng, 0, 150)
        pvalues.append(ps.sis(1.0 * (rng.random((150, 2000)) < 0.04)[patient], y).pvalues)
    assert np.mean(np.array(pvalues) < 0.002) < 0.004


@pytest.mark.filterwarnings("ignore::pyscreen.SeparationWarning")
def test_fine_and_gray_keep_the_level_for_rare_values():
    rng = np.random.default_rng(0)
    X, waits = 1.0 * (rng.random((500, 6000)) < 0.004), rng.exponential([1, 2, 1], (500, 3))
    y = ps.Surv(waits.min(axis=1), waits.argmin(axis=1), cause=1)
    assert holds(ps.sis(X, y, family="finegray").pvalues, 0.002)
    assert not holds(ps.sis(X, y, family="finegray", null="classical").pvalues, 0.002)
