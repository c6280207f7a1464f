"""Every sample meets its own outcome, in any container."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from anndata import AnnData
from bed_reader import open_bed, to_bed
from numpy.testing import assert_allclose

import pyscreen as ps
from pyscreen._data.samples import Samples, disagreement, join
from tests.samples import assert_same, sample

N = 40
VALUES, NUMBERS = sample("gaussian", N, 6)
IDS = pd.Index([f"Mouse {i}" for i in range(N)], name="sample_id")
X, Y = pd.DataFrame(VALUES, IDS).add_prefix("g"), pd.Series(NUMBERS, IDS, name="y")
AGE = pd.Series(np.sin(np.arange(N)) + VALUES[:, 0], IDS, name="age")
MIXED = np.random.default_rng(0).permutation(N)
TABLES = {
    "pandas": pd.DataFrame,
    "polars": lambda frame: pl.DataFrame(frame.reset_index().to_dict("list")),
    "arrow with an index": lambda frame: pa.table(pd.DataFrame(frame)),
    "arrow with a column": lambda frame: pa.table(frame.reset_index()),
}


def matches(ours, theirs):
    return list(join(Samples("a", ours.split(",")), Samples("b", theirs.split(","))).pairs)


def test_other_spellings_match_only_where_there_is_no_doubt():
    assert matches("s1,S 2,007,100000,5", "5.0,1e+05,7,s2,S1") == [(i, 4 - i) for i in range(5)]
    assert matches("a1,A1,b", "B,a1") == [(0, 1), (2, 0)]
    assert matches("ab,x", "Ab,AB") == []
    assert matches("1 12,1.10,1E5,", "11 2,1.1,100000,") == []
    assert matches("9007199254740993", "9007199254740992") == []


@pytest.mark.parametrize("ours", TABLES)
@pytest.mark.parametrize("theirs", TABLES)
def test_any_two_containers_are_joined_by_name(ours, theirs):
    features, y, age = TABLES[ours](X), TABLES[theirs](Y.iloc[MIXED]), TABLES[theirs](AGE[::-1])
    found, expected = ps.sis(features, y, adjust=age, keep=2), ps.sis(X, Y, adjust=AGE, keep=2)
    assert_same(found, expected)
    assert "40 matched by row label (X lost 0, y lost 0)" in found.summary()
    assert "samples" not in expected.summary()
    assert_allclose(found.refit(features, y, adjust=age).params, expected.refit(X, Y).params)
    fit = ps.penalized(X, Y, adjust=AGE, lambdas=0.1)
    assert_allclose(fit.predict(features, adjust=age), fit.predict(X, adjust=AGE))


@pytest.mark.parametrize("table", TABLES)
def test_survival_tables_and_clusters_are_joined_by_name(table):
    times = pd.DataFrame({"time": np.exp(Y), "status": np.arange(N) % 4 > 0})
    found = ps.sis(X, TABLES[table](times.iloc[MIXED]), family="cox")
    assert_same(found, ps.sis(X, times, family="cox"))
    cage = pd.Series(np.arange(N) // 4, IDS, name="cage")
    found = ps.eescreen(X, Y, clusters=TABLES[table](cage.iloc[MIXED]))
    assert_same(found, ps.eescreen(X, Y, clusters=cage))


def test_labels_of_another_type_or_case():
    numbered = X.set_axis(100 + np.arange(N))
    for labels in numbered.index.map(str), numbered.index * 1.0, numbered.index.map("{:05}".format):
        assert_same(ps.sis(numbered, Y.set_axis(labels).iloc[MIXED]), ps.sis(X, Y))
    assert_same(ps.sis(AnnData(VALUES), pd.Series(NUMBERS).iloc[MIXED]), ps.sis(X, Y))
    assert "40 in another case" in ps.sis(X, Y.rename(str.upper)).summary()


def test_a_failed_join_counts_and_shows_both_sides():
    with pytest.raises(
        ValueError, match=r"X has 'Mouse 0'.*40 in all.*y has '0'.*only row numbers"
    ):
        ps.sis(X, Y.reset_index(drop=True))
    with pytest.raises(ValueError, match="By their labels, only X has 'Mouse 0'"):
        ps.sis(X, Y, adjust=AGE[1:])
    twice = {"Mouse 3": "Mouse 4"}
    with pytest.raises(ValueError, match=r"some repeat \('Mouse 4', 'Mouse 4'; 2 rows"):
        ps.sis(X.rename(twice), Y.rename(twice)[::-1])


def test_two_part_ids(tmp_path):
    calls, families, members = (VALUES > 0) * 1.0, np.arange(N) // 4, np.arange(N) % 4
    to_bed(tmp_path / "a.bed", calls, {"fid": families.astype(str), "iid": members.astype(str)})
    y = pd.DataFrame({"IID": members, "FID": families, "y": NUMBERS}).iloc[MIXED]
    for form in y.set_index(["IID", "FID"]), pl.DataFrame(y.to_dict("list")):
        assert_same(ps.sis(open_bed(tmp_path / "a.bed"), form), ps.sis(calls, NUMBERS), 1e-12)
    with pytest.raises(ValueError, match="some repeat"):
        ps.sis(open_bed(tmp_path / "a.bed"), y.set_index("IID")["y"])


def test_the_row_numbers_that_arrow_remembers():
    plain, y = X.reset_index(drop=True), Y.reset_index(drop=True)
    assert_same(ps.sis(pa.table(plain[9:]), y[9:][::-1]), ps.sis(X[9:], Y[9:]))
    assert_same(ps.sis(pa.table(plain), Y, adjust=AGE[::-1]), ps.sis(X, Y, adjust=AGE))
    with pytest.warns(UserWarning, match="aligned by their index"):
        assert_same(ps.sis(pa.table(plain), y[::-1]), ps.sis(X, Y))
    age = pa.table(pd.DataFrame({"age": AGE.to_numpy()}, np.arange(N) ** 2))
    assert ps.sis(VALUES, NUMBERS, adjust=age).summary().count("'age'\n") == 1


def test_an_id_that_repeats_is_a_variable():
    pairs = {"patient_id": [f"p{i // 2}" for i in range(N)]}
    assert_same(ps.sis(X, Y, adjust=pl.DataFrame(pairs)), ps.sis(X, Y, adjust=pairs))


@pytest.mark.parametrize(
    ("ours", "theirs", "wrong"),
    [
        ("a b c", "A b c", None), ("a b c", "c b a", True), ("a b c", "z c b", True),
        ("a b c", "a b z", False), ("a b c", "x y z", False), ("a b c", "x x y", None),
        ("a a b", "a b a", True), ("a a b", "a a b", None), ("1 2 3", "3 2 1", True),
        ("1 2 3", "2 3 5", None), ("a b c", "1 2 3", None),
    ],
)  # fmt: skip
def test_what_names_say_against_position(ours, theirs, wrong):
    found = disagreement(Samples("x", ours.split()), Samples("y", theirs.split()))
    assert (found and found[1]) is wrong
