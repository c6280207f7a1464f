"""Three ways to combine the statistics T of K studies (Ma, Ren and Tseng 2020)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pyscreen._messages import count
from pyscreen._options import share
from pyscreen._scores.base import Flag, Scores
from pyscreen._scores.legend import Column, Legend
from pyscreen._scores.tails import ChiSquare
from pyscreen._typing import Flags, Floats

__all__ = ["ByStudy", "Combination", "LeastCorrelation", "OneStep", "TwoStep", "by_study"]


STEPS = Legend(
    (Column("kappa", "kappa", "d"), Column("L", "L", ".2f")), across={"correlations": "studies"}
)


@dataclass(frozen=True)
class ByStudy:
    """K x p arrays. Where a study's flag is not OK it says nothing, and its values are 0."""

    t: Floats
    r: Floats | None
    flags: Flags
    names: list[Any]


def by_study(title: str, key: str, names: list[Any]) -> Legend:
    columns = (Column(f"{title}[{name}]", key, place=k) for k, name in enumerate(names))
    return Legend(tuple(columns), across={key: "studies"})


def _any_usable(flags: Flags) -> Flags:
    """A column is usable if it is so in any study."""
    return flags.max(axis=0) * (flags.min(axis=0) != Flag.OK.value)


class Combination:
    """The first step, which finds for each column the kappa studies where T is small, and L."""

    label: str
    rule = ""  # how it selects, if it does

    def __init__(self, alpha1: Any) -> None:
        from scipy.special import ndtri

        self.alpha1 = share("alpha1", alpha1)
        self.cut = float(ndtri(self.alpha1 / 2) ** 2)  # of T^2

    def __call__(self, found: ByStudy) -> Scores:
        """The arrays become the result's, with NaN where a study says nothing."""
        silent, squares = found.flags != Flag.OK.value, found.t**2
        small = (squares <= self.cut) & ~silent
        details = {
            "statistics": found.t.T,
            "kappa": small.sum(axis=0),
            "L": np.einsum("kp,kp->p", squares, small),
        }
        scores = Scores(np.zeros(0), _any_usable(found.flags), details=details)
        scores.legend = STEPS | by_study("T", "statistics", found.names)
        self.judge(found, squares, scores)
        found.t[silent] = np.nan
        if found.r is not None:
            found.r[silent], details["correlations"] = np.nan, found.r.T
        return scores

    def judge(self, found: ByStudy, squares: Floats, scores: Scores) -> None:
        """Set the score, and any p-values and selection. `squares` is used up."""
        raise NotImplementedError

    def notes(self, scores: Scores) -> list[str]:
        return []


class TwoStep(Combination):
    label = "1 if both steps keep it, plus the evidence of all studies"

    def __init__(self, alpha1: Any, alpha2: Any) -> None:
        super().__init__(alpha1)
        self.alpha2 = share("alpha2", alpha2)
        self.rule = f"two steps, alpha1 = {self.alpha1:g} and alpha2 = {self.alpha2:g}"

    def critical(self, studies: int) -> Floats:
        """Of L, for kappa from 0."""
        from scipy.special import chdtri

        return np.append(-1.0, chdtri(np.arange(1, studies + 1), self.alpha2))

    def judge(self, found: ByStudy, squares: Floats, scores: Scores) -> None:
        kappa, aggregate = scores.details["kappa"], scores.details["L"]
        scores.chosen = (aggregate > self.critical(len(squares))[kappa]) & scores.usable()
        least = squares.min(axis=0)
        gaps = np.flatnonzero(found.flags.any(axis=0) & scores.usable())
        least[gaps] = np.where(found.flags[:, gaps], np.inf, squares[:, gaps]).min(axis=0)
        # No study counts for more than the cut-off, until all are past it.
        evidence = np.minimum(squares, np.maximum(self.cut, least), out=squares).mean(axis=0)
        scores.score = scores.chosen + evidence / (self.cut + evidence)
        scores.tail = ChiSquare(np.where(kappa, aggregate, least), np.maximum(kappa, 1))

    def notes(self, scores: Scores) -> list[str]:
        doubted = np.flatnonzero((scores.details["kappa"] == 1) & ~scores.chosen)
        t = scores.details["statistics"][doubted]
        vetoed = np.count_nonzero((t * t > self.cut).any(axis=1))
        text = "significant in all studies but one, and dropped for that one; is it too small?"
        return [f"{count(vetoed, 'column')} {text}"] if vetoed else []


class OneStep(Combination):
    label = "least absolute statistic of any study"

    def __init__(self, alpha1: Any) -> None:
        super().__init__(alpha1)
        self.rule = f"significant in every study at alpha1 = {self.alpha1:g}"

    def judge(self, found: ByStudy, squares: Floats, scores: Scores) -> None:
        least = squares.min(axis=0)
        scores.score, scores.chosen = np.sqrt(least), least > self.cut
        scores.tail = ChiSquare(least, 1)


class LeastCorrelation(Combination):
    label = "least absolute correlation of any study"

    def judge(self, found: ByStudy, squares: Floats, scores: Scores) -> None:
        assert found.r is not None
        scores.score = np.abs(found.r).min(axis=0)
