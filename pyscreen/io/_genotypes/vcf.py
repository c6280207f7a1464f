"""The Variant Call Format.

htslib's readers cannot go to a line without an index file, so the lines are indexed here.
"""

import re
from array import array
from contextlib import closing

import numpy as np

from pyscreen._messages import quote
from pyscreen._typing import Floats
from pyscreen.io._bytes import cut_short
from pyscreen.io._genotypes.lines import LineMatrix, as_dosage, convert, require_cells, split_cells
from pyscreen.io._genotypes.spans import placed_lines
from pyscreen.io._genotypes.variants import Variants
from pyscreen.io._readers import choose
from pyscreen.io._table import Request, Table

__all__ = ["VCFMatrix", "read_vcf"]

FIXED = 9  # columns, up to FORMAT
CALL = re.compile(r"[/|]?(\d+|\.)([/|](\d+|\.))*", re.ASCII)


def read_vcf(path: str, request: Request) -> Table:
    variants, starts, stops = Variants(), array("q"), array("q")
    formats: set[bytes] = set()
    with closing(placed_lines(path)) as lines:
        header = next((line for _, _, line in lines if not line.startswith(b"##")), b"")
        samples = _samples(path, header)
        line = b""
        for number, offset, line in lines:
            record = line.rstrip(b" \r\n")
            require_cells(path, number, record.count(b"\t") + 1, FIXED + len(samples))
            cells = record.split(b"\t", FIXED)
            chromosome, position, name, reference, alternate = map(bytes.decode, cells[:5])
            variants.add(chromosome, position, name, alternate, reference)
            formats.add(cells[8])
            starts.append(offset + len(record) - len(cells[8]) - 1 - len(cells[9]))
            stops.append(offset + len(record))
    if not starts:
        raise ValueError(
            f"{path} has no variants. Check that it is whole, and how it was filtered."
        )
    ploidies = [len(re.split(rb"[/|]", c.split(b":")[0])) for c in line.rsplit(b"\t", 2)[1:]]
    if not line.endswith(b"\n") and (ploidies[1] < ploidies[0] or line.endswith(b"\t")):
        raise cut_short(path, "it ends within a genotype")
    fields = [f for f in ("GT", "DS") if any(f.encode() in one.split(b":") for one in formats)]
    if not fields:
        raise ValueError(
            f"{path} has neither calls (GT) nor dosages (DS). Run bcftools call on it."
        )
    field = choose(path, fields, request, "field") if request.key else fields[0]
    matrix = VCFMatrix(path, len(samples), starts, stops)
    matrix.field, matrix.alleles = field.encode(), variants.alleles(path, request)
    return Table(path, matrix, variants.names, samples, alleles=matrix.alleles, features_in="rows")


def _samples(path: str, header: bytes) -> list[str]:
    titles = header.decode().rstrip(" \r\n").split("\t")
    if titles[:5] != ["#CHROM", "POS", "ID", "REF", "ALT"]:
        raise ValueError(
            f"{path} lacks the line of a VCF with #CHROM, POS, ID, REF and ALT between tabs; it "
            f"has {quote(titles[0][:40])} there. Check that it is whole."
        )
    if len(titles) <= FIXED:
        raise ValueError(f"{path} lists variants, but no samples. Use a VCF with genotypes.")
    return titles[FIXED:]


def _copies(call: str) -> float:
    """Of the alleles that are not the reference. A haploid call counts twice, as in PLINK."""
    if call and not CALL.fullmatch(call):
        raise ValueError(call)
    if not call or "." in call:
        return np.nan
    others = [int(allele) > 0 for allele in re.findall(r"\d+", call)]
    return sum(others) * (2 if len(others) == 1 else 1)


def _dosage(cell: str) -> float:
    return sum(map(as_dosage, cell.split(",")))


class VCFMatrix(LineMatrix):
    """Each span starts at the line's FORMAT."""

    field: bytes

    def parse(self, lines: list[bytes]) -> Floats:
        import pyarrow as pa
        import pyarrow.compute as pc

        parts = [line.partition(b"\t") for line in lines]
        keys = [part[0].split(b":") for part in parts]
        places = np.array([one.index(self.field) if self.field in one else -1 for one in keys])
        values = np.full((len(lines), self.n), np.nan)
        meaning = _copies if self.field == b"GT" else _dosage
        for place in np.unique(places[places >= 0]).tolist():
            rows = np.flatnonzero(places == place)
            chosen = [parts[i][2] for i in rows]
            cells = split_cells(self.given, chosen, b"\t", self.n)
            if place or any(b":" in line for line in chosen):
                # A sample may omit its last fields.
                padding, nothing = (pa.scalar(one, cells.type) for one in (b":" * place, b""))
                cells = pc.binary_join_element_wise(cells, padding, nothing) if place else cells
                cells = pc.list_element(pc.split_pattern(cells, b":", max_splits=place + 1), place)
            values[rows] = convert(self.given, cells, meaning).reshape(-1, self.n)
        return values
