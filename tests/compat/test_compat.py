"""compat against the real packages: always their recorded answers, and live where installed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen.compat._random import Stream
from tests.reference.packages import screening_cases, sis_cases
from tests.reference.record import recorded
from tests.samples import sample


def assert_sis_gives(case, answer):
    fit = ps.compat.SIS(case.X, case.y, **case.options)
    for name in "sis_ix0", "ix0", "ix":
        assert getattr(fit, name).tolist() == answer[name].tolist(), name
    assert (fit.selected + 1).tolist() == fit.ix.tolist()
    # R's paths stop at loose tolerances, which can also shift the choice along a flat criterion.
    assert_allclose(
        fit.coef_est, answer["coef_est"], atol=0.02 * abs(answer["coef_est"]).max(initial=0)
    )


@pytest.mark.parametrize("name", sis_cases())
def test_recorded_sis(level, name):
    assert_sis_gives(sis_cases()[name], recorded("sis", name))


@pytest.mark.parametrize("name", sis_cases())
def test_live_sis(r_has, name):
    r_has("SIS")
    assert_sis_gives(sis_cases()[name], sis_cases()[name].ask_r())


@pytest.mark.parametrize("name", screening_cases())
def test_recorded_screening(level, name):
    case = screening_cases()[name]
    found = ps.compat.screening(case.X, case.y, **case.options)
    assert found.screen.tolist() == (found.selected + 1).tolist()
    assert found.screen.tolist() == recorded("screening", name)["screen"].tolist()


@pytest.mark.parametrize("name", screening_cases())
def test_live_screening(r_has, name):
    r_has("screening")
    case = screening_cases()[name]
    found = ps.compat.screening(case.X, case.y, **case.options)
    assert found.screen.tolist() == case.ask_r()["screen"].tolist()


@pytest.mark.parametrize("seed", [0, -7, 2**31 - 1])
def test_permutations_are_those_of_r(r, seed):
    draw = r.evaluate(
        """function(seed, kind) {
          on.exit(RNGkind("default"))
          set.seed(seed, kind)
          c(sample(64), sample(70001))
        }"""
    )
    stream = Stream(seed)
    for kind in "Mersenne-Twister", "L'Ecuyer-CMRG":
        ours = np.append(stream.permutation(64), stream.permutation(70_001)) + 1
        assert np.array_equal(ours, r.call(draw, seed, kind))
        stream.restart()


@pytest.mark.parametrize("family", ["binomial", "cox"])
def test_predict_and_intervals(family):
    X, y = sample(family, 141, 150)
    fit = ps.compat.SIS(X + 3, y, family, "lasso", nsis=4, boot_ci=True, seed=1)
    design = np.c_[np.ones(141), X[:, fit.selected] + 3][:, int(family == "cox") :]
    assert_allclose(fit.predict(X + 3, type="link"), design @ fit.coef_est)
    slopes = fit.coef_est[-len(fit.ix) :]
    assert np.all((fit.cis[:, 0] < slopes) & (slopes < fit.cis[:, 1]))


def test_what_cannot_be_r_s_answer_is_said():
    X, y = sample("gaussian")
    with pytest.warns(UserWarning, match="may differ from R's"):
        assert {1, 4} <= set(ps.compat.SIS(X, y, penalty="aenet", tune="cv", seed=1).ix)
    with pytest.raises(ValueError, match="one too small"):
        ps.compat.screening(*sample("cox"), family="cox")
    with pytest.raises(ValueError, match="only family='gaussian'"):
        ps.compat.screening(X, y > 3, "rrcs", family="binomial")
    with pytest.raises(ValueError, match="type_measure must be one of 'deviance'"):
        ps.compat.SIS(X, y, tune="cv", type_measure="auc")
