"""Writing CSV and TSV, against pandas."""

import io

import numpy as np
import pandas as pd
import pytest

from pyscreen.io import _delimited

TEXTS = ["a", "", "a,b", "a\tb", 'say "x"', "a\nb", "a\rb", " é ", "-", "-1", "=1,2", "@x", "\tx"]
OBJECTS = [None, np.nan, pd.NA, pd.NaT, -3, 0.1, np.float64(2), ("a", 1), True, np.str_("+a")]


def written(frame, delimiter=",", labels=(), rows=slice(None)):
    order = np.arange(len(frame))[rows]
    _delimited.write_delimited((file := io.BytesIO()).write, frame, order, delimiter, labels)
    return file.getvalue().decode()


@pytest.mark.parametrize("chunk", [50, 2**16])
@pytest.mark.parametrize("delimiter", ",\t")
def test_every_kind_of_column_is_as_pandas_writes_it(delimiter, chunk, monkeypatch):
    monkeypatch.setattr(_delimited, "CHUNK", chunk)
    rng, n = np.random.default_rng(0), 9000
    x = np.where(rng.random(n) < 0.1, np.nan, rng.standard_normal(n))
    texts = [TEXTS[i % len(TEXTS)] for i in range(n)]
    frame = pd.DataFrame({
        "x": x, 'T[a,"b"]': x.astype(np.float32), "n": np.arange(n) - 5, "kept": x > 0,
        "text": texts, "string": pd.array(texts, "string"), "factor": pd.Categorical(texts),
        "any": pd.Series([OBJECTS[i % len(OBJECTS)] for i in range(n)], dtype=object),
    })  # fmt: skip
    for rows in np.s_[:, ::-2, :0]:
        expected = frame[rows].to_csv(index=False, sep=delimiter, lineterminator="\n")
        assert written(frame, delimiter, rows=rows).split("\n") == expected.split("\n")


def test_only_labels_are_kept_from_being_formulas():
    frame = pd.DataFrame({"name": ["-", "-1", -1, "=1,2", "a=b"], "other": "+"})
    assert written(frame, labels=["name"]) == "name,other\n-,+\n'-1,+\n-1,+\n\"'=1,2\",+\na=b,+\n"


def test_a_failure_to_write_is_raised():
    def write(data):
        if len(data) > 10:
            raise OSError("full")

    with pytest.raises(OSError, match="full"):
        _delimited.write_delimited(write, pd.DataFrame([[1, 2]]), np.zeros(10**5, int), ",", ())
