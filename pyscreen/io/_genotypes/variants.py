"""The names and alleles of variants, and what their users should know of them."""

import csv
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from pyscreen._data.variants import as_alleles, warn_of_sex_chromosomes
from pyscreen._messages import count, listing, warn
from pyscreen.io._bytes import cut_short, open_bytes
from pyscreen.io._table import Request

__all__ = ["Variants", "read_variants"]

FIELDS = ["CHROM", "POS", "ID", "ALT", "REF"]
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
    import pandas as pd

    skipped, first = 0, b""
    with open_bytes(path) as file:
        for first in file:
            if first.strip() and (first[:1] != b"#" or first.startswith(b"#CHROM")):
                break
            skipped += 1
    header = first.startswith(b"#CHROM")
    titles = first[1:].decode().split() if header else BIM.get(min(6, len(first.split())), [])
    if not set(FIELDS) <= set(titles):
        raise ValueError(f"{path} lacks a chromosome, position, name or allele. Copy it again.")
    places = [titles.index(name) for name in FIELDS]
    with open_bytes(path) as file:
        frame = pd.read_csv(
            file, sep=r"\s+", header=None, skiprows=skipped + header, usecols=places,
            dtype={j: "category" if j == places[0] else object for j in places},
            na_filter=False, quoting=csv.QUOTE_NONE,
        )  # fmt: skip
    chromosomes, positions, names, counted, other = (frame[j] for j in places)
    if (frame[max(places)].to_numpy() == "").any():
        raise cut_short(path, "a line lacks its alleles")
    if name_by_place and (bare := names == ".").any():
        parts = [part[bare] for part in (positions, other, counted)]
        names = names.mask(bare, chromosomes[bare].astype(object).str.cat(parts, ":"))
    sizes = Counter(chromosomes.value_counts().to_dict())
    return Variants(names.tolist(), counted.tolist(), other.tolist(), sizes)
