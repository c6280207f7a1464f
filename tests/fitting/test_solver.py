"""The solver's short cuts: Newton's steps, the bounds on gradients, and noticing a circle."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen import _ext
from pyscreen._families.likelihood import Outcome
from pyscreen._fitting import path
from tests.fitting.test_penalized import MODELS, residuals_and_weights, whole_path
from tests.samples import response, sample


def correlated(family, n, p, seed=0):
    """Normal, skewed and genotype columns that share three factors."""
    rng = np.random.default_rng(seed)
    X = sample("gaussian", n, p, seed)[0] + rng.normal(size=(n, 3)) @ rng.normal(size=(3, p))
    return X, response(family, 0.5 * X[:, 0] - 0.4 * X[:, 3] + 0.3 * X[:, -1], rng)


def unit(X):
    centred = X - X.mean(axis=0)
    return np.ascontiguousarray((centred / np.linalg.norm(centred, axis=0)).T)


def linear_kernel(kind, x, y, shape="lasso", gamma=0.0, *more):
    outcome = Outcome.least_squares(y, np.empty(0), 0.0, 1.0)
    return kind(outcome, x[:0], x, np.ones(len(x)), shape, gamma, True, *more)


def solved(kernel, cut, p):
    assert kernel.solve(cut, 0, 1e-11, -math.inf, 100_000) == "converged"
    numbers, values, _ = kernel.solution()
    return np.bincount(numbers, values[:, 0], p)


@pytest.fixture
def solves(monkeypatch):
    """The solver, the penalty and the sweeps before it, each time that a penalty is solved."""
    found, solve = [], path.Solver.solve

    def noting(solver, level):
        found.append((solver, level, solver.kernel.sweeps))
        return solve(solver, level)

    monkeypatch.setattr(path.Solver, "solve", noting)
    return found


@pytest.mark.filterwarnings("ignore:The path ends early")
@pytest.mark.parametrize("n", [37, 70])
@pytest.mark.parametrize(("family", "penalty"), MODELS)
def test_a_wide_path_is_optimal_at_every_penalty(level, family, penalty, n):
    X, y = correlated(family, n, 2 * path.WIDE + 3)
    options = {"tune": "bic", "max_size": 1000, "lambda_min_ratio": 0.002}
    fit = ps.penalized(X, y, family=family, penalty=penalty, **options)
    S, details = (X - X.mean(axis=0)) / X.std(axis=0), fit.details
    assert len(details["entered"]) > 3
    steps = zip(details["lambdas"], details["intercepts"], whole_path(fit), strict=True)
    for cut, intercept, coef in steps:
        residual, w = residuals_and_weights(family, y, intercept + X @ coef)
        beta, gradient = coef * X.std(axis=0)[:, np.newaxis], S.T @ residual / n
        if penalty == "elastic_net":
            cut = cut / 2
            gradient -= cut * beta / (y.std() if family == "gaussian" else 1)
        size = abs(beta) * (1 if w is None else (S**2).T @ w / n)
        slope = {
            "scad": np.clip((3.7 * cut - size) / 2.7, 0, cut),
            "mcp": np.maximum(cut - size / 3, 0),
        }.get(penalty, cut)
        assert_allclose(gradient[beta != 0], (np.sign(beta) * slope)[beta != 0], atol=1e-7)
        assert np.all(abs(gradient[beta == 0]) <= cut + 1e-7)


@pytest.mark.parametrize("design", [{}, {"strata": np.arange(61) % 3}])
@pytest.mark.parametrize("penalty", ["lasso", "elastic_net"])
@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson", "cox"])
def test_a_convex_path_needs_few_sweeps(level, solves, family, penalty, design):
    """The sweeps would make up for a wrong factor, so only their number shows one."""
    X, y = correlated(family, 61, 300)
    fit = ps.penalized(X, y, family=family, penalty=penalty, tune="bic", max_size=300, **design)
    assert len(fit.details["lambdas"]) == 100
    assert solves[0][0].kernel.sweeps < 200


def test_newtons_steps_reach_the_closed_form_of_their_signs(level):
    X, y = correlated("gaussian", 45, 120)
    x, y = unit(X), y - y.mean()
    kernel = linear_kernel(_ext.descent.NewtonDescent, x, y)
    for cut in kernel.largest_cut() * np.geomspace(0.9, 1e-4, 30):
        theta = solved(kernel, cut, 120)
        used = x[theta != 0]
        exact = np.linalg.solve(used @ used.T, used @ y - cut * np.sign(theta[theta != 0]))
        assert_allclose(theta[theta != 0], exact, atol=1e-8)
        assert abs(x @ (y - theta @ x)).max() < cut + 1e-10
    assert len(used) >= 43  # the factor is all but singular


@pytest.mark.parametrize(("shape", "gamma"), [("scad", 3.7), ("mcp", 3.0)])
@pytest.mark.parametrize("seed", range(5))
def test_newtons_steps_keep_the_local_solution_of_the_sweeps(level, shape, gamma, seed):
    X, y = correlated("gaussian", 60, 200, seed)
    x, y = unit(X), y - y.mean()
    kinds = _ext.descent.Descent, _ext.descent.NewtonDescent
    plain, newton = (linear_kernel(kind, x, y, shape, gamma) for kind in kinds)
    for cut in plain.largest_cut() * np.geomspace(1, 0.03, 100):
        assert_allclose(solved(newton, cut, 200), solved(plain, cut, 200), atol=1e-7)
    assert newton.sweeps < plain.sweeps


@pytest.mark.parametrize("n", [33, 64, 1001])
def test_a_gradient_that_rounding_hides_is_found(level, n):
    """In bytes the last column is its outlier alone, in a row whose residual is 0."""
    rng = np.random.default_rng(0)
    y = np.append(0, rng.choice([-1.0, 1.0], n - 1))
    x = rng.standard_normal((9, n))
    x[:-1] += np.outer(0.003 - x[:-1] @ y / (n - 1), y)
    x[-1] = np.append(1, 0.0039 * y[1:])
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    gradients, sketch = abs(x @ y), _ext.descent.Sketch(x, y)
    assert_allclose(sketch.keys, gradients)
    arguments = _ext.descent.Descent, x, y, "lasso", 0.0, sketch
    assert_allclose(linear_kernel(*arguments).largest_cut(), gradients[-1])
    theta = solved(linear_kernel(*arguments), 0.999 * gradients[-1], 9)
    assert_allclose(theta, np.append(np.zeros(8), 0.001 * gradients[-1]), atol=1e-12)


def test_the_sums_of_a_long_sketch_do_not_overflow(level):
    y = np.resize([1.0, -1.0], 600_000)
    x = np.array([y + np.resize([1, 1, -1, -1], len(y)), y])
    x /= np.linalg.norm(x, axis=1, keepdims=True)
    kernel = linear_kernel(_ext.descent.Descent, x, y, "lasso", 0.0, _ext.descent.Sketch(x, y))
    assert_allclose(kernel.largest_cut(), math.sqrt(len(y)))


@pytest.mark.parametrize("family", ["gaussian", "binomial", "multinomial", "cox"])
def test_the_sketch_changes_nothing(level, monkeypatch, family):
    X, y = correlated(family, 50, path.WIDE)
    X, rng = np.c_[X, -2 * X[:, :9], np.ones(50)], np.random.default_rng(0)
    options = {
        "family": family,
        "tune": "aic",
        "weights": np.resize([1, 2, 0.5, np.inf], X.shape[1]),
        "sample_weight": rng.choice([1, 2, 9], 50),
    }
    sketched = ps.penalized(X, y, **options)
    monkeypatch.setattr(path, "WIDE", math.inf)
    assert_allclose(whole_path(sketched), whole_path(ps.penalized(X, y, **options)), atol=1e-12)


def test_sweeps_that_circle_end_the_path_soon(solves):
    """Given the rest of their sweeps, most of them would still not converge."""
    escaped = []
    for seed in range(40):
        data = ps.simulate.regression(250, 2500, family="binomial", random_state=seed)
        fit = ps.penalized(data.X, data.y, family="binomial", penalty="scad", tune="ebic")
        solver, penalty, before = solves[-1]
        status, last = "unfinished", before + path.MOST_SWEEPS
        if "does not converge" in fit.summary() and solver.kernel.sweeps < last:
            while status == "unfinished" and solver.kernel.sweeps < last:
                status = solver.solve(penalty)
            escaped.append(status != "unfinished")
    assert escaped.count(False) > escaped.count(True)


def test_counts_without_a_finite_fit_do_not_converge():
    X, y = sample("poisson", 30, 60)
    assert 0 in y
    with pytest.warns(UserWarning, match="does not converge"):
        ps.penalized(X, y, family="poisson", lambdas=[0.1, 0], tune="bic")


def test_kernels_refuse_what_does_not_match():
    x, y = unit(sample("gaussian")[0]), np.ones(83)
    with pytest.raises(ValueError, match="probe does not match"):
        _ext.descent.Sketch(x, y[1:])
    with pytest.raises(ValueError, match="sketch does not match"):
        linear_kernel(_ext.descent.Descent, x, y, "lasso", 0.0, _ext.descent.Sketch(x[1:], y))
