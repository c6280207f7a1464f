"""Seeded designs, for a sample of any family."""

import numpy as np

import pyscreen as ps
from pyscreen._families import FAMILIES
from tests.samples import sample

NAMES = list(FAMILIES)
ONE_SLOPE = [name for name in NAMES if name != "multinomial"]


def parts(family, n, seed=0):
    rng = np.random.default_rng(seed)
    found = {
        "sample_weight": rng.integers(1, 4, n),
        "offset": rng.normal(0.5, 0.3, n),
        "strata": rng.choice(list("cab"), n),
    }
    return {
        key: values for key, values in found.items() if (key, family) != ("offset", "multinomial")
    }


def designed(family, n=120, p=9, seed=0):
    """X, y, and weights, an offset and strata. A Cox response has entry times."""
    X, y = sample(family, n, p, seed)
    if family == "cox":
        late = np.random.default_rng(seed).integers(0, 8, n)
        y = ps.Surv(y.time + late, y.event, entry=late)
    if family == "finegray":  # the sample's two causes follow x0 alike
        y = ps.Surv(y.time, y.event + y.competing * (1 + (X[:, 0] < 0)), cause=1)
    return X, y, parts(family, n, seed)


def take(options, rows):
    return {key: values[rows] for key, values in options.items()}


def with_gaps(X, seed=0):
    gaps = np.random.default_rng(seed).random(X.shape) < 0.1
    gaps[:, 1] = False
    return np.where(gaps, np.nan, X)


def assert_alike(first, second, fields=("scores", "coef", "se", "pvalues"), rtol=1e-6):
    for field in fields:
        a, b = getattr(first, field), getattr(second, field)
        assert (a is None) == (b is None), field
        if a is not None:
            np.testing.assert_allclose(a, b, rtol=rtol, atol=rtol * 1e-3, err_msg=field)
