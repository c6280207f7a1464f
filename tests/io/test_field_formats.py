"""The formats of expression data, of statistical packages and of Bioconductor, and archives."""

import bz2
import gzip
import lzma
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

import pyscreen as ps
from pyscreen import _memory
from pyscreen.io import _bytes
from tests.io import writers as w

X, COUNTS = w.measurements(), w.counts()
Y = pd.Series(np.arange(14) * 1.25, X.index, name="y")
read_data, read_matrix = ps.io.read_data, ps.io.read_matrix


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_geo_characteristics_are_found_by_name_on_any_line():
    pairs = [(f"bmi: {y}", f"status: {'ab'[i % 2]}")[:: (-1) ** (i // 3)] for i, y in enumerate(Y)]
    rows = w.series_matrix(X, *zip(*pairs, strict=True), [f"age: {i or 'old'}" for i in range(14)])
    data = read_data(w.write("a.txt.gz", rows), "BMI", adjust="status")
    w.assert_holds(data.X, X)
    assert (data.y.tolist(), data.features_in) == (Y.tolist(), "rows")
    assert data.adjust["status"].tolist() == list("ab") * 7
    moved = [row if not row or row[0][0] == "!" else row[1:] + row[:1] for row in rows]
    w.assert_holds(read_matrix(w.write("a.txt", moved)), X)
    with pytest.raises(ValueError, match="'age' has 'old'"):
        read_data("a.txt.gz", "age")
    with pytest.raises(ValueError, match=r"cut short.*table_end"):
        read_matrix(w.write("a.txt", rows[:-2]))
    with pytest.warns(UserWarning, match="declares 5 features, but is cut to 4"):
        read_matrix(w.write("a.txt", rows[:-2] + rows[-1:]))


def test_a_series_without_measurements_serves_as_phenotypes():
    w.write("a.txt", w.series_matrix(X.iloc[:, :0], [f"y: {y}" for y in Y]))
    with pytest.raises(ValueError, match="no measurements"):
        read_matrix("a.txt")
    X[::-1].rename("biopsy {}".format).T.to_csv("x.csv")
    assert_array_equal(read_data("x.csv", "y", phenotypes="a.txt").y, Y[::-1])


def test_gct():
    w.assert_holds(read_matrix(w.write("a.gct", w.gct(X)), drop="Description"), X)
    w.assert_holds(read_matrix("a.gct", id="Description"), X, X.columns.str.upper())
    rows = w.gct(X, age=range(14), dose=[-666, *Y[1:]])
    with pytest.warns(UserWarning, match="Left out 1 sample"):
        data = read_data(w.write("a.gct", rows), "dose", complete_cases=True)
    w.assert_holds(data.X, X[1:])
    assert_array_equal(data.y, Y[1:])
    with pytest.raises(ValueError, match="cut short: it declares 5 features of 14 samples"):
        read_matrix(w.write("a.gct", rows[:-1]))
    with pytest.raises(ValueError, match="does not fit its second line"):
        read_matrix(w.write("a.gct", rows + rows[-1:]))


@pytest.mark.parametrize("labels", ["0 1 ", "well ill ", "b a "])
def test_cls(labels):
    w.write("a.gct", w.gct(X))
    Path("a.cls").write_text(f"14 2 1\n#well ill\n{labels * 7}")
    y = read_data("a.gct", "class", phenotypes="a.cls").y
    assert (y.tolist(), list(y.cat.categories)) == (["well", "ill"] * 7, ["well", "ill"])
    Path("a.cls").write_text(f"14 2 1\n#well ill\n{labels * 6}")
    with pytest.raises(ValueError, match="cut short"):
        read_data("a.gct", "class", phenotypes="a.cls")


def test_cls_of_numbers_and_one_in_doubt():
    w.write("a.gct", w.gct(X))
    w.write("a.cls", [["#numeric"], ["#age"], range(14), ["#y"], Y])
    assert_array_equal(read_data("a.gct", "y", phenotypes="a.cls").y, Y)
    Path("a.cls").write_text("14 2 1\n# well ill\n" + "1 0 " * 7)
    with pytest.warns(UserWarning, match="GSEA would"):
        assert read_data("a.gct", "class", phenotypes="a.cls").y.tolist() == ["ill", "well"] * 7


def test_featurecounts():
    rows = [
        ['# Program:featureCounts v2.0.3; Command:"featureCounts" "--extraAttributes" "level" '],
        ["Geneid", "Chr", "Start", "End", "Strand", "Length", "level", *X.index],
        *([name, 1, 100, 900, "+", 801, 2, *COUNTS[name]] for name in X),
    ]
    w.assert_holds(read_matrix(w.write("a.txt", rows)), COUNTS)
    w.assert_holds(read_matrix("a.txt", features_in="rows", drop=["Start", "Length"]), COUNTS)
    w.assert_holds(read_matrix(w.write("a.txt", [row[::-1] for row in rows])), COUNTS[::-1])
    with pytest.raises(ValueError, match="has no data"):
        read_matrix(w.write("a.txt", rows[:2]))


@pytest.mark.parametrize("level", ["patient", "sample"])
def test_cbioportal_joins_patients_to_samples(level):
    head = [["#A", "B"], ["#About a", "About b"], ["#STRING", "NUMBER"], ["#1", 1]]
    patients = [[f"p{i}", y if i else "[Not Available]"] for i, y in enumerate(Y)]
    samples = [[f"p{i}", name] for i, name in enumerate(X.index)]
    w.write("data_clinical_patient.txt", [*head, ["PATIENT_ID", "AGE"], *patients[::-1]])
    w.write("data_clinical_sample.txt", [*head, ["PATIENT_ID", "SAMPLE_ID"], *samples])
    X.T.to_csv("x.txt", sep="\t", index_label="Hugo_Symbol")
    with pytest.warns(UserWarning, match="Left out 1 sample"):
        data = read_data(
            "x.txt", "age", phenotypes=f"data_clinical_{level}.txt", complete_cases=True
        )
    w.assert_holds(data.X, X[1:])
    assert_array_equal(data.y, Y[1:])


def test_qiime_declares_its_classes():
    head = [["#SampleID", "y", "cage"], ["#q2:types", "numeric", "categorical"], ["# a remark"]]
    w.write("a.tsv", head + [[name, Y[name], i % 3] for i, name in enumerate(X.index)][::-1])
    X.to_csv("x.csv")
    data = read_data("x.csv", "y", adjust="cage", phenotypes="a.tsv")
    assert_array_equal(data.y, Y)
    assert data.adjust["cage"].cat.codes.tolist() == [i % 3 for i in range(14)]


def test_10x_folders():
    w.assert_holds(read_matrix(w.write_10x("geo", COUNTS, prefix="GSM1_")), COUNTS)
    w.write_10x("outs/hg19", COUNTS, ["Antibody Capture"] + ["Gene Expression"] * 4)
    with pytest.warns(UserWarning, match="1 feature .* not genes"):
        w.assert_holds(read_matrix("outs"), COUNTS.iloc[:, 1:])
    w.assert_holds(read_matrix("outs", key="antibody capture", id="id"), COUNTS[["g0"]], ["ENSg0"])
    w.write("geo/GSM1_barcodes.tsv.gz", [["a"]])
    with pytest.raises(ValueError, match=r"14 barcodes, but .* has 1\. One is cut short"):
        read_matrix("geo")
    os.remove("geo/GSM1_barcodes.tsv.gz")
    with pytest.raises(FileNotFoundError, match=r"needs its barcodes\.tsv"):
        read_matrix("geo")


@pytest.mark.parametrize(
    ("group", "ids", "names"),
    [("matrix", "features/id", "features/name"), ("hg19", "genes", "gene_names")],
)
def test_10x_hdf5(group, ids, names):
    import h5py

    stored = sparse.csc_array(COUNTS.to_numpy().T)
    with h5py.File("a.h5", "w") as file:
        for part in "data", "indices", "indptr", "shape":
            file[f"{group}/{part}"] = getattr(stored, part)
        for part, texts in (ids, "ENS" + X.columns), (names, X.columns), ("barcodes", X.index):
            file[f"{group}/{part}"] = texts.to_numpy("S")
    w.assert_holds(read_matrix("a.h5"), COUNTS)


def test_matrix_market():
    rows = w.market(COUNTS)
    Y.to_csv("y.csv", index=False)
    data = read_data(w.write("a.mtx", rows, " "), "y", phenotypes="y.csv")
    assert_array_equal(data.X.read(slice(5)), COUNTS)
    with pytest.raises(ValueError, match="cut short"):
        read_matrix(w.write("a.mtx", rows[:-1], " "))
    with pytest.raises(ValueError, match="',' in a number"):
        read_matrix(w.write("a.mtx", [*rows[:-1], [1, 1, "1,5"]], " "))
    assert (
        read_matrix(w.write("a.mtx", [rows[0], [2, 2, 1], [1, 1, 1.5]], " ")).read(slice(1))[0]
        == 1.5
    )


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_and_declared_missing_values(kind):
    import pyreadstat

    code = "a" if kind == "dta" else 99
    about = pd.DataFrame({
        "id": X.index, "y": [code, *Y[1:]], "stage": [3.0, 1, 2, 2, 1, 3, 1] * 2,
        "relapse": [0.0, 1] * 7, "age": [999.0, *range(13)],
    })  # fmt: skip
    labels = {
        "stage": {1: "low", 2: "middle", 3: "high"}, "relapse": {0: "free", 1: "back"},
        "age": {999: "refused"},
    }  # fmt: skip
    missing = {"missing_user_values" if kind == "dta" else "missing_ranges": {"y": [code]}}
    path = f"a.{kind}"
    getattr(pyreadstat, f"write_{kind}")(about, path, variable_value_labels=labels, **missing)
    X.to_csv("x.csv")
    options = {"phenotypes": path, "adjust": "stage", "complete_cases": True}
    with pytest.warns(UserWarning, match="Left out 1 sample"):
        data = read_data("x.csv", time="y", event="relapse", **options)
    assert_array_equal(data.y.time, Y[1:])
    assert_array_equal(data.y.event, about["relapse"][1:])
    assert list(data.adjust["stage"].cat.categories) == ["low", "middle", "high"]
    assert_array_equal(data.adjust["stage"].cat.codes + 1, about["stage"][1:])
    with pytest.warns(UserWarning, match="999 is 'refused'"):
        read_data("x.csv", "age", phenotypes=path)
    pyreadstat.write_sav(about[["id", "stage"]], "b.sav", variable_value_labels=labels)
    with pytest.warns(UserWarning, match="screened by their codes: 'stage'"):
        assert_array_equal(read_matrix("b.sav")["stage"], about["stage"])
    table = about[["id", "stage"]].assign(y=np.arange(14) + 0.5, end=np.arange(14) % 3)
    labels["end"] = {0: "well", 1: "back", 2: "gone"}
    pyreadstat.write_sav(table, "c.sav", variable_value_labels=labels)
    data = read_data("c.sav", time="y", event="end", cause=1, categorical="stage")
    assert list(data.X["stage"].cat.categories) == ["low", "middle", "high"]
    assert_array_equal(data.y.competing, table["end"] == 2)


@pytest.mark.parametrize("kind", ["sav", "dta", "xport"])
def test_a_package_table_whole_and_cut(kind):
    import pyreadstat

    path = Path("a.xpt" if kind == "xport" else f"a.{kind}")
    getattr(pyreadstat, f"write_{kind}")(X.rename_axis("id").reset_index(), str(path))
    w.assert_holds(read_matrix(path), X)
    path.write_bytes(path.read_bytes()[:-240])
    with pytest.raises(ValueError, match="cut short"):
        read_matrix(path)


def test_archives():
    import pyarrow as pa

    text = X.to_csv().encode()
    packed = {"bz2": bz2.compress(text, 1), "xz": lzma.compress(text), "bgz": w.bgzip(text)}
    for ending, data in (packed | {"zst": pa.compress(text, "zstd", asbytes=True)}).items():
        (path := Path(f"a.csv.{ending}")).write_bytes(data)
        w.assert_holds(read_matrix(path), X)
        path.write_bytes(data[:-28])
        with pytest.raises(ValueError, match=r"cut short|Truncated"):
            read_matrix(path)
    X.to_excel("a.xlsx")
    for name, data in ("a.csv", text), ("a.xlsx", Path("a.xlsx").read_bytes()):
        with zipfile.ZipFile("a.zip", "w") as archive:
            for other in "data/", "__MACOSX/data/._a.csv", "README.txt":
                archive.writestr(other, "")
            archive.writestr(f"data/{name}", data)
        assert np.allclose(read_matrix("a.zip"), X, rtol=1e-14, atol=0, equal_nan=True)
    with zipfile.ZipFile("a.zip", "a") as archive:
        archive.writestr("b.csv", text)
    with pytest.raises(ValueError, match="zip archive of 2 files"):
        read_matrix("a.zip")


def test_a_packed_file_too_large_for_memory_is_refused_from_its_start(monkeypatch):
    digits = np.random.default_rng(0).integers(48, 58, 2 * 10**6, np.uint8)
    digits[1::2] = ord(",")
    Path("a.csv.gz").write_bytes(gzip.compress(digits.tobytes(), 1)[:-9])  # its end is not reached
    Path("limit").write_text("5000000\n")
    monkeypatch.setattr(_memory, "CONTAINER_LIMITS", ["limit"])
    monkeypatch.setattr(_bytes, "STEP", 2**19)
    with pytest.raises(
        MemoryError, match=r"about [12]\.\d MB when unpacked.* 5.0 MB.*stays on disk"
    ):
        read_matrix("a.csv.gz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.bcf", w.bgzip(b"BCF\2\2"), "is BCF.*plink2 --bcf"),
        ("a.ped", b"F s1 0 0 1 2 1 1\n" * 5, "PLINK's .ped.*--pedmap"),
        ("a.loom", b"\x89HDF\r\n\x1a\n\0", "is Loom"),
        ("a.txt.gz", gzip.compress(b"^DATABASE = Geo\n"), "SOFT.*series matrix"),
        ("a.csv", b"<!DOCTYPE html>\n<p>a,b\n", "web page"),
        ("a.npz", b"PK\3\4", "numpy.save"),
        ("a.bed", b"chr1\t1\t9\n", "genomic intervals"),
        ("a.h5ad.gz", gzip.compress(b"\x89HDF"), "Unpack it first"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(name, content, message):
    Path(name).write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_matrix(name)


def test_a_table_of_text_may_have_a_known_extension():
    X.to_csv("a.mat")
    w.assert_holds(read_matrix("a.mat"), X)


def in_r(r, code):
    X.assign(y=Y).to_csv("clean.csv")
    start = "d <- read.csv('clean.csv', row.names = 1); x <- as.matrix(d[1:5]); back <- d[14:1, ]"
    r.evaluate(f"local({{{start}; {code}; 0}})")


def test_r_vectors_are_joined_by_their_names(r):
    in_r(
        r,
        "word <- setNames(ifelse(back$y > 5, 'high', 'low'), rownames(back)); "
        "group <- factor(word, c('low', 'high')); s <- survival::Surv(back$y + 1, back$y > 5); "
        "rownames(s) <- rownames(back); f <- function(a) a; "
        "save(x, word, group, s, f, file = 'a.rda')",
    )
    data = read_data("a.rda", time="time", event="status", adjust=["word", "group"])
    assert_array_equal(data.y.time, Y + 1)
    assert_array_equal(data.adjust["word"] == "high", Y > 5)
    assert_array_equal(data.adjust["group"].cat.codes, Y > 5)


def test_r_frames_with_repeated_names_and_matrix_columns(r):
    in_r(
        r,
        "f <- d[1:2]; names(f)[2] <- 'g0'; f$m <- x[, 3:5]; "
        "f$s <- survival::Surv(d$y + 1, d$y > 5); "
        "saveRDS(f, 'a.rds')",
    )
    with pytest.warns(UserWarning, match="repeat"):
        data = read_data("a.rds", time="time", event="status")
    assert list(data.X) == ["g0", "g0.1", "m.g2", "m.g3", "m.g4"]
    assert np.allclose(data.X, X, rtol=1e-14, atol=0, equal_nan=True)
    assert_array_equal(data.y.event, Y > 5)


def test_r_classes_that_recode_their_numbers(r):
    in_r(
        r,
        "big <- readBin(writeBin(c(7L, 0L, 0L, 1L), raw(), endian = 'little'), 'double', 2, "
        "endian = 'little'); f <- data.frame(a = 1:2, b = 1:2); "
        "f$a <- structure(big, class = 'integer64'); "
        "f$b <- structure(c(99, 5), na_values = 99, class = 'haven_labelled_spss'); "
        "saveRDS(f, 'a.rds'); saveRDS(structure(1:3, class = 'Seurat'), 'b.rds')",
    )
    assert_array_equal(read_matrix("a.rds"), [[7, np.nan], [2**32, 5]])
    with pytest.raises(ValueError, match=r"as\.SingleCellExperiment"):
        read_matrix("b.rds")


# S4 objects are saved as their slots, so classes of the same shape stand in for Bioconductor's.
S4 = (
    "s4 <- function(class, ...) methods::setClass(class, where = new.env(), "
    "slots = sapply(list(...), function(slot) 'ANY'))(...); "
)
EXPERIMENTS = {
    "ExpressionSet": "e <- new.env(); e$se.exprs <- -t(x); e$exprs <- t(x); "
    "o <- s4('ExpressionSet', assayData = e, phenoData = s4('AnnotatedDataFrame', data = back))",
    "SummarizedExperiment": "l <- s4('SimpleList', listData = list(counts = unname(t(x)))); "
    "about <- s4('DFrame', rownames = rownames(x), nrows = 14L, listData = list(y = d$y)); "
    "o <- s4('SummarizedExperiment', colData = about, NAMES = colnames(x), "
    "assays = s4('SimpleAssays', data = l))",
}


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_bioconductor(r, name):
    in_r(r, f"{S4}{EXPERIMENTS[name]}; saveRDS(o, 'a.rds')")
    data = read_data("a.rds", "y")
    assert np.allclose(data.X, X, rtol=1e-14, atol=0, equal_nan=True)
    assert (list(data.X), list(data.X.index)) == (list(X), list(X.index))
    assert_array_equal(data.y, Y)
    if name == "ExpressionSet":
        assert_array_equal(read_matrix("a.rds", key="se.exprs"), -data.X)
