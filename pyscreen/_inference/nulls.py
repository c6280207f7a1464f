"""A null turns the findings of a statistic into p-values. It never changes a score."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pyscreen._inference.checks import Cause
from pyscreen._inference.permutation import Draws, Permuted, PermutedScore
from pyscreen._inference.score_model import Testable
from pyscreen._inference.tested import Automatic, Calibrated, Robust, Sandwiched, Tested
from pyscreen._inputs.dataset import Dataset
from pyscreen._messages import count, warn
from pyscreen._scores.base import Scores, Statistic

__all__ = ["CLASSICAL", "Null", "NullName", "too_many_copies"]


NullName = Literal["auto", "classical", "calibrated", "robust", "permutation"]
CAUSES = {
    Cause.SKEWED: "Calibrated p-values for {}: both the column and y have rare or skewed values.",
    Cause.FEW: "Calibrated p-values for {}: there are too few rows or events for the usual test.",
    Cause.OVERDISPERSED: "Quasi-Poisson p-values for {}: y shows overdispersion.",
    Cause.UNEQUAL: "Robust p-values for {}: the variances are unequal.",
}


MOST_COPIES = 10**6  # of rows, which whole weights may stand for in a calibrated test


def too_many_copies(data: Dataset) -> bool:
    return not data.family.linear and data.design.size > max(MOST_COPIES, 2 * data.design.n)


@dataclass(frozen=True)
class Null:
    name: str = "classical"
    most: int = 0  # permutations
    rng: np.random.Generator | None = None

    def tested(self, statistic: Statistic, data: Dataset) -> Statistic:
        """The statistic, with the p-values of this null."""
        if self.rng is not None:
            kinds = data.design.index.neighbourhoods if data.design.index else None
            draws = Draws(data.matrix.n, self.most, int(self.rng.integers(2**63)), kinds=kinds)
            if isinstance(statistic, Testable) and statistic.is_score:
                return PermutedScore(statistic, data, draws)
            return Permuted(statistic, draws)
        kind = self._kind(data)
        return kind(statistic, data) if kind and isinstance(statistic, Testable) else statistic

    def is_robust(self, data: Dataset) -> bool:
        designs = [part.design for part in data.parts]
        return self.name == "robust" or any(
            own.clusters or (own.sampled and self.name == "auto") for own in designs
        )

    def _kind(self, data: Dataset) -> type[Tested] | None:
        if self.is_robust(data):
            return Sandwiched if self.name == "classical" else Robust
        if self.name == "auto" and too_many_copies(data):
            return None
        return {"auto": Automatic, "calibrated": Calibrated, "robust": Robust}.get(self.name)

    def facts(self, scores: Scores, data: Dataset) -> dict[str, str]:
        kind, clusters = self._kind(data), data.design.clusters
        if self.rng is not None:
            among = " among rows of like index" * bool(data.design.index)
            return {"p-values": f"by up to {self.most:,} permutations{among}"}
        if self.name == "auto" and kind is None:
            return {"p-values": "classical and unchecked, as the weights stand for so many rows"}
        if scores.causes is None or not (kind and kind.text):
            return {}
        text, weights = kind.text, data.design.weights
        if clusters:
            text += f", in {len(clusters.sizes):,} clusters"
            weights = np.bincount(clusters.codes, weights).astype(float)
        if self.is_robust(data) and weights.max() > max(0.25 * weights.sum(), 5 * weights.mean()):
            warn(
                f"One {'cluster' if clusters else 'row'} has {weights.max() / weights.sum():.0%} "
                "of the weight, so the robust standard errors are too small, and a valid test "
                "finds little. Screen without it too, or trim the weights."
            )
        return {"p-values": text}

    def details(self, scores: Scores) -> dict[str, Any]:
        if self.rng is not None:
            return {"n_permutations": self.most}
        return {} if scores.causes is None else {"corrected": scores.causes > 0}

    def notes(self, scores: Scores) -> list[str]:
        if scores.causes is None or not scores.causes.any():
            return []
        totals = np.bincount(scores.causes, minlength=len(Cause))
        notes = [text.format(count(totals[k], "column")) for k, text in CAUSES.items() if totals[k]]
        return notes + ["null='classical' gives the p-values that R gives."] * bool(notes)


CLASSICAL = Null()
