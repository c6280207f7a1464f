"""The names and alleles of variants, and what their users should know of them."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from pyscreen._data.variants import as_alleles, warn_of_sex_chromosomes
from pyscreen._messages import count, listing, warn
from pyscreen.io._bytes import cut_short, open_bytes
from pyscreen.io._table import Request

__all__ = ["Variants", "read_variants"]

BLOCK = 2**22  # bytes
COMMENT = re.compile(rb"#(?!CHROM)")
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
    import pyarrow as pa
    import pyarrow.compute as pc

    with open_bytes(path) as file:
        first = next((line for line in file if line.strip() and not COMMENT.match(line)), b"")
        header = first.startswith(b"#CHROM")
        titles = first[1:].decode().split() if header else BIM.get(min(6, len(first.split())), [])
        if not set(FIELDS) <= set(titles):
            raise ValueError(f"{path} lacks a chromosome, position, name or allele. Copy it again.")
        titles = titles[: 1 + max(map(titles.index, FIELDS))]
        first, parts = b"" if header else first, []
        while block := first + file.read(BLOCK) + file.readline():
            first = b""
            parts.append(_columns(path, block, titles))
    if not parts:
        raise cut_short(path, "it has no variants")
    table = pa.concat_tables(parts)
    names = table["ID"]
    if name_by_place:
        places = pc.binary_join_element_wise(*table.select(["CHROM", "POS", "REF", "ALT"]), ":")
        names = pc.if_else(pc.equal(names, "."), places, names)
    sizes = {one["values"]: one["counts"] for one in table["CHROM"].value_counts().to_pylist()}
    alleles = (table[side].combine_chunks().dictionary_encode() for side in ("ALT", "REF"))
    counted, other = (
        one.dictionary.to_numpy(zero_copy_only=False)[one.indices.to_numpy()].tolist()
        for one in alleles
    )
    return Variants(names.to_numpy().tolist(), counted, other, Counter(sizes))


def _columns(path: str, block: bytes, titles: list[str]) -> Any:
    """Lines with more columns, or other spacing than one tab, are first brought to that form."""
    import pyarrow as pa
    from pyarrow import csv

    def parse(data: bytes) -> Any:
        return csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=titles, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter="\t", quote_char=False),
            csv.ConvertOptions(column_types=dict.fromkeys(titles, pa.string())),
        ).select(FIELDS)

    if b" " not in block and not block.endswith(b"\t"):
        with suppress(pa.ArrowInvalid):
            return parse(block)
    rows = (line.split(None, len(titles))[: len(titles)] for line in block.splitlines())
    try:
        return parse(b"\n".join([*map(b"\t".join, rows), b""]))
    except pa.ArrowInvalid as error:
        raise cut_short(path, f"a line is not whole ({error})") from error
