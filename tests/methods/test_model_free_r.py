"""dc_sis, adc_sis and rank_sis against R's energy, cor and cor.test."""

import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.reference.cases import distance_cases, rank_cases
from tests.reference.record import recorded


def check_distance(case, answer):
    plain, corrected = (f(case.X, case.y, groups=case.groups) for f in (ps.dc_sis, ps.adc_sis))
    assert_allclose(plain.scores, answer["dcor"], rtol=0, atol=1e-9)
    assert_allclose(corrected.scores, answer["bcdcor"], rtol=0, atol=1e-9)
    assert_allclose(corrected.details["t"], answer["t"], rtol=0, atol=1e-9)


def check_ranks(case, answer):
    result = ps.rank_sis(case.X, case.y, method=case.method)
    assert_allclose(result.coef, answer["coef"], rtol=0, atol=1e-9)
    assert_allclose(result.pvalues, answer["pvalues"], rtol=1e-9)


@pytest.mark.parametrize("name", distance_cases())
def test_recorded_distance(level, name):
    check_distance(distance_cases()[name], recorded("distance", name))


@pytest.mark.parametrize("name", distance_cases())
def test_live_distance(r, name):
    check_distance(distance_cases()[name], distance_cases()[name].ask_r())


@pytest.mark.parametrize("name", rank_cases())
def test_recorded_ranks(level, name):
    check_ranks(rank_cases()[name], recorded("ranks", name))


@pytest.mark.parametrize("name", rank_cases())
def test_live_ranks(r, name):
    check_ranks(rank_cases()[name], rank_cases()[name].ask_r())


def test_live_t_test(r):
    case = distance_cases()["continuous"]
    test = r.evaluate("function(x, y) apply(x, 2, function(v) energy::dcorT.test(v, y)$p.value)")
    assert_allclose(
        ps.adc_sis(case.X, case.y, null="t").pvalues, r.call(test, case.X, case.y), atol=1e-12
    )
