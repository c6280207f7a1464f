"""How a design is read, and what is refused."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._methods.catalogue import CATALOGUE
from tests.designs.cases import designed
from tests.methods.test_input_table import NAMES, Method
from tests.samples import assert_same, sample

ONES, ROWS = np.ones(83), np.arange(83)


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("gaussian", {"sample_weight": ROWS - 2}, "2 negative values"),
        ("gaussian", {"sample_weight": 0 * ONES}, "zero in every row"),
        ("gaussian", {"sample_weight": ROWS < 2}, "leaves 2 rows"),
        ("gaussian", {"sample_weight": ONES[1:]}, "one number a row"),
        ("gaussian", {"sample_weight": list("ab" * 41 + "a")}, "holds labels"),
        ("gaussian", {"sample_weight": np.where(ROWS, 1, np.nan)}, "complete_cases=True"),
        ("gaussian", {"strata": ROWS}, "83 strata that carry no information"),
        (
            "gaussian",
            {"strata": ROWS // 2, "adjust": np.random.default_rng(0).random((83, 41))},
            "beside the strata",
        ),
        ("gaussian", {"complete_cases": "yes"}, "complete_cases"),
        ("gaussian", {"sample_weight": ROWS + 0.5, "null": "calibrated"}, "use 'robust'"),
        ("poisson", {"offset": np.where(ROWS, 1, -np.inf)}, "offset must be finite"),
        (
            "poisson",
            {"offset": np.where(ROWS, 1, np.inf), "complete_cases": True},
            "must be finite",
        ),
        ("binomial", {"strata": ROWS // 5, "sample_weight": ROWS + 0.5}, "only whole numbers"),
        ("multinomial", {"offset": ROWS}, "one offset has no meaning"),
    ],
)
def test_a_bad_design(family, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ps.sis(*sample(family), family=family, **options)


@pytest.mark.parametrize(
    ("event", "options", "message"),
    [
        ([1, 0, 1], {"entry": [0, 2, 1]}, r"at or after time in 1 row, the first at position 1"),
        ([1, 0, 1], {"entry": [0, 1]}, "entry has 2"),
        ([1, 0, 2], {"cause": 3}, "cause=3 never occurs.*1, 2"),
        ([1, 0, 2], {"cause": 0}, "cause=0 never occurs"),
        ([1.5, 0, 2], {"cause": 2}, "order is time, then event"),
        (["relapse", "alive", "death"], {"cause": "alive"}, "'death', 'relapse'"),
        ([1, 0, 2], {}, "pass cause="),
    ],
)
def test_a_bad_response(event, options, message):
    with pytest.raises(ValueError, match=message):
        ps.Surv([1, 2, 3], event, **options)


def test_causes_by_label_and_what_a_surv_keeps():
    time = pd.Series([1, 2, 3, 4], list("abcd"))
    event = pd.Series(["death", "relapse", "censored", "relapse"], list("dcba"))
    y = ps.Surv(time, event, cause="relapse", entry=(time / 2)[::-1])
    for found in y, pickle.loads(pickle.dumps(y)), y[:]:
        assert_array_equal(
            [found.event, found.competing, found.entry], [[1, 0, 1, 0], [0, 0, 0, 1], time / 2]
        )
    with pytest.warns(UserWarning, match="known to mean censored"):
        ps.Surv(time, ["a", "b", "none", "a"], cause="a")


def test_what_the_new_families_refuse():
    X, y = sample("ordinal")
    text = np.array(["low", "mid", "high", "top"])[y]
    with pytest.raises(ValueError, match="no order but the alphabet"):
        ps.sis(X, text, family="ordinal")
    with pytest.raises(ValueError, match="no order but the alphabet"):
        ps.sis(X, pd.Categorical(text), family="ordinal")
    factor = pd.Categorical(text, ["low", "mid", "high", "top"], ordered=True)
    with pytest.raises(ValueError, match="family='ordinal', since y is an ordered factor"):
        ps.sis(X, factor)
    assert_same(ps.sis(X, factor, family="ordinal"), ps.sis(X, y, family="ordinal"))
    with pytest.raises(ValueError, match="negative"):
        ps.sis(X, y - 1, family="negbin")
    with pytest.raises(ValueError, match="needs the causes"):
        ps.sis(*sample("cox"), family="finegray")
    with pytest.raises(ValueError, match="no entry times"):
        ps.sis(X, ps.Surv(y + 1, y, cause=1, entry=y / 2), family="finegray")
    with pytest.warns(UserWarning, match="fits an intercept to each"):
        ps.sis(X, y, family="ordinal", strata=ROWS // 3)


def test_parts_follow_their_labels_and_strata_are_crossed():
    X, y, options = designed("poisson")
    index, sex = [f"s{i}" for i in range(120)], np.arange(120) % 2
    turned = {key: pd.Series(values, index)[::-1] for key, values in options.items()}
    turned["strata"] = pd.DataFrame({"site": options["strata"], "sex": sex}, index)[::-1]
    options["strata"] = np.char.add(sex.astype(str), options["strata"])
    assert_same(
        ps.sis(pd.DataFrame(X, index), y, family="poisson", **turned),
        ps.sis(X, y, family="poisson", **options),
    )


@pytest.mark.parametrize("family", ["binomial", "poisson", "cox"])
def test_strata_without_information_are_left_out_and_counted(family):
    (X, y), strata = sample(family, 120), np.arange(120) // 20
    y = ps.Surv(y.time, y.event & (strata > 1)) if family == "cox" else y * (strata > 1)
    result = ps.sis(X, y, family=family, strata=strata)
    assert "40 rows in 2 strata that carry no information" in result.summary()
    assert_same(result, ps.sis(X[40:], y[40:], family=family, strata=strata[40:]))


def test_a_mean_is_that_of_the_rows_that_are_used():
    X, y = sample("gaussian")
    X[0], X[1], y[0] = 1e3, np.nan, np.nan
    assert_same(
        ps.sis(X, y, missing="mean", complete_cases=True), ps.sis(X[1:], y[1:], missing="mean")
    )


def test_omit_leaves_out_no_infinite_value():
    X, y = sample("cox")
    X[0, 1], X[5, 7] = np.nan, np.inf
    with pytest.raises(ValueError, match=r"infinite values in 1 column of X, the first being 'x7'"):
        ps.sis(X, y, missing="omit")
    with pytest.raises(ValueError, match="given column has missing values"):
        ps.sis(X[:, :5], y, missing="omit", given=[1])


@pytest.mark.parametrize("name", NAMES)
def test_omit_and_entry_are_honoured_or_refused_by_name(name):
    entry, (X, y, _) = CATALOGUE[name], designed("cox")
    if "omit" not in entry.choices("missing"):
        with pytest.raises(ValueError, match=f"{name} has no missing='omit'.*sis"):
            Method(name)(X, y.time, missing="omit")
    if entry.designed:
        first, second = (Method(name)(X, v).scores for v in (y, ps.Surv(y.time, y.event)))
        assert not np.array_equal(first, second)
    else:
        with pytest.raises(
            ValueError, match=r"no entry times|ignore its censoring|defined only for"
        ):
            Method(name)(X, y)


def test_other_uses_of_a_response_refuse_entry_times():
    X, y, options = designed("cox")
    uses = [
        lambda: ps.metrics.uno_c(y, X[:, 0]),
        lambda: ps.compat.SIS(X, y, family="cox"),
        lambda: ps.eescreen(X, y, model="aft"),
        lambda: ps.eescreen(X, y.time, model="model_free", strata=options["strata"]),
        lambda: ps.isis(X, y, screen="holp"),
        lambda: ps.sis(X, y, keep=ps.rules.CrossValidated(metric="concordance")),
    ]
    for use in uses:
        with pytest.raises(ValueError, match="entry times"):
            use()


def test_dates_are_labels():
    (X, y), codes = sample("poisson"), ROWS % 4
    days = np.datetime64("2020-01-01") + codes
    expected = ps.sis(X, y, family="poisson", strata=codes)
    for strata in (
        days,
        pd.Series(days),
        pd.Series(days).dt.date,
        pd.Series(days).dt.tz_localize("UTC"),
    ):
        assert_same(ps.sis(X, y, family="poisson", strata=strata), expected)
    days[0] = "NaT"
    with pytest.raises(ValueError, match="strata has 1 missing"):
        ps.sis(X, y, family="poisson", strata=days)


def test_crossed_strata_are_matched_by_name():
    (X, y), strata = sample("poisson"), pd.DataFrame({"a": ROWS % 2, "b": ROWS // 60 % 2})
    found = ps.penalized(X, y, family="poisson", strata=strata)
    assert_allclose(found.predict(X, strata=strata[["b", "a"]]), found.predict(X, strata=strata))


def test_an_exposure_in_place_of_its_log_is_noticed():
    X, y = sample("poisson")
    with pytest.warns(UserWarning, match="pass their logs"):
        ps.sis(X, y, family="poisson", offset=np.linspace(1, 32, len(y)))


@pytest.mark.parametrize("families", [("poisson", "ordinal"), ("ordinal", "poisson")])
def test_a_refit_in_another_family_knows_the_rows(families):
    (X, y), (first, second), offset = sample("ordinal"), families, ROWS / 200
    found = ps.sis(X, 2 * y + 1, family=first, offset=offset, keep=2)
    with pytest.warns(ps.SelectionWarning):
        fits = [found.refit(X, 2 * y + 1, family=second, offset=o) for o in (None, offset)]
    assert_allclose(fits[0].params, fits[1].params)


def test_studies_with_unlike_fits_have_a_row_for_each_measure():
    X, y = sample("cox")
    studies = [(X, y), (X[::-1], y[::-1])]
    found = ps.tsa_sis(studies, sample_weight=[None, 1.5 + ROWS % 2], keep=2)
    with pytest.warns(ps.SelectionWarning):
        rows = found.refit(studies).summary().splitlines()[-3:-1]
    assert [row.split()[:-1] for row in rows] == [["concordance"], ["deviance", "explained"]]
