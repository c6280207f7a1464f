import numpy as np
import pytest

from pyscreen._scores.ranking import best, rank

SCORES = {
    "any sign": lambda rng, p: rng.standard_normal(p) * 10.0 ** rng.integers(-320, 300, p),
    "ties": lambda rng, p: rng.choice([-1.5, -0.0, 0.0, 5e-324, 2, np.inf], p),
    "last bits": lambda rng, p: (
        rng.choice([-1, 1, 3], p) * (1 + 2e-16 * rng.integers(3 * p, size=p))
    ),
}


@pytest.mark.parametrize("kind", SCORES)
@pytest.mark.parametrize("p", [1, 2, 255, 256, 20_000])
@pytest.mark.parametrize("share", [0, 0.7, 1])
def test_against_a_stable_sort(kind, p, share):
    rng = np.random.default_rng(0)
    scores, among = SCORES[kind](rng, p), rng.random(p) < share
    expected = np.argsort(-scores, kind="stable")
    assert np.array_equal(rank(scores, among), expected[among[expected]])
    for k in 0, 1, 30, p, p + 1:
        assert np.array_equal(best(scores, among, k), expected[among[expected]][:k])
