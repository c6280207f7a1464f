"""PLINK's counts as text: .traw has a line for each variant, and .raw one for each sample."""

import re
from array import array
from contextlib import closing
from typing import Any

import numpy as np

from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.storages.banded import Banded, band_width
from pyscreen._data.variants import as_alleles
from pyscreen._typing import Floats, Indices
from pyscreen.io._bytes import cut_short
from pyscreen.io._genotypes import lines as text
from pyscreen.io._genotypes.pedigree import PEDIGREE, with_pedigree
from pyscreen.io._genotypes.spans import Spans, placed_lines
from pyscreen.io._genotypes.variants import Variants
from pyscreen.io._readers import one_table
from pyscreen.io._table import Request, Table, fold

__all__ = ["RawMatrix", "TrawMatrix", "is_streamable_raw", "raw_alleles", "read_raw", "read_traw"]

FIXED = 6  # columns before the counts, in both
RAW_NAME = re.compile(r".*_([ACGTN]+|[acgtn]+|[A-Z0-4*.-]|<\w+>)(?:\(/(.*)\))?")


def _header(line: bytes) -> tuple[list[str], bytes]:
    delimiter = b"\t" if b"\t" in line else b" "
    return [cell.decode() for cell in line.rstrip().split(delimiter)], delimiter


def _record(path: str, number: int, line: bytes, delimiter: bytes, width: int) -> bytes:
    record = line.rstrip()
    text.require_cells(path, number, record.count(delimiter) + 1, width)
    return record


def read_traw(path: str, request: Request) -> Table:
    one_table(path, request)
    variants, starts, stops = Variants(), array("q"), array("q")
    with closing(placed_lines(path)) as lines:
        titles, delimiter = _header(next(lines)[2])
        for number, offset, line in lines:
            record = _record(path, number, line, delimiter, len(titles))
            *about, counts = record.split(delimiter, FIXED)
            chromosome, name, _, position, counted, other = map(bytes.decode, about)
            variants.add(chromosome, position, name, counted, other)
            starts.append(offset + len(record) - len(counts))
            stops.append(offset + len(record))
    if not starts:
        raise cut_short(path, "it has no variants")
    matrix = TrawMatrix(path, len(titles) - FIXED, starts, stops)
    matrix.delimiter, matrix.alleles = delimiter, variants.alleles(path, request)
    fids, labels = _two_parts(titles[FIXED:])
    return Table(
        path, matrix, variants.names, labels, fids=fids, alleles=matrix.alleles, plink=True,
        beside={"FID_IID": titles[FIXED:]}, features_in="rows",
    )  # fmt: skip


def _two_parts(samples: list[str]) -> tuple[list[str] | None, list[str]]:
    """Each is FID_IID. Where they have more underscores, the two are alike or the FID has none."""
    if not all("_" in sample for sample in samples):
        return None, samples
    cuts = [
        half if sample == f"{sample[:half]}_{sample[:half]}" else sample.index("_")
        for sample in samples
        for half in [len(sample) // 2]
    ]
    pairs = list(zip(samples, cuts, strict=True))
    return [sample[:cut] for sample, cut in pairs], [sample[cut + 1 :] for sample, cut in pairs]


class TrawMatrix(text.LineMatrix):
    delimiter: bytes

    def parse(self, lines: list[bytes]) -> Floats:
        return _dosages(self.given, lines, self.delimiter, self.n)


def _dosages(path: str, lines: list[bytes], delimiter: bytes, width: int) -> Floats:
    cells = text.split_cells(path, lines, delimiter, width)
    return text.convert(path, cells, text.as_dosage).reshape(-1, width)


def raw_alleles(names: list[str]) -> Any:
    """A name ends in the counted allele, as in rs1_A, or in both, as in rs1_A(/G)."""
    found = [RAW_NAME.fullmatch(name) for name in names]
    if not any(found):
        return None
    return as_alleles(*([(one and one[side]) or "" for one in found] for side in (1, 2)))


def is_streamable_raw(path: str, request: Request) -> bool:
    """Otherwise it is read as any table is, where a column can serve as a variable."""
    with closing(placed_lines(path)) as lines:
        first = next(lines, (0, 0, b""))[2].strip()
    if request.describes_samples or not first.isascii() or b"\r" in first:
        return False
    titles = _header(first)[0]
    is_raw = [fold(title) for title in titles[:FIXED]] == PEDIGREE and len(titles) > FIXED
    return is_raw and all(titles) and not request.is_met_by(titles[FIXED:])


def read_raw(path: str, request: Request) -> Table:
    one_table(path, request)
    with closing(placed_lines(path)) as lines:
        titles, delimiter = _header(next(lines)[2])
        n = sum(1 for _ in lines)
    if not n:
        raise cut_short(path, "it has no samples")
    matrix, samples = RawMatrix(path, n, len(titles) - FIXED, delimiter), []
    with closing(placed_lines(path)) as lines:
        next(lines)
        for edges, (number, offset, line) in zip(matrix.edges, lines, strict=True):
            record = _record(path, number, line, delimiter, len(titles))
            marks = np.flatnonzero(np.frombuffer(record, np.uint8) == delimiter[0])
            edges[:] = offset + np.r_[marks[FIXED - 1 :: matrix.band], len(record)]
            samples.append(record[: marks[FIXED - 1]].decode().split(delimiter.decode()))
    matrix.alleles = raw_alleles(titles[FIXED:])
    about = dict(zip(titles, zip(*samples, strict=True), strict=False))
    return with_pedigree(Table(path, matrix, titles[FIXED:], alleles=matrix.alleles), about)


class RawMatrix(Banded):
    """`edges` has, for each line, the offset of the delimiter before each band, and of its end."""

    def __init__(self, path: str, n: int, p: int, delimiter: bytes) -> None:
        super().__init__((n, p), np.dtype(np.float64), 8 * n * p, band_width(8 * n, p))
        self.given, self.spans, self.delimiter = path, Spans(path), delimiter
        self.edges = np.empty((n, -(-p // self.band) + 1), np.int64)
        self.portable = self.spans.portable

    def load(self, columns: slice | Indices) -> Matrix:
        wanted = np.arange(*columns.indices(self.p)) if isinstance(columns, slice) else columns
        values = np.empty((self.n, len(wanted)))
        for k in np.unique(wanted // self.band).tolist():
            inside, width = wanted // self.band == k, min(self.band, self.p - k * self.band)
            step = max(1, text.BATCH_BYTES // (4 * width))
            for rows in (slice(i, i + step) for i in range(0, self.n, step)):
                starts, stops = self.edges[rows, k] + 1, self.edges[rows, k + 1]
                lines = self.spans.read(starts.tolist(), stops.tolist())
                band = _dosages(self.given, lines, self.delimiter, width)
                values[rows, inside] = band[:, wanted[inside] % self.band]
        return ArrayMatrix(values)
