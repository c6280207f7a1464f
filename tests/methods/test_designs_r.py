"""Weights, offsets, strata, clusters, entry times, missing values and categories against R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._rpy2.peers import model
from tests.reference.designs import LAMBDA, Study, design_cases, grouped_cases, penalized_cases
from tests.reference.record import recorded

TOLERANCE = 1e-6


def assert_effects(result, estimate, se):
    """R has the columns in their order in X, each with its categories or classes."""
    table = result.effects().dropna(subset="se").sort_index()
    assert_allclose(table["estimate"] / se, estimate / se, rtol=0, atol=TOLERANCE)
    assert_allclose(table["se"], se, rtol=TOLERANCE)


def assert_log_pvalues(result, logs):
    assert_allclose(result.log10_pvalues * np.log(10), logs, rtol=TOLERANCE, atol=TOLERANCE)


def assert_validated(found, *quantities):
    assert found.largest_differences.keys() >= set(quantities)
    assert all(gap < TOLERANCE for gap in found.largest_differences.values()), found
    assert not any("Left out" in note for note in found.notes)
    assert found.overlap == 1


@pytest.mark.parametrize("name", design_cases())
def test_recorded_fits(level, name):
    case, r = design_cases()[name], recorded("designs", name)
    result = ps.sis(case.frame, case.y, null="classical", **case.options)
    shown = 12 if case.family == "multinomial" else None  # there, categories have only their test
    assert_effects(result, r["estimate"][:shown], r["se"][:shown])
    assert_log_pvalues(result, r["log_p"])
    assert_allclose(result.details["deviance_drop"], r["deviance_drop"], rtol=1e-8, atol=1e-8)
    assert_array_equal(result.details["df"], r["df"])
    if "omit" in case.words:
        assert_array_equal(result.details["n"], r["n"])


@pytest.mark.parametrize("name", grouped_cases())
def test_recorded_fits_of_groups(level, name):
    case, r = grouped_cases()[name], recorded("grouped_designs", name)
    X = case.frame.iloc[:, :4]
    result = ps.partition_sis(X, case.y, case.groups, null="classical", **case.options)
    assert_effects(result, r["estimate"], r["se"])
    assert_log_pvalues(result, r["log_p"])


@pytest.mark.parametrize("name", penalized_cases())
def test_recorded_penalized_fits(level, name):
    case = penalized_cases()[name]
    result = ps.penalized(case.X, case.y, penalty="elastic_net", lambdas=LAMBDA, **case.options)
    assert_allclose(
        result.coef, recorded("penalized_designs", name)["coef"], rtol=0, atol=TOLERANCE
    )


@pytest.mark.parametrize("name", design_cases())
def test_live_fits(r, name):
    case = design_cases()[name]
    found = ps.validate(ps.sis, case.frame.iloc[:, 2:], case.y, keep=1, **case.options)
    assert_validated(found, "estimates", "standard errors", "log p-values", "drops in deviance")


@pytest.mark.parametrize("name", grouped_cases())
def test_live_fits_of_groups(r, name):
    case = grouped_cases()[name]
    options = {"groups": case.groups, "keep": 2, **case.options}
    found = ps.validate(ps.partition_sis, case.frame.iloc[:, :4], case.y, **options)
    assert_validated(found, "estimates", "standard errors", "log p-values")


@pytest.mark.parametrize(
    "name",
    [
        "gaussian fractions offset sites",
        "binomial counts offset incomplete adjust",
        "poisson offset sites clusters",
        "multinomial fractions",
        "cox entry sites fractions offset",
    ],
)
def test_live_penalized_fits(r, name):
    case = Study.named(name)
    found = ps.validate(
        ps.penalized, case.X, case.y, penalty="elastic_net", lambdas=LAMBDA, **case.options
    )
    assert_validated(found)
    assert found.selected.size > 1


# Real studies, with the calls that a user of R would write. TERM stands for each column in turn.
LUNG = "transform(survival::lung, ph.ecog = factor(pmin(ph.ecog, 2)))"
MGUS = """transform(survival::mgus2[1:400, ],
  time = ifelse(pstat == 1, ptime, futime), cause = ifelse(pstat == 1, 1, 2 * death))"""
TIGHT = "control = glm.control(1e-12, 100)"
STUDIES = {
    "lung": (
        LUNG,
        ["ph.ecog", "ph.karno", "meal.cal", "wt.loss"],
        "coxph(Surv(time, status) ~ age + TERM + strata(inst), d, eps = 1e-11)",
        lambda d: {"y": ps.Surv(d.time, d.status), "adjust": d.age, "strata": d.inst},
    ),
    "lung, linear": (
        LUNG,
        ["ph.ecog", "meal.cal"],
        "lm(wt.loss ~ factor(inst) + TERM, d, weights = age)",
        lambda d: {"y": d["wt.loss"], "strata": d.inst, "sample_weight": d.age},
    ),
    "heart": (
        "survival::heart",
        ["age", "year", "surgery", "transplant"],
        "coxph(Surv(start, stop, event) ~ TERM, d, cluster = id, eps = 1e-11)",
        lambda d: {"y": ps.Surv(d.stop, d.event, entry=d.start), "clusters": d.id},
    ),
    "mgus2, cause-specific": (
        MGUS,
        ["sex", "hgb", "mspike"],
        "coxph(Surv(time, cause == 1) ~ age + TERM, d, eps = 1e-11)",
        lambda d: {"y": ps.Surv(d.time, d.cause, cause=1), "adjust": d.age},
    ),
    "mgus2, cumulative incidence": (
        MGUS,
        ["hgb", "creat", "mspike"],
        "cmprsk::crr(d$time, d$cause, cbind(age = d$age, TERM = d$TERM), gtol = 1e-12)",
        lambda d: {"y": ps.Surv(d.time, d.cause, cause=1), "adjust": d.age, "family": "finegray"},
    ),
    "infert": (
        "transform(datasets::infert, induced = factor(induced))",
        ["spontaneous", "induced"],
        "clogit(case ~ TERM + strata(stratum), d, eps = 1e-11)",
        lambda d: {"y": d.case, "strata": d.stratum, "family": "binomial"},
    ),
    "infert, pooled sets": (
        "datasets::infert",
        ["spontaneous", "induced"],
        "clogit(case ~ TERM + strata(education, age > 30), d, eps = 1e-11)",
        lambda d: {
            "y": d.case,
            "strata": d[["education"]].assign(old=d.age > 30),
            "family": "binomial",
        },
    ),
    "quine": (
        "MASS::quine",
        ["Eth", "Age", "Lrn"],
        f"MASS::glm.nb(Days ~ Sex + TERM, d, {TIGHT})",
        lambda d: {"y": d.Days, "adjust": d.Sex, "family": "negbin"},
    ),
    "insurance": (
        "transform(MASS::Insurance, Age = factor(Age, ordered = FALSE))",
        ["District", "Age"],
        f"glm(Claims ~ TERM + offset(log(Holders)), poisson, d, {TIGHT})",
        lambda d: {"y": d.Claims, "offset": np.log(d.Holders), "family": "poisson"},
    ),
    "housing": (
        "MASS::housing",
        ["Infl", "Type", "Cont"],
        """MASS::polr(Sat ~ TERM, d, Freq, Hess = TRUE,
             control = list(reltol = 1e-16, ndeps = rep(1e-5, nlevels(d$TERM) + 1)))""",
        lambda d: {"y": d.Sat, "sample_weight": d.Freq, "family": "ordinal"},
    ),
}
FIT_EACH = """function(d, term, call) {
  fit <- eval(str2lang(gsub("TERM", term, call)), list(d = d), asNamespace("survival"))
  crr <- inherits(fit, "crr")
  coef <- if (crr) fit$coef else coef(fit)
  own <- which(startsWith(names(coef), term))
  list(estimate = coef[own], se = sqrt(diag(if (crr) fit$var else vcov(fit)))[own])
}"""


def frame_of(r, data):
    """An R data frame in pandas."""
    columns = {}
    for name, column in zip(data.names, data, strict=True):
        values = r.call(r.evaluate("function(x) ifelse(is.na(x), NaN, as.numeric(x))"), column)
        levels = r.call(r.evaluate("function(x) as.character(levels(x))"), column)
        columns[name] = values
        if levels:
            columns[name] = pd.Categorical.from_codes(np.nan_to_num(values).astype(int) - 1, levels)
    return pd.DataFrame(columns)


@pytest.mark.parametrize("name", STUDIES)
def test_real_studies(r, name):
    code, terms, call, arguments = STUDIES[name]
    data = r.evaluate(code)
    d = frame_of(r, data)
    options = {"null": "classical", "missing": "omit", "complete_cases": True, **arguments(d)}
    table = ps.sis(d[terms], **options).effects().dropna(subset="se")
    for term in terms:
        ours, theirs = (
            table[table.index.str.startswith(term)],
            r.call(r.evaluate(FIT_EACH), data, term, call),
        )
        se = theirs["se"]
        assert_allclose(ours["estimate"] / se, theirs["estimate"] / se, rtol=0, atol=TOLERANCE)
        assert_allclose(ours["se"], se, rtol=TOLERANCE)


# Predictions. R is given the coefficients of a penalized fit, and finds the baseline for itself.
TIMES = np.array([0.5, 1, 4.5, 12, 30, 1000])
SURVFIT = """function(x, coef, model, times) {
  d <- data.frame(model$rows)
  d$x <- x
  left <- if (is.null(d$entry)) "Surv(y, event)" else "Surv(entry, y, event)"
  terms <- c("x", if (!is.null(d$offset)) "offset(offset)", if (!is.null(d$site)) "strata(site)")
  formula <- reformulate(terms, str2lang(left), env = asNamespace("survival"))
  d$w <- if (is.null(d$weights)) 1 else d$weights
  fit <- survival::coxph(formula, d, w, init = coef, iter.max = 0, ties = model$ties, model = TRUE)
  curve <- function(i) survival::survfit(fit, d[i, ], se.fit = FALSE)
  t(sapply(1:6, function(i) summary(curve(i), times, extend = TRUE)$surv))
}"""


def new_rows(case):
    return {name: values[:6] for name, values in case.rows.items() if name != "sample_weight"}


@pytest.mark.parametrize("method", ["isis", "penalized"])
@pytest.mark.parametrize(
    "words",
    [
        "",
        "breslow",
        "sites adjust",
        "entry",
        "fractions",
        "offset",
        "entry sites fractions offset",
        "entry sites fractions offset breslow",
    ],
)
def test_survival_curves(r, method, words):
    case = Study.named(f"cox {words}")
    fit, rows = getattr(ps, method)(case.X, case.y, tune="aic", **case.options), case.rows
    x, coef = case.X, fit.coef
    if "adjust" in rows:
        x, coef = (
            np.hstack([x, rows["adjust"]]),
            np.append(coef, list(fit.details["adjust_coef"].values())),
        )
    given = {
        "weights": rows.get("sample_weight"),
        "offset": rows.get("offset"),
        "site": rows.get("strata"),
    }
    curves = r.call(r.evaluate(SURVFIT), x, coef, model("cox", case.y, case.ties, **given), TIMES)
    assert fit.selected.size
    assert_allclose(
        fit.predict(case.X[:6], kind="survival", times=TIMES, **new_rows(case)), curves, atol=1e-9
    )


def test_cumulative_incidence(r):
    case = Study.named("finegray")
    incidence = r.evaluate("""function(x, rows, times) {
      fit <- cmprsk::crr(rows$y, rows$event + 2 * rows$competing, x, gtol = 1e-12)
      steps <- predict(fit, x[1:6, ])
      t(rbind(0, steps[, -1])[findInterval(times, steps[, 1]) + 1, ])
    }""")
    fit = ps.penalized(case.X, case.y, family="finegray", lambdas=0)
    ours = 1 - fit.predict(case.X[:6], kind="survival", times=TIMES)
    assert_allclose(ours, r.call(incidence, case.X, case.model["rows"], TIMES), atol=TOLERANCE)


@pytest.mark.parametrize("words", ["", "counts sites offset"])
def test_chances_of_ordered_classes(r, words):
    case = Study.named(f"ordinal {words}")
    chances = r.evaluate("""function(x, rows) with(rows, {
      tight <- list(reltol = 1e-16, maxit = 5000)
      fit <- if (is.null(rows$strata)) MASS::polr(factor(y) ~ x, control = tight) else
        MASS::polr(factor(y) ~ x + factor(strata) + offset(offset), rows, weights, control = tight)
      predict(fit, type = "probs")[1:6, ]
    })""")
    fit = ps.penalized(case.X, case.y, lambdas=0, **case.options)
    ours = fit.predict(case.X[:6], **new_rows(case))
    assert_allclose(ours, r.call(chances, case.X, case.model["rows"]), atol=TOLERANCE)
