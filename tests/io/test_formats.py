"""Binary formats, second files, groups and output."""

import json
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import pyscreen as ps
from tests.io.tables import N, assert_read, table

X, Y = table().drop(columns="y"), table()["y"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_screens(data, X=X, y=Y, names=True):
    found, expected = ps.sis(data.X, data.y), ps.sis(X, y)
    assert_allclose(found.scores, expected.scores, rtol=1e-12)
    assert found.names == (expected.names if names else [f"x{j}" for j in expected.selected])


def test_workbooks():
    frame = table().rename(columns={"=SUM(1)": "c"})
    with pd.ExcelWriter("a.xlsx") as book:
        pd.DataFrame({"Notes": ["about"]}).to_excel(book, sheet_name="Notes", index=False)
        frame.to_excel(book, sheet_name="Data", startrow=2, startcol=1)
        book.sheets["Data"]["A1"] = "A title"
    assert_read(ps.io.read_data("a.xlsx", "y"), frame)
    with pd.ExcelWriter("a.xlsx", mode="a") as book:
        frame.T.to_excel(book, sheet_name="Tall")
    with pytest.raises(ValueError, match=r"2 sheets.*'Data', 'Tall'"):
        ps.io.read_data("a.xlsx", "y")
    assert_read(ps.io.read_data("a.xlsx", "y", key="tall"), frame)


@pytest.mark.parametrize("frame", [table(), table().reset_index(), table().T])
def test_parquet(frame):
    frame.to_parquet("a.parquet")
    assert_read(ps.io.read_data("a.parquet", "y"))


def test_factors_keep_their_order_and_reach_distance_correlation():
    frame = table().assign(
        y=pd.Categorical(["a", "b"] * 7, ["b", "a"]), f=pd.Categorical([1] * 7 + [2] * 7)
    )
    frame = frame.assign(f=frame["f"].cat.rename_categories(["u", "v"]))
    frame.to_parquet("a.parquet")
    data = ps.io.read_data("a.parquet", "y")
    assert list(data.y.cat.categories) == ["b", "a"]
    assert_array_equal(
        ps.dc_sis(data.X, data.y).scores, ps.dc_sis(frame.drop(columns="y"), frame["y"]).scores
    )


def test_arrays_are_joined_by_position():
    import h5py
    import zarr

    Y.to_csv("y.csv", index=False)
    np.save("a.npy", X.to_numpy())
    np.save("tall.npy", X.to_numpy().T)
    with h5py.File("a.h5", "w") as file:
        file["group/X"] = X.to_numpy()
    zarr.save("a.zarr", X.to_numpy())
    for path in "a.npy", "tall.npy", "a.h5", "a.zarr":
        data = ps.io.read_data(path, "y", phenotypes="y.csv")
        assert not data.X.resident
        assert_screens(data, names=False)
    Y.to_csv("y.csv")
    with pytest.warns(UserWarning, match="row by row"):
        ps.io.read_data("a.npy", "y", phenotypes="y.csv")
    Y[1:].to_csv("y.csv")
    with pytest.raises(ValueError, match="no IDs to join"):
        ps.io.read_data("a.npy", "y", phenotypes="y.csv")
    np.save("objects.npy", np.array([[{}, 1]], object))
    with pytest.raises(ValueError, match="cannot be read"):
        ps.io.read_matrix("objects.npy")


@pytest.mark.parametrize("kind", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_h5ad(kind):
    import anndata

    layers = {"squares": kind(X.to_numpy() ** 2)}
    data = anndata.AnnData(
        kind(X.to_numpy()), Y.to_frame(), pd.DataFrame(index=X.columns), layers=layers
    )
    data.write_h5ad("a.h5ad")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of defaults that are to change
        data.write_zarr("a.zarr")
    assert_screens(ps.io.read_data("a.zarr", "y"))
    assert_screens(ps.io.read_data("a.h5ad", "y"))
    assert_screens(ps.io.read_data("a.h5ad", "y", key="squares"), X**2)
    assert_screens(ps.io.read_data("a.h5ad", "y", drop="tp53"), X.drop(columns="TP53"))


def test_plink():
    from bed_reader import to_bed

    calls = np.random.default_rng(0).integers(0, 3, (N, 4)).astype(float)
    calls[2, 1] = np.nan
    status = np.array([-9, 0] + [1, 2] * 6)
    about = {"iid": list(X.index), "sid": list("abcd"), "pheno": status.astype(str)}
    to_bed("a.bed", calls, about)
    with pytest.warns(UserWarning, match="Left out 2 samples"):
        data = ps.io.read_data("a.bed", "phenotype", complete_cases=True)
    found = ps.sis(data.X, data.y, missing="mean")
    assert_allclose(found.coef, ps.sis(calls[2:], status[2:], missing="mean").coef)
    traits = pd.DataFrame({"#FID": 0, "IID": X.index, "y": Y.to_numpy()})[::-1]
    traits.to_csv("traits.txt", sep=" ", index=False)
    assert_array_equal(ps.io.read_data("a.bed", "y", phenotypes="traits.txt").y, Y)
    to_bed("a.bed", calls, {"iid": np.arange(1, N + 1).astype(str)})
    traits.assign(IID=np.arange(N, 0, -1))[1:].to_csv("traits.txt", sep=" ", index=False)
    with pytest.warns(UserWarning, match="Left out 1 sample"):
        assert_array_equal(ps.io.read_data("a.bed", "y", phenotypes="traits.txt").y, Y[:-1])
    with open("a.bed", "ab") as file:
        file.write(b"\0")
    with pytest.raises(ValueError, match="does not fit"):
        ps.io.read_matrix("a.bed")


R_FILES = {
    "frame.rds": "saveRDS(d, f)",
    "tibble.rds": "saveRDS(structure(d, class = c('tbl_df', 'tbl', 'data.frame')), f)",
    "matrix.rds": "saveRDS(as.matrix(d), f)",
    "tall.rds": "saveRDS(t(d), f)",
    "list.rds": "saveRDS(list(x = x, y = y), f)",
    "two.RData": "save(x, y, file = f)",
    "tall.RData": "{x <- t(x); save(x, y, file = f)}",
    "samples.RData": "{about <- d[14:1, 'y', drop = FALSE]; save(x, about, file = f)}",
    "ids.RData": "{p <- data.frame(sample_id = rownames(d), y)[14:1, ]; save(x, p, file = f)}",
    "column.rds": "saveRDS(list(x = x, y = matrix(y)), f)",
    "named.RData": "{y <- rev(setNames(y, rownames(x))); save(x, y, file = f)}",
    "sparse.RData": "{x <- Matrix::Matrix(t(x), sparse = TRUE); save(x, y, file = f)}",
    "a.csv": "write.csv(d, f)",
    "b.csv": "write.csv2(d, f)",
    "a.txt": "write.table(d, f)",
    "b.txt": "write.table(t(d), f, sep = '\\t', quote = FALSE)",
}


@pytest.mark.parametrize("name", R_FILES)
def test_what_r_writes(r, name):
    frame = table().rename(columns={"Gène 2": "gene 2"})
    frame.to_csv("clean.csv")
    r.evaluate(
        "local({d <- read.csv('clean.csv', row.names = 1, check.names = FALSE); "
        f"x <- as.matrix(d[1:4]); y <- d$y; f <- '{name}'; {R_FILES[name]}; 0}})"
    )
    assert_screens(ps.io.read_data(name, "y"), frame.drop(columns="y"))


def test_rs_factors_missing_values_and_survival(r):
    r.evaluate(
        "local({x <- matrix(c(NA, 2:12), 6); g <- factor(rep(c('a', 'b'), 3), c('b', 'a')); "
        "s <- survival::Surv(6:1, rep(0:1, 3)); save(x, g, s, file = 'a.rda'); 0})"
    )
    data = ps.io.read_data("a.rda", time="time", event="status", adjust="g")
    assert_array_equal(data.X["x0"], [np.nan, 2, 3, 4, 5, 6])
    assert (data.y.time[0], data.y.event.sum()) == (6, 3)
    assert list(data.adjust["g"].cat.categories) == ["b", "a"]


@pytest.mark.parametrize("tall", [False, True])
@pytest.mark.parametrize("numbered", [False, True])
def test_phenotypes_are_joined_by_id(tall, numbered):
    ids = pd.Index([str(100 + 3 * i) for i in range(N)] if numbered else X.index, name="mouse")
    features, y = X.set_axis(ids), Y.set_axis(ids)
    (features.T if tall else features).to_csv("x.csv")
    y[::-1].reset_index().to_csv("y.csv")
    expected = table().set_axis(ids)
    options = {"id": "mouse"} if tall and numbered else {}
    assert_read(ps.io.read_data("x.csv", "y", phenotypes="y.csv", **options), expected)
    y[:1:-1].to_csv("y.csv")
    with pytest.warns(UserWarning, match="Left out 2 samples"):
        assert_read(ps.io.read_data("x.csv", "y", phenotypes="y.csv", **options), expected[2:])
    pd.concat([y, y[:1]]).to_csv("y.csv")
    with pytest.raises(ValueError, match="twice"):
        ps.io.read_data("x.csv", "y", phenotypes="y.csv", **options)


def test_ids_that_disagree_are_not_joined_by_row_number():
    X.reset_index().to_csv("x.csv")
    Y.rename("t{}".format).reset_index().to_csv("y.csv")
    with pytest.raises(ValueError, match=r"No sample of x.csv .'s0'.* is in y.csv .'ts0'"):
        ps.io.read_data("x.csv", "y", phenotypes="y.csv")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.gmt", "A\thttp\ttp53\ta,b\t\nB\t\ta,b\tMYC\nC\t\tMYC\n"),
        ("a.csv", 'gene,set\nTP53,A\n"a,b",A\n"a,b",B\nMYC,C\nGène 2,NA\n'),
        ("a.tsv", "A\tTP53\nA\ta,b\nB\ta,b\nC\tMYC\n"),
    ],
)
def test_groups(tmp_path, name, text):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.warns(UserWarning, match="1 member .*'MYC'"):
        assert ps.io.read_groups(name, X) == {"A": ["TP53", "a,b"], "B": ["a,b"]}
    with pytest.raises(ValueError, match="same kind of names"):
        ps.io.read_groups(name, X.to_numpy())


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    (tmp_path / "a.rds").touch()
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(ImportError, match=r"needs rdata.*\[files\]"):
        ps.io.read_matrix("a.rds")


