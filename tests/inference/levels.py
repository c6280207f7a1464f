"""Data without a signal on which the classical tests fail, and the check of a level."""

from functools import cache

import numpy as np

import pyscreen as ps


def holds(pvalues, level, factor=1.25):
    """Whether at most `factor` times the level are below it, give or take four standard errors."""
    expected = level * np.size(pvalues)
    return np.sum(np.asarray(pvalues) <= level) <= factor * expected + 4 * np.sqrt(expected)


@cache
def rare_variants(n=600, p=12_000):
    rng = np.random.default_rng(0)
    return 1.0 * (rng.random((p, n), np.float32) < rng.uniform(0.01, 0.04, (p, 1))).T


def outcomes(n=600, seed=1):
    rng = np.random.default_rng(seed)
    z, cases = rng.standard_normal((n, 2)), 1 * (rng.permutation(n) < n // 30)
    risk = z[:, 0] + rng.logistic(size=n)
    related = 1 * (risk > np.quantile(risk, 0.96))
    events, score = ps.Surv(rng.exponential(size=n), cases), {"statistic": "score"}
    return {
        "cases": (cases, {}),
        "covariates": (related, {"adjust": z}),
        "logistic score": (related, {"adjust": z, "family": "binomial", **score}),
        "lognormal": (np.exp(1.3 * rng.standard_normal(n)), {}),
        "cox": (events, score),
        "cox covariates": (events, {"adjust": z, **score}),
        "counts": (rng.poisson(rng.gamma(1, 10, n)), {"family": "poisson"}),
        "classes": (
            cases + 2 * (rng.random(n) < 0.5) * (1 - cases),
            {"family": "multinomial", **score},
        ),
    }
