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
from pyscreen._messages import count
from pyscreen._scores.base import Scores, Statistic

__all__ = ["CLASSICAL", "Null", "NullName"]


NullName = Literal["auto", "classical", "calibrated", "robust", "permutation"]
CAUSES = {
    Cause.SKEWED: "calibrated, as rare or skewed values in both them and y",
    Cause.FEW: "calibrated, as the few rows or events",
    Cause.OVERDISPERSED: "scaled for overdispersion, as a variance of y above the model's",
    Cause.UNEQUAL: "robust, as unequal variances",
}


@dataclass(frozen=True)
class Null:
    name: str = "classical"
    most: int = 0  # permutations
    rng: np.random.Generator | None = None

    def tested(self, statistic: Statistic, data: Dataset) -> Statistic:
        """The statistic, with the p-values of this null."""
        if self.rng is not None:
            draws = Draws(data.matrix.n, self.most, int(self.rng.integers(2**63)))
            if isinstance(statistic, Testable) and statistic.is_score:
                return PermutedScore(statistic, data, draws)
            return Permuted(statistic, draws)
        kind = self._kind(data)
        return kind(statistic, data) if kind and isinstance(statistic, Testable) else statistic

    def _kind(self, data: Dataset) -> type[Tested] | None:
        if data.design.clusters:
            return Sandwiched if self.name == "classical" else Robust
        return {"auto": Automatic, "calibrated": Calibrated, "robust": Robust}.get(self.name)

    def facts(self, scores: Scores, data: Dataset) -> dict[str, str]:
        kind, clusters = self._kind(data), data.design.clusters
        if self.rng is not None:
            return {"p-values": f"by up to {self.most:,} permutations"}
        if scores.causes is None or not (kind and kind.text):
            return {}
        return {
            "p-values": kind.text + (f", in {len(clusters.sizes):,} clusters" if clusters else "")
        }

    def details(self, scores: Scores) -> dict[str, Any]:
        if self.rng is not None:
            return {"n_permutations": self.most}
        return {} if scores.causes is None else {"corrected": scores.causes > 0}

    def notes(self, scores: Scores) -> list[str]:
        if scores.causes is None or not scores.causes.any():
            return []
        totals = np.bincount(scores.causes, minlength=len(Cause))
        notes = [
            f"{count(totals[cause], 'column')} with p-values that are {text} would make the "
            "classical ones wrong."
            for cause, text in CAUSES.items()
            if totals[cause]
        ]
        return notes + ["null='classical' gives the p-values that R gives."] * bool(notes)


CLASSICAL = Null()
