"""The names and alleles of variants, and what their users should know of them."""

import re
from codecs import BOM_UTF8
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from pyscreen import _ext
from pyscreen._data.variants import as_alleles, warn_of_sex_chromosomes
from pyscreen._messages import count, listing, warn
from pyscreen._typing import Indices
from pyscreen.io._bytes import cut_short, open_bytes
from pyscreen.io._table import Request

__all__ = ["Variants", "read_variants"]

BLOCK = 2**18  # bytes
COMMENT = re.compile(rb"#(?!CHROM)")
FIELDS = ["CHROM", "ID", "ALT", "REF", "POS"]
BIM = {5: ["CHROM", "ID", "POS", "ALT", "REF"], 6: ["CHROM", "ID", "CM", "POS", "ALT", "REF"]}


@dataclass
class Variants:
    names: list[str] = field(default_factory=list)
    counted: list[str] = field(default_factory=list)
    other: list[str] = field(default_factory=list)
    chromosomes: Counter[str] = field(default_factory=Counter)

    def add(self, chromosome: str, position: str, name: str, counted: str, other: str) -> None:
        self.names.append(f"{chromosome}:{position}:{other}:{counted}" if name == "." else name)
        self.counted.append(counted)
        self.other.append(other)
        self.chromosomes[chromosome] += 1

    def alleles(self, path: str, request: Request) -> Any:
        """With warnings of the variants that are not simply two alleles on an autosome."""
        if not request.is_met_by(["sex"]):
            warn_of_sex_chromosomes(path, self.chromosomes)
        if "," in "".join(self.counted):
            several = [n for n, one in zip(self.names, self.counted, strict=True) if "," in one]
            warn(
                f"{path} has {count(len(several), 'multiallelic variant')} ({listing(several, 3)})"
                ", whose alternate alleles are counted together. To screen each alone, split "
                "them with bcftools norm -m-."
            )
        return as_alleles(self.counted, self.other)


def read_variants(path: str, *, name_by_place: bool) -> Variants:
    """Of a .bim or a .pvar file."""
    with open_bytes(path) as file:
        first = next((line for line in file if line.strip() and not COMMENT.match(line)), b"")
        header = first.startswith(b"#CHROM")
        titles = first[1:].decode().split() if header else BIM.get(min(6, len(first.split())), [])
        if not set(FIELDS) <= set(titles):
            raise ValueError(f"{path} lacks a chromosome, position, name or allele. Copy it again.")
        places = np.array([titles.index(title) for title in FIELDS], np.intp)
        first, found = b"" if header else first, Variants()
        while block := (first + file.read(BLOCK) + file.readline()).removeprefix(BOM_UTF8):
            first = b""
            _add_lines(found, path, block, places, name_by_place)
    if not found.names:
        raise cut_short(path, "it has no variants")
    return found


def _add_lines(found: Variants, path: str, block: bytes, places: Indices, by_place: bool) -> None:
    def read(wanted: Indices, *columns: list[str]) -> None:
        try:
            short = _ext.reading.words(block, int(places.max()) + 1, wanted, list(columns))
        except UnicodeDecodeError as error:
            raise cut_short(path, f"a line is not whole ({error})") from error
        if short is not None:
            raise cut_short(path, f"a line is not whole ({short[:80].decode(errors='replace')!r})")

    chromosomes: list[str] = []
    positions: list[str] = []
    start, names = len(found.names), found.names
    read(places[:-1], chromosomes, names, found.counted, found.other)
    if by_place and "." in names[start:]:
        read(places[-1:], positions)
        for j, place in enumerate(zip(chromosomes, positions, strict=True), start):
            if names[j] == ".":
                names[j] = ":".join([*place, found.other[j], found.counted[j]])
    for chromosome, run in groupby(chromosomes):
        found.chromosomes[chromosome] += len(list(run))