def test_output(tmp_path):
    result = ps.sis(X, Y, keep=3, given="=SUM(1)")
    ps.io.write_result(result, "a.csv")
    written = pd.read_csv("a.csv", float_precision="round_trip")
    assert written["name"].tolist() == ["'=SUM(1)", *result.names[1:]]
    assert_array_equal(written["score"], result.scores[result.selected])
    ps.io.write_result(result, "a.json", all_rows=True)
    rows = json.loads((tmp_path / "a.json").read_bytes(), parse_constant=pytest.fail)["rows"]
    assert (len(rows), rows[0]["name"], rows[0]["pvalue"]) == (4, "=SUM(1)", None)
    ps.io.write_result(ps.sis(X, Y, keep=ps.rules.Threshold(2)), "a.tsv")
    assert pd.read_csv("a.tsv", sep="\t").shape == (0, 12)


def test_a_failure_leaves_the_old_file(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    result = ps.sis(X, Y, keep=4, feature_names=["a", "b", "c", "\ud800"])
    with pytest.raises(UnicodeError):
        ps.io.write_result(result, "a.csv")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_join_takes_the_right_ids():
    ids, back = np.arange(1, N + 1), slice(None, None, -1)

    def joined(features, traits, **options):
        features.to_csv("x.csv")
        traits.to_csv("y.csv")
        return ps.io.read_data("x.csv", "y", phenotypes="y.csv", **options).y.to_numpy()

    plain, traits = X.reset_index(drop=True), pd.DataFrame({"y": Y.to_numpy()})
    both = traits.assign(patient_id=ids[back], sample_id=ids)[back].reset_index(drop=True)
    assert_array_equal(joined(plain.assign(sample_id=ids), both), Y)
    assert_array_equal(joined(plain.assign(sample_id=ids).drop([1, 4]), both), np.delete(Y, [1, 4]))
    with pytest.raises(ValueError, match="Several columns"):
        joined(plain.assign(id=ids), both)
    assert_array_equal(joined(plain.assign(id=ids), both, id="sample_id"), Y)
    assert_array_equal(joined(X, traits.assign(Run=X.index)[back].reset_index(drop=True)), Y)
    with pytest.warns(UserWarning, match="row by row"):
        assert_array_equal(joined(plain, traits.assign(id=ids)), Y)


def test_a_response_without_a_name_leaves_the_features_whole():
    np.save("x.npy", X.to_numpy())
    np.save("y.npy", Y.to_numpy())
    assert_screens(ps.io.read_data("x.npy", "x0", phenotypes="y.npy"), names=False)


def test_the_index_of_an_arrow_table_is_no_feature():
    import pyarrow as pa

    assert_array_equal(ps.sis(pa.table(X[::-1]), Y).scores, ps.sis(X[::-1], Y).scores)
