"""Knowing a text file of genotypes by its first line."""

import re
from collections.abc import Callable

from pyscreen.io._genotypes.additive import is_streamable_raw, read_raw, read_traw
from pyscreen.io._genotypes.vcf import read_vcf
from pyscreen.io._table import Request, Table

__all__ = ["text_reader"]


def text_reader(
    path: str, extension: str, start: bytes, request: Request
) -> Callable[[str, Request], Table] | None:
    if extension == ".vcf" or start.startswith((b"##fileformat=VCF", b"#CHROM\tPOS\tID\tREF")):
        return read_vcf
    if re.match(rb"CHR\sSNP\s\(C\)M\sPOS\sCOUNTED\sALT\s", start):
        return read_traw
    return read_raw if extension == ".raw" and is_streamable_raw(path, request) else None
