"""PLINK's .bed, whose genotypes stay at two bits each from the file to the kernels."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from pyscreen._data.blocks import Block, Codes, Kind, dense, pack, take_columns
from pyscreen._data.matrix import Matrix, Stored
from pyscreen._data.storages.banded import Banded, band_width
from pyscreen._data.storages.stores import vanished
from pyscreen._data.variants import as_alleles, warn_of_sex_chromosomes
from pyscreen._typing import Array, Indices

__all__ = ["BY_VARIANT", "BedFile", "Calls", "PackedBands", "open_reader"]

BY_VARIANT = b"\x6c\x1b\x01"  # how a .bed begins, unless it is of PLINK's first versions


class Packed(Stored):
    kinds, block_bytes, dtype = Kind.CODES, 0.25, np.dtype(np.int8)

    def codes(self, columns: slice | Indices) -> Block:
        raise NotImplementedError

    def block(self, columns: slice | Indices, kinds: Kind) -> Block:
        return self.codes(columns) if Kind.CODES in kinds else dense(self.codes(columns))


class Calls(Packed):
    """From a reader's array of int8, in which a negative number is a missing call."""

    def __init__(self, calls: Array, flipped: bool = False) -> None:
        self.stored, (self.n, self.p) = pack(calls)[0], calls.shape
        self.stored.values[:] = (2, 1, 0, np.nan) if flipped else (0, 1, 2, np.nan)

    def codes(self, columns: slice | Indices) -> Block:
        return take_columns(self.stored, columns)


class BedFile(Packed):
    """Counts of PLINK's A1, or else of A2. Each block is read by itself, so no thread waits."""

    resident, in_memory, portable = False, False, True

    def __init__(self, path: Any, shape: tuple[int, int], count_first: bool = True) -> None:
        self.path, (self.n, self.p) = os.path.abspath(path), shape
        self.values = np.array([2, np.nan, 1, 0] if count_first else [0, np.nan, 1, 2])
        self.column_bytes = -(-self.n // 4)
        self.nbytes, self.band = self.p * self.column_bytes, band_width(self.column_bytes, 1)

    def codes(self, columns: slice | Indices) -> Block:
        wanted = np.arange(*columns.indices(self.p)) if isinstance(columns, slice) else columns
        if len(wanted) and not 0 <= wanted.min() <= wanted.max() < self.p:
            raise IndexError(f"{self.path} has only {self.p:,} variants.")
        bits = np.empty((len(wanted), self.column_bytes), np.uint8)
        firsts = np.flatnonzero(np.diff(wanted, prepend=-2) != 1).tolist()
        try:
            with open(self.path, "rb") as file:
                whole = os.fstat(file.fileno()).st_size == len(BY_VARIANT) + self.nbytes
                for first, last in zip(firsts, [*firsts[1:], len(wanted)], strict=False):
                    file.seek(len(BY_VARIANT) + int(wanted[first]) * self.column_bytes)
                    whole &= file.readinto(bits[first:last].data) == bits[first:last].size
        except FileNotFoundError:
            whole = False
        if not whole:
            raise vanished(self.path)
        return Codes(bits, np.tile(self.values, (len(wanted), 1)), self.n)


class PackedBands(Banded):
    """Genotypes that a library reads as int8."""

    def __init__(self, shape: tuple[int, int]) -> None:
        super().__init__(shape, np.dtype(np.int8), shape[0] * shape[1], band_width(shape[0], 1))
        self.kinds, self.block_bytes = Packed.kinds, Packed.block_bytes


class BedBands(PackedBands):
    """A .bed that is in a cloud, or stored by samples, which bed-reader can read."""

    def __init__(self, bed: Any, location: Any) -> None:
        super().__init__(bed.shape)
        self.location = location
        self.options = {"count_A1": bed.count_A1, "cloud_options": bed.cloud_options}

    def load(self, columns: slice | Indices) -> Matrix:
        from bed_reader import open_bed

        if hasattr(self.location, "is_file") and not self.location.is_file():
            raise vanished(self.location)
        bed = open_bed(self.location, *self.shape, skip_format_check=True, **self.options)
        return Calls(bed.read(np.s_[:, columns], "int8", "F", num_threads=1))


def open_reader(bed: Any, described: bool = True) -> Matrix:
    """From bed-reader's open_bed. If `described`, with the alleles that it knows."""
    matrix: Matrix = BedBands(bed, bed.location)
    if hasattr(bed.location, "resolve"):
        if not (path := bed.location.resolve()).is_file():
            raise vanished(path)
        with open(path, "rb") as file:
            direct = file.read(3) == BY_VARIANT
        matrix = BedFile(path, bed.shape, bed.count_A1)
        if not direct or path.stat().st_size != len(BY_VARIANT) + matrix.nbytes:
            matrix = BedBands(bed, path)
    try:
        if described and bed.chromosome is not None:
            warn_of_sex_chromosomes("X", bed.chromosome.tolist())
        if described and bed.allele_1 is not None and bed.allele_2 is not None:
            matrix.alleles = as_alleles(*[bed.allele_1, bed.allele_2][:: 1 if bed.count_A1 else -1])
    except FileNotFoundError:  # the user has given the names, and has no .bim file
        pass
    return matrix
