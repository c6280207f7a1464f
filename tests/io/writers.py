"""Clean arrays, and writers of the field's formats that follow their specifications."""

import gzip
import struct
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal

from pyscreen._data.predictors import as_matrix


def frame(values, sample="s", feature="g"):
    n, p = values.shape
    return pd.DataFrame(
        values, [f"{sample}{i}" for i in range(n)], [f"{feature}{j}" for j in range(p)]
    )


def measurements(n=14, p=5, seed=0):
    rng = np.random.default_rng(seed)
    return frame(np.where(rng.random((n, p)) < 0.1, np.nan, rng.normal(size=(n, p))))


def counts(n=14, p=5, seed=0):
    return frame(np.random.default_rng(seed).poisson(1.5, (n, p)))


def calls(n=14, p=21, seed=0):
    """Copies of A, whose other allele is G."""
    rng = np.random.default_rng(seed)
    return frame(rng.choice([0, 1, 2, np.nan], (n, p), p=[0.4, 0.3, 0.2, 0.1]), feature="rs")


def assert_holds(found, expected, names=None):
    matrix = as_matrix(found)
    assert_array_equal(matrix.read(slice(None)), expected.to_numpy(float))
    assert list(matrix.names) == list(expected.columns if names is None else names)
    assert list(matrix.row_labels.get_level_values(-1)) == list(expected.index)


def bgzip(data, size=200):
    def block(part):
        packer = zlib.compressobj(wbits=-15)
        body = packer.compress(part) + packer.flush()
        head = struct.pack("<4BI2BH2s2H", 31, 139, 8, 4, 0, 0, 255, 6, b"BC", 2, len(body) + 25)
        return head + body + struct.pack("<2I", zlib.crc32(part), len(part))

    return b"".join(block(data[i : i + size]) for i in range(0, len(data), size)) + block(b"")


def write(path, rows, sep="\t", end="\n"):
    data = "".join(sep.join(map(str, row)) + end for row in rows).encode()
    pack = {".gz": gzip.compress, ".bgz": bgzip}.get(Path(path).suffix, bytes)
    Path(path).write_bytes(pack(data))
    return path


def cells(column, missing):
    return [missing if v != v else str(v).removesuffix(".0") for v in column.tolist()]


def series_matrix(X, *characteristics):
    def quoted(texts):
        return [f'"{text}"' for text in texts]

    return [
        ["!Series_title", '"The 5" end"'],
        [],
        ["!Sample_title", *quoted(f"biopsy {name}" for name in X.index)],
        ["!Sample_geo_accession", *quoted(X.index)],
        ["!Sample_status", *quoted(["Public"] * len(X))],
        *(["!Sample_characteristics_ch1", *quoted(row)] for row in characteristics),
        ["!Sample_data_row_count", *quoted([X.shape[1]] * len(X))],
        ["!series_matrix_table_begin"],
        quoted(["ID_REF", *X.index]),
        *([f'"{name}"', *cells(X[name], "null")] for name in X),
        ["!series_matrix_table_end"],
    ]


def gct(X, **about):
    head = [["#1.3"], [*X.shape[::-1], 2, len(about)], ["id", "symbol", "size", *X.index]]
    if not about:
        head = [["#1.2"], X.shape[::-1], ["Name", "Description", *X.index]]
    return [
        *head,
        *([name, "na", -666, *values] for name, values in about.items()),
        *([name, name.upper(), *[900] * bool(about), *cells(X[name], "")] for name in X),
    ]


def market(X):
    entries = [(j + 1, i + 1, v) for (i, j), v in np.ndenumerate(X.to_numpy()) if v]
    banner = ["%%MatrixMarket matrix coordinate integer general"]
    return [banner, ["% a comment"], (*X.shape[::-1], len(entries)), *entries]


def write_10x(folder, X, kinds=None, prefix=""):
    Path(folder).mkdir(parents=True, exist_ok=True)
    kinds = kinds or ["Gene Expression"] * X.shape[1]
    features = [(f"ENS{name}", name, kind) for name, kind in zip(X, kinds, strict=True)]
    write(f"{folder}/{prefix}features.tsv.gz", features)
    write(f"{folder}/{prefix}barcodes.tsv.gz", [[name] for name in X.index])
    return write(f"{folder}/{prefix}matrix.mtx.gz", market(X), " ")


def vcf(X, fields="GT"):
    def call(value):
        genotype = {0: "0/0", 1: "1|0", 2: "1/1"}.get(value, "./.")
        return genotype if fields == "GT" or value != value else f"{genotype}:7:{value / 2}"

    return [
        ["##fileformat=VCFv4.3"],
        ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", *X.index],
        *([1, j, k, "G", "A", ".", ".", ".", fields, *map(call, X[k])] for j, k in enumerate(X)),
    ]


def traw(X):
    return [
        ["CHR", "SNP", "(C)M", "POS", "COUNTED", "ALT", *("F_" + X.index)],
        *([1, name, 0, j, "A", "G", *cells(X[name], "NA")] for j, name in enumerate(X)),
    ]


def pedigree(X, sex=None, phenotype=None):
    sides = X.index, sex or [1] * len(X), phenotype or [-9] * len(X)
    return [["F", name, 0, 0, s, y] for name, s, y in zip(*sides, strict=True)]


def raw(X, **about):
    head = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE", *(X.columns + "_A(/G)")]
    return [head, *([*row, *cells(X.loc[row[1]], "NA")] for row in pedigree(X, **about))]


def _two_bits(X, codes):
    """The last code is for a missing call."""
    padded = np.zeros((X.shape[1], -(-len(X) // 4) * 4), int)
    padded[:, : len(X)] = np.array(codes)[X.fillna(3).to_numpy(int).T]
    return (padded.reshape(-1, 4) @ [1, 4, 16, 64]).astype(np.uint8).tobytes()


def write_bed(X, chromosome=1, **about):
    Path("a.bed").write_bytes(b"\x6c\x1b\x01" + _two_bits(X, [3, 2, 0, 1]))
    write("a.bim", [(chromosome, name, 0, j, "A", "G") for j, name in enumerate(X)])
    write("a.fam", pedigree(X, **about), " ")
    return "a.bed"


def write_pgen(X, **about):
    head = b"\x6c\x1b\x02" + struct.pack("<IIB", *X.shape[::-1], 0x40)
    Path("a.pgen").write_bytes(head + _two_bits(X, [0, 1, 2, 3]))
    variants = [(1, j, name, "G", "A", "a note") for j, name in enumerate(X)]
    write("a.pvar", [["##source=x"], ["#CHROM", "POS", "ID", "REF", "ALT", "INFO"], *variants])
    write("a.psam", [["#FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"], *pedigree(X, **about)])
    return "a.pgen"


GENOTYPES = {
    "bed": write_bed,
    "pgen": write_pgen,
    "raw": lambda X, **about: write("a.raw", raw(X, **about), " "),
    "raw.gz": lambda X, **about: write("a.raw.gz", raw(X, **about), end="\r\n"),
    "traw": lambda X: write("a.traw", traw(X)),
    "vcf": lambda X: write("a.vcf", vcf(X), end="\r\n"),
    "vcf.gz": lambda X: write("a.vcf.gz", vcf(X, "GT:DP:DS")),
    "vcf.bgz": lambda X: write("a.vcf.bgz", vcf(X)),
}


def names_in(kind, X):
    return X.columns + "_A(/G)" if kind.startswith("raw") else X.columns
