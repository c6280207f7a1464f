import copy
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen import _pickling
from tests.samples import FAMILIES, assert_same, sample
from tests.stored.write import FOLDER, objects


class PublicOnly(pickle.Unpickler):
    """Fails on a class that a later release, or a later pandas, would be free to move."""

    def find_class(self, module, name):
        if not module.startswith(("numpy", "builtins")):
            assert name in vars(__import__(module, fromlist=[name]))["__all__"]
            assert module in ("pyscreen", "pyscreen.compat", "pyscreen.rules", "pyscreen.simulate")
        return super().find_class(module, name)


@pytest.mark.parametrize("version", range(1, _pickling.FORMAT + 1))
def test_every_released_format_opens_whole(version):
    with open(FOLDER / f"format{version}.pickle", "rb") as file:
        stored, fresh = PublicOnly(file).load(), objects()
    result = stored["result"]
    pd.testing.assert_frame_equal(result.to_frame(), fresh["result"].to_frame(), rtol=1e-8)
    if version < 5:  # which had no effects
        fresh["result"].se = None
        with pytest.raises(ValueError, match="an earlier pyscreen saved it"):
            result.effects()
    else:
        pd.testing.assert_frame_equal(result.effects(), fresh["result"].effects(), rtol=1e-6)
    assert result.summary() == fresh["result"].summary()
    assert result.details.keys() <= fresh["result"].details.keys()
    assert result.plot().get_ylabel() == "drop in deviance"
    fits = [kept["result"].refit(kept["X"], kept["y"]).params_ for kept in (stored, fresh)]
    pd.testing.assert_series_equal(*fits)
    assert stored["rules"] == fresh["rules"]
    assert_allclose(stored["simulation"].y.time, fresh["y"].time)
    assert stored["simulation"].groups is None
    assert stored["y"]._labels.tolist() == fresh["y"]._labels.tolist()


@pytest.mark.parametrize("version", range(2, _pickling.FORMAT + 1))
def test_groups_fits_and_cross_validation_open_whole(version):
    with open(FOLDER / f"format{version}.pickle", "rb") as file:
        stored, fresh = PublicOnly(file).load(), objects()
    assert stored["grouped"].summary() == fresh["grouped"].summary()
    X, counts, boosted = fresh["X"], fresh["y"].time, (stored["boosted"], fresh["boosted"])
    assert_allclose(*(fit.predict(X, adjust=fresh["site"]) for fit in boosted))
    assert_allclose(*(fit.details["path"] for fit in boosted))
    assert_allclose(*(fit.refit(X, counts).bse for fit in boosted))
    assert stored["validated"] == fresh["validated"]


@pytest.mark.parametrize("version", range(3, _pickling.FORMAT + 1))
def test_partitions_penalized_fits_and_compat_open_whole(version):
    with open(FOLDER / f"format{version}.pickle", "rb") as file:
        stored, fresh = PublicOnly(file).load(), objects()

    def pair(name, view):
        return view(stored[name]), view(fresh[name])

    X = fresh["X"]
    pd.testing.assert_frame_equal(*pair("partitioned", lambda found: found.by_group(partition=1)))
    assert_allclose(*pair("classes", lambda fit: fit.predict(X)), rtol=1e-6)
    pd.testing.assert_frame_equal(*pair("iterated", ps.Result.to_frame), rtol=1e-4)
    assert_allclose(*pair("compat", lambda fits: fits[0].predict(X)), rtol=1e-3)
    assert_allclose(*pair("compat", lambda fits: fits[1].screen))
    assert_allclose(*pair("spatial", lambda data: data.coordinates))
    assert repr(stored["validation"]) == repr(fresh["validation"])
    assert stored["ebic"] == fresh["ebic"]


@pytest.mark.parametrize("version", range(4, _pickling.FORMAT + 1))
def test_several_studies_open_whole(version):
    with open(FOLDER / f"format{version}.pickle", "rb") as file:
        stored, fresh = PublicOnly(file).load(), objects()
    X, y, fits = fresh["X"], fresh["y"].time, (stored["studies"], fresh["studies"])
    assert fits[0].summary() == fits[1].summary()
    assert_allclose(*(fit.predict(X, adjust=fresh["site"], study=1) for fit in fits), rtol=1e-6)
    assert_allclose(*(fit.refit(X, y, study=np.arange(40) // 20).to_frame() for fit in fits))


@pytest.mark.parametrize("version", range(5, _pickling.FORMAT + 1))
def test_factors_open_whole(version):
    with open(FOLDER / f"format{version}.pickle", "rb") as file:
        stored, fresh = PublicOnly(file).load()["factored"], objects()
    X = fresh["X"]
    assert_allclose(stored.factor_scores(X), fresh["factored"].factor_scores(X), atol=1e-9)
    assert_allclose(stored.predict(X), fresh["factored"].predict(X), rtol=1e-6)


@pytest.mark.parametrize("version", range(4, _pickling.FORMAT + 1))
def test_a_fitted_screener_opens_whole(version):
    with open(FOLDER / f"format{version}.pickle", "rb") as file:
        stored, fresh = PublicOnly(file).load()["screener"], objects()
    X = pd.DataFrame(fresh["X"], columns=list("abcdef"))
    assert stored.get_params() == fresh["screener"].get_params()
    assert_allclose(stored.transform(X), fresh["screener"].transform(X))
    assert_allclose(stored.fit(X, fresh["y"].time).scores_, fresh["screener"].scores_)


@pytest.mark.parametrize("family", FAMILIES)
def test_round_trip(family):
    X, y = sample(family)
    frame = pd.DataFrame(X).add_prefix("gene")
    result = ps.sis(frame, y, family=family, keep=ps.rules.Permutation())
    for again in PublicOnly(io.BytesIO(pickle.dumps(result))).load(), copy.deepcopy(result):
        assert_same(again, result)
        assert again.summary() == result.summary()
        assert again.transform(frame.iloc[:, ::-1]).equals(frame[result.names])


def test_a_newer_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_pickling, "FORMAT", _pickling.FORMAT + 1)
        stored = pickle.dumps(ps.rules.Top(1))
    with pytest.raises(ValueError, match="newer pyscreen"):
        pickle.loads(stored)
