"""PLINK's files and VCF."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyscreen as ps
from pyscreen._data.predictors import as_matrix
from pyscreen._data.storages import banded
from pyscreen.io._genotypes import lines, variants
from tests.io import writers as w

X = w.calls()
Y = np.arange(len(X)) ** 1.5
NAN = np.nan


@pytest.fixture(autouse=True)
def _in_a_folder_with_narrow_bands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(banded, "BAND_BYTES", 1)
    monkeypatch.setattr(banded, "WIDEST_BAND_BYTES", 1)
    monkeypatch.setattr(lines, "BATCH_BYTES", 200)


@pytest.mark.parametrize("kind", w.GENOTYPES)
def test_genotypes_stream_from_any_folder(kind, tiny_blocks):
    matrix = ps.io.read_matrix(w.GENOTYPES[kind](X))
    os.mkdir("later")
    os.chdir("later")
    w.GENOTYPES[kind](2 - X)
    assert (matrix.resident, matrix.portable, matrix.band) == (False, True, 8)
    assert matrix.alleles.tolist() == [["A", "G"]] * 21
    w.assert_holds(matrix, X, w.names_in(kind, X))
    twin = pickle.loads(pickle.dumps(matrix))
    for columns in [20, 1], [9], [0, 19, 10]:
        assert_array_equal(twin.read(np.array(columns)), X.to_numpy()[:, columns])
    found = ps.sis(matrix, Y, missing="mean", n_jobs=3)
    assert_allclose(found.coef, ps.sis(X, Y, missing="mean").coef, rtol=1e-12)


@pytest.mark.parametrize("kind", w.GENOTYPES)
def test_a_file_that_is_cut_or_gone_is_an_error(kind):
    path = Path(w.GENOTYPES[kind](X))
    saved = pickle.dumps(ps.io.read_matrix(path))
    path.write_bytes(path.read_bytes()[: -28 if kind == "vcf.bgz" else -9])
    with pytest.raises(ValueError, match="cut short"):
        ps.io.read_matrix(path)
    path.unlink()
    with pytest.raises(FileNotFoundError, match="is gone"):
        pickle.loads(saved).read(slice(None))


@pytest.mark.parametrize("kind", ["bed", "pgen", "raw"])
def test_plinks_codes_for_sex_and_status(kind):
    sex = [0, -9, "NA", 3, "M", "F"] + [1, 2] * 4
    path = w.GENOTYPES[kind](X, sex=sex, phenotype=[1] * 6 + [0, -9] + [1, 1, 2] * 2)
    with pytest.warns(UserWarning, match="Left out 6 samples"):
        data = ps.io.read_data(path, "phenotype", adjust="sex", complete_cases=True)
    w.assert_holds(data.X, X.iloc[[4, 5, *range(8, 14)]], w.names_in(kind, X))
    assert data.y.tolist() == [1, 1] + [1, 1, 2] * 2
    assert data.adjust.iloc[:, 0].tolist() == [1, 2] * 4


def test_a_bim_file_with_any_spacing(monkeypatch):
    monkeypatch.setattr(variants, "BLOCK", 30)
    w.write_bed(X)
    spacing = ["\t", "  ", " \t"] * 7
    rows = [[spacing[j].join(["1", name, "0", "5", "A", "0"])] for j, name in enumerate(X)]
    w.write("a.bim", [*rows, []], end="\r\n")
    w.assert_holds(matrix := ps.io.read_matrix("a.bed"), X)
    assert matrix.alleles.tolist() == [["A", ""]] * 21
    w.write("a.bim", [*rows[:-1], [1, "rs20", 0, 5, "A"]])
    with pytest.raises(ValueError, match=r"a\.bim is cut short"):
        ps.io.read_matrix("a.bed")


def test_sex_chromosomes_are_named():
    from bed_reader import open_bed

    for code in "X", 23, "chrY":
        path = w.write_bed(X, code, phenotype=list(Y))
        with pytest.warns(UserWarning, match=f"21 variants on chromosome X.*'{code}'"):
            ps.io.read_matrix(path)
    with pytest.warns(UserWarning, match="21 variants on chromosome X"):
        as_matrix(open_bed(path))
    ps.io.read_data(path, "phenotype", adjust="sex")


def test_a_users_own_reader_gives_its_counted_allele():
    from bed_reader import open_bed

    matrix = as_matrix(open_bed(w.write_bed(X), count_A1=False))
    os.chdir("..")
    for one in matrix, pickle.loads(pickle.dumps(matrix)):
        assert one.alleles.tolist() == [["G", "A"]] * 21
        assert_array_equal(one.read(slice(None)), 2 - X)


def test_the_calls_of_a_vcf():
    head = w.vcf(X[:5])[:2]
    rows = [
        [1, 7, ".", "G", "A,TT", *"...", "GT", "0/2", "2|1", "0/0", "./1", "."],
        [1, 8, "b", "G", ".", *"...", "GT:DS", "0:0.25", "1:.", "0/1/1", "|0|1:1", ".:1.5"],
        [1, 9, "c", "G", "A", *"...", "DS", 0, 0.5, 1, 2, "."],
    ]
    w.write("a.vcf", head + rows)
    with pytest.warns(UserWarning, match="1 multiallelic variant .'1:7:G:A,TT'"):
        hard, soft = (ps.io.read_matrix("a.vcf", key=key) for key in (None, "ds"))
    assert hard.alleles.tolist() == [["A,TT", "G"], ["", "G"], ["A", "G"]]
    assert_array_equal(hard.read(slice(3)).T, [[1, 2, 0, NAN, NAN], [0, 2, 2, 1, NAN], [NAN] * 5])
    expected = [[NAN] * 5, [0.25, NAN, NAN, 1, 1.5], [0, 0.5, 1, 2, NAN]]
    assert_array_equal(soft.read(slice(3)).T, expected)
    w.write("a.vcf", [*head, [*rows[1][:-1], "0/"]])
    with pytest.raises(ValueError, match="'0/' in the place of a genotype"):
        ps.io.read_matrix("a.vcf").read(slice(1))
    path = Path(w.write("a.vcf", w.vcf(X)))
    path.write_bytes(path.read_bytes()[:-3])
    with pytest.raises(ValueError, match="ends within a genotype"):
        ps.io.read_matrix(path)


def test_compressed_pgen_with_dosages_and_several_alleles():
    import pgenlib

    w.write_pgen(X.iloc[:, :2])
    dosages = np.arange(28).reshape(2, 14) / 16
    with pgenlib.PgenWriter(b"a.pgen", 14, 2, False, dosage_present=True) as writer:
        writer.append_dosages_batch(dosages)
    assert_array_equal(ps.io.read_matrix("a.pgen").read(slice(2)), dosages.T)
    pairs = np.random.default_rng(0).integers(0, 3, 28, np.int32)
    with pgenlib.PgenWriter(b"a.pgen", 14, 1, False, allele_ct_limit=3) as writer:
        writer.append_alleles(pairs, allele_ct=3)
    w.write("a.pvar", [["#CHROM", "POS", "ID", "REF", "ALT"], [1, 5, ".", "G", "A,T"]])
    with pytest.warns(UserWarning, match="multiallelic variant .'1:5:G:A,T'"):
        found = ps.io.read_matrix("a.pgen").read(slice(1))
    assert_array_equal(found[:, 0], (pairs > 0).reshape(14, 2).sum(axis=1))


@pytest.mark.parametrize("kind", ["bed", "traw", "vcf"])
def test_phenotypes_and_covariates_without_a_header(kind):
    order = range(13, -1, -1)
    w.write("y.txt", [["F", f"s{i}", 7, Y[i]] for i in order], " ")
    w.write("z.txt", [[f"F s{i}", i % 3, i * i] for i in order])
    data = ps.io.read_data(w.GENOTYPES[kind](X), "PHENO2", phenotypes="y.txt", covariates="z.txt")
    assert_array_equal(data.y, Y)
    assert data.adjust.to_dict("list") == {
        "COVAR1": [i % 3 for i in range(14)], "COVAR2": [i * i for i in range(14)],
    }  # fmt: skip


@pytest.mark.parametrize(
    "head",
    [
        [["#FID", "IID", "n", "sex", "site"]],
        [["ID_1", "ID_2", "missing", "sex", "site"], list("000DD")],
    ],
)
def test_missing_codes_in_a_file_of_phenotypes(head):
    rows = [["F", f"s{i}", 0, i % 3, "NONE" if i == 1 else "ab"[i % 2]] for i in range(14)]
    w.write("y.txt", head + rows, " ")
    with pytest.warns(UserWarning, match="Left out 6 samples"):
        data = ps.io.read_data(
            w.write_bed(X), "site", adjust="sex", phenotypes="y.txt", complete_cases=True
        )
    w.assert_holds(data.X, X.iloc[[2, 4, 5, 7, 8, 10, 11, 13]])


def test_a_fam_file_as_phenotypes():
    w.write("b.fam", w.pedigree(X, phenotype=list(Y))[::-1], " ")
    data = ps.io.read_data(w.GENOTYPES["vcf"](X), "phenotype", phenotypes="b.fam")
    assert_array_equal(data.y, Y)


def test_a_variant_of_a_raw_file_can_be_a_covariate():
    whole = X.fillna(0)
    path = w.GENOTYPES["raw"](whole, phenotype=list(Y))
    data = ps.io.read_data(path, "PHENOTYPE", adjust="rs0_A(/G)", drop=["PAT", "MAT", "SEX"])
    assert_array_equal(data.adjust.iloc[:, 0], whole["rs0"])
    assert_array_equal(data.X, whole.iloc[:, 1:])
    w.assert_holds(ps.io.read_matrix(path, id="IID", drop="SEX"), whole, w.names_in("raw", X))


@pytest.mark.parametrize("block", [1, 2**18])
def test_a_list_of_variants(block, monkeypatch):
    monkeypatch.setattr(variants, "BLOCK", block)
    rows = [[1, 5, "é", "G", "A", "."], ["X", 6, ".", "GT", "C", "."], [1, 7, ".", "GT", "T", "."]]
    w.write("a.pvar", [["##a b"], ["#CHROM", "POS", "ID", "REF", "ALT", "INFO"], *rows])
    found = variants.read_variants("a.pvar", name_by_place=True)
    assert found == variants.Variants(
        ["é", "X:6:GT:C", "1:7:GT:T"], ["A", "C", "T"], ["G", "GT", "GT"], {"1": 2, "X": 1}
    )
    Path("a.bim").write_bytes(b"\xef\xbb\xbfX . 0 5 A G")
    found = variants.read_variants("a.bim", name_by_place=False)
    assert found == variants.Variants(["."], ["A"], ["G"], {"X": 1})
    Path("a.bim").write_bytes(b"1 \xe9 0 5 A G\n")
    with pytest.raises(ValueError, match="is cut short"):
        variants.read_variants("a.bim", name_by_place=False)
