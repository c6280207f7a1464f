import builtins

import numpy as np
import pandas as pd
import pytest

import pyscreen as ps
from pyscreen._rpy2 import peers, session
from tests.samples import FAMILIES, any_response, covariates, sample

CALLS = [
    *[("sis", family, {"family": family, "given": 2}) for family in FAMILIES],
    ("sis", "cox", {"statistic": "wald", "ties": "breslow"}),
    ("sis", "cox", {}),
    ("sis", "gaussian", {"statistic": "coef"}),
    ("rank_sis", "poisson", {"method": "spearman"}),
    ("dc_sis", "gaussian", {"groups": np.arange(22) // 3}),
    ("adc_sis", "gaussian", {}),
    ("partition_sis", "binomial", {"family": "binomial", "groups": np.arange(22) % 5}),
    *[("penalized", family, {"family": family, "tune": "aic", "given": 2}) for family in FAMILIES],
    ("penalized", "gaussian", {"penalty": "elastic_net", "weights": {5: np.inf}}),
]


def messy(family):
    """With hostile names, a constant column, a missing value and shuffled labels."""
    X, y = sample(family, 120)
    frame = pd.DataFrame(np.c_[X, np.ones(120)]).add_prefix('"); stop("基因 ')
    frame.iloc[4, 7] = np.nan
    return frame, y if family == "cox" else pd.Series(y).iloc[::-1]


@pytest.mark.parametrize(("method", "family", "options"), CALLS)
def test_both_agree(r, method, family, options):
    X, y = messy(family)
    if "given" in options:
        options = {**options, "adjust": covariates(X.to_numpy(), 1)}
    found = ps.validate(getattr(ps, method), X, y, missing="mean", **options)
    assert found.max_difference < 1e-5
    assert (found.overlap, found.rank_agreement) == (1, pytest.approx(1, abs=1e-3))
    assert found.selected.size
    assert min(found.seconds, found.r_seconds) > 0
    assert f"R {found.versions['R']}" in repr(found)


@pytest.mark.parametrize(
    ("package", "method", "family", "options"),
    [
        ("ncvreg", "penalized", "cox", {"penalty": "mcp"}),
        ("SIS", "compat.SIS", "cox", {"family": "cox", "nsis": 5}),
        ("screening", "screening", "gaussian", {"method": "sis", "num_select": 5}),
    ],
)
def test_packages_that_debian_lacks(r_has, package, method, family, options):
    r_has(package)
    found = ps.validate(method, *sample(family, 120), **options)
    assert (found.overlap, package in found.versions) == (1, True)
    assert found.max_difference < 1e-3


def test_classes_reach_energy_as_points(r):
    X = sample("gaussian")[0]
    assert ps.validate("dc_sis", X, any_response("classes", X)[0]).max_difference < 1e-9


def test_the_user_s_converters_and_units_do_no_harm(r):
    from rpy2.robjects import default_converter, numpy2ri

    X, y = sample("gaussian")
    with (default_converter + numpy2ri.converter).context():
        found = ps.validate("penalized", X, 1e-12 * y)
    assert (found.overlap, found.selected.size > 0) == (1, True)


def test_a_disagreement_shows(r, monkeypatch):
    X, y = sample("poisson")
    ours = ps.sis(X, y, family="poisson").scores
    monkeypatch.setattr(peers, "deviance_drops", lambda *_: {"deviance_drop": 99 - ours})
    found = ps.validate("sis", X, y, family="poisson", keep=14)
    assert found.max_difference == pytest.approx(abs(99 - 2 * ours).max())
    assert (found.rank_agreement, found.overlap) == (pytest.approx(-1), 7 / 21)


def test_an_error_in_r_is_passed_on(r):
    with pytest.raises(RuntimeError, match=r"R stopped: .*nosuchfamily"):
        peers.deviance_drops(np.eye(3), np.ones(3), "nosuchfamily", None, "efron")


def test_a_method_without_a_peer():
    with pytest.raises(ValueError, match=r"got 'isis'.*'SIS'"):
        ps.validate(ps.isis, *sample("gaussian"))
    with pytest.raises(ValueError, match="a method, then X and y"):
        ps.validate(*sample("gaussian"), "sis")


@pytest.mark.parametrize(
    ("error", "remedy"),
    [(ModuleNotFoundError(), "extra `r`"), (AttributeError("R_getVar"), "rpy2==3.5.17")],
)
def test_an_rpy2_that_is_missing_or_too_new(monkeypatch, error, remedy):
    real = builtins.__import__

    def failing(name, *arguments):
        if name == "rpy2":
            raise error
        return real(name, *arguments)

    monkeypatch.setenv("R_HOME", "somewhere")
    monkeypatch.setattr(session, "_robjects", session._robjects.__wrapped__)
    monkeypatch.setattr(builtins, "__import__", failing)
    with pytest.raises(ImportError, match=remedy):
        ps.validate("sis", *sample("gaussian"))
