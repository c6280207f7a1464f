"""nis, quantile_sis and varying_sis against R's recorded answers, and through validate."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from tests.reference.curves import cases
from tests.reference.record import recorded

LIVE = {
    "nis gaussian": [],
    "nis cox with a design": ["survival"],
    "quantile 0.9": ["quantreg"],
    "quantile correlation": ["QCSIS"],
    "varying": [],
}


@pytest.mark.parametrize("name", cases())
def test_recorded(level, name):
    result, answer = cases()[name].ours(), recorded("curves", name)
    assert_allclose(result.scores, answer["scores"], rtol=1e-8, atol=1e-10)
    if "df" in answer:
        assert_array_equal(result.details["df"], answer["df"])


@pytest.mark.parametrize("name", LIVE)
def test_live(r_has, name):
    r_has(*LIVE[name])
    case = cases()[name]
    check = ps.validate(case.method, case.X, case.y, keep=3, **case.options)
    assert max(check.largest_differences.values()) < 1e-8
    assert (check.overlap, check.notes) == (1, [])
