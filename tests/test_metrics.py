import numpy as np
import pytest
from sklearn.metrics import recall_score

import pyscreen as ps
from pyscreen import metrics
from tests.samples import sample


@pytest.mark.parametrize("keep", [1, 5, 21])
def test_against_the_definitions(keep):
    result = ps.sis(*sample("gaussian"), keep=keep)
    truth = np.isin(range(21), [0, 3, 8])
    size = min(k for k in range(22) if {0, 3, 8} <= set(result.ranking[:k]))
    tpr, tnr = (recall_score(truth, result.mask, pos_label=label) for label in (True, False))
    for active in [8, 0, 3], truth, {0, 3, 8}:
        for found in result, result.selected, result.mask:
            assert metrics.true_positive_rate(found, active) == pytest.approx(tpr)
            assert metrics.false_positive_rate(found, active, p=21) == pytest.approx(1 - tnr)
            assert metrics.includes_true_model(found, active) == (keep >= size)
        assert metrics.minimum_model_size(result.ranking, active) == size
    assert metrics.minimum_model_size(result, ["x0", "x3", "x8"]) == size
    assert metrics.false_positive_rate(result, [0, 3, 8]) == pytest.approx(1 - tnr)


def test_empty_sets():
    assert metrics.true_positive_rate([], [1]) == 0
    assert metrics.false_positive_rate([], [1], p=3) == 0
    assert metrics.minimum_model_size([1, 0], []) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: metrics.minimum_model_size([4, 0], [1]), "whole ranking"),
        (lambda: metrics.minimum_model_size([0.3, 0.9], [1]), "not the index"),
        (lambda: metrics.minimum_model_size([False, True], [1]), "mask has no order"),
        (lambda: metrics.true_positive_rate([2], [0, 0, 1]), "looks like a mask"),
        (lambda: metrics.true_positive_rate([1], []), "active is empty"),
        (lambda: metrics.false_positive_rate([1], [2]), "p="),
        (lambda: metrics.false_positive_rate([7], [2], p=5), "from 0 to 4"),
        (lambda: metrics.false_positive_rate([0], [0], p=1), "Every column is active"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
