import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.cluster import hierarchy
from scipy.sparse import csgraph
from scipy.spatial.distance import pdist, squareform

import pyscreen as ps
from pyscreen import _ext
from pyscreen._statistics import scaling
from pyscreen.partitions import _correlation, _graph, _location
from tests.samples import awkward_columns


def numbered(labels):
    return pd.factorize(np.asarray(labels))[0].tolist()


def factors(n=60, p=150, seed=0):
    """Shuffled clusters of unequal size and strength, with both signs, and a common factor."""
    rng = np.random.default_rng(seed)
    shared = rng.standard_normal((n, 12))[:, rng.geometric(0.2, p) % 12]
    return shared * rng.normal(0, 1.5, p) + rng.standard_normal((n, p)) + rng.normal(size=(n, 1))


@pytest.fixture(params=["one tile", "small tiles"])
def tiles(request, monkeypatch):
    if request.param == "small tiles":
        for name, value in {"TILE": 32, "BATCH": 4, "MANY": 1}.items():
            monkeypatch.setattr(_graph, name, value)


@pytest.mark.parametrize("order", "CF")
def test_the_standardizing_kernel(level, order):
    X = np.asarray(np.c_[awkward_columns(37), np.full(37, 3.0)], order=order)
    centred = X - X.mean(axis=0)
    norms = np.linalg.norm(centred, axis=0)
    for single, tolerance in (False, 1e-14), (True, 1e-7):
        columns, mean, norm, flag = _ext.scaling.standardize(X, single)
        assert pytest.approx(centred / np.where(norms, norms, 1), abs=tolerance) == columns.T
        assert np.c_[mean, norm] == pytest.approx(np.c_[X.mean(axis=0), norms], abs=1e-13)
        assert flag.tolist() == (norms == 0).tolist()


@pytest.mark.parametrize("size", [None, 1, 2, 20, 150])
def test_by_correlation_cuts_each_branch_at_the_cap(size, monkeypatch):
    monkeypatch.setattr(_correlation, "STRIP", 16)
    X = factors()
    distances = squareform(1 - np.abs(np.corrcoef(X.T)), checks=False)
    nodes, expected = [hierarchy.to_tree(hierarchy.linkage(distances, "complete"))], np.zeros(150)
    for node in nodes:
        if node.count <= (size or 7):
            expected[node.pre_order()] = node.id
        else:
            nodes += [node.left, node.right]
    assert ps.partitions.by_correlation(X, max_size=size).tolist() == numbered(expected)


@pytest.mark.usefixtures("tiles")
def test_by_correlation_in_parts(monkeypatch):
    monkeypatch.setattr(_correlation, "MOST_CLUSTERED", 45)
    rng = np.random.default_rng(0)
    truth = rng.permutation(200) // 10
    X = rng.standard_normal((100, 20))[:, truth] + 0.4 * rng.standard_normal((100, 200))
    assert ps.partitions.by_correlation(X).tolist() == numbered(truth)


@pytest.mark.usefixtures("tiles")
@pytest.mark.parametrize("size", [150, None, 8])
@pytest.mark.parametrize("threshold", [0.01, 0.4, 0.6, 0.8])
def test_by_threshold_equals_the_whole_matrix(threshold, size):
    X = factors()
    r = np.abs(np.corrcoef(X.T))
    tree = csgraph.minimum_spanning_tree(np.triu(np.where(r >= threshold, 2 - r, 0), 1)).tocoo()
    expected = np.arange(150)
    for link in np.argsort(tree.data):
        joined = np.isin(expected, expected[[tree.row[link], tree.col[link]]])
        if joined.sum() <= (size or 30):
            expected[joined] = expected[tree.row[link]]
    if size == 150:
        assert numbered(expected) == numbered(csgraph.connected_components(r >= threshold)[1])
    assert ps.partitions.by_threshold(X, threshold, max_size=size).tolist() == numbered(expected)


def test_the_threshold_is_exact(level):
    X = factors(p=2)
    r = abs(np.corrcoef(X.T)[0, 1])
    assert ps.partitions.by_threshold(X, r - 1e-10).tolist() == [0, 0]
    assert ps.partitions.by_threshold(X, r + 1e-10).tolist() == [0, 1]
    assert ps.partitions.by_threshold(np.c_[X, 1 - 3 * X], 1).tolist() == [0, 1, 0, 1]


