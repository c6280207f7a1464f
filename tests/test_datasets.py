import runpy
from pathlib import Path

import numpy as np

import pyscreen as ps


def test_golub():
    X, y = ps.datasets.load_golub()
    assert X.columns.is_unique
    assert X.index.equals(y.index)
    assert y.tolist() == [0] * 27 + [1] * 11
    assert X.columns.tolist() == ps.datasets.golub_genes().index.tolist()
    # The source standardizes each sample, and rounds to five decimals.
    np.testing.assert_allclose(X.mean(axis=1), 0, atol=1e-5)
    np.testing.assert_allclose(X.std(axis=1), 1, atol=1e-5)


def test_each_load_is_a_fresh_copy():
    X, _ = ps.datasets.load_golub()
    X.iloc[0, 0] = 99
    assert ps.datasets.load_golub()[0].iloc[0, 0] != 99


def test_the_demo_prints_the_genes(capsys):
    runpy.run_path(Path(__file__).parents[1] / "vignettes" / "golub.py")
    assert "Zyxin" in capsys.readouterr().out
