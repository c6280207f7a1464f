"""PLINK's .bed and .pgen, each with its lists of variants and of samples."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from pyscreen._data.blocks import Kind
from pyscreen._data.matrix import ArrayMatrix, Matrix
from pyscreen._data.storages.banded import band_width
from pyscreen._data.storages.genotypes import BY_VARIANT, BedFile, Calls, PackedBands, open_reader
from pyscreen._data.storages.stores import vanished
from pyscreen._typing import Indices
from pyscreen.io._genotypes.pedigree import read_pedigree, with_pedigree
from pyscreen.io._genotypes.variants import Variants, read_variants
from pyscreen.io._readers import library, one_table
from pyscreen.io._table import Request, Table

__all__ = ["PgenMatrix", "read_bed", "read_pgen"]

MAGIC = b"\x6c\x1b"
NO_DOSAGE = -9  # pgenlib's
PGEN_BLOCK, DOSAGES = 2**16, 0x60  # the variants in a block of its header; the bits of their types


def _lists(
    path: str, request: Request, of_variants: list[str], of_samples: list[str]
) -> tuple[Variants, Any, int]:
    one_table(path, request)
    found = []
    for endings in of_variants, of_samples:
        names = [os.path.splitext(path)[0] + ending for ending in endings]
        if not (existing := list(filter(os.path.exists, names))):
            raise FileNotFoundError(f"{path} needs its {endings[0]} file, in the same folder.")
        found.append(existing[0])
    try:
        variants = read_variants(found[0], name_by_place=".pvar" in of_variants)
        samples = read_pedigree(found[1], request)
    except ValueError as error:
        raise ValueError(f"The lists of variants and samples of {path} fail: {error}") from error
    return variants, samples, len(next(iter(samples.values())))


def read_bed(path: str, request: Request) -> Table:
    with open(path, "rb") as file:
        start = file.read(64)
    if b"\t" in start and start.isascii() and not start.startswith(MAGIC):
        raise ValueError(
            f"{path} is text, like a BED file of genomic intervals, and not PLINK's genotypes. If "
            "it is a table of measurements, end its name in .tsv."
        )
    variants, samples, n = _lists(path, request, [".bim"], [".fam"])
    p = len(variants.names)
    if os.path.getsize(path) != 3 + p * -(-n // 4):
        raise ValueError(
            f"The size of {path} does not fit its .bim and .fam files: one of them is cut short, "
            "or of other data. Copy them again."
        )
    matrix: Matrix = BedFile(path, (n, p))
    if not start.startswith(BY_VARIANT):
        matrix = open_reader(library("bed_reader", path).open_bed(Path(path), n, p), False)
    matrix.alleles = variants.alleles(path, request)
    return with_pedigree(Table(path, matrix, variants.names, alleles=matrix.alleles), samples)


def read_pgen(path: str, request: Request) -> Table:
    if os.name == "nt" and not find_spec("pgenlib"):
        raise ImportError(f"On Windows, first convert {path} with plink2 --make-bed.")
    library("pgenlib", path)
    variants, samples, n = _lists(path, request, [".pvar", ".pvar.zst", ".bim"], [".psam", ".fam"])
    matrix = PgenMatrix(path, n, np.array([2 + one.count(",") for one in variants.counted]))
    matrix.load(slice(matrix.p - 1, matrix.p))  # which a file that is cut short lacks
    matrix.alleles = variants.alleles(path, request)
    return with_pedigree(Table(path, matrix, variants.names, alleles=matrix.alleles), samples)


def _has_only_calls(path: str, p: int) -> bool:
    """Whether the header shows that no variant has dosages, by the types of their records."""
    with open(path, "rb") as file:
        head = file.read(12).ljust(12, b"\xff")
        if head[2] != 0x10:
            return head[2] in (1, 2)
        if (layout := head[11] & 15) not in range(4, 8):  # with 0 to 3 a type has no room for them
            return layout < 4
        file.seek(8 * -(-p // PGEN_BLOCK), os.SEEK_CUR)
        for first in range(0, p, PGEN_BLOCK):
            size = min(PGEN_BLOCK, p - first)
            if (np.frombuffer(file.read(size), np.uint8) & DOSAGES).any():
                return False
            lengths, alleles, flags = layout - 3, head[11] >> 4 & 3, head[11] >> 6 == 3
            file.seek(size * (lengths + alleles) + flags * -(-size // 8), os.SEEK_CUR)
    return True


class PgenMatrix(PackedBands):
    """Dosages of the alleles that are not the reference; where there are none, the calls."""

    def __init__(self, path: str, n: int, allele_counts: Indices) -> None:
        p = len(allele_counts)
        super().__init__((n, p))
        if not _has_only_calls(path, p):
            self.dtype, self.nbytes = np.dtype(np.float32), 4 * n * p
            self.kinds, self.block_bytes, self.band = Kind.NARROW, 4, band_width(4 * n, 1)
        self.path, self.given = os.path.abspath(path), path
        several = allele_counts.max() > 2
        self.offsets = np.r_[0, np.cumsum(allele_counts)].astype(np.uintp) if several else None
        self.reader: Any = None

    def load(self, columns: slice | Indices) -> Matrix:
        from pgenlib import PgenReader

        wanted = np.arange(*columns.indices(self.p)) if isinstance(columns, slice) else columns
        dosages = np.empty((len(wanted), self.n), self.dtype)
        calls = self.dtype == np.int8
        try:
            if self.reader is None:
                if not os.path.isfile(self.path):
                    raise vanished(self.path)
                name = os.fsencode(self.path)
                self.reader = PgenReader(name, self.n, self.p, None, self.offsets)
            read = self.reader.read_list if calls else self.reader.read_dosages_list
            read(wanted.astype(np.uint32), dosages, 0)
        except RuntimeError as error:
            raise ValueError(
                f"{self.given} is cut short or damaged, or does not fit its lists of variants and "
                f"samples ({error}). Copy all three files again."
            ) from error
        if calls:
            return Calls(dosages.T, flipped=True)
        dosages[dosages == NO_DOSAGE] = np.nan
        return ArrayMatrix(np.subtract(2, dosages, out=dosages).T)

    def __copy__(self) -> Any:
        """A reader serves one thread at a time."""
        twin = super().__copy__()
        twin.reader = None
        return twin

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "reader": None}