def test_by_threshold_holds_no_square_array():
    X = ps.simulate.predictors(50, 12_000, rho=0.9, random_state=0)
    tracemalloc.start()
    ps.partitions.by_threshold(X, 0.7, n_jobs=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 12_000**2 / 2


BY_X = [ps.partitions.by_correlation, lambda X, **more: ps.partitions.by_threshold(X, 0.5, **more)]


@pytest.mark.usefixtures("tiles", "tiny_blocks")
@pytest.mark.parametrize("partition", BY_X)
def test_what_does_not_change_a_partition(partition):
    X = factors().astype(np.float32).astype(float)
    expected = partition(X, n_jobs=1).tolist()
    scales = np.resize([1e-150, -1, 1e150], 150)
    for other in X[::-1], X * scales, X + 1e6, X.astype("f4", order="F"), pd.DataFrame(X):
        assert partition(other, n_jobs=3).tolist() == expected


@pytest.mark.parametrize("partition", BY_X)
def test_odd_columns(partition, monkeypatch):
    X = factors()
    labels = partition(np.c_[X, np.ones((60, 2))])
    assert labels.tolist() == [*partition(X), labels[:150].max() + 1, labels[:150].max() + 2]
    assert partition(X[:, :1]).tolist() == [0]
    X[3, 5] = np.nan
    with pytest.raises(ValueError, match=r"1 column of X.*x5"):
        partition(X)
    assert len(partition(X, missing="mean")) == 150
    with pytest.raises(ValueError, match="too few"):
        partition(X[:2])
    monkeypatch.setattr(scaling, "_machine_memory", lambda: 1000)
    with pytest.raises(MemoryError, match="Screen the columns first"):
        partition(X)


def test_too_many_pairs_are_refused():
    with pytest.raises(ValueError, match="limit is 1,000,000 columns"):
        ps.partitions.by_threshold(np.broadcast_to(0.0, (1000, 2_000_000)), 0.5)


def test_by_location_finds_clouds():
    rng = np.random.default_rng(0)
    truth = rng.integers(6, size=300)
    places = 1e9 + 50 * np.c_[truth % 2, truth // 2] + rng.standard_normal((300, 2))
    labels = ps.partitions.by_location(pd.DataFrame(places), n_groups=6, random_state=0)
    assert labels.tolist() == numbered(truth)


@pytest.mark.parametrize("most", [4e6, 1000])
def test_by_location_keeps_the_cap_and_stays_compact(most, monkeypatch):
    monkeypatch.setattr(_location, "MOST_DISTANCES", most)
    places = np.indices((30, 30)).reshape(2, -1).T
    labels = ps.partitions.by_location(places, max_size=12, random_state=0)
    assert np.bincount(labels).max() <= 12 < 2 * np.bincount(labels).mean()
    assert max(pdist(places[labels == g]).max(initial=0) for g in set(labels)) < 6
    assert ps.partitions.by_location(places, max_size=12, random_state=0).tolist() == list(labels)
    assert ps.partitions.by_location(places, n_groups=40, random_state=0).max() == 39


def test_by_location_with_repeated_places():
    assert ps.partitions.by_location([5, 5, 9, 5], n_groups=3).tolist() == [0, 0, 1, 0]
    assert np.bincount(ps.partitions.by_location(np.ones(9), max_size=3)).tolist() == [3, 3, 3]


def test_at_random():
    labels = ps.partitions.at_random(103, n_groups=10, random_state=0)
    assert sorted(np.bincount(labels)) == [10] * 7 + [11] * 3
    assert labels.tolist() != ps.partitions.at_random(103, n_groups=10, random_state=1).tolist()
    assert ps.partitions.at_random(np.ones((3, 103)), random_state=0).tolist() == labels.tolist()
    assert np.bincount(ps.partitions.at_random(103, n_groups=2, max_size=14)).max() == 13


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ps.partitions.at_random(5, n_groups=6), "only 5 columns"),
        (lambda: ps.partitions.by_location(np.ones((3, 50))), "transposed"),
        (lambda: ps.partitions.by_location([1, np.nan]), "row 1"),
        (lambda: ps.partitions.by_location(["a", "b"]), "must be numbers"),
        (lambda: ps.partitions.by_threshold(factors(), 0), "above 0"),
        (lambda: ps.partitions.by_threshold(factors(), 1.5), "between 0 and 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
