"""pc_simple, tilting and graphlet against naive versions, and against R."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse, stats

import pyscreen as ps
from pyscreen._procedures import graphlets, pc_simple, screen_and_clean
from pyscreen._procedures.graphlets import Graphlets, connected_sets
from pyscreen._procedures.quadratic import least_quadratic
from tests.oracles import residuals
from tests.reference.comparators import blocks_of_four, comparator_cases
from tests.reference.record import recorded
from tests.samples import covariates, sample


def correlated(seed, n=70, p=25):
    coef = (1, 0.8, -1, 0, 0, 0.9, 0, 1)
    data = ps.simulate.regression(n, p, coef=coef, rho=0.6, random_state=seed)
    return data.X, data.y


@pytest.mark.parametrize("k", [0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_pc_simple_equals_brute_force(seed, k):
    X, y = correlated(seed, n=300)
    Z, active, stages, least = covariates(X, k), range(25), [], np.full(25, np.inf)
    while len(stages) < len(active):
        for j in active:
            for S in itertools.combinations([a for a in active if a != j], len(stages)):
                r = np.corrcoef(residuals(np.c_[X[:, j], y], np.c_[Z, X[:, S]]).T)[0, 1]
                least[j] = min(least[j], np.sqrt(300 - k - len(S) - 3) * abs(np.arctanh(r)))
        active = [j for j in active if least[j] > stats.norm.isf(0.15)]
        stages.append(active)
    result = ps.pc_simple(X, y, alpha=0.3, adjust=Z)
    assert len(stages) > 2  # some sets of two were tested
    assert [stage.tolist() for stage in result.details["stages"]] == stages
    assert sorted(result.selected) == active
    assert_allclose(result.details["least_z"][active], least[active])
    order = np.random.default_rng(0).permutation(25)
    assert_allclose(ps.pc_simple(X[:, order], y, alpha=0.3, adjust=Z).scores, result.scores[order])
    assert sorted(ps.pc_simple(X, y, alpha=0.3, adjust=Z, max_order=1).selected) == stages[1]


def test_pc_simple_with_duplicates_and_an_exact_fit():
    X = sample("gaussian", 200)[0]
    X[:, 7] = X[:, 0]
    assert sorted(ps.pc_simple(X, X[:, 0] + X[:, 3]).selected) == [0, 3, 7]


@pytest.mark.parametrize("method", [ps.tilting, ps.graphlet])
def test_of_duplicates_the_first_is_selected(method):
    rng = np.random.default_rng(0)
    X = rng.standard_normal((100, 40))
    X[:, 1], X[:, 7] = 0.9 * X[:, 0] + 0.44 * X[:, 1], X[:, 0]
    result = method(X, 3 * X[:, 0] + X[:, 5] + rng.standard_normal(100), given=5)
    assert result.selected.tolist() == [5, 0]
    assert result.coef is None or np.isnan(result.coef[5])


@pytest.mark.parametrize("method", [ps.pc_simple, ps.graphlet])
def test_too_few_rows(method):
    with pytest.raises(ValueError, match="too few rows"):
        method(*sample("gaussian", 4))


def test_pc_simple_refuses_an_explosion(monkeypatch):
    monkeypatch.setattr(pc_simple.Separation, "most_sets", (1000, 1e12))
    X = np.random.default_rng(0).standard_normal((2000, 12))
    with pytest.raises(ValueError, match=r"12 columns are left for order 3.*max_order=2"):
        ps.pc_simple(X, X.sum(axis=1))
    assert len(ps.pc_simple(X, X.sum(axis=1), max_order=5).selected) == 12


@pytest.mark.parametrize("rescaling", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_tilting_equals_the_algorithm(seed, rescaling):
    X, y = correlated(seed)
    entered = []
    for _ in range(10):
        rest = [j for j in range(25) if j not in entered]
        Z, z = residuals(X[:, rest], X[:, entered]), residuals(y, X[:, entered])
        Z /= np.linalg.norm(Z, axis=0)
        linked = (abs(Z.T @ Z) > 0.3) & ~np.eye(len(rest), dtype=bool)
        leader, tilted = abs(Z.T @ z).argmax(), {}
        for j in [leader, *np.flatnonzero(linked[leader])]:
            x, r = residuals(np.c_[Z[:, j], z], Z[:, linked[j]]).T
            tilted[rest[j]] = abs(x @ z) / (x @ x if rescaling == 1 else np.sqrt((x @ x) * (r @ r)))
        entered.append(max(tilted, key=tilted.get))
    result = ps.tilting(X, y, threshold=0.3, rescaling=rescaling, keep=10)
    assert result.selected.tolist() == entered != ps.forward(X, y, keep=10).selected.tolist()


def test_the_threshold_of_tilting_controls_the_false_discovery_rate():
    X, y = correlated(0, p=60)
    r = abs(np.corrcoef(X.T))[np.triu_indices(60, 1)]
    pvalues = 2 * stats.t.sf(r * np.sqrt(68 / (1 - r * r)), 68)
    accepted = stats.false_discovery_control(pvalues) <= 60**-0.5
    assert np.array_equal(r > ps.tilting(X, y).details["correlation_threshold"], accepted)


@pytest.mark.parametrize("cost", [None, 3.0])
def test_small_quadratics_equal_bounded_least_squares(cost):
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((8, 6, 3)), 3 * rng.standard_normal((8, 6))
    found = least_quadratic(A.transpose(0, 2, 1) @ A, np.einsum("bij,bi->bj", A, b), 1.0, cost)[0]
    for design, target, value in zip(A, b, found, strict=True):
        fits = [] if cost is None else [0.0]
        for signs in itertools.product((1, -1) if cost is None else (1, -1, 0), repeat=3):
            if any(signs):
                part = (design * signs)[:, np.flatnonzero(signs)]
                fit = optimize.nnls(part, target - part.sum(axis=1))[1] ** 2 - target @ target
                fits.append(fit + (cost or 0) * np.count_nonzero(signs))
        assert value == pytest.approx(min(fits))


def steps_of(gram, *tuning):
    gram = sparse.csr_matrix(gram)
    return Graphlets(gram, connected_sets(gram, 3), *tuning)


@pytest.mark.parametrize("seed", range(3))
def test_the_screening_step_equals_one_test_at_a_time(seed):
    gram, products = (part[:40][..., :40] for part in blocks_of_four(seed))
    steps, retained = steps_of(gram, 0.35, 3, 0.25), set()

    def explained(S):
        return products[S] @ np.linalg.solve(gram[np.ix_(S, S)], products[S]) if S else 0

    for size in 1, 2, 3:
        for nodes in map(list, itertools.combinations(range(40), size)):
            F, D = [j for j in nodes if j in retained], [j for j in nodes if j not in retained]
            if D and sparse.csgraph.connected_components(gram[np.ix_(nodes, nodes)])[0] == 1:
                left = np.linalg.inv(np.linalg.inv(gram[np.ix_(D + F, D + F)])[: len(D), : len(D)])
                if explained(nodes) - explained(F) > 2 * steps._q(left[np.newaxis])[0] * np.log(40):
                    retained |= set(D)
    assert np.flatnonzero(steps.screen(products)).tolist() == sorted(retained)


def assert_gives(case, answer):
    if case.package == "pcalg":
        result = ps.pc_simple(case.X, case.y)
        assert sorted(result.selected) == answer["kept"].tolist()
    elif case.package == "tilting":
        options = {"threshold": answer["thresholds"], "rescaling": case.options[0]}
        result = ps.tilting(case.X, case.y, n_steps=len(answer["entered"]), **options)
        assert result.details["entered"].tolist() == answer["entered"].tolist()
    else:
        steps = steps_of(case.X, *case.options)
        assert steps.screen(case.y).tolist() == (answer["retained"] == 1).tolist()
        assert_allclose(steps.clean(case.y, answer["retained"] == 1)[0], answer["coef"], atol=1e-8)


@pytest.mark.parametrize("name", comparator_cases())
def test_recorded_r(name):
    assert_gives(comparator_cases()[name], recorded("comparators", name))


@pytest.mark.parametrize("name", comparator_cases())
def test_live_r(r_has, name):
    case = comparator_cases()[name]
    r_has(case.package)
    assert_gives(case, case.ask_r())


def test_the_local_search_reaches_the_exhaustive_fit(monkeypatch):
    data = ps.simulate.regression(2000, 8, coef=(0.3, -0.3, 0, 0, 0.3), rho=0.7, random_state=0)
    options = {"delta": 0.01, "q0": 1e-9, "min_effect": 0.05, "n_signals": 1, "sigma": 1}
    exhaustive = ps.graphlet(data.X, data.y, **options)
    monkeypatch.setattr(graphlets, "EXHAUSTIVE", 4)
    assert exhaustive.details["retained"].sum() > 4
    assert_allclose(ps.graphlet(data.X, data.y, **options).coef, exhaustive.coef, atol=0.005)


def test_graphlet_recovers_rare_and_weak_signals():
    data = ps.simulate.cis_design("E", 1500, 400, random_state=0)
    result = ps.graphlet(data.X, data.y)
    assert len(np.setxor1d(result.selected, data.active)) < 0.3 * len(data.active)
    assert result.details["sigma"] == pytest.approx(1, abs=0.1)


def test_graphlet_says_when_it_does_not_suit(monkeypatch):
    X = ps.simulate.predictors(60, 100, rho=0.5, structure="exchangeable", random_state=0)
    y = X[:, 0] + 0.1 * np.random.default_rng(1).standard_normal(60)
    with pytest.warns(UserWarning, match="far worse"):
        ps.graphlet(X, y, min_effect=50)
    monkeypatch.setattr(screen_and_clean, "MOST_SETS", 10)
    with pytest.raises(ValueError, match="sparse graph"):
        ps.graphlet(X, y, delta=0.2)
