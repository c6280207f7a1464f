"""sis against R's glm, survival::coxph and nnet::multinom."""

import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from tests.agreement import assert_sis_gives
from tests.oracles import Fits
from tests.reference.cases import marginal_cases
from tests.reference.record import recorded
from tests.samples import sample


@pytest.mark.parametrize("name", marginal_cases())
def test_recorded_answers(level, name):
    case = marginal_cases()[name]
    assert_sis_gives(Fits(**recorded("marginal", name)), case.X, case.y, 1e-7, **case.options)


@pytest.mark.parametrize("name", marginal_cases())
def test_live_answers(r, name):
    case = marginal_cases()[name]
    assert_sis_gives(Fits(**case.ask_r()), case.X, case.y, 1e-7, **case.options)


def test_live_multinomial_deviance(r):
    X, y = sample("multinomial", 120, 6)
    drops = r.evaluate(
        """function(x, y) {
          fit <- function(f) deviance(nnet::multinom(f, trace = FALSE, reltol = 1e-15))
          apply(scale(x), 2, function(column) fit(factor(y) ~ 1) - fit(factor(y) ~ column))
        }"""
    )
    assert_allclose(ps.sis(X, y, family="multinomial").scores, r.call(drops, X, y), atol=1e-6)
