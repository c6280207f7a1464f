"""What a file of genotypes says of its variants: their alleles and their chromosomes."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from pyscreen._messages import count, listing, warn

__all__ = ["as_alleles", "warn_of_sex_chromosomes"]

UNKNOWN_ALLELES = {"0", "."}
HAPLOID = {"x", "y", "m", "mt"}
HAPLOID_IN_HUMANS = {"23", "24", "26"}  # PLINK's numbers; 25 is the pseudo-autosomal region


def as_alleles(counted: Any, other: Any) -> Any:
    """As objects, since an array of text would pad every allele to the longest indel."""
    alleles = np.empty((len(counted), 2), object)
    for column, side in zip(alleles.T, (counted, other), strict=True):
        column[:] = np.fromiter(side, object, len(side)) if isinstance(side, list) else side
        for code in UNKNOWN_ALLELES.intersection(side):
            column[column == code] = ""
    return alleles


def warn_of_sex_chromosomes(owner: str, chromosomes: Iterable[str] | dict[str, int]) -> None:
    """From each variant's chromosome, or the number of variants on each."""
    sizes = Counter(chromosomes)
    codes = {name: name.lower().removeprefix("chr") for name in sizes}
    human = not any(code in ("27", "28", "29", "30") for code in codes.values())
    haploid = HAPLOID | HAPLOID_IN_HUMANS if human else HAPLOID
    if found := [name for name, code in codes.items() if code in haploid]:
        warn(
            f"{owner} has {count(sum(sizes[name] for name in found), 'variant')} on chromosome X, "
            f"Y or MT ({listing(found)}). They are screened like autosomes, with a single copy "
            "counted as two, so a difference between the sexes can pass for an effect. Include "
            "sex in adjust=, or leave them out with plink2 --autosome."
        )
