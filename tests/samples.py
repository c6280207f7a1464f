"""Small seeded data sets of every family."""

import numpy as np

import pyscreen as ps

FAMILIES = ["gaussian", "binomial", "poisson", "multinomial", "cox"]
STATISTICS = ["auto", "coef", "wald", "score"]


def response(family, eta, rng):
    n = len(eta)
    if family == "gaussian":
        return 3 + eta + rng.standard_normal(n)
    if family == "binomial":
        return (rng.logistic(size=n) < eta - 0.3).astype(int)
    if family == "poisson":
        return rng.poisson(np.exp(0.7 + eta))
    if family == "negbin":
        return rng.poisson(np.exp(1.5 + eta) * rng.gamma(2, 0.5, n))
    if family == "ordinal":
        return np.digitize(eta + rng.logistic(size=n), [-1, 0, 1.2])
    if family == "multinomial":
        return np.argmax(np.outer(eta, [0, 1, -1, 0.3]) + rng.gumbel(size=(n, 4)), axis=1)
    time = np.ceil(12 * rng.exponential(np.exp(-eta)))  # some times are tied, and some are not
    if family == "finegray":
        return ps.Surv(time, rng.choice(3, n, p=[0.25, 0.5, 0.25]), cause=1)
    return ps.Surv(time, rng.random(n) < 0.7)


def sample(family, n=83, p=21, seed=0):
    """Normal, skewed and genotype columns in turn; y depends on columns 0 and 3."""
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((n, p)) + 0.4 * rng.standard_normal((n, 1))
    X[:, 1::3] = np.exp(X[:, 1::3])
    X[:, 2::3] = rng.binomial(2, 0.4, X[:, 2::3].shape)
    return X, response(family, 0.7 * X[:, 0] - 0.5 * X[:, min(3, p - 1)], rng)


def covariates(X, k, seed=1):
    """k covariates on odd scales that are correlated with the first column."""
    noise = np.random.default_rng(seed).standard_normal((len(X), k))
    return 5 + (noise + 0.5 * X[:, :1]) * np.logspace(-1, 1, k)


def assert_same(first, second, rtol=0.0):
    """Two results agree: to the last bit, unless a tolerance is given."""
    for field in "scores", "coef", "pvalues":
        a, b = getattr(first, field), getattr(second, field)
        assert (a is None) == (b is None)
        if a is not None:
            np.testing.assert_allclose(a, b, rtol=rtol, atol=rtol, err_msg=field)
    np.testing.assert_array_equal(first.flags, second.flags)
    np.testing.assert_array_equal(first.selected, second.selected)


def awkward_columns(n, seed=0):
    """Continuous, heavy-tailed, tied, genotype and rare columns; none is constant."""
    rng = np.random.default_rng(seed)
    rows = rng.permutation(n)
    columns = [rows % levels for levels in (2, 3, 5, 6, 7, 40)]
    columns += [(rows % 4) ** 3 / 7, rows < 2, rows > 1, rows < 1, (rows < 1) * 1.0 - (rows == 1)]
    columns += [*rng.standard_normal((3, n)), rng.standard_cauchy(n), rng.lognormal(size=n)]
    columns += [np.where(rows < n / 2, 0, rng.exponential(size=n))]
    return np.column_stack([columns[j] for j in rng.permutation(len(columns))]).astype(float)


def any_response(kind, X, seed=0):
    """A response that depends on X, and the coordinates that give its distances."""
    rng = np.random.default_rng(seed)
    n, signal = len(X), np.tanh(X[:, 0] - X[:, 5]) + rng.standard_normal(len(X))
    ranks = np.argsort(np.argsort(signal))
    if kind == "classes":
        codes = np.minimum(3, 5 * ranks // n)
        return np.array(list("dbac"))[codes], np.eye(4)[codes]
    y = {
        "numbers": np.exp(signal),
        "ties": np.round(11 * ranks / n),
        "binary": (ranks < max(2, n / 3)) * 1.0,
        "points": np.column_stack([signal, rng.standard_normal((n, 2))]),
    }[kind]
    return y, y


KINDS = ["numbers", "ties", "binary", "classes", "points"]
