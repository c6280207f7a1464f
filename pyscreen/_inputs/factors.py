"""The factors of a screening, as plain data from which those of other rows follow."""

from dataclasses import dataclass

from pyscreen._typing import Floats

__all__ = ["Factors"]


@dataclass(frozen=True)
class Factors:
    """Those of any rows are (X - centre) loadings; in the screened rows, of mean 0 and SD 1."""

    centre: Floats
    loadings: Floats  # p x k
    shares: Floats  # of the variance of the standardized columns
    explained: float  # their share of the deviance that the other covariates leave

    def describe(self) -> str:
        if not self.shares.size:
            return "none stands out"
        shares = f"{self.shares.sum():.0%} of X's variance and {self.explained:.0%} of y's deviance"
        return f"{len(self.shares):,}, with {shares}"
