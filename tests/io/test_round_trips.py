"""Random tables come back from each format that is parsed here, and damage gives a clear error."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import pyscreen as ps
from pyscreen._data.predictors import as_matrix
from pyscreen._data.storages import banded
from tests.io import writers as w


def as_csv(X):
    X.to_csv("a.csv")
    return "a.csv"


FORMATS = {
    "csv": (w.measurements, as_csv),
    "geo": (w.measurements, lambda X: w.write("a.txt", w.series_matrix(X, ["a: 1"] * len(X)))),
    "gct 1.2": (w.measurements, lambda X: w.write("a.gct", w.gct(X), end="\r\n")),
    "gct 1.3": (w.measurements, lambda X: w.write("a.gct", w.gct(X, age=range(len(X))))),
    "10x": (w.counts, lambda X: w.write_10x("cells", X)),
    **{kind: (w.calls, writer) for kind, writer in w.GENOTYPES.items()},
}
PIECES = [b"", b"\n", b"\t", b" ", b'"', b"#", b"\0", b"\xff", b"-", b"9" * 12, b":", b"/", b"\x1f"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(banded, "BAND_BYTES", 1)
    monkeypatch.setattr(banded, "WIDEST_BAND_BYTES", 1)


def damaged(data, rng):
    at = rng.integers(len(data) + 1)
    if rng.random() < 0.2:
        return data[:at]
    return data[:at] + PIECES[rng.integers(len(PIECES))] + data[at + rng.integers(4) ** 3 :]


@pytest.mark.parametrize("kind", FORMATS)
def test_a_random_table_comes_back(kind):
    make, write = FORMATS[kind]
    for seed, (n, p) in enumerate(np.random.default_rng(0).integers(2, 26, (8, 2))):
        X = make(n, p, seed)
        w.assert_holds(ps.io.read_matrix(write(X)), X, w.names_in(kind, X))


@pytest.mark.parametrize("kind", FORMATS)
def test_damage_gives_a_table_or_an_error_that_names_the_file(kind):
    (make, write), rng, messages = FORMATS[kind], np.random.default_rng(0), []
    path = Path(write(make()))
    whole = path.read_bytes()
    for _ in range(25):
        path.write_bytes(damaged(whole, rng))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            try:
                as_matrix(ps.io.read_matrix(path)).read(slice(None))
            except ValueError as error:
                messages.append(str(error))
    assert messages
    assert [message for message in messages if str(path) not in message] == []
