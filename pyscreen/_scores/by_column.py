"""The scores of groups, handed on to their columns."""

import numpy as np

from pyscreen._data.matrix import Groups
from pyscreen._scores.base import Flag, Scores
from pyscreen._scores.legend import Column, Legend
from pyscreen._typing import Bools, Floats, Indices

__all__ = ["GROUP", "ByColumn"]

GROUP = Column("group", "group", "")


class ByColumn(Scores):
    """Each column has the findings of its group, or of the best of its groups."""

    def __init__(self, found: Scores, groups: Groups, constant: Bools, chosen: Indices) -> None:
        ranking = found.ranking()
        self.found, self.constant, self.ranked = found, constant, groups.take(ranking)
        owners = np.repeat(ranking, self.ranked.sizes)
        self.group = owners[np.unique(self.ranked.columns, return_index=True)[1]]
        self.selected = self._in_order(groups.take(chosen).columns)
        score = np.where(constant, 0.0, found.score[self.group])
        flag = np.where(constant, np.uint8(Flag.CONSTANT), found.flag[self.group])
        details = {
            name: np.where(constant, 0.0, value[self.group])
            if isinstance(value, np.ndarray)
            else value
            for name, value in found.details.items()
        }
        super().__init__(score, flag, tail=found.tail, details=details)
        if groups.names is not None:
            self.described(
                Legend((GROUP,), facts={"groups": f"kept {len(chosen):,} of {len(groups):,}"}),
                groups=groups.names,
                group_scores=found.score.copy(),
                selected_groups=[groups.names[g] for g in chosen],
                group=[groups.names[g] for g in self.group],
            )

    def _in_order(self, columns: Indices) -> Indices:
        """Without repeats and without the constant ones."""
        distinct = columns[np.sort(np.unique(columns, return_index=True)[1])]
        return distinct[~self.constant[distinct]]

    def ranking(self) -> Indices:
        return np.concatenate([self._in_order(self.ranked.columns), np.flatnonzero(self.constant)])

    def pvalues(self) -> Floats | None:
        return self._handed_on(self.found.pvalues(), 1.0)

    def log10_pvalues(self) -> Floats | None:
        return self._handed_on(self.found.log10_pvalues(), 0.0)

    def qvalues(self, correction: str) -> Floats | None:
        return self._handed_on(self.found.qvalues(correction), 1.0)

    def _handed_on(self, values: Floats | None, if_constant: float) -> Floats | None:
        return None if values is None else np.where(self.constant, if_constant, values[self.group])
