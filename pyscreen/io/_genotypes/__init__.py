"""Files of genotypes. All stay on disk, and give the copies of one allele of each variant."""

from pyscreen.io._genotypes.additive import raw_alleles
from pyscreen.io._genotypes.binary import read_bed, read_pgen
from pyscreen.io._genotypes.pedigree import PEDIGREE, read_samples
from pyscreen.io._genotypes.sniffing import text_reader

__all__ = [
    "PEDIGREE",
    "raw_alleles",
    "read_bed",
    "read_pgen",
    "read_samples",
    "text_reader",
]
